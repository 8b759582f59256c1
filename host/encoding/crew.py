"""Plans which engines code a file's segments, runs them, and falls back when a device refuses or fails."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from time import perf_counter

from jpegchip.driver.device import DEFAULT_DEPTH
from jpegchip.host.decoding.tally import Effort, Progress, Tally
from jpegchip.host.encoding import chip
from jpegchip.host.encoding.recipe import Coded, Recipe, Task
from jpegchip.host.encoding.rounds import Round, rounds
from jpegchip.host.engines import Slot, together, without_chip
from jpegchip.host.errors import DeviceError
from jpegchip.host.report import Plan, Report

_SHARED_DEPTH = 2  # jobs that a device holds when others could have had them
_SIMULATOR = "left out: a simulator takes more processor time for a segment than software does"


class Crew:
    """The engines of one output file. `software_only` is why no chip can take it, or empty."""

    def __init__(
        self, engine: str, slots: Sequence[Slot], threads: int, software_only: str, progress: Progress | None
    ) -> None:
        self.warnings: list[str] = []
        self._engine = engine
        self._threads = threads
        self._software_only = software_only
        self._progress = progress
        self._tally = Tally(Plan("software", ""), [slot.name for slot in slots], 0, None)
        self._devices = list(zip(slots, self._tally.devices, strict=True))
        self._segments = 0

    def report(self) -> Report:
        warnings = list(dict.fromkeys([*self.warnings, *self._tally.troubles]))
        return self._tally.report(warnings, with_devices=self._tally.plan.engine != "software")

    def encode(self, tasks: Iterable[Task], count: int) -> Iterator[tuple[Recipe, Coded]]:
        """Codes the `count` tasks of one page, in their order. The first stands for all in the plan."""
        first, plan = self._segments, None
        for batch in rounds(tasks):
            plan = plan or self._adopt(self._plan(batch.tasks[0].recipe))
            self._run(batch, plan)
            for index, (recipe, _) in enumerate(batch.tasks):
                coded, effort = batch.answers[index]
                effort.segments.add(self._segments)
                effort.pixels += recipe.height * recipe.width
                self._segments += 1
                yield recipe, coded
            if self._progress:
                self._progress(self._segments - first, count)

    def _adopt(self, plan: Plan) -> Plan:
        """The report speaks of the first page that a device may work on, and of why another had none."""
        tally = self._tally
        if plan.engine == "software":
            tally.refusal = tally.refusal or plan.reason
        if tally.plan.engine == "software":
            tally.plan = plan
        return plan

    def _plan(self, recipe: Recipe) -> Plan:
        if self._engine == "software":
            return Plan("software", "software was asked for")
        if self._software_only:
            return without_chip(self._engine, self._software_only)
        if self._engine == "fastest":
            for slot, effort in self._devices:
                effort.note = _SIMULATOR if slot.simulated else effort.note
            if all(effort.note for _, effort in self._devices):
                return Plan("software", self._notes())
            return Plan("mixed", "each engine takes segments as fast as it finishes them")
        reasons = []
        for slot, effort in self._devices:
            try:
                capabilities = slot.open().capabilities
            except DeviceError as error:
                self._retire(slot, effort, error)
                continue
            effort.note = capabilities.lacks(recipe.frame, encode=True) or ""
            reasons += [] if effort.note else [chip.describe(capabilities, recipe)]
        if reasons:
            return Plan("chip", reasons[0])
        self._insist()
        return without_chip(self._engine, self._notes())

    def _notes(self) -> str:
        return "; ".join(dict.fromkeys(effort.note for _, effort in self._devices))

    def _insist(self) -> None:
        """With no device left to work, `chip` ends in the failure of one."""
        for slot, _ in self._devices:
            if self._engine == "chip" and slot.failure:
                raise slot.failure

    def _retire(self, slot: Slot, effort: Effort, error: DeviceError) -> None:
        slot.failure = error
        effort.note = slot.trouble
        if effort.note not in self._tally.troubles:
            self._tally.troubles.append(effort.note)

    def _run(self, batch: Round, plan: Plan) -> None:
        try:
            if plan.engine == "chip":
                self._on_chips(batch)
            elif plan.engine == "mixed":
                batch.for_devices.reverse()  # so that they meet software only once
                for slot, effort in self._devices:
                    if not effort.note and slot.hold():
                        threading.Thread(target=self._assist, args=(batch, slot, effort), daemon=True).start()
            if threads := min(self._threads, len(batch.tasks) - len(batch.answers)):
                effort, start = self._tally.software, perf_counter()
                together([partial(batch.in_software, effort)] * threads, batch.stop)
                effort.seconds += perf_counter() - start
        finally:
            batch.stop()

    def _on_chips(self, batch: Round) -> None:
        """Goes round again when a device fails and puts its tasks back, while any device is left."""
        while batch.for_devices:
            able = [(slot, effort) for slot, effort in self._devices if not effort.note]
            if not able:
                self._insist()
                break
            depth = DEFAULT_DEPTH if len(able) == 1 else _SHARED_DEPTH
            # Each starts with a task of its own, or the first thread to run could take them all.
            firsts = [batch.for_devices.popleft() for _ in able[: len(batch.for_devices)]]
            starts = zip(able, firsts, strict=False)
            together(
                [partial(self._feed, batch, *device, depth, first) for device, first in starts], batch.stop
            )
        if batch.refusals:
            index = min(batch.refusals)
            reason = f"segment {self._segments + index}: {batch.refusals[index].cause}"
            self._tally.refusal = self._tally.refusal or without_chip(self._engine, reason).reason

    def _feed(self, batch: Round, slot: Slot, effort: Effort, depth: int, first: int) -> None:
        try:
            batch.on_chip(slot.open(), effort, depth, [first])
        except DeviceError as error:
            self._retire(slot, effort, error)

    def _assist(self, batch: Round, slot: Slot, effort: Effort) -> None:
        """Runs in the background, never waited for. A device that is still busy sits out later rounds."""
        try:
            device = slot.open_in_background()
            if device.capabilities.encoder:
                batch.on_chip(device, effort, 1)
            else:
                effort.note = "the chip has no encoder"
        except DeviceError as error:
            self._retire(slot, effort, error)
        except ValueError as error:  # a malformed URL
            self._retire(slot, effort, DeviceError(str(error)))
        finally:
            with suppress(DeviceError):
                slot.let_go()
