"""Turns the user's options into the way a page is stored, refusing any that would break the note."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jpegchip.host.base.errors import FormatError, UnsupportedError
from jpegchip.host.base.grid import Grid
from jpegchip.host.base.icc import profile_mismatch
from jpegchip.host.codec.turbo import MAX_LIBJPEG_SIDE
from jpegchip.host.formats.raster import SUBSAMPLINGS, Raster
from jpegchip.host.jpeg.rules import MAX_RESTART, MAX_SCAN_COMPONENTS, unviewable
from jpegchip.host.tiff.fields import ALPHA, CHANNELS, DEFAULT_TILE, MAX_SIDE, TILE_STEP, Code, Photometric
from jpegchip.host.tiff.pages import ARITHMETIC_DISCOURAGED, Cuts, PageDescription, require

DEFAULT_QUALITY = 75
STRIP_PIXELS = 1 << 16
MAX_THUMBNAIL_SIDE = 1024
COLORSPACES = {
    "gray": Photometric.MINISBLACK,
    "rgb": Photometric.RGB,
    "ycbcr": Photometric.YCBCR,
    "cmyk": Photometric.SEPARATED,
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `imwrite` that bear on how it writes. None leaves the choice to us."""

    jfif: bool
    quality: ArrayLike | None
    subsampling: str | None
    colorspace: str | None
    cuts: Cuts
    planar: bool
    bits: int | None
    lossless: bool
    predictor: int | None
    restart: int
    optimize: bool
    progressive: bool
    arithmetic: bool
    hierarchical: int | None
    thumbnail: int | None
    shared_tables: bool
    bigtiff: bool
    pyramid: bool
    threads: int | None


@dataclass(frozen=True, kw_only=True)
class Storage(PageDescription):
    """How one page is stored and coded, in a TIFF or as a JFIF file."""

    options: Options
    qualities: NDArray[Any]  # of each place in the grid
    warnings: tuple[str, ...]


def choose_storage(raster: Raster, options: Options) -> Storage:
    """Raises ValueError for an option that cannot be met, and UnsupportedError for such pixels."""
    samples = raster.samples
    if raster.sampling and samples == 3 and options.colorspace in (None, "ycbcr"):
        photometric, sampling = Photometric.YCBCR, _sampling_of_planes(raster.sampling, options)
    elif raster.sampling not in (None, (1, 1)):
        raise ValueError("only YCbCr may be subsampled; the nearest legal colorspace is ycbcr")
    else:
        photometric = _photometric(raster, options)
        sampling = _sampling(photometric, options)
    bits = choose_bits(raster, options)
    grid = _grid(raster, sampling, options)
    _refuse_restart(options, grid.segment_width)
    if options.hierarchical is not None:
        down_to_a_pixel = (max(grid.height, grid.width) - 1).bit_length() + 1
        require("the number of hierarchical levels", options.hierarchical, 1, down_to_a_pixel)
        if bits not in (8, 12):  # T.81 allows them when lossless, but the one decoder at hand does not
            advice = f"the nearest legal value is {8 if bits < 8 else 12}" if bits < 12 else "write one frame"
            raise ValueError(f"a hierarchical file is written with 8 or 12 bits, not {bits}; {advice}")
    if options.thumbnail and photometric == Photometric.RGB:
        raise ValueError(
            "a thumbnail belongs to JFIF, which is gray or YCbCr; this file would be stored as RGB,"
            + (" as lossless colour is" if options.lossless else " and the nearest legal colorspace is ycbcr")
        )
    return Storage(
        grid=grid,
        bits=[bits] * samples,
        photometric=photometric,
        extra_samples=_extra_samples(raster, samples - CHANNELS[photometric]),
        sampling=sampling,
        options=options,
        qualities=_qualities(options.quality, (grid.down, grid.across)),
        warnings=tuple(_warnings(raster, options, bits, grid, photometric)),
    )


def _warnings(raster: Raster, options: Options, bits: int, grid: Grid, photometric: int) -> Iterator[str]:
    yield from raster.warnings
    if mismatch := profile_mismatch(raster.metadata.icc, CHANNELS[photometric]):
        yield mismatch
    if options.lossless and options.quality is not None:
        yield "quality has no effect on lossless coding"
    if options.jfif:
        yield from unviewable(
            bits,
            lossless=options.lossless,
            arithmetic=options.arithmetic,
            hierarchical=bool(options.hierarchical),
        )
    elif options.arithmetic:
        yield ARITHMETIC_DISCOURAGED
    source = not options.jfif and raster.origin and raster.origin.of_page
    if source:
        yield from source.judge_grid(grid, raster.metadata)
    if grid.kind == "tile" and not (options.cuts or options.pyramid or (source and source.needs_tiles)):
        yield f"the image is too wide for strips, so it was written in tiles of {DEFAULT_TILE}"
    if Code.GDAL_NODATA in raster.metadata.fields.codes and not options.lossless and not options.jfif:
        yield "lossy coding changes samples at the edge of NoData areas; --lossless keeps them"


