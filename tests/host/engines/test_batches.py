"""Batches give what single segments do, with a few calls of the Bus however many segments there are."""

import gc
import io
import threading
import warnings
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
import tifffile

from jpegchip.driver import open_device
from jpegchip.driver.buses.urls import open_bus
from jpegchip.driver.faults import Faults, FaultyBus
from jpegchip.host import JpegChipError, imread, open_image
from jpegchip.host.codec.frame_settings import PixelPiece
from jpegchip.host.reading.region import RegionRead
from jpegchip.host.writing import held
from jpegchip.hw_model.registers import regmap
from jpegchip.rtl_sim.suite.by_model import damage
from tests.support.in_memory import read, written
from tests.support.pictures import picture, random_region
from tests.support.tiff_files import tiled

same = np.testing.assert_array_equal
PHOTO = picture(200, 328)


class CountingBus:
    """Has only the first release's members."""

    def __init__(self, url="model://"):
        self.model, self.calls = open_bus(url), Counter()
        self.memory_size, self.close = self.model.memory_size, self.model.close

    def _call(self, name, *arguments):
        self.calls[name] += 1
        return getattr(self.model, name)(*arguments)

    def read_register(self, offset):
        return self._call("read_register", offset)

    def write_register(self, offset, value):
        self.calls["doorbell"] += offset == regmap.RING_TAIL
        self._call("write_register", offset, value)

    def read_memory(self, address, size):
        self.calls["bytes read"] += size
        return self._call("read_memory", address, size)

    def write_memory(self, address, data):
        self.calls["bytes written"] += len(data)
        self._call("write_memory", address, data)

    def wait_interrupt(self, cycles):
        return self._call("wait_interrupt", cycles)


class LendingBus(CountingBus):
    """Shows a lent buffer in memory that the driver does not know of, and copies it out afterwards."""

    def __init__(self, most_loans=99):
        super().__init__("model://?memory=16777216")
        self.memory_size = self._free = 1 << 23
        self._most_loans, self.loans, self.open_loans = most_loans, 0, 0

    @contextmanager
    def lend(self, buffer):
        if self.loans == self._most_loans:
            yield None
            return
        address, before = self._free + 5, np.array(buffer)
        self._free += buffer.nbytes
        self.loans, self.open_loans = self.loans + 1, self.open_loans + 1
        self.model.write_memory(address, buffer)
        try:
            yield address
        finally:
            after = np.frombuffer(self.model.read_memory(address, buffer.nbytes), np.uint8)
            np.copyto(np.asarray(buffer), after, where=after != before)
            self.open_loans -= 1


