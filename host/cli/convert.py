"""`jpegchip convert`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from jpegchip.host.base.files import Source, format_of
from jpegchip.host.cli import console
from jpegchip.host.converting import api
from jpegchip.host.jpeg.rules import unviewable
from jpegchip.host.picture.picture import Picture


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A JPEG file or a TIFF.")],
    destination: Annotated[Path, typer.Argument(metavar="OUT", help="A .tif or .jpg file.")],
    page: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Only this page, from 0. Else all, or for a .jpg the first."),
    ] = None,
    tile: Annotated[int | None, typer.Option(metavar="N", help="Cut into tiles of N x N pixels.")] = None,
    rows_per_strip: Annotated[
        int | None, typer.Option(metavar="N", help="Cut into strips of N rows.")
    ] = None,
    arithmetic: console.ArithmeticOption = False,
    as_json: console.JsonOption = False,
) -> None:
    """Convert between JPEG and TIFF, retile or repair, without loss."""
    with console.reported_work("converting") as bar:
        report = api.convert(
            source,
            destination,
            page=page,
            tile=tile,
            rows_per_strip=rows_per_strip,
            arithmetic=arithmetic,
            progress=bar,
        )
    if format_of(destination) == "jpeg":  # a program that calls `convert` knows what it has
        with Source(destination) as written:
            if frame := Picture(written).frame:
                rare = unviewable(frame.precision, lossless=frame.lossless, arithmetic=frame.arithmetic)
                report = replace(report, warnings=(*report.warnings, *rare))
    console.print_warnings(source, report.warnings)
    console.print_dropped(report.dropped)
    if as_json:
        console.print_json(asdict(report))
