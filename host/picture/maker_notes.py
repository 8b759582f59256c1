"""Tells the makers' notes that can be moved from those that cannot."""

import struct

from jpegchip.host.tiff.fields import SIZES

MAKER_NOTE = 37500
_LONGEST_SIGNATURE = 20  # before the directory, such as "SONY DSC " or "Panasonic"
_ENTRY_BYTES = 12
_SELF_CONTAINED = (b"Nikon\0\2", b"OLYMPUS\0", b"OM SYSTEM", b"FUJIFILM", b"Apple iOS", b"PENTAX ")


def holds_file_offsets(note: bytes, offset: int) -> bool:
    """Whether it is a directory that finds its own values only while it lies at this offset."""
    if note.startswith(_SELF_CONTAINED):
        return False
    for start in range(0, _LONGEST_SIGNATURE + 1, 2):
        for order in "<>":
            if places := _value_places(note, start, order):
                end = start + 2 + _ENTRY_BYTES * struct.unpack_from(order + "H", note, start)[0]
                return offset + end <= min(places) < offset + len(note)
    return False


def _value_places(note: bytes, start: int, order: str) -> list[int]:
    """The offsets in the directory at `start`, if there is one. Cameras leave some entries blank."""
    size = _ENTRY_BYTES * struct.unpack(order + "H", note[start : start + 2].ljust(2, b"\0"))[0]
    if len(table := note[start + 2 :][:size]) < size:
        return []
    entries = [entry for entry in struct.iter_unpack(order + "2xHII", table) if entry[0] in SIZES]
    if 2 * len(entries) * _ENTRY_BYTES <= size:
        return []
    return [place for kind, count, place in entries if place and count * SIZES[kind] > 4]
