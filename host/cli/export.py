"""`jpegchip export`."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from jpegchip.host.base.files import atomic_output
from jpegchip.host.cli.console import JsonOption, print_json, print_text
from jpegchip.hw_model.builds import BUILDS, DEFAULT_BUILD, READ_BURSTS, Build, named_build


def export(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", file_okay=False, help="Made if it is absent.")],
    build: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(BUILDS)}.")] = DEFAULT_BUILD,
    read_burst: Annotated[
        int, typer.Option(metavar="BEATS", help="The longest: 16, 32 or 64. A Zynq-7000 takes 16.")
    ] = Build.read_burst,
    as_json: JsonOption = False,
) -> None:
    """Write a build as Verilog-2005, with an AXI wrapper and the C header."""
    from jpegchip.rtl_sim.export.files import exported_files

    if read_burst not in READ_BURSTS:
        raise ValueError(f"--read-burst must be one of {READ_BURSTS}, not {read_burst}")
    chosen = replace(named_build(build), read_burst=read_burst)
    texts = {folder / name: text for name, text in exported_files(chosen).items()}
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as outputs:
        for path, text in texts.items():
            outputs.enter_context(atomic_output(path)).write(text.encode())
    if as_json:
        print_json({"build": build, "read_burst": read_burst, "files": list(map(str, texts))})
    else:
        print_text("\n".join(map(str, texts)))
