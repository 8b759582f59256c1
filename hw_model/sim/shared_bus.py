"""The data bus of `data_bus=shared`, which carries one burst at a time, as that of a DRAM does.

It idles before each burst, and for longer when reading follows writing or writing reading. While both
directions wait, they take turns.
"""

from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State


class SharedBus(State):
    """Its costs in cycles, and the burst that has it."""

    present: int
    burst_cost: int
    turnaround: int
    owned: int
    writing: int  # the direction of that burst, or of the one before
    idling: int  # cycles


@logic
def reset(s: SharedBus) -> None:
    s.owned = s.idling = 0


@logic
def tick(s: SharedBus, burst_ended: int, read_waits: int, write_waits: int) -> bool:
    """Says whether data may move in the next cycle, in the direction `writing`."""
    if burst_ended or not s.owned:
        turning = read_waits if s.writing else write_waits
        s.owned = read_waits | write_waits
        s.writing ^= turning
        s.idling = s.burst_cost + s.turnaround * turning
    if s.idling:
        s.idling -= 1
        return False
    return s.owned != 0
