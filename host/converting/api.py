"""Converts between JPEG files and JPEG TIFFs without loss.

`headers` reads every header, `coefficients` joins the segments into one frame, and `recoding` codes its
blocks again as `to_tiff` or `to_jpeg` wants them. Nothing is ever transformed or requantised.
"""

from jpegchip.host.base.errors import located, warn
from jpegchip.host.base.files import (
    FileLike,
    Source,
    SourceLike,
    atomic_output,
    coded_format,
    refuse_overwriting,
)
from jpegchip.host.base.report import Progress
from jpegchip.host.converting.options import ConversionReport, ConvertOptions
from jpegchip.host.tiff.pages import Cuts


def convert(
    source: SourceLike,
    destination: FileLike,
    *,
    page: int | None = None,
    tile: int | tuple[int, int] | None = None,
    rows_per_strip: int | None = None,
    arithmetic: bool = False,
    format: str | None = None,
    progress: Progress | None = None,
) -> ConversionReport:
    """Writes a JPEG file or a TIFF as the kind of file that the destination's extension names.

    A TIFF gets all pages and a JPEG file the first, unless `page` picks one. Strips and tiles stay as they
    are unless `tile` (a side, or rows and columns) or `rows_per_strip` is given. The output has Huffman
    coding, unless `arithmetic` is true. `progress` is called with the rows done and the rows in all of each
    page. Either file may be a binary file object; `format` ("tiff" or "jfif") overrides the extension, and an
    object with neither gets a TIFF.

    Raises UnsupportedError for what cannot be done without loss, FormatError for damage, and ValueError for a
    wrong argument.
    """
    kind = coded_format(destination, format)
    options = ConvertOptions(page, Cuts(tile, rows_per_strip), bool(arithmetic), progress)
    if kind == "jpeg" and options.cuts:
        raise ValueError("a JPEG file has no tiles or strips; write a .tif file")
    refuse_overwriting(source, destination)
    with Source(source) as opened, located(opened.name):
        from jpegchip.host.converting import to_jpeg, to_tiff  # which load Numba

        with atomic_output(destination) as file:
            report: ConversionReport = (to_jpeg if kind == "jpeg" else to_tiff).write(opened, file, options)
    for text in report.warnings:
        warn(opened.name, text)
    return report