def random_file(rng):
    """Its tables are shared or each segment's own, and a quality may change from row to row."""
    samples = rng.choice([1, 3, 3, 3, 4])
    pixels = picture(*rng.integers(20, 150, 2).tolist(), samples, seed=int(rng.integers(99)))
    options = {"shared_tables": bool(rng.integers(2)), "restart": int(rng.choice([0, 0, 2]))}
    options |= {"subsampling": str(rng.choice(["444", "422", "420"]))} if samples == 3 else {}
    options |= {"colorspace": "cmyk"} if samples == 4 else {}
    if rng.integers(3):
        return pixels, options | {"tile": int(rng.choice([16, 32, 48]))}
    qualities = rng.choice([40, 40, 40, 90], -(-len(pixels) // 16)).tolist()
    return pixels, options | {"rows_per_strip": 16, "quality": qualities if rng.integers(2) else 75}


@pytest.mark.parametrize("url", ["model://", "model://?memory=65536&stall=0.1&order=any"])
def test_seeded_files_are_written_and_read_as_libjpeg_turbo_does(url):
    rng = np.random.default_rng(17)
    with open_device(url) as device:
        for _ in range(25):
            pixels, options = random_file(rng)
            data, scale = written(pixels, **options), 1 << int(rng.choice([0, 0, 1, 2, 3]))
            assert written(pixels, "chip", device=device, **options) == data, options
            expected = imread(data, engine="software", scale=scale)
            with open_image(data, engine="chip", device=device, scale=scale) as image:
                same(image.read(), expected)
                regions = [random_region(rng, expected.shape)[0] for _ in range(3)]
                for region, patch in zip(regions, image.read_regions(regions), strict=True):
                    x, y, width, height = region
                    same(patch, expected[y : y + height, x : x + width])
                    same(image.read(region), patch)


@pytest.mark.parametrize("layout", [{"tile": 16}, {"rows_per_strip": 16}], ids=str)
def test_a_picture_takes_one_doorbell_and_one_interrupt(layout):
    pixels = PHOTO[:192]
    data = written(pixels, **layout)
    with open_device(bus := CountingBus()) as device:
        for work in (
            lambda: same(imread(data, engine="chip", device=device), tifffile.imread(io.BytesIO(data))),
            lambda: written(pixels, "chip", device=device, **layout),
        ):
            bus.calls.clear()
            work()
            assert (bus.calls["doorbell"], bus.calls["wait_interrupt"]) == (1, 1)
            assert bus.calls["read_register"] + bus.calls["write_register"] < 8


def outcome(data, **options):
    with warnings.catch_warnings(action="ignore"):
        try:
            pixels, report = read(data, engine="chip", **options)
        except JpegChipError as error:
            return type(error), str(error), error.offset
    return pixels.tobytes(), report.warnings, report.lost, report.chip_segments


ENDINGS = [b"", b"\xff\xd9\0\0", b"\xff\xff\xd9", b"\xff\xd0\xff\xd9", b"\0\xff\xd9", b"\xff\xd9\xff\xd9"]


def test_odd_and_damaged_segments_end_as_they_do_by_themselves(chip, monkeypatch):
    rng, kinds = np.random.default_rng(5), Counter()

    def edit(index, data):
        scan = data.index(b"\xff\xda")
        odd = [damage(rng, data, 0), damage(rng, data, scan), data[:-2] + ENDINGS[rng.integers(6)], b""]
        return odd[rng.integers(4)] if rng.random() < 0.15 else data

    for number in range(150):
        data, options = tiled(edit=edit)[0], {"device": chip, "salvage": number % 2 == 0}
        together = outcome(data, **options)
        with monkeypatch.context() as patch:
            patch.setattr(RegionRead, "batch_size", lambda self, room: 1)
            assert together == outcome(data, **options), number
        kinds["error" if len(together) == 3 else "lost" if together[2] else "whole"] += 1
    assert min(kinds[kind] for kind in ("error", "lost", "whole")) > 20


def test_a_tile_that_overflows_its_room_is_coded_again(chip):
    pixels = PHOTO[:32, :64].copy()
    pixels[:16, 16:32] = np.random.default_rng(0).integers(0, 256, (16, 16, 3))
    chip.clear_counters()
    assert written(pixels, "chip", device=chip, tile=16, quality=100) == written(pixels, tile=16, quality=100)
    assert chip.counters.jobs > 2 * 8 + 2


@pytest.mark.parametrize("region", [None, (21, 13, 250, 150)])
def test_a_bus_that_lends_the_array_is_not_read(region):
    data = written(PHOTO, tile=32)
    with open_device(bus := LendingBus()) as device:
        pixels = read(data, region, engine="chip", device=device)[0]
    same(pixels, read(data, region)[0])
    assert (bus.loans, bus.open_loans) == (1, 0)
    assert bus.calls["bytes read"] < pixels.nbytes / 10


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_bus_that_lends_has_the_chip_read_the_input_where_it_is(on_disk, tmp_path):
    data = written(picture(400, 400), tile=80, quality=98)
    (path := tmp_path / "photo.tif").write_bytes(data)
    with open_device(bus := LendingBus()) as device:
        same(imread(path if on_disk else data, engine="chip", device=device), tifffile.imread(path))
    assert (bus.loans, bus.open_loans) == (2, 0)
    assert bus.calls["bytes written"] < len(data) / 10


@pytest.mark.parametrize("layout", [{"tile": 16}, {"rows_per_strip": 16}], ids=str)
def test_a_chip_encodes_with_no_object_for_each_segment(chip, layout, monkeypatch):
    pixels, made = picture(640, 64), []
    expected = written(pixels, **layout)
    monkeypatch.setattr(held, "PixelPiece", lambda *fields: made.append(1) or PixelPiece(*fields))
    assert written(pixels, "chip", device=chip, **layout) == expected
    assert len(made) < 4


def test_bands_that_cannot_be_lent_are_copied():
    data, expected = tiled(64, 64, edit=lambda index, data: data + b"\0" * (index == 6))
    with open_device(bus := LendingBus(most_loans=2)) as device:
        same(read(data, engine="chip", device=device)[0], expected)
    assert (bus.loans, bus.open_loans) == (2, 0)


@pytest.mark.parametrize("fault", ["reset@1", "hang=1"])
def test_a_loan_ends_after_a_fault(fault):
    data, lending = written(PHOTO, tile=32), LendingBus()
    lending.memory_size = 262144  # so that several batches are under way
    bus = FaultyBus(lending, Faults([fault]))
    bus.lend = lending.lend
    with open_device(bus) as device:
        same(read(data, engine="auto", device=device)[0], read(data)[0])
        assert (lending.loans > 1, lending.open_loans) == (True, 0)


def test_the_chip_is_stopped_before_a_loan_that_keeps_failing_ends():
    """A chip that seems to halt, and works on."""
    data, bus, states = written(PHOTO, tile=32), LendingBus(), []
    honest, lend = bus.read_register, bus.lend
    bus.wait_interrupt = lambda cycles: bus.model.wait_interrupt(10)
    bus.read_register = lambda offset: honest(offset) | regmap.STATE_HALTED * (offset == regmap.STATE)

    @contextmanager
    def watched(buffer):
        with lend(buffer) as address:
            yield address
            states.append(honest(regmap.STATE))

    bus.lend = watched
    with open_device(bus) as device:
        same(read(data, engine="auto", device=device)[0], read(data)[0])
    assert states == [0, 0, 0]


def test_the_chip_is_stopped_when_a_read_into_a_lent_array_is_cut_short():
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    bus = LendingBus()
    bus.memory_size = 262144
    with open_device(bus) as device, open_image(written(PHOTO, tile=32), device=device) as image:
        with pytest.raises(KeyboardInterrupt):
            image.read(progress=interrupt)
        assert (bus.loans > 1, bus.open_loans, bus.read_register(regmap.STATE)) == (True, 0, 0)
        same(image.read(), imread(written(PHOTO, tile=32), engine="software"))


def test_a_band_that_another_host_overwrites_while_it_is_read_is_decoded_again():
    data, bus = written(PHOTO, tile=32), CountingBus("model://?memory=4194304")

    def read_memory(address, size):
        if size > PHOTO.nbytes // 2 and not device.faults:
            bus.model.write_memory(0, bytes(bus.memory_size))
        return bus.model.read_memory(address, size)

    bus.read_memory = read_memory
    with open_device(bus) as device:
        pixels, report = read(data, engine="chip", device=device)
        assert "another host" in device.faults[0]
    same(pixels, imread(data, engine="software"))
    assert report.shares[0].share == 1


def test_no_array_outlives_its_last_user(chip):
    gc.disable()
    try:
        pixels = imread(written(PHOTO, tile=32), engine="chip", device=chip)
        owner = weakref.ref(pixels if pixels.base is None else pixels.base)
        del pixels
        assert owner() is None
    finally:
        gc.enable()


def test_a_band_that_a_reset_has_spoilt_is_decoded_again():
    data = written(PHOTO, tile=16)
    with open_device("model://?memory=262144") as device:

        def progress(done, total):
            """The next batches have ended by now, and wait in device memory."""
            if done and not device.faults:
                device.bus.wait_interrupt(10**6)
                device.bus.write_memory(0, bytes(device.bus.memory_size))

        with open_image(data, engine="chip", device=device) as image:
            same(image.read(progress=progress), imread(data, engine="software"))
        assert "memory was lost" in device.faults[0]


def test_a_reader_that_pauses_holds_up_no_other():
    """The first keeps bands in a small memory, all of which the second needs."""
    data, paused, finished = written(PHOTO, tile=16), threading.Event(), threading.Event()
    large = written(PHOTO, format="jfif")

    def pause(done, total):
        if done and not paused.is_set():
            paused.set()
            assert finished.wait(30)

    with (
        open_device("model://?memory=262144") as device,
        open_image(data, engine="chip", device=device) as image,
        ThreadPoolExecutor(1) as pool,
    ):
        first = pool.submit(image.read, progress=pause)
        assert paused.wait(30)
        pixels, report = read(large, engine="chip", device=device)
        finished.set()
        same(pixels, imread(large, engine="software"))
        same(first.result(), imread(data, engine="software"))
        assert ("one pass" in report.reason, device.faults) == (True, [])
