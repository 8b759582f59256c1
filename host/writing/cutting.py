"""Cuts a page into the pieces that the engines code, reading it a band of rows at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from jpegchip.driver.markers import ceil_div
from jpegchip.host.base.errors import UnsupportedError
from jpegchip.host.base.samples import Samples, sample_type
from jpegchip.host.codec import colour
from jpegchip.host.codec.frame_settings import FrameSettings, PixelPiece
from jpegchip.host.formats.raster import Raster
from jpegchip.host.tiff.fields import Photometric
from jpegchip.host.writing.options import Storage

_ONE_COMPONENT = b"\x01"
# Decoders that are given a segment without its tags take these ids to mean "do not convert".
_COMPONENT_IDS: dict[int, bytes] = {Photometric.RGB: b"RGBA", Photometric.SEPARATED: b"CMYK"}


def page_settings(raster: Raster, storage: Storage) -> FrameSettings:
    """For a whole segment of all samples, at the first segment's quality."""
    options, grid, samples = storage.options, storage.grid, raster.samples
    ycbcr = storage.photometric == Photometric.YCBCR
    names = _COMPONENT_IDS.get(storage.photometric, b"")
    return FrameSettings(
        height=grid.segment_height,
        width=grid.segment_width,
        ids=names[:samples] if samples <= len(names) else bytes(range(1, samples + 1)),
        bits=storage.bits[0],
        ycbcr=ycbcr,
        convert=ycbcr and raster.sampling is None,
        sampling=storage.sampling,
        quality=int(storage.qualities[0, 0]),
        predictor=(options.predictor or 1) if options.lossless else 0,
        restart=options.restart,
        optimize=options.optimize,
        progressive=options.progressive,
        arithmetic=options.arithmetic,
        levels=options.hierarchical or 0,
    )


def plane_settings(settings: FrameSettings) -> FrameSettings:
    return replace(settings, ids=_ONE_COMPONENT, ycbcr=False, convert=False, sampling=(1, 1))


def sample_bands(raster: Raster, bits: int, rows: int) -> Iterator[Samples]:
    return (_fitted(band, bits, n * rows) for n, band in enumerate(raster.bands(rows)))


def _fitted(band: Samples, bits: int, top: int) -> Samples:
    """Refuses samples that do not fit the precision: libjpeg-turbo would crash on them."""
    lowest = -1 << bits - 1 if band.dtype.kind == "i" else 0
    highest = lowest + (1 << bits) - 1
    if bits < 8 * band.itemsize and (band.max() > highest or (lowest and band.min() < lowest)):
        y, x, _ = place = np.unravel_index(np.argmax((band > highest) | (band < lowest)), band.shape)
        cause = f"the sample {band[place]} at x={x}, y={top + y} does not fit {bits} bits"
        hint = "Lossy JPEG has at most 12 bits, and --lossless 16."
        hint += " Only lossy coding scales samples, and it goes by the first page."
        hint += " An array, an NPY file and a file whose first page fits are scaled only under --bits 8."
        raise UnsupportedError(cause, hint=hint)
    unsigned = band.astype(sample_type(bits), copy=False)
    return unsigned & (1 << bits) - 1 if lowest else unsigned


class Cutter:
    """Cuts the bands of a page, or of its levels, each a row of segments."""

    def __init__(self, raster: Raster, storage: Storage) -> None:
        self._storage = storage
        self._whole = whole = page_settings(raster, storage)
        self.settings = like = plane_settings(whole) if storage.grid.planes > 1 else whole

        @lru_cache(maxsize=512)
        def settings_for(height: int, width: int, quality: int) -> FrameSettings:
            return replace(like, height=height, width=width, quality=quality)

        self._settings_for = settings_for

    def pieces(self, band: Samples, row: int) -> Iterator[PixelPiece]:
        """From the left; with PlanarConfiguration 2, all planes of a place together."""
        grid = self._storage.grid
        rows, columns = grid.segment_height, grid.segment_width
        band = _fitted(band, self._whole.bits, row * rows)
        band = colour.extended(band, rows, band.shape[1]) if grid.kind == "tile" else band
        for left, quality in zip(
            range(0, band.shape[1], columns), self._storage.qualities[row].tolist(), strict=False
        ):
            pixels = band[:, left : left + columns]
            if overhangs := grid.kind == "tile" and pixels.shape[1] < columns:
                pixels = colour.extended(pixels, rows, columns)
            if grid.planes > 1:
                for part in _planes(pixels, self._whole):
                    yield PixelPiece(self._settings_for(*part.shape[:2], quality), part)
            else:
                settings = self._settings_for(*pixels.shape[:2], quality)
                yield PixelPiece(settings, pixels) if overhangs else PixelPiece(settings, pixels, band, left)


def _planes(pixels: Samples, settings: FrameSettings) -> list[Samples]:
    first, *others = colour.split(pixels, settings.bits, convert=settings.convert)
    columns = ceil_div(pixels.shape[1], settings.sampling[0])
    resampled = (colour.downsample(plane, settings.sampling, columns) for plane in others)
    return [plane[..., np.newaxis] for plane in (first, *resampled)]
