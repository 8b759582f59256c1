"""Asks for the rows of the planes, a group of MCUs at a time, so that a burst has eight beats or more.

A group is eight MCUs, or four of 12-bit samples. It never reads past a plane's extent: it asks for the last
row again below it, and for the last word alone to the right of it. An extent that is empty, or that does not
fit the plane's stride and size, is a fault. Items that share their words fetch them once.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.codec import sequencer
from jpegchip.hw_model.codec.frame_parser import FrameParser
from jpegchip.hw_model.codec.sequencer import Sequencer
from jpegchip.hw_model.codec.types import BlockTag
from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.dma import read_master
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.encoder.types import ComponentArea, SampleSource
from jpegchip.hw_model.hdl.bits import MASK16
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words

WORDS = 1024
"""The size of the reader's buffer. Positions in it have one more bit."""
_WIDEST_ROW = 32
_GROUPS = 4

_MEASURING, _PLANNING, _REQUESTING, FAULT = range(4)


class _Top(NamedTuple):
    """`line_q` and `y_q` at the top of an item."""

    line: Annotated[int, 30]
    y: Annotated[int, 16]


class PlaneFetcher(State):
    """A walk over the scan's groups ahead of the reader, and where their rows will lie."""

    state_q: int
    across_q: int  # groups to the left
    bank_q: int  # of `tops_mem`, for this row of MCUs
    first_row_q: int
    cleared_q: int  # this row lies in its plane, and has room
    plane_q: int
    wide_q: int  # a word holds four columns of the extent, not eight
    span_q: int  # a whole row of the group has 8 * (span + 1) words
    edge_q: int  # the extent's last column
    start_q: int  # words from the start of a row
    stop_q: int  # the last word to be read, counted likewise
    last_word_q: int  # the same word, counted from `start_q`
    row_q: int
    line_q: int  # words from the plane's base to this row
    y_q: int
    reserved_q: int
    planned_q: int  # groups
    sequencer: Sequencer
    tops_mem: Annotated[Words, 8]  # a _Top for each item, in this row of MCUs and the next
    patches_mem: Annotated[Words, 4 * _GROUPS]  # a ComponentArea for each buffer
    ends_mem: Annotated[Words, _GROUPS]


@logic
def reset(s: PlaneFetcher) -> None:
    s.state_q = _MEASURING
    s.across_q = s.bank_q = s.row_q = s.reserved_q = s.planned_q = s.cleared_q = 0
    s.first_row_q = 1
    sequencer.reset(s.sequencer)


@logic
def _measure(s: PlaneFetcher, job: Words, frame: FrameParser, tag: BlockTag, source: SampleSource) -> None:
    s.plane_q = plane = source.buffer
    s.wide_q = frame.precision_q == 12 or source.spread != 0
    s.span_q = ((frame.scan_h_q[tag.item] << source.spread) - 1) & 3
    width = descriptor.plane_width(job, plane)
    s.edge_q = (width - 1) & MASK16
    s.start_q = 8 * s.across_q * (s.span_q + 1)
    if tag.v == 0:
        place = 0 if s.first_row_q else s.tops_mem[(s.bank_q & 1) << 2 | tag.item]
        s.line_q, s.y_q = unpack(_Top, place)
    s.state_q = _PLANNING if width and descriptor.plane_height(job, plane) else FAULT


@logic
def _plan(s: PlaneFetcher, job: Words, top: int) -> None:
    last, words = s.edge_q >> (3 - s.wide_q), 8 * (s.span_q + 1)
    beyond, inside = last < s.start_q, last - s.start_q >= words
    s.start_q = min(s.start_q, last)
    s.stop_q = s.start_q + words - 1 if inside else last
    s.last_word_q = s.stop_q - s.start_q
    if top:
        lane = 7 if inside else s.edge_q & (7 >> s.wide_q)
        area = ComponentArea(beyond=beyond, last_lane=lane, last_word=s.last_word_q, position=s.reserved_q)
        s.patches_mem[(s.planned_q & (_GROUPS - 1)) << 2 | s.plane_q & 3] = pack(area)
    s.state_q = _REQUESTING if last < descriptor.plane_stride(job, s.plane_q & 3) else FAULT


@logic
def _request(s: PlaneFetcher, job: Words, reads: ReadPort, tag: BlockTag) -> bool:
    """Says whether this was the last row of a line of blocks."""
    plane, beats = s.plane_q & 3, s.last_word_q + 1
    address = descriptor.plane_base(job, plane) + s.line_q + s.start_q
    read_master.request(reads, address, beats)
    s.reserved_q = (s.reserved_q + beats) & (2 * WORDS - 1)
    if s.y_q + 1 != descriptor.plane_height(job, plane):
        s.y_q += 1
        s.line_q += descriptor.plane_stride(job, plane)
    s.row_q = (s.row_q + 1) & 7
    if s.row_q:
        return False
    s.state_q = _MEASURING
    s.tops_mem[(~s.bank_q & 1) << 2 | tag.item] = pack(_Top(line=s.line_q, y=s.y_q))
    if tag.ends.mcu:
        s.ends_mem[s.planned_q & (_GROUPS - 1)] = s.reserved_q
        s.planned_q = (s.planned_q + 1) & (2 * _GROUPS - 1)
        s.across_q += 1
    if tag.ends.row:
        s.across_q = s.first_row_q = 0
        s.bank_q ^= 1
    return True


@logic
def tick(
    s: PlaneFetcher, job: Words, frame: FrameParser, sources: Words, reads: ReadPort, free: int, group: int
) -> bool:
    """`free` and `group` are the reader's position and its count of groups. Says whether they held it up."""
    twelve = frame.precision_q == 12
    tag = sequencer.next_tag(s.sequencer.tags)
    taken = blocked = False
    if s.state_q == _REQUESTING:
        blocked = (s.reserved_q - free) & (2 * WORDS - 1) >= WORDS - _WIDEST_ROW
        if s.cleared_q and reads.ready:
            s.cleared_q = 0
            taken = _request(s, job, reads, tag)
        elif s.line_q + s.stop_q >= descriptor.plane_size(job, s.plane_q & 3):
            s.state_q = FAULT
        else:
            s.cleared_q = not blocked
    elif s.state_q == _PLANNING:
        _plan(s, job, tag.v == 0)
    elif s.state_q == _MEASURING and not fifo.empty(s.sequencer.tags):
        # The last block of each line stands for the line, since it has the end flags.
        source = unpack(SampleSource, sources[tag.item])
        taken = source.shared != 0 or tag.h + 1 != frame.scan_h_q[tag.item]
        blocked = s.planned_q ^ group == _GROUPS
        if not (taken or blocked):
            _measure(s, job, frame, tag, source)
    sequencer.tick(s.sequencer, frame, taken, 3 - twelve)
    return blocked
