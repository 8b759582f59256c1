"""What all commands share: options, exit statuses, and printing that a file's contents cannot steer."""

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from jpegchip.driver.device import DEFAULT_DEVICE
from jpegchip.host.base.errors import JpegChipWarning
from jpegchip.host.base.files import naming_faults
from jpegchip.host.base.icc import profile_fault
from jpegchip.host.base.report import Report
from jpegchip.host.engines.plan import Engine

PROGRESS_DELAY = 1.0  # seconds of work before a bar appears


class Exit(IntEnum):
    """The exit statuses."""

    DONE = 0
    INPUT = 1
    USAGE = 2
    DEVICE = 3


ArithmeticOption = Annotated[
    bool, typer.Option("--arithmetic", help="Arithmetic coding: smaller, but many readers lack it.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object on stdout.")]
PageOption = Annotated[int, typer.Option(min=0, metavar="N", help="Page of a TIFF, from 0.")]
ScaleOption = Annotated[
    int, typer.Option(metavar="2|4|8", help="Reduce each side; --region counts in the reduced picture.")
]
RegionOption = Annotated[str | None, typer.Option(metavar="X,Y,W,H", help="Decode only this rectangle.")]
EngineOption = Annotated[Engine, typer.Option(help="Where the work runs.")]
DeviceOption = Annotated[str, typer.Option(metavar="URL", help="The chip to use.")]
DevicesOption = Annotated[
    list[str] | None,
    typer.Option(metavar="URL", help=f"A chip to use; repeatable. [default: {DEFAULT_DEVICE}]"),
]
ThreadsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="For software. [default: all cores]")
]


def parse_region(text: str | None) -> list[int] | None:
    if text is None:
        return None
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != 4 or not all(part.isdecimal() for part in parts):
        raise ValueError(f"--region is four whole numbers, X,Y,W,H, not {text!r}")
    return [int(part) for part in parts]


def read_profile(path: Path) -> bytes:
    profile = path.read_bytes()
    if fault := profile_fault(profile):
        raise ValueError(f"--icc: {path} is no ICC profile: {fault}")
    return profile


def printable(text: str) -> str:
    """The text with control characters, line ends apart, spelled out."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def print_text(text: str) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    _print(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def print_json(result: Mapping[str, object]) -> None:
    _print(json.dumps(result, indent=2))


def _print(text: str) -> None:
    try:
        with naming_faults("standard output"):
            print(text, flush=True)
    except OSError:
        with suppress(OSError):  # or Python would try again as it exits, and report that too
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def print_note(label: str, text: str) -> None:
    """Prints a labelled message on stderr, its later lines indented under the first."""
    body = printable(text).replace("\n", "\n" + " " * (len(label) + 2))
    if sys.stderr:  # if it is closed, `print` would take stdout
        print(f"{label}: {body}", file=sys.stderr, flush=True)


def print_warnings(file: Path, texts: Iterable[str]) -> None:
    for text in texts:
        print_note("warning", f"{file}: {text}")


def print_dropped(names: Iterable[str]) -> None:
    if text := "\n".join(names):
        print_note("dropped", text)


def print_work(subject: str, report: Report) -> None:
    work = f"{report.segments} segment{'s' * (report.segments != 1)}"
    work += f", {report.chip_segments} on the chip in {report.cycles:,} cycles" if report.cycles else ""
    print_text(f"{subject}, {work}\n{report.engine}: {report.reason}")
    if len(report.shares) > 1:
        print_text("\n".join(f"  {share}" for share in report.shares))


def explained(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return f"out of memory. {error}".strip() if isinstance(error, MemoryError) else str(error)


def fail(error: BaseException, status: Exit, as_json: bool) -> Exit:
    message = explained(error)
    print_note("error", message)
    if as_json:
        with suppress(OSError):  # stdout may be the very thing that failed
            print_json({"error": message, "type": type(error).__name__, "status": int(status)})
    return status


@contextmanager
def reported_work(label: str) -> Iterator[Callable[[int, int], None]]:
    """A progress bar, for work whose warnings are held back because its report has them."""
    with warnings.catch_warnings(action="ignore", category=JpegChipWarning), progress_bar(label) as progress:
        yield progress


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of (done, total) that draws a bar on a terminal once the work proves long."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(label)
    visible_from = monotonic() + PROGRESS_DELAY

    def advance(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if monotonic() > visible_from:
            bar.start()

    try:
        yield advance
    finally:
        bar.stop()
