"""Makes the reduced levels of a picture while its rows pass by, holding one row of tiles of each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import ceil_div
from jpegchip.host.base.grid import Grid
from jpegchip.host.codec.colour import extended
from jpegchip.host.codec.scaling import box_mean

Band = NDArray[Any]
_BLOCK_BYTES = 1 << 19  # of rows that are halved at a time, so that they stay in the processor's cache
_BLOCK_COLUMNS = 128  # of a level, that take the slower mean if they have NoData or uneven alpha


def level_grids(first: Grid) -> list[Grid]:
    """It, and then each half the last, rounded up, down to one tile."""
    grids = [first]
    while (last := grids[-1]).per_plane > 1:
        grids.append(replace(last, height=ceil_div(last.height, 2), width=ceil_div(last.width, 2)))
    return grids


def halve(band: Band, into: Band) -> None:
    """Each pixel is the mean of four, to within 1. An odd side repeats its last pixel.

    Pairs are averaged without widening, once rounding up and once down, so that levels do not drift.
    """
    rows, columns, samples = into.shape
    width, step = band.shape[1], max(_BLOCK_BYTES // band[0].nbytes, 1)
    # Fresh temporaries of this size would each be mapped from the system, which costs four times the work.
    means, spares = np.empty((2, min(step, rows), 2 * columns, samples), band.dtype)
    for top in range(0, rows, step):
        target = into[top : top + step]
        block = band[2 * top : 2 * (top + step)]
        block = block if len(block) % 2 == 0 else extended(block, len(block) + 1, width)
        upper, lower = block[::2], block[1::2]
        mean, spare = means[: len(target), :width], spares[: len(target), :width]
        np.right_shift(np.bitwise_xor(upper, lower, spare), 1, spare)
        np.subtract(np.bitwise_or(upper, lower, mean), spare, mean)
        means[:, width:] = means[:, width - 1 : width]
        # Every pixel with its neighbour: twice the work needed, but over contiguous memory.
        flat, result = means[: len(target)].reshape(-1), spares[: len(target)].reshape(-1)
        left, right, half = flat[:-samples], flat[samples:], result[:-samples]
        np.right_shift(np.bitwise_xor(left, right, half), 1, half)
        np.add(np.bitwise_and(left, right, left), half, half)
        for sample in range(samples):
            target[..., sample] = result[sample :: 2 * samples].reshape(target.shape[:2])


def halving(no_data: int | None, colours: int, alpha: int | None) -> Callable[[Band, Band], None]:
    """`halve`, but what does not show stays out of the means.

    That is samples of `no_data`, and the first `colours` samples as far as sample `alpha` hides them.
    """

    def halve_shown(band: Band, into: Band) -> None:
        halve(band, into)
        for left in range(0, into.shape[1], _BLOCK_COLUMNS):
            block, target = (
                band[:, 2 * left : 2 * (left + _BLOCK_COLUMNS)],
                into[:, left : left + _BLOCK_COLUMNS],
            )
            if no_data is not None and 0 < np.count_nonzero(block == no_data) < block.size:
                target[...] = box_mean(block, 2, no_data)
            if alpha is not None and block[..., alpha].min() < block[..., alpha].max():
                weights = block[..., alpha, np.newaxis].clip(0).astype(float)
                weights = weights if no_data is None else weights * (block[..., :colours] != no_data)
                shown, total = box_mean(block[..., :colours] * weights, 2), box_mean(weights, 2)
                means = np.rint(shown / np.where(total, total, 1))
                np.copyto(target[..., :colours], means, "unsafe", total > 0)

    return halve if no_data is None and alpha is None else halve_shown


def halve_mask(band: Band, into: Band) -> None:
    """A pixel shows if any of its four does."""
    into[...] = 0
    for part in (band[y::2, x::2] for y in (0, 1) for x in (0, 1)):
        into[: len(part), : part.shape[1]] |= part != 0


def level_bands(
    bands: Iterable[Band],
    grids: Sequence[Grid],
    reduce: Callable[[Band, Band], None],
    *,
    one_thread: bool = True,
) -> Iterator[tuple[int, int, Band]]:
    """Each row of tiles of each level as soon as it is whole, after its level and its number in that.

    Unless there is to be only `one_thread`, a band is reduced while the caller works on it.
    """
    filling: dict[int, Band] = {}

    def cascade(level: int, row: int, band: Band) -> Iterator[tuple[int, int, Band]]:
        if level + 1 == len(grids):
            yield level, row, band
            return
        grid, lower = grids[level + 1], row % 2
        if not lower:
            rows = grid.box(row // 2 * grid.across).shape[0]
            filling[level] = np.empty((rows, grid.width, band.shape[2]), band.dtype)
        half = grid.segment_height // 2
        work = partial(reduce, band, filling[level][lower * half : (lower + 1) * half])
        finish = work if one_thread else helper.submit(work).result
        yield level, row, band
        finish()
        if lower or row + 1 == grids[level].down:
            yield from cascade(level + 1, row // 2, filling.pop(level))

    with ThreadPoolExecutor(1) as helper:
        for row, band in enumerate(bands):
            yield from cascade(0, row, band)
