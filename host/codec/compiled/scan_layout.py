"""How a scan walks over Blocks."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jpegchip.driver.markers import Frame, Scan
from jpegchip.host.codec.compiled.blocks import Words, first_places, sampling
from jpegchip.host.jpeg.huffman_tables import table_row
from jpegchip.host.jpeg.rules import AC, DC

Progression = tuple[int, int, int, int]  # a scan's spectral range and its bits: Ss, Se, Ah, Al

# The columns of ScanLayout.units.
PLACE, PREDICTOR, DC_ROW, AC_ROW = range(4)


class ScanLayout(NamedTuple):
    """All that a coder must know of a scan but its tables.

    The scan's MCU (y, x) is in `blocks[y // v, x // h]`, its units `y % v * h + x % h` past their PLACE.
    """

    rows: int
    columns: int
    h: int  # 1 when interleaved
    v: int
    units: Words  # a row for each block of the scan's MCU
    interval: int  # MCUs between restart markers
    precision: int  # of the samples, or of their differences
    progression: Progression
    differential: bool  # its DC terms are coded without prediction (T.81 J.1.3)

    def within(self, first: int, count: int) -> "ScanLayout":
        """Of the part of the scan that lies in `count` rows of Blocks, which begin at row `first`."""
        rows = max(0, min(self.rows - first * self.v, count * self.v))
        return self if rows == self.rows else self._replace(rows=rows)


@lru_cache(maxsize=256)
def scan_layout(frame: Frame, scan: Scan, interval: int) -> ScanLayout:
    factors, places, indices = sampling(frame), first_places(frame), scan.indices(frame)
    units = []
    for predictor, (index, component) in enumerate(zip(indices, scan.components, strict=True)):
        rows = table_row(DC, component.dc_table & 3), table_row(AC, component.ac_table & 3)
        end = places[index + 1] if len(indices) > 1 else places[index] + 1
        units += [(place, predictor, *rows) for place in range(places[index], end)]
    h, v = (1, 1) if len(indices) > 1 else factors[indices[0]]
    grid, progression = frame.scan_grid(indices), (scan.ss, scan.se, scan.ah, scan.al)
    precision = frame.precision + frame.hierarchical
    return ScanLayout(
        *grid, h, v, np.array(units, np.int64), interval, precision, progression, frame.hierarchical
    )
