"""Turns a design into a shared library or a cocotb simulator, cached under a hash of its sources."""

import re
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from jpegchip.hw_model.chip import Chip
from jpegchip.hw_model.jit import cache
from jpegchip.hw_model.ports import DATA_PINS
from jpegchip.rtl_sim.tools import programs
from jpegchip.rtl_sim.tools.design import RTL, Design, included_files, verilator_arguments

_CPP = Path(__file__).parent / "cpp"
_PRINTING = _CPP / "printing.h"
_VERILATOR_OPTIONS = (
    *("--cc", "--prefix", "Vtop", "--Mdir", ".", "--timescale", "1ns/1ps", "--no-timing", "-O3"),
    *("--x-assign", "fast", "--x-initial", "unique", "-Wno-fatal", "-Wno-lint", "-Wno-style"),
    *("--output-split-cfuncs", "2000"),  # the compiler's time grows faster than a function's length
)
_CLOCK_BEFORE = "__Vtrigprevexpr___TOP__clk_i__0"  # where Verilator keeps it, to find the edges
_PROBES = """`verilator_config
public_flat_rd -module "*" -var "*_q"
public_flat_{access} -module "{top}" -port "*"
"""


@dataclass(frozen=True)
class Flavour:
    """One way to build a design: for speed, or to be probed, traced or covered."""

    optimisation: str  # of the C++ that runs in every cycle
    options: tuple[str, ...] = ()
    probed: bool = False  # ports and registers can be found by name


FAST = Flavour("-O3", ("--no-assert", "--output-split-cfuncs", "8000"))  # longer functions run faster
PROBED = Flavour("-O1", ("--vpi",), probed=True)
TRACED = Flavour("-O1", ("--trace-vcd", "--trace-structs"))
COVERED = Flavour("-O1", ("--coverage-line",), probed=True)


def _cached(parts: Iterable[object], make: Callable[[Path], None]) -> Path:
    """A folder that `make` has filled. Processes that want the same one wait for the first."""
    release = (programs.verilator_root() / "include" / "verilated_config.h").read_text()
    try:
        return cache.lasting_or_temporary_entry("rtl", [release, Path(__file__).read_text(), *parts], make)
    except OSError as error:
        hint = "Set JPEGCHIP_CACHE to a folder that can be written."
        raise programs.ToolError(f"cannot build the RTL: {error}", hint=hint) from error


def _compile(source: Path, target: Path, *options: str) -> None:
    include = programs.verilator_root() / "include"
    common = ["-std=c++17", "-fPIC", "-w", "-DVERILATOR=1", f"-I{include}", f"-I{include / 'vltstd'}"]
    common += ["-include", str(_PRINTING)]
    # Several designs share a process, each with its own globals. Only cocotb looks inside.
    hidden = [] if source.stem == "verilated_vpi" else ["-fvisibility=hidden"]
    programs.run([*programs.compiler(), *common, *hidden, *options, "-c", source, "-o", target])


def _shared_object(source: Path, optimisation: str) -> Path:
    """Compiles a file that is the same for every design."""
    parts = source.read_text(), _PRINTING.read_text(), optimisation
    return _cached(parts, lambda folder: _compile(source, folder / "shared.o", optimisation)) / "shared.o"


def _listed(folder: Path, *variables: str) -> list[str]:
    """The C++ files that Verilator's makefile lists under these names."""
    text = (folder / "Vtop_classes.mk").read_text().replace("\\\n", " ")
    lines = re.findall(rf"^(?:{'|'.join(variables)}) \+=(.*)$", text, re.MULTILINE)
    return [f"{name}.cpp" for line in lines for name in line.split()]


def _objects(cpp: Path, flavour: Flavour) -> list[Path]:
    """The design's C++ compiled, and what it is linked with."""

    def make(folder: Path) -> None:
        def compile_as_one(speed: str, optimisation: str) -> None:
            # One file costs far less than many, each of which would parse Verilator's headers.
            names = _listed(cpp, f"VM_CLASSES_{speed}", f"VM_SUPPORT_{speed}")
            source = folder / f"{speed}.cpp"
            source.write_text("".join(f'#include "{name}"\n' for name in names))
            _compile(source, source.with_suffix(".o"), optimisation, f"-I{cpp}")

        print("jpegchip: compiling the RTL. This happens once, and takes up to a minute.", file=sys.stderr)
        with ThreadPoolExecutor() as pool:
            list(pool.map(compile_as_one, ("FAST", "SLOW"), (flavour.optimisation, "-O0")))

    design = sorted(_cached([cpp.name, flavour.optimisation], make).glob("*.o"))
    include = programs.verilator_root() / "include"
    runtime = [
        _shared_object(include / name, "-O0" if name == "verilated_vpi.cpp" else "-O1")
        for name in _listed(cpp, "VM_GLOBAL_FAST", "VM_GLOBAL_SLOW")
    ]
    return [*design, *runtime, _shared_object(_CPP / "comparer.cpp", "-O2")]


