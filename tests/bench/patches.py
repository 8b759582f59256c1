"""`read_regions` in software, against libjpeg-turbo on the tiles touched, OpenSlide and tiffslide."""

import tempfile
from collections import deque
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import openslide
import simplejpeg

from jpegchip.host import open_image
from tests.bench.reading import photo, race
from tests.support.tiff_files import segments_of

SIDE = 256  # of patches and of tiles
PATCHES = 500


def ours(path, corners, threads):
    with open_image(path, engine="software", threads=threads) as image:
        deque(image.read_regions((x, y, SIDE, SIDE) for x, y in corners), 0)


def one_by_one(path, corners):
    with open_image(path, engine="software", threads=1) as image:
        deque((image.read((x, y, SIDE, SIDE)) for x, y in corners), 0)


def library(tiles):
    """The least that it can be asked: data in memory, one buffer for all, and no patch made."""
    buffer = np.empty((SIDE, SIDE, 3), np.uint8)
    for tile in tiles:
        simplejpeg.decode_jpeg(tile, buffer=buffer)


def with_openslide(path, corners):
    with openslide.OpenSlide(path) as slide:
        deque((np.asarray(slide.read_region(corner, 0, (SIDE, SIDE))) for corner in corners), 0)


def with_tiffslide(path, corners):
    from tiffslide import TiffSlide

    with TiffSlide(path) as slide:
        deque((slide.read_region(corner, 0, (SIDE, SIDE), as_array=True) for corner in corners), 0)


def compare(path, side):
    corners = [
        tuple(pair) for pair in np.random.default_rng(0).integers(0, side - SIDE, (PATCHES, 2)).tolist()
    ]
    touched = [
        row * (side // SIDE) + column
        for x, y in corners
        for row in {y // SIDE, (y + SIDE - 1) // SIDE}
        for column in {x // SIDE, (x + SIDE - 1) // SIDE}
    ]
    tiles = segments_of(photo(path, side, side))
    tasks = {
        "libjpeg-turbo, the tiles of each patch": partial(library, [tiles[n] for n in touched]),
        "libjpeg-turbo, each of those tiles once": partial(library, [tiles[n] for n in set(touched)]),
        "`read_regions`, 1 thread": partial(ours, path, corners, 1),
        "`read_regions`, 2 threads": partial(ours, path, corners, 2),
        "`read` for each patch, 1 thread": partial(one_by_one, path, corners),
        "OpenSlide": partial(with_openslide, path, corners),
    }
    if find_spec("tiffslide"):
        tasks["tiffslide"] = partial(with_tiffslide, path, corners)
    times = race(*tasks.values(), rounds=7)
    return dict(zip(tasks, times / times[0], strict=True))


def main():
    with tempfile.TemporaryDirectory() as folder:
        columns = {side: compare(Path(folder) / f"{side}.tif", side) for side in (4096, 16384)}
    heads = (f"{side**2 / 1e6:.0f} Mpixel, {clock}" for side in columns for clock in ("wall", "CPU"))
    print("| Reader |", " | ".join(heads), "|\n|---|---|---|---|---|")
    for name in columns[4096]:
        print(f"| {name} |", " | ".join(f"{ratio:.2f}" for c in columns.values() for ratio in c[name]), "|")
    if not find_spec("tiffslide"):
        print("\ntiffslide is not installed, so it has no row.")


if __name__ == "__main__":
    main()
