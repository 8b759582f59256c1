"""The device `model://`."""

from jpegchip.hw_model.bench.simulated_bus import Settings, SimulatedBus, parse_url
from jpegchip.hw_model.simulation import new_chip, simulate


class ModelBus(SimulatedBus):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._chip = new_chip(settings.build)
        self.hard_reset()

    def _clock(self, cycles: int) -> None:
        simulate(self._chip, self._surroundings, self._words, cycles, 0, 0)


def open_bus(url: str) -> ModelBus:
    return ModelBus(parse_url(url)[0])
