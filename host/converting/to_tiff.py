"""Writes a TIFF whose JPEG pages are as the technical note specifies, and whose other pages are unchanged."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import BinaryIO

from jpegchip.driver.markers import Frame
from jpegchip.host.base.errors import FormatError, UnsupportedError, located
from jpegchip.host.base.files import Source
from jpegchip.host.base.grid import Grid
from jpegchip.host.codec.colour import JFIF_WEIGHTS
from jpegchip.host.codec.compiled.blocks import sampling
from jpegchip.host.converting import cutting
from jpegchip.host.converting.coefficients import JoinedFrame, require_whole_mcus
from jpegchip.host.converting.headers import SegmentHeaders, in_lowest_terms, part_frame
from jpegchip.host.converting.options import ConversionNotes, ConversionReport, ConvertOptions
from jpegchip.host.converting.recoding import Recoder, needed_restart, require_codable
from jpegchip.host.jpeg.app_segments import SQUARE_PIXELS, adobe_segment, jfif_segment
from jpegchip.host.jpeg.rules import too_blank
from jpegchip.host.picture.meaning import MISSING_FILLED, MISSING_KEPT, Meaning, PageMeaning, stack_in_words
from jpegchip.host.picture.metadata import NO_RESOLUTION, Metadata
from jpegchip.host.picture.picture import Picture
from jpegchip.host.tiff.dialects import Dialect, stacked_images
from jpegchip.host.tiff.directory import Page, TiffFile, is_tiff
from jpegchip.host.tiff.fields import TIFF_JPEG, Code, FieldType, Photometric, Tag, sampling_factors
from jpegchip.host.tiff.pages import ARITHMETIC_DISCOURAGED, Cuts, PageDescription
from jpegchip.host.tiff.writer import Directory, TiffWriter

_DEEPEST = 8  # of SubIFDs under SubIFDs
_NONCONFORMING = "; the page does not conform, and some readers will refuse it"
_YCBCR_FIELDS = (Code.YCbCrCoefficients, Code.YCbCrPositioning, Code.ReferenceBlackWhite)


def write(source: Source, file: BinaryIO, options: ConvertOptions) -> ConversionReport:
    notes = ConversionNotes()
    if not is_tiff(source):
        meaning = Meaning(Picture(source, options.page or 0))
        metadata = meaning.alone().dropping(*meaning.left_behind(pages=options.page is None))
        notes.dropped += metadata.dropped
        kept = replace(metadata, resolution=metadata.resolution or NO_RESOLUTION).directory()
        writer = TiffWriter(file, byteorder=metadata.byteorder)
        writer.finish([_store_picture(meaning, kept, _target(meaning, options), writer, options, notes)])
        return notes.report(pages=1)
    tiff = TiffFile(source)
    writer = TiffWriter(file, byteorder=tiff.byteorder, bigtiff=tiff.bigtiff)
    pages = [PageMeaning(page) for page in tiff.pages(options.page)]
    tree = _Tree(pages, writer, options, notes)
    chain = tree.store_picked(pages[0]) if tree.picked else tree.store_all(pages)
    writer.finish(chain)
    if not notes.segments:
        notes.warnings.append("there is no JPEG data to convert; the pages were copied")
    return notes.report(len(chain))


class _Tree:
    """Stores pages with their SubIFDs, each directory once."""

    def __init__(
        self, pages: list[PageMeaning], writer: TiffWriter, options: ConvertOptions, notes: ConversionNotes
    ) -> None:
        self._writer = writer
        self._options = options
        self._notes = notes
        self._seen = {meaning.page.offset for meaning in pages}
        self.picked = options.page is not None and bool(options.page or pages[0].page.following)

    def store_all(self, pages: list[PageMeaning]) -> list[Directory]:
        for meaning in pages if self._options.cuts else ():  # a refusal should not wait for the work
            with located(meaning.page.file.source.name, meaning.page.index):
                self._plan(meaning, meaning.among_others())
        stored = {meaning.page.index: self._store(meaning, meaning.among_others()) for meaning in pages}
        # NDPI mixes the levels of its focal planes, and a plain reader would give them all to the first.
        for meaning in pages if pages[0].outline.dialect is Dialect.NDPI else ():
            if (owner := meaning.outline.owner(meaning.page)) and owner.index:
                stored[owner.index].children.setdefault(Code.SubIFDs, []).append(
                    stored.pop(meaning.page.index)
                )
        return [*stored.values()]

    def store_picked(self, meaning: PageMeaning) -> list[Directory]:
        """One page of several, and its mask."""
        left = meaning.left_behind(pages=False, sub_pages=False, mask=False, stack=False)
        chain = [self._store(meaning, meaning.alone().dropping(*left))]
        if (page := meaning.outline.mask(meaning.page)) and not page.parent:
            chain.append(self._store(mask := PageMeaning(page), mask.alone_as_mask()))
        return chain

    def _plan(self, source: PageMeaning, metadata: Metadata) -> tuple[Meaning, Grid] | None:
        """None for a page that is copied."""
        page = source.page
        if page.compression not in TIFF_JPEG or not (picture := Picture(page.file.source, page)).frame:
            return None
        meaning, options = Meaning(picture), self._options
        if source.role.associated and not self.picked:  # in tiles it would pass for a level
            options = replace(options, cuts=Cuts(None, None))
        target = _target(meaning, options)
        self._notes.warnings += source.judge_grid(target, metadata)
        return meaning, target

    def _store(self, source: PageMeaning, metadata: Metadata, depth: int = 0) -> Directory:
        page, notes = source.page, self._notes
        with located(page.file.source.name, page.index):
            if (count := stacked_images(page)) > 1:
                metadata = metadata.plain().dropping(stack_in_words(count) + "; `jpegchip encode` keeps them")
            if plan := self._plan(source, metadata):
                kept = source.stored_fields(metadata, notes.dropped)
                directory = _store_picture(plan[0], kept, plan[1], self._writer, self._options, notes)
            else:
                directory = source.copy(metadata, self._writer, notes.dropped)
            subs = map(PageMeaning, self._sub_pages(page, depth))
            if stored := [self._store(sub, sub.among_others(), depth + 1) for sub in subs]:
                directory.children[Code.SubIFDs] = stored
        return directory

    def _sub_pages(self, page: Page, depth: int) -> Iterator[Page]:
        listed = page.integers(Code.SubIFDs).tolist()
        for offset in filter(None, page.children):
            if depth == _DEEPEST:
                raise UnsupportedError(f"SubIFDs are nested deeper than the limit of {_DEEPEST}")
            if offset not in self._seen:
                self._seen.add(offset)
                yield Page(page.file, offset, page.index, page)
            elif offset in listed:
                raise FormatError("a SubIFD is a directory that the file has used already", offset=offset)


def _target(meaning: Meaning, options: ConvertOptions) -> Grid:
    """The output's segments. It needs only the first header, so a refusal comes before any survey."""
    picture = meaning.picture
    assert picture.frame
    require_whole_mcus(picture.layout, frame := in_lowest_terms(picture.frame))
    usual = meaning.of_page.usual_grid(picture.layout) if meaning.of_page else picture.layout
    return options.cuts.legal_grid(usual, frame.mcu_shape)


