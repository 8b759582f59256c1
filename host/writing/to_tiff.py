"""Writes pages as TIFF Technical Note 2 specifies, each in the role that it had, and pyramids."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from jpegchip.driver.markers import EOI_BYTES
from jpegchip.host.base.errors import UnsupportedError
from jpegchip.host.base.grid import Grid
from jpegchip.host.base.report import Notes
from jpegchip.host.codec.frame_settings import PieceRun
from jpegchip.host.formats.raster import Raster
from jpegchip.host.formats.tiff import mask_segment, mask_tags
from jpegchip.host.jpeg.rules import table_bytes, too_blank
from jpegchip.host.picture.meaning import MISSING_FILLED, MISSING_KEPT, PageMeaning
from jpegchip.host.picture.metadata import NO_RESOLUTION, Metadata
from jpegchip.host.tiff.dialects import SLIDES, STACKS, Dialect
from jpegchip.host.tiff.fields import ALPHA, CHANNELS, REDUCED_BIT, SIGNED, Code, FieldType, Tag
from jpegchip.host.tiff.outline import Role
from jpegchip.host.tiff.pages import Cuts
from jpegchip.host.tiff.writer import Directory, TiffWriter
from jpegchip.host.writing import pyramid
from jpegchip.host.writing.cutting import Cutter
from jpegchip.host.writing.options import Options, Storage, choose_storage
from jpegchip.host.writing.preparing import Preparer, filled
from jpegchip.host.writing.segment_coder import SegmentCoder


@dataclass
class _Page:
    """A directory of the main chain, and the levels that were made of it."""

    directory: Directory
    role: Role
    dialect: Dialect | None
    levels: list[Directory] = field(default_factory=list)  # and after them their masks
    grids: list[Grid] = field(default_factory=list)  # of the page and its levels, until it has had its mask


class TiffOutput:
    """Takes the images of one file in order."""

    def __init__(
        self, file: BinaryIO, options: Options, coder: SegmentCoder, notes: Notes, first: Raster
    ) -> None:
        self._writer = TiffWriter(file, byteorder=first.metadata.byteorder, bigtiff=options.bigtiff)
        self._options = options
        self._coder = coder
        self._notes = notes
        self._preparer = Preparer()
        self._pages: list[_Page] = []

    def add(self, raster: Raster) -> None:
        if self._options.pyramid and self._is_replaced(raster):
            return self._notes.dropped.append(
                "the input's reduced levels, in place of which new ones were made"
            )
        if source := self._to_copy(raster):
            page = _Page(source.copy(raster.metadata, self._writer, self._notes.dropped), raster.role, None)
        else:
            page = self._coded(raster)
        if raster.nested:
            if page.levels:
                page.directory.children[Code.SubIFDs] = page.levels
            self._pages[-1].directory.children.setdefault(Code.SubIFDs, []).append(page.directory)
        else:
            self._pages.append(page)

    def finish(self) -> None:
        """OpenSlide finds levels only among the pages, and the readers of a stack only in SubIFDs."""
        pages, chain = self._pages, []
        pictures = [page for page in pages if page.role is Role.PICTURE]
        nest = any(page.dialect in STACKS for page in pictures) or (
            len(pictures) > 1 and pictures[0].dialect is not Dialect.APERIO
        )
        waiting: list[Directory] = []
        for page in pages:
            if page.role not in (Role.MASK, Role.THUMBNAIL):  # which stay beside their picture
                chain += waiting
                waiting = []
            chain.append(page.directory)
            if nest and page.levels:
                page.directory.children[Code.SubIFDs] = page.levels + page.directory.children.get(
                    Code.SubIFDs, []
                )
            else:
                waiting += page.levels
        self._writer.finish(chain + waiting)

    def _is_replaced(self, raster: Raster) -> bool:
        """Whether it is a level of the input, or the mask of one. A picture's mask is reduced here."""
        if raster.role is Role.MASK:
            owner = next((page for page in reversed(self._pages) if page.role is Role.PICTURE), None)
            if owner and owner.grids and raster.shape == (owner.grids[0].height, owner.grids[0].width, 1):
                owner.levels += self._reduced_masks(raster, owner.grids)
                return False
        return raster.role in (Role.LEVEL, Role.MASK)

    def _reduced_masks(self, mask: Raster, picture: list[Grid]) -> list[Directory]:
        """In strips, or OpenSlide would take them for levels."""
        rows = picture[0].segment_height
        grids = [Grid("strip", grid.height, grid.width, 1, rows, grid.width) for grid in picture]
        masks = [self._writer.begin(mask_tags(grid, REDUCED_BIT)) for grid in grids]
        shown = (band != 0 for band in mask.bands(rows))
        for level, _, band in pyramid.level_bands(shown, grids, pyramid.halve_mask):
            if level:
                self._writer.add(masks[level], mask_segment(band))
        return [*masks[1:]]

    def _to_copy(self, raster: Raster) -> PageMeaning | None:
        """JPEG would spoil a mask, a bilevel scan or a label's bar code, so these stay as they are."""
        if not raster.origin or not (source := raster.origin.of_page) or source.page.is_jpeg:
            return None
        depth = max(raster.origin.picture.bits)
        if depth > 8 and source.page.file.byteorder != self._writer.byteorder:
            return None
        if raster.role is Role.MASK or (raster.role.associated and source.outline.dialect in SLIDES):
            return source
        wanted = self._options.bits is not None or self._options.pyramid
        if depth > 1 or raster.samples > 1 or raster.stacked or wanted:
            return None
        self._notes.warnings.append(
            f"page {raster.page} is bilevel, so it was copied; --bits 8 codes it as gray"
        )
        return source

    def _coded(self, raster: Raster) -> _Page:
        options = self._options
        if raster.role.associated or raster.role is Role.MASK:
            options = _for_associated(options, raster)
        elif options.pyramid:
            raster = _for_pyramid(filled(raster))
        prepared = self._preparer.prepared(raster, options)
        storage = choose_storage(prepared, options)
        metadata = _true_metadata(prepared, storage, rescaled=prepared.maximum != raster.maximum)
        self._notes.warnings += storage.warnings
        self._notes.dropped += metadata.dropped
        grids = pyramid.level_grids(storage.grid) if options.pyramid else [storage.grid]
        first, *levels = self._store(prepared, storage, grids)
        fields = replace(metadata, resolution=metadata.resolution or NO_RESOLUTION).directory()
        first.tags[:0], first.children = fields.tags, fields.children
        for number, level in enumerate(levels, 1):
            level.tags += _level_tags(metadata, number)
        return _Page(first, raster.role, metadata.dialect, levels, grids)

    def _store(self, raster: Raster, storage: Storage, grids: list[Grid]) -> list[Directory]:
        """A table that all segments have in common goes into JPEGTables, and any other into each segment."""
        cutter = Cutter(raster, storage)
        settings, share = cutter.settings, storage.options.shared_tables
        local_quant = not share or bool(storage.qualities.min() != storage.qualities.max())
        local_huffman = not share or settings.fitted
        quant = () if local_quant else settings.quant_tables
        tables = table_bytes(quant + (() if local_huffman else settings.example_tables))
        signed = [Tag(Code.SampleFormat, FieldType.SHORT, [SIGNED] * raster.samples)] * (
            raster.dtype.kind == "i"
        )
        directories = [
            self._writer.begin(replace(storage, grid=grid).tags(tables) + signed) for grid in grids
        ]
        missing = set() if storage.options.pyramid else self._missing(raster, grids[0])
        levels: deque[int] = deque()  # of the runs that the engines hold

        def runs() -> Iterator[PieceRun]:
            bands, one_thread = raster.bands(cutter.band_rows), storage.options.threads == 1
            colours, extras = CHANNELS[storage.photometric], storage.extra_samples
            # Premultiplied colours need no weights.
            alpha = colours + extras.index(ALPHA) if ALPHA in extras else None
            reduce = pyramid.halving(raster.metadata.no_data, colours, alpha)
            for level, row, band in pyramid.level_bands(bands, grids, reduce, one_thread=one_thread):
                for run in cutter.runs(band, row):
                    levels.append(level)
                    yield run

        for coded in self._coder.encode(runs(), sum(map(len, grids))):
            directory = directories[levels.popleft()]
            opening = coded.opening(quant=local_quant, huffman=local_huffman)
            if not missing and not settings.arithmetic:
                self._writer.add_all(directory, opening, coded.data, EOI_BYTES)
                continue
            for data in coded.data:
                absent = len(directory.offsets) // grids[0].planes in missing
                self._writer.add(directory, segment := b"" if absent else opening + data + EOI_BYTES)
                if settings.arithmetic and segment:
                    self._notes.warnings += too_blank(coded.settings.frame, len(segment))
        for directory in directories:
            directory.sort_by_plane(grids[0].planes)
        return [*directories]

    def _missing(self, raster: Raster, grid: Grid) -> set[int]:
        """The tiles that lie wholly in missing ones of the input, which a slide's viewer shows as glass."""
        origin = raster.origin
        if not origin or not origin.has_missing:
            return set()
        touched = [origin.missing(grid.box(place)) for place in range(grid.per_plane)]
        whole = {place for place, some in enumerate(touched) if some.all() and grid.kind == "tile"}
        partly = sum(bool(some.any()) for some in touched) > len(whole)
        self._notes.warnings += [MISSING_KEPT] * bool(whole) + [MISSING_FILLED] * partly
        return whole


