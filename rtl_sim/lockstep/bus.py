"""The model and the RTL in lock-step, with compiled code comparing every pin and register on every clock."""

from pathlib import Path

from jpegchip.hw_model.sim.settings import Settings
from jpegchip.hw_model.sim.simulated_bus import SimulatedBus
from jpegchip.hw_model.sim.simulation import new_chip, simulate
from jpegchip.rtl_sim.lockstep import twins
from jpegchip.rtl_sim.lockstep.comparer import Comparer
from jpegchip.rtl_sim.tools import verilate
from jpegchip.rtl_sim.tools.design import Design, chip_design
from jpegchip.rtl_sim.tools.harness import Harness, Trace


class LockStepBus(SimulatedBus):
    """A Bus on both twins at once. Every call raises MismatchError once they have differed.

    The memory hears the model. A flavour that is not probed has only its output pins compared, and payloads
    only while valid. `unmatched` names the registers that found no twin; in a restricted build the model has
    some that the RTL lacks.
    """

    def __init__(
        self,
        settings: Settings,
        design: Design | None = None,
        *,
        flavour: verilate.Flavour = verilate.PROBED,
        waves: Path | None = None,
        trace: Trace | None = None,
        plusarg: str = "",
    ) -> None:
        super().__init__(settings)
        self._chip = new_chip(settings.build)
        design = design or chip_design(settings.build)
        if (bits := verilate.dma_bits(design, flavour)) != settings.build.dma_bits:
            raise ValueError(
                f"{design.top} has a DMA port of {bits} bits, and the build one of {settings.build.dma_bits}"
            )
        self.harness = harness = Harness(
            design, flavour, self._surroundings["inputs"], trace=trace, plusarg=plusarg
        )
        self.unmatched: list[str] = []
        if flavour.probed:
            signals = twins.rtl_signals(harness.library, harness.call("context"))
            registers, self.unmatched = twins.pair_registers(self._chip, signals)
            pairs = [*twins.chip_pins(self._surroundings, signals), *registers]
        else:
            pairs = twins.pair_valid_pins(self._surroundings["outputs"], harness.outputs)
        self.comparer = Comparer(pairs, waves)
        harness.call("compare_with", self.comparer.pointer)
        self._observer = harness.address("follow")
        self.hard_reset()

    def _clock(self, cycles: int) -> None:
        self.comparer.raise_mismatch()
        self.harness.call("take_inputs")
        simulate(self._chip, self._surroundings, self._words, cycles, self._observer, self.harness.handle)
        self.harness.check_running()  # a contract breaks before the edge whose result may differ
        self.comparer.raise_mismatch()

    def close(self) -> None:
        self.harness.close()
        super().close()
