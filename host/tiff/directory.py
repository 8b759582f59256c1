"""The directories of a TIFF or BigTIFF file, exactly as stored (TIFF 6.0 section 2).

tifffile mends some fields and drops those it cannot read. We must know of both: `check` reports them, and a
lost field can mean wrong pixels.
"""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpegchip.host.base import limits
from jpegchip.host.base.errors import INPUT_ERRORS, FormatError, UnsupportedError
from jpegchip.host.base.files import Source
from jpegchip.host.tiff import known_chains
from jpegchip.host.tiff.fields import ELEMENTS, RATIONALS, SIZES, ByteOrder, Code, Compression, FieldType

_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_MOST_SEARCHED = 64  # SubIFDs; a pyramid with a mask for each level has fewer
_MOST_UNLISTED = 4096  # directories under one page that are searched for more


class Field(NamedTuple):
    """A directory entry as it was read."""

    type: int
    length: int  # in values
    offset: int  # of the value in the file
    entry: int  # offset of the directory entry


def is_tiff(source: Source) -> bool:
    return source.read(0, 4) in _MAGIC


def unknown_format(source: Source) -> FormatError:
    return FormatError("this is neither a TIFF nor a JPEG file" if source.size else "the file is empty")


def _name(code: int) -> str:
    return next((known.name for known in Code if known == code), f"tag {code}")


class Page:
    """One directory. Values are read when asked for; a field that is absent reads as empty."""

    def __init__(self, file: "TiffFile", offset: int, index: int, parent: "Page | None" = None) -> None:
        self.file = file
        self.offset = offset
        self.index = index  # along the main chain; a SubIFD has its parent's
        self.parent = parent  # of a SubIFD
        self.fields: dict[int, Field] = {}
        self.untyped: list[int] = []  # the codes of fields whose type is unknown
        start, count = file.entries(offset)
        entries = file.source.read(start, count * file.entry.size)
        for n, (code, kind, length, pointer) in enumerate(file.entry.iter_unpack(entries)):
            if kind in SIZES:  # TIFF 6.0 tells readers to skip other types
                entry = start + n * file.entry.size
                inline = length * SIZES[kind] <= file.pointer.size
                place = entry + file.entry.size - file.pointer.size if inline else pointer
                self.fields.setdefault(code, Field(kind, length, place, entry))
            else:
                self.untyped.append(code)

    def __contains__(self, code: int) -> bool:
        return code in self.fields

    def raw(self, code: int) -> bytes:
        """The value's bytes, in the file's byte order."""
        field = self.fields.get(code)
        if not field:
            return b""
        size = field.length * SIZES[field.type]
        if size and field.offset + size > self.file.source.size:
            raise FormatError(f"the value of {_name(code)} lies past the end of the file", offset=field.entry)
        return self.file.source.read(field.offset, size)

    def text(self, code: int, limit: int = 1 << 30) -> bytes:
        """The start of a value: as much as the file has, so that it never fails."""
        field = self.fields.get(code)
        return (
            self.file.source.read(field.offset, min(field.length * SIZES[field.type], limit))
            if field
            else b""
        )

    def _values(self, code: int) -> NDArray[np.generic]:
        element = ELEMENTS[self.fields[code].type if code in self else FieldType.UNDEFINED]
        return np.frombuffer(self.raw(code), self.file.byteorder + element)

    def integers(self, code: int) -> NDArray[np.int64]:
        values = self._values(code)
        if values.dtype.kind != "f":
            integers = values.astype(np.int64)
            unsigned = values.dtype.kind == "u" and values.itemsize < 8
            if not len(values) or (
                len(values) == self.fields[code].length and (unsigned or integers.min() >= 0)
            ):
                return integers
        raise FormatError(f"{_name(code)} does not hold whole numbers", offset=self.fields[code].entry)

    def integer(self, code: int, default: int = 0) -> int:
        """The first value."""
        if not (field := self.fields.get(code)):
            return default
        if field.length == 1 and field.type in (FieldType.SHORT, FieldType.LONG):  # NumPy is slow for one
            return int.from_bytes(self.raw(code), "little" if self.file.byteorder == "<" else "big")
        values = self.integers(code)
        return int(values[0]) if len(values) else default

    def reals(self, code: int) -> tuple[float, ...]:
        """The values of any numeric type; not a number where a denominator is 0."""
        if code not in self:
            return ()
        with np.errstate(all="ignore"):
            values = self._values(code).astype(np.float64)
            if self.fields[code].type in RATIONALS:
                values = np.where(values[1::2] != 0, values[::2] / values[1::2], np.nan)
        return tuple(values.tolist())

    def fraction(self, code: int) -> tuple[int, int] | None:
        """The first value as it is stored, if that is as a RATIONAL."""
        values = self._values(code).tolist()
        return (values[0], values[1]) if values and self.fields[code].type == FieldType.RATIONAL else None

    def bits(self, samples: int, default: int = 1) -> list[int]:
        """BitsPerSample. Where it is short, its last value serves the rest."""
        stated: list[int] = self.integers(Code.BitsPerSample)[:samples].tolist() or [default]
        return stated + stated[-1:] * (samples - len(stated))

    @property
    def compression(self) -> int:
        return self.integer(Code.Compression, Compression.NONE)

    @property
    def is_jpeg(self) -> bool:
        return self.compression in (Compression.OLD_JPEG, Compression.JPEG, Compression.DNG_JPEG)

    @cached_property
    def following(self) -> int:
        """The offset of the next directory in its chain, or 0."""
        return self.file.link(*self.file.entries(self.offset))

    @cached_property
    def children(self) -> list[int]:
        """The offsets of its SubIFDs: those listed, then any chained to them. `sub_page` raises damage."""
        try:
            found: list[int] = self.integers(Code.SubIFDs).tolist()
        except FormatError:
            return [0]
        seen = {0, *found}
        for number, offset in enumerate(found):  # which grows
            if number == _MOST_UNLISTED:
                break
            with suppress(FormatError):
                later = self.file.link(*self.file.entries(offset))
                if later not in seen and later not in self.file.main_chain:
                    seen.add(later)
                    found.append(later)
        return found

    @cached_property
    def sub_offsets(self) -> list[int]:
        """Of its children, and then of theirs."""
        found, seen = [*self.children], {self.offset, *self.children}
        for number, offset in enumerate(found):  # which grows
            if max(number, len(found) - len(self.children)) >= _MOST_UNLISTED:
                break
            with suppress(FormatError):
                deeper = [new for new in Page(self.file, offset, self.index).children if new not in seen]
                seen.update(deeper)
                found += deeper
        return found

    def first_sub_pages(self) -> Iterator["Page"]:
        """For a search that the user did not ask for, which a damaged list must not make last minutes."""
        return map(self.sub_page, range(min(len(self.sub_offsets), _MOST_SEARCHED)))

    def sub_page(self, number: int) -> "Page":
        if not self.sub_offsets[number]:
            self.integers(Code.SubIFDs)
        return Page(self.file, self.sub_offsets[number], self.index, self)


