"""A profile in figures: each stage's cycles, the use of the bus, and the bottleneck."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jpegchip.host.tools.profile.sampling import Timeline
from jpegchip.hw_model.registers.regmap import STAGES

_WRITING_STAGES = ("writer", "predictor", "colour")
_FULL_BUS = 0.85  # of the cycles: lanes share the bus, so none of their writers shows it


@dataclass(frozen=True)
class Stage:
    """How one stage of the pipeline spent its cycles."""

    busy: int
    starved: int
    blocked: int


@dataclass(frozen=True)
class Summary:
    """What `profile` prints."""

    pixels: int
    cycles: int
    jobs: int
    stages: dict[str, Stage]  # those that did any work, summed over the lanes
    lanes: list[dict[str, Stage]]
    read_beats: int
    write_beats: int
    bottleneck: str
    clock_mhz: float
    megapixels_per_second: float

    def __str__(self) -> str:
        lines = [
            f"{self.cycles:,} cycles in {self.jobs:,} job{'s' * (self.jobs != 1)}: "
            f"{self.cycles / self.pixels:.3f} a pixel, "
            f"{self.megapixels_per_second:.1f} megapixels a second at {self.clock_mhz:g} MHz",
            f"{'stage':<10}{'busy':>20}{'starved':>20}{'blocked':>20}",
        ]
        for number, lane in enumerate(self.lanes):
            lines += [f"lane {number}"] * (len(self.lanes) > 1)
            for name, stage in lane.items():
                counts = stage.busy, stage.starved, stage.blocked
                shares = "".join(f"{count:>15,}{count / self.cycles:>5.0%}" for count in counts)
                lines.append(f"{name:<10}{shares}")
        reads, writes = self.read_beats / self.cycles, self.write_beats / self.cycles
        lines.append(f"bus: reads in {reads:.0%} of cycles, writes in {writes:.0%}")
        return "\n".join([*lines, f"bottleneck: {self.bottleneck}"])


def _bottleneck(stages: dict[str, Stage], cycles: int) -> str:
    """The busiest stage, unless even that one waited for longer than it worked."""
    # The writer ties with the stage whose words it passes on.
    name = max(stages, key=lambda name: (stages[name].busy, name != "writer"))
    if 2 * stages[name].busy >= cycles:
        return name
    held_up = sum(stage.blocked for name, stage in stages.items() if name in _WRITING_STAGES)
    return "memory writes" if 2 * held_up >= cycles - stages[name].busy else "memory reads and job start-up"


def summarise(timeline: Timeline, pixels: int, clock_mhz: float) -> Summary:
    cycles = int(timeline.cycles[-1])
    busy, blocked = timeline.busy[-1], timeline.blocked[-1]

    def stages_of(
        working: NDArray[np.int64], held_up: NDArray[np.int64], whole: int = cycles
    ) -> dict[str, Stage]:
        totals = zip(STAGES, working.tolist(), held_up.tolist(), busy.any(0), strict=True)
        return {name: Stage(work, whole - work - held, held) for name, work, held, used in totals if used}

    lanes = list(map(stages_of, busy, blocked))
    bus_is_full = len(lanes) > 1 and timeline.write_beats[-1] >= _FULL_BUS * cycles
    return Summary(
        pixels=pixels,
        cycles=cycles,
        jobs=int(timeline.jobs[-1]),
        stages=stages_of(busy.sum(0), blocked.sum(0), len(lanes) * cycles),
        lanes=lanes,
        read_beats=int(timeline.read_beats[-1]),
        write_beats=int(timeline.write_beats[-1]),
        bottleneck="memory writes" if bus_is_full else _bottleneck(lanes[busy.max(1).argmax()], cycles),
        clock_mhz=clock_mhz,
        megapixels_per_second=pixels * clock_mhz / cycles,
    )
