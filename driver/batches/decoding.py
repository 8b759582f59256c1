"""A batch of DECODE_PIXELS jobs, which write their crops side by side into bands of a picture."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from jpegchip.driver.batches.task import BatchResult, BatchTask, Numbers, overall
from jpegchip.driver.bus import ChipMemory
from jpegchip.driver.descriptor import ALIGNMENT, GATHER_ENTRY, Job, JobArray
from jpegchip.driver.geometry import Buffer, Samples
from jpegchip.driver.requests import Decode, Result
from jpegchip.driver.tasks import Task
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.registers.regmap import Operation

_LIST_SIZE = 2 * GATHER_ENTRY.size  # the header, and the coded data
_WORTH_A_LOAN = 1 << 16  # bytes of input; fewer are sooner copied

UseBands = Callable[[Sequence[Samples | None]], None]
HandOver = Callable[[Task, int, Callable[[memoryview], None]], None]


class Band(NamedTuple):
    """A rectangle of pixels that some jobs fill between them, one after another."""

    first: int  # of the jobs
    end: int
    rows: int
    columns: int
    into: Samples | None = None  # the caller's own (rows, columns, samples), which may be lent to the chip


@dataclass(slots=True, eq=False, kw_only=True)
class DecodeBatch(Decode):
    """Its `data` is the header up to the coded data. Each array has an entry or a column for each job."""

    samples: int
    coded: memoryview
    lending: bool  # whether the chip may read `coded` where it lies
    starts: Numbers  # in `coded`
    lengths: Numbers  # with the EOI
    origins: Numbers  # rows of y and x, for the crops
    shapes: Numbers  # rows of heights and widths
    places: Numbers  # rows of y and x, on any grid on which the crops of a band make a rectangle
    bands: Sequence[Band]


@dataclass(slots=True, eq=False, kw_only=True)
class DecodedBatch(BatchResult):
    """`show` calls a function with each band's pixels, or None for one that the chip has written `into`.

    They are valid only in that call, and until the stream's next result. It may raise SpoiltError.
    """

    show: Callable[[UseBands], None]


class DecodeBatchTask(BatchTask):
    """After the header come the gather lists, the coded data and the bands."""

    operation = Operation.DECODE
    keeps_memory = True
    request: DecodeBatch

    def __init__(self, request: DecodeBatch, hand_over: HandOver) -> None:
        super().__init__(request, bytes(request.data), len(request.starts))
        self._hand_over = hand_over
        self._lists_at = self._reserve(_LIST_SIZE * self._jobs)
        self._coded_at = self._reserve(len(request.coded))
        self._bands_at = self.size
        self._buffers: list[tuple[int, Buffer]] = []
        for band in request.bands:
            # The chip is quickest if a pixel lies in its word as it does in the frame.
            margin = request.origins.item(1, band.first) * request.samples % ALIGNMENT
            buffer = Buffer.of(
                (band.rows, band.columns * request.samples),
                1,
                (band.rows, margin + band.columns * request.samples),
            )
            self._buffers.append((self._reserve(buffer.size) + margin, buffer))
        self._loans = ExitStack()
        self._lent: list[bool] = []

    def _upload(self, memory: ChipMemory, address: int) -> JobArray:
        request, count = self.request, self._jobs
        lists = np.empty((count, 4), "<u4")
        lists[:, :2] = self._header_entry(address)
        lists[:, 2], lists[:, 3] = request.starts + self._coded(memory, address), request.lengths
        memory.write(address + self._lists_at, lists.tobytes())

        loans = [self._lend(memory, band.into) for band in request.bands]
        self._lent = [loan is not None for loan in loans]
        found = [
            (*(loan or (address + start, buffer.stride)), *request.places[:, band.first].tolist())
            for loan, (start, buffer), band in zip(loans, self._buffers, request.bands, strict=True)
        ]
        base, stride, top, left = np.repeat(found, [band.end - band.first for band in request.bands], 0).T
        (y, x), (height, width) = request.places, request.shapes
        scale = request.scale.bit_length() - 1
        like = Job(Operation.DECODE_PIXELS, 0, 2, use_tables=True, convert=request.convert, scale=scale)
        jobs = JobArray(like, count)
        jobs[regmap.JOB_GATHER_LIST] = np.arange(count) * _LIST_SIZE + (address + self._lists_at)
        jobs[regmap.JOB_BUFFER_BASE] = base + (y - top) * stride + (x - left) * request.samples
        jobs[regmap.JOB_BUFFER_SIZE] = (height - 1) * stride + width * request.samples
        jobs[regmap.JOB_BUFFER_STRIDE] = stride
        jobs[regmap.JOB_PICTURE] = height << regmap.JOB_PICTURE_HEIGHT_SHIFT | width
        jobs[regmap.JOB_ORIGIN] = request.origins[0] << regmap.JOB_ORIGIN_TOP_SHIFT | request.origins[1]
        return jobs

    def _coded(self, memory: ChipMemory, address: int) -> int:
        """Where the chip finds the coded data."""
        coded = self.request.coded
        worth_it = self.request.lending and len(coded) >= _WORTH_A_LOAN
        if worth_it and (lent := self._loan(memory, coded)) is not None:
            return lent
        memory.write(address + self._coded_at, coded)
        return address + self._coded_at

    def _loan(self, memory: ChipMemory, buffer: memoryview) -> int | None:
        address = self._loans.enter_context(memory.lend(buffer))
        self.lends |= address is not None
        return address

    def _lend(self, memory: ChipMemory, into: Samples | None) -> tuple[int, int] | None:
        """Where the chip sees it, and its stride."""
        if into is None:
            return None
        stride = max(into.strides[0], into[0].nbytes)  # NumPy gives a single row any stride
        span = as_strided(into, ((len(into) - 1) * stride + into[0].nbytes,), (1,))
        address = self._loan(memory, span.data)
        return None if address is None else (address, stride)

    def release(self) -> None:
        self.lends = False
        self._loans.close()

    def conclude(self, memory: ChipMemory, address: int, results: bytearray) -> Result:
        own, good = self._judged(results)
        good &= own["offset"] == self.request.lengths + len(self._header)  # nothing follows the first EOI
        return DecodedBatch(self.request, None, overall(good), good=good, show=self._show)

    def _show(self, use: UseBands) -> None:
        def with_bands(memory: memoryview) -> None:
            bands = (
                None if lent else buffer.view(memory, start - self._bands_at)
                for lent, (start, buffer) in zip(self._lent, self._buffers, strict=True)
            )
            use(
                [
                    band if band is None else band.reshape(len(band), -1, self.request.samples)
                    for band in bands
                ]
            )

        if all(self._lent):
            return use([None] * len(self._lent))
        self._hand_over(self, self._bands_at, with_bands)
