"""The registers that software reads and writes.

Its twin wraps a block that is generated from jpegchip.rdl. It gives that block's flip-flops the names that
they have here, so that the lock-step compares them.
"""

from typing import NamedTuple

from jpegchip.hw_model.builds import LOSSLESS_LINE, MOST_LANES
from jpegchip.hw_model.control import counters
from jpegchip.hw_model.control.counters import Counters
from jpegchip.hw_model.control.types import RegisterWrite
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.registers import regmap


class RegisterFile(State):
    """What software has written, and the interrupts that it has yet to clear."""

    enable_q: int
    soft_reset_q: int
    clear_counters_q: int
    ring_base_q: int
    ring_order_q: int
    ring_tail_q: int
    irq_status_q: int
    irq_mask_q: int
    counted_lane_q: int


class ChipState(NamedTuple):
    """What the read-only registers show."""

    capabilities: int
    resetting: int
    busy: int
    halted: int
    head: int
    counters: Counters


@logic
def reset(s: RegisterFile) -> None:
    s.enable_q = s.soft_reset_q = s.clear_counters_q = s.counted_lane_q = 0
    s.ring_base_q = s.ring_order_q = s.ring_tail_q = s.irq_status_q = s.irq_mask_q = 0


@logic
def interrupt(s: RegisterFile) -> bool:
    return s.irq_status_q & s.irq_mask_q != 0


@logic
def _read_counter(source: Counters, address: int, lane: int) -> int:
    if address == regmap.CLOCK:
        return source.clock_q
    if address == regmap.DOORBELL_TIME:
        return source.doorbell_time_q
    if address == regmap.COMPLETION_TIME:
        return source.completion_time_q
    if regmap.ACTIVE_CYCLES <= address <= regmap.WRITE_BEATS:
        return source.count_q[counters.ACTIVE + ((address - regmap.ACTIVE_CYCLES) >> 2)]
    if regmap.GATHER_BUSY <= address < regmap.GATHER_BUSY + 4 * counters.PER_LANE and lane < MOST_LANES:
        first = counters.FIRST_STAGE + lane * counters.PER_LANE
        return source.count_q[first + ((address - regmap.GATHER_BUSY) >> 2)]
    return 0


@logic
def _read_writable(s: RegisterFile, address: int) -> int:
    if address == regmap.CONTROL:
        return (
            s.enable_q * regmap.CONTROL_ENABLE
            | s.soft_reset_q * regmap.CONTROL_SOFT_RESET
            | s.clear_counters_q * regmap.CONTROL_CLEAR_COUNTERS
        )
    if address == regmap.RING_BASE:
        return s.ring_base_q
    if address == regmap.RING_SIZE:
        return s.ring_order_q
    if address == regmap.RING_TAIL:
        return s.ring_tail_q
    if address == regmap.IRQ_STATUS:
        return s.irq_status_q
    if address == regmap.COUNTED_LANE:
        return s.counted_lane_q
    return s.irq_mask_q if address == regmap.IRQ_MASK else 0


@logic
def read(s: RegisterFile, address: int, chip: ChipState) -> int:
    if address == regmap.IDENTITY:
        return regmap.IDENTITY_MAGIC_VALUE
    if address == regmap.VERSION:
        return regmap.VERSION_MAJOR_VALUE << regmap.VERSION_MAJOR_SHIFT | regmap.VERSION_MINOR_VALUE
    if address == regmap.CAPABILITIES:
        return chip.capabilities
    if address == regmap.LIMITS:
        colour_line = regmap.LIMITS_COLOUR_LINE if chip.capabilities & regmap.CAPABILITIES_COLOUR else 0
        return colour_line | (LOSSLESS_LINE if chip.capabilities & regmap.CAPABILITIES_LOSSLESS else 0)
    if address == regmap.STATE:
        return (
            chip.busy * regmap.STATE_BUSY
            | (chip.resetting | s.soft_reset_q) * regmap.STATE_RESETTING
            | chip.halted * regmap.STATE_HALTED
        )
    if address == regmap.RING_HEAD:
        return chip.head
    return _read_writable(s, address) | _read_counter(chip.counters, address, s.counted_lane_q)


@logic
def _write(s: RegisterFile, address: int, data: int, strobe: int) -> None:
    enabled = 0
    for lane in range(4):
        enabled |= (0xFF * ((strobe >> lane) & 1)) << (8 * lane)
    value = (_read_writable(s, address) & ~enabled) | (data & enabled)
    if address == regmap.CONTROL:
        s.enable_q = value & regmap.CONTROL_ENABLE != 0
        s.soft_reset_q = value & regmap.CONTROL_SOFT_RESET != 0
        s.clear_counters_q = value & regmap.CONTROL_CLEAR_COUNTERS != 0
    elif address == regmap.RING_BASE:
        s.ring_base_q = value & regmap.RING_BASE_ADDRESS
    elif address == regmap.RING_SIZE:
        s.ring_order_q = value & regmap.RING_SIZE_ORDER
    elif address == regmap.RING_TAIL:
        s.ring_tail_q = value & regmap.RING_TAIL_COUNT
    elif address == regmap.IRQ_STATUS:
        s.irq_status_q &= ~(data & enabled)
    elif address == regmap.IRQ_MASK:
        s.irq_mask_q = value & regmap.IRQ_MASK_ENABLED
    elif address == regmap.COUNTED_LANE:
        s.counted_lane_q = value & regmap.COUNTED_LANE_LANE


@logic
def tick(s: RegisterFile, write: RegisterWrite, events: int, clear: int) -> None:
    """The chip wins over software: `events` sets bits of IRQ_STATUS, and `clear` is the soft reset."""
    if not (write.valid and write.address == regmap.CONTROL):
        s.soft_reset_q = s.clear_counters_q = 0
    if write.valid:
        _write(s, write.address, write.data, write.strobe)
    s.irq_status_q |= events
    if clear:
        s.enable_q = s.ring_tail_q = s.irq_status_q = 0
