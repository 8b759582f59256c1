"""Megapixels a second for each build, at its routed clock, beside libjpeg-turbo's on one core.

Further tiled TIFF files may be named: python -m tests.bench.builds FILE...
"""

import io
import re
import sys
import timeit
from pathlib import Path

import imagecodecs
import numpy as np
import skimage.data
import tifffile

from jpegchip.host import imread, imwrite, open_image
from jpegchip.hw_model.builds import BUILDS

ARCHITECTURE = Path(__file__).parents[2] / "docs/architecture.md"
MEMORIES = "data_bus=apart", "data_bus=shared"
ROUNDS = 15


def routed_mhz():
    """Routing takes hours, so the clocks are those of the manual's table."""
    rows = re.findall(r"(?m)^\| `(\w+)` \|.*\| ([\d.]+) \|$", ARCHITECTURE.read_text())
    return {name: float(mhz) for name, mhz in rows}


def tiled(name):
    file = io.BytesIO()
    pixels = np.tile(getattr(skimage.data, name)(), (6, 6, 1))
    imwrite(file, pixels, tile=256, quality=75, subsampling="420", engine="software")
    return file.getvalue()


def turbo_rate(data):
    """It decodes each segment to RGB in one warm buffer, and places nothing."""
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page = tiff.pages.first
    places = zip(page.dataoffsets, page.databytecounts, strict=True)
    segments = [data[start : start + size] for start, size in places]
    options = {"tables": page.jpegtables, "colorspace": page.photometric.name, "outcolorspace": "RGB"}
    if not page.is_tiled:
        raise ValueError("this benchmark takes tiled files")
    out = imagecodecs.jpeg8_decode(segments[0], **options)

    def decode():
        for segment in segments:
            imagecodecs.jpeg8_decode(segment, out=out, **options)

    return page.imagewidth * page.imagelength / min(timeit.repeat(decode, number=1, repeat=ROUNDS)) / 1e6


def cycles_a_pixel(data, expected, build, memory):
    with open_image(data, engine="chip", device=f"model://?build={build}&{memory}") as image:
        np.testing.assert_array_equal(image.read(), expected)
        return image.report.cycles / expected[..., 0].size


def main():
    clocks = routed_mhz()
    pictures = {name: tiled(name) for name in ("astronaut", "immunohistochemistry")}
    pictures |= {Path(name).name: Path(name).read_bytes() for name in sys.argv[1:]}
    print(
        f"MHz, from {ARCHITECTURE.name}:", ", ".join(f"{name} {clocks[name]}" for name in BUILDS), end="\n\n"
    )
    print("| Picture | Build | Cycles a pixel | Mpixel/s | On a shared bus: cycles | Mpixel/s |")
    print("|---|---|---:|---:|---:|---:|")
    for name, data in pictures.items():
        expected = imread(data, engine="software")
        print(f"| {name} | libjpeg-turbo, one core | | {turbo_rate(data):.0f} | | |")
        for build, has in BUILDS.items():
            rates = [cycles_a_pixel(data, expected, build, memory) for memory in MEMORIES]
            cells = " | ".join(f"{rate:.3f} | {clocks[build] / rate:.0f}" for rate in rates)
            print(f"| | `{build}`{'' if has.pixels else ', to planes'} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
