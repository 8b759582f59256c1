"""The short way through software, for a segment whose header is like one that went the long way.

The segments of an image mostly differ only in their scan data, and perhaps in the values of their tables.
What the long way found for one holds for the others, and libjpeg-turbo objects to bad tables or data.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from jpegchip.driver import markers
from jpegchip.driver.markers import EOI_BYTES, SOI_BYTES, ceil_div, dri
from jpegchip.host.base.grid import Box
from jpegchip.host.base.quirks import Quirk
from jpegchip.host.base.samples import Samples
from jpegchip.host.base.segment_table import SegmentTable
from jpegchip.host.codec import turbo
from jpegchip.host.engines.scheduler import BATCH_BYTES
from jpegchip.host.jpeg.rules import table_bytes
from jpegchip.host.picture.pieces import LoadedPiece, Piece
from jpegchip.host.reading.canvas import Canvas, PieceCanvas, PixelCanvas

_LONGEST = 1 << 22  # bytes of a segment, coded or not; past that the long way costs little
_MOST_PATTERNS = 256
_NEEDS_MORE = {Quirk.NO_HUFFMAN_TABLES, Quirk.DNL, Quirk.NO_EOI, Quirk.LONG_BYTE_COUNT}


class _Pattern(NamedTuple):
    """How to tidy the header of every segment that is like one that was learnt."""

    opening: bytes  # what goes before the segment's own tables
    closing: bytes  # and after them, up to its scan data
    stage: Samples  # room for a run of frames


class ShortWay(ABC):
    """For one thread. Call `flush` last."""

    def __init__(self, layout: SegmentTable, scale: int) -> None:
        self._layout = layout
        self._scale = scale
        self._patterns: dict[tuple[object, ...], _Pattern] = {}
        self._stages: dict[tuple[int, ...], Samples] = {}
        self._latest: tuple[bytes, bytes, tuple[int, int], Samples] | None = None

    def learn(self, loaded: LoadedPiece) -> None:
        """From a piece that libjpeg-turbo has decoded without complaint."""
        stream, frame, piece = loaded.stream, loaded.stream.frame, loaded.piece
        plain = frame.code in (markers.SOF0, markers.SOF1) and len(stream.scans) == 1 and piece.part is None
        if not plain or loaded.quirks & _NEEDS_MORE or not turbo.converts(frame, loaded.transform):
            return
        scan, (key, _, start) = stream.scans[0], _dissect(stream.data, piece.box.shape)
        shape = ceil_div(frame.height, self._scale), ceil_div(frame.width, self._scale), len(frame.components)
        if start == scan.start and len(self._patterns) < _MOST_PATTERNS and math.prod(shape) <= _LONGEST:
            shared = table_bytes(stream.shared.values())
            opening = SOI_BYTES + turbo.colour_marker(frame, loaded.transform) + shared
            closing = frame.to_bytes() + dri(scan.restart_interval) + scan.header.to_bytes()
            if shape not in self._stages:
                count = min(max(BATCH_BYTES // math.prod(shape), 1), self._layout.across)
                self._stages[shape] = np.empty((count, *shape), np.uint8)
            self._patterns[key] = _Pattern(opening, closing, self._stages[shape])

    def decode(self, piece: Piece) -> bool:
        """Places the piece, or leaves it and any error in it to the long way."""
        segment, box, part = piece
        length = self._layout.lengths.item(segment)
        if not self._patterns or part is not None or length > _LONGEST:
            return False
        data = self._layout.source.read(self._layout.offsets.item(segment), length)
        if len(data) < length or not (tidied := self._tidied(data, box.shape)):
            return False
        return self._place(piece, *tidied)

    @abstractmethod
    def _place(self, piece: Piece, data: bytes, stage: Samples) -> bool:
        """Decodes a tidied datastream, if the library will."""

    @abstractmethod
    def flush(self) -> None:
        """Places what has been held back."""

    def _tidied(self, data: bytes, shape: tuple[int, int]) -> tuple[bytes, Samples] | None:
        latest = self._latest
        if not (latest and shape == latest[2] and data.startswith(latest[0]) and data.endswith(EOI_BYTES)):
            key, tables, start = _dissect(data, shape)
            if not (pattern := self._patterns.get(key)):
                return None
            header = b"".join((pattern.opening, *tables, pattern.closing))
            latest = self._latest = data[:start], header, shape, pattern.stage
        return latest[1] + memoryview(data)[len(latest[0]) :], latest[3]


class TileRuns(ShortWay):
    """Onto the pixels of a region.

    The library cannot write rows apart, so tiles need a copy. Neighbours are copied together, which writes
    memory in order and takes half the time.
    """

    def __init__(self, layout: SegmentTable, canvas: PixelCanvas) -> None:
        super().__init__(layout, canvas.scale)
        self._pixels = canvas.pixels
        self._region = canvas.region
        self._run: list[Box] = []
        self._run_stage = canvas.pixels

    def _place(self, piece: Piece, data: bytes, stage: Samples) -> bool:
        top, left, bottom, right = box = piece.box if self._scale == 1 else piece.box.reduced(self._scale)
        shape = bottom - top, right - left
        region, run = self._region, self._run
        inside = (
            top >= region.top and left >= region.left and bottom <= region.bottom and right <= region.right
        )
        whole = inside and shape == stage.shape[1:3]
        if whole and shape[1] == self._pixels.shape[1]:
            return turbo.decode_into(data, self._pixels[box.within(region)])
        follows = whole and run and stage is self._run_stage and run[-1].right == left and run[-1].top == top
        if not follows or len(run) == len(stage):
            self.flush()
        if not turbo.decode_into(data, stage[len(run)]):
            return False
        if whole:
            run.append(box)
            self._run_stage = stage
        else:
            wanted = box.overlap(region)
            self._pixels[wanted.within(region)] = stage[0][wanted.within(box)]
        return True

    def flush(self) -> None:
        if run := self._run:
            target = self._pixels[run[0]._replace(right=run[-1].right).within(self._region)]
            frames = self._run_stage[: len(run)]
            target.reshape(len(target), len(run), *frames.shape[2:])[...] = frames.swapaxes(0, 1)
            run.clear()


class SingleTiles(ShortWay):
    """Each into an array of its own; or if only one region needs it, from the cache straight to that."""

    def __init__(self, layout: SegmentTable, canvas: PieceCanvas) -> None:
        super().__init__(layout, canvas.scale)
        self._canvas = canvas
        self._patterns = canvas.patterns  # shared with other threads, so no stage may be written
        self._frames: dict[tuple[int, ...], Samples] = {}

    def _place(self, piece: Piece, data: bytes, stage: Samples) -> bool:
        user = self._canvas.sole_users.get(piece)
        room = None if user else self._canvas.room(piece)
        if room is not None and room.shape == stage.shape[1:]:
            return turbo.decode_into(data, room)
        if (frame := self._frames.get(stage.shape)) is None:
            frame = self._frames[stage.shape] = np.empty_like(stage[0])
        if not turbo.decode_into(data, frame):
            return False
        if user:
            self._canvas.forget(piece)  # a chip that failed may have left pixels there
            user.take(piece, piece.box if self._scale == 1 else piece.box.reduced(self._scale), frame)
        elif room is not None:
            room[...] = frame[: room.shape[0], : room.shape[1]]
        return True

    def flush(self) -> None:
        pass


def short_way(layout: SegmentTable, canvas: Canvas) -> ShortWay | None:
    if not layout.verbatim or layout.planes > 1:
        return None
    if isinstance(canvas, PixelCanvas):
        return TileRuns(layout, canvas)
    return SingleTiles(layout, canvas) if isinstance(canvas, PieceCanvas) else None


def _dissect(data: bytes, shape: tuple[int, int]) -> tuple[tuple[object, ...], list[bytes], int]:
    """All that must match a pattern, the DQT and DHT markers, and where the scan data starts (0 if nowhere).

    `markers.walk` takes three times as long, which shows when every tile has its own Huffman tables.
    """
    key: list[object] = [data[:2], data[-2:] == EOI_BYTES, shape]
    tables = []
    position, last = 2, len(data) - 5
    while position <= last and data[position] == 0xFF:
        code = data[position + 1]
        end = position + 2 + (data[position + 2] << 8 | data[position + 3])
        if code in (markers.DHT, markers.DQT):
            tables.append(data[position:end])
            key += code, data[position + 4]
        else:
            key.append(data[position:end])
            if code == markers.SOS:
                return tuple(key), tables, end
        position = end
    return (), tables, 0
