"""The guest's Intel IOMMU, as it applies to the card. QEMU's proxy goes round its own emulation of it.

This follows the legacy mode of the VT-d specification. The tables are read afresh each time, so a page is
gone as soon as the guest has cleared its entry.
"""

import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.errors import DeviceError
from jpegchip.host.tools.qemu.qtest import Qtest
from jpegchip.host.tools.qemu.ram import Ram
from jpegchip.hw_model.sim.pages import PAGE, PAGE_BITS, PAGES, READ, WRITE

LEVEL_BITS = 9

_REGISTERS = 0xFED9_0000
_STATUS, _ROOT_TABLE, _INTERRUPT_TABLE = 0x1C, 0x20, 0xB8
_TRANSLATING, _REMAPPING = 1 << 31, 1 << 25
_SCALABLE, _WIDE_DESTINATIONS = 1 << 10, 1 << 11

_WIDE_ENTRY = struct.Struct("<QQ")  # of the root, context and interrupt tables
_PRESENT, _LARGE = 1, 1 << 7
_ACCESS = READ | WRITE  # an entry's lowest bits are the simulator's
_ADDRESS = (1 << 52) - PAGE
_PASS_THROUGH = 2

_MSI_BASE, _REMAPPABLE, _HAS_SUBHANDLE, _ASSERT = 0xFEE0_0000, 1 << 4, 1 << 3, 1 << 14


class Run(NamedTuple):
    """The pages under one entry of a table above the last."""

    first: int
    pages: int
    entry: int
    leaves: bytes  # the last table; empty for a large page

    def translations(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each page's physical address, and the access that it allows."""
        if self.leaves:
            leaves = np.frombuffer(self.leaves, "<i8")
        else:
            leaves = (self.entry & (_ADDRESS | _ACCESS)) + PAGE * np.arange(self.pages)
        return leaves & _ADDRESS, leaves & (self.entry & _ACCESS)


class Iommu:
    """For the function `devfn` of bus 0. On a machine without one, its registers read as zero."""

    def __init__(self, qtest: Qtest, ram: Ram, devfn: int) -> None:
        self._qtest, self._ram, self._devfn = qtest, ram, devfn
        self.reset()

    def reset(self) -> None:
        self._registers = dict.fromkeys((_STATUS, _ROOT_TABLE, _INTERRUPT_TABLE), 0)

    def read_registers(self) -> None:
        for offset in self._registers:

            def keep(value: int, offset: int = offset) -> None:
                self._registers[offset] = value

            self._qtest.read(_REGISTERS + offset, 4 if offset == _STATUS else 8, keep)
        self._qtest.settle()

    def runs(self) -> set[Run] | None:
        """All that is mapped below 4 GiB; None if the card's addresses are physical."""
        if not self._registers[_STATUS] & _TRANSLATING:
            return None
        if self._registers[_ROOT_TABLE] & _SCALABLE:
            raise DeviceError("the card does not know the IOMMU's scalable mode", hint="Boot with sm_off.")
        root, _ = self._wide_entry(self._registers[_ROOT_TABLE], 0)
        low, high = self._wide_entry(root, self._devfn) if root & _PRESENT else (0, 0)
        if not low & _PRESENT:
            return set()
        if low >> 2 & 3 == _PASS_THROUGH:
            return None
        return self._walk(low & _ADDRESS | _ACCESS, (high & 7) + 2, 0)

    def _walk(self, entry: int, level: int, first: int) -> set[Run]:
        """`entry` leads to a table of that level, the last being 1."""
        if entry & _LARGE:
            return {Run(first, min(1 << LEVEL_BITS * level, PAGES - first), entry, b"")}
        table = self._ram.read(entry & _ADDRESS, PAGE)
        if level == 1:
            return {Run(first, 1 << LEVEL_BITS, entry, table)}
        step, found = 1 << LEVEL_BITS * (level - 1), set()
        entries = np.frombuffer(table, "<i8")[: max(PAGES // step, 1)]
        for index in np.flatnonzero(entries & _ACCESS).tolist():
            found |= self._walk(entries.item(index) & (entry | ~_ACCESS), level - 1, first + index * step)
        return found

    def remapped(self, address: int, data: int) -> tuple[int, int] | None:
        """An MSI as the processor gets it; None if it has no entry."""
        if not self._registers[_STATUS] & _REMAPPING or not address & _REMAPPABLE:
            return address, data
        index = (address >> 5 & 0x7FFF | (address & 4) << 13) + (data if address & _HAS_SUBHANDLE else 0)
        entry, _ = self._wide_entry(table := self._registers[_INTERRUPT_TABLE], index)
        if not entry & _PRESENT:
            return None
        destination = entry >> (32 if table & _WIDE_DESTINATIONS else 40) & 0xFF
        hint_and_mode, vector, delivery = entry & 0b1100, entry >> 16 & 0xFF, entry >> 5 & 7
        return _MSI_BASE | destination << PAGE_BITS | hint_and_mode, _ASSERT | delivery << 8 | vector

    def _wide_entry(self, table: int, index: int) -> tuple[int, int]:
        place = (table & _ADDRESS) + index * _WIDE_ENTRY.size
        low, high = _WIDE_ENTRY.unpack(self._ram.read(place, _WIDE_ENTRY.size))
        return low, high
