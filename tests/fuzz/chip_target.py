"""Gives the chip a datastream as it is, with no host to tidy it and with buffers that may be too small."""

from collections import Counter
from contextlib import suppress

import numpy as np

from jpegchip.driver import markers
from jpegchip.driver.descriptor import Job, Plane, gather_list
from jpegchip.driver.ring import Ring
from jpegchip.hw_model.registers.regmap import Operation, PixelFormat, Status
from jpegchip.rtl_sim.suite.trial import declared_outputs
from jpegchip.rtl_sim.suite.workspace import Area
from tests.support.jpeg_files import picture_jpeg

MEMORY = 1 << 18
_LIST, _INPUT, _INPUT_ROOM = 0x2000, 0x3000, 0xC000
_BUFFERS, _BUFFER_ROOM = 0x10000, 0x4000  # four planes and the job's own buffer
_WITNESS, _WITNESS_BYTES = 0x30000, 8 * 32
_OPERATIONS = (Operation.DECODE,) * 5 + (Operation.DECODE_PIXELS,) * 4 + (Operation.ENCODE,) * 2
_OPERATIONS += Operation.TO_PIXELS, Operation.TO_PLANES


def _template(data):
    """Without the coded data, as far as the markers can be followed."""
    try:
        return b"".join(data[marker.offset : marker.end] for marker in markers.walk(data))
    except markers.MarkerError:
        return data


def _side(random):
    return random.choice((random.randint(1, 48),) * 12 + (0, 4096, 65535))


def _buffer(random, index):
    base = _BUFFERS + index * _BUFFER_ROOM + 8 * random.randrange(64)
    size = random.choice((0x3000,) * 9 + (random.randrange(0x600),))
    stride = random.choice((192,) * 12 + (0, 8, 8 * random.randrange(32), 2**31, 2**32 - 8))
    return Plane(base, size, stride, _side(random), _side(random))


def _describe_picture(random, job, width, height):
    job.width, job.height, job.components = width, height, random.choice((0, 1, 2, 7, *(3, 4) * 5))
    job.convert, job.half_width, job.half_height, job.overlap = (random.random() < 0.5 for _ in range(4))
    for index, plane in enumerate(job.planes):
        across, down = (1 + (halved and index in (1, 2)) for halved in (job.half_width, job.half_height))
        if random.random() < 0.95:
            job.planes[index] = plane._replace(width=-(-width // across), height=-(-height // down))


def _describe_view(random, job, data):
    """Mostly a crop inside the frame, into buffers that begin at any byte."""
    job.pixels, job.scale = (
        random.choice((*PixelFormat, random.randrange(16))),
        random.choice((0, 0, 1, 2, 3)),
    )
    job.convert, sides = random.random() < 0.5, (_side(random), _side(random))
    with suppress(markers.MarkerError):
        if (frame := markers.find_frame(data)) and random.random() < 0.9:
            sides = [-(-side >> job.scale) for side in (frame.width, frame.height)]
    job.left, job.top = (
        random.choice((0, random.randint(0, side) & ~1, random.randint(0, side))) for side in sides
    )
    job.width, job.height = (
        random.choice((side - start, random.randint(0, side - start), min(side - start, 48)))
        for side, start in zip(sides, (job.left, job.top), strict=True)
    )
    job.buffer_base += random.randrange(8)
    job.buffer_stride += random.randrange(8)
    base, size, stride, *_ = job.planes[1]
    job.planes[1] = Plane(base + random.randrange(8), size, stride + random.randrange(8))


class ChipTarget:
    """Sound jobs, the witnesses, surround each mutated one, and must give what they gave on a fresh chip.

    Each case runs on one of the buses, chosen at random. On a chip with lanes, they run side by side.
    """

    def __init__(self, buses):
        self._rings = [Ring(bus) for bus in buses]
        self._noise = np.random.default_rng(0).bytes(MEMORY)
        self._witness = picture_jpeg(8, 32, "gray", optimize=True)
        self._witnessed = None
        self.tally = Counter()
        self._run_jobs(self._rings[0], [], [])

    def run(self, random, data):
        """A hang raises DeviceError, through the ring's watchdog."""
        operation = random.choice(_OPERATIONS)
        data = (_template(data) if operation == Operation.ENCODE else data)[:_INPUT_ROOM]
        start, cut = _INPUT + random.randrange(8), random.randint(0, len(data))
        *planes, own = (_buffer(random, index) for index in range(5))
        job = Job(operation, _LIST, 2, planes, own.base, own.size, own.stride)
        job.keep_tables, job.use_tables, job.omit_tables = (random.random() < 0.1 for _ in range(3))
        if operation in (Operation.TO_PIXELS, Operation.TO_PLANES):
            _describe_picture(random, job, own.width, own.height)
        if operation == Operation.DECODE_PIXELS:
            _describe_view(random, job, data)
        inputs = [(_LIST, gather_list([(start, cut), (start + cut, len(data) - cut)])), (start, data)]
        status = self._run_jobs(random.choice(self._rings), [job], declared_outputs(job), inputs)[0].status
        assert status not in (Status.READ_ERROR, Status.WRITE_ERROR), "the job reached outside the memory"
        self.tally["accepted" if status == Status.OK else status.name] += 1

    def _run_jobs(self, ring, jobs, writable, inputs=()):
        planes = [
            Plane(_WITNESS + 0x1000 + number * _WITNESS_BYTES, _WITNESS_BYTES, 32) for number in range(3)
        ]
        first, *others = (Job(Operation.DECODE, _WITNESS, 1, [plane]) for plane in planes)
        before = bytearray(self._noise)
        witness = [(_WITNESS, gather_list([(_WITNESS + 8, len(self._witness))]) + self._witness)]
        for address, content in [*inputs, *witness]:
            before[address : address + len(content)] = content
        ring.bus.write_memory(0, before)
        ring.start()
        results = ring.run([first, *jobs, *others])
        after = bytearray(ring.bus.read_memory(0, MEMORY))
        for result, plane in zip([results[0], *results[-2:]], planes, strict=True):
            witnessed = result.status, after[plane.base : plane.base + plane.size]
            self._witnessed = self._witnessed or (Status.OK, witnessed[1])
            assert witnessed == self._witnessed, "the job spoiled another"
        descriptors = Area(0, 128 * len(results))
        for area in (*writable, *(Area(plane.base, plane.size) for plane in planes), descriptors):
            span = slice(area.base, area.base + area.width)
            after[span] = before[span]
        assert after == before, "the job wrote outside its buffers"
        return results[1:-2]
