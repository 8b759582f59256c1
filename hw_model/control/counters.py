"""The clock, its time stamps and the performance counters. An event is counted one cycle after it happens."""

from typing import Annotated

from jpegchip.hw_model.builds import MOST_LANES
from jpegchip.hw_model.hdl.bits import MASK32, byte_mask
from jpegchip.hw_model.hdl.compiler import logic, logic_apart, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap

# Each lane's busy and blocked counters follow these, in the order of their registers.
ACTIVE, JOB, READ_BEAT, WRITE_BEAT, FIRST_STAGE = range(5)
PER_LANE = 2 * len(regmap.STAGES)
COUNTERS = FIRST_STAGE + MOST_LANES * PER_LANE

_TALLIES = (COUNTERS + 7) // 8
_TALLIES_OF_ONE_LANE = (FIRST_STAGE + PER_LANE + 7) // 8
_MOST_TALLIED = 64
_EACH_BYTE = 0x0101_0101_0101_0101


class Counters(State):
    """The clock, two time stamps, and a counter for each kind of event."""

    clock_q: int
    doorbell_time_q: int
    completion_time_q: int
    events_q: int
    count_q: Annotated[Words, COUNTERS]
    tallies: Annotated[Words, _TALLIES]  # a byte for each counter, of what `count_q` has yet to be given


@logic_apart
def settle(s: Counters) -> None:
    """Brings `count_q` up to date. Call it before anything looks there."""
    for counter in range(COUNTERS):
        tally = (s.tallies[counter // 8] >> (8 * (counter % 8))) & 0xFF
        s.count_q[counter] = (s.count_q[counter] + tally) & MASK32
    for word in range(_TALLIES):
        s.tallies[word] = 0


@logic
def clear(s: Counters) -> None:
    settle(s)
    for counter in range(COUNTERS):
        s.count_q[counter] = 0


@logic
def reset(s: Counters) -> None:
    s.clock_q = s.doorbell_time_q = s.completion_time_q = s.events_q = 0
    clear(s)


@logic
def tick(s: Counters, events: int) -> None:
    """`events` has a bit for each counter."""
    counted = s.events_q
    if rarely(((events & ~counted) >> ACTIVE) & 1):
        s.doorbell_time_q = s.clock_q
    if rarely((counted >> JOB) & 1):
        s.completion_time_q = s.clock_q
    for word in range(_TALLIES_OF_ONE_LANE):
        s.tallies[word] += byte_mask(counted >> (8 * word)) & _EACH_BYTE
    if counted >> (8 * _TALLIES_OF_ONE_LANE):
        for word in range(_TALLIES_OF_ONE_LANE, _TALLIES):
            s.tallies[word] += byte_mask(counted >> (8 * word)) & _EACH_BYTE
    s.events_q = events
    s.clock_q = (s.clock_q + 1) & MASK32
    if rarely(s.clock_q % _MOST_TALLIED == 0):
        settle(s)
