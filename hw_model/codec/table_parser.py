"""Reads DQT and DHT (T.81 B.2.4), assigns Huffman codes (annex C), and knows which tables are defined.

It keeps no table: it announces each entry as an event. One that may fill several cells of a memory lasts
until it is no longer held, and the parser waits for a cycle more.
"""

from typing import Annotated

from jpegchip.hw_model.codec.types import TableEvent
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap

_ID, _QUANT_HIGH, _QUANT_LOW, _COUNTS, _SYMBOLS = range(5)

NO_EVENT = 0
QUANT = 1  # `value_q` is entry `event_index_q`, in zigzag order
BEGIN = 2  # of a Huffman table
CODE = 3  # symbol `value_q`, the table's `event_index_q`th, has this code and length
LENGTH_END = 4  # the next code of this length would have had this code and index

AC_TABLE = 4
"""Huffman tables 0 to 3 are for DC, 4 to 7 for AC."""
FIRST_HUFFMAN_BIT = 4
"""In `defined_q` and `retained_q`, the quantisation tables come first."""
EVERY_TABLE = 0xFFF


class TableParser(State):
    """The table that is being read, its latest event, and the set of defined tables."""

    state_q: int
    status_q: int
    table_q: int
    wide_q: int
    index_q: int
    length_q: int
    left_q: int
    code_q: int
    waiting_q: int
    event_q: int
    event_index_q: int
    event_length_q: int
    event_code_q: int
    value_q: int
    defined_q: int
    retained_q: int
    retained_for_encoder_q: int
    counts_mem: Annotated[Words, 16]


@logic
def reset(s: TableParser) -> None:
    s.state_q = _ID
    s.status_q = s.waiting_q = 0
    s.event_q = NO_EVENT


@logic
def forget(s: TableParser) -> None:
    s.retained_q = s.retained_for_encoder_q = 0


@logic
def event(s: TableParser) -> TableEvent:
    return TableEvent(s.event_q, s.table_q, s.event_index_q, s.event_length_q, s.event_code_q, s.value_q)


@logic
def end_event(s: TableParser, hold: int) -> None:
    """Call it first in each cycle outside a scan."""
    if not (s.waiting_q and hold):
        s.event_q, s.waiting_q = NO_EVENT, 0


@logic
def begin_job(s: TableParser, usable: int, encoding: int) -> None:
    """`usable` has the tables that the job asks for, and that all lanes retain."""
    s.retained_q &= usable if s.retained_for_encoder_q == encoding else 0
    s.defined_q = s.retained_q
    s.retained_for_encoder_q = encoding


@logic
def complete(s: TableParser) -> bool:
    return s.state_q == _ID


@logic
def between_lengths(s: TableParser) -> bool:
    """The next step needs no byte."""
    return s.state_q == _SYMBOLS and s.left_q == 0


@logic
def _announce(s: TableParser, kind: int) -> None:
    s.event_q = kind
    s.event_index_q = s.index_q & 0xFF
    s.event_length_q = s.length_q
    s.event_code_q = s.code_q


@logic
def next_length(s: TableParser) -> None:
    _announce(s, LENGTH_END)
    s.waiting_q = s.length_q == 8
    if s.length_q == 16:
        s.state_q = _ID
    else:
        s.left_q = s.counts_mem[s.length_q]
        s.length_q += 1
        s.code_q = (s.code_q << 1) & 0xFFFF


@logic
def _begin_table(s: TableParser, byte: int, huffman: int) -> None:
    if byte & 0xEC:
        s.status_q = regmap.STATUS_BAD_HUFFMAN_TABLE if huffman else regmap.STATUS_BAD_QUANT_TABLE
        return
    s.index_q = s.length_q = s.left_q = s.code_q = 0
    s.wide_q = byte >> 4
    if huffman:
        s.table_q = (byte & 3) | (byte >> 4) * AC_TABLE
        s.event_q, s.waiting_q = BEGIN, 1
        s.state_q = _COUNTS
    else:
        s.table_q = byte & 3
        s.state_q = _QUANT_HIGH if s.wide_q else _QUANT_LOW
    bit = 1 << (s.table_q + FIRST_HUFFMAN_BIT * huffman)
    s.defined_q |= bit
    s.retained_q &= ~bit


@logic
def take(s: TableParser, byte: int, huffman: int, encoding: int) -> None:
    if s.state_q == _ID:
        _begin_table(s, byte, huffman)
    elif s.state_q == _QUANT_HIGH:
        s.value_q = byte
        s.state_q = _QUANT_LOW
    elif s.state_q == _QUANT_LOW:
        s.value_q = s.value_q << 8 | byte if s.wide_q else byte
        if encoding and s.value_q == 0:
            s.status_q = regmap.STATUS_BAD_QUANT_TABLE
        _announce(s, QUANT)
        s.state_q = _ID if s.index_q == 63 else _QUANT_HIGH if s.wide_q else _QUANT_LOW
        s.index_q += 1
    elif s.state_q == _COUNTS:
        s.counts_mem[s.length_q] = byte
        if s.index_q + byte > 256:
            s.status_q = regmap.STATUS_BAD_HUFFMAN_TABLE
        if s.length_q == 15:
            s.index_q = s.length_q = 0
            s.state_q = _SYMBOLS
        else:
            s.index_q += byte
            s.length_q += 1
    elif (s.code_q + 1) >> s.length_q or (s.table_q < AC_TABLE and byte > 16):
        # No code may be all ones, and no difference has more than 16 bits.
        s.status_q = regmap.STATUS_BAD_HUFFMAN_TABLE
    else:
        s.value_q = byte
        _announce(s, CODE)
        s.waiting_q = s.length_q < 8
        s.code_q += 1
        s.index_q += 1
        s.left_q -= 1
