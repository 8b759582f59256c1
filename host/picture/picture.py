"""One image of a file: its layout, and what a look at its first segment tells of the rest."""

import math
import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import SOI_BYTES, Component, Frame, ceil_div
from jpegchip.driver.viewport import check_scale
from jpegchip.host.base.errors import INPUT_ERRORS, FormatError, JpegChipError, UnsupportedError, located
from jpegchip.host.base.files import Source
from jpegchip.host.base.grid import Box
from jpegchip.host.base.quirks import Quirk
from jpegchip.host.base.samples import sample_type
from jpegchip.host.base.segment_table import SegmentTable
from jpegchip.host.codec.colour import AS_STORED, ColourTransform
from jpegchip.host.jpeg.datastream import Datastream, Parser
from jpegchip.host.jpeg.rules import ColourHint, check_fill
from jpegchip.host.picture.colourspace import OVERRIDES, ColourTags, choose_transform, plain_transform
from jpegchip.host.picture.georeferencing import no_data_value
from jpegchip.host.picture.multi_picture import JpegPage, jpeg_pages
from jpegchip.host.tiff.directory import Page, TiffFile, is_tiff, unknown_format
from jpegchip.host.tiff.fields import SIGNED, Code, Photometric, sampling_factors
from jpegchip.host.tiff.other_codecs import OtherCodec
from jpegchip.host.tiff.outline import Outline
from jpegchip.host.tiff.segments import page_layout

_HEADER_GUESS = 4096  # bytes read first when only a header is wanted
_PROBES = 8  # segments tried, so that one bad header does not hide the rest of an image
_LEGAL_IN_JPEG_FILES = {Quirk.AFTER_EOI, Quirk.DNL, Quirk.NOT_SEQUENTIAL}


