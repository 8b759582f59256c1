"""Runs a module of cocotb tests on a design, in a cached Verilator simulator or under Icarus."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, TypeAlias
from xml.etree import ElementTree

from jpegchip.rtl_sim.tools import programs, verilate
from jpegchip.rtl_sim.tools.contracts import broken_contract
from jpegchip.rtl_sim.tools.design import Design
from jpegchip.rtl_sim.tools.programs import ToolError

_LOG, _RESULTS = "cocotb.log", "results.xml"
_SHOWN_CHARACTERS = 6000

Simulator: TypeAlias = Literal["verilator", "icarus"]


def _icarus_command(design: Design, folder: Path) -> list[str | Path]:
    """Compiles a design in Verilog-2005, such as an export."""
    from cocotb_tools import config

    if not shutil.which("iverilog"):
        raise ToolError("Icarus Verilog is not installed", hint="On Debian: apt install iverilog")
    compiled = folder / "design.vvp"
    options = [f"-P{design.top}.{name}={value}" for name, value in design.parameters.items()]
    options += [*(f"-I{path}" for path in design.include_folders), *(f"-D{name}" for name in design.defines)]
    programs.run(["iverilog", "-g2005", "-s", design.top, "-o", compiled, *options, *design.sources])
    return ["vvp", "-n", "-m", config.lib_entry("vpi", "icarus"), compiled]


def start(
    design: Design,
    module: str,
    folder: Path,
    environment: Mapping[str, str] | None = None,
    plusargs: Sequence[str] = (),
    pass_fds: Sequence[int] = (),
    simulator: Simulator = "verilator",
) -> subprocess.Popen[bytes]:
    """The simulator keeps its log and its results in `folder`, and imports what this process can."""
    try:
        from cocotb_tools import config
        from find_libpython import find_libpython
    except ImportError as error:
        hint = "Install it with: pip install 'jpegchip[sim]'"
        raise ToolError("this simulation needs cocotb", hint=hint) from error
    if not (libpython := os.environ.get("LIBPYTHON_LOC") or find_libpython()):
        hint = "Install it (on Debian, apt install libpython3-dev), or name it in LIBPYTHON_LOC."
        raise ToolError("cocotb needs Python's shared library", hint=hint)
    icarus = simulator == "icarus"
    command = _icarus_command(design, folder) if icarus else [verilate.cocotb_simulator(design)]
    settings = {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "COCOTB_TOPLEVEL": design.top,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_RESULTS_FILE": str((folder / _RESULTS).resolve()),
        "COCOTB_TRUST_INERTIAL_WRITES": "0" if icarus else "1",
        "COCOTB_REWRITE_ASSERTION_FILES": f"{module.rpartition('.')[2]}.py",
        "COCOTB_ANSI_OUTPUT": "0",
    }
    (folder / _RESULTS).unlink(missing_ok=True)
    with (folder / _LOG).open("wb") as log:
        return subprocess.Popen(
            [*command, *plusargs],
            env={**os.environ, **settings, **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=log,
            pass_fds=pass_fds,
            process_group=0,  # Ctrl-C is for the caller to handle
        )


def log_tail(folder: Path) -> str:
    return (folder / _LOG).read_text(errors="replace")[-_SHOWN_CHARACTERS:]


def run_tests(
    design: Design,
    module: str,
    folder: Path,
    environment: Mapping[str, str] | None = None,
    plusargs: Sequence[str] = (),
    simulator: Simulator = "verilator",
) -> list[str]:
    """Returns the names of the tests that passed, or raises AssertionError if any failed or none ran."""
    with start(design, module, folder, environment, plusargs, simulator=simulator) as process:
        try:
            process.wait()
        finally:
            process.kill()
    results = folder / _RESULTS
    cases = list(ElementTree.parse(results).iter("testcase")) if results.exists() else []
    outcomes = {case.attrib["name"]: {child.tag for child in case} for case in cases}
    failed = [name for name, tags in outcomes.items() if tags & {"failure", "error"}]
    passed = [name for name, tags in outcomes.items() if not tags & {"failure", "error", "skipped"}]
    if failed or not passed or process.returncode:
        summary = f"{module}: {', '.join(failed) or 'the simulation'} failed; see {folder / _LOG}"
        log = log_tail(folder)
        raise AssertionError("\n".join(str(part) for part in (summary, broken_contract(log), log) if part))
    return passed
