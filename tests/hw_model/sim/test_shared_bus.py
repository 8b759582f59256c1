from itertools import pairwise

import pytest

from jpegchip.driver.buses.urls import open_bus
from jpegchip.rtl_sim.suite.datastreams.sequential import random_sample
from jpegchip.rtl_sim.suite.rig import Rig
from jpegchip.rtl_sim.suite.sequences import submit


def beats_of_a_job(url):
    """The cycle, the direction and the `last` of each."""
    rig, beats = Rig(open_bus(url)), []
    trial = rig.decoding(random_sample(3, largest=48))
    submit(rig, trial.job)
    while not rig.bus.pin("irq_o"):
        for side in "rw":
            if rig.bus.pin(f"m_axi_{side}valid") & rig.bus.pin(f"m_axi_{side}ready"):
                beats.append((rig.bus.cycle, side, rig.bus.pin(f"m_axi_{side}last")))
        rig.bus.clock_with()
    trial.judge(rig.ring.run([])[0], rig.memory)
    return beats


@pytest.mark.parametrize("build", ["decoder", "wide"])
def test_bursts_take_turns_and_pay_for_it(build):
    beats = beats_of_a_job(f"model://?build={build}&data_bus=shared&burst_cost=3&turnaround=7&latency=1")
    gaps = {False: [], True: []}
    for (before, side, last), (after, next_side, _) in pairwise(beats):
        assert last or side == next_side
        if last:
            gaps[side != next_side].append(after - before - 1)
    assert (min(gaps[False]), min(gaps[True])) == (3, 10)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("turnaround=4", "turnaround needs data_bus=shared"),
        ("data_bus=shared&order=any", "does not go with order=any"),
        ("data_bus=one", "data_bus must be apart or shared, not 'one'"),
    ],
)
def test_arguments_that_would_mean_nothing_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        open_bus(f"model://?{arguments}")
