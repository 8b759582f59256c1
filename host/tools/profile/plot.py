"""Draws the pipeline over time, and the cycles over the image."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from jpegchip.host.base.files import atomic_output
from jpegchip.host.base.grid import Box
from jpegchip.host.tools.profile.sampling import Timeline
from jpegchip.host.tools.profile.summary import Summary
from jpegchip.hw_model.registers.regmap import STAGES

_BUSY, _BLOCKED, _STARVED = "#2a78b5", "#f0a030", "#ececec"
_MOST_SLICES = 200


def _draw_pipeline(axes: Axes, timeline: Timeline, summary: Summary) -> None:
    edges = np.linspace(0, summary.cycles, min(len(timeline.cycles) // 2, _MOST_SLICES) + 2)

    def share(counts: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.clip(np.diff(np.interp(edges, timeline.cycles, counts)) / np.diff(edges), 0, 1)

    rows = {
        f"{name} {lane}" if len(summary.lanes) > 1 else name: (
            timeline.busy[:, lane, i],
            timeline.blocked[:, lane, i],
        )
        for lane in range(len(summary.lanes))
        for i, name in enumerate(STAGES)
        if name in summary.stages
    }
    rows["bus reads"] = timeline.read_beats, 0 * timeline.cycles
    rows["bus writes"] = timeline.write_beats, 0 * timeline.cycles
    for row, (busy, blocked) in enumerate(rows.values()):
        working = share(busy)
        layers = {"starved": (1 + 0 * working, _STARVED), "blocked": (working + share(blocked), _BLOCKED)}
        for label, (height, colour) in (layers | {"busy": (working, _BUSY)}).items():
            tops = 0.85 * np.minimum(height, 1) - row
            axes.stairs(tops, edges, baseline=-row, fill=True, color=colour, label=None if row else label)
    axes.set_yticks(0.42 - np.arange(len(rows)), list(rows))
    axes.set(xlim=(0, summary.cycles), ylim=(1 - len(rows), 0.85), xlabel="cycle")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set_visible(False)
    axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False, reverse=True, borderpad=0)


def draw(
    path: Path, title: str, timeline: Timeline, summary: Summary, cycles: NDArray[np.float64], region: Box
) -> None:
    figure = Figure(figsize=(12, 4.4), dpi=100, layout="constrained")
    pipeline, image = figure.subplots(1, 2, width_ratios=(3, 2))
    _draw_pipeline(pipeline, timeline, summary)
    extent = region.left, region.right, region.bottom, region.top
    shown = image.imshow(cycles, extent=extent, cmap="magma", vmin=0, vmax=np.percentile(cycles, 99))
    figure.colorbar(shown, label="cycles a pixel", shrink=0.8, extend="max")
    headline = f"{summary.cycles / summary.pixels:.2f} cycles a pixel; bottleneck: {summary.bottleneck}"
    figure.suptitle(f"{title}: {headline}", parse_math=False)
    with atomic_output(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
