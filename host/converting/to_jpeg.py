"""Writes one picture as one JPEG file."""

from typing import BinaryIO

from jpegchip.driver.markers import ceil_div
from jpegchip.host.base.errors import UnsupportedError, located
from jpegchip.host.base.files import Source
from jpegchip.host.codec.compiled.scan_writer import sequential_scans
from jpegchip.host.converting.coefficients import JoinedFrame
from jpegchip.host.converting.headers import SegmentHeaders
from jpegchip.host.converting.options import ConversionNotes, ConversionReport, ConvertOptions
from jpegchip.host.converting.recoding import Recoder, needed_restart, require_codable
from jpegchip.host.jpeg.app_segments import adobe_segment
from jpegchip.host.jpeg.rules import MAX_RESTART, too_blank
from jpegchip.host.picture import embedding
from jpegchip.host.picture.meaning import MISSING_FILLED, Meaning, remarks
from jpegchip.host.picture.picture import Picture
from jpegchip.host.tiff.fields import MAX_SIDE, Photometric

_KEEP_TIFF = "A .tif file can hold it."
# What other decoders take the samples of a JPEG file for, by their number.
_ASSUMED = {1: Photometric.MINISBLACK, 3: Photometric.RGB, 4: Photometric.SEPARATED}


def write(source: Source, file: BinaryIO, options: ConvertOptions) -> ConversionReport:
    picture, notes = Picture(source, options.page or 0), ConversionNotes(segments=1)
    with located(source.name, picture.page_index):
        _require_expressible(picture)
        headers = SegmentHeaders(picture)
        frame, space = headers.frame, picture.transform.space
        if len(set(headers.bits)) > 1:
            raise UnsupportedError(f"the planes have unequal depths, {headers.bits}", hint=_KEEP_TIFF)
        require_codable(frame, planar=False)
        joined = JoinedFrame(headers)
        joined.stays_sparse(picture.box, None)
        samples = len(frame.components)
        rgb = samples == 3 and space == "stored"
        restart, same_cuts = _restart_interval(headers)
        ids = b"RGB" if rgb else bytes(range(1, samples + 1))
        recoder = Recoder(
            joined, ids, planar=False, same_cuts=same_cuts, restart=restart, arithmetic=options.arithmetic
        )
        meaning = Meaning(picture)
        metadata = meaning.alone().plain().dropping(*meaning.left_behind(pages=options.page is None))
        notes.warnings += remarks(picture) if picture.page else ()
        notes.warnings += [MISSING_FILLED] * meaning.has_missing
        # JFIF means gray or YCbCr. Decoders let it overrule Adobe's marker, so RGB must go without it.
        recoder.opening = embedding.marker_segments(
            metadata, notes.dropped, jfif=samples == 1 or space == "ycbcr"
        )
        if rgb or (samples == 4 and (picture.page or meaning.inverted)):
            recoder.opening += adobe_segment(2 if space == "ycck" else 0)
        recoder.opening += recoder.tables
        coder = recoder.coder(picture.box, picture.box.shape)
        for blocks in joined.mcu_rows(options.progress):
            file.write(coder.add(blocks, 0))
        file.write(coder.finish())
    notes.warnings += too_blank(recoder.frame, file.tell())
    _warn_of_colour(picture, notes)
    return notes.report(pages=1)


def _require_expressible(picture: Picture) -> None:
    layout, transform = picture.layout, picture.transform
    if picture.page and not picture.page.is_jpeg:
        cause = f"the page is not JPEG: its Compression is {picture.page.compression}"
        raise UnsupportedError(cause, hint="`jpegchip encode` compresses it.")
    if not picture.frame:
        raise UnsupportedError(f"the page has no {layout.kind} that is stored")
    if max(layout.height, layout.width) > MAX_SIDE:
        cause = f"the page is {layout.width} x {layout.height}, and a JPEG file has at most {MAX_SIDE} a side"
        raise UnsupportedError(cause, hint=_KEEP_TIFF)
    if not transform.standard:
        cause = f"a JPEG file cannot describe the page's colours, which are {transform}"
        raise UnsupportedError(cause, hint=_KEEP_TIFF)
    if transform.space == "ycbcr" and layout.samples > 3:
        raise UnsupportedError("a JPEG file cannot describe YCbCr with extra samples", hint=_KEEP_TIFF)


def _restart_interval(headers: SegmentHeaders) -> tuple[int, bool]:
    """The interval, and whether it restarts just where the input's segments and intervals do."""
    layout, frame = headers.layout, headers.frame
    if frame.lossless or len(sequential_scans(frame)) > 1:
        return 0, False
    if len(layout) == 1 and headers.restart and layout.kind != "tile":
        return headers.restart, True
    if layout.kind != "tile" and layout.planes == 1 and layout.down > 1:
        mcus = ceil_div(layout.segment_height, frame.mcu_shape[0]) * frame.mcu_grid[1]
        if headers.restart and mcus % headers.restart == 0:
            return headers.restart, True
        if mcus <= MAX_RESTART:
            return mcus, headers.restart == 0
    if needed := needed_restart(frame):
        return needed, False
    return 0, len(layout) == 1 and layout.kind != "tile"


def _warn_of_colour(picture: Picture, notes: ConversionNotes) -> None:
    samples, photometric = picture.layout.samples, picture.tags.photometric
    if picture.tags.cosited and picture.frame and picture.frame.subsampled:
        notes.dropped.append("YCbCrPositioning")
    if picture.pixel_type.kind == "i":
        notes.warnings.append("the samples are as stored; a JPEG file cannot say that they are signed")
    if picture.transform.space == "ycbcr" or photometric is None:
        return
    assumed = _ASSUMED.get(samples)
    if assumed is None:
        notes.warnings.append(f"few decoders read a JPEG file of {samples} components")
    elif samples == 4:
        notes.warnings.append(
            "the four samples are as stored; most decoders will take them for inverted CMYK"
        )
    elif photometric not in (assumed, Photometric.YCBCR):
        notes.warnings.append(
            f"the samples are as stored; a JPEG file cannot say that they are of PhotometricInterpretation"
            f" {photometric}, and decoders will take them for {assumed.name}"
        )
