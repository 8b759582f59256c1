"""The device `model://`, which can also write its pins and registers as a waveform."""

from pathlib import Path

import numpy as np

from jpegchip.hw_model.builds import MOST_LANES
from jpegchip.hw_model.hdl.state import record_type, registers
from jpegchip.hw_model.ports import Inputs, Outputs
from jpegchip.hw_model.sim.settings import TRACE_ARGUMENTS, Settings, parse_number, parse_url
from jpegchip.hw_model.sim.simulated_bus import SimulatedBus
from jpegchip.hw_model.sim.simulation import new_chip, simulate
from jpegchip.hw_model.sim.waveform import write_vcd
from jpegchip.hw_model.top import Top

_VCD_CYCLES = 10_000
_MOST_VCD_CYCLES = 200_000  # they are held in memory, at about 8 kB each


class ModelBus(SimulatedBus):
    """The model in its surroundings."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._chip = new_chip(settings.build)
        self.hard_reset()

    def _clock(self, cycles: int) -> None:
        self._simulate(cycles)

    def _simulate(self, cycles: int) -> int:
        return simulate(self._chip, self._surroundings, self._words, cycles, 0, 0)


class TracingBus(ModelBus):
    """Records `count` cycles from cycle `first` on, and writes them when it is closed."""

    def __init__(self, settings: Settings, path: Path, first: int, count: int) -> None:
        if not path.parent.is_dir():
            raise ValueError(f"there is no folder {path.parent} for the waveform")
        self._path, self._first, self._now = path, first, 0
        pins = [*(record_type(Inputs).names or ()), *(record_type(Outputs).names or ())]
        absent = tuple(f"lane[{index}]" for index in range(settings.build.lanes, MOST_LANES))
        shown = [register for register in registers(Top) if not register.name.startswith(absent)]
        self._names = [*pins, *(register.name for register in shown)]
        self._places = np.array([register.offset // 8 for register in shown])
        self._rows = np.zeros((count, len(self._names)), np.uint64)
        super().__init__(settings)

    def _clock(self, cycles: int) -> None:
        pins = [self._surroundings[side].view(np.uint64) for side in ("inputs", "outputs")]
        end = self._now + cycles
        while self._now < end and self._record["awaited"]:
            row, steps = self._now - self._first, end - self._now
            if 0 <= row < len(self._rows):
                self._rows[row] = np.concatenate([*pins, self._chip.view(np.uint64)[self._places]])
                steps = 1
            self._now += self._simulate(min(steps, -row) if row < 0 else steps)

    def close(self) -> None:
        if self.memory_size:
            rows = self._rows[: max(self._now - self._first, 0)]
            write_vcd(self._path, "model", {f"model.{name}": 64 for name in self._names}, rows, self._first)
        super().close()


def open_bus(url: str) -> ModelBus:
    settings, trace = parse_url(url, *TRACE_ARGUMENTS)
    if not trace:
        return ModelBus(settings)
    if not trace.get("vcd"):
        raise ValueError("a waveform needs the name of its file, as in model://?vcd=waves.vcd")
    first = parse_number("vcd_from", trace.get("vcd_from", "0"), int, 0, 2**62)
    count = parse_number("vcd_cycles", trace.get("vcd_cycles", str(_VCD_CYCLES)), int, 1, _MOST_VCD_CYCLES)
    return TracingBus(settings, Path(trace["vcd"]), int(first), int(count))
