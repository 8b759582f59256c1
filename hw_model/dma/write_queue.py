"""Combines one client's words into beats and bursts, and queues them for the write master.

A burst ends after 16 beats, at 4 KiB, or when its client pauses or jumps. The latest beat waits here for a
cycle, in which the next word shows whether it goes on. While there is no room, nothing moves.
"""

from typing import Annotated

from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.dma import write_port
from jpegchip.hw_model.dma.types import WriteBurst
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.hdl.bits import WORD_ADDRESS
from jpegchip.hw_model.hdl.bundles import pack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.ports import PAGE_WORDS

BURSTS = 16
_LONGEST_BURST = 16
_MOST_PENDING = 64


class WriteQueue(State):
    """A client's port, the burst being gathered with its latest beat, and those that are whole."""

    beats: int  # that it holds: more than the client's longest burst
    port: WritePort
    room_q: int
    length_q: int  # of the open burst; zero if there is none
    ended_q: int
    start_q: int
    next_q: int
    low_q: int
    high_q: int
    strobe_q: int
    pending_q: int
    low: Fifo
    strobes: Fifo
    high: Fifo
    bursts: Annotated[Fifo, WriteBurst]


@logic
def reset(s: WriteQueue, beats: int) -> None:
    s.beats = beats
    write_port.reset(s.port)
    fifo.reset(s.low)
    fifo.reset(s.high)
    fifo.reset(s.strobes)
    fifo.reset(s.bursts)
    s.room_q = 1
    s.length_q = s.pending_q = 0


@logic
def idle(s: WriteQueue) -> bool:
    """All its writes have landed."""
    return s.port.valid_q | s.length_q | s.pending_q == 0


@logic
def at_rest(s: WriteQueue) -> bool:
    """A tick would change nothing."""
    return s.port.valid_q | s.length_q | (s.room_q ^ 1) == 0


@logic
def _take(s: WriteQueue, continues: int, wide: int) -> None:
    port = s.port
    upper = port.address_q & wide
    joins = continues & upper
    if rarely(not continues):
        s.start_q = port.address_q & ~wide
        s.length_q = 1
    else:
        s.length_q += 1 - upper
    if joins:
        s.strobe_q = s.strobe_q & 0xFF | port.strobe_q << 8
    else:
        s.low_q = port.data_q
        s.strobe_q = port.strobe_q << 8 * upper
    if wide:  # a beat's first word goes to both halves, so that neither is ever unknown
        s.high_q = port.data_q
    s.next_q = (port.address_q + 1) & WORD_ADDRESS
    full = s.length_q == _LONGEST_BURST and upper == wide
    s.ended_q = port.last_q | full | (s.next_q & (PAGE_WORDS - 1) == 0)
    write_port.take(port)


@logic
def tick(s: WriteQueue, wide: int) -> None:
    """Call it before the master takes anything out, unless the queue is `at_rest`."""
    port, moving = s.port, s.room_q
    s.room_q = (
        (fifo.level(s.low, s.beats) < s.beats - 1)
        & (fifo.level(s.bursts, BURSTS) < BURSTS - 1)
        & (s.pending_q < _MOST_PENDING)
    )
    if rarely(not moving):
        return
    continues = 0
    if s.length_q:
        continues = port.valid_q & ~s.ended_q & (port.address_q == s.next_q)
        if not continues & port.address_q & wide:
            fifo.push_pair(s.low, s.strobes, s.beats, (s.low_q, s.strobe_q))
            if wide:
                fifo.push(s.high, s.beats, s.high_q)
        if rarely(not continues):
            fifo.push(s.bursts, BURSTS, pack(WriteBurst(length=s.length_q, start=s.start_q)))
            s.pending_q += 1
            s.length_q = 0
    if port.valid_q:
        _take(s, continues, wide)
