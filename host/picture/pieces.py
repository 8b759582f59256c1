"""Cuts a region into pieces, each for one engine, and loads them: a segment, or a part of a huge one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import Frame, ceil_div
from jpegchip.host.base import limits
from jpegchip.host.base.errors import INPUT_ERRORS, FormatError, JpegChipError, UnsupportedError
from jpegchip.host.base.grid import Box, Grid
from jpegchip.host.base.quirks import Quirk
from jpegchip.host.codec.colour import AS_STORED, ColourTransform
from jpegchip.host.jpeg.datastream import Datastream, check_whole
from jpegchip.host.jpeg.rules import decoded_size
from jpegchip.host.picture import splitting
from jpegchip.host.picture.picture import Picture


class Piece(NamedTuple):
    """What one engine takes: a segment, or a part of a huge one."""

    segment: int
    box: Box  # the part of the image that it gives
    part: int | None = None


class WholeSegments(Sequence[Piece]):
    """Pieces as an array of their segments' numbers. Each becomes an object only if it is asked for."""

    def __init__(self, layout: Grid, segments: NDArray[np.int64]) -> None:
        self._layout = layout
        self.segments = segments

    def __len__(self) -> int:
        return len(self.segments)

    def __getitem__(self, number: int) -> Piece:  # type: ignore[override]
        segment = self.segments.item(number)
        return Piece(segment, self._layout.box(segment))


@dataclass(slots=True)
class LoadedPiece:
    """A piece with its datastream parsed, and what must be done with its samples."""

    piece: Piece
    stream: Datastream
    transform: ColourTransform
    quirks: frozenset[Quirk]
    top: int  # the image row of the frame's first row
    offset: int = 0  # of the datastream's data in the segment
    reshape: bool = False  # the frame has the tile's samples in another shape, as DNG allows


