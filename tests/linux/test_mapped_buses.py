"""`vfio://` and `uio://` on a real kernel."""

import compileall
import json
import sys

import numpy as np
import pytest

from jpegchip.host import imread
from tests.linux.guests import JPEGCHIP, booted
from tests.support.imports import ROOT
from tests.support.jpeg_edits import scan_data
from tests.support.judges import pillow_jpeg
from tests.support.pictures import picture

SAMPLE = ROOT / "examples/sample.tif"
TWO_OPENERS = """
import os, subprocess, sys
from jpegchip.driver import open_device
second = "import os, jpegchip.driver; jpegchip.driver.open_device(os.environ['CARD'])"
with open_device(os.environ["CARD"]) as device:
    subprocess.run([sys.executable, "-c", second])
    print("the first decodes", device.decode(open("coded.jpg", "rb").read()).planes[0].shape, device.faults)
    print(open("/proc/interrupts").read())
"""


@pytest.mark.parametrize(("driver", "interrupt"), [("vfio", "vfio-msi"), ("uio", "uio_pci_generic")])
def test_decode_and_encode_are_exact_and_a_second_opener_is_refused(tmp_path, driver, interrupt):
    for package in "driver", "host", "hw_model":
        compileall.compile_dir(ROOT / package, quiet=1)  # which the guest would do slowly
    np.save(tmp_path / "pixels.npy", pixels := picture(77, 101))
    (tmp_path / "openers.py").write_text(TWO_OPENERS)
    with booted(tmp_path, "--driver", driver) as guest:
        for work in (
            f"decode {SAMPLE} decoded.npy",
            "encode pixels.npy coded.jpg --quality 85 --subsampling 420",
        ):
            report = json.loads(guest.run(f'{JPEGCHIP} {work} --engine chip --device "$CARD" --json'))
            assert report["chip_segments"] == report["segments"] > 0
        said = guest.run(f"{sys.executable} openers.py")
    assert np.array_equal(np.load(tmp_path / "decoded.npy"), imread(SAMPLE, engine="software"))
    assert scan_data((tmp_path / "coded.jpg").read_bytes()) == scan_data(pillow_jpeg(pixels, quality=85))
    assert "is taken" in said
    assert "the first decodes (77, 101) []" in said
    assert interrupt in said
    assert "warning" not in guest.log
