"""Writes blocks to their planes, one beat a cycle.

A row of one block would be a burst of one beat. So it collects up to eight MCUs, and writes each row of that
group whole. A row of 12-bit samples takes two beats. A row that passes its plane's stride is a fault.
"""

from typing import Annotated

from jpegchip.hw_model.codec.frame_parser import FrameParser
from jpegchip.hw_model.codec.types import BlockEnds
from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.common.types import WriteBeat
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.decoder.idct_pass import IdctPass
from jpegchip.hw_model.decoder.types import IdctTag, McuGroup
from jpegchip.hw_model.dma import write_port
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.hdl.bits import MASK16, MASK32
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers.regmap import STAGE_WRITER

_SLOTS = 128
_GROUPS = 16
_UNDER_WAY = 3  # blocks that the IDCT may hold
_NEXT_ITEM, _SENDING, _DONE = range(3)


class PlaneWriter(State):
    """A ring of blocks, the walk over the oldest group, and the beat on offer."""

    fill_q: int  # 8 * slot + row
    filled_mcus_q: int
    groups: Annotated[Fifo, McuGroup]
    state_q: int
    group_slot_q: int  # the first of the group
    line_slot_q: int  # the first of this line of blocks
    mcu_slot_q: int  # the first of this line in this MCU
    item_q: int
    plane_of_item_q: int
    blocks_across_q: int  # of that item in an MCU
    blocks_down_q: int
    stride_q: int
    last_item_q: int
    group_q: Annotated[int, McuGroup]
    v_q: int
    row_q: int
    mcu_q: int
    h_q: int
    half_q: int
    line_q: int  # words from the plane's base to this row
    x_q: int
    next_line_q: Annotated[Words, 4]  # where each item's next group goes
    next_x_q: Annotated[Words, 4]
    fault_q: int
    valid_q: int
    plane_q: int
    offset_q: int
    second_q: int
    last_q: int
    low_q: int
    high_q: int
    low_mem: Annotated[Words, 8 * _SLOTS]  # bits 0 to 7 of a row's samples
    high_mem: Annotated[Words, 8 * _SLOTS]  # bits 8 to 11


@logic
def reset(s: PlaneWriter) -> None:
    fifo.reset(s.groups)
    s.state_q = _NEXT_ITEM
    s.fill_q = s.filled_mcus_q = s.group_slot_q = s.line_slot_q = s.fault_q = s.valid_q = 0
    s.item_q = s.v_q = s.row_q = s.mcu_q = s.h_q = s.half_q = 0
    for item in range(4):
        s.next_line_q[item] = s.next_x_q[item] = 0


@logic
def room(s: PlaneWriter) -> bool:
    held = ((s.fill_q >> 3) - s.group_slot_q) & (2 * _SLOTS - 1)
    return held < _SLOTS - _UNDER_WAY and fifo.level(s.groups, _GROUPS) < _GROUPS - _UNDER_WAY


@logic
def done(s: PlaneWriter) -> bool:
    return s.state_q == _DONE and not s.valid_q


@logic
def _fill(s: PlaneWriter, source: IdctPass, twelve: int) -> None:
    place = s.fill_q & (8 * _SLOTS - 1)
    low = high = 0
    for sample in range(8):
        low |= (source.values_q[sample] & 0xFF) << (8 * sample)
    s.low_mem[place] = low
    if rarely(twelve):
        for sample in range(8):
            high |= (source.values_q[sample] >> 8) << (4 * sample)
        s.high_mem[place] = high
    ends = unpack(IdctTag, source.control_q).ends
    if rarely(s.fill_q & 7 == 7 and ends.mcu):
        if s.filled_mcus_q == 7 or ends.row:
            fifo.push(s.groups, _GROUPS, pack(McuGroup(last_mcu=s.filled_mcus_q, ends=ends)))
            s.filled_mcus_q = 0
        else:
            s.filled_mcus_q += 1
    s.fill_q = (s.fill_q + 1) & (16 * _SLOTS - 1)


@logic
def _wide_beat(s: PlaneWriter) -> int:
    low, high = s.low_q >> (32 * s.second_q), s.high_q >> (16 * s.second_q)
    beat = 0
    for sample in range(4):
        beat |= ((low >> (8 * sample)) & 0xFF | ((high >> (4 * sample)) & 15) << 8) << (16 * sample)
    return beat