class Pieces:
    """The pieces of one picture."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.layout = layout = picture.layout
        self._splits: dict[int, splitting.RestartSplit | None] = {}
        self.pixel_bytes = layout.samples * picture.dtype.itemsize
        self.segment_bytes = layout.segment_height * layout.segment_width * self.pixel_bytes
        self._plain = layout.verbatim and layout.planes == 1 and not picture.other_codec
        self._try_splitting = self._plain and self.segment_bytes > splitting.SPLIT_BYTES
        self._fits: dict[tuple[object, ...], frozenset[Quirk]] = {}

    def split_of(self, segment: int) -> splitting.RestartSplit | None:
        if not self._try_splitting:
            return None
        if segment not in self._splits:
            try:
                header = self.picture.header(segment)
                self._check_fit(segment, header.frame)
            except INPUT_ERRORS:  # raised again, or forgiven, when the segment is loaded
                return None
            self._splits[segment] = (
                splitting.RestartSplit(self.layout, segment, header) if splitting.can_split(header) else None
            )
        return self._splits[segment]

    def grain(self) -> tuple[int, int]:
        """The shape of a piece: a region cut on its multiples decodes little or nothing twice."""
        layout = self.layout
        split = self.split_of(layout.first_stored() or 0) if self._try_splitting else None
        return split.rows if split else layout.segment_height, layout.segment_width

    def piece_bytes(self) -> int:
        return math.prod(self.grain()) * self.pixel_bytes

    def area(self, region: Box) -> int:
        """The pixels of the pieces that a region touches, counted once for each plane."""
        rows, columns = self.grain()
        bottom, right = ceil_div(region.bottom, rows) * rows, ceil_div(region.right, columns) * columns
        box = Box(region.top // rows * rows, region.left // columns * columns, bottom, right)
        return math.prod(box.overlap(self.picture.stored_box).shape) * self.layout.planes

    def covering(self, region: Box) -> tuple[list[Piece], list[Piece]]:
        """The pieces that a region touches, from the top left, and its sparse segments."""
        layout = self.layout
        stored: list[Piece] = []
        sparse: list[Piece] = []
        planes = range(0, len(layout), layout.per_plane)
        for first, box in layout.boxes(region):
            for plane in planes:
                segment = plane + first
                if not layout.lengths.item(segment):
                    sparse.append(Piece(segment, box))
                elif self._try_splitting and (split := self.split_of(segment)):
                    stored += (Piece(segment, rows, part) for part, rows in split.parts(box, region))
                else:
                    stored.append(Piece(segment, box))
        if self._try_splitting:
            stored.sort(key=lambda piece: (piece.box.top, piece.box.left))
        return stored, sparse

    @property
    def are_plain(self) -> bool:
        """Whether they are several, each a whole JPEG datastream of all samples, as the file has it."""
        return self._plain and not self._try_splitting and len(self.layout) > 1

    def covering_plainly(self, region: Box) -> tuple[WholeSegments, WholeSegments]:
        """As `covering`, if they `are_plain`."""
        layout = self.layout
        rows, columns = (np.arange(span.start, span.stop) for span in layout.span(region))
        segments = np.add.outer(rows * layout.across, columns).ravel()
        stored = layout.lengths[segments] != 0
        return WholeSegments(layout, segments[stored]), WholeSegments(layout, segments[~stored])

    def load(self, piece: Piece, *, skim: bool = True, in_one_piece: bool = True) -> LoadedPiece:
        picture, segment = self.picture, piece.segment
        top, offset, reshape = piece.box.top, 0, False
        if piece.part is not None and (split := self._splits[segment]):
            stream, row, offset = split.load(piece.part)
            top, quirks = top - piece.part * split.rows + row, stream.quirks
        else:
            data = picture.read(segment)
            stream = picture.parser.skim(data) if skim else picture.parser.parse(data)
            reshape = stream.frame.lossless and self._is_reshaped(segment, stream.frame)
            quirks = stream.quirks | ({Quirk.RESHAPED} if reshape else self._check_fit(segment, stream.frame))
            if len(data) < self.layout.lengths[segment]:
                quirks |= {Quirk.LONG_BYTE_COUNT}
        if not stream.skimmed:
            check_whole(stream, in_one_piece=in_one_piece)
        if self.layout.planes > 1 or reshape:
            return LoadedPiece(piece, stream, AS_STORED, quirks, top, offset, reshape)
        transform, colour_quirks = picture.transform_for(stream.frame, stream.hint)
        return LoadedPiece(piece, stream, transform, quirks | colour_quirks, top, offset)

    def read_other(self, piece: Piece) -> bytes:
        """A segment of a page that is not JPEG."""
        if self.segment_bytes > limits.MAX_SEGMENT_BYTES:
            size, limit = limits.size_text(self.segment_bytes), limits.size_text(limits.MAX_SEGMENT_BYTES)
            raise UnsupportedError(f"the segment holds {size}; the limit is {limit}")
        return self.picture.read(piece.segment)

    def locate(self, error: JpegChipError, piece: Piece) -> None:
        if piece.part is not None and error.file is None:
            rows = f"rows {piece.box.top} to {piece.box.bottom - 1}"
            error.segment = ", ".join(filter(None, (self.layout.name(piece.segment), rows)))
        self.picture.locate(error, piece.segment)

    def plane_frame(self, segment: int, shape: tuple[int, int]) -> tuple[Frame, int]:
        """For separate planes: a frame of all samples with this shape, and the segment's place in it."""
        assert self.picture.frame
        return replace(self.picture.frame, height=shape[0], width=shape[1]), segment // self.layout.per_plane

    def _is_reshaped(self, segment: int, frame: Frame) -> bool:
        rows, columns = self.layout.coded_shape(segment)
        samples = self.layout.samples // self.layout.planes
        same_samples = frame.height * frame.width * len(frame.components) == rows * columns * samples
        same_shape = (frame.height, frame.width) == (rows, columns)
        fits = frame.precision <= 8 * self.picture.dtype.itemsize and not frame.subsampled
        return same_samples and not same_shape and fits and self.picture.is_dng

    def fits_exactly(self, frame: Frame) -> bool:
        """Whether a segment of the full size may have this frame with no quirk."""
        try:
            return not self._check_fit(0, frame)
        except FormatError:
            return False

    def _check_fit(self, segment: int, frame: Frame) -> frozenset[Quirk]:
        """Refuses a frame that does not hold the segment's pixels, and names how else it departs."""
        layout = self.layout
        shape, plane = layout.box(segment).shape, segment // layout.per_plane
        key = (frame.code, frame.precision, frame.height, frame.width, len(frame.components), shape, plane)
        if key not in self._fits:
            self._fits[key] = self._fit(segment, frame, shape)
        return self._fits[key]

    def _fit(self, segment: int, frame: Frame, needed: tuple[int, int]) -> frozenset[Quirk]:
        layout, picture = self.layout, self.picture
        quirks = {Quirk.NOT_SEQUENTIAL} if frame.progressive or frame.hierarchical else set()
        coded, samples = layout.coded_shape(segment), layout.samples // layout.planes
        if len(frame.components) != samples:
            cause = f"the frame has {len(frame.components)} components, where the tags call for {samples}"
            raise FormatError(cause)
        bits = picture.bits[segment // layout.per_plane]
        if frame.precision != bits:
            if layout.planes == 1 or frame.precision > 8 * picture.dtype.itemsize:
                raise FormatError(
                    f"the frame has {frame.precision}-bit samples, and the image {bits}-bit ones"
                )
            quirks.add(Quirk.PRECISION)
        if layout.planes > 1:
            whole, plane = self.plane_frame(segment, needed)
            needed, coded = whole.plane_shape(plane), self.plane_frame(segment, coded)[0].plane_shape(plane)
        too_small = frame.height < needed[0] or frame.width < needed[1]
        if too_small or decoded_size(frame) > max(4 * self.segment_bytes, limits.UNQUESTIONED_BYTES):
            sizes = f"{frame.width} x {frame.height}, where the tags call for {coded[1]} x {coded[0]}"
            raise FormatError(f"the frame is {sizes}")
        if frame.height > coded[0] or frame.width > coded[1]:
            quirks.add(Quirk.FRAME_TOO_LARGE)
        elif (frame.height, frame.width) != coded:
            quirks.add(Quirk.FRAME_CROPPED)
        return frozenset(quirks)
