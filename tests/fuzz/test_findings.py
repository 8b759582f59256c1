"""What fuzzing has found, each with the right outcome."""

import io

import numpy as np
import pytest

from jpegchip.driver import markers
from jpegchip.host import open_image
from jpegchip.host.jpeg.standard_tables import quant_table
from tests.host.conversion.samples import turbo_jpeg


@pytest.mark.filterwarnings("ignore::jpegchip.host.JpegChipWarning")
@pytest.mark.parametrize("bits", [8, 12])
def test_coefficients_that_overflow_give_the_same_planes_in_software_and_on_the_chip(bits):
    data = turbo_jpeg(16, 16, "gray", bits, quality=100)
    scan = next(marker.offset for marker in markers.walk(data) if marker.code == markers.SOS)
    data = data[:scan] + quant_table(0, [2000] * 64).to_bytes() + data[scan:]
    planes = []
    for engine in "software", "chip":
        with open_image(io.BytesIO(data), engine=engine) as image:
            planes.append(image.planes())
    assert np.array_equal(*planes)
