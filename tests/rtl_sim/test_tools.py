"""The build cache, and lint on a small design. The chip's own lint is `make lint`."""

import pytest

from jpegchip.host import cli
from jpegchip.rtl_sim import lint
from jpegchip.rtl_sim.tools import verilate
from jpegchip.rtl_sim.tools.design import Design, design_from
from jpegchip.rtl_sim.tools.programs import ToolError


def design_of(folder, text):
    (folder / "top.sv").write_text(text)
    return Design("top", (folder / "top.sv",))


def test_a_build_is_reused_until_a_source_a_header_or_a_parameter_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("JPEGCHIP_CACHE", str(tmp_path / "cache"))
    design_of(tmp_path, '`include "a.svh"\nmodule top #(int N = 1); endmodule')
    (tmp_path / "a.svh").write_text("")

    def built(*parameters):
        return verilate.verilated(design_from("top", [tmp_path], parameters), verilate.FAST)

    folders = [built(), built(), built("N=2")]
    (tmp_path / "a.svh").write_text("// changed")
    folders.append(built())
    design_of(tmp_path, "module top; endmodule")
    assert folders[0] == folders[1]
    assert len({*folders, built()}) == 4


def test_a_build_is_made_again_if_a_file_of_it_is_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("JPEGCHIP_CACHE", str(tmp_path / "cache"))
    design = design_of(tmp_path, "module top; endmodule")
    header = verilate.verilated(design, verilate.FAST) / "Vtop.h"
    header.unlink()
    assert verilate.verilated(design, verilate.FAST) == header.parent
    assert header.exists()


def test_a_build_needs_no_writable_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("JPEGCHIP_CACHE", str(tmp_path / "file"))
    design = design_of(tmp_path, "module top; endmodule")
    assert (verilate.verilated(design, verilate.FAST) / "Vtop.h").exists()


def test_packages_come_before_their_users(tmp_path):
    texts = {
        "a.sv": "module a import c::*; (); endmodule",
        "b.v": "package c;\nimport d::*;",
        "c.sv": "package d;",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    assert [source.name for source in design_from("a", [tmp_path]).sources] == ["c.sv", "b.v", "a.sv"]


def test_lint_refuses_a_warning_a_long_line_and_bad_format(tmp_path):
    design = design_of(tmp_path, f"module top(input logic {'a' * 110}); endmodule\n")
    with pytest.raises(ToolError, match="UNUSEDSIGNAL"):
        lint.check_with_verilator(design)
    with pytest.raises(ToolError, match="line-length"):
        lint.check_style(list(design.sources))
    with pytest.raises(ToolError, match="Needs formatting"):
        lint.check_format(list(design.sources))


def test_slang_refuses_what_it_would_only_warn_of(tmp_path, capfd):
    text = "module top(input logic [3:0] a, output logic [3:0] b); assign b = a >> {}; endmodule\n"
    lint.check_with_slang(design_of(tmp_path, text.format(3)))
    with pytest.raises(ToolError, match="slang"):
        lint.check_with_slang(design_of(tmp_path, text.format(4)))
    assert "shift" in capfd.readouterr().err


@pytest.mark.parametrize(
    "arguments",
    [["--build", "tiny"], ["--area-only", "--critical-path"], ["--family", "xilinx", "--critical-path"]],
)
def test_synth_refuses_bad_arguments(arguments):
    assert cli.main(["synth", *arguments]) == 2