def refuse_conflicts(options: Options) -> None:
    if options.jfif and (options.cuts or options.planar):
        raise ValueError("a JFIF file has no tiles, strips or planes; write a .tif file")
    if options.pyramid and (options.jfif or options.cuts.rows_per_strip is not None):
        raise ValueError("a pyramid is a .tif file of tiles; it cannot be JFIF, or in strips")
    if options.pyramid and np.ndim(options.quality if options.quality is not None else 0):
        raise ValueError("a pyramid has one quality, not one for each tile")
    if options.progressive and not options.jfif:
        raise ValueError(
            "TIFF Technical Note 2 allows only sequential JPEG in TIFF; write a .jpg file for progressive"
        )
    if options.progressive and options.lossless:
        raise ValueError("lossless JPEG cannot be progressive")
    if options.hierarchical is True or options.thumbnail is True:
        raise ValueError("`hierarchical` is a number of levels and `thumbnail` a side in pixels, not True")
    if options.hierarchical is not None and not options.jfif:
        raise ValueError(
            "TIFF Technical Note 2 forbids hierarchical JPEG in TIFF; write a .jpg file, or a pyramid"
        )
    if options.arithmetic and options.optimize:
        raise ValueError("arithmetic coding has no Huffman tables to optimize; give only one of the two")
    if options.thumbnail is not None:
        if not options.jfif:
            raise ValueError("a thumbnail belongs to JFIF; write a .jpg file, or a pyramid")
        require("a thumbnail's side", options.thumbnail, 1, MAX_THUMBNAIL_SIDE)
    if options.predictor is not None:
        if not options.lossless:
            raise ValueError("a predictor applies only to lossless coding")
        require("predictor", options.predictor, 1, 7)


def _photometric(raster: Raster, options: Options) -> Photometric:
    samples, given = raster.samples, raster.photometric
    if options.colorspace is not None and options.colorspace not in COLORSPACES:
        raise ValueError(f"colorspace must be one of {', '.join(COLORSPACES)}, not {options.colorspace!r}")
    wanted = COLORSPACES.get(options.colorspace or "")
    if given == Photometric.PALETTE:
        if wanted is None and not options.jfif:
            hint = "The nearest legal form is its colours: give --colorspace rgb, or ycbcr if it is opaque."
            raise UnsupportedError("TIFF Technical Note 2 forbids JPEG coding of a palette image", hint=hint)
        given = Photometric.RGB
    if given == Photometric.MASK:
        given = Photometric.MINISBLACK
    if given is None:
        given = Photometric.RGB if samples in (3, 4) else Photometric.MINISBLACK
        if wanted is not None and wanted != Photometric.MINISBLACK:
            given = Photometric.RGB if wanted == Photometric.YCBCR else wanted
    if given not in (Photometric.MINISWHITE, Photometric.MINISBLACK, Photometric.RGB, Photometric.SEPARATED):
        hint = "Gray, RGB and CMYK can. `jpegchip convert` copies any page."
        raise UnsupportedError(
            f"pixels of PhotometricInterpretation {int(given)} cannot be encoded", hint=hint
        )
    stored = Photometric(given)
    kind = next((name for name, value in COLORSPACES.items() if value == stored), "gray")
    if samples < CHANNELS[stored]:
        blame = ValueError if raster.photometric is None else FormatError
        raise blame(f"{kind} needs {CHANNELS[stored]} samples a pixel, and the image has {samples}")
    if wanted == Photometric.YCBCR and stored == Photometric.RGB:
        if options.lossless or samples > 3:
            cause = (
                "conversion to YCbCr loses data" if options.lossless else "readers refuse YCbCr with alpha"
            )
            raise ValueError(f"{cause}; the nearest legal colorspace is rgb")
        stored = wanted
    elif options.colorspace not in (None, kind):
        raise ValueError(f"{kind} pixels are not converted to {options.colorspace}; store them as {kind}")
    elif wanted is None and stored == Photometric.RGB and samples == 3 and not options.lossless:
        # Few readers take YCbCr planes, so only a request for subsampling gets them.
        stored = stored if options.planar and options.subsampling is None else Photometric.YCBCR
    if options.jfif and (samples != CHANNELS[stored] or samples > 3):
        cause = f"a JFIF file holds one or three samples a pixel, not {kind} with {samples}"
        raise UnsupportedError(cause, hint="A .tif file holds alpha and CMYK.")
    return Photometric.MINISBLACK if options.jfif and samples == 1 else stored


