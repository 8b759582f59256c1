"""An open chip: decodes and encodes datastreams, one at a time or as a stream."""

import logging
import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Self

from jpegchip.driver import forks
from jpegchip.driver.batches.decoding import DecodeBatch, DecodeBatchTask
from jpegchip.driver.batches.encoding import EncodeBatch, EncodeBatchTask
from jpegchip.driver.bus import Bus, says_simulated
from jpegchip.driver.buses.urls import open_bus
from jpegchip.driver.capabilities import Capabilities
from jpegchip.driver.counters import Counters
from jpegchip.driver.decoding import DecodeTask
from jpegchip.driver.encoding import EncodeTask
from jpegchip.driver.errors import DeviceError, FormatError, UnsupportedError
from jpegchip.driver.geometry import Samples
from jpegchip.driver.headers import HeaderReader
from jpegchip.driver.pixel_formats import Format
from jpegchip.driver.requests import Decode, Encode, Request, Result
from jpegchip.driver.scheduler import Scheduler
from jpegchip.driver.tasks import ChipTask, Task, refuse
from jpegchip.driver.viewport import Crop

DEFAULT_DEVICE = "model://"
DEFAULT_DEPTH = 16

_BYTES_AHEAD = 32 << 20  # while its tasks hold this much, a stream has only one more than there are lanes
_PARENTS = "the device belongs to the process that this one was forked from"

_left_to_parent: set[str] = set()  # the URLs of devices that would not refuse a second opener
_log = logging.getLogger(__name__)


def _task_for(
    request: Request, capabilities: Capabilities, headers: HeaderReader, scheduler: Scheduler
) -> Task:
    """A task that is ready to run, or that already has its refusal as its result."""
    try:
        if isinstance(request, DecodeBatch | EncodeBatch):
            task = (
                DecodeBatchTask(request, scheduler.hand_over)
                if isinstance(request, DecodeBatch)
                else EncodeBatchTask(request)
            )
            refuse(capabilities.lacks_memory(task.size))
            return task
        if isinstance(request, Decode):
            return DecodeTask(request, capabilities, headers)
        return EncodeTask(request, capabilities, headers)
    except (FormatError, UnsupportedError) as error:
        return Task(request, Result(request, error))


class Stream(Iterator[Result]):
    """The results of `Device.run`, in the order of the requests."""

    def __init__(
        self, scheduler: Scheduler, capabilities: Capabilities, requests: Iterable[Request], depth: int
    ) -> None:
        self.cycles = 0  # from the first doorbell to the latest completion
        self._scheduler = scheduler
        headers = HeaderReader()
        tasks = (_task_for(request, capabilities, headers, scheduler) for request in requests)
        self._results = self._run(tasks, depth, capabilities.lanes)

    def __next__(self) -> Result:
        return next(self._results)

    def close(self) -> None:
        """Gives up the requests that are under way. Leaving a stream unfinished does no harm either."""
        self._results.close()

    def _run(self, source: Iterator[Task], depth: int, lanes: int) -> Generator[Result, None, None]:
        tasks: deque[Task] = deque()
        held = 0
        started = None
        try:
            while True:
                new = []
                # Topping up only when half empty shares one doorbell among several jobs.
                if len(tasks) <= (depth + 1) // 2:
                    while len(tasks) < depth and (held < _BYTES_AHEAD or len(tasks) <= lanes):
                        if not (task := next(source, None)):
                            break
                        tasks.append(task)
                        held += task.size
                        if isinstance(task, ChipTask):
                            new.append(task)
                            if task.fenced:  # the chip need not wait while the next batch is made
                                self._scheduler.submit(new)
                                new = []
                if not tasks:
                    return
                self._scheduler.submit(new)
                self._scheduler.advance(tasks[0])
                task = tasks[0]
                if task.started is not None:
                    started = task.started if started is None else started
                    self.cycles = max(self.cycles, task.finished - started)
                assert task.result
                yield task.result
                self._scheduler.abandon(tasks.popleft())
                held = sum([later.size for later in tasks])
        finally:
            for task in tasks:
                self._scheduler.abandon(task)


