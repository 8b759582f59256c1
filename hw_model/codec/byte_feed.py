"""Offers the input stream two bytes at a time, and counts the bytes taken.

A window of four bytes lies between the beat and the offer, so that a take has little to move.
"""

from jpegchip.hw_model.common.types import StreamBeat
from jpegchip.hw_model.hdl.bits import MASK32, shift_right
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State


class ByteFeed(State):
    """What is left of the stream's latest beat, and the window."""

    word_q: int
    keep_q: int
    last_q: int
    window_q: int  # zero past its bytes
    held_q: int  # a bit for each
    offset_q: int


@logic
def reset(s: ByteFeed) -> None:
    s.keep_q = s.last_q = s.window_q = s.held_q = s.offset_q = 0


@logic
def ended(s: ByteFeed) -> bool:
    return s.last_q != 0 and s.keep_q | s.held_q == 0


@logic
def tick(s: ByteFeed, take: int) -> None:
    if s.keep_q and s.held_q < 4:
        bytes_held = (s.held_q + 1) >> 1
        s.window_q |= (s.word_q & (0xFFFF if s.keep_q & 2 else 0xFF)) << 8 * bytes_held
        s.held_q |= (s.keep_q & 3) << bytes_held
        s.word_q = shift_right(s.word_q, 16)
        s.keep_q >>= 2
    if take:
        s.window_q >>= 8 * take
        s.held_q >>= take
        s.offset_q = (s.offset_q + take) & MASK32


@logic
def ready(s: ByteFeed) -> bool:
    """The stream's `tready`. Ask after `tick`, and `load` the beat that is taken."""
    return s.keep_q == 0 and not s.last_q


@logic
def load(s: ByteFeed, beat: StreamBeat) -> None:
    s.word_q = beat.data
    s.keep_q = beat.keep
    s.last_q = beat.last
