"""`jpegchip synth`."""

import tempfile
from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from jpegchip.host.base.files import atomic_output
from jpegchip.host.cli.console import JsonOption, print_json, print_text
from jpegchip.hw_model.builds import BUILDS, DEFAULT_BUILD, named_build


class Family(StrEnum):
    """The kind of FPGA."""

    ecp5 = "ecp5"
    xilinx = "xilinx"


class Revision(StrEnum):
    """The versions of the ULX3S whose pins differ."""

    v2 = "2.0"
    v3_1 = "3.1.6"


_LABELS = {
    Family.ecp5: ("LUT4", "flip-flops", "multipliers", "block RAMs"),
    Family.xilinx: ("LUT6", "flip-flops", "DSP48E1", "RAMB18"),
}


def synth(
    build: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(BUILDS)}.")] = DEFAULT_BUILD,
    family: Annotated[Family, typer.Option(help="xilinx gives the area on a 7-series part.")] = Family.ecp5,
    area_only: Annotated[bool, typer.Option("--area-only", help="Stop after Yosys.")] = False,
    critical_path: Annotated[bool, typer.Option("--critical-path", help="List the slowest paths.")] = False,
    seed: Annotated[int, typer.Option(min=1, max=2**31 - 1, metavar="N", help="Seed of the placer.")] = 1,
    keep: Annotated[
        Path | None, typer.Option(metavar="FOLDER", file_okay=False, help="Keep netlist and logs here.")
    ] = None,
    bitstream: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Build the whole ULX3S board, and write its bitstream."),
    ] = None,
    revision: Annotated[Revision, typer.Option(help="Of the ULX3S. 2.0 serves up to 3.0.x.")] = Revision.v2,
    as_json: JsonOption = False,
) -> None:
    """Report a build's area and clock rate on the ECP5-85F.

    The rate is that after routing, which takes many minutes.
    """
    from jpegchip.rtl_sim.fpga import synthesis, xilinx
    from jpegchip.rtl_sim.fpga.bitstream import build_bitstream
    from jpegchip.rtl_sim.tools.design import chip_design, ulx3s_design

    flow = xilinx if family == Family.xilinx else synthesis
    unrouted = "--area-only" if area_only else "--family xilinx" if family == Family.xilinx else None
    if unrouted and (critical_path or bitstream):
        option = "--bitstream" if bitstream else "--critical-path"
        raise ValueError(f"{option} needs the routing that {unrouted} leaves out")
    design = (ulx3s_design if bitstream else chip_design)(named_build(build))
    with (
        tempfile.TemporaryDirectory() as scratch,
        atomic_output(bitstream) if bitstream else nullcontext() as file,
    ):
        folder = keep or Path(scratch)
        area = flow.synthesise(design, folder)
        if not as_json:
            print_text(f"{build}{' with its board' if bitstream else ''} on the {flow.PART}")
            for label, used, available in zip(_LABELS[family], area, flow.AVAILABLE, strict=True):
                print_text(f"{label:12}{used:8,} of {available:,}")
        timing = None if unrouted or file else synthesis.place_and_route(folder, seed)
        if file:
            timing, bits = build_bitstream(folder, seed, revision)
            file.write(bits)
    if as_json:
        result = {"build": build, "part": flow.PART, **area._asdict()}
        if timing:
            paths = [[step._asdict() for step in path] for path in timing.paths]
            result |= {"seed": seed, "clock_mhz": timing.clock_mhz, "critical_path": paths[0], "paths": paths}
        print_json(result)
    elif timing:
        print_text(f"{'clock':12}{timing.clock_mhz:8.1f} MHz")
        for path in timing.paths if critical_path else ():
            print_text("".join(f"\n{step.arrival_ns:8.2f} ns  {step.net}" for step in path))
