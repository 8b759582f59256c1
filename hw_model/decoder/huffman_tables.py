"""The decoder's eight Huffman tables, and the loader that fills them from the parser's events.

Half of a table is indexed by the next eight bits and holds the codes that short. The other half holds longer
codes in order, and is found through each length's limit (T.81 F.2.2.3). Loading writes one entry a cycle.
"""

from typing import Annotated

from jpegchip.hw_model.codec import table_parser
from jpegchip.hw_model.codec.types import TableEvent
from jpegchip.hw_model.decoder.types import HuffmanEntry
from jpegchip.hw_model.hdl.bits import lowest_one
from jpegchip.hw_model.hdl.bundles import pack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words

PREFIX_BITS = 8
LONG_HALF = 256


class HuffmanTables(State):
    """The tables, and the entry that was last looked up."""

    fill_q: int
    entry_q: Annotated[int, HuffmanEntry]
    entries_mem: Annotated[Words, 4096]
    limits_mem: Annotated[Words, 64]
    deltas_mem: Annotated[Words, 64]


@logic
def reset(s: HuffmanTables) -> None:
    s.fill_q = 0


@logic
def _entry(event: TableEvent) -> int:
    size, run = event.value & 15, (event.value >> 4) & 15
    if event.number >= table_parser.AC_TABLE and size == 0 and run != 15:
        return pack(HuffmanEntry(end_of_block=1, run=0, size=0, total=event.length))
    return pack(HuffmanEntry(end_of_block=0, run=run, size=size, total=event.length + size))


@logic
def load(s: HuffmanTables, event: TableEvent) -> bool:
    """Says whether the event needs another cycle."""
    length, table = event.length, event.number
    is_code, is_end = event.kind == table_parser.CODE, event.kind == table_parser.LENGTH_END
    if (is_code and length <= PREFIX_BITS) or (is_end and length == PREFIX_BITS):
        s.entries_mem[table << 9 | s.fill_q] = _entry(event) if is_code else 0
        rest = (0xFF >> length) if is_code else 0xFF
        more = s.fill_q & rest != rest
        s.fill_q = (s.fill_q + 1) & 0xFF
        return more
    if is_code:
        s.entries_mem[table << 9 | LONG_HALF | event.index] = _entry(event)
    elif is_end and length > PREFIX_BITS:
        s.limits_mem[table << 3 | (length - 9)] = event.code
        s.deltas_mem[table << 3 | (length - 9)] = (event.index - event.code) & 0xFF
    return False


@logic
def long_fits(s: HuffmanTables, table: int, bits: int) -> int:
    """A bit for each length from 9. The shortest is that of the code that begins these 16 bits."""
    fits = 0
    for place in range(8):
        fits |= (bits >> (7 - place) < s.limits_mem[(table << 3 | place) & 63]) << place
    return fits


@logic
def long_index(s: HuffmanTables, table: int, bits: int, fits: int) -> int:
    place = lowest_one(fits | 0x80)
    return LONG_HALF | ((bits >> (7 - place)) + s.deltas_mem[table << 3 | place]) & 0xFF


@logic
def look_up(s: HuffmanTables, table: int, index: int) -> None:
    s.entry_q = s.entries_mem[(table << 9 | index) & 4095]
