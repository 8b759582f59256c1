"""Some megabytes of tasks at a time, shared among the engines."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from time import perf_counter

from jpegchip.driver import Device
from jpegchip.host.decoding.tally import Effort
from jpegchip.host.encoding import chip, software
from jpegchip.host.encoding.recipe import Coded, Task
from jpegchip.host.errors import DeviceError, JpegChipError

ROUND_BYTES = 16 << 20  # of pixels
ROUND_TASKS = 4096


class Round:
    """Every engine writes the same bytes, so a task may be given to a second one and the first answer stands.

    That is how software never waits for a slow device, and takes over from a failed one.
    """

    def __init__(self, tasks: list[Task]) -> None:
        self.tasks = tasks
        self.answers: dict[int, tuple[Coded, Effort]] = {}
        self.refusals: dict[int, JpegChipError] = {}
        self.for_devices = deque(range(len(tasks)))
        self._for_software = deque(range(len(tasks)))

    def stop(self) -> None:
        self.for_devices.clear()
        self._for_software.clear()

    def in_software(self, effort: Effort) -> None:
        for index in self._unanswered(self._for_software):
            self.answers.setdefault(index, (software.encode(self.tasks[index]), effort))

    def on_chip(self, device: Device, effort: Effort, depth: int, first: Sequence[int] = ()) -> None:
        """`first` is set aside for this device. Raises DeviceError, having put back what it held."""
        held = deque(first)

        def hold() -> Iterator[int]:
            yield from first
            for index in self._unanswered(self.for_devices):
                held.append(index)
                yield index

        stream = device.run(
            (chip.request(device.capabilities, self.tasks[i], i) for i in hold()), depth=depth
        )
        start = perf_counter()
        try:
            for result in stream:
                if isinstance(result.error, DeviceError):
                    raise result.error
                index, tables = result.request.tag
                if result.error:
                    self.refusals[index] = result.error
                else:
                    coded = chip.answer(self.tasks[index].recipe, tables, result.data)
                    self.answers.setdefault(index, (coded, effort))
                held.popleft()
        finally:
            stream.close()
            self.for_devices.extendleft(reversed(held))
            effort.cycles += stream.cycles
            effort.seconds += perf_counter() - start

    def _unanswered(self, queue: deque[int]) -> Iterator[int]:
        while True:
            try:
                index = queue.popleft()
            except IndexError:
                return
            if index not in self.answers:
                yield index


def rounds(tasks: Iterable[Task]) -> Iterator[Round]:
    batch: list[Task] = []
    size = 0
    for task in tasks:
        batch.append(task)
        size += task.pixels.nbytes
        if size >= ROUND_BYTES or len(batch) == ROUND_TASKS:
            yield Round(batch)
            batch, size = [], 0
    if batch:
        yield Round(batch)
