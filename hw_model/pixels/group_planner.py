"""Cuts each band of the crop into groups, as its slots are filled.

A group takes what is there, from four octets to eight: so the first pixels leave early, and the bursts grow
when the bus is what holds things up. A filter across keeps one slot back, and a filter down one row: whole
slots keep the groups of aligned rows to whole beats of 128 bits.
"""

from jpegchip.hw_model.hdl.bits import MASK16
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.pixels.types import SLOTS, Area, Group, RunEnds, Sampling
from jpegchip.hw_model.pixels.viewport import Viewport

_LEAST, _MOST = 4, 8
_BIAS = 2  # the crop may begin this many octets after its first slot does
_IDLE, _MEASURING, _CHOOSING, _OFFERING, _DONE = range(5)
_OCTETS = MASK16 >> 3


class GroupPlanner(State):
    """The next group, and how much of it is there."""

    state_q: int
    band_q: int
    y_q: int
    last_y_q: int
    octet_q: int
    last_octet_q: int
    more_q: int  # octets in this band after the first
    awaited_q: int  # octets from the first to the end of the band's last slot, biased
    ready_q: int  # octets from the first to the end of the filled slots, biased
    turn_q: int  # added to a slot's number in the frame, it gives that in the buffer
    odd_band_q: int
    last_band_q: int
    band_end_q: int


@logic
def reset(s: GroupPlanner) -> None:
    s.state_q = _IDLE


@logic
def start(s: GroupPlanner, view: Viewport) -> None:
    needed = unpack(Area, view.needed_q)
    s.band_q, s.y_q = needed.top & ~view.mcu_last_y_q, needed.top
    s.octet_q = view.left >> 3
    s.turn_q = -(needed.left >> 4) & (2 * SLOTS - 1)
    s.odd_band_q = 0
    s.state_q = _MEASURING


@logic
def offering(s: GroupPlanner) -> bool:
    return s.state_q == _OFFERING


@logic
def group(s: GroupPlanner) -> int:
    return pack(Group(s.last_y_q, s.y_q, s.last_octet_q, s.octet_q, s.band_q))


@logic
def ends(s: GroupPlanner) -> int:
    return pack(RunEnds(frame=s.band_end_q & s.last_band_q, band=s.band_end_q, group=1, run=1))


@logic
def _measure(s: GroupPlanner, view: Viewport, filled: int) -> None:
    needed, band_last = unpack(Area, view.needed_q), s.band_q | view.mcu_last_y_q
    s.more_q = (view.right_q >> 3) - s.octet_q
    s.awaited_q = 2 * (needed.right >> 4) + _BIAS + 2 - s.octet_q
    s.ready_q = (2 * (filled - s.turn_q) + _BIAS - s.octet_q) & (4 * SLOTS - 1)
    s.last_band_q = band_last >= needed.bottom
    held_back = int(unpack(Sampling, view.sampling_q).filter_y != 0)
    s.last_y_q = view.bottom_q if s.last_band_q else band_last & ~held_back
    s.state_q = _CHOOSING


@logic
def _choose(s: GroupPlanner, view: Viewport) -> None:
    complete = s.ready_q >= s.awaited_q
    usable = (s.ready_q - 2 * (unpack(Sampling, view.sampling_q).filter_x != 0)) & (4 * SLOTS - 1)
    s.band_end_q = complete and s.more_q < _MOST
    more = min(s.more_q if complete else usable - _BIAS - 1, _MOST - 1) & (_MOST - 1)
    s.last_octet_q = (s.octet_q + more) & _OCTETS
    s.state_q = _OFFERING if complete or (s.ready_q > 1 and usable >= _BIAS + _LEAST) else _MEASURING


@logic
def _advance(s: GroupPlanner, view: Viewport) -> None:
    s.octet_q = s.last_octet_q + 1
    s.state_q = _DONE if s.band_end_q & s.last_band_q else _MEASURING
    if s.band_end_q:
        needed = unpack(Area, view.needed_q)
        s.octet_q = view.left >> 3
        s.band_q = ((s.band_q | view.mcu_last_y_q) + 1) & MASK16
        s.y_q = (s.last_y_q + 1) & MASK16
        s.turn_q = (s.turn_q + (needed.right >> 4) - (needed.left >> 4) + 1) & (2 * SLOTS - 1)
        s.odd_band_q ^= 1


@logic
def tick(s: GroupPlanner, view: Viewport, filled: int, taken: int) -> None:
    if s.state_q == _MEASURING:
        _measure(s, view, filled)
    elif s.state_q == _CHOOSING:
        _choose(s, view)
    elif rarely(taken):
        _advance(s, view)
