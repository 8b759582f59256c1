"""What an image means beyond its pixels. `decode`, `encode`, `convert` and `info` all ask here."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import MarkerError
from jpegchip.host.base.errors import FormatError, UnsupportedError
from jpegchip.host.base.grid import Box, Grid
from jpegchip.host.jpeg.app_segments import AppSegments, parse_app_segments, read_app_segments
from jpegchip.host.picture.copying import copy_fields, copy_segments
from jpegchip.host.picture.georeferencing import PLACING, View
from jpegchip.host.picture.metadata import CODING, INTERPRETED, NO_RESOLUTION, POSITION, STORAGE, Metadata
from jpegchip.host.picture.picture import Picture
from jpegchip.host.tiff.dialects import SLIDES, STACKS, Dialect, dialect_of, stacked_images, tiles_overlap
from jpegchip.host.tiff.directory import Page
from jpegchip.host.tiff.fields import (
    ALPHA,
    CHANNELS,
    DEFAULT_TILE,
    MASK_BIT,
    REDUCED_BIT,
    UNSPECIFIED,
    Code,
    FieldType,
    Photometric,
    Tag,
)
from jpegchip.host.tiff.outline import Entry, Outline, Role
from jpegchip.host.tiff.writer import Directory, TiffWriter

OVERLAPS = "the tiles overlap, and are shown side by side; OpenSlide can join them as the vendor describes"
MISSING_KEPT = (
    "missing tiles stay missing, since there is no NoData value to fill them with;"
    " the page does not conform, and some readers will refuse it"
)
MISSING_FILLED = (
    "missing parts of the input were filled with 0, and will show as black and no longer as empty"
)
MISSING_WHITE = "missing parts of the slide were filled with white, and will no longer show as empty"
NEEDS_TILES = "a slide or a pyramid was written in strips; OpenSlide reads only tiles"
_UNMARKED_CMYK = "CMYK with no Adobe marker was taken as not inverted; some viewers show its negative"
_SCANNED_BYTES = 1 << 28  # of a JPEG file that is searched for marker segments after its first scan


class PageMeaning:
    """What a directory means, whatever its compression."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.outline = Outline.of(page.file)
        self.role = self.outline.role(page)

    @property
    def overlapping(self) -> bool:
        return tiles_overlap(self.page, self.outline.dialect)

    @property
    def needs_tiles(self) -> bool:
        """Whether it is part of a slide or of a tiled pyramid, which their readers take only in tiles."""
        dialect, tiled = self.outline.dialect, Code.TileWidth in self.page
        if self.role not in (Role.PICTURE, Role.LEVEL) or not (tiled or dialect is Dialect.NDPI):
            return False
        return dialect in SLIDES or self.role is Role.LEVEL or self.outline.count_levels(self.page) > 1

    def usual_grid(self, grid: Grid) -> Grid:
        """How it is cut when the user does not say, given how it is or else would be."""
        if not self.needs_tiles:
            return grid
        rows, columns = (self.page.integer(code, DEFAULT_TILE) for code in (Code.TileLength, Code.TileWidth))
        return Grid("tile", grid.height, grid.width, grid.samples, rows, columns, grid.planes)

    def judge_grid(self, grid: Grid, metadata: Metadata) -> Iterator[str]:
        """Warns of cuts that cost the page its meaning, and refuses those that make its metadata lie."""
        if self.overlapping and not metadata.dialect:
            yield OVERLAPS
        elif self.overlapping and grid != self.usual_grid(grid):
            cause = (
                f"the tiles overlap, and {metadata.dialect and metadata.dialect.value} joins them by number"
            )
            raise UnsupportedError(cause, hint="Give no tile or strip size, so that they stay as they are.")
        if self.needs_tiles and grid.kind != "tile":
            yield NEEDS_TILES

    def view(self) -> View | None:
        """How a level lies in its picture."""
        if self.role is not Role.LEVEL or not (owner := self.outline.owner(self.page)):
            return None
        large, small = Entry.of(owner), Entry.of(self.page)
        return View(0, 0, large.width / small.width, large.height / small.height)

    def among_others(self) -> Metadata:
        """For an output that has all the file's pages, in their order."""
        metadata = Metadata.of_page(self.page, self.outline.dialect)
        if self.outline.dialect is not Dialect.NDPI or self.role is Role.PICTURE:
            return metadata
        if self.role is Role.LEVEL:
            return metadata.adding(Tag(Code.NewSubfileType, FieldType.LONG, REDUCED_BIT))
        return metadata.adding(Tag(Code.ImageDescription, FieldType.ASCII, f"{self.role}\0".encode()))

    def alone(self) -> Metadata:
        """For an output that has no other picture. A level takes over what its picture says."""
        page, own = self.page, self._with_stack(self.page)
        only_page = not (page.index or page.following or page.parent) and stacked_images(page) == 1
        # Each page of Aperio's describes only itself.
        if own.dialect is not Dialect.APERIO and not (only_page and own.dialect in STACKS | SLIDES):
            own = own.plain()
        if (view := self.view()) and (owner := self.outline.owner(page)):
            own = self._inheriting(own, owner, view)
        return replace(own, fields=own.fields.without(POSITION))

    def alone_as_mask(self) -> Metadata:
        """For the mask of a picture or a level that is `alone`."""
        return self.alone().adding(Tag(Code.NewSubfileType, FieldType.LONG, MASK_BIT))

    def _with_stack(self, page: Page) -> Metadata:
        """What a page says, and the description of its stack, which only the first page holds."""
        own = Metadata.of_page(page, self.outline.dialect)
        if own.dialect not in (Dialect.OME, Dialect.IMAGEJ) or dialect_of(page):
            return own
        if self.outline.role(page) is not Role.PICTURE:
            return own
        text = page.file.page(0).text(Code.ImageDescription)
        return own.adding(Tag(Code.ImageDescription, FieldType.ASCII, text))

    def _inheriting(self, own: Metadata, owner: Page, view: View) -> Metadata:
        whole = self._with_stack(owner)
        above = whole.viewed(view, Entry.of(self.page).size[::-1])
        fields = above.fields.without(PLACING if own.fields.codes & {*PLACING} else ()).plus(*own.fields.tags)
        fields.children |= own.fields.children
        # Many writers repeat the picture's resolution on its levels.
        stated = own.resolution not in (None, NO_RESOLUTION, whole.resolution)
        return replace(
            own.dropping(*above.dropped),
            resolution=own.resolution if stated else above.resolution,
            icc=own.icc or above.icc,
            orientation=own.orientation or above.orientation,
            fields=fields,
        )

    def stored_fields(self, metadata: Metadata, dropped: list[str], *, storage: bool = False) -> Directory:
        """The metadata, and the fields that go with samples which stay as they are stored."""
        dropped += metadata.dropped
        own = copy_fields(self.page, CODING | INTERPRETED | (STORAGE if storage else set()), dropped)
        as_stated = Metadata.of_page(self.page).tags()
        return metadata.fields.plus(*own.tags, *(tag for tag in metadata.tags() if tag not in as_stated))

    def copy(self, metadata: Metadata, writer: TiffWriter, dropped: list[str]) -> Directory:
        """Stores the page as it is."""
        return copy_segments(self.page, self.stored_fields(metadata, dropped, storage=True), writer)

    def left_behind(
        self, *, pages: bool, sub_pages: bool = True, mask: bool = True, stack: bool = True
    ) -> Iterator[str]:
        """What else the file holds, for an output of this image: other pages only if `pages`."""
        page, outline = self.page, self.outline
        own_mask = outline.mask(page)
        if own_mask and mask:
            yield Role.MASK.in_words
        if sub_pages and len(page.sub_offsets) > bool(own_mask and own_mask.parent):
            yield "the page's SubIFDs"
        if outline.count_levels(page) > 1 + len(page.sub_offsets):
            yield Role.LEVEL.in_words
        if stack and (stacked := stacked_images(page)) > 1:
            yield stack_in_words(stacked)
        if pages and page.file.page(0).following:
            own = (outline.owner(page) or page).index
            roles = Counter(role for number, role in outline.roles() if number != own)
            if roles[Role.PICTURE] or not roles:
                yield "all pages but the first"
            unused = (role for role in roles if role.associated or (role is Role.MASK and not own_mask))
            yield from (role.in_words for role in unused)


