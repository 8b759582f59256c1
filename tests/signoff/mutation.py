"""Plants random faults in the RTL, and scores `jpegchip verify` and the lock-step tests of `make test`."""

import argparse
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jpegchip.host.tools.verify.pictures import verify_cases
from jpegchip.hw_model.builds import BUILDS
from jpegchip.rtl_sim.devices.rtl import RtlBus
from jpegchip.rtl_sim.lockstep.bus import LockStepBus
from jpegchip.rtl_sim.suite.case import FAILURES, Case, NotApplicableError
from jpegchip.rtl_sim.suite.scenarios import TEST_SEEDS, scenarios, settings_for
from jpegchip.rtl_sim.tools import contracts
from jpegchip.rtl_sim.tools.design import chip_design
from jpegchip.rtl_sim.tools.programs import ToolError
from jpegchip.rtl_sim.tools.verilate import FAST
from tests.signoff.evidence import evidence
from tests.signoff.mutants import KINDS, choose, plant, possible_mutants, switching_on
from tests.signoff.replay import EXCUSES
from tests.signoff.sifting import sift
from tests.signoff.soak import OPTIMISED

TARGET = 0.97
LEAST_SHOWN = 0.9  # of verify's catches; evidence that saw little would make any score easy
MOST_UNSTEADY = 10
BUILD = BUILDS["full"]
ONLY_IN_WIDE = "jpegchip_table_share", "jpegchip_read_narrower"


def _allowing_mutants(flavour):
    return replace(flavour, options=(*flavour.options, "-Wno-ENUMVALUE"))


def _alone(design, settings, plusarg):
    """As `verify` runs a stranger's RTL, which has no assertions of its own."""
    design = replace(design, defines=(contracts.OFF,))
    junk = settings.order == "any"
    return RtlBus(settings, design, flavour=_allowing_mutants(FAST), random_power_up=junk, plusarg=plusarg)


def _in_lock_step(design, settings, plusarg):
    nowhere = design.sources[0].parent / "absent" / "waves.vcd"  # a waveform would take longer than the run
    return LockStepBus(settings, design, flavour=_allowing_mutants(OPTIMISED), waves=nowhere, plusarg=plusarg)


class Judge(NamedTuple):
    """Cases, and the kind of bus that they run on."""

    title: str
    open_bus: Callable
    cases: list[Case]

    def failure(self, case, group):
        try:
            with closing(self.open_bus(case.settings, switching_on(group))) as bus:
                case.check(bus)
        except NotApplicableError:  # a mutant that denies a capability would hide the others
            return "skipped" if len(group) > 1 else None
        except ToolError:  # a design that cannot be built has failed no case
            raise
        except FAILURES as error:
            return f"{case.name}: {str(error).splitlines()[0]}"
        return None

    def catch(self, numbers, together):
        """How each mutant that is caught fails."""
        caught = {}
        for number, failure in sift(self.failure, self.cases, sorted(numbers), together):
            caught[number] = failure
            print(f"{self.title} catches {number}: {failure}", file=sys.stderr, flush=True)
        print(
            f"{self.title} is done, after {time.process_time():.0f} CPU seconds", file=sys.stderr, flush=True
        )
        return caught

    def passes_control(self):
        """A case that fails with no mutant on would seem to catch them all."""
        failure = next(filter(None, (self.failure(case, []) for case in self.cases)), None)
        print(f"With no mutant on, {self.title}", f"FAILS {failure}" if failure else "passes", flush=True)
        return not failure


def _lock_step_cases():
    return [
        Case("", f"{found.name}, seed {seed}", partial(found.play, seed=seed), settings_for(BUILD, seed))
        for seed in TEST_SEEDS
        for found in scenarios(BUILD)
    ]


class Judges(NamedTuple):
    """The first two are scored. The others show whether a mutant matters."""

    verify: Judge
    lock_step: Judge
    replay: Judge
    timed: Judge
    exact_replay: Judge
    lock_step_alone: Judge  # its scenarios with no twin, whose mismatch would come before any other failure


def _judges(design, replays, timed):
    alone, lock_step_cases = partial(_alone, design), _lock_step_cases()
    exact = [case._replace(check=partial(case.check, excusing=False)) for case in replays]
    return Judges(
        Judge("verify", alone, verify_cases(BUILD)),
        Judge("the lock-step", partial(_in_lock_step, design), lock_step_cases),
        Judge("the replay", alone, replays),
        Judge("the timed stimulus", alone, timed),
        Judge("the exact replay", alone, exact),
        Judge("the lock-step's stimulus", alone, lock_step_cases),
    )


def _reaches(subject, found, among, least):
    """Prints what share of `among` is found. An empty set reaches nothing."""
    count = len(among.keys() & found.keys())
    share = count / max(len(among), 1)
    verdict = "" if share >= least else f", which is BELOW {least:.0%}"
    print(f"\n{subject}: {count} of {len(among)} ({share:.1%}){verdict}", flush=True)
    return share >= least


