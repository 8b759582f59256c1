"""Cuts a page into the pieces that the engines code, reading it a band of rows at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, groupby, pairwise

import numpy as np

from jpegchip.driver.markers import ceil_div
from jpegchip.host.base.errors import UnsupportedError
from jpegchip.host.base.samples import Samples, sample_type
from jpegchip.host.codec import colour
from jpegchip.host.codec.frame_settings import FrameSettings, PieceRun
from jpegchip.host.formats.raster import Raster
from jpegchip.host.tiff.fields import Photometric
from jpegchip.host.writing.options import Storage

_BAND_BYTES = 1 << 20  # of short strips that are cut together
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
    """Cuts the bands of a page, or of its levels, each of `band_rows`: a row of tiles, or some strips."""

    def __init__(self, raster: Raster, storage: Storage) -> None:
        self._storage = storage
        self._whole = whole = page_settings(raster, storage)
        self.settings = like = plane_settings(whole) if storage.grid.planes > 1 else whole

        @lru_cache(maxsize=512)
        def settings_for(height: int, width: int, quality: int) -> FrameSettings:
            return replace(like, height=height, width=width, quality=quality)

        self._settings_for = settings_for
        grid = storage.grid
        self._singly = grid.planes > 1 or like.fitted  # the frames of a run share their tables
        strips = _BAND_BYTES // (grid.segment_height * grid.width * grid.samples * raster.dtype.itemsize)
        self.band_rows = grid.segment_height * (1 if self._singly or grid.kind == "tile" else max(strips, 1))

    def runs(self, band: Samples, number: int) -> Iterator[PieceRun]:
        """In the order of their segments; with PlanarConfiguration 2, all planes of a place together."""
        grid, top = self._storage.grid, number * self.band_rows
        rows, columns = grid.segment_height, grid.segment_width
        band, tiled = _fitted(band, self._whole.bits, top), grid.kind == "tile"
        if tiled:
            band = colour.extended(band, rows, band.shape[1])
            qualities = self._storage.qualities[top // rows, : ceil_div(band.shape[1], columns)]
        else:
            qualities = self._storage.qualities[top // rows : ceil_div(top + len(band), rows), 0]
        whole = band.shape[1] // columns if tiled else len(band) // rows
        for first, end in _alike(qualities[:whole].tolist(), singly=self._singly):
            # A band that keeps its overhang stays contiguous, and so goes to a chip in one copy.
            right = None if end == whole and not self._singly else end * columns
            pixels = band[:, first * columns : right] if tiled else band[first * rows : end * rows]
            yield from self._run(pixels, (rows, columns), qualities.item(first), end - first)
        if whole < len(qualities):
            rest = (
                colour.extended(band[:, whole * columns :], rows, columns) if tiled else band[whole * rows :]
            )
            yield from self._run(rest, rest.shape[:2], qualities.item(whole), 1)

    def _run(self, pixels: Samples, shape: tuple[int, ...], quality: int, frames: int) -> list[PieceRun]:
        if self._storage.grid.planes == 1:
            return [PieceRun(self._settings_for(*shape, quality), pixels, frames)]
        planes = _planes(pixels, self._whole)
        return [PieceRun(self._settings_for(*plane.shape[:2], quality), plane) for plane in planes]


def _alike(qualities: list[int], *, singly: bool) -> Iterator[tuple[int, int]]:
    """The start and end of each run."""
    counts = [1] * len(qualities) if singly else [len(list(run)) for _, run in groupby(qualities)]
    return pairwise(accumulate(counts, initial=0))


def _planes(pixels: Samples, settings: FrameSettings) -> list[Samples]:
    first, *others = colour.split(pixels, settings.bits, convert=settings.convert)
    columns = ceil_div(pixels.shape[1], settings.sampling[0])
    resampled = (colour.downsample(plane, settings.sampling, columns) for plane in others)
    return [plane[..., np.newaxis] for plane in (first, *resampled)]