def _for_associated(options: Options, raster: Raster) -> Options:
    """What the user asks of the picture's layout and samples does not bind a thumbnail or a label."""
    quality = options.quality if isinstance(options.quality, int) else None
    colorspace = "rgb" if raster.origin and raster.origin.palette is not None else None
    layout = replace(options, cuts=Cuts(None, None), pyramid=False, planar=False, restart=0)
    return replace(layout, quality=quality, colorspace=colorspace, subsampling=None, bits=None)


def _for_pyramid(raster: Raster) -> Raster:
    """Without a description that speaks of the old levels."""
    source, dialect = raster.origin and raster.origin.of_page, raster.metadata.dialect
    if not source or dialect not in SLIDES | {Dialect.SHAPED, Dialect.IMAGEJ}:
        return raster
    if dialect is Dialect.IMAGEJ and (raster.stacked or source.page.index or source.page.following):
        return raster.warning("ImageJ's stacks have no levels, so its readers will pass over the new ones")
    if dialect in (Dialect.VENTANA, Dialect.LEICA, Dialect.TRESTLE, Dialect.QPTIFF):
        hint = "Without --pyramid its own levels are kept. With --page N, that page gets new ones."
        raise UnsupportedError(
            f"{dialect.value} lists its levels, and would be untrue of new ones", hint=hint
        )
    # Aperio's lists none, but its readers need the thumbnail where it is.
    if dialect is Dialect.APERIO and raster.whole_file and (1, Role.THUMBNAIL) in source.outline.roles():
        return raster
    return replace(raster, metadata=raster.metadata.plain())


def _true_metadata(raster: Raster, storage: Storage, *, rescaled: bool) -> Metadata:
    metadata, options = raster.metadata, storage.options
    planar = raster.origin and raster.origin.picture.layout.planes > 1
    if metadata.dialect is Dialect.SHAPED and planar != (storage.grid.planes > 1):
        metadata = metadata.plain()
    quality = None if options.lossless else int(storage.qualities.max())
    return metadata.stored_as(storage, quality, rescaled=rescaled, one_depth=options.bits is not None)


def _level_tags(picture: Metadata, level: int) -> list[Tag]:
    """What a viewer needs to show a level by itself. The large profile is left to the picture."""
    resolution = picture.resolution and picture.resolution.reduced(1 << level, 1 << level)
    tags = Metadata(resolution or NO_RESOLUTION, orientation=picture.orientation).tags()
    tags += picture.fields.only({Code.GDAL_NODATA}).tags
    if picture.dialect is Dialect.APERIO:  # to tifffile a reduced page is this vendor's label
        return [*tags, Tag(Code.ImageDescription, FieldType.ASCII, "Aperio Image Library\r\nreduced level")]
    return [*tags, Tag(Code.NewSubfileType, FieldType.LONG, REDUCED_BIT)]
