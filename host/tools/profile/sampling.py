"""A device that reads its own counters while it works, and notes which part of the image each job holds."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver import Bus, Capabilities, Decode, Device
from jpegchip.driver.batches.decoding import DecodeBatch
from jpegchip.driver.bus import memory_base, says_simulated
from jpegchip.driver.capabilities import takes_one_pass
from jpegchip.driver.counters import Counters
from jpegchip.driver.device import DEFAULT_DEPTH, Stream
from jpegchip.driver.requests import Request
from jpegchip.driver.viewport import Viewport
from jpegchip.host.base.grid import Box
from jpegchip.host.base.segment_table import SegmentTable
from jpegchip.host.jpeg.rules import units_in_mcu
from jpegchip.host.picture.pieces import LoadedPiece
from jpegchip.host.reading.on_chip import is_interleaved
from jpegchip.hw_model.registers.regmap import STAGES

_FIRST_PERIOD = 128  # cycles
_MOST_SAMPLES = 4096


class Timeline(NamedTuple):
    """The unwrapped counters since the start, by sample; `busy` and `blocked` by lane and stage too."""

    cycles: NDArray[np.int64]
    jobs: NDArray[np.int64]
    read_beats: NDArray[np.int64]
    write_beats: NDArray[np.int64]
    busy: NDArray[np.int64]
    blocked: NDArray[np.int64]


class CodedArea(NamedTuple):
    """A scan, or what a crop needs of it: its MCUs lie evenly over `box`."""

    box: Box
    grid: tuple[int, int]
    steps: int  # for which each keeps the IDCT or the predictor busy


class _SamplingBus:
    """Reading a register does not disturb the pipeline, so any chip can be watched in this way."""

    def __init__(self, bus: Bus, lanes: int, finely: bool) -> None:
        self.simulated = says_simulated(bus)
        self.memory_base = memory_base(bus)
        self._bus = bus
        self._period = _FIRST_PERIOD if finely else 2**31
        self._lanes = lanes
        self._counts = np.zeros(4 + 2 * lanes * len(STAGES), np.int64)
        self.samples: list[NDArray[np.int64]] = []

    def sample(self) -> None:
        now = Counters.read(self._bus, self._lanes)
        counts = [now.active_cycles, now.jobs, now.read_beats, now.write_beats]
        counts += [count for lane in (*now.lane_busy, *now.lane_blocked) for count in lane.values()]
        self._counts = self._counts + (counts - self._counts) % 2**32
        self.samples.append(self._counts)
        if len(self.samples) > _MOST_SAMPLES:
            self.samples = self.samples[::2]  # an odd number, so the first and the last stay
            self._period *= 2

    def wait_interrupt(self, cycles: int) -> bool:
        while True:
            step = min(cycles, self._period)
            raised = self._bus.wait_interrupt(step)
            self.sample()
            cycles -= step
            if raised or not cycles:
                return raised

    @property
    def memory_size(self) -> int:
        return self._bus.memory_size

    def read_register(self, offset: int) -> int:
        return self._bus.read_register(offset)

    def write_register(self, offset: int, value: int) -> None:
        self._bus.write_register(offset, value)

    def read_memory(self, address: int, size: int) -> bytes | memoryview:
        return self._bus.read_memory(address, size)

    def write_memory(self, address: int, data: bytes | memoryview) -> None:
        self._bus.write_memory(address, data)

    def close(self) -> None:
        """The device that lent its bus closes it."""


def _coded_areas(request: Decode, layout: SegmentTable, chip: Capabilities) -> Iterator[CodedArea]:
    loaded: LoadedPiece = request.tag
    frame, left = loaded.stream.frame, loaded.piece.box.left
    view = Viewport.of(frame, request.format, request.crop, request.scale)
    size = len(request.data) + len(request.tables)
    if request.pixels and takes_one_pass(chip, view, size, is_interleaved(loaded.stream)):
        (down, across), (height, width) = view.transformed(), frame.mcu_shape
        top, left = loaded.top + down.start * height, left + across.start * width
        box = Box(top, left, top + len(down) * height, left + len(across) * width)
        steps = units_in_mcu(frame, loaded.stream.scans[0].indices) * frame.unit
        yield CodedArea(box, (len(down), len(across)), steps)
        return
    whole = loaded.piece.part is None
    rows, columns = layout.coded_shape(loaded.piece.segment) if whole else (frame.height, frame.width)
    for scan in loaded.stream.scans:
        box = Box(loaded.top, left, loaded.top + rows, left + columns)
        yield CodedArea(box, frame.scan_grid(scan.indices), units_in_mcu(frame, scan.indices) * frame.unit)


class WatchedDevice(Device):
    """Borrows the bus of a device that was just opened. Unless it watches `finely`, it gives only totals."""

    def __init__(self, device: Device, layout: SegmentTable, *, finely: bool) -> None:
        self._sampler = _SamplingBus(device.bus, device.capabilities.lanes, finely)
        self._layout = layout
        self.areas: list[CodedArea] = []
        super().__init__(self._sampler, device.url)
        self.clear_counters()
        self._sampler.sample()

    def run(self, requests: Iterable[Request], *, depth: int = DEFAULT_DEPTH) -> Stream:
        return super().run(self._noting_areas(requests), depth=depth)

    def _noting_areas(self, requests: Iterable[Request]) -> Iterator[Request]:
        previous = None
        for request in requests:
            # More than four components take several requests.
            if isinstance(request, Decode) and request.tag is not previous:
                for single in request.tag if isinstance(request, DecodeBatch) else [request]:
                    self.areas += _coded_areas(single, self._layout, self.capabilities)
            previous = request.tag
            yield request

    def timeline(self) -> Timeline:
        self._sampler.sample()
        counts = np.array(self._sampler.samples)
        cycles, jobs, read_beats, write_beats = counts.T[:4]
        busy, blocked = counts[:, 4:].reshape(len(counts), 2, -1, len(STAGES)).swapaxes(0, 1)
        return Timeline(cycles, jobs, read_beats, write_beats, busy, blocked)
