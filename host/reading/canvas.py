"""Where decoded pieces go: the pixels of a region, its component planes, or an array for each piece."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np

from jpegchip.driver.markers import ceil_div
from jpegchip.host.base.errors import FormatError, UnsupportedError
from jpegchip.host.base.grid import Box
from jpegchip.host.base.samples import Samples
from jpegchip.host.codec.colour import resample, to_pixels, transform_colour
from jpegchip.host.codec.scaling import component_scale, reduced_frame
from jpegchip.host.picture.pieces import LoadedPiece, Piece, Pieces

Decoded = Samples | list[Samples]  # finished pixels as (rows, columns, samples), or planes


class Canvas(Protocol):
    """Pieces do not overlap, so threads may place them at once. Boxes and rows count in the stored image."""

    wants_planes: bool
    scale: int
    bounds: Box  # it has no use for what lies outside

    def scale_of(self, piece: Piece) -> int:
        """The scale at which a piece is to be decoded."""

    def place(self, loaded: LoadedPiece, decoded: Decoded) -> None: ...

    def paste(self, piece: Piece, top: int, pixels: Samples) -> None:
        """Places pixels that need no more work. Their first row is image row `top`."""

    def window(self, loaded: LoadedPiece) -> Samples | None:
        """Contiguous memory that an engine may decode the whole frame into."""

    def finish(self, blank: list[Piece]) -> None:
        """Called last, with the pieces that gave nothing."""


def _copy(target: Samples, target_box: Box, source: Samples, top: int, wanted: Box) -> None:
    """Copies `wanted` from an array whose first sample is at (`top`, `wanted.left`)."""
    y0, x0, y1, x1 = common = wanted.overlap(target_box)
    if y0 < y1 and x0 < x1:
        part = source[y0 - top : y1 - top, x0 - wanted.left : x1 - wanted.left]
        if part.shape[:2] != (y1 - y0, x1 - x0):
            raise FormatError("the segment holds fewer samples than the tags call for")
        target[common.within(target_box)] = part


class FinishingCanvas(ABC):
    """Turns what is decoded at a scale into finished pixels."""

    wants_planes = False

    def __init__(self, pieces: Pieces, scale: int) -> None:
        self._pieces = pieces
        self._layout = pieces.layout
        self.scale = scale
        self.bounds = pieces.picture.stored_box

    def scale_of(self, piece: Piece) -> int:
        """A plane with segments of its own shrinks as it would in a frame with the others."""
        if self._layout.planes == 1 or self.scale == 1:
            return self.scale
        return component_scale(*self._pieces.plane_frame(piece.segment, piece.box.shape), self.scale)

    def place(self, loaded: LoadedPiece, decoded: Decoded) -> None:
        piece, frame = loaded.piece, loaded.stream.frame
        pixels = (
            to_pixels(decoded, frame, loaded.transform, self.scale) if isinstance(decoded, list) else decoded
        )
        if loaded.reshape:
            pixels = pixels.reshape(*self._layout.coded_shape(piece.segment), -1)
        elif self._layout.planes > 1:
            frame, plane = self._pieces.plane_frame(piece.segment, piece.box.shape)
            frame = reduced_frame(frame, self.scale)
            if frame.plane_shape(plane) != (frame.height, frame.width):
                stored = pixels[..., 0]
                pixels = np.empty((frame.height, frame.width, 1), stored.dtype)
                resample(stored, frame, plane, pixels, 0, self.scale)
        self.paste(piece, loaded.top, pixels)

    @abstractmethod
    def paste(self, piece: Piece, top: int, pixels: Samples) -> None: ...


class PixelCanvas(FinishingCanvas):
    """The pixels of a region. `region` counts in them, at the scale."""

    def __init__(self, pieces: Pieces, stored_region: Box, scale: int = 1) -> None:
        super().__init__(pieces, scale)
        self.region = stored_region.reduced(scale)
        self.bounds = stored_region
        self.pixels = np.empty((*self.region.shape, pieces.layout.samples), pieces.picture.dtype)

    def channels(self, piece: Piece) -> Samples:
        plane = piece.segment // self._layout.per_plane if self._layout.planes > 1 else None
        return self.pixels if plane is None else self.pixels[..., plane : plane + 1]

    def paste(self, piece: Piece, top: int, pixels: Samples) -> None:
        _copy(self.channels(piece), self.region, pixels, top // self.scale, piece.box.reduced(self.scale))

    def take(self, piece: Piece, box: Box, pixels: Samples) -> None:
        """As `paste`, of pixels that surely fill this box at the scale. Small patches need it quick."""
        (y, x, below, beside), (top, left, bottom, right) = box, self.region
        y0, x0, y1, x1 = max(y, top), max(x, left), min(below, bottom), min(beside, right)
        if y0 < y1:
            part = pixels[y0 - y : y1 - y, x0 - x : x1 - x]
            self.channels(piece)[y0 - top : y1 - top, x0 - left : x1 - left] = part

    def window(self, loaded: LoadedPiece) -> Samples | None:
        box, region, frame = loaded.piece.box.reduced(self.scale), self.region, loaded.stream.frame
        if box.left != region.left or box.right != region.right or self._layout.planes > 1:
            return None
        whole = loaded.piece.box.shape == (frame.height, frame.width) and box.overlap(region) == box
        return self.pixels[box.within(region)] if whole else None

    def finish(self, blank: list[Piece]) -> None:
        picture = self._pieces.picture
        if self._layout.planes > 1 and picture.transform.space != "stored":
            transform_colour(self.pixels, picture.transform, picture.bits[0])
            # Colour needs all three planes, so the loss of one blanks the pixel.
            blank = [Piece(p * self._layout.per_plane, box) for _, box, _ in blank for p in range(3)] + blank
        fill = picture.fill_value if blank else 0
        for piece in blank:
            box = piece.box.reduced(self.scale).overlap(self.region)
            self.channels(piece)[box.within(self.region)] = fill


class PieceCanvas(FinishingCanvas):
    """The pixels of each piece by themselves, for any number of regions to copy.

    Fresh memory costs half of what decoding into it does, so that of pieces of the usual shape is used again.
    """

    def __init__(self, pieces: Pieces, scale: int) -> None:
        super().__init__(pieces, scale)
        # By segment and part, since salvage cuts a piece's box in two.
        self._found: dict[tuple[int, int | None], tuple[Box, Samples]] = {}
        self._lost: dict[tuple[int, int | None], Piece] = {}
        self._samples = self._layout.samples // self._layout.planes
        self._usual = *Box(0, 0, *pieces.grain()).reduced(scale).shape, self._samples
        self._spare: list[Samples] = []
        self.sole_users: dict[Piece, PixelCanvas] = {}  # an engine may give these their pieces instead
        self.patterns: dict[tuple[object, ...], Any] = {}  # which the short way learns, for every round

    def room(self, piece: Piece) -> Samples:
        """For the piece's pixels, in place of any that it had."""
        box = piece.box if self.scale == 1 else piece.box.reduced(self.scale)
        shape = box.bottom - box.top, box.right - box.left, self._samples
        try:
            pixels = self._spare.pop() if shape == self._usual else None
        except IndexError:  # asking first would not do among threads
            pixels = None
        pixels = np.empty(shape, self._pieces.picture.dtype) if pixels is None else pixels
        self._found[piece.segment, piece.part] = box, pixels
        return pixels

    def trim(self, piece: Piece, stored: Box) -> None:
        """Keeps only this much of a piece."""
        if found := self._found.get(key := (piece.segment, piece.part)):
            box, pixels = found
            if (wanted := stored.reduced(self.scale).overlap(box)) == box:
                return  # a copy of it all would end as one more spare each time
            self._release(key)
            if wanted.top < wanted.bottom:
                self._found[key] = wanted, pixels[wanted.within(box)].copy()

    def _release(self, key: tuple[int, int | None]) -> None:
        if (found := self._found.pop(key, None)) and found[1].shape == self._usual:
            self._spare.append(found[1])

    def paste(self, piece: Piece, top: int, pixels: Samples) -> None:
        box = piece.box.reduced(self.scale)
        _copy(self.room(piece), box, pixels, top // self.scale, box)

    def window(self, loaded: LoadedPiece) -> Samples | None:
        frame = loaded.stream.frame
        whole = loaded.piece.box.shape == (frame.height, frame.width) and self._layout.planes == 1
        return self.room(loaded.piece) if whole else None

    def finish(self, blank: list[Piece]) -> None:
        self._lost.update(((piece.segment, piece.part), piece) for piece in blank)

    def forget(self, piece: Piece) -> None:
        self._release((piece.segment, piece.part))
        self._lost.pop((piece.segment, piece.part), None)

    def copy_to(self, target: PixelCanvas, stored: list[Piece], sparse: list[Piece]) -> None:
        """Fills and finishes the region that these pieces cover."""
        blank = list(sparse)
        for piece in stored:
            key = piece.segment, piece.part
            if key in self._found:
                target.take(piece, *self._found[key])
            if key in self._lost:
                blank.append(self._lost[key])
        target.finish(blank)


class PlaneCanvas:
    """Each plane holds the stored samples that the region touches."""

    wants_planes = True
    scale = 1

    def __init__(self, pieces: Pieces, region: Box) -> None:
        self._picture = picture = pieces.picture
        self._layout = pieces.layout
        self.bounds = region
        self._boxes = [self.in_plane(region, index) for index in range(self._layout.samples)]
        self.planes = [np.empty(box.shape, picture.dtype) for box in self._boxes]

    def scale_of(self, piece: Piece) -> int:
        return self.scale

    def in_plane(self, box: Box, index: int) -> Box:
        frame = self._picture.frame
        if frame is None:
            return box
        _, h, v, _ = frame.components[index]
        bottom, right = ceil_div(box.bottom * v, frame.max_v), ceil_div(box.right * h, frame.max_h)
        return Box(box.top * v // frame.max_v, box.left * h // frame.max_h, bottom, right)

    def _indices(self, piece: Piece) -> range:
        plane = piece.segment // self._layout.per_plane
        return range(plane, plane + 1) if self._layout.planes > 1 else range(self._layout.samples)

    def place(self, loaded: LoadedPiece, decoded: Decoded) -> None:
        frame, whole = loaded.stream.frame, self._picture.frame
        if loaded.reshape:
            shape = self._layout.coded_shape(loaded.piece.segment)
            return self.paste(loaded.piece, loaded.top, np.stack(list(decoded), axis=-1).reshape(*shape, -1))
        sampling = [c[1:3] for c in frame.components]
        if whole and self._layout.planes == 1 and sampling != [c[1:3] for c in whole.components]:
            raise UnsupportedError("segments differ in sampling, so the image has no component planes")
        self._paste_planes(loaded.piece, loaded.top, list(decoded))

    def paste(self, piece: Piece, top: int, pixels: Samples) -> None:
        self._paste_planes(piece, top, list(np.moveaxis(pixels, -1, 0)))

    def _paste_planes(self, piece: Piece, top: int, planes: list[Samples]) -> None:
        for index, plane in zip(self._indices(piece), planes, strict=True):
            first_row = self.in_plane(piece.box._replace(top=top), index).top
            _copy(self.planes[index], self._boxes[index], plane, first_row, self._owned(piece, index))

    def _owned(self, piece: Piece, index: int) -> Box:
        """A sample that straddles two segments, as with an odd RowsPerStrip, belongs to the later."""
        box = self.in_plane(piece.box, index)
        following = self.in_plane(Box(*piece.box[2:], 0, 0), index)
        bottom = following.top if piece.box.bottom < self._layout.height else box.bottom
        right = following.left if piece.box.right < self._layout.width else box.right
        return box._replace(bottom=bottom, right=right)

    def window(self, loaded: LoadedPiece) -> None:
        return None

    def finish(self, blank: list[Piece]) -> None:
        fill = self._picture.fill_value if blank else 0
        for piece in blank:
            for index in self._indices(piece):
                box = self._boxes[index]
                self.planes[index][self._owned(piece, index).overlap(box).within(box)] = fill