def _store_picture(
    meaning: Meaning,
    kept: Directory,
    target: Grid,
    writer: TiffWriter,
    options: ConvertOptions,
    notes: ConversionNotes,
) -> Directory:
    picture = meaning.picture
    headers = SegmentHeaders(picture)
    frame, layout = headers.frame, picture.layout
    missing = meaning.has_missing
    joined = JoinedFrame(headers, with_padding=True, keep_missing=missing)
    require_codable(frame, planar=layout.planes > 1)
    photometric = _photometric(picture)
    ids = bytes(range(1, layout.samples + 1))
    if photometric == Photometric.RGB:
        ids = b"RGB" + bytes(number for number in range(256) if number not in b"RGB")[: layout.samples - 3]
    same_cuts = (target.across, target.down) == (layout.across, layout.down) and all(
        target.coded_shape(place) == layout.coded_shape(place) for place in (0, layout.per_plane - 1)
    )
    restart = headers.restart if same_cuts else 0
    if not restart and (restart := needed_restart(part_frame(frame, target.coded_shape(0), None))):
        same_cuts = False
    recoder = Recoder(
        joined,
        ids,
        planar=layout.planes > 1,
        same_cuts=same_cuts,
        restart=restart,
        arithmetic=options.arithmetic,
    )
    if picture.transform.space == "ycck":
        recoder.opening = adobe_segment(2)
    elif layout.planes > 1 and photometric == Photometric.RGB and picture.probe and picture.probe.hint:
        recoder.opening = jfif_segment(SQUARE_PIXELS)  # as in the input: tifffile needs it on RGB planes
    description = PageDescription(
        grid=target,
        bits=headers.bits,
        photometric=photometric,
        extra_samples=meaning.extra_samples,
        sampling=(frame.max_h, frame.max_v),
    )
    tags = description.tags(recoder.tables) + _still_true(kept.tags, picture)
    segments = cutting.segments(joined, recoder, target, options.progress)
    directory = writer.store(tags, segments, interleaved_planes=layout.planes)
    directory.children = kept.children
    notes.segments += sum(map(bool, directory.byte_counts))
    place = "" if picture.page is None else f"page {picture.page_index}: "
    notes.warnings += [place + warning for warning in _warnings(headers, photometric)]
    if options.arithmetic:
        notes.warnings.append(ARITHMETIC_DISCOURAGED)
        notes.warnings += [place + text for text in _too_blank(recoder.frame, target, directory.byte_counts)]
    if not all(directory.byte_counts):
        no_block = f"sparse segments stay so, since no block decodes to their value, {picture.fill_value}"
        notes.warnings.append(place + (MISSING_KEPT if missing else no_block + _NONCONFORMING))
    if missing and any(
        some.any() != some.all() for some in map(meaning.missing, map(target.box, range(target.per_plane)))
    ):
        notes.warnings.append(place + MISSING_FILLED)
    if meaning.inverted:
        notes.warnings.append(
            "the four samples are as stored, inverted as Adobe's are, so viewers show a negative;"
            " `jpegchip decode` and `jpegchip encode` put them right"
        )
    return directory


