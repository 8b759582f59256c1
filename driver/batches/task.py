"""What the batches of both directions share: their header, their tables, their fence and their results."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.bus import Bus, ChipMemory, is_link
from jpegchip.driver.capabilities import Capabilities
from jpegchip.driver.descriptor import FENCE, RESULTS, JobArray, Jobs, aligned
from jpegchip.driver.errors import DeviceError
from jpegchip.driver.headers import shared_tables
from jpegchip.driver.layout import TABLES_AT
from jpegchip.driver.markers import EOI_BYTES, SOI_BYTES
from jpegchip.driver.requests import Request, Result
from jpegchip.driver.tasks import ChipTask, Retained
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.registers.regmap import STATUS_TEXT, Status

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_OTHER_JOBS = 2  # the tables' and the fence
_MOST_BYTES = 40 << 20  # each batch costs the host as much as copying 10 MB does
_MOST_OVER_A_LINK = 1 << 17  # so that progress shows, and a fault costs little
_SHARE = 3  # of the ring and the memory: one batch runs, one waits, and one is with the caller


class Room(NamedTuple):
    """The most that a batch should have on one device: jobs, and bytes of input and output."""

    chip: Capabilities
    jobs: int
    size: int

    @classmethod
    def of(cls, chip: Capabilities, bus: Bus) -> "Room":
        most = _MOST_OVER_A_LINK if is_link(bus) else _MOST_BYTES
        return cls(chip, (1 << chip.ring_order) // _SHARE - _OTHER_JOBS, min(chip.job_memory // _SHARE, most))


@dataclass(slots=True, eq=False, kw_only=True)
class BatchResult(Result):
    """Its status is OK if every job went well."""

    good: Flags


class BatchTask(ChipTask):
    """Its memory begins as a single task's does, with the shared header in place of the datastream."""

    fenced = True

    def __init__(self, request: Request, header: bytes, jobs: int) -> None:
        super().__init__(request)
        self._header = header
        self._tables = shared_tables(request.tables).segments
        self._jobs = jobs
        self.most_jobs = jobs + _OTHER_JOBS
        self._header_at = TABLES_AT + len(SOI_BYTES) + len(self._tables) + len(EOI_BYTES)
        self.size = aligned(self._header_at + len(header))

    def _reserve(self, size: int) -> int:
        """The offset of a further part of its memory."""
        start, self.size = self.size, self.size + aligned(size)
        return start

    @abstractmethod
    def _upload(self, memory: ChipMemory, address: int) -> JobArray: ...

    def upload(self, memory: ChipMemory, address: int, retained: Retained) -> tuple[list[Jobs], Retained]:
        tables, wanted = SOI_BYTES + self._tables + EOI_BYTES, (self.operation, self._tables)
        self._write_input(memory, address, tables, self._header, [self._header_entry(address)])
        jobs: list[Jobs] = [self._upload(memory, address), FENCE]
        return jobs if wanted == retained else [self._tables_job(address), *jobs], wanted

    def _header_entry(self, address: int) -> tuple[int, int]:
        return address + self._header_at, len(self._header)

    def _judged(self, results: bytearray) -> tuple[NDArray[np.void], Flags]:
        """Those of its array's jobs, and which of them have no flaw. Raises DeviceError for a bus error."""
        statuses = results[regmap.JOB_RESULT - regmap.JOB_PRODUCED :: RESULTS.itemsize]
        for status in Status.READ_ERROR, Status.WRITE_ERROR, Status.BAD_DESCRIPTOR, Status.BAD_CROP:
            if status in statuses:
                raise DeviceError(STATUS_TEXT[status])
        own = np.frombuffer(results, RESULTS)[-1 - self._jobs : -1]
        return own, own["result"] & ~np.uint32(regmap.JOB_RESULT_MARKER) == Status.OK


def overall(good: Flags) -> Status | None:
    return Status.OK if good.all() else None