@logic
def _end_item(s: PlaneWriter, ends: BlockEnds, x: int) -> None:
    item = s.item_q & 3
    if ends.row:
        s.next_line_q[item] = s.line_q
    s.next_x_q[item] = 0 if ends.row else x
    s.state_q = _NEXT_ITEM
    s.item_q += 1
    if s.last_item_q:
        s.item_q = 0
        s.group_slot_q = s.line_slot_q = (s.mcu_slot_q + s.blocks_across_q) & (2 * _SLOTS - 1)
        fifo.pop(s.groups, _GROUPS)
        if ends.scan:
            s.state_q = _DONE


@logic
def _end_row(s: PlaneWriter, ends: BlockEnds) -> None:
    item, x = s.item_q & 3, s.x_q
    s.mcu_q = 0
    s.line_q = (s.line_q + s.stride_q) & MASK32
    s.x_q = s.next_x_q[item]
    s.row_q = (s.row_q + 1) & 7
    if s.row_q == 0:
        s.line_slot_q = (s.line_slot_q + s.blocks_across_q) & (2 * _SLOTS - 1)
        s.v_q += 1
        if s.v_q == s.blocks_down_q:
            s.v_q = 0
            _end_item(s, ends, x)
    s.mcu_slot_q = s.line_slot_q


@logic
def _begin_item(s: PlaneWriter, job: Words, frame: FrameParser) -> None:
    item = s.item_q & 3
    s.line_q, s.x_q, s.mcu_slot_q = s.next_line_q[item], s.next_x_q[item], s.line_slot_q
    s.plane_of_item_q = frame.scan_plane_q[item]
    s.blocks_across_q, s.blocks_down_q = frame.scan_h_q[item], frame.scan_v_q[item]
    s.stride_q = descriptor.plane_stride(job, s.plane_of_item_q & 3)
    s.last_item_q = item + 1 == frame.items_q
    s.group_q = fifo.head(s.groups, _GROUPS)
    s.state_q = _SENDING


@logic
def _send(s: PlaneWriter, frame: FrameParser, twelve: int) -> None:
    place = ((s.mcu_slot_q + s.h_q) & (_SLOTS - 1)) << 3 | s.row_q & 7
    s.low_q = s.low_mem[place]
    if rarely(twelve):
        s.high_q = s.high_mem[place]
    s.fault_q = s.x_q >= s.stride_q
    s.valid_q = not s.fault_q
    s.plane_q = s.plane_of_item_q
    s.offset_q = (s.line_q + s.x_q) & MASK32
    s.second_q = s.half_q
    s.last_q = 0
    s.x_q = (s.x_q + 1) & MASK16
    s.half_q ^= twelve
    if s.half_q:
        return
    s.h_q += 1
    if s.h_q == s.blocks_across_q:
        s.h_q = 0
        group = unpack(McuGroup, s.group_q)
        if rarely(s.mcu_q == group.last_mcu):
            s.last_q = 1
            _end_row(s, group.ends)
        else:
            s.mcu_q += 1
            s.mcu_slot_q = (s.mcu_slot_q + frame.blocks_q) & (2 * _SLOTS - 1)


@logic
def tick(
    s: PlaneWriter, source: IdctPass, job: Words, frame: FrameParser, twelve: int, port: WritePort
) -> int:
    blocked = s.valid_q & port.valid_q
    busy = s.valid_q & ~blocked
    if busy:
        plane = s.plane_q & 3
        base, size = descriptor.plane_base(job, plane), descriptor.plane_size(job, plane)
        data = _wide_beat(s) if rarely(twelve) else s.low_q
        write_port.put(port, WriteBeat(base, size, s.offset_q, data, strobe=0xFF, last=s.last_q))
        s.valid_q = 0
    if s.state_q == _SENDING:
        if not blocked:
            _send(s, frame, twelve)
    elif rarely(s.state_q == _NEXT_ITEM and not fifo.empty(s.groups)):
        _begin_item(s, job, frame)
    if source.control_q:
        _fill(s, source, twelve)
    return stage_activity(STAGE_WRITER, busy, blocked)
