"""The short way through software, for a segment whose header is like one that went the long way.

The segments of an image mostly differ only in their scan data, and perhaps in the values of their tables.
What the long way found for one holds for the others, and libjpeg-turbo objects to bad tables or data.
"""

from typing import NamedTuple

import numpy as np

from jpegchip.driver import markers
from jpegchip.host.decoding import turbo
from jpegchip.host.decoding.pieces import Piece, Work
from jpegchip.host.decoding.samples import Samples
from jpegchip.host.jpeg.datastream import END, START
from jpegchip.host.jpeg.standard_tables import dri
from jpegchip.host.layout import Box, Layout
from jpegchip.host.quirks import Quirk

_LONGEST = 1 << 22  # bytes of a segment; past that the long way costs nothing to speak of
_MOST_PATTERNS = 256
_NEEDS_MORE = {Quirk.NO_HUFFMAN_TABLES, Quirk.DNL, Quirk.NO_EOI, Quirk.LONG_BYTE_COUNT}


class _Pattern(NamedTuple):
    opening: bytes  # what goes before the segment's own tables
    closing: bytes  # and after them, up to its scan data
    scratch: Samples  # of the frame's shape


class Express:
    """For one thread, and one array of pixels that covers `region`."""

    def __init__(self, layout: Layout, pixels: Samples, region: Box) -> None:
        self._layout = layout
        self._pixels = pixels
        self._region = region
        self._patterns: dict[tuple[object, ...], _Pattern] = {}

    def learn(self, work: Work) -> None:
        """From a piece that libjpeg-turbo has decoded without complaint."""
        stream, frame, piece = work.stream, work.stream.frame, work.piece
        plain = frame.code in (markers.SOF0, markers.SOF1) and len(stream.scans) == 1 and piece.band is None
        if not plain or work.quirks & _NEEDS_MORE or not turbo.converts(frame, work.conversion):
            return
        scan, (key, _, start) = stream.scans[0], _dissect(stream.data, piece.box)
        if start == scan.start and len(self._patterns) < _MOST_PATTERNS:
            shared = b"".join(table.to_bytes() for table in stream.shared.values())
            opening = START + turbo.colour_marker(frame, work.conversion) + shared
            closing = frame.to_bytes() + dri(scan.restart_interval) + scan.header.to_bytes()
            shape = frame.height, frame.width, len(frame.components)
            alike = (known.scratch for known in self._patterns.values() if known.scratch.shape == shape)
            self._patterns[key] = _Pattern(opening, closing, next(alike, np.empty(shape, np.uint8)))

    def decode(self, piece: Piece) -> bool:
        """Places the piece, or leaves it and any error in it to the long way."""
        segment, box, band = piece
        length = self._layout.lengths.item(segment)
        if not self._patterns or band is not None or length > _LONGEST:
            return False
        data = self._layout.source.read(self._layout.offsets.item(segment), length)
        key, tables, start = _dissect(data, box)
        pattern = self._patterns.get(key)
        if not pattern or len(data) < length:
            return False
        opening, closing, scratch = pattern
        data = b"".join((opening, *tables, closing, data[start:]))
        region = self._region
        inside = box.top >= region.top and box.left >= region.left
        inside &= box.bottom <= region.bottom and box.right <= region.right
        wanted = box if inside else box.overlap(region)
        target = self._pixels[wanted.within(region)]
        whole = target.shape == scratch.shape
        if whole and target.flags.c_contiguous:
            return turbo.decode_into(data, target)
        if not turbo.decode_into(data, scratch):
            return False
        target[...] = scratch if whole else scratch[wanted.within(box)]
        return True


def _dissect(data: bytes, box: Box) -> tuple[tuple[object, ...], list[bytes], int]:
    """All that must match a pattern, the table segments, and where the scan data starts (0 if nowhere)."""
    key: list[object] = [data[:2], data[-2:] == END, box.bottom - box.top, box.right - box.left]
    tables = []
    position, last = 2, len(data) - 5
    while position <= last and data[position] == 0xFF:
        code = data[position + 1]
        end = position + 2 + (data[position + 2] << 8 | data[position + 3])
        if code in (markers.DHT, markers.DQT):
            tables.append(data[position:end])
            key += code, data[position + 4]
        else:
            key.append(data[position:end])
            if code == markers.SOS:
                return tuple(key), tables, end
        position = end
    return (), tables, 0
