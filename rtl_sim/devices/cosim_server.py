"""The cocotb test behind `cosim://`: it clocks the RTL and the model together, as its calls ask."""

import ctypes
import os
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.task import bridge, resume
from cocotb.triggers import FallingEdge
from numpy.typing import NDArray

from jpegchip.driver.errors import JpegChipError
from jpegchip.hw_model.chip import Chip
from jpegchip.hw_model.ports import HIGH
from jpegchip.hw_model.sim.settings import Settings
from jpegchip.hw_model.sim.simulated_bus import SimulatedBus
from jpegchip.hw_model.sim.simulation import new_chip, simulate
from jpegchip.rtl_sim.devices.cosim import CONNECTION_VARIABLE
from jpegchip.rtl_sim.lockstep import twins
from jpegchip.rtl_sim.lockstep.comparer import Comparer
from jpegchip.rtl_sim.testbench import start_clock


class _ServedBus(SimulatedBus):
    """The Bus that serves a CosimBus's calls, inside the simulator.

    cocotb drives the pins. Reading them all through it would be slow, so compiled code compares.
    """

    def __init__(self, dut: Any, settings: Settings, waves: Path | None) -> None:
        super().__init__(settings)
        self._chip = new_chip(settings.build)
        self._edge_passed = FallingEdge(dut.clk_i)
        fields = self._inputs.dtype.names
        self._pins = [dut[name] for name in Chip.INPUTS]
        self._high = fields.index(f"m_axi_rdata{HIGH}")
        self._wanted = self._surroundings["inputs"].view((np.uint64, len(fields)))[0]
        self._driven = [0] * len(self._pins)
        simulator = ctypes.CDLL(None)
        signals = twins.rtl_signals(simulator, None)
        registers, _ = twins.pair_registers(self._chip, signals)
        self._comparer = Comparer([*twins.chip_pins(self._surroundings, signals), *registers], waves)
        self._loans: dict[int, tuple[ExitStack, NDArray[np.uint8]]] = {}
        self._check = simulator.comparer_check
        self.hard_reset()

    def lend_copy(self, copy: NDArray[np.uint8]) -> int | None:
        loan = ExitStack()
        if (address := loan.enter_context(self.lend(copy.data))) is not None:
            self._loans[address] = loan, copy
        return address

    def end_loan(self, address: int) -> NDArray[np.uint8]:
        loan, copy = self._loans.pop(address)
        loan.close()
        return copy

    def _clock(self, cycles: int) -> None:
        self._comparer.raise_mismatch()
        resume(self._run)(cycles)
        self._comparer.raise_mismatch()

    async def _run(self, cycles: int) -> None:
        for _ in range(cycles):
            wanted = self._wanted.tolist()
            wanted[self._high - 1] |= wanted.pop(self._high) << 64
            if wanted != self._driven:
                for pin, value, driven in zip(self._pins, wanted, self._driven, strict=True):
                    if value != driven:
                        pin.value = value
                self._driven = wanted
            if not simulate(self._chip, self._surroundings, self._words, 1, 0, 0):
                return
            await self._edge_passed
            if self._check(self._comparer.pointer):
                return


def _serve(dut: Any, connection: Connection) -> None:
    bus = None
    while True:
        method, arguments, keywords = connection.recv()
        answer: object = None
        try:
            if method == "open":
                bus = _ServedBus(dut, *arguments)
            else:
                answer = getattr(bus, method)(*arguments, **keywords)
        except (JpegChipError, ValueError, OSError, MemoryError) as error:
            answer = error
        connection.send(bytes(answer) if isinstance(answer, memoryview) else answer)


@cocotb.test()
async def lock_step(dut: Any) -> None:
    start_clock(dut)
    with Connection(int(os.environ[CONNECTION_VARIABLE])) as connection, suppress(EOFError, OSError):
        await bridge(_serve)(dut, connection)
