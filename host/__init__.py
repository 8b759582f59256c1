"""Reads, writes, checks and converts JPEG TIFFs and JPEG files."""

from jpegchip.host.conformance import check
from jpegchip.host.conversion import convert
from jpegchip.host.encoding.writing import imwrite
from jpegchip.host.errors import DeviceError, FormatError, JpegChipError, JpegChipWarning, UnsupportedError
from jpegchip.host.image import Image, imread, open_image
from jpegchip.host.report import Plan, Report

__all__ = [
    "DeviceError",
    "FormatError",
    "Image",
    "JpegChipError",
    "JpegChipWarning",
    "Plan",
    "Report",
    "UnsupportedError",
    "check",
    "convert",
    "imread",
    "imwrite",
    "open_image",
]
