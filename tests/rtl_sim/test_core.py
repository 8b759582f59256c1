from dataclasses import replace

from jpegchip.rtl_sim.tools.cocotb_runner import run_tests
from jpegchip.rtl_sim.tools.design import core_design


def test_the_stream_input_drains_to_tlast(tmp_path):
    design = replace(
        core_design(), parameters=dict.fromkeys(("HasEncoder", "HasTwelveBit", "HasLossless"), 0)
    )
    assert len(run_tests(design, "tests.rtl_sim.core_cases", tmp_path)) == 1