class Meaning:
    """What a picture's samples are, what describes it, and its role in its file."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.of_page = picture.page and PageMeaning(picture.page)

    @property
    def role(self) -> Role:
        return self.of_page.role if self.of_page else self.picture.jpeg_pages[self.picture.number].role

    @property
    def extra_samples(self) -> tuple[int, ...]:
        """What each sample beyond the colour is. One that a TIFF does not explain is alpha, as in libtiff."""
        picture, samples = self.picture, self.picture.layout.samples
        usual = 3 if samples == 3 else 1
        count = max(samples - CHANNELS.get(picture.photometric or 0, samples), 0)
        count = samples - usual if picture.photometric is None else count
        if len(stated := picture.tags.extra_samples) == count:
            return stated
        plain = picture.photometric in (None, Photometric.MINISBLACK, Photometric.RGB)
        return (ALPHA if count == 1 and plain and not stated else UNSPECIFIED,) * count

    @property
    def palette(self) -> NDArray[np.int64] | None:
        """TIFF's ColorMap as (3, indices), if the samples are indices and it suits them."""
        page = self.picture.page
        with suppress(FormatError):
            if page and self.picture.photometric == Photometric.PALETTE:
                colours = page.integers(Code.ColorMap)
                return colours.reshape(3, -1) if len(colours) == 3 << min(self.picture.bits[0], 17) else None
        return None

    @property
    def inverted(self) -> bool:
        """Whether 0 is full ink, as in a CMYK JPEG file with Adobe's marker."""
        four = not self.of_page and self.picture.layout.samples == 4
        return four and self._app_segments.adobe_transform is not None

    @property
    def doubts(self) -> tuple[str, ...]:
        """Where viewers disagree on what the file means."""
        unmarked = not self.of_page and self.picture.layout.samples == 4 and not self.inverted
        return (_UNMARKED_CMYK,) * unmarked

    @cached_property
    def _app_segments(self) -> AppSegments:
        picture = self.picture
        with suppress(MarkerError):  # the decoder is the judge of damage
            if picture.layout.stored_length(0) <= _SCANNED_BYTES:
                return parse_app_segments(self._own_bytes(), whole=True)
        return read_app_segments(picture.source, picture.layout.file_offset(0, 0))

    def _own_bytes(self) -> bytes:
        """The first picture of a JPEG file has all that the others do not."""
        data, parts, start = self.picture.read(0), [], 0
        for other in () if self.picture.number else sorted(self.picture.jpeg_pages[1:]):
            if other.offset >= start:  # an index may list the same bytes twice
                parts.append(data[start : other.offset])
                start = other.end_in(data)
        return b"".join([*parts, data[start:]])

    def alone(self, region: Box | None = None) -> Metadata:
        """For an output of this image only, or of a region of it, at the picture's scale."""
        picture, scale = self.picture, self.picture.scale
        metadata = self.of_page.alone() if self.of_page else Metadata.of_jpeg(self._app_segments)
        box = region or picture.box
        if box == picture.box and scale == 1:
            return metadata
        return metadata.viewed(View(box.left * scale, box.top * scale, scale, scale), box.shape)

    def left_behind(self, *, pages: bool, mask: bool = True) -> Iterator[str]:
        if self.of_page:
            yield from self.of_page.left_behind(pages=pages, mask=mask)
        elif pages:
            for number, other in enumerate(self.picture.jpeg_pages[1:], 1):
                yield f"the file's other {other.role}, which --page {number} gives"

    @property
    def has_missing(self) -> bool:
        return bool(self.missing(self.picture.box).any())

    def missing(self, box: Box) -> NDArray[np.bool_]:
        """For each segment that a box touches, whether it is absent and stands for no value at all."""
        layout, page = self.picture.layout, self.picture.page
        lengths = layout.lengths.reshape(layout.planes, layout.down, layout.across)
        absent = ~lengths[(slice(None), *layout.span(box))].any(axis=0)
        return np.asarray(absent & bool(page and Code.GDAL_NODATA not in page))