def verilated(design: Design, flavour: Flavour) -> Path:
    """A folder that holds the design as C++."""

    def make(folder: Path) -> None:
        programs.compiler()
        access = "rw" if "--vpi" in flavour.options else "rd"
        (folder / "probes.vlt").write_text(_PROBES.format(top=design.top, access=access))
        probes = ["probes.vlt"] if flavour.probed else []
        options = [*_VERILATOR_OPTIONS, *flavour.options, *probes]
        programs.run_verilator([*options, *verilator_arguments(design)], folder)

    contents = [(path.name, path.read_bytes()) for path in (*design.sources, *included_files(design))]
    return _cached([design.top, dict(design.parameters), design.defines, contents, flavour], make)


def dma_bits(design: Design, flavour: Flavour) -> int:
    """The width of the design's data pins."""
    declarations = (verilated(design, flavour) / "Vtop.h").read_text()
    pins = re.findall(rf"\(&(?:{'|'.join(DATA_PINS)}),(\d+),(\d+)", declarations)
    widths = {int(highest) - int(lowest) + 1 for highest, lowest in pins} or {64}
    if widths not in ({64}, {128}):
        found = " and ".join(map(str, sorted(widths)))
        raise programs.ToolError(f"the data pins of {design.top} must all have 64 or 128 bits, not {found}")
    return widths.pop()


def _macros(pins: Iterable[str]) -> str:
    return " ".join(f"{'DATA' if pin in DATA_PINS else 'PIN'}({pin})" for pin in pins)


def library(design: Design, flavour: Flavour) -> Path:
    """The design behind the functions of cpp/harness.cpp. It must have the chip's ports."""
    cpp, harness = verilated(design, flavour), _CPP / "harness.cpp"
    declared = set(re.findall(r"VL_(?:IN|OUT)\w*\(&(\w+),", (cpp / "Vtop.h").read_text()))
    if missing := [pin for pin in ("clk_i", *Chip.INPUTS, *Chip.OUTPUTS) if pin not in declared]:
        raise programs.ToolError(f"the module {design.top} lacks the ports {', '.join(missing)}")
    dma_bits(design, flavour)  # the harness copies data pins by their size, so others must be refused
    options = [
        f"-DINPUTS={_macros(Chip.INPUTS)}",
        f"-DOUTPUTS={_macros(Chip.OUTPUTS)}",
        f"-DTRACED={int(flavour is TRACED)}",
        f"-DCOVERED={int(flavour is COVERED)}",
    ]
    # Our own RTL has no falling edge to evaluate. Leaving that out pays for its contracts.
    ours = all(
        source.is_relative_to(RTL) and b"negedge" not in source.read_bytes() for source in design.sources
    )
    if ours and flavour is FAST and _CLOCK_BEFORE in (cpp / "Vtop___024root.h").read_text():
        options.append(f"-DCLOCK_BEFORE={_CLOCK_BEFORE}")

    def make(folder: Path) -> None:
        _compile(harness, folder / "harness.o", "-O1", f"-I{cpp}", *options)
        objects = [folder / "harness.o", *_objects(cpp, flavour)]
        programs.run([*programs.compiler(), "-shared", "-pthread", *objects, "-o", folder / "chip.so"])

    return _cached([cpp.name, _cpp_sources(), options], make) / "chip.so"


def cocotb_simulator(design: Design) -> Path:
    """The design under cocotb's own main program."""
    import cocotb
    from cocotb_tools import config

    cpp = verilated(design, PROBED)
    main = config.share_dir / "lib" / "verilator" / "verilator.cpp"

    def make(folder: Path) -> None:
        _compile(main, folder / "main.o", "-O1", f"-I{cpp}")
        objects = [folder / "main.o", *_objects(cpp, PROBED)]
        vpi = [f"-Wl,-rpath,{config.libs_dir}", f"-L{config.libs_dir}", "-lcocotbvpi_verilator"]
        programs.run(
            [*programs.compiler(), "-rdynamic", "-pthread", *objects, *vpi, "-o", folder / "simulator"]
        )

    return _cached([cpp.name, _cpp_sources(), cocotb.__version__, main], make) / "simulator"


def _cpp_sources() -> list[str]:
    return [source.read_text() for source in sorted(_CPP.iterdir())]
