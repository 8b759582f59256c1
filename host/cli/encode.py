"""`jpegchip encode`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from jpegchip.driver.device import DEFAULT_DEVICE
from jpegchip.host.base.files import refuse_overwriting
from jpegchip.host.cli import console
from jpegchip.host.cli.console import DevicesOption, EngineOption, JsonOption, ThreadsOption
from jpegchip.host.engines.plan import Engine
from jpegchip.host.writing.api import imwrite


def _value(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def encode(
    context: typer.Context,
    source: Annotated[Path, typer.Argument(metavar="IN", help="A PNG, PNM, NPY, NPZ, TIFF or JPEG file.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help=".tif, or .jpg for JFIF.")],
    quality: Annotated[int | None, _value("Q", "1 to 100. [default: 75]")] = None,
    subsampling: Annotated[str | None, _value("444|422|420", "Of YCbCr. [default: 420]")] = None,
    colorspace: Annotated[str | None, _value("C", "What is stored: gray, ycbcr, rgb or cmyk.")] = None,
    tile: Annotated[int | None, _value("N", "Write square tiles; a multiple of 16.")] = None,
    rows_per_strip: Annotated[int | None, _value("N", "A multiple of the MCU's height.")] = None,
    planar: Annotated[bool, typer.Option("--planar", help="PlanarConfiguration 2.")] = False,
    bits: Annotated[int | None, _value("N", "8 or 12; 2 to 16 when lossless.")] = None,
    lossless: Annotated[bool, typer.Option("--lossless", help="Lossless JPEG.")] = False,
    predictor: Annotated[int | None, _value("N", "Lossless predictor, 1 to 7. [default: 1]")] = None,
    restart: Annotated[int, _value("MCUS", "Put a restart marker after every so many.")] = 0,
    optimize: Annotated[bool, typer.Option("--optimize", help="Fit Huffman tables to each segment.")] = False,
    progressive: Annotated[bool, typer.Option("--progressive", help="For .jpg only.")] = False,
    arithmetic: console.ArithmeticOption = False,
    hierarchical: Annotated[
        int | None, _value("LEVELS", "So many frames, each twice the last. For .jpg only.")
    ] = None,
    thumbnail: Annotated[
        int | None, _value("SIDE", "Add a JFXX thumbnail with this longer side. For .jpg only.")
    ] = None,
    shared_tables: Annotated[bool, typer.Option(help="JPEGTables, or else complete segments.")] = True,
    bigtiff: Annotated[bool, typer.Option("--bigtiff", help="Even if the file is below 4 GiB.")] = False,
    pyramid: Annotated[
        bool, typer.Option("--pyramid", help="Add tiled levels, halving down to one tile.")
    ] = False,
    dpi: Annotated[float | None, _value("N", "Resolution. [default: the input's]")] = None,
    icc: Annotated[Path | None, _value("FILE", "ICC profile. [default: the input's]")] = None,
    page: Annotated[int | None, _value("N", "Only this page of the input, from 0. [default: all]")] = None,
    engine: EngineOption = Engine.auto,
    device: DevicesOption = None,
    threads: ThreadsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Encode an image as a JPEG TIFF or a JFIF file."""
    refuse_overwriting(source, target)
    # Every other flag is a keyword argument of `imwrite`.
    keywords = {name: v for name, v in context.params.items() if name not in ("source", "target", "as_json")}
    keywords |= {"icc": console.read_profile(icc) if icc else None, "device": device or DEFAULT_DEVICE}
    with console.reported_work("encoding") as progress:
        report = imwrite(target, source, progress=progress, **keywords)
    console.print_warnings(target, report.warnings)
    console.print_dropped(report.dropped)
    size = target.stat().st_size
    if as_json:
        console.print_json({"file": str(source), "output": str(target), "bytes": size, **report.as_dict()})
    else:
        console.print_work(f"{target}: {size:,} bytes", report)
