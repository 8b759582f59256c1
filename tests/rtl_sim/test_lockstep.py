import re
from contextlib import closing

import pytest

from jpegchip.hw_model.builds import BUILDS
from jpegchip.hw_model.hdl.state import registers
from jpegchip.hw_model.top import Top
from jpegchip.rtl_sim.lockstep.bus import LockStepBus
from jpegchip.rtl_sim.suite.scenarios import TEST_SEEDS, scenarios, settings_for
from jpegchip.rtl_sim.tools.design import chip_design
from tests.rtl_sim.flip_flops import uncompared

FULL, WIDE = BUILDS["full"], BUILDS["wide"]
# Its lanes are the blocks of `full`, so only what reaches the ring and the bus is played again.
ON_WIDE = ("lanes", "control", "registers", "dma", "parser")


def test_every_flip_flop_is_compared_with_a_twin():
    compared = []
    for build in FULL, WIDE:
        with closing(LockStepBus(settings_for(build, 0))) as bus:
            assert all(line.endswith("in the model only") for line in bus.unmatched)
            assert uncompared(chip_design(build), bus.comparer.columns) == []
            compared.append({re.sub(r"lane\[.\]", "lane[0]", name) for name in bus.comparer.columns})
    modelled = {re.sub(r"lane\[.\]", "lane[0]", register.name) for register in registers(Top)}
    assert modelled - compared[0] - compared[1] == set()


@pytest.mark.parametrize("seed", TEST_SEEDS, ids=["steady", "stalling"])
@pytest.mark.parametrize("scenario", scenarios(FULL), ids=lambda scenario: scenario.name)
def test_the_twins_agree_on_every_clock(scenario, seed):
    with closing(LockStepBus(settings_for(FULL, seed, scenario.memory))) as bus:
        scenario.play(bus, seed)


@pytest.mark.parametrize("seed", TEST_SEEDS, ids=["steady", "stalling"])
@pytest.mark.parametrize(
    "scenario", [found for found in scenarios(WIDE) if found.module in ON_WIDE], ids=lambda found: found.name
)
def test_they_agree_with_three_lanes_and_128_bits(scenario, seed):
    with closing(LockStepBus(settings_for(WIDE, seed, scenario.memory))) as bus:
        scenario.play(bus, seed)
