"""What `jpegchip export` writes."""

from importlib.resources import files

from jpegchip.hw_model.builds import Build
from jpegchip.rtl_sim.export.verilog import file_opening, flatten, notice
from jpegchip.rtl_sim.export.wrapper import WRAPPER, platform_designer_component, wrapper_verilog

_HEADER = "jpegchip.h"


def exported_files(build: Build) -> dict[str, str]:
    """Each file's text, by its name."""
    flat = flatten(build)
    return {
        flat.path.name: flat.path.read_text(),
        f"{WRAPPER}.v": file_opening(build) + wrapper_verilog(flat.ports, build.read_burst),
        f"{WRAPPER}_hw.tcl": f"# {notice()}\n{platform_designer_component(flat.ports)}",
        _HEADER: (files("jpegchip.hw_model.registers") / _HEADER).read_text(),
    }
