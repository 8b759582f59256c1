"""`jpegchip export`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from jpegchip.host.base.files import atomic_output
from jpegchip.host.cli.console import JsonOption, print_json, print_text
from jpegchip.hw_model.builds import BUILDS, DEFAULT_BUILD, named_build


def export(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", file_okay=False, help="Made if it is absent.")],
    build: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(BUILDS)}.")] = DEFAULT_BUILD,
    as_json: JsonOption = False,
) -> None:
    """Write a build as Verilog-2005, with an AXI wrapper and the C header."""
    from jpegchip.rtl_sim.export.files import exported_files

    texts = {folder / name: text for name, text in exported_files(named_build(build)).items()}
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as outputs:
        for path, text in texts.items():
            outputs.enter_context(atomic_output(path)).write(text.encode())
    if as_json:
        print_json({"build": build, "files": list(map(str, texts))})
    else:
        print_text("\n".join(map(str, texts)))
