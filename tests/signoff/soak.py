"""Holds the twins in lock-step through seeded random episodes, on each named build and two more."""

import argparse
import itertools
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from jpegchip.hw_model.builds import BUILDS, Build
from jpegchip.rtl_sim.lockstep.bus import LockStepBus
from jpegchip.rtl_sim.suite.scenarios import draw_seed, scenarios, settings_for
from jpegchip.rtl_sim.tools.verilate import Flavour

OPTIMISED = Flavour("-O2", probed=True)
SCENARIOS_IN_AN_EPISODE = 4
SOAKED = {
    "short-line": Build(pixel_line=64, scale=True, twelve_bit=True, lossless=True, lanes=2),
    "short-bursts": Build(
        encoder=True, colour=True, lossless=True, pixel_line=128, dma_bits=128, read_burst=16
    ),
    **BUILDS,
}


def episode_settings(build, seed):
    """Every third episode has the awkward memory, and every sixth a shared data bus."""
    order, data_bus = "any" if seed % 3 == 2 else "in", "shared" if seed % 6 == 4 else "apart"
    return replace(settings_for(build, seed), order=order, data_bus=data_bus)


def play_episode(build, seed):
    """Scenarios on one chip, so that each starts among the stale data of the last. Returns the cycles."""
    rng, choices = np.random.default_rng(seed), scenarios(build)
    with closing(LockStepBus(episode_settings(build, seed), flavour=OPTIMISED)) as bus:
        for index in rng.integers(len(choices), size=SCENARIOS_IN_AN_EPISODE):
            choices[index].play(bus, draw_seed(rng))
            bus.fail_addresses(0, 0)
            bus.hard_reset()
        return bus.comparer.cycles


def soak(wanted_cycles, first_seed, name):
    """Returns a row of the table."""
    cycles, start = 0, time.process_time()
    for episodes, seed in enumerate(itertools.count(first_seed), 1):
        try:
            cycles += play_episode(SOAKED[name], seed)
        except Exception as error:
            error.add_note(f"Replay: python -m tests.signoff soak --build {name} --seed {seed} --cycles 1")
            raise
        if episodes % 50 == 0:
            print(f"{name}: {cycles:,} cycles up to seed {seed}", file=sys.stderr, flush=True)
        if cycles >= wanted_cycles:
            return f"| {name} | {cycles:,} | {episodes:,} | {time.process_time() - start:.0f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", choices=SOAKED, action="append", help="all by default")
    parser.add_argument("--cycles", type=int, default=100_000_000, help="on each build, at least")
    parser.add_argument("--seed", type=int, default=0, help="of the first episode")
    parser.add_argument("--jobs", type=int, help="processes; one for each core by default")
    options = parser.parse_args()
    print("| Build | Cycles without a difference | Episodes | CPU seconds |\n|---|--:|--:|--:|", flush=True)
    with ProcessPoolExecutor(options.jobs) as pool:
        for row in pool.map(partial(soak, options.cycles, options.seed), options.build or reversed(SOAKED)):
            print(row, flush=True)


if __name__ == "__main__":
    sys.exit(main())
