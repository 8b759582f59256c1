import pytest

from jpegchip.hw_model.builds import BUILDS
from jpegchip.rtl_sim.tools.cocotb_runner import run_tests
from jpegchip.rtl_sim.tools.design import board_design


def test_the_board_at_its_uart_pins(tmp_path):
    assert len(run_tests(board_design(BUILDS["decoder"]), "tests.rtl_sim.board_pins", tmp_path)) == 5


def test_a_build_that_the_board_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="one lane and a memory of 64 bits"):
        board_design(BUILDS["wide"])
