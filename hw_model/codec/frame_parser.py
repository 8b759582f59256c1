"""Reads SOFn, SOS and DRI (T.81 B.2.2, B.2.3, B.2.4.4), and holds what they say for the scan.

Arrays that begin `scan_` are indexed by item, a component's place in the scan; the others by plane, its place
in the frame. In a scan of one component an MCU is one block, so `scan_h_q` and `scan_v_q` are 1.
"""

from typing import Annotated

from jpegchip.hw_model.builds import LOSSLESS_LINE
from jpegchip.hw_model.codec.table_parser import AC_TABLE, FIRST_HUFFMAN_BIT
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap

_COMPLETE, _PRECISION, _HEIGHT_HIGH, _HEIGHT_LOW, _WIDTH_HIGH, _WIDTH_LOW, _PLANES, _ID = range(8)
_SAMPLING, _QUANT, _ITEMS, _ITEM_ID, _ITEM_TABLES, _START, _END, _APPROXIMATION = range(8, 16)
_INTERVAL_HIGH, _INTERVAL_LOW = range(16, 18)
_MOST_BLOCKS = 10


class FrameParser(State):
    """The frame and scan parameters, and the step of the marker segment that sets them."""

    step_q: int
    status_q: int
    item_q: int
    framed_q: int
    lossless_q: int
    precision_q: int
    height_q: int
    width_q: int
    h_max_q: int
    v_max_q: int
    planes_q: int
    uncoded_q: int  # a bit for each plane
    interval_q: int
    items_q: int
    blocks_q: int  # in an MCU
    predictor_q: int
    point_transform_q: int
    undivided_q: int  # bits of the restart interval
    remainder_q: int
    id_q: Annotated[Words, 4]
    h_q: Annotated[Words, 4]
    v_q: Annotated[Words, 4]
    quant_q: Annotated[Words, 4]
    scan_plane_q: Annotated[Words, 4]
    scan_h_q: Annotated[Words, 4]
    scan_v_q: Annotated[Words, 4]
    scan_quant_q: Annotated[Words, 4]
    scan_dc_q: Annotated[Words, 4]
    scan_ac_q: Annotated[Words, 4]


@logic
def reset(s: FrameParser) -> None:
    s.step_q = _COMPLETE
    s.status_q = s.framed_q = s.uncoded_q = s.interval_q = s.undivided_q = 0


@logic
def complete(s: FrameParser) -> bool:
    return s.step_q == _COMPLETE


@logic
def begin_frame(s: FrameParser, lossless: int) -> None:
    s.step_q = _PRECISION
    s.framed_q = s.h_max_q = s.v_max_q = 1
    s.lossless_q = lossless
    s.item_q = 0


@logic
def begin_scan(s: FrameParser) -> None:
    s.step_q = _ITEMS
    s.item_q = s.blocks_q = 0


@logic
def begin_interval(s: FrameParser) -> None:
    s.step_q = _INTERVAL_HIGH


@logic
def _plane_of(s: FrameParser, component_id: int, among: int) -> int:
    """The plane with this id among those whose bit is set, or 4."""
    for plane in range(4):
        if (among >> plane) & 1 and s.id_q[plane] == component_id:
            return plane
    return 4


@logic
def _take_frame(s: FrameParser, step: int, byte: int, twelve_bit: int) -> None:
    bad = False
    item = s.item_q
    if step == _PRECISION:
        s.precision_q = byte & 31
        bad = not 2 <= byte <= 16 if s.lossless_q else byte != 8 and byte != 12
        if not s.lossless_q and byte == 12 and not twelve_bit:
            s.status_q = regmap.STATUS_UNSUPPORTED_PRECISION
    elif step == _HEIGHT_HIGH or step == _HEIGHT_LOW:
        s.height_q = (s.height_q & 0xFF) << 8 | byte
        if step == _HEIGHT_LOW and s.height_q == 0:
            s.status_q = regmap.STATUS_UNSUPPORTED_SIZE
    elif step == _WIDTH_HIGH or step == _WIDTH_LOW:
        s.width_q = (s.width_q & 0xFF) << 8 | byte
        bad = step == _WIDTH_LOW and s.width_q == 0
    elif step == _PLANES:
        s.planes_q = byte & 7
        bad = byte == 0
        if byte > 4:
            s.status_q = regmap.STATUS_UNSUPPORTED_COMPONENTS
    elif step == _ID:
        bad = _plane_of(s, byte, s.uncoded_q) != 4
        s.id_q[item] = byte
        s.uncoded_q |= 1 << item
    elif step == _SAMPLING:
        bad = not (1 <= byte >> 4 <= 4 and 1 <= byte & 15 <= 4)
        if s.lossless_q and s.planes_q != 1 and byte != 0x11:
            s.status_q = regmap.STATUS_UNSUPPORTED_SAMPLING
        s.h_q[item] = (byte >> 4) & 7
        s.v_q[item] = byte & 7
        s.h_max_q = max(s.h_max_q, s.h_q[item])
        s.v_max_q = max(s.v_max_q, s.v_q[item])
    else:
        bad = byte > 3
        s.quant_q[item] = byte & 3
        s.step_q = _COMPLETE if item + 1 == s.planes_q else _ID
        s.item_q = (item + 1) & 3
    if bad:
        s.status_q = regmap.STATUS_BAD_FRAME


