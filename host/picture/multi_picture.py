"""The pictures of an MPO file, or of any JPEG file with an index of them (CIPA DC-007)."""

import struct
from contextlib import suppress
from typing import NamedTuple

from jpegchip.driver.markers import EOI, SOI_BYTES, MarkerError, walk
from jpegchip.host.base.errors import FormatError
from jpegchip.host.base.files import Source
from jpegchip.host.jpeg.app_segments import MPF, read_app_segments
from jpegchip.host.tiff.directory import TiffFile
from jpegchip.host.tiff.outline import Role

_ENTRIES, _ENTRY_BYTES = 0xB002, 16
_LARGE_THUMBNAIL = 1  # the class of a picture's type
_GAIN_MAPS = (b"hdrgm:", b"HDRGainMap", b"hdrgainmap", b"urn:iso:std:iso:ts:21496")


class JpegPage(NamedTuple):
    """One datastream of a JPEG file."""

    offset: int
    length: int
    role: Role

    def end_in(self, file: bytes) -> int:
        """Where its datastream ends. Pillow gives a third picture too great a length."""
        end = self.offset + self.length
        with suppress(MarkerError):
            return next((m.end for m in walk(memoryview(file)[:end], self.offset) if m.code == EOI), end)
        return end


def jpeg_pages(source: Source, header: bytes) -> list[JpegPage]:
    """`header` runs at least to the first scan.

    An entry that points at no datastream is passed over: editors keep the index and drop the pictures.
    """
    pages = [JpegPage(0, source.size, Role.PICTURE)]
    if MPF not in header:
        return pages
    with suppress(FormatError):
        base, index = read_app_segments(source).picture_index
        file = TiffFile.within(index)
        entries = file.page(0).raw(_ENTRIES)
        for start in range(_ENTRY_BYTES, len(entries) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
            kind, length, offset = struct.unpack_from(file.byteorder + "III", entries, start)
            opening = source.read(base + offset, min(length, 4096))
            if offset and opening.startswith(SOI_BYTES):
                role = Role.MAP if any(sign in opening for sign in _GAIN_MAPS) else Role.PICTURE
                role = Role.THUMBNAIL if kind >> 16 & 0xFF == _LARGE_THUMBNAIL else role
                pages.append(JpegPage(base + offset, length, role))
    return pages
