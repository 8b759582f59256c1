"""The order in which a block's coefficients are coded (T.81 figure A.6)."""

import numpy as np


def _coding_order(cell: int) -> tuple[int, int]:
    row, column = divmod(cell, 8)
    diagonal = row + column
    return diagonal, row if diagonal % 2 else column


NATURAL = np.array(sorted(range(64), key=_coding_order), np.int64)
"""For each zigzag index, 8 * row + column."""
