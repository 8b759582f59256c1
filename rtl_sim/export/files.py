"""What `jpegchip export` writes."""

from importlib.metadata import version
from importlib.resources import files

from jpegchip.hw_model.builds import Build
from jpegchip.rtl_sim.export.verilog import flatten
from jpegchip.rtl_sim.export.wrapper import WRAPPER, platform_designer_component, wrapper_verilog
from jpegchip.rtl_sim.tools.design import CHIP_TOP

_HEADER = "jpegchip.h"


def exported_files(build: Build) -> dict[str, str]:
    """Each file's text, by its name."""
    flat = flatten(build)
    parameters = " ".join(f"{name}={value}" for name, value in build.parameters.items())
    notice = f"Written by `jpegchip export` {version('jpegchip')} (Apache-2.0). Do not edit."
    opening = f"// {notice}\n// {parameters}\n`timescale 1ns / 1ps\n\n"
    return {
        f"{CHIP_TOP}.v": opening + flat.text,
        f"{WRAPPER}.v": opening + wrapper_verilog(flat.ports, 64),
        f"{WRAPPER}_hw.tcl": f"# {notice}\n{platform_designer_component(flat.ports)}",
        _HEADER: (files("jpegchip.hw_model.registers") / _HEADER).read_text(),
    }
