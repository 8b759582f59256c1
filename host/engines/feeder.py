"""Keeps one device busy with batches that it borrows from the queue."""

import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from time import perf_counter

from jpegchip.driver import Device, Result
from jpegchip.driver.batches.task import Room
from jpegchip.driver.device import DEFAULT_DEPTH
from jpegchip.driver.requests import Request
from jpegchip.host.base.errors import INPUT_ERRORS, DeviceError, JpegChipError, UnsupportedError
from jpegchip.host.engines.accounting import EngineUsage
from jpegchip.host.engines.queue import Batch
from jpegchip.host.engines.work import Attempt, BatchAttempt, Work

_log = logging.getLogger(__name__)


class Feeder:
    """Feeds a device that has all the work, or shares it and puts a `portion` of the pieces to it at a time.

    That function is told how many the feeder has borrowed already, which count towards the portion.
    A piece that the chip refuses goes to software, or fails if the work is for the `chip_only`.
    """

    def __init__(
        self, work: Work, usage: EngineUsage, portion: Callable[[int], int] | None, *, chip_only: bool = False
    ) -> None:
        self._work = work
        self._usage = usage
        self._portion = portion
        self._chip_only = chip_only
        self._borrowed: Batch = []  # and not yet attempted
        self._singles: deque[int | Attempt] = deque()  # what a batch has left, and second attempts
        self.returned = 0  # pieces that have come back from the chip, even if too late

    def borrow(self, most: int = 1) -> Batch:
        """Secures pieces for `run`, and gives all that it has not yet attempted."""
        queue = self._work.queue
        if queue.waiting:
            most = min(most, self._portion(len(self._borrowed))) if self._portion else most
            self._borrowed += queue.borrow(self._usage, most - len(self._borrowed))
        return self._borrowed

    def run(self, device: Device) -> None:
        """Works until it gets no more pieces. Raises DeviceError."""
        usage, room = self._usage, Room.of(device.capabilities, device.bus)
        size = max(self._work.batch_size(room), 1)
        # Beside other engines it holds no more than keeps it busy, though a stream is topped up by halves.
        depth = DEFAULT_DEPTH if not self._portion else 2 if size > 1 else 2 * (room.chip.lanes + 1)
        while self._singles or self.borrow(size):
            start, posted = perf_counter(), deque[Attempt | BatchAttempt]()
            requests = _requests(self._attempts(room, size), posted)
            with closing(device.run(requests, depth=depth)) as results:
                try:
                    for result in results:
                        if isinstance(attempt := posted.popleft(), BatchAttempt):
                            self._conclude_batch(attempt, result)
                        else:
                            self._conclude(attempt, [result, *islice(results, len(attempt.requests) - 1)])
                        now = perf_counter()
                        usage.seconds, start = usage.seconds + now - start, now
                finally:
                    usage.cycles += results.cycles

    def _attempts(self, room: Room, size: int) -> Iterator[Attempt | BatchAttempt]:
        work, queue = self._work, self._work.queue
        while True:
            while self._singles:
                if attempt := self._single(self._singles.popleft(), room):
                    yield attempt
            batch, self._borrowed = queue.still_lent(self.borrow(size)), []
            if len(batch) > 1:
                together = work.batch_attempt(batch, room, alone=not self._portion)
                batch, self._borrowed = together.batch, batch[len(together.batch) :]
                if together.request:
                    yield together
                    continue
            if not batch:
                return
            self._singles += batch

    def _single(self, piece: int | Attempt, room: Room) -> Attempt | None:
        if isinstance(piece, Attempt):
            return piece
        try:
            return self._work.attempt(piece, room.chip) if self._work.queue.still_lent([piece]) else None
        except INPUT_ERRORS as error:
            self._fail(piece, error)
            return None

    def _conclude_batch(self, attempt: BatchAttempt, result: Result) -> None:
        if isinstance(result.error, DeviceError):
            raise result.error
        self.returned += len(attempt.batch)
        if not result.error:
            attempt.accept(result, self._finishing)
        self._singles += self._work.queue.still_lent(attempt.batch)

    @contextmanager
    def _finishing(self, batch: Batch) -> Iterator[Batch]:
        with self._work.queue.claim(batch) as claimed:
            yield claimed
            self._work.finished(claimed, self._usage)

    def _conclude(self, attempt: Attempt, results: Sequence[Result]) -> None:
        work, piece, errors = self._work, attempt.piece, [result.error for result in results if result.error]
        self.returned += 1
        for error in errors:
            if isinstance(error, DeviceError):
                raise error
        if not work.queue.still_lent([piece]):
            return
        try:
            if again := attempt.review(results):
                _log.info("%s goes to %s again, whole or tidied further", work.name(piece), self._usage.name)
                return self._singles.append(again)
            if errors and self._chip_only:
                raise UnsupportedError(errors[0].cause)
        except INPUT_ERRORS as fault:
            return self._fail(piece, fault)
        with work.queue.claim([piece]) as claimed:
            if claimed and errors:
                self._refuse(piece, errors[0])
            elif claimed:
                try:
                    attempt.accept(results)
                except INPUT_ERRORS as misfit:
                    work.fail(piece, misfit)
                else:
                    work.finished(claimed, self._usage)

    def _refuse(self, piece: int, error: JpegChipError) -> None:
        work = self._work
        refusal = f"{work.name(piece)} went to software: {error.cause}"
        _log.info("%s", refusal)
        work.accounts.refusal = work.accounts.refusal or refusal
        work.queue.refuse([piece])

    def _fail(self, piece: int, error: JpegChipError) -> None:
        with self._work.queue.claim([piece]) as claimed:
            if claimed:
                self._work.fail(piece, error)


def _requests(
    attempts: Iterator[Attempt | BatchAttempt], posted: deque[Attempt | BatchAttempt]
) -> Iterator[Request]:
    for attempt in attempts:
        posted.append(attempt)
        yield from attempt.requests if isinstance(attempt, Attempt) else filter(None, [attempt.request])
