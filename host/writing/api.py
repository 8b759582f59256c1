"""`imwrite`."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Any, BinaryIO

from numpy.typing import ArrayLike

from jpegchip.driver.device import DEFAULT_DEVICE
from jpegchip.host.base.errors import located, warn
from jpegchip.host.base.files import FileLike, atomic_output, coded_format, name_of
from jpegchip.host.base.icc import profile_fault
from jpegchip.host.base.report import Notes, Progress, Report
from jpegchip.host.engines.devices import DeviceLike, Devices
from jpegchip.host.engines.scheduler import Scheduler
from jpegchip.host.formats.api import open_rasters
from jpegchip.host.formats.raster import Raster
from jpegchip.host.picture.metadata import MAX_RESOLUTION, UPRIGHT, Resolution
from jpegchip.host.tiff.fields import INCH
from jpegchip.host.tiff.outline import Role
from jpegchip.host.tiff.pages import Cuts
from jpegchip.host.writing.options import Options, refuse_conflicts
from jpegchip.host.writing.segment_coder import SegmentCoder
from jpegchip.host.writing.to_jpeg import write_jfif
from jpegchip.host.writing.to_tiff import TiffOutput


def imwrite(
    target: FileLike,
    pixels: Any,
    *,
    quality: ArrayLike | None = None,
    subsampling: str | None = None,
    colorspace: str | None = None,
    tile: int | tuple[int, int] | None = None,
    rows_per_strip: int | None = None,
    planar: bool = False,
    bits: int | None = None,
    lossless: bool = False,
    predictor: int | None = None,
    restart: int = 0,
    optimize: bool = False,
    progressive: bool = False,
    arithmetic: bool = False,
    hierarchical: int | None = None,
    thumbnail: int | None = None,
    shared_tables: bool = True,
    bigtiff: bool = False,
    pyramid: bool = False,
    dpi: float | tuple[float, float] | None = None,
    icc: bytes | None = None,
    page: int | None = None,
    format: str | None = None,
    engine: str = "auto",
    device: DeviceLike = DEFAULT_DEVICE,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Writes a JPEG TIFF or a JFIF file, whole or not at all, to a path or a binary file object.

    `pixels` is an array, an image file as `imread` takes one, or a list of these for pages. `quality` is 1 to
    100, or an array with a value for each strip or tile. `tile` is a side, or (rows, columns). `page` picks
    one page of an input file, and `format` ("tiff" or "jfif") overrides the target's extension. `progress` is
    called with the segments of a page that are done, and their number. `pyramid` adds tiled levels,
    each half the last, down to one tile. For a JFIF file, `hierarchical` is the number of frames, each twice
    the size of the last, and `thumbnail` the longer side of a JFXX thumbnail. docs/using/writing.md has the
    rest.

    Raises ValueError for options that cannot be met, with the nearest that can. Under `engine="chip"` it
    raises UnsupportedError for what the chip lacks, and DeviceError if the device fails.
    """
    options = Options(
        jfif=coded_format(target, format) == "jpeg",
        quality=quality,
        subsampling=subsampling,
        colorspace=colorspace and colorspace.lower(),
        cuts=Cuts(tile, rows_per_strip),
        planar=planar,
        bits=bits,
        lossless=lossless,
        predictor=predictor,
        restart=restart or 0,
        optimize=optimize and (arithmetic or not lossless),
        progressive=progressive,
        arithmetic=bool(arithmetic),
        hierarchical=None if hierarchical is False else hierarchical,
        thumbnail=None if thumbnail is False else thumbnail,
        shared_tables=shared_tables,
        bigtiff=bigtiff,
        pyramid=pyramid,
        threads=threads,
    )
    refuse_conflicts(options)
    notes = Notes()
    profile = None if icc is None else bytes(memoryview(icc))
    resolution = None if dpi is None else _resolution(dpi)
    with (
        closing(Devices(device)) as devices,
        closing(open_rasters(pixels, page, apart=options.jfif)) as rasters,
    ):
        coder = SegmentCoder(Scheduler(engine, threads), devices, options, progress)
        if profile and (fault := profile_fault(profile)):
            coder.warnings.append(f"what was given as `icc` is no ICC profile: {fault}")
        with atomic_output(target) as file:
            _write(file, (_with(raster, resolution, profile) for raster in rasters), options, coder, notes)
        report = notes.added_to(coder.report())
    for text in report.warnings:
        warn(name_of(target), text)
    return report


def _write(
    file: BinaryIO, images: Iterator[Raster], options: Options, coder: SegmentCoder, notes: Notes
) -> None:
    if (first := next(images, None)) is None:
        raise ValueError("the list of pages is empty")
    if options.jfif:
        return _write_one(file, chain([first], images), options, coder, notes)
    output = TiffOutput(file, options, coder, notes, first)
    for raster in chain([first], images):
        with located(raster.file, raster.page):
            output.add(raster)
    output.finish()


def _write_one(
    file: BinaryIO, images: Iterator[Raster], options: Options, coder: SegmentCoder, notes: Notes
) -> None:
    """The picture, without its levels and whatever else goes with it. A raw file has only its preview."""
    for raster in images:
        preview = raster.role is Role.THUMBNAIL and not raster.page and not raster.nested
        if raster.nested or not (raster.role is Role.PICTURE or preview):
            notes.dropped.append(raster.role.in_words)
        elif file.tell():
            raise ValueError("a JFIF file holds one page, and the input has more; choose one with --page")
        else:
            with located(raster.file, raster.page):
                write_jfif(file, raster, options, coder, notes)
    if not file.tell():
        raise ValueError("no page of the input is marked as a picture; choose one with --page")


def _resolution(dpi: float | tuple[float, float]) -> Resolution:
    x, y = dpi if isinstance(dpi, tuple | list) else (dpi, dpi)
    if not (resolution := Resolution.nearest(float(x), float(y), INCH)):
        raise ValueError(f"dpi must be above 0 and at most {MAX_RESOLUTION}, not {dpi}")
    return resolution


def _for_level(raster: Raster, resolution: Resolution | None) -> Resolution | None:
    source = raster.origin and raster.origin.of_page
    view = source and source.view()
    return resolution.reduced(view.across, view.down) if resolution and view else None


def _with(raster: Raster, resolution: Resolution | None, icc: bytes | None) -> Raster:
    """With the metadata that the user gave, and the input's own in its plainest form."""
    own = raster.metadata
    if raster.role is not Role.PICTURE:  # what the user says of the picture is not true of its label
        resolution = _for_level(raster, resolution)
        icc = icc if raster.role is Role.LEVEL and own.icc else None
    resolution = resolution or (own.resolution and Resolution.nearest(*own.resolution.reals))
    orientation = None if own.orientation == UPRIGHT else own.orientation
    icc = own.icc if icc is None else icc
    return replace(raster, metadata=replace(own, resolution=resolution, icc=icc, orientation=orientation))
