"""Runs work of either direction on the engines that its plan allows."""

import logging
import os
import threading
from collections.abc import Callable, Sequence
from functools import partial
from time import perf_counter

from jpegchip.host.base.errors import INPUT_ERRORS, DeviceError
from jpegchip.host.base.report import Plan
from jpegchip.host.engines.accounting import Accounts
from jpegchip.host.engines.devices import DeviceHandle
from jpegchip.host.engines.fastest import Helpers
from jpegchip.host.engines.feeder import Feeder
from jpegchip.host.engines.plan import Demand, Engine, insist_on_chip, make_plan
from jpegchip.host.engines.work import Work

BATCH_BYTES = 2 << 20  # of the pixels that a software thread takes at a time
_LONGEST_BATCH = 64
_PORTION = 1 / 4  # of the pieces that wait, for several devices to borrow at a time between them

_log = logging.getLogger(__name__)


class Scheduler:
    """The user's choice of engine, and of software threads: by default, one for each processor."""

    def __init__(self, engine: str, threads: int | None = None) -> None:
        if engine not in list(Engine):
            raise ValueError(f"engine is one of {', '.join(Engine)}, not {engine!r}")
        if threads is not None and threads < 1:
            raise ValueError(f"threads is at least 1, not {threads}")
        self.engine = str(engine)
        self._threads = threads or _processors()

    def plan(self, demand: Demand, accounts: Accounts) -> Plan:
        plan = make_plan(self.engine, demand, accounts)
        _log.info("the plan is %s", plan)
        accounts.adopt(plan)
        return plan

    def run(self, work: Work, plan: Plan) -> None:
        """Returns when each piece is done or in `work.errors`, or comes after an error that ends the work."""
        try:
            work.accounts.tell_progress()
            if plan.engine == "chip":
                self._on_chips(work)
            if threads := min(self._threads, len(work.queue)):
                start = perf_counter()
                helpers = Helpers(work) if plan.engine == "mixed" else None
                loops = [partial(self._in_software, work, None if n else helpers) for n in range(threads)]
                _together(loops, work.queue.drop)
                work.accounts.software.seconds += perf_counter() - start
                if helpers:
                    work.accounts.tell_progress()
        finally:
            work.queue.drop()

    def _in_software(self, work: Work, helpers: Helpers | None) -> None:
        most = min(BATCH_BYTES // work.piece_bytes, _LONGEST_BATCH)
        with work.software() as do:
            while batch := work.queue.take(most, self._threads):
                finished = []
                for piece in batch:
                    try:
                        do(piece)
                    except INPUT_ERRORS as error:
                        work.fail(piece, error)
                    else:
                        finished.append(piece)
                work.finished(finished, work.accounts.software)
                if helpers:
                    helpers.after_batch(len(batch))

    def _on_chips(self, work: Work) -> None:
        """Goes round again when a device fails and gives its pieces back, while any device is left."""
        devices = work.accounts.devices
        while work.queue.waiting:
            able = [handle for handle, usage in devices.items() if not handle.failure and not usage.note]
            if not able:
                return insist_on_chip(self.engine, work.accounts)
            portion = partial(_portion, work, len(able)) if len(able) > 1 else None
            chip_only = self.engine == "chip"
            feeders = {handle: Feeder(work, devices[handle], portion, chip_only=chip_only) for handle in able}
            for feeder in feeders.values():  # or the first thread to start could take them all
                feeder.borrow()
            _together([partial(_feed, work, *pair) for pair in feeders.items()], work.queue.drop)


def _portion(work: Work, devices: int, borrowed: int) -> int:
    return max(int((work.queue.waiting + borrowed) * _PORTION / devices), 1)


def _feed(work: Work, handle: DeviceHandle, feeder: Feeder) -> None:
    try:
        feeder.run(handle.open())
    except DeviceError as error:
        work.accounts.retire(handle, error)
        work.queue.give_back(work.accounts.devices[handle])


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _together(loops: Sequence[Callable[[], None]], stop: Callable[[], None]) -> None:
    """Runs the first loop in this thread, where Ctrl-C arrives and a simulator may need to be."""
    errors: list[BaseException] = []

    def guarded(loop: Callable[[], None]) -> None:
        try:
            loop()
        except BaseException as error:
            errors.append(error)
            stop()

    threads = [threading.Thread(target=guarded, args=(loop,), daemon=True) for loop in loops[1:]]
    for thread in threads:
        thread.start()
    guarded(loops[0])
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]
