"""Keeps the ring full of every caller's tasks, and recovers when the chip fails.

Whichever thread holds the lock works for all of them. The tasks that lack a result are the only state that
counts: after a fault or a Ctrl-C the rest is thrown away, the chip is reset, and they run again.
"""

import logging
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from jpegchip.driver.bus import Bus, ChipMemory, is_link
from jpegchip.driver.capabilities import Capabilities
from jpegchip.driver.descriptor import FENCE, RESULT_BYTES, Job, JobResult, Jobs, job_count
from jpegchip.driver.errors import DeviceError
from jpegchip.driver.memory import Allocator
from jpegchip.driver.requests import Result
from jpegchip.driver.ring import MARK_BYTES, Ring
from jpegchip.driver.tasks import ChipTask, Retained, SpoiltError, Task
from jpegchip.driver.watchdog import WATCHDOG_CYCLES
from jpegchip.hw_model.registers.regmap import Status

TASK_FAULTS = 3  # before a task fails
DEVICE_FAULTS = 6  # in a row, before the device is retired

_KEPT_FAULTS = 100

_log = logging.getLogger(__name__)


@dataclass(slots=True, eq=False)
class _Attempt:
    """One run of a task on the chip. A reset throws it away."""

    task: ChipTask
    address: int
    jobs: int = 0
    results: bytearray = field(default_factory=bytearray)


