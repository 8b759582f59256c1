"""Copies fields, with the directories of metadata that they point at, and pages that stay as they are."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from jpegchip.host.base import limits
from jpegchip.host.base.errors import FormatError, UnsupportedError
from jpegchip.host.picture.maker_notes import MAKER_NOTE, holds_file_offsets
from jpegchip.host.tiff.directory import Page, TiffFile
from jpegchip.host.tiff.fields import ELEMENTS, STRIP_LISTS, TILE_LISTS, Code, FieldType, Tag
from jpegchip.host.tiff.writer import Directory, TiffWriter

_POINTERS = (Code.ExifIFD, Code.GPSIFD, 40965, 400)  # and Interoperability, and GlobalParameters
_DEEPEST = 3  # of directories under directories
_SPARE_BYTES = 1 << 30  # of values beyond the size of the file, which fields that share a value can reach
_FIELD_COST = 128  # bytes that a field takes in memory beside its value
_FREE_SPACE = (288, 289)
_IPTC = 33723  # bytes, which Photoshop types LONG
_spent: WeakKeyDictionary[TiffFile, int] = WeakKeyDictionary()


def field_name(code: int) -> str:
    from tifffile import TIFF

    return TIFF.TAGS.get(code, f"tag {code}")


def copy_fields(page: Page, codes: Collection[int], dropped: list[str], depth: int = 0) -> Directory:
    """Those of `codes` that the page has. Numbers become arrays, which suit either byte order."""
    found = Directory([])
    dropped += [f"{field_name(code)}, whose type is unknown" for code in page.untyped]
    for code, field in page.fields.items():
        if code not in codes or code == Code.SubIFDs or code in _FREE_SPACE:
            continue
        try:
            if code == MAKER_NOTE and holds_file_offsets(page.raw(code), field.offset):
                dropped.append(f"{field_name(code)}, whose offsets would be untrue of the output")
            elif not _is_pointer(code, field.type):
                value, element = page.raw(code), np.dtype(page.file.byteorder + ELEMENTS[field.type])
                _spend(page.file, len(value) + _FIELD_COST)
                plain = element.itemsize == 1 or code == _IPTC
                found.tags.append(Tag(code, field.type, value if plain else np.frombuffer(value, element)))
            elif depth < _DEEPEST and field.length == 1:
                child = Page(page.file, page.integer(code), page.index)
                _spend(page.file, _FIELD_COST * len(child.fields))
                found.children[code] = [copy_fields(child, child.fields, dropped, depth + 1)]
            else:
                dropped.append(f"{field_name(code)}, which points at directories of unknown use")
        except FormatError:
            dropped.append(f"{field_name(code)}, which is damaged")
    return found


def copy_segments(page: Page, fields: Directory, writer: TiffWriter) -> Directory:
    """A page with these fields, and its segments as they are."""
    return replace(writer.store(fields.tags, _stored_segments(page)), children=dict(fields.children))


def _is_pointer(code: int, kind: int) -> bool:
    return code in _POINTERS or (kind in (FieldType.IFD, FieldType.IFD8) and code not in set(Code))


def _spend(file: TiffFile, size: int) -> None:
    _spent[file] = _spent.get(file, 0) + size
    if _spent[file] > file.source.size + _SPARE_BYTES:
        raise UnsupportedError(f"the fields exceed the file by more than {limits.size_text(_SPARE_BYTES)}")


def _stored_segments(page: Page) -> Iterator[bytes]:
    source = page.file.source
    lists = TILE_LISTS if Code.TileOffsets in page else STRIP_LISTS
    offsets, lengths = (page.integers(code).tolist() for code in lists)
    if len(lengths) < len(offsets):
        raise FormatError(
            f"there are {len(lengths)} byte counts for {len(offsets)} segments", offset=page.offset
        )
    for index, (offset, length) in enumerate(zip(offsets, lengths, strict=False)):
        if length and offset + length > source.size:
            segment = f"{'tile' if Code.TileWidth in page else 'strip'} {index}"
            raise FormatError("the data runs past the end of the file", segment=segment, offset=offset)
        yield source.read(offset, length)
