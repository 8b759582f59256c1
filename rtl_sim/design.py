"""What the tools are pointed at: a top module, its sources and its parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from jpegchip.hw_model.builds import Build

RTL = Path(__file__).resolve().parent / "rtl"
BOARD = RTL / "board"
CHIP_TOP = "jpegchip"
BOARD_TOP = "jpegchip_board"

_HEADERS = (".svh", ".vh")


@dataclass(frozen=True)
class Design:
    top: str
    sources: tuple[Path, ...]
    parameters: Mapping[str, int | str] = field(default_factory=dict)
    include_folders: tuple[Path, ...] = ()
    defines: tuple[str, ...] = ()  # NAME or NAME=VALUE


def in_compile_order(sources: Iterable[Path]) -> tuple[Path, ...]:
    """Packages first, the generated ones before those that import them."""

    def rank(source: Path) -> int:
        if not source.stem.endswith("_pkg"):
            return 2
        return 0 if source.parent.name == "generated" else 1

    return tuple(sorted(sources, key=rank))


def chip_sources(folder: Path = RTL) -> tuple[Path, ...]:
    """The chip without the board, from this package or from a copy of its RTL."""
    return in_compile_order(path for path in sorted(folder.rglob("*.sv")) if path.parent.name != BOARD.name)


def chip_design(build: Build, folder: Path = RTL) -> Design:
    return Design(CHIP_TOP, chip_sources(folder), build.parameters)


def board_design(build: Build, **parameters: int) -> Design:
    sources = in_compile_order([*chip_sources(), *sorted(BOARD.glob("*.sv"))])
    return Design(BOARD_TOP, sources, {**build.parameters, **parameters})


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
