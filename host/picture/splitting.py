"""Splits a datastream at its restart markers: a huge one into parts, and a large one for a chip's lanes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jpegchip.driver import markers
from jpegchip.driver.markers import ceil_div
from jpegchip.host.base.errors import FormatError
from jpegchip.host.base.grid import Box
from jpegchip.host.base.quirks import Quirk
from jpegchip.host.base.segment_table import SegmentTable
from jpegchip.host.jpeg.datastream import Datastream
from jpegchip.host.jpeg.restarts import marker_offsets, renumbered
from jpegchip.host.jpeg.rules import decoded_size, units_in_mcu

SPLIT_BYTES = 8 << 20  # a segment that decodes to more is split if it can be
PART_BYTES = 2 << 20
SECTION_PIXELS = 1 << 16  # a lane needs longer for these than the host does for a job
_SYMBOLS_A_BYTE = 1.6  # of a typical photo
_SEARCH_BYTES = 1 << 20  # of the file at a time
_STEPS_PER_CONTEXT = 16  # keeps the rows that are decoded twice to an eighth


def can_split(header: Datastream) -> bool:
    frame = header.frame
    if len(header.scans) != 1 or frame.progressive or Quirk.DNL in header.quirks:
        return False
    return header.scans[0].restart_interval > 0 and len(header.scans[0].indices) == len(frame.components)


class _Steps:
    """A cut can be made where a restart interval and an MCU row start together. A step lies between two."""

    def __init__(self, header: Datastream) -> None:
        frame, interval = header.frame, header.scans[0].restart_interval
        self._header = header
        self.mcus = math.lcm(interval, frame.mcu_grid[1])
        self.intervals = self.mcus // interval
        self.rows = self.mcus // frame.mcu_grid[1] * frame.mcu_shape[0]
        self.count = ceil_div(frame.height, self.rows)
        # Vertical upsampling looks at neighbouring rows.
        self.context = int(any(component.v < frame.max_v for component in frame.components))

    def datastream(self, first: int, end: int, data: bytes) -> Datastream:
        """Of these steps alone, from their scan data."""
        header = self._header
        frame = replace(header.frame, height=min(end * self.rows, header.frame.height) - first * self.rows)
        scan = replace(header.scans[0], start=0, end=len(data))
        return replace(header.with_scans(frame, (scan,)), data=renumbered(data))


class Section(NamedTuple):
    """What one lane takes of a datastream. Rows count in the whole frame."""

    stream: Datastream
    top: int
    own: range  # the rows that it gives; its others are there for the filter


def section_count(header: Datastream, lanes: int) -> int:
    if lanes < 2 or not can_split(header):
        return 1
    frame, steps = header.frame, _Steps(header)
    return max(min(lanes, frame.height * frame.width // SECTION_PIXELS, steps.count - steps.context), 1)


def sections(stream: Datastream, lanes: int, *, filtered: bool) -> list[Section]:
    """Shares that take about as long each; none if it is small, or its markers are not as they should be.

    If it is to be `filtered` into pixels, neighbours both decode one step, and meet inside it.
    """
    if (count := section_count(stream, lanes)) < 2:
        return []
    frame, scan, steps = stream.frame, stream.scans[0], _Steps(stream)
    offsets, codes = marker_offsets(memoryview(stream.data)[scan.start : scan.end])
    numbers = np.arange((math.prod(frame.mcu_grid) - 1) // scan.restart_interval)
    if not np.array_equal(codes, markers.RST0 + numbers % 8):
        return []
    ends = np.append(offsets[steps.intervals - 1 :: steps.intervals] + scan.start, scan.end)
    starts = np.append(scan.start, ends[:-1] + 2)
    # A lane takes a symbol a cycle, or a row of a block if those are more.
    block_rows = steps.mcus * units_in_mcu(frame, scan.indices) * frame.unit
    cycles = np.maximum((ends - starts) * _SYMBOLS_A_BYTE, block_rows)
    shared = steps.context * filtered
    twice = shared * cycles.mean()
    cuts = np.searchsorted(cycles.cumsum() - cycles / 2, (cycles.sum() - twice) * np.arange(1, count) / count)
    firsts = [0, *np.unique(cuts.clip(1, steps.count - 1 - shared)).tolist()]
    lasts = [*(first + shared for first in firsts[1:]), steps.count]
    seams = [0, *(first * steps.rows + shared * frame.unit for first in firsts[1:]), frame.height]
    return [
        Section(
            steps.datastream(first, end, stream.data[starts[first] : ends[end - 1]]),
            first * steps.rows,
            range(*own),
        )
        for first, end, own in zip(firsts, lasts, pairwise(seams), strict=True)
    ]


class RestartSplit:
    """A huge segment, in parts. One that is upsampled vertically is decoded with one more step each side."""

    def __init__(self, layout: SegmentTable, index: int, header: Datastream) -> None:
        self._layout = layout
        self._index = index
        self._header = header
        self._steps = steps = _Steps(header)
        step_bytes = decoded_size(replace(header.frame, height=steps.rows))
        self._steps_per_part = max(PART_BYTES // step_bytes, _STEPS_PER_CONTEXT * steps.context, 1)
        self.rows = self._steps_per_part * steps.rows  # of each part but the last

    @cached_property
    def _search(self) -> tuple[list[int], int, bool]:
        """Where each step starts, as far as the markers are in order; where that ends; whether with EOI."""
        base, length = int(self._layout.offsets[self._index]), self._layout.stored_length(self._index)
        starts, passed = [self._header.scans[0].start], 0
        for position in range(starts[0], length, _SEARCH_BYTES):
            chunk = self._layout.source.read(base + position, min(_SEARCH_BYTES + 1, length - position))
            offsets, codes = marker_offsets(chunk)
            numbers = passed + np.arange(len(codes))
            wrong = np.flatnonzero(codes != markers.RST0 + numbers % 8)
            good = int(wrong[0]) if len(wrong) else len(codes)
            ends_step = (numbers[:good] + 1) % self._steps.intervals == 0
            starts += (offsets[:good][ends_step] + position + 2).tolist()
            if len(wrong):
                return starts, position + int(offsets[good]), codes[good] == markers.EOI
            passed += good
        return starts, length, False

    def parts(self, segment: Box, region: Box) -> Iterator[tuple[int, Box]]:
        """The number and the box of each part that a region touches."""
        _ = self._search  # now, so that threads which then load parts do not each look for the markers
        wanted, rows = segment.overlap(region), self.rows
        for part in range((wanted.top - segment.top) // rows, ceil_div(wanted.bottom - segment.top, rows)):
            top = segment.top + part * rows
            yield part, segment._replace(top=top, bottom=min(top + rows, segment.bottom))

    def load(self, part: int) -> tuple[Datastream, int, int]:
        """The part's datastream, the frame's row at which it starts, and its offset in the segment."""
        (starts, stop, ended), steps = self._search, self._steps
        first = max(part * self._steps_per_part - steps.context, 0)
        last = min((part + 1) * self._steps_per_part + steps.context, steps.count)
        if first >= len(starts):
            raise FormatError("the restart markers end or lose their order before these rows", offset=stop)
        end = starts[last] - 2 if last < len(starts) else stop
        base = int(self._layout.offsets[self._index])
        data = self._layout.source.read(base + starts[first], end - starts[first])
        stream = steps.datastream(first, last, data)
        if not ended and last >= len(starts):
            stream = replace(stream, quirks=stream.quirks | {Quirk.NO_EOI})
        return stream, first * steps.rows, starts[first]
