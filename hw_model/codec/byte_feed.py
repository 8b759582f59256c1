"""Offers the input stream two bytes at a time, and counts the bytes taken."""

from jpegchip.hw_model.bits import MASK32, shift_right
from jpegchip.hw_model.compiler import logic
from jpegchip.hw_model.state import State


class ByteFeed(State):
    word_q: int
    keep_q: int
    last_q: int
    offset_q: int


@logic
def reset(s: ByteFeed) -> None:
    s.keep_q = s.last_q = s.offset_q = 0


@logic
def ended(s: ByteFeed) -> bool:
    return s.last_q != 0 and s.keep_q == 0


@logic
def tick(s: ByteFeed, take: int, valid: int, data: int, keep: int, last: int) -> bool:
    """Drops the `take` bytes that were used. Says whether it took the stream's beat."""
    s.offset_q = (s.offset_q + take) & MASK32
    s.keep_q >>= take
    taken = s.keep_q == 0 and valid != 0 and not s.last_q
    if taken:
        s.word_q = data
        s.keep_q = keep
        s.last_q = last
    else:
        s.word_q = shift_right(s.word_q, 8 * take)
    return taken
