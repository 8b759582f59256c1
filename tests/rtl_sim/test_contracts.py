"""When the contracts keep quiet. test_planted_faults.py shows that each kind can fail."""

from contextlib import closing
from dataclasses import replace

import pytest

from jpegchip.hw_model.builds import BUILDS
from jpegchip.hw_model.hdl.state import allocate
from jpegchip.hw_model.ports import Inputs
from jpegchip.rtl_sim.tools import contracts, programs, verilate
from jpegchip.rtl_sim.tools.design import chip_design, verilator_arguments
from jpegchip.rtl_sim.tools.harness import Harness

CHIP = chip_design(BUILDS["full"])


def test_a_chip_may_be_clocked_from_any_state_before_its_first_reset():
    for seed in range(1, 21):
        pins = allocate(Inputs)
        with closing(Harness(CHIP, verilate.FAST, pins, power_up=seed)) as harness:
            for reset in [0] * 50 + [1] + [0] * 50:
                pins["rst_i"] = reset
                assert not harness.call("edge")


@pytest.mark.parametrize("define", ["ANOTHER", "SYNTHESIS", contracts.OFF])
def test_a_define_leaves_them_out(define):
    text = programs.run_verilator(["-E", *verilator_arguments(replace(CHIP, defines=(define,)))])
    assert ("contract broken" in text) == (define == "ANOTHER")
