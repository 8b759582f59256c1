"""What `model://`, `rtl://` and `cosim://` share: the Bus over the surroundings."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from jpegchip.hw_model.hdl.state import allocate
from jpegchip.hw_model.ports import pin_value, set_pin
from jpegchip.hw_model.sim import host, pages, surroundings, violations
from jpegchip.hw_model.sim.memory import STALL_SCALE
from jpegchip.hw_model.sim.settings import Settings

ACCESS_CYCLES = 1000
_RESET_CYCLES = 4
_SLICE_CYCLES = 1 << 20  # compiled code cannot see Ctrl-C, so it returns this often


class SimulatedBus(ABC):
    """A Bus to a simulated chip. A subclass supplies the clocking, and calls `hard_reset` once it can.

    Every call that clocks the chip raises BusRuleError once the monitor has seen it break a rule.
    """

    simulated = True

    def __init__(self, settings: Settings) -> None:
        self._surroundings = allocate(surroundings.Surroundings)
        self._record = self._surroundings[0]
        self._inputs = self._record["inputs"]
        # The operating system supplies zeroed pages as they are touched.
        self._words = np.zeros(settings.memory_size // 8, np.int64)
        self._bytes = self._words.view(np.uint8).data
        self._files: list[NDArray[np.uint8]] = []
        memory = self._record["memory"]
        memory["latency"] = settings.latency
        memory["stall"] = round(settings.stall * STALL_SCALE)
        memory["wide"] = self._record["monitor"]["wide"] = settings.build.dma_bits == 128
        shared = memory["shared_bus"]
        shared["present"] = settings.data_bus == "shared"
        shared["burst_cost"], shared["turnaround"] = settings.burst_cost, settings.turnaround
        self._host, self._monitor = self._record["host"], self._record["monitor"]
        self._any_order = settings.order == "any"
        self._record["any_order"] = self._record["unsettled"] = self._any_order
        seeds = np.random.default_rng(settings.seed)
        for part in (memory, self._record["awkward_memory"], self._host):
            part["chance"]["latest"] = seeds.integers(1, 2**63)
        self._inputs["s_axil_bready"] = self._inputs["s_axil_rready"] = 1

    @abstractmethod
    def _clock(self, cycles: int) -> None:
        """Clocks chip and surroundings while `surroundings.waiting`, for that many cycles at most."""

    def _await(self, what: int, cycles: int) -> bool:
        violations.raise_any(self._monitor)
        self._record["awaited"] = what
        while cycles > 0 and self._record["awaited"]:
            self._clock(min(cycles, _SLICE_CYCLES))
            cycles -= _SLICE_CYCLES
        violations.raise_any(self._monitor)
        return not self._record["awaited"]

    def _access(self, offset: int, value: int | None = None) -> None:
        """A write if there is a value, else a read."""
        if not 0 <= offset < 256 or offset % 4:
            raise ValueError(f"there is no register at offset {offset:#x}")
        self._finish_access()
        if self._any_order:
            self._host["address"], self._host["data"] = offset, value or 0
            self._host["unsent"] = host.AR if value is None else host.AW | host.W
            self._record["awaited"] = surroundings.ACCESS
        else:
            self._offer_at_once(offset, value)
        self._finish_access()

    def _offer_at_once(self, offset: int, value: int | None) -> None:
        channels = ("s_axil_arvalid",) if value is None else ("s_axil_awvalid", "s_axil_wvalid")
        self._inputs["s_axil_awaddr"] = self._inputs["s_axil_araddr"] = offset
        if value is not None:
            self._inputs["s_axil_wdata"], self._inputs["s_axil_wstrb"] = value, host.EVERY_LANE
        try:
            self._record["awaited"] = surroundings.ACCESS
            for channel in channels:
                self._inputs[channel] = 1
        except KeyboardInterrupt:  # half an access would never end, and no clock has seen it yet
            self._record["awaited"] = surroundings.NOTHING
            for channel in channels:
                self._inputs[channel] = 0
            raise

    def _finish_access(self) -> None:
        """Also called before each step, since Ctrl-C may have left an access under way."""
        if self._record["awaited"] == surroundings.ACCESS:
            if not self._await(surroundings.ACCESS, ACCESS_CYCLES):
                raise TimeoutError(f"the chip did not answer a register access in {ACCESS_CYCLES} cycles")

    @property
    def memory_size(self) -> int:
        return len(self._bytes)

    @property
    def cycle(self) -> int:
        """How many have passed."""
        return int(self._monitor["cycle"])

    @property
    def odd_burst(self) -> str | None:
        """The first burst that was legal but not of whole words at rising addresses: a clue to wrong data."""
        return violations.oddity(self._monitor)

    def read_register(self, offset: int) -> int:
        self._access(offset)
        return int(self._host["read_value"])

    def write_register(self, offset: int, value: int) -> None:
        self._access(offset, value & 0xFFFFFFFF)

    def _span(self, address: int, size: int) -> slice:
        if address < 0 or size < 0 or address + size > self.memory_size:
            raise ValueError(f"{size} bytes at {address:#x} lie outside device memory")
        return slice(address, address + size)

    def read_memory(self, address: int, size: int) -> memoryview:
        return self._bytes[self._span(address, size)]

    def write_memory(self, address: int, data: bytes | memoryview) -> None:
        if size := memoryview(data).nbytes:
            self._bytes[self._span(address, size)] = memoryview(data).cast("B")

    def wait_interrupt(self, cycles: int) -> bool:
        self._finish_access()
        self._await(surroundings.INTERRUPT, cycles)
        return bool(self._record["outputs"]["irq_o"])

    def run(self, cycles: int) -> None:
        """Clocks the chip, whatever its interrupt does. `wait_interrupt(0)` gives the level of that."""
        self._finish_access()
        self._await(surroundings.TIME, cycles)

    @cached_property
    def _pages(self) -> pages.PageTable:
        table = pages.PageTable(-(-self.memory_size // pages.PAGE))
        self._record["memory"]["page_table"] = table.entries.ctypes.data
        return table

    def lend(self, buffer: memoryview) -> AbstractContextManager[int | None]:
        """The chip's address of a writable, contiguous buffer, or None. It can reach no byte beside it."""
        if not self.memory_size or buffer.readonly or not buffer.c_contiguous or not buffer.nbytes:
            return nullcontext()
        return self._pages.lend(buffer)

    def use_file(self, path: str) -> int:
        """Maps a file until the bus is closed, and gives its address for `pages.entries`.

        From then on the chip sees nothing but what `map_pages` shows it.
        """
        self._files.append(np.memmap(path, np.uint8, "r+"))
        self._record["memory"]["only_pages"] = 1
        return int(self._files[-1].ctypes.data)

    def map_pages(self, first: int, entries: NDArray[np.int64]) -> None:
        """Replaces the entries from that page on. An entry of 0 is no memory."""
        self._pages.entries[first : first + len(entries)] = entries

    def take_refusal(self) -> pages.Refusal | None:
        """The first access since the last call that found no memory, and so got a bus error."""
        memory = self._record["memory"]
        access, memory["refused_access"] = int(memory["refused_access"]), 0
        return pages.Refusal(int(memory["refused_address"]), access == pages.WRITE) if access else None

    def fail_addresses(self, start: int, stop: int, *, reads: bool = True, writes: bool = True) -> None:
        """Answers the chip's accesses to this range with a bus error. An empty range mends the memory."""
        self._record["memory"]["failing_reads"] = (start, stop) if reads and start < stop else (0, 0)
        self._record["memory"]["failing_writes"] = (start, stop) if writes and start < stop else (0, 0)

    @contextmanager
    def stalling(self, share: float) -> Iterator[None]:
        """The memory stalls in this share of cycles for a while."""
        memory = self._record["memory"]
        usual, memory["stall"] = memory["stall"], round(share * STALL_SCALE)
        try:
            yield
        finally:
            memory["stall"] = usual

    def _hand_over_pins(self) -> None:
        """A slow host may still have a response to take, which a test would mistake for one of its own."""
        if self._host["owing"]:
            self._await(surroundings.TIME, 1)

    def clock_with(self, **pins: int) -> None:
        """Sets input pins and applies one edge, for a test that plays the host at the pins."""
        self._hand_over_pins()
        for name, value in pins.items():
            set_pin(self._inputs, name, value)
        self._await(surroundings.TIME, 1)

    def pin(self, name: str) -> int:
        """The value that the next edge will see on an input or an output."""
        self._hand_over_pins()
        return pin_value(self._inputs if name in self._inputs.dtype.names else self._record["outputs"], name)

    def hard_reset(self) -> None:
        """Pulses the reset pin. Memory keeps its contents."""
        for channel in ("s_axil_awvalid", "s_axil_wvalid", "s_axil_arvalid"):
            self._inputs[channel] = 0
        self._inputs["rst_i"] = 1
        self._await(surroundings.TIME, _RESET_CYCLES)
        self._inputs["rst_i"] = 0

    def close(self) -> None:
        self._record["memory"]["page_table"] = 0
        self._files.clear()
        self._words = np.zeros(0, np.int64)
        self._bytes = self._words.view(np.uint8).data
