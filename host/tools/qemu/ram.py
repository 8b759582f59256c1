"""The guest's RAM, which QEMU shares as files."""

import mmap
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jpegchip.host.tools.qemu.proxy import MEMORY_MAP, MOST_REGIONS
from jpegchip.hw_model.sim import pages


class _File(NamedTuple):
    """One of QEMU's memory backends."""

    contents: mmap.mmap
    address: int  # in the process that simulates the chip


class _Region(NamedTuple):
    """Some of the guest's physical addresses."""

    start: int
    size: int
    file: _File
    offset: int


class Ram:
    """`share` lets the chip's simulator map a file, and says where it has."""

    def __init__(self, share: Callable[[str], int], resources: ExitStack) -> None:
        self.regions: list[_Region] = []
        self._share, self._resources = share, resources
        self._files: dict[tuple[int, int], _File] = {}

    def remap(self, body: bytes, descriptors: Sequence[int]) -> None:
        fields = MEMORY_MAP.unpack(body)
        self.regions = [
            _Region(start, size, self._file(descriptor), offset)
            for index, descriptor in enumerate(descriptors)
            for start, size, offset in [fields[index::MOST_REGIONS]]
        ]

    def _file(self, descriptor: int) -> _File:
        status = os.fstat(descriptor)
        if (identity := (status.st_dev, status.st_ino)) not in self._files:
            contents = self._resources.enter_context(mmap.mmap(descriptor, 0, prot=mmap.PROT_READ))
            self._files[identity] = _File(contents, self._share(f"/proc/{os.getpid()}/fd/{descriptor}"))
        return self._files[identity]

    def read(self, address: int, size: int) -> bytes:
        """Zeros, where there is no RAM."""
        for region in self.regions:
            if 0 <= (inside := address - region.start) <= region.size - size:
                return region.file.contents[region.offset + inside : region.offset + inside + size]
        return bytes(size)

    def entries(self, addresses: NDArray[np.int64], access: ArrayLike) -> NDArray[np.int64]:
        """Those that show the chip the guest's pages at these physical addresses."""
        found = np.zeros(len(addresses), np.int64)
        for region in self.regions:
            inside = addresses - region.start
            shown = pages.entries(region.file.address + region.offset + inside, access)
            np.copyto(found, shown, where=(inside >= 0) & (inside <= region.size - pages.PAGE))
        return found
