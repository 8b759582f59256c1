"""The table that shows a simulated chip this process's memory, a page of 4 KiB at a time.

An entry has an address of any alignment, how many bytes of the page exist, and what the chip may do to them.
Importing this does not import Numba.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

PAGE_BITS = 12
PAGE = 1 << PAGE_BITS
PAGES = 1 << (32 - PAGE_BITS)

READ, WRITE = 1, 2
LENGTH_SHIFT, ADDRESS_SHIFT = 2, 15
LENGTH_MASK = 2 * PAGE - 1


class Refusal(NamedTuple):
    """An access that found no memory, or none that allowed it."""

    address: int
    write: bool


def entries(addresses: ArrayLike, access: ArrayLike, lengths: ArrayLike = PAGE) -> NDArray[np.int64]:
    address, allowed, length = (np.asarray(field, np.int64) for field in (addresses, access, lengths))
    return np.asarray(address << ADDRESS_SHIFT | length << LENGTH_SHIFT | allowed)


class PageTable:
    """An entry for each page of the chip's addresses. Loans take the pages from `first_free` up."""

    def __init__(self, first_free: int) -> None:
        self.entries = np.zeros(PAGES, np.int64)
        self._first_free = first_free
        self._loans: dict[int, int] = {}  # the end of each, by its first page
        self._lock = threading.Lock()

    @contextmanager
    def lend(self, buffer: memoryview) -> Iterator[int | None]:
        """A loan begins a page, wherever the buffer lies, so that cycle counts repeat."""
        held = np.frombuffer(buffer, np.uint8)  # so that its owner can neither free nor move it
        offsets = np.arange(0, held.size, PAGE)
        if (first := self._reserve(len(offsets))) is None:
            yield None
            return
        pages = self.entries[first : first + len(offsets)]
        try:
            pages[:] = entries(
                held.ctypes.data + offsets, READ | WRITE, np.minimum(held.size - offsets, PAGE)
            )
            yield first * PAGE
        finally:
            pages[:] = 0
            with self._lock:
                del self._loans[first]

    def _reserve(self, count: int) -> int | None:
        with self._lock:
            first = self._first_free
            for start in sorted(self._loans):
                if first + count <= start:
                    break
                first = self._loans[start]
            if first + count > PAGES:
                return None
            self._loans[first] = first + count
            return first
