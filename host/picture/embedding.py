"""Puts metadata into a file that is not TIFF: as Exif, and as a JPEG file's marker segments."""

import io
from dataclasses import replace

from jpegchip.driver import markers
from jpegchip.host.jpeg import app_segments
from jpegchip.host.picture.copying import field_name
from jpegchip.host.picture.metadata import IN_EXIF, NO_RESOLUTION, Metadata
from jpegchip.host.tiff.writer import Directory, TiffWriter


def exif(metadata: Metadata, dropped: list[str], room: int = 1 << 30) -> bytes:
    """A TIFF file of the orientation, the resolution and the fields that Exif has; or nothing.

    The largest fields go until it fits the `room`.
    """
    metadata = metadata.without(metadata.fields.codes - IN_EXIF)
    dropped += metadata.dropped
    resolution = None if metadata.resolution == NO_RESOLUTION else metadata.resolution
    fields = replace(metadata, icc=b"", resolution=resolution).directory()

    def stored(some: Directory) -> bytes:
        file = io.BytesIO()
        TiffWriter(file, byteorder=metadata.byteorder).finish([some])
        return file.getvalue()

    def unfitness(data: bytes) -> tuple[bool, int]:
        return b"*" not in data[:4], len(data)  # it cannot be BigTIFF

    while fields.codes and unfitness(stored(fields)) > (False, room):
        largest = max(sorted(fields.codes), key=lambda code: unfitness(stored(fields.only({code}))))
        dropped.append(f"{field_name(largest)}, for which Exif has no room")
        fields = fields.without({largest})
    return stored(fields) if fields.codes else b""


def marker_segments(metadata: Metadata, dropped: list[str], *, jfif: bool, thumbnail: bytes = b"") -> bytes:
    """JFIF and any thumbnail, if the colours allow it; Exif, with the resolution if they do not; and ICC."""
    opening, resolution = b"", metadata.resolution
    if jfif:
        density, exact = resolution.density() if resolution else (app_segments.SQUARE_PIXELS, True)
        opening, metadata = app_segments.jfif_segment(density), replace(metadata, resolution=None)
        opening += app_segments.thumbnail_segment(thumbnail) if thumbnail else b""
        if resolution and not exact:
            x, y, _ = resolution.reals
            dropped.append(f"the exact resolution, {x:g} x {y:g}: JFIF holds whole numbers up to 65,535")
    if payload := exif(metadata, dropped, app_segments.MAX_PAYLOAD - len(app_segments.EXIF)):
        opening += markers.marker_segment(markers.APP1, app_segments.EXIF + payload)
    if len(metadata.icc) <= app_segments.MAX_ICC_BYTES:
        return opening + app_segments.icc_segments(metadata.icc)
    dropped.append("the ICC profile, which is too large for a JPEG file")
    return opening
