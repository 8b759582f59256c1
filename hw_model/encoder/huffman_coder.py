"""Turns one token a cycle into its Huffman code and amplitude bits (T.81 F.1.2, H.1.2.2).

Latency three cycles. It keeps the encoder's eight tables, indexed by symbol. A table is emptied as its
definition begins, one entry a cycle, so that a symbol without a code is noticed.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.codec import table_parser
from jpegchip.hw_model.codec.table_parser import TableParser
from jpegchip.hw_model.encoder.types import Token
from jpegchip.hw_model.hdl.bits import bit_length
from jpegchip.hw_model.hdl.bundles import Bit, pack, unpack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words


class TokenFlags(NamedTuple):
    """The flags of a Token, which follow it through the stages. The word is zero unless it is valid."""

    valid: Bit
    scan_end: Bit
    interval_end: Bit


class _Code(NamedTuple):
    """An entry of a table: the Huffman code of one symbol."""

    length: Annotated[int, 5]  # zero if the symbol has no code
    bits: Annotated[int, 16]  # they begin with the code


class HuffmanCoder(State):
    """The tables, and three stages: symbol, entry, then bits."""

    emptied_q: int
    symbol_flags_q: Annotated[int, TokenFlags]
    symbol_q: int  # 256 * table + symbol
    width_q: int  # of the amplitude
    amplitude_q: int
    entry_flags_q: Annotated[int, TokenFlags]
    entry_q: Annotated[int, _Code]
    tail_q: int  # 15 bits that begin with the amplitude
    tail_width_q: int
    flags_q: Annotated[int, TokenFlags]
    bits_q: int  # 31, that begin with code and amplitude
    length_q: int
    missing_q: int
    entries_mem: Annotated[Words, 2048]


@logic
def reset_loader(s: HuffmanCoder) -> None:
    s.emptied_q = 0


@logic
def reset(s: HuffmanCoder) -> None:
    s.symbol_flags_q = s.entry_flags_q = s.flags_q = s.missing_q = 0


@logic
def load(s: HuffmanCoder, events: TableParser) -> bool:
    """Says whether the event needs another cycle."""
    first, length = (events.table_q & 7) << 8, events.event_length_q
    if events.event_q == table_parser.BEGIN:
        s.entries_mem[first | s.emptied_q & 0xFF] = 0
        more = s.emptied_q != (255 if events.table_q >= table_parser.AC_TABLE else 16)
        s.emptied_q = s.emptied_q + 1 if more else 0
        return more
    if events.event_q == table_parser.CODE:
        code = _Code(length=length, bits=events.event_code_q << (16 - length))
        s.entries_mem[first | events.value_q & 0xFF] = pack(code)
    return False


@logic
def tick(s: HuffmanCoder, offered: int) -> None:
    """One cycle in which the packer is ready."""
    s.flags_q = s.entry_flags_q
    if s.entry_flags_q:
        code = unpack(_Code, s.entry_q)
        s.bits_q = code.bits << 15 | (s.tail_q << 16) >> code.length
        s.length_q = code.length + s.tail_width_q
        s.missing_q = code.length == 0
    s.entry_flags_q = s.symbol_flags_q
    if s.symbol_flags_q:
        s.entry_q = s.entries_mem[s.symbol_q & 2047]
        s.tail_q = (s.amplitude_q << (15 - s.width_q)) & 0x7FFF
        s.tail_width_q = s.width_q
    token = unpack(Token, offered)
    s.symbol_flags_q = pack(TokenFlags(token.valid, token.scan_end, token.interval_end))
    if offered:
        size = bit_length(abs(token.value))
        s.symbol_q = token.number << 8 | token.run << 4 | size
        s.width_q = size & 15
        s.amplitude_q = (token.value - (token.value < 0)) & 0x7FFF
