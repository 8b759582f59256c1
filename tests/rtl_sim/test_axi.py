from jpegchip.hw_model.builds import BUILDS
from jpegchip.rtl_sim.tools.cocotb_runner import run_tests
from jpegchip.rtl_sim.tools.design import chip_design


def test_the_rtl_against_cocotbext_axi(tmp_path):
    assert len(run_tests(chip_design(BUILDS["full"]), "tests.rtl_sim.axi_cases", tmp_path)) == 9


def test_three_lanes_and_128_bits_against_cocotbext_axi(tmp_path):
    assert len(run_tests(chip_design(BUILDS["wide"]), "tests.rtl_sim.wide_axi_cases", tmp_path)) == 1