class Scheduler:
    """Owns one chip's ring and memory, and shares them among the tasks of every thread."""

    def __init__(self, bus: Bus, capabilities: Capabilities, name: str) -> None:
        self.retired: str | None = None
        self.faults: deque[str] = deque(maxlen=_KEPT_FAULTS)
        self._name = name
        self._bus = bus
        self._lock = threading.RLock()
        self._memory = ChipMemory(bus)
        mark = b"" if is_link(bus) else os.urandom(MARK_BYTES)
        self._ring = Ring(bus, self._memory.base, capabilities.ring_order, mark)
        self._allocator = Allocator(self._ring.end, self._ring.end + capabilities.job_memory)
        self._open: dict[ChipTask, None] = {}  # in order of arrival
        self._waiting: deque[ChipTask] = deque()
        self._running: deque[_Attempt] = deque()
        self._owners: deque[tuple[_Attempt, int]] = deque()  # of the jobs in the ring, and how many in a row
        self._held: tuple[_Attempt, list[Jobs]] | None = None
        self._kept: dict[Task, int | bytes] = {}  # the address of a finished task's memory, or else a copy
        self._retained: Retained = None
        self._faults_in_a_row = 0
        self._posted = self._ended = 0  # jobs since the device was opened, which numbers them in the log
        self._reset()
        self._in_order = True

    @contextmanager
    def exclusive(self) -> Iterator[Bus]:
        with self._lock:
            if self.retired:
                raise DeviceError(self.retired)
            # A bus that is cut short may lose the writes before, which it had not yet delivered.
            in_order, self._in_order = self._in_order, False
            try:
                yield self._bus
            except OSError as fault:
                raise DeviceError(f"{self._name}: {fault}") from fault
            self._in_order = in_order

    def clear_counters(self) -> None:
        with self.exclusive():
            self._ring.watchdog.clear_counters()

    def hand_over(self, task: Task, start: int, use: Callable[[memoryview], None]) -> None:
        """Shows `use` the memory that a task has kept, from `start` on.

        Raises SpoiltError, before or after that, if a fault may have changed it.
        """
        with self._lock:
            kept = self._kept.get(task)
            if isinstance(kept, bytes):
                return use(memoryview(kept)[start:])
            if kept is None or self.retired or not self._in_order:
                raise SpoiltError
            with self._or_spoilt():
                output = self._memory.read(kept + start, task.size - start)
            use(memoryview(output))
            with self._or_spoilt():
                self._ring.check_mark()

    @contextmanager
    def _or_spoilt(self) -> Iterator[None]:
        self._in_order = False
        try:
            yield
        except (DeviceError, OSError) as fault:
            self._blame(_cause(fault))
            raise SpoiltError from None
        self._in_order = True

    def abandon(self, task: Task) -> None:
        """Its caller has no more use for it. A chip that may be writing the caller's array is stopped."""
        task.abandoned = True
        if not (isinstance(task, ChipTask) and task.keeps_memory):
            return  # with no lock, since the collector may end a stream at any moment
        with self._lock:
            if isinstance(kept := self._kept.pop(task, None), int):
                self._allocator.free(kept)
            self._stop_if_lending([task])
            task.release()
            task.result = None  # which refers to the task, and so would keep the caller's array alive

    def _stop_if_lending(self, tasks: Iterable[ChipTask]) -> None:
        """For tasks that are given up while the chip may still be writing their callers' arrays."""
        if not self.retired and any(task.lends for task in tasks):
            self._in_order = False
            with suppress(DeviceError, OSError):
                self._reset()

    def submit(self, new: Sequence[ChipTask]) -> None:
        """Starts as many of them as there is room for, with one doorbell."""
        if new:
            with self._lock:
                self._step(new, wait=False)

    def advance(self, wanted: Task) -> None:
        """Works until `wanted` has its result."""
        while not wanted.result:
            with self._lock:
                if not wanted.result:
                    self._step((), wait=True)

    def close(self) -> None:
        """Stops the chip if it is still at work, so that it leaves memory alone."""
        with self._lock:
            try:
                if not self.retired and (self._owners or not self._in_order):
                    self._reset()
            except (DeviceError, OSError) as fault:
                self.faults.append(str(fault))
            finally:
                self._retire(self.retired or f"{self._name}: the device is closed")
                self._bus.close()

    def disown(self, reason: str) -> None:
        """In a forked child: every request fails, so that the bus is never called. Do not close it."""
        self._lock = threading.RLock()  # a thread of the parent may have held it
        self.retired = reason

    def _step(self, new: Sequence[ChipTask], *, wait: bool) -> None:
        in_order, self._in_order = self._in_order, False  # stays False if anything cuts this short
        self._open.update(dict.fromkeys(new))
        self._waiting.extend(new)
        if self.retired:
            return self._retire(self.retired)
        try:
            if not in_order:
                self._restart()
        except (DeviceError, OSError) as fault:
            return self._retire(f"{self._name} is retired: {_cause(fault)}")
        try:
            self._fill(needy=wait)
            if wait:
                self._drain()
        except (DeviceError, OSError) as fault:
            return self._blame(_cause(fault))
        self._in_order = True

    def _reset(self) -> None:
        _log.info("%s: resetting the chip", self._name)
        self._ring.start()

    def _restart(self) -> None:
        self._reset()
        self._allocator.clear()
        self._kept.clear()
        for attempt in self._running:
            attempt.task.release()
        self._running.clear()
        self._ended = self._posted
        self._owners.clear()
        self._held = self._retained = None
        self._open = {task: None for task in self._open if not task.result}
        self._waiting = deque(self._open)
        _log.info("%s: retrying the unfinished requests (%d)", self._name, len(self._waiting))

    def _fill(self, *, needy: bool) -> None:
        first = len(self._running)
        if self._waiting or self._held:
            self._ring.check_mark()
        while self._waiting and self._ring.room >= self._waiting[0].most_jobs + ChipTask.most_jobs:
            task = self._waiting[0]
            if task.abandoned:
                del self._open[task]
            elif (address := self._allocate(task, evicting=needy and not self._running)) is None:
                break
            else:
                self._launch(_Attempt(task, address))
            self._waiting.popleft()
        if self._held and self._held[0] is self._running[0]:
            self._release()
        self._ring.doorbell()
        for index in range(first, len(self._running)):
            if (task := self._running[index].task).started is None:
                task.started = self._ring.time

    def _allocate(self, task: ChipTask, *, evicting: bool) -> int | None:
        address = self._allocator.allocate(task.size)
        if address is not None or not evicting:
            return address
        # Their callers may be a long time in coming.
        for holder, kept in self._kept.items():
            if isinstance(kept, int):
                copy = bytes(self._memory.read(kept, holder.size))
                self._ring.check_mark()
                self._kept[holder] = copy
                self._allocator.free(kept)
        return self._allocator.allocate(task.size)

    def _launch(self, attempt: _Attempt) -> None:
        task = attempt.task
        self._running.append(attempt)
        jobs, self._retained = task.upload(self._memory, attempt.address, self._retained)
        colour = task.colour_job(attempt.address)
        attempt.jobs = sum(map(job_count, jobs)) + bool(colour)
        if colour and task.colour_first:
            # An ENCODE cannot overlap its own colour job, so it is held back to run beside the next one.
            colour.overlap = self._held is not None
            self._post(attempt, [colour])
            self._release()
            self._held = attempt, jobs
        else:
            self._release()
            self._post(attempt, [*jobs, colour] if colour else jobs)

    def _release(self) -> None:
        if self._held:
            self._post(*self._held)
            self._held = None

    def _post(self, attempt: _Attempt, jobs: Sequence[Jobs]) -> None:
        before = self._posted
        for job in jobs:
            self._ring.post(job)
            first, self._posted = self._posted + 1, self._posted + job_count(job)
            if _log.isEnabledFor(logging.DEBUG):
                which = f"job {first}" if first == self._posted else f"jobs {first} to {self._posted}"
                _log.debug("%s: %s submitted: %s; %s", self._name, which, job, _purpose(job, attempt))
        self._owners.append((attempt, self._posted - before))

    def _drain(self) -> None:
        if not self._owners:
            return
        # A beat is 8 bytes, so a beat for each byte leaves room for reading an edge many times over.
        most_beats = sum([attempt.task.size for attempt in self._running]) + 4096
        oldest = self._owners[0][0].task
        self._ring.interrupt_for(each=not oldest.fenced)
        results = self._ring.collect(most_beats, max(oldest.size // 2 * oldest.fenced, WATCHDOG_CYCLES))
        if _log.isEnabledFor(logging.DEBUG):
            for number, result in enumerate(JobResult.parse_all(results), self._ended + 1):
                _log.debug("%s: job %d finished: %s", self._name, number, result)
        self._ended += len(results) // RESULT_BYTES
        while results:
            attempt, count = self._owners.popleft()
            own, results = results[: count * RESULT_BYTES], results[count * RESULT_BYTES :]
            attempt.results += own
            if left := count - len(own) // RESULT_BYTES:
                self._owners.appendleft((attempt, left))
            elif len(attempt.results) == attempt.jobs * RESULT_BYTES:
                self._conclude(attempt)

    def _conclude(self, attempt: _Attempt) -> None:
        task, address = attempt.task, attempt.address
        result = (
            Result(task.request) if task.abandoned else task.conclude(self._memory, address, attempt.results)
        )
        self._ring.check_mark()
        self._running.remove(attempt)
        if task.keeps_memory and not task.abandoned:
            self._kept[task] = address
        else:
            self._allocator.free(address)
        if not result or result.error or (task.fenced and result.status != Status.OK):
            self._retained = None
        if result:
            self._faults_in_a_row = 0
            self._finish(task, result)
        else:
            _log.info("%s: retrying a request %s", self._name, task.manner)
            self._waiting.appendleft(task)

    def _finish(self, task: ChipTask, result: Result) -> None:
        task.release()
        task.finished = self._ring.time
        result.cycles = 0 if task.started is None else task.finished - task.started
        task.result = result
        del self._open[task]

    def _blame(self, cause: str) -> None:
        self.faults.append(cause)
        self._faults_in_a_row += 1
        _log.info("%s: fault (%d in a row): %s", self._name, self._faults_in_a_row, cause)
        if self._faults_in_a_row >= DEVICE_FAULTS:
            self._retire(f"{self._name} is retired after {DEVICE_FAULTS} faults in a row: {cause}")
        elif self._running:
            task = self._running[0].task
            task.faults += 1
            if task.faults >= TASK_FAULTS:
                error = DeviceError(f"{self._name} failed {TASK_FAULTS} times: {cause}")
                _log.info("%s: giving up a request after %d faults", self._name, TASK_FAULTS)
                self._stop_if_lending([task])
                self._finish(task, Result(task.request, error))

    def _retire(self, reason: str) -> None:
        self._stop_if_lending(self._open)
        if not self.retired:
            _log.info("%s", reason)
        self.retired = reason
        for task in list(self._open):
            self._finish(task, task.result or Result(task.request, DeviceError(reason)))
        self._waiting.clear()


def _purpose(job: Jobs, attempt: _Attempt) -> str:
    if job is FENCE:
        return "the batch's fence, which is meant to be refused"
    if isinstance(job, Job) and job.keep_tables:
        return "loads the shared tables"
    return f"{attempt.task.size:,} bytes at {attempt.address:#x}"


def _cause(fault: Exception) -> str:
    return fault.cause if isinstance(fault, DeviceError) else str(fault)
