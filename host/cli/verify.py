"""`jpegchip verify`."""

from collections import Counter
from dataclasses import asdict, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from jpegchip.host.cli.console import Exit, JsonOption, print_json, print_text
from jpegchip.hw_model.builds import READ_BURSTS


class Comparison(StrEnum):
    """What the design is held to."""

    cycles = "cycles"
    results = "results"


def verify(
    rtl: Annotated[
        list[Path],
        typer.Option(metavar="PATH", exists=True, help="A source, or a folder of .sv and .v; repeatable."),
    ],
    top: Annotated[str, typer.Option(metavar="MODULE", help="The module that has the chip's ports.")],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="TIFF or JPEG files to decode as well.")
    ] = None,
    compare: Annotated[
        Comparison, typer.Option(help="The outputs on every cycle, or only the results of jobs.")
    ] = Comparison.results,
    parameter: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Of the top module; repeatable.")
    ] = None,
    include: Annotated[
        list[Path] | None,
        typer.Option(metavar="FOLDER", exists=True, file_okay=False, help="For `include; repeatable."),
    ] = None,
    define: Annotated[list[str] | None, typer.Option(metavar="NAME[=VALUE]", help="Repeatable.")] = None,
    only: Annotated[str, typer.Option(metavar="TEXT", help="Run the cases whose name holds this.")] = "",
    output: Annotated[
        Path, typer.Option(metavar="FOLDER", file_okay=False, help="For junit.xml and the waveforms.")
    ] = Path("verify-results"),
    as_json: JsonOption = False,
) -> None:
    """Run the conformance suite on your own RTL.

    It is held to the capabilities that it reports. Exits 1 on a failure.
    """
    from jpegchip.host.tools.verify import junit, pictures
    from jpegchip.rtl_sim.suite import rig, runner
    from jpegchip.rtl_sim.tools.design import design_from

    design = design_from(top, rtl, parameter or (), include or (), define or ())
    pages = [(file, page) for file in files or () for page in range(pictures.page_count(file))]
    output.mkdir(parents=True, exist_ok=True)
    report = output / "junit.xml"
    report.unlink(missing_ok=True)
    capabilities = runner.reported_capabilities(design)
    # No register tells the longest burst, and cycles depend on it.
    read_burst = str(design.parameters.get("ReadBurst"))
    build = rig.build_of(capabilities)
    if read_burst in map(str, READ_BURSTS):
        build = replace(build, read_burst=int(read_burst))
    suite = pictures.verify_cases(build, capabilities.version)
    suite += [case for file, page in pages for case in pictures.file_cases(build, file, page)]
    if not (cases := [case for case in suite if only in f"{case.group}: {case.name}"]):
        raise ValueError(f"no case has {only!r} in its name")
    shape = {"lanes": capabilities.lanes, "dma_bits": capabilities.dma_bits}
    engines = {name: value for name, value in asdict(build).items() if name not in (*shape, "read_burst")}
    if not as_json:
        reported = {"decoder": capabilities.decoder, **engines}
        features = [name.replace("_", "-") for name, present in reported.items() if present]
        features += [f"{capabilities.lanes} lanes"] * (capabilities.lanes > 1)
        features += ["128-bit DMA"] * (capabilities.dma_bits == 128)
        print_text(f"{top} reports: {', '.join(features) or 'nothing'}")
    outcomes = []
    for outcome in runner.Runner(design, compare == Comparison.cycles, output).run(cases):
        outcomes.append(outcome)
        if not as_json:
            waveform = [f"waveform: {outcome.waveform}"] if outcome.waveform else []
            lines = [f"{outcome.verdict:8}{outcome.group}: {outcome.name}", *outcome.message.splitlines()]
            print_text("\n        ".join(lines + waveform))
    junit.write_junit(report, top, outcomes)
    verdicts = Counter(outcome.verdict for outcome in outcomes)
    counts = {verdict: verdicts[verdict] for verdict in ("passed", "failed", "skipped")}
    if as_json:
        results = [asdict(o) | {"waveform": o.waveform and str(o.waveform)} for o in outcomes]
        print_json({**counts, "capabilities": engines, **shape, "junit": str(report), "cases": results})
    else:
        print_text(f"{', '.join(f'{count} {verdict}' for verdict, count in counts.items())}; see {report}")
    if counts["failed"]:
        raise typer.Exit(Exit.INPUT)
