"""What the tools are pointed at: a top module, its sources and its parameters."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter
from pathlib import Path

from jpegchip.hw_model.builds import Build

RTL = Path(__file__).resolve().parents[1] / "rtl"
BOARD = RTL / "board"
CORE_WRAPPER = RTL / "codec" / "core.sv"
PREFIX = "jpegchip_"  # of modules and packages, which share one namespace with the design around them
CHIP_TOP = "jpegchip"
BOARD_TOP = "jpegchip_board"
ULX3S_TOP = "jpegchip_ulx3s"

_PACKAGE = re.compile(r"^\s*package\s+(\w+)\s*;", re.MULTILINE)
_PACKAGE_USE = re.compile(r"\b(\w+)::")
_CORE_FOLDERS = ("generated", "common", "codec", "decoder", "pixels", "encoder", "lossless")
_BOARD_PARAMETERS = ("HasEncoder", "HasColour", "HasTwelveBit", "HasLossless")
_HEADERS = (".svh", ".vh")


@dataclass(frozen=True)
class Design:
    """A top module, with all that a tool needs to elaborate it."""

    top: str
    sources: tuple[Path, ...]
    parameters: Mapping[str, int | str] = field(default_factory=dict)
    include_folders: tuple[Path, ...] = ()
    defines: tuple[str, ...] = ()  # NAME or NAME=VALUE


def in_compile_order(sources: Iterable[Path]) -> tuple[Path, ...]:
    """Each file after those that declare the packages which it uses."""
    texts = {source: source.read_text(errors="replace") for source in sources}
    homes = {name: source for source, text in texts.items() for name in _PACKAGE.findall(text)}
    order: TopologicalSorter[Path] = TopologicalSorter()
    for source, text in texts.items():
        used = set(_PACKAGE_USE.findall(text))
        order.add(source, *(home for name, home in homes.items() if home != source and name in used))
    return tuple(order.static_order())


def chip_sources(folder: Path = RTL) -> tuple[Path, ...]:
    """The chip without the board or our wrapper `core`, from this package or from a copy of its RTL."""
    sources = [path for path in sorted(folder.rglob("*.sv")) if path != CORE_WRAPPER]
    return in_compile_order(path for path in sources if path.parent.name != BOARD.name)


def chip_design(build: Build, folder: Path = RTL) -> Design:
    return Design(CHIP_TOP, chip_sources(folder), build.parameters)


def core_design() -> Design:
    """The codec without its DMA, under the name `core`."""
    sources = [path for path in chip_sources() if path.parent.name in _CORE_FOLDERS]
    return Design(CORE_WRAPPER.stem, (*sources, CORE_WRAPPER))


def board_design(build: Build, **parameters: int) -> Design:
    if build.lanes > 1 or build.dma_bits != 64:
        raise ValueError("the board has one lane and a memory of 64 bits: choose a build that has too")
    sources = in_compile_order([*chip_sources(), *sorted(BOARD.glob("*.sv"))])
    engines = {name: build.parameters[name] for name in _BOARD_PARAMETERS}
    return Design(BOARD_TOP, sources, {**engines, **parameters})


def ulx3s_design(build: Build) -> Design:
    return replace(board_design(build), top=ULX3S_TOP)


def design_from(
    top: str,
    paths: Iterable[Path],
    parameters: Iterable[str] = (),
    include_folders: Iterable[Path] = (),
    defines: Iterable[str] = (),
) -> Design:
    """From a command line. Files keep the order given; those of a folder are put in order."""
    sources: list[Path] = []
    for path in map(Path.resolve, paths):
        found = (
            in_compile_order(sorted([*path.rglob("*.sv"), *path.rglob("*.v")])) if path.is_dir() else [path]
        )
        if not found:
            raise ValueError(f"{path} holds no .sv or .v file")
        sources += found
    values = {}
    for parameter in parameters:
        name, _, values[name] = parameter.partition("=")
        if not name or not values[name]:
            raise ValueError(f"a parameter is given as NAME=VALUE, not {parameter!r}")
    folders = tuple(map(Path.resolve, include_folders))
    return Design(top, tuple(dict.fromkeys(sources)), values, folders, tuple(defines))


def verilator_arguments(design: Design) -> list[str]:
    return [
        *("--top-module", design.top),
        *(f"-G{name}={value}" for name, value in design.parameters.items()),
        *(f"-I{folder}" for folder in _include_path(design)),
        *(f"-D{define}" for define in design.defines),
        *map(str, design.sources),
    ]


def included_files(design: Design) -> list[Path]:
    """Every file that an `include might name."""
    named = [path for folder in design.include_folders for path in folder.rglob("*")]
    beside = [path for folder in _include_path(design) for path in folder.iterdir()]
    headers = {path for path in beside if path.suffix in _HEADERS}
    headers |= {path for path in named if path.suffix in (*_HEADERS, ".sv", ".v")}
    return sorted(headers)


def _include_path(design: Design) -> list[Path]:
    return list(dict.fromkeys([*design.include_folders, *(source.parent for source in design.sources)]))
