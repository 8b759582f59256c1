"""Many regions as one stream of work: a round's pieces are decoded together, and kept while wanted."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from heapq import nlargest
from typing import Any, NamedTuple

from numpy.typing import NDArray

from jpegchip.host.base.errors import INPUT_ERRORS
from jpegchip.host.base.grid import Box
from jpegchip.host.picture.pieces import Piece
from jpegchip.host.reading.canvas import PieceCanvas, PixelCanvas
from jpegchip.host.reading.reader import Reader
from jpegchip.host.reading.region import ReadAccounts

KEPT_BYTES = 64 << 20  # of decoded pieces
ROUND_BYTES = 16 << 20  # of the pieces that one round decodes
TOUCHES_AHEAD = 4096  # of a piece by a region
_BOOKKEEPING_BYTES = 1000  # for each piece


class _Patch(NamedTuple):
    """A region, and what it is made of."""

    number: int
    box: Box  # in the stored image
    stored: list[Piece]
    sparse: list[Piece]


class Patches:
    """One call of `read_regions`. It knows the regions to come, and so which pieces are worth keeping."""

    def __init__(self, reader: Reader, accounts: ReadAccounts) -> None:
        self._reader = reader
        self._accounts = accounts
        self._scale = reader.reduction.in_decoder
        size = reader.pieces.piece_bytes() // self._scale**2 // reader.picture.layout.planes
        self._piece_bytes = size + _BOOKKEEPING_BYTES
        self._most_kept = max(KEPT_BYTES // self._piece_bytes, 1)
        self._canvas = PieceCanvas(reader.pieces, self._scale)
        self._ahead: deque[_Patch] = deque()
        self._touches = 0  # of those
        self._drawn = 0  # regions so far, which numbers them
        self._uses: dict[Piece, list[_Patch]] = {}  # the regions ahead that need each
        self._kept: set[Piece] = set()
        self._latest: set[Piece] = set()  # those that the last round used
        self._trimmed: dict[Piece, Box] = {}  # what is left of some of those
        # What comes after those ahead, once it is known: the end, an error, or a region too large to keep.
        self._stop: Exception | Box | None = None

    def read(self, regions: Iterable[Sequence[int]]) -> Iterator[NDArray[Any]]:
        """An error is raised in its region's turn, after the regions before it."""
        reader, accounts, remaining = self._reader, self._accounts, iter(regions)
        while True:
            self._look_ahead(remaining)
            if self._ahead:
                yield from self._round()
                continue
            stop, self._stop = self._stop, None
            if isinstance(stop, StopIteration):
                return
            if isinstance(stop, Exception):
                raise stop
            assert stop
            accounts.total += reader.pieces.area(reader.stored(stop))
            pixels = reader.pixels(stop, accounts)
            reader.publish(accounts)
            yield pixels

    def _look_ahead(self, regions: Iterator[Sequence[int]]) -> None:
        reader = self._reader
        most_pixels = KEPT_BYTES * self._scale**2 // reader.pieces.pixel_bytes
        while self._stop is None and self._touches < TOUCHES_AHEAD:
            try:
                region = reader.picture.region_box(next(regions))
                reader.check_size(region.shape)
            except Exception as error:  # the caller's iterator may raise anything
                self._stop = error
                return
            if math.prod((whole := reader.stored(region)).shape) > most_pixels:
                self._stop = region
                return
            stored, sparse = reader.pieces.covering(whole)
            self._ahead.append(patch := _Patch(self._drawn, whole, stored, sparse))
            for piece in stored:
                self._uses.setdefault(piece, []).append(patch)
                if (left := self._trimmed.get(piece)) and whole.overlap(left) != whole.overlap(piece.box):
                    self._forget(piece)
            self._drawn += 1
            self._touches += len(stored) + len(sparse)

    def _round(self) -> Iterator[NDArray[Any]]:
        """As many regions as go to the engines together. Half stay behind, to show what should be kept."""
        fresh: list[Piece] = []  # in the order of first need
        turns: deque[tuple[int, PixelCanvas | None]] = deque()  # how many of those each region waits for
        used: set[Piece] = set()
        kept, uses, sole_users = self._kept, self._uses, self._canvas.sole_users
        size, touches, most_touches = 0, 0, TOUCHES_AHEAD // (2 if self._stop is None else 1)
        for patch in self._ahead:
            new = [piece for piece in patch.stored if piece not in kept and piece not in used]
            target = None
            if own := [piece for piece in new if len(uses[piece]) == 1]:
                target = PixelCanvas(self._reader.pieces, patch.box, self._scale)
                sole_users.update(dict.fromkeys(own, target))
            fresh += new
            used.update(patch.stored)
            turns.append((len(fresh), target))
            size += max(len(new) * self._piece_bytes, target.pixels.nbytes if target else 0)
            touches += len(patch.stored) + len(patch.sparse)
            if size >= ROUND_BYTES or len(used) > self._most_kept or touches >= most_touches:
                break
        self._make_room(len(fresh), used)
        kept.update(fresh)
        done, error = self._decode(fresh)
        spent = list(sole_users)
        sole_users.clear()
        while turns:
            need, target = turns.popleft()
            if error and need > done:
                raise error
            yield self._assemble(self._ahead.popleft(), target)
        for piece in spent:
            self._forget(piece)

    def _make_room(self, count: int, used: set[Piece]) -> None:
        """Forgets what no region ahead needs, and then what is needed last.

        A piece that only one later region needs keeps that region's part, and its memory serves another.
        """
        uses = self._uses
        for piece in self._latest - used:
            if piece not in uses:
                self._forget(piece)
            elif len(uses[piece]) == 1 and piece not in self._trimmed:
                self._trimmed[piece] = part = uses[piece][0].box.overlap(piece.box)
                self._canvas.trim(piece, part)
        self._latest = used
        if (excess := len(self._kept) + count - self._most_kept) > 0:
            for piece in nlargest(excess, self._kept - used, key=lambda piece: uses[piece][0].number):
                self._forget(piece)

    def _forget(self, piece: Piece) -> None:
        self._kept.remove(piece)
        self._latest.discard(piece)
        self._trimmed.pop(piece, None)
        self._canvas.forget(piece)

    def _decode(self, fresh: list[Piece]) -> tuple[int, Exception | None]:
        """How many come before the first error, and that error."""
        self._accounts.total += sum(math.prod(piece.box.shape) for piece in fresh)
        work = self._reader.run(self._canvas, fresh, [], self._accounts)
        try:
            work.finish()
        except INPUT_ERRORS as error:
            return min(work.errors), error
        finally:
            self._reader.publish(self._accounts)
        return len(fresh), None

    def _assemble(self, patch: _Patch, target: PixelCanvas | None) -> NDArray[Any]:
        reader = self._reader
        target = target or PixelCanvas(reader.pieces, patch.box, self._scale)
        self._canvas.copy_to(target, patch.stored, patch.sparse)
        self._touches -= len(patch.stored) + len(patch.sparse)
        for piece in patch.stored:
            if len(uses := self._uses[piece]) > 1:
                del uses[0]
            else:
                del self._uses[piece]
        return reader.reduction.shrunk(reader.picture.signed(target.pixels))