def _print_missed(label, mutants, found, among):
    for number in sorted(among.keys() - found.keys()):
        print(f"- {label} {number}, {mutants[number]}. {among[number]}", flush=True)


def _print_kinds(mutants, shown, by_verify):
    print("\n| Kind | Drawn | Shown to matter | `verify` catches, of those |\n|---|--:|--:|--:|")
    for kind in KINDS:
        drawn = {number for number, mutant in mutants.items() if mutant.kind == kind}
        mattering = drawn & shown.keys()
        print(f"| {kind} | {len(drawn)} | {len(mattering)} | {len(mattering & by_verify.keys())} |")


def _print_set_aside(mutants, excused, in_lock_step):
    reasons = defaultdict(list)
    for number, mutant in mutants.items():
        unseen = "only what the lock-step sees" if number in in_lock_step else "nothing that was seen"
        reasons[excused.get(number, unseen).rpartition(": ")[2]].append(f"- {number}, {mutant}")
    for reason, lines in sorted(reasons.items()):
        print(f"\n{len(lines)} are set aside, and change {reason}:", *lines, sep="\n")
    print(flush=True)


def score(judges, mutants, together):
    """Prints both scores. Returns whether they reach the target, and the controls pass."""
    shown = {}

    def show(judge, found):
        shown.update(found)
        print(f"{len(found)} are shown to matter by {judge.title}", flush=True)

    for judge in (judges.replay, judges.timed):
        show(judge, judge.catch(mutants.keys() - shown.keys(), together))
    exact = judges.exact_replay.catch(mutants.keys() - shown.keys(), together)
    excused = {number: failure for number, failure in exact.items() if failure.endswith(EXCUSES)}
    show(judges.exact_replay, {number: exact[number] for number in exact.keys() - excused.keys()})

    by_verify, in_lock_step = (
        judges.verify.catch(mutants, together),
        judges.lock_step.catch(mutants, together),
    )
    # These are much like verify's own cases, so they may add to its misses but never to its catches.
    suspects = in_lock_step.keys() - shown.keys() - by_verify.keys()
    show(judges.lock_step_alone, judges.lock_step_alone.catch(suspects, together))

    _print_kinds(mutants, shown, by_verify)
    passed = []
    for judge, caught in ((judges.verify, by_verify), (judges.lock_step, in_lock_step)):
        passed.append(_reaches(f"Of those that matter, {judge.title} catches", caught, shown, TARGET))
        _print_missed("SURVIVED", mutants, caught, shown)
    passed.append(_reaches("Of verify's catches, shown to matter", shown, by_verify, LEAST_SHOWN))
    _print_missed("NOT SCORED", mutants, shown, by_verify)
    others = {number: mutants[number] for number in sorted(mutants.keys() - shown.keys() - by_verify.keys())}
    _print_set_aside(others, excused, in_lock_step)
    # An exact replay that passes is a replay that passes.
    return all([*passed, *(judge.passes_control() for judge in judges if judge is not judges.replay)])


def is_steady(replays):
    """Each sight that changes with the memory's timing is a place where the replay is blind."""
    unsteady, sights = sum(replay.unsteady for replay in replays), sum(replay.judged for replay in replays)
    steady = unsteady <= MOST_UNSTEADY
    verdict = "" if steady else f", which is OVER {MOST_UNSTEADY}"
    print(f"{unsteady} of the replay's {sights:,} sights are excused as unsteady{verdict}\n", flush=True)
    return steady


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--count", type=int, default=240)
    add("--seed", type=int, default=4, help="of the choice of mutants")
    add("--only", type=int, nargs="+", metavar="N", help="run just these of them")
    add("--together", type=int, default=48, metavar="N", help="the most mutants that are on at once")
    add("--rounds", type=int, default=1, help="of the evidence that shows whether a mutant matters")
    options = parser.parse_args()
    design = chip_design(BUILD)
    places = possible_mutants([source for source in design.sources if source.stem not in ONLY_IN_WIDE])
    drawn = choose(places, options.count, np.random.default_rng(options.seed))
    mutants = {number: drawn[number] for number in options.only or range(len(drawn))}
    print(f"{len(mutants)} mutants of seed {options.seed}, from {sum(map(len, places.values())):,} places\n")
    replays, timed = evidence(BUILD, options.rounds)
    steady = is_steady([case.check for case in replays])
    with tempfile.TemporaryDirectory() as folder:
        design = replace(design, sources=plant(drawn, design.sources, Path(folder)))
        return int(not (score(_judges(design, replays, timed), mutants, options.together) and steady))


if __name__ == "__main__":
    sys.exit(main())