@logic
def _take_item_tables(s: FrameParser, byte: int, defined: int) -> None:
    item = s.item_q
    dc, ac = (byte >> 4) & 3, byte & 3
    s.scan_dc_q[item] = dc
    s.scan_ac_q[item] = ac
    needed = 1 << (FIRST_HUFFMAN_BIT + dc)
    if not s.lossless_q:
        needed |= 1 << (FIRST_HUFFMAN_BIT + AC_TABLE + ac) | 1 << s.scan_quant_q[item]
    if byte & 0xCC or s.blocks_q > _MOST_BLOCKS:
        s.status_q = regmap.STATUS_BAD_SCAN
    elif needed & ~defined:
        s.status_q = regmap.STATUS_MISSING_TABLE
    s.step_q = _START if item + 1 == s.items_q else _ITEM_ID
    s.item_q = (item + 1) & 3


@logic
def _take_scan(s: FrameParser, step: int, byte: int, defined: int) -> None:
    bad = False
    if step == _ITEMS:
        s.items_q = byte & 7
        bad = byte == 0 or byte > s.planes_q
        if s.lossless_q and s.width_q * byte > LOSSLESS_LINE:
            s.status_q = regmap.STATUS_UNSUPPORTED_SIZE
    elif step == _ITEM_ID:
        plane = _plane_of(s, byte, s.uncoded_q)
        bad = plane == 4
        plane &= 3
        s.uncoded_q &= ~(1 << plane)
        s.scan_plane_q[s.item_q] = plane
        s.scan_h_q[s.item_q] = 1 if s.items_q == 1 else s.h_q[plane]
        s.scan_v_q[s.item_q] = 1 if s.items_q == 1 else s.v_q[plane]
        s.scan_quant_q[s.item_q] = s.quant_q[plane]
        s.blocks_q = 1 if s.items_q == 1 else s.blocks_q + (0 if bad else s.h_q[plane] * s.v_q[plane])
    elif step == _ITEM_TABLES:
        _take_item_tables(s, byte, defined)
    elif step == _START:
        s.predictor_q = byte & 7
        bad = not 1 <= byte <= 7 if s.lossless_q else byte != 0
    elif step == _END:
        bad = byte != (0 if s.lossless_q else 63)
    else:
        s.point_transform_q = byte & 15
        bad = byte >= s.precision_q if s.lossless_q else byte != 0
        s.step_q = _COMPLETE
        s.undivided_q = 16 * s.lossless_q
        s.remainder_q = 0
    if bad:
        s.status_q = regmap.STATUS_BAD_SCAN


@logic
def divide(s: FrameParser) -> None:
    """One bit of interval / width, after a lossless SOS: an interval must be whole rows (T.81 H.1.1)."""
    s.undivided_q -= 1
    s.remainder_q = s.remainder_q << 1 | (s.interval_q >> s.undivided_q) & 1
    if s.remainder_q >= s.width_q:
        s.remainder_q -= s.width_q
    if s.remainder_q and not s.undivided_q:
        s.status_q = regmap.STATUS_BAD_SCAN


@logic
def take(s: FrameParser, byte: int, defined: int, twelve_bit: int) -> None:
    step = s.step_q
    if step == _COMPLETE:
        s.status_q = regmap.STATUS_BAD_LENGTH
        return
    s.step_q = _COMPLETE if step == _INTERVAL_LOW else step + 1
    if step < _ITEMS:
        _take_frame(s, step, byte, twelve_bit)
    elif step < _INTERVAL_HIGH:
        _take_scan(s, step, byte, defined)
    else:
        s.interval_q = (s.interval_q & 0xFF) << 8 | byte
