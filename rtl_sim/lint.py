"""Checks the RTL with Verilator, slang, verible and Yosys: `python -m jpegchip.rtl_sim.lint [TOOL]...`."""

import argparse
import shlex
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from jpegchip.hw_model.builds import BUILDS, DEFAULT_BUILD
from jpegchip.rtl_sim.fpga import synthesis
from jpegchip.rtl_sim.tools import programs
from jpegchip.rtl_sim.tools.design import (
    RTL,
    Design,
    chip_design,
    core_design,
    ulx3s_design,
    verilator_arguments,
)

COLUMNS = 110
TOOLS = ("verilator", "slang", "verible", "yosys")


def check_with_verilator(design: Design) -> None:
    # What is unused only in a restricted build feeds a block that the build lacks.
    restricted = [] if all(design.parameters.values()) else ["-Wno-UNUSEDSIGNAL"]
    programs.run_verilator(
        ["--lint-only", "-Wall", *restricted, RTL / "waivers.vlt", *verilator_arguments(design)]
    )


def check_with_slang(design: Design, *options: str) -> None:
    """slang prints what it finds, and each of its default warnings counts."""
    from pyslang.driver import Driver

    parameters = [f"-G{name}={value}" for name, value in design.parameters.items()]
    arguments = ["--top", design.top, "-Werror", *options, *parameters, *map(str, design.sources)]
    driver = Driver()
    driver.addStandardArgs()
    if not (
        driver.parseCommandLine(shlex.join(["slang", *arguments]))
        and driver.processOptions()
        and driver.parseAllSources()
        and driver.runFullCompilation(quiet=True)
    ):
        raise programs.ToolError("slang refuses the design")


def check_style(sources: list[Path]) -> None:
    programs.run(
        [programs.program("verible-verilog-lint", "dev"), f"--rules=line-length=length:{COLUMNS}", *sources]
    )


def check_format(sources: list[Path]) -> None:
    formatter = programs.program("verible-verilog-format", "dev")
    programs.run([formatter, f"--column_limit={COLUMNS}", "--verify", "--inplace", *sources])


def check_with_yosys(design: Design) -> None:
    with tempfile.TemporaryDirectory() as folder:
        synthesis.run_yosys(design, Path(folder), ["proc", "select -assert-none t:$*latch* t:$sr"])


def _checks() -> Iterator[tuple[str, str, Callable[[], None]]]:
    designs = {name: chip_design(build) for name, build in BUILDS.items()}
    designs["board"] = ulx3s_design(BUILDS[DEFAULT_BUILD])
    designs["core"] = core_design()
    written = [path for path in sorted(RTL.rglob("*.sv")) if path.parent.name != "generated"]
    for name, design in designs.items():
        yield "verilator", name, partial(check_with_verilator, design)
    for name, design in designs.items():
        yield "slang", name, partial(check_with_slang, design)
    yield "verible", "style", partial(check_style, written)
    yield "verible", "format", partial(check_format, written)
    for name, design in designs.items():
        yield "yosys", name, partial(check_with_yosys, design)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", nargs="*", metavar="TOOL", help=f"{', '.join(TOOLS)}; all by default")
    chosen = parser.parse_args().tools or TOOLS
    if unknown := set(chosen) - set(TOOLS):
        parser.error(f"there is no tool {unknown.pop()!r}")
    status = 0
    for tool, subject, check in _checks():
        if tool in chosen:
            try:
                check()
                print(f"{tool}, {subject}: clean", flush=True)
            except programs.ToolError as error:
                print(f"{tool}, {subject}: {error}", flush=True)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
