"""Segments that share a header go to a chip together, as arrays, and come back as bands of the picture."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jpegchip.driver import Capabilities, Decode, Result
from jpegchip.driver.batches.decoding import Band, DecodeBatch, DecodedBatch
from jpegchip.driver.batches.task import Flags, Numbers, Room
from jpegchip.driver.capabilities import lacks_one_pass
from jpegchip.driver.markers import EOI_BYTES, ceil_div
from jpegchip.driver.tasks import SpoiltError
from jpegchip.driver.viewport import Viewport
from jpegchip.host.base.errors import INPUT_ERRORS
from jpegchip.host.base.quirks import Quirk
from jpegchip.host.base.samples import Samples
from jpegchip.host.codec.colour import ColourTransform
from jpegchip.host.engines.queue import Batch
from jpegchip.host.engines.work import BatchAttempt, Claim
from jpegchip.host.jpeg.datastream import Datastream
from jpegchip.host.picture.pieces import LoadedPiece, Piece, WholeSegments
from jpegchip.host.picture.splitting import section_count
from jpegchip.host.reading.canvas import PieceCanvas, PixelCanvas
from jpegchip.host.reading.in_software import SoftwareDecoder
from jpegchip.host.reading.on_chip import built_in, first_to_split, is_interleaved

_WIDEST_GAP = 64  # bytes between segments that one read of the file takes in
_ROW_PADDING = 16  # the most bytes that a band adds to a row
_LONGEST_COPY = 1 << 19  # bytes
_TAIL = 4  # bytes: EOI, and two that are no marker


class _Pattern(NamedTuple):
    """What the ordinary segments of a batch have in common."""

    stream: Datastream  # parsed up to its coded data
    header: Samples  # the bytes before that
    transform: ColourTransform
    quirks: frozenset[Quirk]


class Batches:
    """The pieces of one read as arrays, with a column for each. Places and shapes count at the scale."""

    def __init__(
        self, stored: Sequence[Piece], decoder: SoftwareDecoder, canvas: PixelCanvas | PieceCanvas
    ) -> None:
        self.stored, self.decoder, self.canvas = stored, decoder, canvas
        self.picture = decoder.pieces.picture
        self.layout = layout = self.picture.layout
        numbers = (
            stored.segments if isinstance(stored, WholeSegments) else [piece.segment for piece in stored]
        )
        self.segments = segments = np.asarray(numbers, np.int64)
        self.offsets, self.lengths = layout.offsets[segments], layout.lengths[segments]

        scale, corners = canvas.scale, layout.corners(segments)
        sides = *canvas.bounds, layout.height, layout.width, layout.segment_height, layout.segment_width
        start, stop, whole, segment = np.reshape(sides, (4, 2, 1))
        ends = np.minimum(corners + segment, whole)
        self._areas = (ends - corners).prod(axis=0)
        self.places = np.maximum(corners, start) // scale
        self.origins = self.places - corners // scale
        self.shapes = rows, columns = -(np.minimum(ends, stop) // -scale) - self.places
        self.regular = (self.offsets >= 0) & (self.lengths <= layout.source.size - self.offsets)
        if layout.kind == "strip":  # the last has a frame of its own height, or else a quirk
            self.regular &= ends[0] - corners[0] == layout.segment_height
        inputs = (self.lengths + 2 * _WIDEST_GAP) * self.regular
        self.sizes = inputs + rows * (columns * layout.samples + _ROW_PADDING)  # in device memory
        self._pattern = self._pattern_in(self.picture.probe)

    @classmethod
    def of(cls, stored: Sequence[Piece], decoder: SoftwareDecoder) -> "Batches | None":
        canvas = decoder.canvas
        suits = len(stored) > 1 and decoder.pieces.are_plain and decoder.pieces.picture.dtype == np.uint8
        return (
            cls(stored, decoder, canvas) if suits and isinstance(canvas, PixelCanvas | PieceCanvas) else None
        )

    def batch_size(self, room: Room) -> int:
        """Even shares of the whole, so that the last batch is not a small one."""
        if not self.takes(room.chip, self._pattern) or room.jobs < 2:
            return 1
        count = max(ceil_div(int(self.sizes.sum()), room.size), ceil_div(len(self.sizes), room.jobs))
        across = self.layout.span(self.canvas.bounds)[1]
        size, row = ceil_div(len(self.sizes), count), across.stop - across.start
        return min(ceil_div(size, row) * row if size > row else size, room.jobs)

    def left_whole(self, numbers: Numbers, lanes: int) -> Numbers:
        """Those at their start that are not better split."""
        if not self._pattern or section_count(self._pattern.stream, lanes) < 2:
            return numbers
        return numbers[np.logical_and.accumulate(numbers < first_to_split(len(self.stored), lanes))]

    def extent(self, batch: Batch) -> tuple[int, Iterable[int]]:
        numbers = np.array(batch, np.int64)
        return int(self._areas[numbers].sum()), self.segments[numbers].tolist()

    def pattern_for(self, number: int, data: memoryview) -> _Pattern | None:
        """That of the batch before, or else of this piece."""
        pattern = self._pattern
        if not pattern or data[: len(pattern.header)] != pattern.header.data:
            with suppress(*INPUT_ERRORS):
                self._pattern = self._pattern_in(self.picture.header(self.segments.item(number))) or pattern
        return self._pattern

    def _pattern_in(self, stream: Datastream | None) -> _Pattern | None:
        if not stream or len(stream.scans) != 1 or Quirk.DNL in stream.quirks:
            return None
        if not self.decoder.pieces.fits_exactly(frame := stream.frame):
            return None
        transform, quirks = self.picture.transform_for(frame, stream.hint)
        if transform.space != "stored" and not built_in(transform, frame):
            return None
        header = np.frombuffer(stream.data, np.uint8, stream.scans[0].start)
        return _Pattern(stream.sharing_its_tables(), header, transform, stream.quirks | quirks)

    def takes(self, chip: Capabilities, pattern: _Pattern | None) -> bool:
        if not pattern:
            return False
        view = Viewport.of(pattern.stream.frame, "samples", (0, 0, 1, 1), self.canvas.scale)
        return not lacks_one_pass(chip, view, 0, is_interleaved(pattern.stream))

    def rectangles(self, numbers: Numbers) -> list[Band]:
        """The runs of these pieces that lie side by side and row under row."""
        places = self.places[:, numbers]
        (top, left), (bottom, right) = places, places + self.shapes[:, numbers]
        starts = np.ones(len(numbers) + 1, bool)
        if isinstance(self.canvas, PixelCanvas):
            starts[1:-1] = (top[1:] != top[:-1]) | (left[1:] != right[:-1])
            rows = np.flatnonzero(starts)
            above, below = rows[:-2], rows[1:-1]  # the first piece of each row, and of the next
            flush = (left[below] == left[above]) & (right[rows[2:] - 1] == right[below - 1])
            starts[below] = ~flush | (top[below] != bottom[above])
        return [
            Band(first, end, bottom.item(end - 1) - top.item(first), right.item(end - 1) - left.item(first))
            for first, end in pairwise(np.flatnonzero(starts).tolist())
        ]

    def singly(self, pattern: _Pattern, numbers: Numbers) -> Iterator[Decode]:
        """The jobs of a batch as `DecodeAttempt` would have them, but for their data."""
        for number in numbers.tolist():
            piece = self.stored[number]
            (y, x), (height, width) = self.origins[:, number].tolist(), self.shapes[:, number].tolist()
            loaded = LoadedPiece(piece, pattern.stream, pattern.transform, pattern.quirks, piece.box.top)
            yield Decode(b"", pixels=True, crop=(x, y, width, height), scale=self.canvas.scale, tag=loaded)

    def target(self, number: int, band: Band) -> Samples:
        """Where a rectangle goes that begins with this piece."""
        if isinstance(self.canvas, PieceCanvas):
            return self.canvas.room(self.stored[number])
        y, x = (self.places[:, number] - self.canvas.region[:2]).tolist()
        return self.canvas.pixels[y : y + band.rows, x : x + band.columns]


class DecodeBatchAttempt(BatchAttempt):
    """A segment is ordinary if it has the pattern's header and ends with EOI. The chip judges the rest."""

    def __init__(self, batches: Batches, batch: Batch, room: Room, *, lending: bool) -> None:
        self._batches = batches
        numbers = batches.left_whole(np.array(batch), room.chip.lanes)
        numbers = numbers[: max(int(np.searchsorted(batches.sizes[numbers].cumsum(), room.size, "right")), 1)]
        self.batch, self.request = batch[: len(numbers) or 1], None
        if len(numbers := numbers[batches.regular[numbers]]) < 2:
            return
        lengths = batches.lengths[numbers]
        data, starts = _read(batches, batches.offsets[numbers], lengths)
        pattern = batches.pattern_for(numbers.item(0), data.data[starts.item(0) :])
        if not pattern or not batches.takes(room.chip, pattern):
            return
        ordinary = _ordinary(data, starts, lengths, pattern.header)
        self._numbers, self._pattern = numbers[ordinary], pattern
        if len(numbers := self._numbers) < 2:
            return
        self._bands = bands = batches.rectangles(numbers)
        if lending and isinstance(batches.canvas, PixelCanvas):
            bands = [band._replace(into=batches.target(numbers.item(band.first), band)) for band in bands]
        self.request = DecodeBatch(
            pattern.stream.opening(),
            tables=pattern.stream.tables_only(),
            pixels=True,
            convert=pattern.transform.space != "stored",
            scale=batches.canvas.scale,
            tag=batches.singly(pattern, numbers),  # for `profile` to place
            samples=batches.layout.samples,
            coded=data.data,
            lending=lending,
            starts=starts[ordinary] + len(pattern.header),
            lengths=lengths[ordinary] - len(pattern.header),
            origins=batches.origins[:, numbers],
            shapes=batches.shapes[:, numbers],
            places=batches.places[:, numbers],
            bands=bands,
        )

    def accept(self, result: Result, claim: Claim) -> None:
        assert isinstance(result, DecodedBatch)
        good = self._numbers[result.good].tolist()
        # The claim begins after a slow bus has delivered, and reports progress after the device is free.
        with suppress(SpoiltError), ExitStack() as claiming:
            result.show(lambda bands: self._paste(bands, claiming.enter_context(claim(good))))

    def _paste(self, bands: Sequence[Samples | None], claimed: Batch) -> None:
        batches, numbers = self._batches, self._numbers
        if claimed:
            batches.decoder.quirks.update(self._pattern.quirks)
        wanted = None if len(claimed) == len(numbers) else np.isin(numbers, claimed)
        for band, pixels in zip(self._bands, bands, strict=True):
            own = slice(band.first, band.end)
            if pixels is None:  # the chip wrote them in place
                continue
            if wanted is None:
                _copy(batches.target(numbers.item(band.first), band), pixels)
            elif wanted[own].any():
                self._paste_parts(pixels, numbers.item(band.first), numbers[own][wanted[own]])

    def _paste_parts(self, pixels: Samples, corner: int, numbers: Numbers) -> None:
        """Some pieces of the band that begins with the piece `corner`."""
        batches = self._batches
        for part in batches.rectangles(numbers):
            first = numbers.item(part.first)
            y, x = (batches.places[:, first] - batches.places[:, corner]).tolist()
            batches.target(first, part)[:] = pixels[y : y + part.rows, x : x + part.columns]


