"""Cuts a page into the tasks that the engines code, reading it a band of rows at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from jpegchip.driver.markers import ceil_div
from jpegchip.host.decoding.samples import Samples, sample_type
from jpegchip.host.encoding import planes
from jpegchip.host.encoding.originals import Original
from jpegchip.host.encoding.recipe import Recipe, Task
from jpegchip.host.encoding.storage import Storage
from jpegchip.host.errors import UnsupportedError
from jpegchip.host.tiff.directory import Photometric

_ONE_COMPONENT = b"\x01"


def page_recipe(original: Original, storage: Storage) -> Recipe:
    """For a whole segment of all samples, at the first segment's quality."""
    options, samples = storage.options, storage.samples
    # Decoders that are given a segment without its tags take these ids to mean "do not convert".
    names = {Photometric.RGB: b"RGBA", Photometric.SEPARATED: b"CMYK"}.get(storage.photometric, b"")
    return Recipe(
        height=storage.segment_shape[0],
        width=storage.segment_shape[1],
        ids=names[:samples] if samples <= len(names) else bytes(range(1, samples + 1)),
        bits=storage.bits,
        ycbcr=storage.ycbcr,
        convert=storage.ycbcr and original.sampling is None,
        sampling=storage.sampling,
        quality=int(storage.qualities[0, 0]),
        predictor=(options.predictor or 1) if options.lossless else 0,
        restart=options.restart,
        optimize=options.optimize,
    )


def plane_recipe(recipe: Recipe) -> Recipe:
    return replace(recipe, ids=_ONE_COMPONENT, ycbcr=False, convert=False, sampling=(1, 1))


def read_rows(original: Original, storage: Storage, top: int, bottom: int) -> Samples:
    """Refuses samples that do not fit the precision: libjpeg-turbo would crash on them."""
    rows = original.rows(top, min(bottom, storage.shape[0]))
    highest = (1 << storage.bits) - 1
    if storage.bits < 8 * rows.itemsize and rows.max() > highest:
        y, x, _ = place = np.unravel_index(np.argmax(rows > highest), rows.shape)
        cause = f"the sample {rows[place]} at x={x}, y={top + y} does not fit {storage.bits} bits"
        hint = "Lossy JPEG has at most 12 bits, and lossless 16. Samples are never scaled."
        raise UnsupportedError(cause, hint=hint)
    rows = rows.astype(sample_type(storage.bits), copy=False)
    if original.photometric == Photometric.MINISWHITE != storage.photometric:
        return np.asarray(highest - rows)
    return rows


def segment_tasks(original: Original, storage: Storage) -> Iterator[Task]:
    """Across, then down; with PlanarConfiguration 2, all planes of a place together."""
    whole = page_recipe(original, storage)
    like = plane_recipe(whole) if storage.planar else whole

    @lru_cache(maxsize=512)
    def recipe_for(height: int, width: int, quality: int) -> Recipe:
        return replace(like, height=height, width=width, quality=quality)

    rows, columns = storage.segment_shape
    for row, qualities in enumerate(storage.qualities):
        band = read_rows(original, storage, row * rows, (row + 1) * rows)
        for column, quality in enumerate(qualities.tolist()):
            pixels = band[:, column * columns : (column + 1) * columns]
            if storage.tiled:
                pixels = planes.extended(pixels, rows, columns)
            for part in _planes(pixels, whole) if storage.planar else [pixels]:
                yield Task(recipe_for(*part.shape[:2], quality), part)


def _planes(pixels: Samples, recipe: Recipe) -> list[Samples]:
    first, *others = planes.split(pixels, recipe.bits, convert=recipe.convert)
    columns = ceil_div(pixels.shape[1], recipe.sampling[0])
    resampled = (planes.downsample(plane, recipe.sampling, columns) for plane in others)
    return [plane[..., np.newaxis] for plane in (first, *resampled)]
