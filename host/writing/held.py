"""The pieces that wait together to be coded, by number. One becomes an object only if it is asked for."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

import numpy as np

from jpegchip.host.codec.frame_settings import Coded, CodedRun, PieceRun, PixelPiece
from jpegchip.host.engines.queue import Batch


class HeldPieces:
    """Their pixels as runs, and their coded data as it comes, from any thread."""

    def __init__(self, runs: list[PieceRun]) -> None:
        self.runs = runs
        self._starts = list(accumulate((run.frames for run in runs), initial=0))
        self._run_of = np.repeat(np.arange(len(runs)), [run.frames for run in runs])
        self._areas = np.array([run.settings.height * run.settings.width for run in runs])
        self._tables = [run.settings.example_tables for run in runs]
        self._data = [b""] * len(self._run_of)

    def __len__(self) -> int:
        return len(self._data)

    def __getitem__(self, piece: int) -> PixelPiece:
        run = self.runs[number := self._run_of.item(piece)]
        place = piece - self._starts[number]
        return PixelPiece(run.settings, run.part(place, place + 1))

    def pixels_in(self, batch: Batch) -> int:
        return int(self._areas[self._run_of[batch]].sum())

    def spans(self, batch: Batch) -> Iterator[tuple[PieceRun, int, int]]:
        """Each stretch of neighbours in a batch: its run, and its start and end in that."""
        pieces = np.array(batch)
        breaks = np.flatnonzero((np.diff(pieces) != 1) | (np.diff(self._run_of[pieces]) != 0)) + 1
        for start, end in pairwise([0, *breaks.tolist(), len(batch)]):
            number = self._run_of.item(batch[start])
            first = batch[start] - self._starts[number]
            yield self.runs[number], first, first + end - start

    def put(self, piece: int, coded: Coded) -> None:
        self._tables[self._run_of.item(piece)], self._data[piece] = coded

    def put_all(self, batch: Batch, data: Iterable[bytes]) -> None:
        """Coded with the example tables."""
        for piece, coded in zip(batch, data, strict=True):
            self._data[piece] = coded

    def coded(self) -> Iterator[CodedRun]:
        for run, tables, (start, end) in zip(self.runs, self._tables, pairwise(self._starts), strict=True):
            yield CodedRun(run.settings, tables, self._data[start:end])
