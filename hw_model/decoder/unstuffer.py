"""Removes stuffed zero bytes from entropy-coded data, and stops at a marker (T.81 B.1.1.5).

Up to two bytes a cycle; latency one cycle. Holds its output while the bit buffer is full. If the input ends,
it stops with the marker zero.
"""

from jpegchip.hw_model.codec import byte_feed
from jpegchip.hw_model.codec.byte_feed import ByteFeed
from jpegchip.hw_model.hdl.bits import MASK32
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State


class Unstuffer(State):
    """Up to two bytes on offer, and the marker that stopped the data."""

    prefixed_q: int
    stopped_q: int
    marker_q: int
    count_q: int  # of bytes on offer
    data_q: int  # first byte highest
    stuffed_q: int
    offset_q: int  # in the input, after these bytes


@logic
def reset(s: Unstuffer) -> None:
    s.prefixed_q = s.stopped_q = s.marker_q = s.count_q = 0


@logic
def drained(s: Unstuffer) -> bool:
    return s.stopped_q != 0 and s.count_q == 0


@logic
def _offer(s: Unstuffer, feed: ByteFeed, count: int, data: int, stuffed: int) -> int:
    s.count_q = count
    s.data_q = data
    s.stuffed_q = stuffed
    s.offset_q = (feed.offset_q + count) & MASK32
    return count


@logic
def tick(s: Unstuffer, feed: ByteFeed, taken: int, resume: int) -> int:
    """Returns the bytes that it takes from the feed."""
    if s.count_q and not taken:
        return 0
    s.count_q = 0
    if rarely(s.stopped_q):
        if resume:
            s.stopped_q = s.marker_q = 0
        return 0
    if rarely(not feed.held_q):
        s.stopped_q = byte_feed.ended(feed)
        return 0
    first, second = feed.window_q & 0xFF, (feed.window_q >> 8) & 0xFF
    if rarely(first == 0xFF):
        s.prefixed_q = 1
        return 1
    if rarely(s.prefixed_q):
        s.prefixed_q = 0
        if first == 0:
            return _offer(s, feed, 1, 0xFF00, 1)
        s.stopped_q = 1
        s.marker_q = first
        return 1
    if feed.held_q & 2 and second != 0xFF:
        return _offer(s, feed, 2, first << 8 | second, 0)
    return _offer(s, feed, 1, first << 8, 0)
