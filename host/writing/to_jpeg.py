"""Writes a page as a JFIF 1.02 file."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from jpegchip.driver.markers import EOI_BYTES, SOI_BYTES, ceil_div
from jpegchip.host.base.report import Notes
from jpegchip.host.codec.frame_settings import Coded, FrameSettings, PieceRun
from jpegchip.host.formats.raster import Raster
from jpegchip.host.jpeg import app_segments
from jpegchip.host.jpeg.rules import too_blank
from jpegchip.host.picture import embedding
from jpegchip.host.picture.meaning import MISSING_FILLED
from jpegchip.host.tiff.fields import Photometric
from jpegchip.host.writing.cutting import Cutter, page_settings, sample_bands
from jpegchip.host.writing.options import Options, Storage, choose_storage
from jpegchip.host.writing.preparing import Preparer
from jpegchip.host.writing.segment_coder import SegmentCoder
from jpegchip.host.writing.thumbnail import thumbnail

WHOLE_SAMPLES = 1 << 26  # a larger frame is coded in bands
BAND_SAMPLES = 1 << 21


def write_jfif(file: BinaryIO, raster: Raster, options: Options, coder: SegmentCoder, notes: Notes) -> None:
    raster = Preparer().prepared(raster, options)
    storage = choose_storage(raster, options)
    notes.warnings += storage.warnings
    notes.warnings += [MISSING_FILLED] * bool(raster.origin and raster.origin.has_missing)
    rgb = storage.photometric == Photometric.RGB  # which JFIF cannot say
    small = thumbnail(raster, storage, options.thumbnail) if options.thumbnail else b""
    file.write(SOI_BYTES + app_segments.adobe_segment(0) * rgb)
    file.write(
        embedding.marker_segments(raster.metadata.plain(), notes.dropped, jfif=not rgb, thumbnail=small)
    )
    settings = page_settings(raster, storage)
    large = settings.height * settings.width * raster.samples > WHOLE_SAMPLES
    if not (settings.levels or settings.predictor) and (settings.progressive or large):
        file.writelines(_joined(settings, _bands(raster, storage, settings, coder)))
    else:
        [(_, coded)] = coder.encode_frames(Cutter(raster, storage).runs(raster.whole(), 0), 1)
        file.writelines((settings.header(coded.tables), coded.data))
    file.write(EOI_BYTES)
    notes.warnings += too_blank(settings.frame, file.tell())


def _bands(
    raster: Raster, storage: Storage, settings: FrameSettings, coder: SegmentCoder
) -> Iterator[tuple[FrameSettings, Coded]]:
    """Whole MCU rows have the same coefficients alone as in their frame."""
    step = settings.frame.mcu_shape[0]
    rows = max(BAND_SAMPLES // (settings.width * raster.samples * step), 1) * step
    bands = sample_bands(raster, settings.bits, rows)
    pieces = (PieceRun(settings.for_part(*band.shape[:2]), band) for band in bands)
    return coder.encode_frames(pieces, ceil_div(settings.height, rows))


def _joined(settings: FrameSettings, bands: Iterable[tuple[FrameSettings, Coded]]) -> Iterator[bytes]:
    """All between the application segments and EOI."""
    from jpegchip.host.codec.compiled import progressive_encoder
    from jpegchip.host.codec.compiled.scan_writer import blocks_of, frame_tables, frame_writer

    if settings.progressive:
        yield from progressive_encoder.encode(settings, np.concatenate([blocks_of(*band) for band in bands]))
        return
    bands = list(bands) if settings.fitted else bands
    tables = frame_tables(settings, (blocks_of(*band) for band in bands))
    yield settings.header(tables)
    writer = frame_writer(settings)
    yield from (writer.write(blocks_of(*band), tables) for band in bands)
