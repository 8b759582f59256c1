"""The export under Icarus, where whatever has not been reset or written is X."""

import re

import pytest

from jpegchip.hw_model.builds import BUILDS
from jpegchip.rtl_sim.tools import cocotb_runner
from jpegchip.rtl_sim.tools.design import design_from


def run(folder, build, work, module="tests.soc.icarus_cases", top="jpegchip"):
    return cocotb_runner.run_tests(
        design_from(top, [folder]), module, work, {"BUILD": build}, simulator="icarus"
    )


@pytest.mark.parametrize("build", BUILDS)
def test_each_build_equals_the_model_on_every_cycle(exported, build, tmp_path, report):
    assert run(exported(build), build, tmp_path)
    report(f"{build} under Icarus: " + re.search(r"\d+ cycles compared", cocotb_runner.log_tail(tmp_path))[0])


def test_an_unknown_value_on_a_valid_output_fails(exported, tmp_path):
    text = (exported("decoder") / "jpegchip.v").read_text()
    planted, count = re.subn(
        r"assign m_axi_awburst = .*;", "reg unset;\n  assign m_axi_awburst = {unset, 1'b1};", text
    )
    assert count == 1
    (tmp_path / "jpegchip.v").write_text(planted)
    with pytest.raises(AssertionError, match=r"m_axi_awburst .* X or Z"):
        run(tmp_path, "decoder", tmp_path)


def test_the_wrapper_works_under_its_own_names(exported, tmp_path):
    assert run(exported("decoder"), "decoder", tmp_path, "tests.soc.wrapper_cases", "jpegchip_axi")
