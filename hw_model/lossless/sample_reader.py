"""Reads the planes of a lossless scan, and gives one sample for each tag, with the point transform applied.

It asks for eight words of each component in turn, into a ring of 16 for each. It never reads past a plane's
extent, and repeats the last row and column beyond it. An extent that is empty, or that does not fit the
plane's stride and size, is a fault.
"""

from typing import Annotated

from jpegchip.hw_model.builds import LOSSLESS_LINE
from jpegchip.hw_model.codec import sequencer
from jpegchip.hw_model.codec.frame_parser import FrameParser
from jpegchip.hw_model.codec.scan import Scan
from jpegchip.hw_model.codec.types import BlockTag
from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.dma import read_master
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.hdl.bits import MASK16
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.lossless.types import PendingRead
from jpegchip.hw_model.registers.regmap import STAGE_READER

_RING, _BURST, _REQUESTS = 16, 8, 4
_POSITION = 2 * _RING - 1
_MEASURING, _PLANNING, _CHECKING, _REQUESTING, _ENDED, FAULT = range(6)


class SampleReader(State):
    """The walk that asks for words, a ring of them for each component, and the sample on offer."""

    state_q: int
    item_q: int
    group_q: int  # of the row
    rows_q: int  # begun so far
    edge_q: Annotated[Words, 4]  # the last column that is read of each item
    line_q: Annotated[Words, 4]  # words from the plane's base to each item's row
    offset_q: int
    beats_q: int
    row_end_q: int
    descending_q: int  # to a row that the extent has
    requests: Annotated[Fifo, PendingRead]
    reserved_q: Annotated[Words, 4]
    write_q: Annotated[Words, 4]
    read_q: Annotated[Words, 4]
    x_q: int
    valid_q: int
    stored_q: int  # 16 bits that begin with the sample
    tag_q: Annotated[int, BlockTag]
    words_mem: Annotated[Words, 4 * _RING]


@logic
def reset(s: SampleReader) -> None:
    fifo.reset(s.requests)
    s.state_q = _MEASURING
    s.item_q = s.group_q = s.x_q = s.valid_q = 0
    s.rows_q = 1
    for item in range(4):
        s.line_q[item] = s.reserved_q[item] = s.write_q[item] = s.read_q[item] = 0


@logic
def sample(s: SampleReader, frame: FrameParser) -> int:
    return (s.stored_q & ((1 << frame.precision_q) - 1)) >> frame.point_transform_q


@logic
def _fetch(s: SampleReader, job: Words, frame: FrameParser, reads: ReadPort, room: int) -> None:
    item = s.item_q & 3
    plane, next_item = frame.scan_plane_q[item] & 3, 0 if item + 1 == frame.items_q else item + 1
    height, stride = descriptor.plane_height(job, plane), descriptor.plane_stride(job, plane)
    word_shift = 2 if frame.precision_q > 8 else 3
    if s.state_q == _MEASURING:
        width = descriptor.plane_width(job, plane)
        s.edge_q[item] = (min(width, frame.width_q) - 1) & (LOSSLESS_LINE - 1)
        s.item_q = next_item
        s.state_q = FAULT if width == 0 or height == 0 else _MEASURING if next_item else _PLANNING
    elif s.state_q == _PLANNING:
        last, first = s.edge_q[item] >> word_shift, _BURST * s.group_q
        s.offset_q = s.line_q[item] + first
        s.beats_q = max(0, min(_BURST, last + 1 - first))
        s.state_q = _CHECKING if last < stride else FAULT
    elif s.state_q == _CHECKING:
        s.row_end_q = s.group_q == (frame.width_q - 1) >> (word_shift + 3)
        s.descending_q = s.row_end_q & (s.rows_q < height)
        if s.beats_q and s.offset_q + s.beats_q > descriptor.plane_size(job, plane):
            s.state_q = FAULT
        elif not s.beats_q or (room and fifo.level(s.requests, _REQUESTS) < _REQUESTS):
            s.state_q = _REQUESTING
    elif s.state_q == _REQUESTING:
        if s.beats_q:
            if not reads.ready:
                return
            read_master.request(reads, descriptor.plane_base(job, plane) + s.offset_q, s.beats_q)
            s.reserved_q[item] = (s.reserved_q[item] + s.beats_q) & _POSITION
            fifo.push(s.requests, _REQUESTS, pack(PendingRead(item=item, position=s.reserved_q[item])))
        row_end = s.row_end_q
        if s.descending_q:
            s.line_q[item] += stride
        s.item_q = next_item
        s.state_q = _ENDED if row_end and not next_item and s.rows_q == frame.height_q else _PLANNING
        if not next_item:
            s.group_q = 0 if row_end else s.group_q + 1
            s.rows_q = (s.rows_q + row_end) & MASK16


@logic
def _give(s: SampleReader, frame: FrameParser, tag: BlockTag) -> None:
    """An item's last word stays in the ring until the row ends."""
    item, wide = tag.item, frame.precision_q > 8
    inside = s.x_q < s.edge_q[item]
    lane = ((s.x_q if inside else s.edge_q[item]) << wide) & 7
    pair = s.words_mem[item * _RING | s.read_q[item] & (_RING - 1)] >> (8 * (lane & 6))
    s.stored_q = pair & 0xFF00 | (pair >> (8 * (lane & 1))) & 0xFF
    if s.x_q == frame.width_q - 1 or (inside and lane | wide == 7):
        s.read_q[item] = (s.read_q[item] + 1) & _POSITION
    if tag.ends.mcu:
        s.x_q = 0 if tag.ends.row else s.x_q + 1


@logic
def tick(s: SampleReader, scan: Scan, reads: ReadPort, room: int) -> int:
    """`room` is the predictor's credit. Returns the activity; a tag was taken if `valid_q` is then set."""
    ring_room = (s.reserved_q[s.item_q & 3] - s.read_q[s.item_q & 3]) & _POSITION <= _RING - _BURST
    blocked = s.state_q == _CHECKING and not ring_room and not reads.arrived
    _fetch(s, scan.job, scan.frame, reads, ring_room)
    item = sequencer.next_tag(scan.tags).item
    s.valid_q = room != 0 and not fifo.empty(scan.tags) and s.write_q[item] != s.read_q[item]
    if s.valid_q:
        s.tag_q = fifo.head(scan.tags, sequencer.DEPTH)
        _give(s, scan.frame, unpack(BlockTag, s.tag_q))
    if reads.arrived:
        request = unpack(PendingRead, fifo.head(s.requests, _REQUESTS))
        item = request.item
        s.words_mem[item * _RING | s.write_q[item] & (_RING - 1)] = reads.word
        s.write_q[item] = (s.write_q[item] + 1) & _POSITION
        if s.write_q[item] == request.position:
            fifo.pop(s.requests, _REQUESTS)
    return stage_activity(STAGE_READER, reads.arrived, blocked)
