"""What describes a picture beside its samples, whichever file it came from, and how it follows a change."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from jpegchip.host.base.errors import FormatError
from jpegchip.host.jpeg.app_segments import AppSegments, Density
from jpegchip.host.picture import georeferencing
from jpegchip.host.picture.copying import copy_fields, field_name
from jpegchip.host.picture.descriptions import micrometres, restated, without_own_name
from jpegchip.host.picture.georeferencing import GEOREFERENCING, PLACING, View
from jpegchip.host.tiff.dialects import POSITIONAL, Dialect, dialect_of
from jpegchip.host.tiff.directory import Page, TiffFile
from jpegchip.host.tiff.fields import CENTIMETRE, INCH, NO_UNIT, ByteOrder, Code, FieldType, Photometric, Tag
from jpegchip.host.tiff.pages import PageDescription
from jpegchip.host.tiff.writer import Directory

# How the image data is stored, which every output says anew. The last two point into NDPI's coded data.
STORAGE = frozenset(
    {256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 292, 293, 317, 322, 323, 324, 325, 347, 50674}
    | {*range(512, 522), Code.YCbCrSubSampling, 65426, 65432}
)
# What the stored samples are, which holds only as long as they are not decoded.
CODING = frozenset({320, 338, 339, 529, 531, 532, 32995, 32996, 32997, 32998})
# The fields that `Metadata` has a member for.
INTERPRETED = frozenset(
    {Code.XResolution, Code.YResolution, Code.ResolutionUnit, Code.Orientation, Code.InterColorProfile}
)
POSITION = frozenset({Code.NewSubfileType, Code.SubfileType, 297})  # of a page among others
# ImageDescription, Make, Model, Software, DateTime, Artist and Copyright, and Exif's own directories.
IN_EXIF = frozenset({270, 271, 272, 305, 306, 315, 33432, Code.ExifIFD, Code.GPSIFD})
_RANGE = frozenset({280, 281})  # MinSampleValue and MaxSampleValue
_OF_VALUES = frozenset(
    {291, 301, Code.ColorMap, 336, 340, 341, 342, Code.GDAL_NODATA, Code.GDAL_METADATA, 50838, 50839}
)
_ORDERED = (33723, 50839)  # IPTC and ImageJ's own, whose bytes depend on the file's order
_EXIF_WIDTH, _EXIF_HEIGHT = 40962, 40963
MAX_RESOLUTION = 2**31  # a RATIONAL holds this and its inverse
UPRIGHT = 1  # the orientation that goes without saying
_LARGEST_LONG = 2**32 - 1
# By TIFF's unit, the JFIF units that can stand for it, each with its factor.
_DENSITY_SCALES = {NO_UNIT: {0: 1.0}, INCH: {1: 1.0, 2: 1 / 2.54}, CENTIMETRE: {2: 1.0, 1: 2.54}}


class Resolution(NamedTuple):
    """Pixels to the unit, across and down, each as a numerator and a denominator."""

    x: tuple[int, int]
    y: tuple[int, int]
    unit: int | None  # None where a TIFF leaves it to the default, the inch

    @classmethod
    def nearest(cls, x: float, y: float, unit: int) -> "Resolution | None":
        """None if TIFF cannot hold it. A value of 0 or 0/0 is how some files say that they have none."""
        if unit not in _DENSITY_SCALES or not all(1 / MAX_RESOLUTION <= v <= MAX_RESOLUTION for v in (x, y)):
            return None
        across, down = (Fraction(v).limit_denominator(int(_LARGEST_LONG / (v + 1)) or 1) for v in (x, y))
        return cls(across.as_integer_ratio(), down.as_integer_ratio(), unit)

    @property
    def reals(self) -> tuple[float, float, int]:
        return self.x[0] / self.x[1], self.y[0] / self.y[1], self.unit or INCH

    def reduced(self, across: float, down: float) -> "Resolution | None":
        """Of a picture whose pixels are so many times larger."""
        x, y, unit = self.reals
        unchanged = self == NO_RESOLUTION or across == down == 1
        return self if unchanged else self.nearest(x / across, y / down, unit)

    def contradicts(self, other: "Resolution") -> bool:
        """Whether both give the size of a pixel, and differ by more than rounding to whole numbers."""
        (x, y, unit), (other_x, other_y, other_unit) = self.reals, other.reals
        if NO_UNIT in (unit, other_unit):
            return False
        scale = _DENSITY_SCALES[other_unit][unit - 1]
        return max(abs(other_x * scale - x), abs(other_y * scale - y)) >= 1

    def density(self) -> tuple[Density, bool]:
        """JFIF's whole numbers, and whether they keep the size of a pixel.

        The unit changes if that comes closer. If neither unit fits 16 bits, only the aspect ratio is kept.
        """
        x, y, unit = self.reals
        fitting: list[tuple[float, Density]] = []
        for units, scale in _DENSITY_SCALES[unit].items():
            wanted = x * scale, y * scale
            if all(0.5 < value < 65535.5 for value in wanted):
                error = round(max(abs(round(value) / value - 1) for value in wanted), 6)
                if units or not error:
                    fitting.append((error, Density(units, round(wanted[0]), round(wanted[1]))))
        if fitting:
            error, density = min(fitting, key=lambda pair: pair[0])
            return density, error <= 1e-4
        ratio = Fraction(max(min(x, y) / max(x, y), 1 / 65535)).limit_denominator(65535)
        small, large = ratio.as_integer_ratio()
        return Density(0, small, large) if x < y else Density(0, large, small), unit == NO_UNIT


NO_RESOLUTION = Resolution((1, 1), (1, 1), NO_UNIT)  # for a file that must state one


@dataclass(frozen=True)
class Metadata:
    """What a file says of a picture. What it does not say, or says in values that mean nothing, is empty."""

    resolution: Resolution | None = None
    icc: bytes = b""
    orientation: int | None = None  # 1 to 8, as in TIFF and Exif
    fields: Directory = field(default_factory=lambda: Directory([]))  # all else, as TIFF's fields
    byteorder: ByteOrder = "<"  # of values whose structure is unknown to us, such as a maker's note
    dialect: Dialect | None = None  # that some of the fields are in
    dropped: tuple[str, ...] = ()  # what the file held and this record does not

    @classmethod
    def of_page(cls, page: Page, dialect: Dialect | None = None) -> "Metadata":
        """`dialect` is the file's."""
        found, dropped = {}, []
        for name, (words, read) in _FROM_PAGE.items():
            try:
                found[name] = read(page)
            except FormatError:
                dropped.append(f"{words}, which is damaged")
        coding = CODING if _has_indices(page) else CODING - {Code.ColorMap}  # ImageJ tints gray with one
        fields = copy_fields(page, page.fields.keys() - STORAGE - coding - INTERPRETED, dropped)
        dialect = dialect_of(page) or (None if dialect is Dialect.SHAPED else dialect)
        opaque = fields.children or any(
            t.type == FieldType.UNDEFINED or t.code in _ORDERED for t in fields.tags
        )
        order = page.file.byteorder if opaque else "<"
        whole = cls(**found, fields=fields, byteorder=order, dialect=dialect, dropped=tuple(dropped))
        if dialect is Dialect.OME and b"FileName=" in (xml := fields.text(Code.ImageDescription)):
            return whole.adding(Tag(Code.ImageDescription, FieldType.ASCII, without_own_name(xml)))
        return whole.plain() if dialect in POSITIONAL else whole

    @classmethod
    def of_exif(cls, exif: bytes) -> "Metadata":
        try:
            page = TiffFile.within(exif).page(0)
        except FormatError:
            return cls(dropped=("Exif, which is damaged",) if exif else ())
        found = cls.of_page(page)
        others = found.fields.codes - IN_EXIF - POSITION - _RANGE
        found = replace(found, fields=found.fields.only(IN_EXIF), dialect=None)
        found = found.dropping(*(f"{field_name(code)} of Exif" for code in sorted(others)))
        return found.dropping("the Exif thumbnail") if page.following else found

    @classmethod
    def of_jpeg(cls, found: AppSegments) -> "Metadata":
        """JFIF's density stands, unless it has no unit and Exif has a resolution."""
        exif = cls.of_exif(found.exif)
        resolution = exif.resolution
        if (density := found.density) and (density.units or density.x != density.y or not resolution):
            resolution = Resolution((density.x, 1), (density.y, 1), density.units + 1)
        if resolution and exif.resolution and resolution.contradicts(exif.resolution):
            exif = exif.dropping("Exif's resolution, which JFIF's contradicts")
        thumbnails = (f"the thumbnail ({thumbnail})" for thumbnail in found.thumbnails)
        whole = replace(exif, resolution=resolution, icc=found.icc or exif.icc)
        return whole.dropping(*found.others, *thumbnails)

    @property
    def no_data(self) -> int | None:
        """GDAL's value for no measurement, if it is a whole number."""
        value = georeferencing.no_data_value(self.fields.text(Code.GDAL_NODATA))
        return int(value) if value is not None and value.is_integer() and abs(value) < 1 << 16 else None

    def tags(self) -> list[Tag]:
        """Those of INTERPRETED."""
        x, y, unit = self.resolution or (None, None, None)
        stated = (
            (Code.XResolution, FieldType.RATIONAL, x),
            (Code.YResolution, FieldType.RATIONAL, y),
            (Code.ResolutionUnit, FieldType.SHORT, unit),
            (Code.InterColorProfile, FieldType.UNDEFINED, self.icc),
            (Code.Orientation, FieldType.SHORT, self.orientation),
        )
        return [Tag(code, kind, value) for code, kind, value in stated if value]

    def directory(self) -> Directory:
        """All of it."""
        return self.fields.plus(*self.tags())

    def dropping(self, *names: str) -> "Metadata":
        return replace(self, dropped=(*self.dropped, *names))

    def without(self, codes: Collection[int], why: str = "") -> "Metadata":
        """These fields are named as dropped."""
        names = (name + why for name in _names(self.fields.codes & {*codes} - POSITION - _RANGE))
        return replace(self, fields=self.fields.without(codes)).dropping(*dict.fromkeys(names))

    def adding(self, *tags: Tag) -> "Metadata":
        return replace(self, fields=self.fields.plus(*tags))

    def plain(self) -> "Metadata":
        """For a file that is no longer of its dialect, whose readers would be misled."""
        if not self.dialect or not self.dialect.codes & self.fields.codes:
            return replace(self, dialect=None)
        text = self.fields.text(Code.ImageDescription)
        # Up to three sides go without saying: those of a page, or of a plain run of pages.
        only_shape = self.dialect is Dialect.SHAPED and text.count(b'":') == 1 and text.count(b",") < 3
        rest = replace(self, fields=self.fields.without(self.dialect.codes), dialect=None)
        if self.resolution in (None, NO_RESOLUTION) and (size := micrometres(self.dialect, text)):
            rest = replace(rest, resolution=Resolution.nearest(1e4 / size[0], 1e4 / size[1], CENTIMETRE))
        return (
            rest
            if only_shape
            else rest.dropping(f"{self.dialect.value}, which would be untrue of the output")
        )

    def viewed(self, view: View, shape: tuple[int, int]) -> "Metadata":
        """For a picture of this shape that is a part of the old one, or a reduction of it."""
        placing = georeferencing.moved(self.fields, view)
        new = self.plain().without({*PLACING} - {tag.code for tag in placing}, ", which is malformed")
        resolution = new.resolution and new.resolution.reduced(view.across, view.down)
        fields = new.fields.plus(*placing)
        for exif in fields.children.get(Code.ExifIFD, ()):
            sides = Tag(_EXIF_HEIGHT, FieldType.LONG, shape[0]), Tag(_EXIF_WIDTH, FieldType.LONG, shape[1])
            fields.children[Code.ExifIFD] = [exif.plus(*(tag for tag in sides if tag.code in exif.codes))]
        return replace(new, resolution=resolution, fields=fields)

    def revalued(self, *new: Tag) -> "Metadata":
        """For samples that have other values than they had, with the fields that have followed them."""
        stale = (_OF_VALUES | _RANGE) - {tag.code for tag in new}
        return self.without(stale, ", which spoke of the samples before they were changed").adding(*new)

    def stored_as(
        self,
        page: PageDescription,
        quality: int | None = None,
        *,
        rescaled: bool = False,
        one_depth: bool = False,
    ) -> "Metadata":
        """For pixels that are stored anew. `restated` explains the flags."""
        edited = []
        if text := self.fields.text(Code.ImageDescription):
            new = restated(self.dialect, text, page, quality, rescaled=rescaled, one_depth=one_depth)
            edited += [Tag(Code.ImageDescription, FieldType.ASCII, new)] * (new != text)
        if text := self.fields.text(Code.GDAL_METADATA):
            edited.append(Tag(Code.GDAL_METADATA, FieldType.ASCII, georeferencing.without_stale_items(text)))
        return self.adding(*edited)

    def lost(self, *kept: str) -> tuple[str, ...]:
        """All that is dropped by a file that holds no fields, and of the members only those named."""
        stated = {
            "resolution": self.resolution not in (None, NO_RESOLUTION),
            "icc": self.icc,
            "orientation": self.orientation not in (None, UPRIGHT),
        }
        members = (_FROM_PAGE[name][0] for name, value in stated.items() if value and name not in kept)
        return (*self.without(self.fields.codes).dropped, *members)


def _names(codes: Collection[int]) -> Iterator[str]:
    for code in sorted(codes):
        yield f"georeferencing ({field_name(code)})" if code in GEOREFERENCING else field_name(code)


def _has_indices(page: Page) -> bool:
    with suppress(FormatError):
        return page.integer(Code.PhotometricInterpretation) == Photometric.PALETTE
    return False


def _resolution(page: Page) -> Resolution | None:
    (x, *_), (y, *_) = page.reals(Code.XResolution) or (0,), page.reals(Code.YResolution) or (0,)
    if not (near := Resolution.nearest(x, y, page.integer(Code.ResolutionUnit, INCH))):
        return None
    unit = near.unit if Code.ResolutionUnit in page else None
    return Resolution(
        page.fraction(Code.XResolution) or near.x, page.fraction(Code.YResolution) or near.y, unit
    )


def _orientation(page: Page) -> int | None:
    value = page.integer(Code.Orientation)
    return value if 1 <= value <= 8 else None


_FROM_PAGE: dict[str, tuple[str, Callable[[Page], Any]]] = {
    "resolution": ("the resolution", _resolution),
    "icc": ("the ICC profile", lambda page: page.raw(Code.InterColorProfile)),
    "orientation": ("the orientation", _orientation),
}
