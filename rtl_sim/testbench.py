"""cocotb pieces for any design with the chip's ports: surroundings, a Bus for the driver, a checker."""

import logging
import random
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import cocotb
from cocotb.clock import Clock
from cocotb.task import bridge, resume
from cocotb.triggers import ClockCycles, First, RisingEdge, Timer
from cocotb.types import LogicArray
from cocotbext.axi import AxiBus, AxiLiteBus, AxiLiteMaster, AxiRam

from jpegchip.driver.bus import Bus
from jpegchip.driver.errors import Difference, MismatchError
from jpegchip.hw_model.builds import DEFAULT_BUILD
from jpegchip.hw_model.chip import Chip
from jpegchip.rtl_sim.lockstep.twins import valid_pin

__all__ = ["AxiTestbench", "ModelChecker"]

PERIOD_NS = 20

_Result = TypeVar("_Result")


def start_clock(dut: Any) -> None:
    Clock(dut.clk_i, PERIOD_NS, "ns", impl="gpi").start(start_high=False)


def _pauses(share: float, seed: str) -> Iterator[bool]:
    generator = random.Random(seed)
    while True:
        yield generator.random() < share


class AxiTestbench:
    """Clock, reset, and cocotbext-axi's AXI-Lite master (`host`) and AXI RAM (`memory`).

    `idle` is the share of cycles in which they hold back a valid, and `stall` that in which they hold back a
    ready.
    """

    def __init__(
        self, dut: Any, *, memory: int = 1 << 26, idle: float = 0.0, stall: float = 0.0, seed: int = 0
    ) -> None:
        self.dut = dut
        for prefix in ("s_axil", "m_axi"):
            logging.getLogger(f"cocotb.{dut._name}.{prefix}").setLevel(logging.WARNING)
        # The master on the register port
        self.host = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk_i, dut.rst_i)
        # The RAM on the DMA port
        self.memory = AxiRam(AxiBus.from_prefix(dut, "m_axi"), dut.clk_i, dut.rst_i, size=memory)
        for name in ("aw", "w", "b", "ar", "r"):
            answers = name in ("b", "r")
            for side, sends in ((self.host, not answers), (self.memory, answers)):
                channel = getattr(side.read_if if "r" in name else side.write_if, f"{name}_channel")
                if share := idle if sends else stall:
                    channel.set_pause_generator(_pauses(share, f"{seed} {name} {sends}"))
        start_clock(dut)

    async def reset(self) -> None:
        """Holds reset for two cycles. Await it before anything else."""
        self.dut.rst_i.value = 1
        await ClockCycles(self.dut.clk_i, 2)
        self.dut.rst_i.value = 0
        await RisingEdge(self.dut.clk_i)

    async def wait_interrupt(self, cycles: int) -> bool:
        if cycles > 0 and not self.dut.irq_o.value:
            await First(RisingEdge(self.dut.irq_o), Timer(cycles * PERIOD_NS, "ns"))
        return bool(self.dut.irq_o.value)

    async def run(self, program: Callable[[Bus], _Result]) -> _Result:
        """Calls blocking code, such as the driver, with a Bus. Simulated time passes inside its calls."""
        return await bridge(program)(_BlockingBus(self))


class _BlockingBus:
    """A Bus on an AxiTestbench, for the thread in which `run` calls its program."""

    simulated = True

    def __init__(self, testbench: AxiTestbench) -> None:
        self._testbench = testbench
        self.memory_size: int = testbench.memory.size

    def read_register(self, offset: int) -> int:
        return int(resume(self._testbench.host.read_dword)(offset))

    def write_register(self, offset: int, value: int) -> None:
        resume(self._testbench.host.write_dword)(offset, value)

    def read_memory(self, address: int, size: int) -> bytes:
        return bytes(self._testbench.memory.read(address, size))

    def write_memory(self, address: int, data: bytes | memoryview) -> None:
        self._testbench.memory.write(address, bytes(data))

    def wait_interrupt(self, cycles: int) -> bool:
        return resume(self._testbench.wait_interrupt)(cycles)

    def hard_reset(self) -> None:
        resume(self._testbench.reset)()

    def close(self) -> None:
        """The testbench ends with its test."""


class ModelChecker:
    """From the next reset on, gives the model the design's inputs, and fails the test when an output differs.

    It only listens, so it goes with any drivers. A payload counts while its channel is valid, and write data
    in the lanes of its strobe: the rest may be stale or unknown. An X or Z in what counts is a difference.
    """

    def __init__(self, dut: Any, build: str = DEFAULT_BUILD) -> None:
        self.cycles = 0  # how many it has compared
        self._dut = dut
        self._model = Chip(build)
        self._pins = {name: getattr(dut, name) for name in (*Chip.INPUTS, *Chip.OUTPUTS)}
        self.task = cocotb.start_soon(self._check())

    def _read(self, names: tuple[str, ...]) -> tuple[dict[str, int], dict[str, int]]:
        """The pins that count, with X and Z as zero; and those bits, for each pin that has any."""
        values: dict[str, int] = {}
        unknown: dict[str, int] = {}
        for name in names:  # each valid comes before its payload
            if (valid := valid_pin(name)) is None or values[valid]:
                text = str(self._pins[name].value)  # `int` of the value would obey COCOTB_RESOLVE_X
                try:
                    values[name] = int(text, 2)
                except ValueError:
                    bits = LogicArray(text)
                    values[name] = int(bits.resolve("zeros"))
                    unknown[name] = int(bits.resolve("ones")) ^ values[name]
        return values, unknown

    def _compare(self, expected: dict[str, int]) -> None:
        found, unknown = self._read(Chip.OUTPUTS)
        if "m_axi_wdata" in found:
            lanes = sum(0xFF << 8 * lane for lane in range(16) if found["m_axi_wstrb"] >> lane & 1)
            for pins in (found, expected, unknown):
                pins["m_axi_wdata"] = pins.get("m_axi_wdata", 0) & lanes
        if differences := [
            Difference(name, expected[name], value, unknown=unknown.get(name, 0))
            for name, value in found.items()
            if value != expected[name] or unknown.get(name)
        ]:
            raise MismatchError(self.cycles, differences)

    async def _check(self) -> None:
        edge = RisingEdge(self._dut.clk_i)
        await edge
        while self._dut.rst_i.value != 1:
            await edge
        while True:
            inputs, _ = self._read(Chip.INPUTS)
            expected = dict(self._model.tick(**inputs))
            self.cycles += 1
            await edge
            self._compare(expected)