class TiffFile:
    """The header of a file, and the way to its directories."""

    def __init__(self, source: Source) -> None:
        if not is_tiff(source):
            raise FormatError("this is not a TIFF file")
        header = source.read(0, 16).ljust(16, b"\0")
        self.source = source
        self.outline: object = None  # kept here by `Outline.of`
        self.byteorder: ByteOrder = "<" if header.startswith(b"II") else ">"
        self.bigtiff = b"+" in header[:4]
        self.pointer = struct.Struct(self.byteorder + ("Q" if self.bigtiff else "I"))
        self.entry = struct.Struct(self.byteorder + ("HHQQ" if self.bigtiff else "HHII"))
        self._count = struct.Struct(self.byteorder + ("Q" if self.bigtiff else "H"))
        self._first: int = self.pointer.unpack_from(header, self.pointer.size)[0]

    @classmethod
    def within(cls, data: bytes) -> "TiffFile":
        """One that is held in memory, as Exif is."""
        return cls(Source(io.BytesIO(data)))

    def entries(self, offset: int) -> tuple[int, int]:
        """Where the entries of the directory at `offset` start, and how many there are."""
        start = offset + self._count.size
        if offset >= 8 and start <= self.source.size:
            (count,) = self._count.unpack(self.source.read(offset, self._count.size))
            if count <= 0xFFFF and start + count * self.entry.size <= self.source.size:
                return start, count
        hint = "The file may be cut short."
        raise FormatError("a directory does not lie within the file", offset=offset, hint=hint)

    def offsets(self, first: int | None = None) -> Iterator[int]:
        """Of the directories of the main chain, or of another. A fault is raised when it is reached."""
        seen: set[int] = set()
        offset = self._first if first is None else first
        while offset or not seen:
            if offset in seen:
                raise FormatError("the chain of directories is a loop", page=len(seen), offset=offset)
            if len(seen) == limits.MAX_PAGES:
                raise UnsupportedError(f"the file has more pages than the limit of {limits.MAX_PAGES:,}")
            seen.add(offset)
            start, count = self.entries(offset)
            yield offset
            offset = self.link(start, count)

    def link(self, start: int, count: int) -> int:
        """The pointer that follows a directory's entries."""
        data = self.source.read(start + count * self.entry.size, self.pointer.size)
        return int(self.pointer.unpack(data)[0]) if len(data) == self.pointer.size else 0

    @cached_property
    def main_chain(self) -> set[int]:
        """The offsets of the pages, as far as they can be followed."""
        found = set()
        with suppress(*INPUT_ERRORS):
            for offset in self.offsets():
                found.add(offset)
        return found

    def pages(self, only: int | None = None) -> Iterator[Page]:
        """All of the main chain, or only the one of this number."""
        if only is not None:
            return iter([self.page(only)])
        return (Page(self, offset, index) for index, offset in enumerate(self.offsets()))

    def count_pages(self) -> int:
        known = known_chains.recall(self.source, None)
        return len(known.offsets if known else self._walk(None))

    def page(self, index: int) -> Page:
        known = known_chains.recall(self.source, index + 1) if index >= known_chains.WORTH_KNOWING else None
        offsets = known.offsets if known else self._walk(index if 0 <= index < limits.MAX_PAGES else None)
        if not 0 <= index < len(offsets):
            raise ValueError(f"{self.source.name} has no page {index}: it has {len(offsets)}, counted from 0")
        return Page(self, int(offsets[index]), index)

    def _walk(self, index: int | None) -> list[int]:
        """The offsets of all pages, or at least up to one. Damage beyond that one does not matter."""
        # Going twice as far as is asked, a loop over all pages walks only a few times.
        most = None if index is None else (index + 1) * (2 if index >= known_chains.WORTH_KNOWING else 1)
        places, complete = [self.pointer.size], False
        try:
            for offset in islice(self.offsets(), most):
                start, count = self.entries(offset)
                places += offset, start + count * self.entry.size
            complete = most is None or len(places) // 2 < most
        except INPUT_ERRORS:
            if index is None or len(places) // 2 <= index:
                raise
        known_chains.remember(self.source, places, complete=complete)
        return places[1::2]
