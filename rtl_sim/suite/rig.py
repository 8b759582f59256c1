"""Runs jobs through the ring alone, without the driver's checks, and judges all that they do to memory."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from jpegchip.driver import Capabilities, geometry, markers
from jpegchip.driver.descriptor import ALIGNMENT, Job, JobResult, Plane, aligned, gather_list
from jpegchip.driver.geometry import Samples
from jpegchip.driver.markers import Frame
from jpegchip.hw_model.builds import LONGEST_PIXEL_LINE, MOST_LANES, Build
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.registers.regmap import Operation, Status
from jpegchip.hw_model.sim.bus import ModelBus
from jpegchip.hw_model.sim.settings import Settings
from jpegchip.hw_model.sim.simulated_bus import SimulatedBus
from jpegchip.rtl_sim.suite.case import MEMORY, SHORTEST_LINE, NotApplicableError, WrongResultError, expect
from jpegchip.rtl_sim.suite.datastreams.damaged import Refusal
from jpegchip.rtl_sim.suite.datastreams.lossless import Lossless
from jpegchip.rtl_sim.suite.datastreams.sequential import Sample
from jpegchip.rtl_sim.suite.datastreams.templates import Encoding
from jpegchip.rtl_sim.suite.strict_ring import StrictRing
from jpegchip.rtl_sim.suite.trial import Operand, Trial, declared_outputs
from jpegchip.rtl_sim.suite.workspace import FILL, Area, Workspace

VERSION = regmap.VERSION_MAJOR_VALUE, regmap.VERSION_MINOR_VALUE
ENDS_WELL = {"status": Status.OK, "marker": markers.EOI, "no_eoi": False, "extra_data": False}

_SPARE_BEATS = 100_000  # a job has run away after these, and one for each byte of all the buffers
_RESULT_BITS = (
    regmap.JOB_RESULT_STATUS
    | regmap.JOB_RESULT_MARKER
    | regmap.JOB_RESULT_NO_EOI
    | regmap.JOB_RESULT_EXTRA_DATA
)


def build_of(capabilities: Capabilities) -> Build:
    """Ours with these capabilities. Another design's line may have any length, and ours is the next up."""
    fields = {name: getattr(capabilities, name) for name in vars(Build()) if name != "read_burst"}
    line = min(1 << (max(capabilities.pixel_line, SHORTEST_LINE) - 1).bit_length(), LONGEST_PIXEL_LINE)
    fields |= {"pixel_line": line * capabilities.pixels, "scale": capabilities.scale and capabilities.pixels}
    fields["lanes"] = (
        1 if capabilities.encoder or capabilities.colour else min(capabilities.lanes, MOST_LANES)
    )
    return Build(**fields)


def described(frame: Frame) -> str:
    sampling = " ".join(f"{component.h}x{component.v}" for component in frame.components)
    return f"a frame of {frame.width}x{frame.height} ({frame.precision}-bit {frame.name}, sampled {sampling})"