class Device:
    """An open chip, from `open_device`. It owns its bus, and threads may share it.

    As a context manager it closes itself. In a forked child it opens its URL anew, or is retired.
    """

    def __init__(self, bus: Bus, url: str) -> None:
        self.url = url  # the URL that opened it, or the class name of a Bus that was given
        self.bus = bus  # its way to the chip
        self.simulated = says_simulated(bus)  # whether the bus says that the chip is a simulation
        self.capabilities = Capabilities.probe(bus)  # what the chip reported when it was opened
        _log.info("%s: found %r", url, self.capabilities)
        self._latest_scheduler = Scheduler(bus, self.capabilities, url)
        self._inherited = False  # the bus is the parent's
        self._may_reopen = False
        self._reopening = threading.Lock()
        forks.after_fork(self, Device._leave_to_parent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the bus. A later request gets a DeviceError."""
        with self._reopening:
            self._may_reopen = False
        if not self._inherited:
            self._scheduler.close()

    @property
    def retired(self) -> str | None:
        """Why the device takes no more work, or None while it does."""
        return self._scheduler.retired

    @property
    def faults(self) -> list[str]:
        """The causes of the latest resets, oldest first."""
        return list(self._scheduler.faults)

    @property
    def counters(self) -> Counters:
        """The chip's counters, as they stand now."""
        with self._scheduler.exclusive() as bus:
            return Counters.read(bus, self.capabilities.lanes)

    def clear_counters(self) -> None:
        """Sets the chip's counters to zero."""
        self._scheduler.clear_counters()

    def run(self, requests: Iterable[Request], *, depth: int = DEFAULT_DEPTH) -> Stream:
        """Gives a Result for each request, with up to `depth` under way. Errors come as results."""
        if depth < 1:
            raise ValueError(f"the depth must be 1 or more, not {depth}")
        return Stream(self._scheduler, self.capabilities, requests, depth)

    def decode(
        self,
        data: bytes | memoryview,
        *,
        tables: bytes = b"",
        pixels: bool = False,
        convert: bool = False,
        format: Format = "samples",
        crop: Crop | None = None,
        scale: int = 1,
    ) -> Result:
        """Runs one `Decode`, and raises its error."""
        return self._one(
            Decode(data, tables=tables, pixels=pixels, convert=convert, format=format, crop=crop, scale=scale)
        )

    def encode(
        self,
        template: bytes,
        planes: Sequence[Samples] = (),
        *,
        pixels: Samples | None = None,
        convert: bool = False,
        format: Format = "samples",
        tables: bytes = b"",
        omit_tables: bool = False,
    ) -> Result:
        """Runs one `Encode`, and raises its error."""
        return self._one(
            Encode(
                template,
                planes,
                pixels=pixels,
                convert=convert,
                format=format,
                tables=tables,
                omit_tables=omit_tables,
            )
        )

    def _leave_to_parent(self) -> None:
        self._reopening = threading.Lock()
        if self._inherited:
            return
        self._inherited, scheduler = True, self._latest_scheduler
        forks.never_finalise(self.bus)
        self._may_reopen = not scheduler.retired and "://" in self.url
        if self._may_reopen and not (self.simulated or getattr(self.bus, "exclusive", False)):
            _left_to_parent.add(self.url)
        scheduler.disown(scheduler.retired or f"{self.url}: {_PARENTS}")

    @property
    def _scheduler(self) -> Scheduler:
        if self._may_reopen:
            with self._reopening:
                if self._may_reopen:
                    self._reopen()
                    self._may_reopen = False
        return self._latest_scheduler

    def _reopen(self) -> None:
        try:
            own = open_unless_parents(self.url)
        except DeviceError as error:
            if self.url not in _left_to_parent:
                cause = error.cause.removeprefix(f"{self.url}: ")
                self._latest_scheduler.disown(f"{self.url}: {_PARENTS}, and a second opening failed: {cause}")
        else:
            self.bus, self.capabilities, self._latest_scheduler = own.bus, own.capabilities, own._scheduler
            self._inherited = False

    def _one(self, request: Request) -> Result:
        (result,) = self.run([request])
        if result.error:
            raise result.error
        return result


def open_device(device: str | Bus = DEFAULT_DEVICE) -> Device:
    """Opens, probes and resets the chip at a URL, or behind a Bus.

    Raises ValueError for a URL that makes no sense, and DeviceError for a chip that is absent.
    """
    url = device if isinstance(device, str) else type(device).__name__
    _log.info("%s: opening", url)
    with ExitStack() as on_failure:
        try:
            bus = open_bus(device) if isinstance(device, str) else device
            on_failure.callback(bus.close)
            opened = Device(bus, url)
        except OSError as error:
            raise DeviceError(f"{url}: {error}") from error
        except DeviceError as error:
            raise DeviceError(f"{url}: {error.cause}", hint=error.hint) from error
        on_failure.pop_all()
    return opened


def open_unless_parents(url: str) -> Device:
    """Spares a device that was open when this process was forked, unless its bus can look after itself."""
    if url in _left_to_parent:
        raise DeviceError(f"{url}: {_PARENTS}")
    return open_device(url)
