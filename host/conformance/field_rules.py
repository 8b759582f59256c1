"""The rules that bear on a page's TIFF fields, alone and against the frame header of each segment."""

from collections.abc import Iterator

from jpegchip.driver import markers
from jpegchip.driver.markers import Component, Frame, ceil_div
from jpegchip.host.base.quirks import Quirk
from jpegchip.host.base.segment_table import SegmentTable
from jpegchip.host.codec.colour import JFIF_WEIGHTS
from jpegchip.host.conformance.datastream_rules import Contents
from jpegchip.host.conformance.rules import Breach, Rule
from jpegchip.host.jpeg.rules import ColourHint
from jpegchip.host.picture.colourspace import ColourTags, choose_transform
from jpegchip.host.tiff.directory import Page
from jpegchip.host.tiff.fields import MAX_SIDE, TILE_STEP, Code, FieldType, Photometric, sampling_factors

HUGE_STRIP_PIXELS = 1 << 24
_SUBSET_SUBSAMPLINGS = ((1, 1), (2, 1), (2, 2))
_REFERENCE_FAULTS = {
    Quirk.NO_REFERENCE: "is absent, and its default does not suit YCbCr",
    Quirk.REFERENCE_TYPE: "is not of type RATIONAL",
    Quirk.BAD_REFERENCE: "does not describe YCbCr samples of this depth",
}


