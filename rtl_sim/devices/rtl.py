"""The device `rtl://`: the RTL alone, in the model's surroundings, at Verilator's own speed."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from jpegchip.hw_model.hdl.compiler import call_address, entry_point
from jpegchip.hw_model.sim import surroundings
from jpegchip.hw_model.sim.settings import Settings, parse_url
from jpegchip.hw_model.sim.simulated_bus import SimulatedBus
from jpegchip.rtl_sim.tools import verilate
from jpegchip.rtl_sim.tools.design import Design, chip_design
from jpegchip.rtl_sim.tools.harness import Harness, Trace


@entry_point()
def _simulate(records: Any, words: Any, cycles: int, edge: int, show_outputs: int, harness: int) -> None:
    record = records[0]
    while cycles > 0 and surroundings.waiting(record) and not call_address(edge, harness):
        surroundings.tick(record, words)
        call_address(show_outputs, harness)
        cycles -= 1


class RtlBus(SimulatedBus):
    """A Bus on our RTL alone, or on any `design` with its ports.

    With `random_power_up`, the seed fills every register.
    """

    def __init__(
        self,
        settings: Settings,
        design: Design | None = None,
        *,
        flavour: verilate.Flavour = verilate.FAST,
        random_power_up: bool = False,
        trace: Trace | None = None,
        plusarg: str = "",
    ) -> None:
        design = design or chip_design(settings.build)
        width = verilate.dma_bits(design, flavour)  # another design's may not be the build's
        super().__init__(replace(settings, build=replace(settings.build, dma_bits=width)))
        self.harness = Harness(
            design,
            flavour,
            self._surroundings["inputs"],
            self._surroundings["outputs"],
            power_up=settings.seed % (2**31 - 1) + 1 if random_power_up else 0,
            trace=trace,
            plusarg=plusarg,
        )
        self._functions = self.harness.address("edge"), self.harness.address("show_outputs")
        self.hard_reset()

    def _clock(self, cycles: int) -> None:
        _simulate(self._surroundings, self._words, cycles, *self._functions, self.harness.handle)
        self.harness.check_running()

    def close(self) -> None:
        self.harness.close()
        super().close()


def open_bus(url: str) -> RtlBus:
    settings, arguments = parse_url(url, "power_up", "waves")
    power_up = arguments.get("power_up", "zero")
    if power_up not in ("zero", "random"):
        raise ValueError(f"power_up must be zero or random, not {power_up!r}")
    trace = Trace(Path(arguments["waves"])) if "waves" in arguments else None
    flavour = verilate.TRACED if trace else verilate.FAST
    return RtlBus(settings, flavour=flavour, random_power_up=power_up == "random", trace=trace)