def stack_in_words(count: int) -> str:
    return f"all but the first of the {count:,} images that are stacked behind one directory"


def remarks(picture: Picture) -> Iterator[str]:
    """Why the pixels may not be what the user is after. It is quick: every read asks."""
    page, outline = picture.page, picture.outline
    if not page or not outline:
        others = [str(n) for n, other in enumerate(picture.jpeg_pages) if n and other.role is Role.PICTURE]
        if others and not picture.number:
            how = f"--page {', '.join(others[:9])} gives more"
            yield f"this is the first of {len(others) + 1} pictures in the file; {how}"
    elif tiles_overlap(page, outline.dialect):
        yield OVERLAPS
    elif outline.dialect is Dialect.VENTANA and not page.index and outline.role(page).associated:
        number = next((number for number, role in outline.roles() if role is Role.PICTURE), None)
        yield f"this is only {outline.role(page).in_words}" + f"; --page {number} gives the slide" * bool(
            number
        )
    elif Entry.of(page).kind & REDUCED_BIT and page.sub_offsets and outline.role(page) is Role.THUMBNAIL:
        with suppress(FormatError):
            subs = list(map(Entry.of, page.first_sub_pages()))
            main = max(subs, key=lambda sub: (not sub.kind & REDUCED_BIT, sub.width))
            size = f"{main.width} x {main.height} pixels"
            command = f"`jpegchip decode --level {subs.index(main) + 1}`"  # no other has that flag
            yield f"this is only a preview; {command} gives the main image, of {size}"
