"""Makes the datastream of a JFXX thumbnail, reading the picture a band at a time."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import ceil_div
from jpegchip.host.codec import turbo
from jpegchip.host.codec.frame_settings import PixelPiece
from jpegchip.host.formats.raster import Raster
from jpegchip.host.jpeg.app_segments import MAX_THUMBNAIL_BYTES
from jpegchip.host.writing.cutting import page_settings, sample_bands
from jpegchip.host.writing.options import DEFAULT_QUALITY, Storage

_QUALITIES = DEFAULT_QUALITY, 50, 25, 10
_BAND_SAMPLES = 1 << 19


def thumbnail(raster: Raster, storage: Storage, side: int) -> bytes:
    """Baseline JPEG whatever the picture is, no larger than that, at the first quality that fits."""
    longer = max(raster.shape[:2])
    height, width = (max(round(old * min(side, longer) / longer), 1) for old in raster.shape[:2])
    pixels = _reduced(raster, storage.bits[0], height, width)
    baseline = replace(page_settings(raster, storage).for_part(height, width), bits=8, predictor=0)
    for quality in _QUALITIES:
        settings = replace(baseline, quality=quality)
        if (
            len(data := settings.datastream(turbo.encode(PixelPiece(settings, pixels))))
            <= MAX_THUMBNAIL_BYTES
        ):
            return data
    raise ValueError(
        f"a thumbnail of {width} x {height} takes {len(data):,} bytes even at quality {quality}, and JFXX"
        f" holds {MAX_THUMBNAIL_BYTES:,}; give a smaller side"
    )


def _reduced(raster: Raster, bits: int, height: int, width: int) -> NDArray[np.uint8]:
    """Each pixel is the mean of the area that it covers, at 8 bits."""
    old_height, old_width, samples = raster.shape
    sums = np.zeros((height, width, samples), np.int64)
    rows = ceil_div(_BAND_SAMPLES, old_width * samples)
    for number, band in enumerate(sample_bands(raster, bits, rows)):
        _, narrow = _shared_out(band.swapaxes(0, 1), 0, old_width, width)
        top, part = _shared_out(narrow.swapaxes(0, 1), number * rows, old_height, height)
        sums[top : top + len(part)] += part
    full = old_height * old_width * ((1 << bits) - 1)
    return np.asarray(np.rint(sums * (255 / full)), np.uint8)


def _shared_out(lines: NDArray[np.integer], first: int, old: int, new: int) -> tuple[int, NDArray[np.int64]]:
    """Adds some of `old` lines into the `new` ones that they overlap, and says which of those is the first.

    An old line is `new` units thick, and a new one `old`, so that the weights are whole numbers.
    """
    start, stop = first * new, (first + len(lines)) * new
    edges = np.arange(start // old, ceil_div(stop, old) + 1) * old
    whole, part = np.divmod(edges.clip(start, stop) - start - 1, new)
    # What lies before each edge: its line and all before it, less the part of that line beyond the edge.
    before = (
        np.cumsum(lines, axis=0, dtype=np.int64)[whole] * new - lines[whole] * (new - 1 - part)[:, None, None]
    )
    before[0] = 0
    return start // old, np.diff(before, axis=0)
