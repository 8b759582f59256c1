"""Line and functional coverage of the RTL under the lock-step scenarios, on the builds `full` and `wide`."""

import argparse
import re
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import closing
from itertools import product
from pathlib import Path

from jpegchip.hw_model.builds import BUILDS
from jpegchip.rtl_sim.lockstep.bus import LockStepBus
from jpegchip.rtl_sim.lockstep.comparer import HISTORY_CYCLES
from jpegchip.rtl_sim.suite.scenarios import TEST_SEEDS, scenarios, settings_for
from jpegchip.rtl_sim.tools import verilate
from jpegchip.rtl_sim.tools.design import RTL
from tests.signoff.cover_points import cover_points, seen_bins

LINE_TARGET = 0.98
# The module, text in the line, and why no stimulus reaches it. These still count as missed.
EXPLAINED = [
    ("jpegchip_register_file", "LIMITS.", "a constant of the builds that lack the engine"),
    ("jpegchip_idct_pass", "HasScale ?", "a constant of the builds that lack scaling"),
    ("jpegchip_viewport", "HasScale ?", "a constant of the builds that lack scaling"),
    ("jpegchip_regs", "soft_reset.load_next", "a pulse is loaded in every cycle"),
    ("jpegchip_regs", "clear_counters.load_next", "a pulse is loaded in every cycle"),
]


class SampledBus(LockStepBus):
    """A lock-step that crosses off bins. It looks at every cycle before the comparer's history forgets it."""

    def __init__(self, settings, missing):
        self._missing = missing
        super().__init__(settings, flavour=verilate.COVERED)

    def _clock(self, cycles):
        while cycles > 0 and self._record["awaited"]:
            before = self.comparer.cycles
            super()._clock(min(cycles, HISTORY_CYCLES - 1))
            cycles -= HISTORY_CYCLES - 1
            signals = Columns(self.comparer, self.comparer.history(self.comparer.cycles - before + 1))
            for point, bins in self._missing:
                if bins:
                    bins -= seen_bins(point, signals)


class Columns:
    """Some cycles of the comparer's history, by the name of a signal."""

    def __init__(self, comparer, rows):
        self._columns, self._rows = comparer.columns, rows.view("i8")

    def __getitem__(self, name):
        return self._rows[:, self._columns[name]]


def read_line_counts(path):
    """Verilator has a point for each block and each way through a branch. Instances are added together."""
    counts = Counter()
    for keys, count in re.findall(r"^C '(.*)' (\d+)$", path.read_text(), re.MULTILINE):
        point = dict(field.split("\2") for field in keys.split("\1")[1:])
        name = "/".join(Path(point["f"]).parts[-2:]).removeprefix(f"{RTL.name}/")
        counts[name, int(point["l"]), int(point["n"]), point["o"]] += int(count)
    return counts


def report_lines(counts):
    missed = sorted(point for point, count in counts.items() if not count)
    share = 1 - len(missed) / len(counts)
    print(
        f"Line coverage: {len(counts) - len(missed):,} of {len(counts):,} blocks and branches, {share:.1%}\n"
    )
    unexplained = 0
    for name, line, _, kind in missed:
        source = RTL / name
        text = source.read_text().splitlines()[line - 1].strip()
        reason = next(
            (why for module, part, why in EXPLAINED if module == source.stem and part in text), None
        )
        unexplained += reason is None
        print(f"- {name}:{line} ({kind}) `{text}`: {reason or 'UNEXPLAINED'}")
    return share >= LINE_TARGET and not unexplained


def report_bins(missing):
    groups = defaultdict(Counter)
    for point, bins in missing:
        groups[point.group].update(seen=len(point.bins) - len(bins), all=len(point.bins))
    print("\n| Functional coverage | Bins seen | Bins |\n|---|--:|--:|")
    for group, counts in groups.items():
        print(f"| {group} | {counts['seen']} | {counts['all']} |")
    for point, bins in missing:
        if bins:
            print(f"- never seen: {point.group}, {point.name}: {sorted(bins)}")
    return not any(bins for _, bins in missing)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", type=int, default=len(TEST_SEEDS), help="for each scenario; the default is `make test`'s"
    )
    seeds = range(parser.parse_args().seeds)
    counts = Counter()
    missing = [(point, set(point.bins)) for point in cover_points()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "coverage.dat"
        for build, bins in (BUILDS["full"], missing), (BUILDS["wide"], []):
            for scenario, seed in product(scenarios(build), seeds):
                with closing(SampledBus(settings_for(build, seed), bins)) as bus:
                    scenario.play(bus, seed)
                    bus.harness.write_coverage(path)
                counts.update(read_line_counts(path))
    return 0 if report_lines(counts) & report_bins(missing) else 1


if __name__ == "__main__":
    sys.exit(main())
