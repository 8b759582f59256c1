"""Spreads the cycles over the image, by when the IDCT or the predictor got to each MCU."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import ceil_div
from jpegchip.host.base.grid import Box
from jpegchip.host.tools.profile.sampling import CodedArea, Timeline
from jpegchip.hw_model.registers.regmap import STAGE_IDCT, STAGE_PREDICTOR

_MOST_CELLS = 256  # along a side
_SMALLEST_CELL = 8  # pixels


def _cell_edges(start: int, stop: int, cell: int) -> NDArray[np.int64]:
    return start + cell * np.arange(ceil_div(stop - start, cell) + 1)


def _share_out(
    values: NDArray[np.float64], start: int, stop: int, edges: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The rows of `values` lie evenly from `start` to `stop`; each cell gets the part that it covers."""
    totals = np.concatenate([np.zeros((1, values.shape[1])), np.cumsum(values, 0)])
    places = np.clip((edges - start) * len(values) / (stop - start), 0, len(values))
    whole = np.minimum(places.astype(int), len(values) - 1)
    reached: NDArray[np.float64] = totals[whole] + (places - whole)[:, None] * values[whole]
    return np.diff(reached, axis=0)


def cycle_map(timeline: Timeline, areas: Sequence[CodedArea], region: Box) -> NDArray[np.float64]:
    """Cycles a pixel in square cells, up to the last block; colour work shows only where decoding waited."""
    cell = max(_SMALLEST_CELL, ceil_div(max(region.shape), _MOST_CELLS))
    rows, columns = _cell_edges(region.top, region.bottom, cell), _cell_edges(region.left, region.right, cell)
    cycles = np.zeros((len(rows) - 1, len(columns) - 1))
    steps_done = timeline.busy[..., [STAGE_IDCT, STAGE_PREDICTOR]].sum((1, 2))
    progress, first = np.unique(steps_done, return_index=True)
    done = 0
    for box, grid, steps in areas:
        ends = done + steps * np.arange(grid[0] * grid[1] + 1)
        spent = np.diff(np.interp(ends, progress, timeline.cycles[first])).reshape(grid)
        top, left = max((box.top - region.top) // cell, 0), max((box.left - region.left) // cell, 0)
        bottom, right = ceil_div(box.bottom - region.top, cell), ceil_div(box.right - region.left, cell)
        by_rows = _share_out(spent, box.top, box.bottom, rows[top : bottom + 1])
        cycles[top:bottom, left:right] += _share_out(
            by_rows.T, box.left, box.right, columns[left : right + 1]
        ).T
        done = int(ends[-1])
    return cycles / cell**2
