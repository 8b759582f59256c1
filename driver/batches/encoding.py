"""A batch of ENCODE jobs, each after its colour job, on frames that lie together in bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jpegchip.driver import geometry
from jpegchip.driver.batches.task import BatchResult, BatchTask, Numbers, overall
from jpegchip.driver.bus import ChipMemory
from jpegchip.driver.descriptor import Job, JobArray, Plane, aligned
from jpegchip.driver.geometry import Buffer, Samples
from jpegchip.driver.markers import EOI_BYTES, Frame
from jpegchip.driver.requests import Encode, Result
from jpegchip.driver.tasks import colour_job_for
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.registers.regmap import Operation

_PLANE_SETS = 2  # the colour engine fills one while the encoder reads the other


class SourceBand(NamedTuple):
    """8-bit (rows, columns, samples), with frames one under another, or side by side and each on a word."""

    pixels: Samples
    frames: int


@dataclass(slots=True, eq=False, kw_only=True)
class EncodeBatch(Encode):
    """Its `template` has this frame, one scan and no tables."""

    frame: Frame
    bands: Sequence[SourceBand]


@dataclass(slots=True, eq=False, kw_only=True)
class EncodedBatch(BatchResult):
    """The entropy-coded data of each frame, which means nothing unless it is `good`."""

    coded: list[bytes]


def output_room(frame: Frame, template: bytes) -> int:
    """Enough for nearly any picture. One that needs more is coded again by itself."""
    return aligned(len(template) + geometry.total_size(geometry.downsampled_planes(frame)) * 3 // 4)


class EncodeBatchTask(BatchTask):
    """After the template come the bands, the planes and the outputs."""

    operation = Operation.ENCODE
    request: EncodeBatch

    def __init__(self, request: EncodeBatch) -> None:
        frame, self._count = request.frame, sum(band.frames for band in request.bands)
        self._coloured = len(frame.components) > 1
        super().__init__(request, request.template, self._count * (1 + self._coloured))
        self._planes = geometry.downsampled_planes(frame) if self._coloured else ()
        self._buffers = [Buffer.of((len(band.pixels), band.pixels[0].size), 1) for band in request.bands]
        self._bands_at = [self._reserve(buffer.size) for buffer in self._buffers]
        self._planes_at = self._reserve(_PLANE_SETS * geometry.total_size(self._planes))
        self._room = output_room(frame, request.template)
        self._outputs_at = self._reserve(self._count * self._room)
        # As docs/integrating/programming.md has it: C0, C1 and E0 together, C2 and E1 together, and so on.
        steps = np.arange(self._count) * 2
        self._order = np.argsort(np.concatenate([steps + 3, steps])) if self._coloured else steps // 2

    def _upload(self, memory: ChipMemory, address: int) -> JobArray:
        request, frame, count = self.request, self.request.frame, self._count
        row_bytes = frame.width * len(frame.components)
        found, first = [], 0
        for band, buffer, start in zip(request.bands, self._buffers, self._bands_at, strict=True):
            memory.write(address + start, buffer.pack(band.pixels))
            step = frame.height * buffer.stride if buffer.rows > frame.height else row_bytes
            found.append((address + start - first * step, step, buffer.stride))
            first += band.frames
        base, steps, stride = np.repeat(found, [band.frames for band in request.bands], 0).T
        numbers = np.arange(count)
        base, size = base + numbers * steps, (frame.height - 1) * stride + aligned(row_bytes)

        planes = geometry.planes_at(address + self._planes_at, self._planes)
        gray = [Plane(0, 0, 0, frame.width, frame.height)]
        like = Job(
            self.operation, self._input_list(address), 1, planes or gray, 0, self._room, use_tables=True
        )
        jobs = JobArray(like, count)
        jobs[regmap.JOB_BUFFER_BASE] = numbers * self._room + (address + self._outputs_at)
        if not self._coloured:
            jobs[regmap.JOB_PLANE_BASE], jobs[regmap.JOB_PLANE_SIZE] = base, size
            jobs[regmap.JOB_PLANE_STRIDE] = stride
            return jobs
        colour_jobs = self._colour_jobs(planes, base, size, stride)
        shift = numbers % _PLANE_SETS * geometry.total_size(self._planes)
        for index, plane in enumerate(planes):
            word = regmap.JOB_PLANE_BASE + index * regmap.JOB_PLANE_STEP
            jobs[word] = colour_jobs[word] = shift + plane.base
        jobs.weave(colour_jobs, self._order)
        return jobs

    def _colour_jobs(self, planes: list[Plane], base: Numbers, size: Numbers, stride: Numbers) -> JobArray:
        like = colour_job_for(Operation.TO_PLANES, self.request.frame, convert=self.request.convert)
        like.planes = planes
        jobs = JobArray(like, self._count)
        jobs[regmap.JOB_COMMAND] = like.operation | regmap.JOB_COMMAND_OVERLAP * (np.arange(self._count) > 0)
        jobs[regmap.JOB_BUFFER_BASE], jobs[regmap.JOB_BUFFER_SIZE] = base, size
        jobs[regmap.JOB_BUFFER_STRIDE] = stride
        return jobs

    def conclude(self, memory: ChipMemory, address: int, results: bytearray) -> Result:
        own, flawless = self._judged(results)
        places = np.argsort(self._order).reshape(-1, self._count)  # of each frame's jobs, the ENCODE first
        opening, produced = self._header[: -len(EOI_BYTES)], own["produced"][places[0]]
        good = flawless[places].all(axis=0) & (produced > len(self._header)) & (produced <= self._room)
        coded, first, inner = [], address + self._outputs_at, slice(len(opening), -len(EOI_BYTES))
        for number, size in enumerate((produced * good).tolist()):
            output = bytes(memory.read(first + number * self._room, size)) if size else b""
            if not (output.startswith(opening) and output.endswith(EOI_BYTES)):
                good[number] = False
            coded.append(output[inner])
        return EncodedBatch(self.request, None, overall(good), good=good, coded=coded)
