"""Decodes one Huffman symbol a cycle (T.81 F.2.2); a code longer than eight bits takes two cycles more.

The table is read from the bits that the symbol leaves, before the buffer is filled. The buffer itself moves a
cycle late, while the table is being read. The loop waits for 32 bits, and a fill brings 16, so its entry
always belongs to the buffer's first bits. At the end of the data it goes on over zeros: a count below zero
then shows that the data was short. It waits, too, while the next stage has no room, and for a cycle after a
block that ends without EOB.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.codec import parser, sequencer
from jpegchip.hw_model.codec.table_parser import AC_TABLE
from jpegchip.hw_model.codec.types import BlockTag
from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.decoder import huffman_tables, unstuffer
from jpegchip.hw_model.decoder.huffman_tables import HuffmanTables
from jpegchip.hw_model.decoder.types import HuffmanEntry
from jpegchip.hw_model.decoder.unstuffer import Unstuffer
from jpegchip.hw_model.hdl.bits import MASK32, count_ones
from jpegchip.hw_model.hdl.bundles import unpack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.registers import regmap

_NEXT_BLOCK, _DECODING, _LONG_CODE, _FLUSHING, DONE = range(5)
_SHORT, _BAD_RESTART, _BAD_CODE, _BAD_RUN = range(1, 5)


class Huffman(State):
    """The bit buffer, the place in the block, and the symbol that was last cut from it."""

    state_q: int
    bits_q: int  # first bit highest
    used_q: int  # of those, by the latest symbol
    count_q: int
    table_q: int
    position_q: int
    block_q: Annotated[int, BlockTag]
    long_fits_q: int
    restart_q: int
    fault_q: int
    extra_data_q: int
    room_q: int
    drained_q: int
    offset_q: int  # in the input, after the buffer's last byte
    stuffed_q: int  # a bit for each of the buffer's bytes, last byte lowest
    valid_q: int
    window_q: int
    entry_q: Annotated[int, HuffmanEntry]
    index_q: int
    last_q: int
    tag_q: Annotated[int, BlockTag]


class HuffmanStep(NamedTuple):
    """What the loop did in one cycle."""

    activity: int
    bytes_taken: bool  # all that the unstuffer offered
    tag_taken: bool
    resume: bool  # the unstuffer is to go on after a restart marker


@logic
def reset(s: Huffman) -> None:
    s.state_q = _NEXT_BLOCK
    s.bits_q = s.count_q = s.position_q = s.restart_q = s.fault_q = s.extra_data_q = s.valid_q = 0
    s.used_q = s.room_q = s.drained_q = 0


@logic
def _short(s: Huffman) -> bool:
    return s.count_q < 0 or s.fault_q == _SHORT


@logic
def status(s: Huffman, marker: int) -> int:
    if _short(s):
        return regmap.STATUS_SHORT_SCAN if marker else regmap.STATUS_TRUNCATED
    if not s.fault_q:
        return 0
    if s.fault_q == _BAD_RESTART:
        return regmap.STATUS_BAD_RESTART
    return regmap.STATUS_BAD_CODE if s.fault_q == _BAD_CODE else regmap.STATUS_BAD_RUN


@logic
def fault_place(s: Huffman, marker: int, feed_offset: int) -> tuple[int, int]:
    """An offset, and the bytes from there back to the marker at fault, or to the first unread bit."""
    if _short(s) or s.fault_q == _BAD_RESTART:
        return feed_offset, 2 if marker else 0
    unread = (s.count_q + 7) >> 3
    return s.offset_q, unread + count_ones(s.stuffed_q & ((1 << unread) - 1))


@logic
def _flush(s: Huffman, source: Unstuffer) -> bool:
    """Drops the padding at the end of an interval or scan. Says whether the data is to resume."""
    if source.count_q or s.count_q >= 8:
        s.extra_data_q = 1
    if not unstuffer.drained(source):
        return False
    if unpack(BlockTag, s.block_q).ends.scan:
        s.state_q = DONE
        return False
    if source.marker_q != parser.RST0 + s.restart_q:
        s.fault_q = _BAD_RESTART if parser.is_restart(source.marker_q) else _SHORT
        return False
    s.restart_q = (s.restart_q + 1) & 7
    s.bits_q = s.count_q = s.drained_q = 0
    s.state_q = _NEXT_BLOCK
    return True


@logic
def _emit(s: Huffman, word: int, lossless: int) -> int:
    """Passes the symbol on, and says whether it ends its block."""
    entry = unpack(HuffmanEntry, word)
    index = s.position_q + entry.run
    last = lossless | entry.end_of_block | (index >= 63)
    if rarely(index > 63):
        s.fault_q = _BAD_RUN
    elif rarely(s.position_q == 0 and entry.run and not lossless):
        s.fault_q = _BAD_CODE
    s.entry_q = word
    s.index_q = index & 63
    s.last_q = last
    s.position_q = 0 if last else index + 1
    return last


@logic
def tick(
    s: Huffman, tables: HuffmanTables, source: Unstuffer, tags: Fifo, lossless: int, room: int
) -> HuffmanStep:
    state, count, bits, entry = s.state_q, s.count_q, s.bits_q << s.used_q, tables.entry_q
    go = state == _DECODING and s.room_q != 0 and count & 0x60 | s.drained_q != 0
    blocked = state == _DECODING and not s.room_q
    s.room_q, s.drained_q = room, unstuffer.drained(source)
    used = unpack(HuffmanEntry, entry).total if go else 0
    long_index = 0
    wants_tag = resume = False
    s.valid_q = used != 0
    if go:
        s.window_q = (bits >> 32) & MASK32
        s.tag_q = s.block_q
    if not rarely(used == 0):
        block = unpack(BlockTag, s.block_q)
        s.table_q = AC_TABLE | block.ac
        if rarely(_emit(s, entry, lossless)):
            continuing = not (block.interval_end or block.ends.scan)
            s.state_q = _NEXT_BLOCK if continuing else _FLUSHING
            if lossless | unpack(HuffmanEntry, entry).end_of_block:
                wants_tag = continuing
                s.table_q = sequencer.next_tag(tags).dc
    elif go:
        s.long_fits_q = huffman_tables.long_fits(tables, s.table_q, s.window_q >> 16)
        s.state_q = _LONG_CODE
    elif state == _LONG_CODE:
        long_index = huffman_tables.long_index(tables, s.table_q, s.window_q >> 16, s.long_fits_q)
        if not s.long_fits_q:
            s.fault_q = _SHORT if count < 16 else _BAD_CODE
        s.state_q = _DECODING
    elif state == _NEXT_BLOCK:
        wants_tag = True
        s.table_q = sequencer.next_tag(tags).dc

    tag_taken = wants_tag and not fifo.empty(tags)
    if rarely(tag_taken):
        s.block_q = fifo.head(tags, sequencer.DEPTH)
        s.state_q = _DECODING

    huffman_tables.look_up(tables, s.table_q, long_index if long_index else (bits << used >> 56) & 0xFF)
    filling = source.count_q != 0 and 0 <= count < 48 and state != _FLUSHING
    if filling:
        bits |= source.data_q << (48 - count)
        count += 8 * source.count_q
        s.offset_q = source.offset_q
        s.stuffed_q = (s.stuffed_q << source.count_q | source.stuffed_q) & 0xFF
    s.bits_q, s.used_q = bits, used
    s.count_q = count - used
    if rarely(state == _FLUSHING):
        resume = _flush(s, source)
    activity = stage_activity(regmap.STAGE_HUFFMAN, go or state == _LONG_CODE, blocked)
    return HuffmanStep(activity, filling or state == _FLUSHING, tag_taken, resume)
