"""Feeds one device with tidied datastreams, several at a time, and places what comes back."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from time import perf_counter

from jpegchip.driver import Capabilities, Decode, Device, Result
from jpegchip.driver.device import DEFAULT_DEPTH
from jpegchip.host.decoding.canvas import Decoded
from jpegchip.host.decoding.pieces import Piece, Work
from jpegchip.host.decoding.plan import chip_parts, colour_lack
from jpegchip.host.decoding.reading import INPUT_ERRORS, Reading
from jpegchip.host.decoding.tally import Effort
from jpegchip.host.engines import Slot
from jpegchip.host.errors import DeviceError, FormatError, JpegChipError, UnsupportedError

_SHARED_DEPTH = 4  # beside other engines: enough to keep a chip busy, without hoarding


@dataclass(slots=True)
class _Attempt:
    work: Work
    examined: bool = False  # software has found the data sound, and tidied it further
    due: int = 0
    results: list[Result] = field(default_factory=list)


class Feeder:
    def __init__(self, reading: Reading, effort: Effort, *, alone: bool) -> None:
        self._reading = reading
        self._schedule = reading.schedule
        self._effort = effort
        self._depth = DEFAULT_DEPTH if alone else _SHARED_DEPTH
        self._first: Piece | None = None
        self._retries: deque[_Attempt] = deque()
        self.finished = 0  # pieces

    def borrow_first(self) -> None:
        """Secures a piece, which `run` decodes whether or not more are wanted."""
        self._first = self._schedule.borrow(self._effort)

    def run(self, device: Device, wanted: Callable[[], bool] = lambda: True) -> None:
        """Works while there are pieces and more are `wanted`. Raises DeviceError."""
        while self._retries or self._first or (self._schedule.waiting and wanted()):
            start = perf_counter()
            with closing(
                device.run(self._requests(device.capabilities, wanted), depth=self._depth)
            ) as results:
                try:
                    for result in results:
                        self._take(result)
                        now = perf_counter()
                        self._effort.seconds, start = self._effort.seconds + now - start, now
                finally:
                    self._effort.cycles += results.cycles

    def retire(self, slot: Slot, error: DeviceError) -> None:
        slot.failure = error
        self._effort.note = slot.trouble
        self._reading.tally.troubles.append(slot.trouble)
        self._schedule.give_back(self._effort)

    def _requests(self, capabilities: Capabilities, wanted: Callable[[], bool]) -> Iterator[Decode]:
        for attempt in self._attempts(wanted):
            work, parts = attempt.work, chip_parts(attempt.work.stream)
            attempt.due = len(parts)
            for part in parts:
                data, tables = part.to_bytes(abbreviated=True), part.tables_only()
                pixels = not self._reading.canvas.wants_planes and not colour_lack(
                    capabilities, work.stream.frame, work.conversion, len(data) + len(tables)
                )
                convert = pixels and work.conversion.space == "ycbcr"
                yield Decode(
                    data,
                    tables=tables,
                    pixels=pixels,
                    convert=convert,
                    splice=part.redefines_shared,
                    tag=attempt,
                )

    def _attempts(self, wanted: Callable[[], bool]) -> Iterator[_Attempt]:
        while self._retries:
            yield self._retries.popleft()
        while piece := self._first or (self._schedule.borrow(self._effort) if wanted() else None):
            self._first = None
            try:
                work = self._reading.pieces.load(piece, skim=False)
            except INPUT_ERRORS as error:
                self._fail(piece, error)
            else:
                yield _Attempt(work)

    def _take(self, result: Result) -> None:
        if isinstance(result.error, DeviceError):
            raise result.error
        attempt: _Attempt = result.request.tag
        attempt.results.append(result)
        if len(attempt.results) < attempt.due:
            return
        piece = attempt.work.piece
        if self._schedule.holds(piece):
            try:
                self._conclude(attempt)
            except INPUT_ERRORS as error:
                self._fail(piece, error)
        attempt.results.clear()  # they point back at it, and would wait for the garbage collector
        self.finished += 1

    def _conclude(self, attempt: _Attempt) -> None:
        """Whatever the chip balks at, software says whether it is damage, so that all engines agree."""
        work, reading = attempt.work, self._reading
        error = next((result.error for result in attempt.results if result.error), None)
        suspect = isinstance(error, FormatError) or any(result.extra_data for result in attempt.results)
        if suspect and not attempt.examined:
            work = reading.examine(work)[0]
            if error:
                return self._retries.append(_Attempt(work, examined=True))
        if error and reading.options.engine == "chip":
            raise UnsupportedError(error.cause)
        with self._schedule.claim(work.piece) as ours:
            if ours and error:
                name = reading.pieces.layout.name(work.piece.segment) or "the image"
                reading.tally.refusal = reading.tally.refusal or f"{name} went to software: {error.cause}"
                self._schedule.refuse(work.piece)
            elif ours:
                try:
                    reading.place(work, _decoded(attempt))
                except INPUT_ERRORS as misfit:
                    reading.fail(work.piece, misfit)
                else:
                    reading.tally.count([work.piece], self._effort)

    def _fail(self, piece: Piece, error: JpegChipError) -> None:
        with self._schedule.claim(piece) as ours:
            if ours:
                self._reading.fail(piece, error)


def _decoded(attempt: _Attempt) -> Decoded:
    stream, results = attempt.work.stream, attempt.results
    if results[0].pixels is not None:
        return results[0].pixels
    if len(results) == 1:
        return list(results[0].planes)
    planes = {}
    for scan, result in zip(stream.scans, results, strict=True):
        for index, plane in zip(scan.indices, result.planes, strict=True):
            rows, columns = stream.frame.plane_shape(index)
            planes[index] = plane[:rows, :columns]
    return [planes[index] for index in sorted(planes)]
