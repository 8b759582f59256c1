"""Faults on demand, of a chip and of its cable, for testing a host's recovery."""

import logging
import math
import random
from collections.abc import Iterable
from contextlib import suppress
from typing import Protocol, runtime_checkable

from jpegchip.driver.bus import Bus, memory_base, says_simulated
from jpegchip.driver.memory import ADDRESS_SPACE
from jpegchip.hw_model.registers import regmap

CHIP_FAULTS = ("hang", "lost-interrupt", "bus-error", "reset")  # strike at a doorbell
LINE_FAULTS = ("corrupt", "drop", "unplug")  # strike at a byte, in either direction
DEFAULT_OUTAGE = 15.0  # seconds: longer than the driver waits before it retires a device

_LONGEST_RUN_BEFORE_RESET = 2000  # cycles

_log = logging.getLogger(__name__)


class Faults:
    """When faults strike: `KIND@N` once, at the Nth doorbell or byte; `KIND=P` at each with probability P.

    The kinds are hang, lost-interrupt, bus-error and reset, at a doorbell; and corrupt, drop and unplug, at a
    byte of the link. Raises ValueError for any other.
    """

    def __init__(self, faults: Iterable[str] = (), seed: int = 0) -> None:
        self.random = random.Random(seed)
        self.struck = dict.fromkeys(CHIP_FAULTS + LINE_FAULTS, 0)  # how often each kind has struck
        self._passed = dict(self.struck)
        self._rates: dict[str, float] = {}
        self._next: dict[str, int] = {}
        self._once: dict[str, set[int]] = {kind: set() for kind in self.struck}
        for text in faults:
            self._add(text)

    def _add(self, text: str) -> None:
        kind, at, amount = text.strip().partition("@" if "@" in text else "=")
        if kind not in self.struck:
            raise ValueError(f"there is no fault {kind!r}; the faults are {', '.join(self.struck)}")
        with suppress(ValueError):
            if at == "@" and int(amount) > 0:
                self._once[kind].add(int(amount) - 1)
                return
            if at == "=" and 0 <= float(amount) <= 1:
                self._rates[kind] = float(amount)
                self._next[kind] = self._gap(kind)
                return
        raise ValueError(f"{text!r} gives neither a count from 1, as {kind}@3, nor a chance, as {kind}=0.01")

    def _gap(self, kind: str) -> int:
        """How many chances pass before the next strike."""
        rate = max(self._rates[kind], 1e-30)
        return 0 if rate == 1 else int(math.log1p(-self.random.random()) / math.log1p(-rate))

    def wants(self, kind: str) -> bool:
        return kind in self._rates or bool(self._once[kind])

    def strikes(self, kind: str, chances: int = 1) -> list[int]:
        """Which of the next chances this kind of fault takes, from 0."""
        start = self._passed[kind]
        end = self._passed[kind] = start + chances
        taken = {when for when in self._once[kind] if start <= when < end}
        while self._next.get(kind, end) < end:
            taken.add(self._next[kind])
            self._next[kind] += 1 + self._gap(kind)
        self.struck[kind] += len(taken)
        if taken:
            _log.info("injecting the fault %s (%d so far)", kind, self.struck[kind])
        return sorted(when - start for when in taken)

    def damage(self, data: bytes) -> bytes:
        """The bytes as they leave a bad line."""
        damaged = bytearray(data)
        for index in self.strikes("corrupt", len(data)):
            damaged[index] ^= self.random.randrange(1, 256)
        for index in reversed(self.strikes("drop", len(data))):
            del damaged[index]
        return bytes(damaged)


@runtime_checkable
class _Breakable(Protocol):
    """A simulated bus whose memory can be made to fail, and whose reset pin can be pulled."""

    def fail_addresses(self, start: int, stop: int, *, reads: bool = True, writes: bool = True) -> None: ...

    def hard_reset(self) -> None: ...


class FaultyBus:
    """Wraps a Bus, and makes its chip misbehave."""

    def __init__(self, bus: Bus, faults: Faults) -> None:
        self._bus = bus
        self._faults = faults
        self._breakable = bus if isinstance(bus, _Breakable) else None
        self._hung = self._interrupt_lost = False
        if faults.wants("bus-error") and not self._breakable:
            raise ValueError("the fault bus-error needs a simulated device")
        self.simulated = says_simulated(bus)
        self.memory_base = memory_base(bus)  # that of the bus which it wraps
        self.read_memory = bus.read_memory
        self.write_memory = bus.write_memory
        self.close = bus.close

    @property
    def memory_size(self) -> int:
        return self._bus.memory_size

    def read_register(self, offset: int) -> int:
        busy = regmap.STATE_BUSY if self._hung and offset == regmap.STATE else 0
        return self._bus.read_register(offset) | busy

    def write_register(self, offset: int, value: int) -> None:
        if offset == regmap.RING_TAIL:
            return self._doorbell(value)
        resets = offset == regmap.CONTROL and bool(value & regmap.CONTROL_SOFT_RESET)
        self._hung &= not resets
        if resets or offset == regmap.IRQ_STATUS:
            self._interrupt_lost = False
            if self._breakable and self._faults.struck["bus-error"]:
                self._breakable.fail_addresses(0, 0)
        self._bus.write_register(offset, value)

    def wait_interrupt(self, cycles: int) -> bool:
        return self._bus.wait_interrupt(cycles) and not self._interrupt_lost

    def _doorbell(self, tail: int) -> None:
        bus, chance = self._bus, self._faults.random
        hang, lost_interrupt, bus_error, reset = (bool(self._faults.strikes(kind)) for kind in CHIP_FAULTS)
        self._hung |= hang
        self._interrupt_lost |= lost_interrupt
        if bus_error and self._breakable:
            ring = bus.read_register(regmap.RING_BASE)
            ring_end = ring + (regmap.JOB_BYTES << bus.read_register(regmap.RING_SIZE))
            beside = (ring_end, ADDRESS_SPACE) if ring == 0 else (0, ring)
            start, stop = chance.choice(((0, ADDRESS_SPACE), beside))  # an error in the ring halts the chip
            reads = chance.random() < 0.5
            self._breakable.fail_addresses(start, stop, reads=reads, writes=not reads)
        if not self._hung:
            bus.write_register(regmap.RING_TAIL, tail)
        if reset:
            bus.wait_interrupt(chance.randrange(_LONGEST_RUN_BEFORE_RESET))
            self._hung = False
            if self._breakable:
                self._breakable.hard_reset()
            else:
                bus.write_register(regmap.CONTROL, regmap.CONTROL_SOFT_RESET)
