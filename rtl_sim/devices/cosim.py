"""The device `cosim://`. cocotb lives in the simulator's process, so each Bus call is sent there."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.errors import DeviceError
from jpegchip.hw_model.sim.pages import Refusal
from jpegchip.hw_model.sim.settings import Settings, parse_url
from jpegchip.rtl_sim.tools import cocotb_runner
from jpegchip.rtl_sim.tools.contracts import broken_contract
from jpegchip.rtl_sim.tools.design import Design, chip_design

CONNECTION_VARIABLE = "JPEGCHIP_COSIM_CONNECTION"

_EXIT_SECONDS = 5


class CosimBus:
    """A Bus on both twins, which run in a cocotb simulator of their own.

    Every call that clocks the chip raises MismatchError once they have differed.
    """

    simulated = True

    def __init__(
        self,
        settings: Settings,
        design: Design | None = None,
        *,
        waves: Path | None = None,
        plusarg: str = "",
    ) -> None:
        self.memory_size = settings.memory_size
        self._folder = tempfile.TemporaryDirectory(prefix="jpegchip-cosim-")
        self._connection, far_end = Pipe()
        self._unanswered = 0
        with far_end:
            self._simulator = cocotb_runner.start(
                design or chip_design(settings.build),
                "jpegchip.rtl_sim.devices.cosim_server",
                Path(self._folder.name),
                {CONNECTION_VARIABLE: str(far_end.fileno()), "COCOTB_TEST_FILTER": ""},
                [plusarg] if plusarg else [],
                [far_end.fileno()],
            )
        try:
            self._call("open", settings, waves and Path(os.path.abspath(waves)))
        except BaseException:
            self.close()
            raise

    def _call(self, method: str, *arguments: object, **keywords: object) -> Any:
        if self._connection.closed:
            raise DeviceError("the device is closed")
        answer = None
        try:
            self._connection.send((method, arguments, keywords))
            self._unanswered += 1
            while self._unanswered:  # more than one, if Ctrl-C cut an earlier call short
                answer = self._connection.recv()
                self._unanswered -= 1
        except (EOFError, OSError) as error:
            log = cocotb_runner.log_tail(Path(self._folder.name))
            raise broken_contract(log) or DeviceError("the simulator has ended", hint=log) from error
        if isinstance(answer, Exception):
            raise answer
        return answer

    def read_register(self, offset: int) -> int:
        return int(self._call("read_register", offset))

    def write_register(self, offset: int, value: int) -> None:
        self._call("write_register", offset, value)

    def read_memory(self, address: int, size: int) -> bytes:
        return bytes(self._call("read_memory", address, size))

    def write_memory(self, address: int, data: bytes | memoryview) -> None:
        self._call("write_memory", address, bytes(data))

    def wait_interrupt(self, cycles: int) -> bool:
        return bool(self._call("wait_interrupt", cycles))

    def run(self, cycles: int) -> None:
        self._call("run", cycles)

    @contextmanager
    def lend(self, buffer: memoryview) -> Iterator[int | None]:
        """The simulator lends a copy, so the cycles are the model's. What the chip changed comes back."""
        if buffer.readonly or not buffer.c_contiguous:
            yield None
            return
        lent = np.frombuffer(buffer, np.uint8)
        before = lent.copy()
        address = self._call("lend_copy", before)
        try:
            yield address
        finally:
            if address is not None and not self._connection.closed:
                after = self._call("end_loan", address)
                np.copyto(lent, after, where=after != before)

    def use_file(self, path: str) -> int:
        return int(self._call("use_file", path))

    def map_pages(self, first: int, entries: NDArray[np.int64]) -> None:
        self._call("map_pages", first, entries)

    def take_refusal(self) -> Refusal | None:
        refusal: Refusal | None = self._call("take_refusal")
        return refusal

    def fail_addresses(self, start: int, stop: int, *, reads: bool = True, writes: bool = True) -> None:
        self._call("fail_addresses", start, stop, reads=reads, writes=writes)

    def hard_reset(self) -> None:
        self._call("hard_reset")

    def close(self) -> None:
        self._connection.close()
        try:
            self._simulator.wait(0 if self._unanswered else _EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            self._simulator.kill()
            self._simulator.wait()
        self._folder.cleanup()


def open_bus(url: str) -> CosimBus:
    settings, arguments = parse_url(url, "waves")
    return CosimBus(settings, waves=Path(arguments["waves"]) if "waves" in arguments else None)