def _sampling(photometric: Photometric, options: Options) -> tuple[int, int]:
    if options.subsampling is None:
        return (2, 2) if photometric == Photometric.YCBCR else (1, 1)
    sampling = SUBSAMPLINGS.get(str(options.subsampling).replace(":", ""))
    if sampling is None:
        raise ValueError(f"subsampling must be one of {', '.join(SUBSAMPLINGS)}, not {options.subsampling!r}")
    if photometric == Photometric.YCBCR:
        return sampling
    if sampling != (1, 1) and CHANNELS[photometric] > 1:
        raise ValueError(
            f"only YCbCr may be subsampled, and this image is stored as {photometric.name};"
            " the nearest legal value is 444"
        )
    return 1, 1


def _sampling_of_planes(sampling: tuple[int, int], options: Options) -> tuple[int, int]:
    if options.lossless:
        raise ValueError("lossless coding does not take YCbCr planes; if they are RGB, give that colorspace")
    if options.subsampling is not None and _sampling(Photometric.YCBCR, options) != sampling:
        name = next(name for name, factors in SUBSAMPLINGS.items() if factors == sampling)
        raise ValueError(f"planes are not resampled; the nearest legal subsampling is {name}")
    return sampling


def choose_bits(raster: Raster, options: Options) -> int:
    signed = raster.dtype.kind == "i" and raster.dtype.itemsize <= 2
    if not (signed and options.lossless and not options.jfif) and (
        raster.dtype.kind != "u" or raster.dtype.itemsize > 2
    ):
        hint = "Signed samples need --lossless and a .tif file." if signed else None
        raise UnsupportedError(f"samples must be uint8 or uint16, not {raster.dtype}", hint=hint)
    natural = raster.bits or 8 * raster.dtype.itemsize
    if options.bits is None:
        return max(natural, 2) if options.lossless else 8 if natural <= 8 else 12
    if options.lossless:
        require("bits", options.bits, 2, 16)
    elif options.bits not in (8, 12):
        nearest = 8 if options.bits < 8 else 12
        raise ValueError(
            f"lossy JPEG has 8 or 12 bits, not {options.bits}; the nearest legal value is {nearest},"
            " and lossless coding takes 2 to 16"
        )
    return options.bits


def _extra_samples(raster: Raster, count: int) -> tuple[int, ...]:
    if len(raster.extra_samples) == count:
        return raster.extra_samples
    return (ALPHA if count == 1 else 0,) * count


def _grid(raster: Raster, sampling: tuple[int, int], options: Options) -> Grid:
    height, width, samples = raster.shape
    planes = samples if options.planar or samples > MAX_SCAN_COMPONENTS else 1
    if options.jfif:
        if max(height, width) > MAX_SIDE:
            cause = f"a JFIF file is at most {MAX_SIDE} pixels a side, and the image is {width} x {height}"
            raise UnsupportedError(cause, hint="A .tif file may be of any size.")
        return Grid("image", height, width, samples, height, width)
    if width > MAX_LIBJPEG_SIDE or options.pyramid:
        usual = Grid("tile", height, width, samples, DEFAULT_TILE, DEFAULT_TILE, planes)
    else:
        rows = min(max(STRIP_PIXELS // width // TILE_STEP, 1), MAX_LIBJPEG_SIDE // TILE_STEP) * TILE_STEP
        usual = Grid("strip", height, width, samples, rows, width, planes)
    if raster.origin and raster.origin.of_page:
        usual = raster.origin.of_page.usual_grid(usual)
    mcu_shape = (1, 1) if options.lossless else (8 * sampling[1], 8 * sampling[0])
    try:
        return options.cuts.legal_grid(usual, mcu_shape)
    except UnsupportedError as error:  # the usual grid is always legal, so the option is to blame
        raise ValueError(f"{error.cause}; use tiles") from None


def _refuse_restart(options: Options, width: int) -> None:
    if options.restart and options.lossless:
        require("a lossless restart interval", options.restart, width, MAX_RESTART, width, ", a row of MCUs")
    else:
        require("the restart interval", options.restart, 0, MAX_RESTART)


def _qualities(quality: ArrayLike | None, grid: tuple[int, int]) -> NDArray[Any]:
    values = np.asarray(DEFAULT_QUALITY if quality is None else quality)
    places = grid[0] * grid[1]
    if values.ndim and values.shape not in (grid, (places,)):
        raise ValueError(f"give one quality, or one for each of the {grid[0]} x {grid[1]} strips or tiles")
    if values.dtype.kind not in "iu":
        raise ValueError(f"quality must be a whole number from 1 to 100, not {quality!r}")
    for extreme in values.min(), values.max():
        require("quality", int(extreme), 1, 100)
    return values.reshape(grid) if values.ndim else np.broadcast_to(values, grid)