class Rig:
    """A started chip and its memory. `rng` varies strides and sizes.

    `ours` says that the pipeline is our own, so that a scenario may hold it to more than the manual does.
    """

    def __init__(
        self, bus: SimulatedBus, order: int = 3, rng: Generator | None = None, *, ours: bool = True
    ) -> None:
        self.bus = bus
        self.ours = ours
        self._rng = rng
        self.ring = StrictRing(bus, order=order)
        self.memory = Workspace(bus, self.ring.end, rng)
        self.move_ring(0, order)

    @cached_property
    def capabilities(self) -> Capabilities:
        return Capabilities.probe(self.bus)

    @property
    def newer(self) -> bool:
        """Whether the chip may use bits, addresses and codes that our register map leaves unused."""
        return self.capabilities.version > VERSION

    @cached_property
    def model(self) -> "Rig":
        """The judge of what libjpeg-turbo cannot read or write."""
        return Rig(ModelBus(Settings(build=build_of(self.capabilities), latency=1, memory=MEMORY)))

    def colour_width(self, width: int) -> int:
        """The nearest that the chip takes."""
        return min(width, self.capabilities.colour_line)

    def pixel_width(self, width: int) -> int:
        """The nearest that the chip takes, whatever the sampling."""
        return min(width, self.capabilities.pixel_line)

    @property
    def beat_bytes(self) -> int:
        """A bus error belongs to a whole beat."""
        return self.capabilities.dma_bits // 8

    @property
    def scales(self) -> range:
        return range(4 if self.capabilities.scale else 1)

    def lossless_width(self, width: int, components: int) -> int:
        """The nearest that the chip takes."""
        return min(width, self.capabilities.lossless_line // components)

    def move_ring(self, base: int, order: int) -> None:
        """Starts the chip again, with its ring there."""
        self.ring = StrictRing(self.bus, base, order)
        self.memory.used.append(Area(base, self.ring.end - base))
        self.ring.start()

    def pause(self, cycles: int) -> None:
        for _ in range(cycles):
            self.bus.clock_with()

    # Jobs.

    def gathered(self, data: bytes, skew: int = 0, cuts: Iterable[int] = ()) -> dict[str, Any]:
        """The fields of a job that reads this input, in pieces that end at `cuts`."""
        place = self.memory.place
        pieces = [data[start:end] for start, end in pairwise([0, *cuts, len(data)])]
        entries = [(place(piece, (skew + 3 * i) % 8), len(piece)) for i, piece in enumerate(pieces)]
        return {"gather_list": place(gather_list(entries)), "gather_count": len(entries)}

    def loose(self, size: int) -> int:
        """A size that the chip rounds down to this one."""
        return size + (int(self._rng.integers(ALIGNMENT)) if self._rng and not size % ALIGNMENT else 0)

    def plane(self, size: int, stride: int) -> Plane:
        return Plane(self.memory.place(FILL * size), size, stride)

    def filled(self, samples: Samples, spare: int | None = None) -> Area:
        contents = np.ascontiguousarray(samples).view(np.uint8)
        area = self.memory.place_rows(len(contents), contents.shape[1], spare)
        self.memory.write(area, contents)
        return area

    def decode_job(
        self, data: bytes, frame: Frame | None = None, skew: int = 0, cuts: Iterable[int] = (), **flags: Any
    ) -> Job:
        """Its planes have the room that the frame needs, or 64x64 bytes each if there is none."""
        if frame:
            rooms = [(room.size // room.stride, room.stride) for room in geometry.decoded_planes(frame)]
            areas = [self.memory.place_rows(*room) for room in rooms]
            planes = [Plane(area.base, self.loose(area.rows * area.stride), area.stride) for area in areas]
        else:
            planes = [self.plane(4096, 64) for _ in range(4)]
        return Job(Operation.DECODE, planes=planes, **self.gathered(data, skew, cuts), **flags)

    def encode_job(
        self,
        template: bytes,
        planes: Sequence[Samples] = (),
        room: int = 4096,
        slack: int | None = None,
        skew: int = 0,
        cuts: Iterable[int] = (),
        **flags: Any,
    ) -> Job:
        """Its planes' rows have `slack` words to spare, and their sizes end with the last sample's word."""
        base, areas = self.memory.place(FILL * room), [self.filled(samples, slack) for samples in planes]
        filled = [
            Plane(area.base, self.loose(area.size), area.stride, *samples.shape[::-1])
            for area, samples in zip(areas, planes, strict=True)
        ]
        inputs = self.gathered(template, skew, cuts)
        return Job(
            Operation.ENCODE, planes=filled, buffer_base=base, buffer_size=self.loose(room), **inputs, **flags
        )

    # Trials.

    def _require_line(self, frame: Frame | None) -> None:
        if frame and frame.lossless and frame.width * len(frame.components) > self.capabilities.lossless_line:
            raise NotApplicableError(
                f"the chip takes lossless lines of {self.capabilities.lossless_line} samples"
            )

    def decoding(self, sample: Sample | Lossless, **options: Any) -> Trial:
        """PRODUCED counts the samples that are checked, and at most the room around them."""
        self._require_line(sample.frame)
        job, operands, least = self.decode_job(sample.data, sample.frame, **options), [], 0
        for index, room in enumerate(geometry.decoded_planes(sample.frame)):
            samples = np.asarray(sample.planes[index], f"<u{room.item_size}")
            least += samples.nbytes
            if sample.frame.lossless:
                samples = np.pad(samples, [(0, 0), (0, room.stride // room.item_size - room.columns)], "edge")
            area = Area(
                job.planes[index].base, room.stride, room.size // room.stride, job.planes[index].stride
            )
            operands.append(Operand(index, area, True, samples))
        produced = range(least, geometry.total_size(geometry.decoded_planes(sample.frame)) + 1)
        result = ENDS_WELL | {"offset": len(sample.data), "produced": produced}
        return Trial(f"DECODE of {described(sample.frame)}", job, result, operands)

    def encoding(self, encoding: Encoding, **options: Any) -> Trial:
        """Its buffer has no word to spare."""
        template, planes, data = encoding
        self._require_line(frame := markers.find_frame(template))
        job = self.encode_job(template, planes, aligned(len(data)), **options)
        operands = [
            Operand(None, Area(job.buffer_base, len(data)), True, np.frombuffer(data, np.uint8)[None])
        ]
        for index, (plane, samples) in enumerate(zip(job.planes, planes, strict=True)):
            operands.append(Operand(index, Area(plane.base, samples[0].nbytes, plane.height, plane.stride)))
        result = ENDS_WELL | {"offset": len(template), "produced": len(data)}
        return Trial(
            f"ENCODE of {described(frame) if frame else 'a template with no frame'}", job, result, operands
        )

    def refusing(self, refusal: Refusal, **options: Any) -> Trial:
        result = {"status": refusal.status, "offset": refusal.offset}
        return Trial(f"DECODE of the case '{refusal.name}'", self.decode_job(refusal.data, **options), result)

    # Running.

    def run(self, *jobs: Job) -> list[JobResult]:
        """Checks only that they write nothing outside the sizes in their descriptors."""
        with self.memory.watching(str(jobs[0]), [area for job in jobs for area in declared_outputs(job)]):
            results = self.ring.run(jobs, _SPARE_BEATS + self.memory.placed)
        self._check_descriptors(jobs)
        return results

    def check(self, *trials: Trial) -> list[JobResult]:
        """Submits them together, and judges each. They may be run again."""
        self.wipe_outputs(*trials)
        jobs = [trial.job for trial in trials]
        subject = trials[0].subject + (f", or one of the {len(jobs) - 1} jobs after it," if jobs[1:] else "")
        with self.memory.watching(subject, [area for trial in trials for area in trial.writable]):
            results = self.ring.run(jobs, _SPARE_BEATS + self.memory.placed)
            for trial, result in zip(trials, results, strict=True):
                trial.judge(result, self.memory)
        self._check_descriptors(jobs)
        return results

    def check_once(self, trial: Trial) -> JobResult:
        """Releases all memory afterwards."""
        (result,) = self.check(trial)
        self.memory.release()
        return result

    def check_sample(self, sample: Sample | Lossless, **options: Any) -> JobResult:
        return self.check_once(self.decoding(sample, **options))

    def check_encoding(self, encoding: Encoding, **options: Any) -> JobResult:
        return self.check_once(self.encoding(encoding, **options))

    def check_refusal(self, refusal: Refusal, **options: Any) -> JobResult:
        return self.check_once(self.refusing(refusal, **options))

    def wipe_outputs(self, *trials: Trial) -> None:
        for area in {operand.area for trial in trials for operand in trial.operands if operand.written}:
            self.memory.write(area, np.full((area.rows, area.width), FILL[0], np.uint8))

    def _check_descriptors(self, jobs: Sequence[Job]) -> None:
        """The chip writes their last 16 bytes, and no others."""
        ring, head = self.ring, self.bus.read_register(regmap.RING_HEAD)
        for back, job in enumerate(jobs[::-1][: ring.slots], 1):
            address = ring.base + (head - back) % ring.slots * regmap.JOB_BYTES
            found = bytes(self.bus.read_memory(address, regmap.JOB_BYTES))
            if found[: regmap.JOB_PRODUCED] != job.to_bytes()[: regmap.JOB_PRODUCED]:
                raise WrongResultError(f"the descriptor at {address:#x} was changed outside its result")
            unused = int.from_bytes(found[regmap.JOB_RESULT :], "little") & ~_RESULT_BITS
            if unused and not self.newer:
                expect(f"what is unused of RESULT, in the descriptor at {address:#x},", unused, 0)

    def planes(self, job: Job, frame: Frame) -> list[Samples]:
        """The samples that count, as a DECODE job left them."""
        planes = []
        for room, plane in zip(geometry.decoded_planes(frame), job.planes, strict=True):
            rows = self.memory.read(Area(plane.base, room.columns * room.item_size, room.rows, plane.stride))
            planes.append(np.ascontiguousarray(rows).view(f"<u{room.item_size}"))
        return planes