def _too_blank(whole: Frame, grid: Grid, lengths: Iterable[int]) -> list[str]:
    """Of the first segment that is. The last strip and the chroma planes have smaller frames."""
    for segment, length in enumerate(lengths):
        plane = segment // grid.per_plane if grid.planes > 1 else None
        if length and (found := too_blank(part_frame(whole, grid.coded_shape(segment), plane), length)):
            return found
    return []


def _photometric(picture: Picture) -> int:
    """What the stored samples are, whatever the input's tag says."""
    decoded, samples = picture.photometric, picture.layout.samples
    if picture.transform.space == "ycbcr":
        return Photometric.YCBCR
    if decoded is None:
        return Photometric.RGB if samples == 3 else Photometric.MINISBLACK
    return Photometric.MINISBLACK if decoded == Photometric.RGB and samples < 3 else decoded & 0xFFFF


def _still_true(kept: list[Tag], picture: Picture) -> list[Tag]:
    """The input's other fields, less those about YCbCr that are untrue of the samples."""
    transform, untrue = picture.transform, set()
    if transform.space == "ycbcr":
        if transform.weights == JFIF_WEIGHTS:
            untrue.add(Code.YCbCrCoefficients)
        if not transform.reference:
            untrue.add(Code.ReferenceBlackWhite)
        elif not picture.tags.reference_rational:
            levels = [(round(level * 1024), 1024) for level in transform.reference]
            kept = [*kept, Tag(Code.ReferenceBlackWhite, FieldType.RATIONAL, levels)]
    elif picture.tags.photometric == Photometric.YCBCR:
        untrue = {*_YCBCR_FIELDS}
    return [tag for tag in kept if tag.code not in untrue]


def _warnings(headers: SegmentHeaders, photometric: int) -> Iterator[str]:
    """What only requantising could put right."""
    faults = []
    picture, factors = headers.picture, sampling(headers.frame)
    h, v = factors[0] if photometric == Photometric.YCBCR else (1, 1)
    if not v <= h != 3 != v or factors != sampling_factors((h, v), len(factors)):
        faults.append(f"TIFF has no fields for the sampling {', '.join(f'{h}x{v}' for h, v in factors)}")
    if picture.transform.space == "ycck":
        faults.append("TIFF has no fields for YCCK, so each segment keeps Adobe's marker")
    if photometric in (Photometric.PALETTE, Photometric.MASK):
        faults.append("TIFF forbids JPEG in a palette image or a mask")
    if 8 in headers.bits and any(table.wide for table in headers.quant):
        faults.append("JPEG forbids quantisation steps above 255 for 8-bit samples")
    if any(0 in table.values for table in headers.quant):
        faults.append("JPEG forbids a quantisation step of 0")
    yield from (fault + _NONCONFORMING for fault in faults)
