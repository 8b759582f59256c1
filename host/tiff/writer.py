"""Writes TIFF and BigTIFF files around segments that are already encoded, with exactly the tags it is given.

Segments go to the file as they come and the directories follow at the end. By then the size is known, so a
file is BigTIFF only if it must be.
"""

import struct
from array import array
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import IO

import numpy as np

from jpegchip.host.tiff.fields import (
    ELEMENTS,
    SIZES,
    STRIP_LISTS,
    TILE_LISTS,
    ByteOrder,
    Code,
    FieldType,
    Tag,
)

CLASSIC_LIMIT = 2**32
_HEADER_ROOM = 16


@dataclass
class Directory:
    """An IFD. Of `tags` with one code, the last counts.

    `children` maps a pointer tag, such as SubIFDs or ExifIFD, to the directories it points at.
    """

    tags: list[Tag]
    children: dict[int, list["Directory"]] = field(default_factory=dict)
    offsets: Sequence[int] = ()
    byte_counts: Sequence[int] = ()

    @property
    def codes(self) -> set[int]:
        return {*(tag.code for tag in self.tags), *self.children}

    def get(self, code: int) -> Tag | None:
        return next((tag for tag in reversed(self.tags) if tag.code == code), None)

    def text(self, code: int) -> bytes:
        tag = self.get(code)
        return tag.value if tag and isinstance(tag.value, bytes) else b""

    def only(self, codes: Collection[int]) -> "Directory":
        """A copy with no other fields, and no segments."""
        children = {code: found for code, found in self.children.items() if code in codes}
        return Directory([tag for tag in self.tags if tag.code in codes], children)

    def without(self, codes: Collection[int]) -> "Directory":
        return self.only(self.codes - {*codes})

    def plus(self, *tags: Tag) -> "Directory":
        return Directory([*self.tags, *tags], dict(self.children))


@dataclass
class Growing(Directory):
    """A directory whose segments are being written."""

    offsets: "array[int]" = field(default_factory=lambda: array("Q"))
    byte_counts: "array[int]" = field(default_factory=lambda: array("Q"))

    def sort_by_plane(self, planes: int) -> None:
        """After segments that came place by place."""
        for values in self.offsets, self.byte_counts:
            values[:] = array("Q", (value for plane in range(planes) for value in values[plane::planes]))


class TiffWriter:
    """Call `store` for each image, then `finish` with the main chain. The file must be empty and seekable."""

    def __init__(self, file: IO[bytes], *, byteorder: ByteOrder = "<", bigtiff: bool = False) -> None:
        self._file = file
        self.byteorder = byteorder
        self._big = bigtiff
        self._end = _HEADER_ROOM
        file.write(bytes(_HEADER_ROOM))

    def store(
        self, tags: Iterable[Tag], segments: Iterable[bytes], *, interleaved_planes: int = 1
    ) -> Directory:
        """Writes an image's segments; an empty one becomes sparse. Offset and byte count tags are replaced.

        With `interleaved_planes`, segments come place by place, that many for each, and not plane by plane.
        """
        directory = self.begin(tags)
        for segment in segments:
            self.add(directory, segment)
        directory.sort_by_plane(interleaved_planes)
        return directory

    def begin(self, tags: Iterable[Tag]) -> "Growing":
        """For images whose segments come mixed, each to `add`."""
        return Growing([tag for tag in tags if tag.code not in STRIP_LISTS + TILE_LISTS])

    def add_all(self, directory: "Growing", opening: bytes, middles: list[bytes], closing: bytes) -> None:
        """A segment for each of the `middles`, between the same two ends."""
        sizes = list(map((len(opening) + len(closing)).__add__, map(len, middles)))
        *offsets, self._end = accumulate(sizes, initial=self._end)
        directory.offsets.extend(offsets)
        directory.byte_counts.extend(sizes)
        self._file.writelines((opening, (closing + opening).join(middles), closing))

    def add(self, directory: "Growing", segment: bytes) -> None:
        directory.offsets.append(self._end if segment else 0)
        directory.byte_counts.append(len(segment))
        self._file.write(segment)
        self._end += len(segment)

    def finish(self, pages: Sequence[Directory]) -> None:
        """Writes the directories and the header."""
        directories = _Directories(self.byteorder, self._end, big=self._big)
        try:
            first = directories.link(pages)[0]
        except _NeedsBigTiff:
            self._big = True
            return self.finish(pages)
        form, version = ("HHHQ", (43, 8, 0)) if self._big else ("HI", (42,))
        self._file.seek(0)
        self._file.write(b"II" if self.byteorder == "<" else b"MM")
        self._file.write(struct.pack(self.byteorder + form, *version, first))
        self._file.seek(self._end)
        self._file.write(directories.data)


class _NeedsBigTiff(Exception):
    """An offset or a type does not fit a classic TIFF file."""


class _Directories:
    """Lays out directories and their values in memory, for the file position `base`."""

    def __init__(self, order: str, base: int, *, big: bool) -> None:
        self._order = order
        self._base = base
        self._big = big
        self._word = "Q" if big else "I"
        self._word_size = struct.calcsize(self._word)
        self.data = bytearray()

    def _append(self, data: bytes) -> int:
        self.data += bytes((self._base + len(self.data)) % 2)
        offset = self._base + len(self.data)
        self.data += data
        if not self._big and self._base + len(self.data) >= CLASSIC_LIMIT:
            raise _NeedsBigTiff
        return offset

    def link(self, directories: Sequence[Directory]) -> list[int]:
        """Adds them as a chain, and gives their offsets."""
        offsets: list[int] = []
        link = None
        for directory in directories:
            offsets.append(self._directory(directory))
            if link is not None:
                struct.pack_into(self._order + self._word, self.data, link, offsets[-1])
            link = len(self.data) - self._word_size
        return offsets

    def _directory(self, directory: Directory) -> int:
        self._append(b"")  # gives up on 32-bit offsets before any is packed
        tags = {tag.code: tag for tag in directory.tags}
        for code, children in directory.children.items():
            tags[code] = Tag(code, FieldType.IFD8 if self._big else FieldType.LONG, self.link(children))
        if directory.offsets:
            codes = TILE_LISTS if Code.TileWidth in tags else STRIP_LISTS
            for code, values in zip(codes, (directory.offsets, directory.byte_counts), strict=True):
                tags[code] = Tag(code, FieldType.LONG8 if self._big else FieldType.LONG, values)
        entries = b"".join(self._entry(tags[code]) for code in sorted(tags))
        count = struct.pack(self._order + ("Q" if self._big else "H"), len(tags))
        return self._append(count + entries + bytes(self._word_size))

    def _entry(self, tag: Tag) -> bytes:
        if FieldType.LONG8 <= tag.type <= FieldType.IFD8 and not self._big:
            raise _NeedsBigTiff
        if isinstance(tag.value, str):
            value = tag.value.encode() + b"\0"
        elif isinstance(tag.value, bytes):
            value = tag.value
        else:
            value = np.asarray(tag.value, self._order + ELEMENTS[tag.type]).tobytes()
        count = len(value) // SIZES[tag.type]
        if len(value) > self._word_size:
            value = struct.pack(self._order + self._word, self._append(value))
        head = struct.pack(self._order + "HH" + self._word, tag.code, tag.type, count)
        return head + value.ljust(self._word_size, b"\0")
