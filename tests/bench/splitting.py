"""Cycles for one JPEG file on the build `wide`: as one job, and split at its restart markers."""

import numpy as np
import skimage.data

from jpegchip.driver import open_device
from jpegchip.hw_model.registers import regmap
from tests.support.in_memory import read
from tests.support.judges import judge, pillow_jpeg
from tests.support.older_chips import open_claiming

WIDE = "model://?build=wide"
CASES = {  # the side, the sampling, and MCUs in a restart interval
    "512 x 512, 4:2:0, a marker on each row": (512, "420", 32),
    "1536 x 1536, 4:2:0, a marker on each row": (1536, "420", 96),
    "The same, a marker every 5 MCUs": (1536, "420", 5),
    "The same, no marker": (1536, "420", 0),
    "1536 x 1536, 4:4:4, a marker on each row": (1536, "444", 192),
    "2048 x 2048, 4:2:0, a marker on each row": (2048, "420", 128),
}


def cycles_a_pixel(data, device):
    pixels, report = read(data, engine="chip", device=device)
    assert np.array_equal(pixels, judge(data))
    return report.cycles / pixels[..., 0].size


def main():
    photo = np.tile(skimage.data.immunohistochemistry(), (4, 4, 1))
    print("| File | Lanes hidden from the host | Split | Gain |\n|---|--:|--:|--:|")
    with (
        open_claiming(lambda bits: bits & ~regmap.CAPABILITIES_EXTRA_LANES, WIDE) as hidden,
        open_device(WIDE) as wide,
    ):
        for name, (side, sampling, restart) in CASES.items():
            data = pillow_jpeg(photo[:side, :side], subsampling=sampling, restart=restart, quality=75)
            whole, split = cycles_a_pixel(data, hidden), cycles_a_pixel(data, wide)
            print(f"| {name} | {whole:.3f} | {split:.3f} | {whole / split:.2f} |", flush=True)


if __name__ == "__main__":
    main()
