"""Collects coefficients into blocks, and hands the IDCT one column a cycle.

It holds 16 blocks, so that dense and sparse ones even out. A mask marks the cells that were written, which
saves clearing the rest. A block starts only when its writer has room, and then never stalls.
"""

from typing import Annotated

from jpegchip.hw_model.codec.types import BlockEnds
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.decoder.dequantiser import Dequantiser
from jpegchip.hw_model.decoder.types import BlockPlace, IdctTag
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers.regmap import STAGE_IDCT

_SLOTS = 16
_UNDER_WAY = 3  # blocks that may end between the Huffman loop and here


class BlockBuffer(State):
    """A ring of blocks, and the column that the IDCT is given."""

    write_q: int
    read_q: int  # 8 * slot + column
    mask_q: int
    control_q: Annotated[int, IdctTag]
    present_q: int
    column_q: Annotated[Words, 8]
    masks_mem: Annotated[Words, _SLOTS]
    tags_mem: Annotated[Words, _SLOTS]
    cells_mem: Annotated[Words, 64 * _SLOTS]  # column by column; in the RTL, a bank for each row


@logic
def reset(s: BlockBuffer) -> None:
    s.write_q = s.read_q = s.mask_q = s.control_q = 0


@logic
def _held(s: BlockBuffer) -> int:
    return (s.write_q - (s.read_q >> 3)) & (2 * _SLOTS - 1)


@logic
def room(s: BlockBuffer) -> bool:
    return _held(s) < _SLOTS - _UNDER_WAY


@logic
def waiting(s: BlockBuffer) -> bool:
    """A block could start. Only then does the writer's room matter."""
    return s.read_q & 7 == 0 and _held(s) != 0


@logic
def tick(s: BlockBuffer, source: Dequantiser, wanted: int, block_place: int, writer_room: int) -> int:
    """A block that is not `wanted` when it ends is forgotten."""
    starting = waiting(s)
    reading = writer_room if starting else s.read_q & 7
    s.control_q = 0
    if reading:
        slot = (s.read_q >> 3) & (_SLOTS - 1)
        s.control_q = s.tags_mem[slot]
        s.present_q = (s.masks_mem[slot] >> (8 * (s.read_q & 7))) & 0xFF
        if rarely(unpack(IdctTag, s.control_q).place.shrink):
            # The reduced transforms make no use of the fifth row and column.
            s.present_q &= 0 if s.read_q & 7 == 4 else 0xEF
        first = 8 * (s.read_q & (8 * _SLOTS - 1))
        for row in range(8):
            s.column_q[row] = s.cells_mem[first + row]
        s.read_q = (s.read_q + 1) & (16 * _SLOTS - 1)
    if source.valid_q:
        slot = s.write_q & (_SLOTS - 1)
        place = (source.cell_q & 7) << 3 | (source.cell_q >> 3) & 7
        s.cells_mem[slot << 6 | place] = source.coefficient_q
        s.mask_q |= 1 << place
        if rarely(source.last_q):
            if wanted:
                s.masks_mem[slot] = s.mask_q
                ends = unpack(BlockEnds, source.ends_q)
                s.tags_mem[slot] = pack(IdctTag(valid=1, place=unpack(BlockPlace, block_place), ends=ends))
                s.write_q = (s.write_q + 1) & (2 * _SLOTS - 1)
            s.mask_q = 0
    return stage_activity(STAGE_IDCT, reading, starting and not reading)
