"""The reading of one region, as work for the scheduler: its pieces, their errors, and salvage."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from jpegchip.driver import Capabilities
from jpegchip.driver.batches.task import Room
from jpegchip.host.base.errors import FormatError, JpegChipError
from jpegchip.host.base.grid import Box
from jpegchip.host.base.quirks import Quirk
from jpegchip.host.base.report import Loss, Progress
from jpegchip.host.engines.accounting import Accounts
from jpegchip.host.engines.devices import DeviceHandle
from jpegchip.host.engines.queue import Batch
from jpegchip.host.engines.work import Attempt, BatchAttempt, Work
from jpegchip.host.picture.pieces import Piece
from jpegchip.host.reading.batches import Batches, DecodeBatchAttempt
from jpegchip.host.reading.in_software import SoftwareDecoder
from jpegchip.host.reading.on_chip import DecodeAttempt, DecodeDemand, first_to_split
from jpegchip.host.reading.tile_runs import short_way

_CUT_SHORT = "The file may be cut short; --salvage keeps what is whole."
_LEFTOVER = "Some cameras leave such bytes after a sound picture; --salvage skips them."
_DAMAGED = "--salvage keeps the {}s that are whole."


class ReadAccounts(Accounts):
    """The accounts of a read, which may take several regions, with what was wrong in the file."""

    def __init__(self, handles: Iterable[DeviceHandle], total: int, progress: Progress | None) -> None:
        super().__init__(handles, total, progress)
        self.quirks: set[Quirk] = set()
        self.lost: dict[Loss, None] = {}  # in order, and once each, however often a piece is read
        self.first_error: JpegChipError | None = None

    def lose(self, segment: int, box: Box, error: JpegChipError) -> None:
        self.first_error = self.first_error or error
        self.lost[Loss(segment, (box.left, box.top, box.shape[1], box.shape[0]), str(error))] = None

    @property
    def nothing_decoded(self) -> bool:
        return not any(usage.segments for usage in (self.software, *self.devices.values()))

    def losses_in_words(self) -> list[str]:
        if not self.first_error:
            return []
        x, y, width, height = next(iter(self.lost)).region
        more = f", and {len(self.lost) - 1} more regions" if len(self.lost) > 1 else ""
        return [
            f"damaged data was left blank: region {x},{y},{width},{height} ({self.first_error.cause}){more}"
        ]


class RegionRead(Work):
    """The stored pieces that regions touch. Their errors have no place until `finish` adds it."""

    accounts: ReadAccounts

    def __init__(
        self,
        stored: Sequence[Piece],
        sparse: Sequence[Piece],
        decoder: SoftwareDecoder,
        accounts: ReadAccounts,
    ) -> None:
        self._decoder = decoder
        self._pieces = pieces = decoder.pieces
        self._stored, self._blank = stored, list(sparse)
        self._batches: Batches | None = None
        demand = DecodeDemand(pieces, decoder.canvas.bounds, planes=decoder.canvas.wants_planes)
        super().__init__(
            len(stored),
            math.prod(pieces.grain()),
            pieces.pixel_bytes,
            demand,
            accounts,
            keep_going=decoder.salvage,
        )
        accounts.count(*_extent(self._blank), None)

    @contextmanager
    def software(self) -> Iterator[Callable[[int], None]]:
        runs = short_way(self._pieces.layout, self._decoder.canvas)

        def decode(number: int) -> None:
            piece = self._stored[number]
            if not runs or not runs.decode(piece):
                self._decoder.decode(piece, runs)

        yield decode
        if runs:
            runs.flush()

    def attempt(self, piece: int, capabilities: Capabilities) -> Attempt:
        loaded = self._pieces.load(self._stored[piece], skim=False)
        split = piece >= first_to_split(len(self._stored), capabilities.lanes)
        return DecodeAttempt(piece, loaded, capabilities, self._decoder, split=split)

    def batch_size(self, room: Room) -> int:
        self._batches = self._batches or Batches.of(self._stored, self._decoder)
        return self._batches.batch_size(room) if self._batches else 1

    def batch_attempt(self, batch: Batch, room: Room, *, alone: bool) -> BatchAttempt:
        assert self._batches
        return DecodeBatchAttempt(self._batches, batch, room, lending=alone)

    def extent(self, batch: Batch) -> tuple[int, Iterable[int]]:
        if self._batches:
            return self._batches.extent(batch)
        return _extent([self._stored[number] for number in batch])

    def name(self, piece: int) -> str:
        return self._pieces.layout.name(self._stored[piece].segment) or "the image"

    def finish(self) -> None:
        """Raises the first error in the image, whichever engine or thread met one first, or salvages."""
        for number in sorted(self.errors):
            piece = self._stored[number]
            error = self._explain(self.errors[number], piece)
            if not self._decoder.salvage:
                raise error
            rest = self._decoder.salvage_top(piece)
            error.hint = None
            self._blank.append(rest)
            self.accounts.lose(rest.segment, rest.box.reduced(self._pieces.picture.scale), error)
            if rest != piece:
                self.accounts.software.segments.add(piece.segment)
        self._decoder.canvas.finish(self._blank)

    def _explain(self, error: JpegChipError, piece: Piece) -> JpegChipError:
        layout = self._pieces.layout
        if isinstance(error, FormatError) and not error.hint:
            end = int(layout.offsets[piece.segment]) + int(layout.lengths[piece.segment])
            if end > layout.source.size or (len(layout) == 1 and error.damage == "cut short"):
                error.hint = _CUT_SHORT
            elif len(layout) > 1 or piece.part is not None:
                error.hint = _DAMAGED.format(layout.kind if piece.part is None else "row")
            elif error.damage == "leftover bytes":
                error.hint = _LEFTOVER
        self._pieces.locate(error, piece)
        return error


def _extent(pieces: list[Piece]) -> tuple[int, Iterable[int]]:
    pixels = sum((bottom - top) * (right - left) for _, (top, left, bottom, right), _ in pieces)
    return pixels, (piece.segment for piece in pieces)
