"""Seeded stimulus that `jpegchip verify`, the lock-step tests, the soak, coverage and mutation all share.

A scenario is a function of a `Rig` and a NumPy generator, in a module that `GROUPS` names. It takes all its
choices from the generator. It holds a chip only to what the manual says, unless it asks `rig.ours` first.
"""

import importlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from jpegchip.hw_model.builds import Build
from jpegchip.hw_model.sim.settings import Settings
from jpegchip.hw_model.sim.simulated_bus import SimulatedBus
from jpegchip.rtl_sim.suite.case import MEMORY, Case, memories
from jpegchip.rtl_sim.suite.rig import VERSION, Rig

# Each module, and the group under which `verify` reports its scenarios.
GROUPS = {
    "decoder": "decode",
    "encoder": "encode",
    "yuv_input": "encode",
    "colour": "colour",
    "pixels": "pixels",
    "pixel_faults": "pixels",
    "lossless": "lossless",
    "registers": "protocol",
    "control": "protocol",
    "lanes": "protocol",
    "parser": "protocol",
    "dma": "memory",
}
REGISTERS = range(0, 256, 4)
TEST_SEEDS = (0, 1)
WHOLE_ADDRESS_SPACE = 1 << 32

Play = Callable[[Rig, Generator], None]


class Tier(IntEnum):
    """Scenarios run in this order."""

    BROAD = 0  # cheap, and likely to show any fault
    USUAL = 1  # of about 300,000 cycles at most
    LONG = 2  # fills a wide counter; only `verify` runs it, once, with a memory that answers at once
    OURS = 3  # has no promise to check, so only a twin can judge it


class Scenario(NamedTuple):
    """A function, and what it needs of the chip and its memory."""

    module: str
    title: str
    function: Play
    needs: tuple[str, ...]  # fields of `Build`, such as "encoder"
    tier: Tier = Tier.USUAL
    since: tuple[int, int] = (1, 0)  # the version of the register map
    memory: int = MEMORY  # that it can make use of; unless it is long, it makes do with MEMORY

    @property
    def name(self) -> str:
        return f"{self.module}.{self.title}"

    def suits(self, build: Build, version: tuple[int, int]) -> bool:
        return version >= self.since and all(getattr(build, feature) for feature in self.needs)

    def play(self, bus: SimulatedBus, seed: int, *, ours: bool = True) -> None:
        rng = np.random.default_rng([seed, *self.name.encode()])
        rig = Rig(bus, int(rng.integers(1, 5)), rng, ours=ours)
        whole = rig.memory.watching("the chip", rig.memory.used, whole=True)
        with whole if bus.memory_size < WHOLE_ADDRESS_SPACE // 64 else nullcontext():
            self.function(rig, rng)
        for offset in REGISTERS:  # brings every counter to the pins
            bus.read_register(offset)


_SCENARIOS: list[Scenario] = []


def register(function: Play, title: str, module: str, *needs: str, **options: Any) -> None:
    _SCENARIOS.append(Scenario(module.rpartition(".")[2], title, function, needs, **options))


def scenario(*needs: str, **options: Any) -> Callable[[Play], Play]:
    """Takes the fields of `Scenario`."""

    def decorate(function: Play) -> Play:
        register(function, function.__name__, function.__module__, *needs, **options)
        return function

    return decorate


def at_each_precision(*needs: str, **options: Any) -> Callable[[Callable[[Rig, Generator, int], None]], None]:
    """Makes two scenarios of a function that also takes the bits of a DCT frame."""

    def decorate(function: Callable[..., None]) -> None:
        name, module = function.__name__, function.__module__
        register(partial(function, precision=8), name, module, *needs, **options)
        register(
            partial(function, precision=12), f"{name}_at_12_bits", module, "twelve_bit", *needs, **options
        )

    return decorate


def _suited(build: Build, version: tuple[int, int], but: Tier) -> list[Scenario]:
    for module in GROUPS:
        importlib.import_module(f"{__name__}.{module}")
    suited = [found for found in _SCENARIOS if found.suits(build, version) and found.tier != but]
    return sorted(suited, key=lambda found: (found.tier, list(GROUPS).index(found.module)))


def scenarios(build: Build) -> list[Scenario]:
    """Those for the lock-step of our own twins."""
    return _suited(build, VERSION, but=Tier.LONG)


def scenario_cases(build: Build, version: tuple[int, int] = VERSION) -> Iterator[Case]:
    """Those for any chip that reports this build and version. Each memory has a seed of its own."""
    for found in _suited(build, version, but=Tier.OURS):
        choices = memories(build, found.name)
        if found.tier == Tier.LONG:
            choices = {"steady": replace(choices["steady"], latency=1)}
        for seed, (memory, settings) in enumerate(choices.items()):
            name, check = (
                f"{found.title.replace('_', ' ')} ({memory})",
                partial(found.play, seed=seed, ours=False),
            )
            yield Case(GROUPS[found.module], name, check, replace(settings, memory=found.memory))


def settings_for(build: Build, seed: int, memory: int = MEMORY) -> Settings:
    """The memory that goes with a seed. That of seed 0 never stalls, and every other does."""
    if not seed:
        return Settings(build=build, memory=memory)
    rng = np.random.default_rng([seed, 1])
    latency, stall = int(rng.choice([1, 3, 20, 90])), float(rng.choice([0.05, 0.3, 0.6, 0.85]))
    return Settings(build=build, latency=latency, stall=stall, seed=seed, memory=memory)


def draw_seed(rng: Generator) -> int:
    return int(rng.integers(2**32))