class Picture:
    """A page of a TIFF file, by number or by its directory; one of its levels; or a JPEG file."""

    def __init__(
        self,
        source: Source,
        page: int | Page = 0,
        level: int = 0,
        colorspace: str | None = None,
        scale: int = 1,
    ) -> None:
        check_scale(scale)
        self.scale = int(scale)  # `box` and regions are this many times smaller than the layout
        if colorspace is not None and colorspace.lower() not in OVERRIDES:
            raise ValueError(f"colorspace is one of {', '.join(OVERRIDES)}, not {colorspace!r}")
        self.source = source
        self.colorspace = colorspace and colorspace.lower()
        self.number = number = page.index if isinstance(page, Page) else page
        self.page_index = number if is_tiff(source) else None
        self.page: Page | None = None
        self.outline: Outline | None = None
        self.jpeg_pages: list[JpegPage] = []
        self.tags = ColourTags()
        self.other_codec: OtherCodec | None = None
        self.probe: Datastream | None = None  # the header of the first segment that has one
        self.frame: Frame | None = None  # as the probe's, but of all samples even when they lie in planes
        self.transform = AS_STORED
        self._transforms: dict[tuple[object, ...], tuple[ColourTransform, set[Quirk]]] = {}
        with located(source.name, self.page_index):
            if self.page_index is None:
                self._open_jpeg(number, level)
            else:
                self._main = page if isinstance(page, Page) else TiffFile(source).page(page)
                self.outline = Outline.of(self._main.file)
                self._open_page(self.outline.level(self._main, level), self.outline)

    def _open_jpeg(self, page: int, level: int) -> None:
        source = self.source
        if source.read(0, 2) != SOI_BYTES:
            raise unknown_format(source)
        self.parser = Parser()
        self.probe = self._open_datastream(0, source.size)
        self.jpeg_pages = pages = jpeg_pages(source, self.probe.data)
        if level or not 0 <= page < len(pages):
            has = f"pages 0 to {len(pages) - 1}" if len(pages) > 1 else "page 0"
            raise ValueError(f"{source.name} is a JPEG file: it has only {has}, level 0")
        if page:
            self.probe = self._open_datastream(pages[page].offset, pages[page].length)
        self.frame = frame = self.probe.frame
        self.layout.height = self.layout.segment_height = frame.height
        self.layout.width = self.layout.segment_width = frame.width
        self.layout.samples = len(frame.components)
        self.bits: tuple[int, ...] = (frame.precision,) * self.layout.samples
        self.dtype: np.dtype[Any] = sample_type(frame.precision)
        self.transform, self.quirks = self.transform_for(frame, self.probe.hint)

    def _open_datastream(self, offset: int, length: int) -> Datastream:
        offsets, lengths = np.array([offset]), np.array([length])
        # Its size is known only once the header has been read through it.
        self.layout = SegmentTable(
            "image", 1, 1, 1, 1, 1, source=self.source, offsets=offsets, lengths=lengths
        )
        return self.header(0)

    def _open_page(self, page: Page, outline: Outline) -> None:
        self.page = page
        self.layout = layout = page_layout(page)
        self.parser = Parser(layout.tables)
        self.tags = ColourTags.of(page)
        self.quirks = layout.quirks | self.parser.quirks
        self.bits = tuple(page.bits(layout.samples, 8 if page.is_jpeg else 1))
        if not page.is_jpeg:
            self.other_codec = OtherCodec(page, layout)
            self.dtype = self.other_codec.dtype
            self.transform, quirks = plain_transform(
                self.tags, self.other_codec, self.bits, outline.dialect, self.colorspace
            )
            self.quirks |= quirks
            return
        self.probe = probe = self._probe_plane(0)
        if probe and layout.planes == 1:
            if set(self.bits) != {probe.frame.precision} and not self.is_dng:
                self.quirks.add(Quirk.PRECISION)
            self.bits = (probe.frame.precision,) * layout.samples
        self.dtype = sample_type(max(*self.bits, probe.frame.precision if probe else 0))
        if probe:
            self.frame = self._whole_frame(probe.frame)
            hint = probe.hint if layout.planes == 1 else None
            self.transform, quirks = self.transform_for(self.frame, hint)
            self.quirks |= quirks
            if layout.splits_mcus(*self.frame.mcu_shape):
                self.quirks.add(Quirk.ROWS_PER_STRIP)

    def _probe_plane(self, plane: int) -> Datastream | None:
        """From the first stored segment of this plane, or of a later one."""
        start = plane * self.layout.per_plane
        errors: list[JpegChipError] = []
        for index in islice(np.flatnonzero(self.layout.lengths[start:]) + start, _PROBES):
            try:
                return self.header(int(index))
            except INPUT_ERRORS as error:
                errors.append(error)
        if errors and plane == 0:
            raise errors[0]
        return None

    def _whole_frame(self, first: Frame) -> Frame:
        layout = self.layout
        if layout.planes == 1 and len(first.components) == layout.samples:
            return first
        h, v = 1, 1
        if layout.planes >= 3 and self.tags.photometric == Photometric.YCBCR:
            if len({*self.bits[:3]}) > 1:
                raise UnsupportedError(f"Y, Cb and Cr have unequal depths: {self.bits[:3]}")
            h, v = (min(max(factor, 1), 4) for factor in self.tags.subsampling or (2, 2))
            if chroma := self._probe_plane(1):
                h = _factor(first.width, chroma.frame.width, h)
                v = _factor(first.height, chroma.frame.height, v)
        factors = sampling_factors((h, v), layout.samples)
        return replace(first, components=tuple(Component(i, *pair, 0) for i, pair in enumerate(factors)))

    def header(self, index: int) -> Datastream:
        """A segment parsed up to its first scan, having read little more than that."""
        limit, stored = _HEADER_GUESS, self.layout.stored_length(index)
        with self.blaming(index):
            while True:
                data = self.read(index, limit)
                try:
                    stream = self.parser.parse(data, header_only=True)
                    break
                except FormatError:
                    if limit >= stored or not data.startswith(SOI_BYTES):
                        raise
                    limit *= 16
            if not stream.frame.height:
                stream = self.parser.parse(self.read(index))
            check_fill(stream.frame, max(stored, len(data)))
        return stream

    def read(self, index: int, limit: int | None = None) -> bytes:
        if not self.layout.stored_length(index):
            raise FormatError(f"the {self.layout.kind} lies past the end of the file")
        return self.layout.read(index, limit)

    def locate(self, error: JpegChipError, index: int) -> None:
        """Gives an error about a segment's datastream its place in the file."""
        if error.file is None:
            error.offset = self.layout.file_offset(index, error.offset)
            error.locate(file=self.source.name, page=self.page_index, segment=self.layout.name(index))

    @contextmanager
    def blaming(self, index: int) -> Iterator[None]:
        try:
            yield
        except INPUT_ERRORS as error:
            self.locate(error, index)
            raise

    def transform_for(self, frame: Frame, hint: ColourHint | None) -> tuple[ColourTransform, set[Quirk]]:
        key = (frame.components, frame.precision, frame.code, hint)
        if key not in self._transforms:
            self._transforms[key] = choose_transform(self.tags, frame, hint, self.colorspace)
        return self._transforms[key]

    def worth_a_warning(self, quirks: set[Quirk]) -> set[Quirk]:
        if self.page is None:
            return quirks - _LEGAL_IN_JPEG_FILES
        lengths_guessed = self.tags.old_style or Quirk.NO_BYTE_COUNTS in quirks
        return quirks - {Quirk.AFTER_EOI} if lengths_guessed else quirks

    @property
    def levels(self) -> int:
        return self.outline.count_levels(self._main) if self.outline else 1

    @cached_property
    def pixel_type(self) -> np.dtype[Any]:
        """`dtype` is that of the decoders, to which JPEG's samples are unsigned whatever the page says."""
        with suppress(FormatError):
            if self.page and self.frame and self.frame.lossless and self.transform == AS_STORED:
                signed = self.page.integer(Code.SampleFormat) == SIGNED
                return np.dtype(f"i{self.dtype.itemsize}") if signed else self.dtype
        return self.dtype

    def signed(self, decoded: NDArray[Any]) -> NDArray[Any]:
        """As `pixel_type`, in the same memory."""
        if self.pixel_type == self.dtype:
            return decoded
        spare = 8 * self.dtype.itemsize - max(self.bits)
        decoded <<= spare
        pixels = decoded.view(self.pixel_type)
        pixels >>= spare
        return pixels

    @cached_property
    def is_dng(self) -> bool:
        return self.page is not None and Code.DNGVersion in self.page.file.page(0)

    @property
    def stored_box(self) -> Box:
        return Box(0, 0, self.layout.height, self.layout.width)

    @property
    def box(self) -> Box:
        return self.stored_box.reduced(self.scale)

    def region_box(self, region: Sequence[int] | None) -> Box:
        """The box of a user's (x, y, width, height), or of the whole picture."""
        whole = self.box
        if region is None:
            return whole
        try:
            x, y, width, height = map(operator.index, region)
        except (TypeError, ValueError):
            raise ValueError(
                f"a region is four whole numbers, x, y, width and height, not {region!r}"
            ) from None
        box = Box(y, x, y + height, x + width)
        if min(width, height) < 1 or box.overlap(whole) != box:
            raise ValueError(
                f"the region {x},{y},{width},{height} is empty or does not lie within "
                f"the {whole.right} x {whole.bottom} pixels of {self.source.name}"
            )
        return box

    @property
    def photometric(self) -> int | None:
        """What the decoded pixels are; None if nothing but their number of samples tells."""
        stated = self.tags.photometric
        cmyk = self.transform.space == "ycck" or self.colorspace == "cmyk"
        if cmyk or (stated is None and self.layout.samples == 4):
            return Photometric.SEPARATED
        if stated == Photometric.YCBCR and self.layout.samples < 3:
            return Photometric.MINISBLACK
        return Photometric.RGB if self.colorspace or stated == Photometric.YCBCR else stated

    @property
    def no_data(self) -> float | None:
        with suppress(FormatError):
            return no_data_value(self.page.raw(Code.GDAL_NODATA)) if self.page else None
        return None

    @property
    def fill_value(self) -> float:
        """What a sparse segment holds: GDAL_NODATA if the samples can, else 0."""
        if (value := self.no_data) is None:
            return 0
        if self.dtype.kind not in "ui":
            return value
        limits = np.iinfo(self.pixel_type)
        whole = int(value) if math.isfinite(value) and limits.min <= value <= limits.max else 0
        return whole if self.pixel_type == self.dtype else whole % (1 << max(self.bits))


def _factor(luma: int, chroma: int, stated: int) -> int:
    """The subsampling that turns one length into the other; the stated one if it does, or if none does."""
    return next((factor for factor in (stated, 1, 2, 4, 3) if ceil_div(luma, factor) == chroma), stated)
