"""Has the engines code a file's pieces, some megabytes at a time, and gives the results in order."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext

from jpegchip.driver import Capabilities
from jpegchip.driver.batches.task import Room
from jpegchip.host.base.errors import UnsupportedError
from jpegchip.host.base.report import Progress, Report
from jpegchip.host.codec import encoder
from jpegchip.host.codec.frame_settings import Coded, CodedRun, FrameSettings, PieceRun
from jpegchip.host.engines.accounting import Accounts
from jpegchip.host.engines.devices import Devices
from jpegchip.host.engines.plan import FALLS_BACK, Demand
from jpegchip.host.engines.queue import Batch
from jpegchip.host.engines.scheduler import Scheduler
from jpegchip.host.engines.work import Attempt, BatchAttempt, Work
from jpegchip.host.writing.held import HeldPieces
from jpegchip.host.writing.on_chip import EncodeAttempt, EncodeBatchAttempt, EncodeDemand, batch_size
from jpegchip.host.writing.options import Options

HELD_BYTES = 16 << 20  # of pixels that wait to be coded
HELD_PIECES = 4096


class SegmentCoder:
    """Codes the segments of one output file, and keeps its report."""

    def __init__(
        self, scheduler: Scheduler, devices: Devices, options: Options, progress: Progress | None
    ) -> None:
        self.warnings: list[str] = []
        self._scheduler = scheduler
        self._accounts = Accounts(devices.handles)
        self._options = options
        self._progress = progress
        self._segments = 0

    def report(self) -> Report:
        return self._accounts.report([*self.warnings, *self._accounts.troubles])

    def encode(self, runs: Iterable[PieceRun], count: int) -> Iterator[CodedRun]:
        """Codes the `count` pieces of one page. The first stands for all in the plan."""
        first, plan = self._segments, None
        for held in map(HeldPieces, _in_groups(runs)):
            demand = EncodeDemand(held.runs[0].settings, self._options)
            plan = plan or self._scheduler.plan(demand, self._accounts)
            work = _Encoding(held, self._segments, demand, self._accounts)
            self._accounts.total = self._accounts.done + (first + count - self._segments) * work.piece_pixels
            self._scheduler.run(work, plan)
            work.raise_first_error()
            self._segments += len(held)
            yield from held.coded()
            if self._progress:
                self._progress(self._segments - first, count)

    def encode_frames(self, frames: Iterable[PieceRun], count: int) -> Iterator[tuple[FrameSettings, Coded]]:
        """For runs of one frame each."""
        return ((run.settings, Coded(run.tables, *run.data)) for run in self.encode(frames, count))


class _Encoding(Work):
    """The first of the pieces is segment `first` of the file."""

    def __init__(self, held: HeldPieces, first: int, demand: Demand, accounts: Accounts) -> None:
        typical = held[0].pixels
        super().__init__(len(held), typical[..., 0].size, typical[0, 0].nbytes, demand, accounts)
        self._held = held
        self._first = first

    def software(self) -> AbstractContextManager[Callable[[int], None]]:
        return nullcontext(self._encode)

    def _encode(self, piece: int) -> None:
        self._held.put(piece, encoder.encode(self._held[piece]))

    def attempt(self, piece: int, capabilities: Capabilities) -> Attempt:
        return EncodeAttempt(piece, self._held, capabilities)

    def batch_size(self, room: Room) -> int:
        return batch_size(self._held.runs[0].settings, room)

    def batch_attempt(self, batch: Batch, room: Room, *, alone: bool) -> BatchAttempt:
        return EncodeBatchAttempt(batch, self._held, room)

    def extent(self, batch: Batch) -> tuple[int, Iterable[int]]:
        return self._held.pixels_in(batch), map(self._first.__add__, batch)

    def name(self, piece: int) -> str:
        return f"segment {self._first + piece}"

    def raise_first_error(self) -> None:
        """Software codes anything, so an error is the refusal of a chip that had to do it."""
        if self.errors:
            piece = min(self.errors)
            raise UnsupportedError(f"{self.name(piece)}: {self.errors[piece].cause}", hint=FALLS_BACK)


def _in_groups(runs: Iterable[PieceRun]) -> Iterator[list[PieceRun]]:
    group: list[PieceRun] = []
    size = pieces = 0
    for run in runs:
        group.append(run)
        size, pieces = size + run.pixels.nbytes, pieces + run.frames
        if size >= HELD_BYTES or pieces >= HELD_PIECES:
            yield group
            group, size, pieces = [], 0, 0
    if group:
        yield group