def _copy(target: Samples, pixels: Samples) -> None:
    """By some rows at a time: the C library sends a very long copy past the cache, which is slower."""
    step = _LONGEST_COPY // pixels.strides[0] or 1
    for top in range(0, len(pixels), step):
        target[top : top + step] = pixels[top : top + step]


def _read(batches: Batches, offsets: Numbers, lengths: Numbers) -> tuple[Samples, Numbers]:
    """The segments' bytes, by one read for each run of neighbours, and where each begins in them."""
    ends = offsets + lengths
    gaps = offsets[1:] - ends[:-1]
    breaks = (gaps.view(np.uint64) > _WIDEST_GAP).nonzero()[0].tolist()  # a step back counts as a wide one
    runs, starts, size = [], offsets.copy(), 0
    for before, last in pairwise([-1, *breaks, len(gaps)]):
        offset = offsets.item(before + 1)
        starts[before + 1 : last + 1] += size - offset
        runs.append((offset, size, size := size + ends.item(last) - offset))
    data = np.empty(size, np.uint8)
    for offset, start, stop in runs:
        batches.layout.source.read_into(offset, data.data[start:stop])
    return data, starts


def _ordinary(data: Samples, starts: Numbers, lengths: Numbers, header: Samples) -> Flags:
    ordinary = lengths >= len(header) + _TAIL
    starts, lengths = starts[ordinary], lengths[ordinary]
    if len(starts):
        heads = np.ndarray(len(data) - len(header) + 1, f"V{len(header)}", data, 0, 1)[starts]
        tails = np.ndarray(len(data) - _TAIL + 1, ">u4", data, 0, 1)[starts + lengths - _TAIL]
        ends_plainly = (tails & 0xFFFF == int.from_bytes(EOI_BYTES)) & (tails >> 16 <= 0xFF00)
        ordinary[ordinary] = ends_plainly & (heads == header.view(heads.dtype))
    return ordinary