class Fields:
    """The fields of one Compression 7 page. The offsets of breaches are in the file."""

    def __init__(self, page: Page, layout: SegmentTable) -> None:
        self._page = page
        self._layout = layout
        self._colour = ColourTags.of(page)
        self._ycbcr = self._colour.photometric == Photometric.YCBCR
        self._subsampling = (self._colour.subsampling or (2, 2)) if self._ycbcr else (1, 1)
        self._bits = page.bits(layout.samples)

    def _breach(self, rule: Rule, code: int, message: str) -> Breach:
        field = self._page.fields.get(code)
        return Breach(rule, message, field.entry if field else self._page.offset)

    def breaches(self, lossless: bool) -> Iterator[Breach]:
        yield from self._photometric()
        if self._ycbcr:
            yield from self._ycbcr_fields()
        yield from self._geometry(1 if lossless else 8)
        page = self._page
        if Code.JPEGTables in page and page.fields[Code.JPEGTables].type != FieldType.UNDEFINED:
            message = f"JPEGTables has type {page.fields[Code.JPEGTables].type}, not UNDEFINED (7)"
            yield self._breach(Rule.JPEGTABLES_TYPE, Code.JPEGTables, message)
        for code in range(Code.JPEGProc, Code.JPEGACTables + 1):
            if code in page:
                yield self._breach(Rule.OLD_STYLE_FIELDS, code, f"tag {code} belongs to Compression 6")
        if self._layout.planes > 1:
            yield self._breach(Rule.SUBSET_PLANAR, Code.PlanarConfiguration, "PlanarConfiguration is 2")

    def _photometric(self) -> Iterator[Breach]:
        code, samples = Code.PhotometricInterpretation, self._layout.samples
        value = self._colour.photometric
        if value is None:
            yield self._breach(Rule.PHOTOMETRIC_TRUE, code, f"{code.name} is absent")
        elif value in (Photometric.PALETTE, Photometric.MASK):
            message = f"{code.name} is {value} ({Photometric(value).name.lower()})"
            yield self._breach(Rule.PHOTOMETRIC_ALLOWED, code, message)
        elif value in (Photometric.RGB, Photometric.YCBCR) and samples < 3:
            message = f"{code.name} is {value}, but SamplesPerPixel is {samples}"
            yield self._breach(Rule.PHOTOMETRIC_TRUE, code, message)
        elif (value, samples) not in ((Photometric.MINISBLACK, 1), (Photometric.YCBCR, 3)):
            message = f"{code.name} {value} with {samples} samples is neither plain gray nor plain YCbCr"
            yield self._breach(Rule.SUBSET_COLORSPACE, code, message)
        if not self._ycbcr and self._colour.subsampling not in (None, (1, 1)):
            message = f"YCbCrSubSampling is {self._colour.subsampling} on an image that is not YCbCr"
            yield self._breach(Rule.SUBSAMPLING_YCBCR_ONLY, Code.YCbCrSubSampling, message)

    def _ycbcr_fields(self) -> Iterator[Breach]:
        code = Code.YCbCrSubSampling
        h, v = self._subsampling
        if code in self._page and self._page.fields[code].length != 2:
            yield self._breach(Rule.SUBSAMPLING_VALUES, code, f"{code.name} does not have two values")
        elif not {h, v} <= {1, 2, 4} or v > h:
            message = f"{code.name} is {h, v}: each is 1, 2 or 4, and the second at most the first"
            yield self._breach(Rule.SUBSAMPLING_VALUES, code, message)
        elif (h, v) not in _SUBSET_SUBSAMPLINGS:
            yield self._breach(Rule.SUBSET_SUBSAMPLING, code, f"{code.name} is {h, v}")
        # The reader's own verdict, so that it warns of exactly what is refused here.
        frame = Frame(markers.SOF1, min(max(self._bits[0], 2), 16), 1, 1, (Component(0, 1, 1, 0),) * 3)
        transform, quirks = choose_transform(self._colour, frame, None)
        code = Code.ReferenceBlackWhite
        for quirk, fault in _REFERENCE_FAULTS.items():
            if quirk in quirks:
                yield self._breach(Rule.REFERENCE_BLACK_WHITE, code, f"{code.name} {fault}")
        if transform.reference:
            yield self._breach(Rule.SUBSET_CONVERSION, code, f"{code.name} is not the full range")
        code = Code.YCbCrCoefficients
        if Quirk.BAD_COEFFICIENTS in quirks:
            yield self._breach(
                Rule.PHOTOMETRIC_TRUE, code, f"{code.name} are not three weights that sum to 1"
            )
        elif transform.weights != JFIF_WEIGHTS:
            yield self._breach(Rule.SUBSET_CONVERSION, code, f"{code.name} are not the default")
        if self._colour.cosited:
            yield self._breach(Rule.SUBSET_CONVERSION, Code.YCbCrPositioning, "YCbCrPositioning is co-sited")

    def _geometry(self, unit: int) -> Iterator[Breach]:
        layout = self._layout
        rows, columns = layout.segment_height, layout.segment_width
        mcu_columns, mcu_rows = (unit * max(factor, 1) for factor in self._subsampling)
        size = f"a {layout.kind} is {columns} x {rows} pixels"
        if layout.kind == "tile":
            code, offsets = Code.TileWidth, Code.TileOffsets
            yield self._breach(Rule.SUBSET_STRIPS, code, "the image is tiled, which readers need not support")
            steps = max(mcu_columns, TILE_STEP), max(mcu_rows, TILE_STEP)
            if columns % steps[0] or rows % steps[1]:
                yield self._breach(Rule.TILE_SIZE, code, f"{size}, not a multiple of {steps[0]} x {steps[1]}")
        else:
            code, offsets = Code.RowsPerStrip, Code.StripOffsets
            if rows < layout.height and rows % mcu_rows:
                message = f"RowsPerStrip is {rows}, not a multiple of the MCU's {mcu_rows} rows"
                yield self._breach(Rule.ROWS_PER_STRIP, code, message)
            if rows * columns > HUGE_STRIP_PIXELS:
                yield self._breach(Rule.HUGE_STRIP, code, size)
        if max(rows, columns) > MAX_SIDE:
            yield self._breach(Rule.SEGMENT_SIZE, code, f"{size}; a frame has at most {MAX_SIDE} a side")
        for listing in offsets, Code.TileByteCounts if layout.kind == "tile" else Code.StripByteCounts:
            listed = self._page.fields[listing].length if listing in self._page else 0
            if listed != len(layout):
                message = f"{listing.name} has {listed} values for {len(layout)} {layout.kind}s"
                yield self._breach(Rule.SEGMENT_COUNT, listing, message)
        if Quirk.NO_BYTE_COUNTS in layout.quirks:
            yield self._breach(Rule.SEGMENT_COUNT, offsets, "the byte counts are absent or 0")

    def frame_breaches(self, index: int, frame: Frame, contents: Contents) -> Iterator[tuple[Rule, str]]:
        """Where the frame header of a segment disagrees with the fields."""
        layout = self._layout
        plane, planar = index // layout.per_plane, layout.planes > 1
        bits = self._bits[plane : plane + 1] if planar else self._bits
        if set(bits) != {frame.precision}:
            yield Rule.PRECISION_MATCHES, f"the precision is {frame.precision}, but BitsPerSample is {bits}"
        rows, columns = layout.coded_shape(index)
        if planar and plane in (1, 2):
            h, v = (max(factor, 1) for factor in self._subsampling)
            rows, columns = ceil_div(rows, v), ceil_div(columns, h)
        if (frame.height, frame.width) != (rows, columns):
            yield Rule.FRAME_SIZE, f"the frame is {frame.width} x {frame.height}, not {columns} x {rows}"
        count = 1 if planar else layout.samples
        factors = [(component.h, component.v) for component in frame.components]
        if len(factors) != count:
            yield Rule.COMPONENT_COUNT, f"the frame has {len(factors)} components, not {count}"
        elif not planar:
            yield from self._sampling(frame, factors)
            yield from self._colour_space(frame, contents.colour.hint(frame))
        elif factors != [(1, 1)]:
            yield Rule.PLANAR_SAMPLING, f"the sampling factors of a plane are {factors[0]}, not (1, 1)"

    def _sampling(self, frame: Frame, factors: list[tuple[int, int]]) -> Iterator[tuple[Rule, str]]:
        expected = sampling_factors(self._subsampling, len(factors))
        if not self._ycbcr and frame.subsampled:
            yield (
                Rule.SUBSAMPLING_YCBCR_ONLY,
                f"the sampling factors are {factors}, but the image is not YCbCr",
            )
        elif factors != expected:
            yield Rule.SAMPLING_MATCHES, f"the sampling factors are {factors}, but the fields give {expected}"

    def _colour_space(self, frame: Frame, hint: ColourHint | None) -> Iterator[tuple[Rule, str]]:
        transform, quirks = choose_transform(self._colour, frame, hint)
        if Quirk.REALLY_RGB in quirks:
            yield Rule.PHOTOMETRIC_TRUE, "the fields say YCbCr, but the datastream says RGB"
        elif Quirk.REALLY_YCBCR in quirks:
            yield Rule.PHOTOMETRIC_TRUE, "the fields say RGB, but the data is subsampled as YCbCr is"
        elif transform.space == "ycck":
            yield Rule.PHOTOMETRIC_TRUE, "the datastream says YCCK, which no field describes"
