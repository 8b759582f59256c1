"""Reads, writes, checks and converts JPEG TIFFs and JPEG files."""

from jpegchip.host.conformance import check
from jpegchip.host.errors import DeviceError, FormatError, JpegChipError, JpegChipWarning, UnsupportedError

__all__ = [
    "DeviceError",
    "FormatError",
    "JpegChipError",
    "JpegChipWarning",
    "UnsupportedError",
    "check",
]
