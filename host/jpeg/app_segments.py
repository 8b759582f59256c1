"""Reads and writes a JPEG file's APPn segments: JFIF 1.02 with its thumbnails, ICC, Exif and Adobe's."""

import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from jpegchip.driver import markers
from jpegchip.driver.markers import SOI_BYTES, Marker, MarkerError
from jpegchip.host.base.errors import located
from jpegchip.host.base.files import Source

JFIF, JFXX, ICC, EXIF, ADOBE = b"JFIF\0", b"JFXX\0", b"ICC_PROFILE\0", b"Exif\0\0", b"Adobe"
MPF = b"MPF\0"
PALETTE_BYTES = 768
MAX_PAYLOAD = 65533  # of a marker segment
_ICC_CHUNK = MAX_PAYLOAD - len(ICC) - 2
MAX_ICC_BYTES = 255 * _ICC_CHUNK
MAX_THUMBNAIL_BYTES = MAX_PAYLOAD - len(JFXX) - 1

ThumbnailKind = Literal["jfif-rgb", "jfxx-jpeg", "jfxx-palette", "jfxx-rgb"]
_EXTENSIONS: dict[bytes, ThumbnailKind] = {b"\x10": "jfxx-jpeg", b"\x11": "jfxx-palette", b"\x13": "jfxx-rgb"}
_KNOWN_NAMES = {b"http://ns.adobe.com/xap/": "XMP", b"Photoshop 3.0": "Photoshop resources and IPTC"}


class Density(NamedTuple):
    """JFIF's resolution."""

    units: int  # 0: x and y give only the aspect ratio; 1: to the inch; 2: to the centimetre
    x: int
    y: int


SQUARE_PIXELS = Density(0, 1, 1)


@dataclass(frozen=True)
class Thumbnail:
    """A small picture in APP0, not yet decoded."""

    kind: ThumbnailKind
    width: int  # 0 if its header is damaged
    height: int
    data: bytes  # a datastream, or any palette and then the pixels
    offset: int  # of `data` in the file

    def __str__(self) -> str:
        return f"{self.width} x {self.height} {self.kind}"


@dataclass
class AppSegments:
    """What the APPn and COM marker segments of a file hold."""

    density: Density | None = None
    thumbnails: list[Thumbnail] = field(default_factory=list)
    icc: bytes = b""
    exif: bytes = b""  # a TIFF file
    adobe_transform: int | None = None
    picture_index: tuple[int, bytes] = (0, b"")  # of an MPO file: its offset, and it as a TIFF file
    others: list[str] = field(default_factory=list)  # all else, in words


def jfif_segment(density: Density) -> bytes:
    """Version 1.02, with no thumbnail."""
    return markers.marker_segment(markers.APP0, JFIF + struct.pack(">BBBHHBB", 1, 2, *density, 0, 0))


def thumbnail_segment(datastream: bytes) -> bytes:
    """It must follow JFIF's at once. The datastream has no APP0, and up to MAX_THUMBNAIL_BYTES."""
    return markers.marker_segment(markers.APP0, JFXX + b"\x10" + datastream)


def adobe_segment(transform: int) -> bytes:
    """Says that the components are as they stand (0), YCbCr (1) or YCCK (2)."""
    return markers.marker_segment(markers.APP14, ADOBE + struct.pack(">HHHB", 100, 0, 0, transform))


def adobe_transform(marker: Marker, body: bytes) -> int | None:
    """What `adobe_segment` was given, or None if the marker is not Adobe's."""
    return body[11] if marker.code == markers.APP14 and len(body) >= 12 and body.startswith(ADOBE) else None


def icc_segments(profile: bytes) -> bytes:
    """The profile may have up to MAX_ICC_BYTES."""
    chunks = [profile[start : start + _ICC_CHUNK] for start in range(0, len(profile), _ICC_CHUNK)]
    numbered = (ICC + bytes((number, len(chunks))) + chunk for number, chunk in enumerate(chunks, 1))
    return b"".join(markers.marker_segment(markers.APP2, payload) for payload in numbered)


def parse_app_segments(data: bytes, *, whole: bool = False) -> AppSegments:
    """From the markers before the first scan, or with `whole` from all. May raise MarkerError."""
    found = AppSegments()
    chunks: list[bytes] = []
    for marker in markers.walk(data):
        body = data[marker.start : marker.end]
        if marker.code == markers.SOS and not whole:
            break
        if marker.code == markers.EOI and data[marker.end :].strip(b"\0\xff\r\n"):
            found.others.append(f"{len(data) - marker.end:,} bytes after the image")
        elif marker.code == markers.APP2 and body.startswith(ICC):
            chunks.append(body[len(ICC) :])
        elif marker.code in markers.APP_CODES or marker.code == markers.COM:
            _take(found, marker, body)
    chunks.sort()
    if all(chunk[:2] == struct.pack("BB", n & 255, len(chunks) & 255) for n, chunk in enumerate(chunks, 1)):
        found.icc = b"".join(chunk[2:] for chunk in chunks)
    else:
        found.others.append("an ICC profile with parts missing")
    return found


def _take(found: AppSegments, marker: Marker, body: bytes) -> None:
    if marker.code == markers.APP0 and body.startswith(JFIF) and len(body) >= 12:
        density = Density(*struct.unpack_from(">BHH", body, 7))
        if density.units <= 2 and density.x and density.y:
            found.density = found.density or density
        if len(body) >= 14 and body[12] and body[13]:
            found.thumbnails.append(Thumbnail("jfif-rgb", body[12], body[13], body[14:], marker.start + 14))
    elif marker.code == markers.APP0 and body.startswith(JFXX) and body[5:6] in _EXTENSIONS:
        found.thumbnails.append(_extension(_EXTENSIONS[body[5:6]], body[6:], marker.start + 6))
    elif marker.code == markers.APP1 and body.startswith(EXIF) and not found.exif:
        found.exif = body[len(EXIF) :]
    elif marker.code == markers.APP2 and body.startswith(MPF):
        found.picture_index = marker.start + len(MPF), body[len(MPF) :]
        found.others.append("APP2 segment (MPF)")
    elif (transform := adobe_transform(marker, body)) is not None:
        found.adobe_transform = transform
    elif marker.code == markers.COM:
        found.others.append("comment")
    else:
        word = re.match(rb"[A-Za-z0-9_ ]{3,24}", body)
        name = f"{marker.name} segment" + (f" ({word[0].decode().strip()})" if word else "")
        found.others.append(next((v for k, v in _KNOWN_NAMES.items() if body.startswith(k)), name))


def _extension(kind: ThumbnailKind, data: bytes, offset: int) -> Thumbnail:
    if kind != "jfxx-jpeg":
        width, height = data[:2].ljust(2, b"\0")
        return Thumbnail(kind, width, height, data[2:], offset + 2)
    with suppress(MarkerError):
        if frame := markers.find_frame(data):
            return Thumbnail(kind, frame.width, frame.height, data, offset)
    return Thumbnail(kind, 0, 0, data, offset)


def read_app_segments(source: Source, start: int = 0) -> AppSegments:
    """Reads little more than the header of a JPEG file. Any other file has none."""
    if source.read(start, 2) != SOI_BYTES:
        return AppSegments()
    size = 1 << 16
    while size < source.size:
        with suppress(MarkerError):
            if any(marker.code == markers.SOS for marker in markers.walk(source.read(start, size))):
                break
        size *= 8
    with located(source.name):
        return parse_app_segments(source.read(start, size))
