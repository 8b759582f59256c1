"""The plan, fallback, several devices and `fastest`."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pytest

from jpegchip.driver import open_device
from jpegchip.driver.buses.urls import open_bus
from jpegchip.driver.faults import Faults, FaultyBus
from jpegchip.host import DeviceError, UnsupportedError, imread, open_image
from jpegchip.hw_model.registers import regmap
from tests.support.in_memory import read
from tests.support.jpeg_edits import bare
from tests.support.jpeg_files import jpeg, lossless_jpeg
from tests.support.judges import judge, pillow_jpeg
from tests.support.odd_files import CASES
from tests.support.pictures import cut, picture
from tests.support.tiff_files import tiff, tiled

DATA, EXPECTED = tiled(96, 128)
TILES = 48
SMALL = "model://?memory=65536"  # so that the tiles take a good many batches


@pytest.fixture
def absent(tmp_path):
    return f"serial://{tmp_path}/no-such-port"


class Watched:
    """A bus that calls a function at each doorbell."""

    def __init__(self, at_doorbell):
        self._bus = open_bus(SMALL)
        self._at_doorbell = at_doorbell
        self.doorbells = 0

    def write_register(self, offset, value):
        if offset == regmap.RING_TAIL and value:
            self.doorbells += 1
            self._at_doorbell(self.doorbells)
        self._bus.write_register(offset, value)

    def __getattr__(self, name):
        return getattr(self._bus, name)


def unplugged_after(doorbells):
    def check(count):
        if count > doorbells:
            raise OSError("unplugged")

    return open_device(Watched(check))


def right(data=DATA, expected=EXPECTED, **options):
    pixels, report = read(data, **options)
    np.testing.assert_array_equal(pixels, expected)
    return report


def plan(data, **options):
    with open_image(io.BytesIO(data), **options) as image:
        return image.plan


def test_software_opens_no_device(absent):
    assert right(engine="software", device=absent).warnings == ()


def test_an_absent_device(absent):
    report = right(device=absent)
    assert report.engine == "software"
    assert absent in report.reason
    assert report.warnings == (report.reason,)
    with pytest.raises(DeviceError, match="no-such-port"):
        read(DATA, engine="chip", device=absent)


@pytest.mark.parametrize(
    ("data", "device", "reason"),
    [
        (jpeg(picture(bits=12), bits=12), "model://?build=decoder", "lacks 12-bit"),
        (lossless_jpeg(picture(), 8), "model://?build=decoder", "lacks 8-bit lossless"),
        (bare(pillow_jpeg(picture(), progressive=True)), "model://", "lacks 8-bit progressive"),
        (jpeg(picture(128, 128)), "model://?memory=16384", "bytes of device memory"),
    ],
    ids=["12-bit", "lossless", "progressive", "memory"],
)
def test_what_the_chip_lacks(data, device, reason):
    report = right(data, judge(data), device=device)
    assert (report.engine, report.chip_segments, report.cycles) == ("software", 0, 0)
    assert reason in report.reason == plan(data, device=device).reason
    with pytest.raises(UnsupportedError, match=reason):
        read(data, engine="chip", device=device)


def test_the_plan_says_where_colour_finishes(chip):
    assert plan(DATA, device=chip).reason.endswith("and does the colour")
    assert (
        "on the host, because the chip has no colour engine"
        in plan(DATA, device="model://?build=decoder").reason
    )
    for name, cause in [
        ("sampling_411", "4x1"),
        ("other_coefficients", "coefficients"),
        ("planar", "each plane"),
    ]:
        assert (
            cause in plan(CASES[name]().data, device=chip).reason.partition("colour finishes on the host")[2]
        )


def test_colour_runs_on_the_chip_when_it_can(chip):
    chip.clear_counters()
    with open_image(io.BytesIO(DATA), device=chip) as image:
        image.planes()
        assert chip.counters.busy["colour"] == 0
        image.read()
        assert chip.counters.busy["colour"] > 0
    assert right(device="model://?build=decoder").engine == "chip"


def test_one_odd_segment_goes_to_software_alone(chip):
    parts = cut(picture(48), rows=16)
    segments = [bare(pillow_jpeg(part, progressive=index == 1)) for index, part in enumerate(parts)]
    data = tiff(segments, (48, 56, 3), rows=16)
    report = right(data, np.concatenate([judge(segment) for segment in segments]), device=chip)
    assert (report.engine, report.segments, report.chip_segments) == ("mixed", 3, 2)
    assert report.reason.startswith("strip 1 went to software: the chip lacks 8-bit progressive")
    with pytest.raises(UnsupportedError, match=r"strip 1: .*progressive"):
        read(data, engine="chip", device=chip)


def test_a_device_that_dies_in_mid_image():
    with unplugged_after(3) as device:
        report = right(device=device)
    assert report.engine == "mixed"
    assert "unplugged" in report.reason
    with unplugged_after(3) as device, pytest.raises(DeviceError, match="unplugged"):
        read(DATA, engine="chip", device=device)


def test_a_fault_that_the_driver_mends_costs_no_segment():
    with open_device(FaultyBus(open_bus("model://"), Faults(["reset@2"]))) as device:
        report = right(engine="chip", device=device)
    assert report.chip_segments == TILES


def test_the_chip_does_not_idle_between_segments(chip):
    chip.clear_counters()
    cycles = right(device=chip).cycles
    assert 0.97 * cycles <= chip.counters.active_cycles <= cycles


def test_several_devices_share_an_image(chip, absent):
    report = right(engine="chip", device=[chip, "model://?build=decoder", absent])
    assert [share.segments > 0 for share in report.shares] == [True, True, False]
    assert sum(share.segments for share in report.shares) == report.chip_segments == TILES
    assert sum(share.share for share in report.shares) == pytest.approx(1)


def test_another_device_finishes_for_one_that_dies(chip):
    with unplugged_after(0) as dying:
        report = right(engine="chip", device=[dying, chip])
    assert report.chip_segments == TILES
    assert "unplugged" in report.warnings[0]


def test_threads_share_an_image_and_its_device(chip):
    with open_image(io.BytesIO(DATA), device=chip) as image, ThreadPoolExecutor(4) as pool:
        rows = list(pool.map(lambda top: image[top : top + 12], range(0, 96, 12)))
    np.testing.assert_array_equal(np.concatenate(rows), EXPECTED)


def test_fastest_shares_with_a_device_that_helps(software_waits):
    with open_device(Watched(lambda count: count == 6 and software_waits.set())) as device:
        software, helper = right(engine="fastest", device=device, threads=1).shares
    assert software.segments + helper.segments == TILES
    assert min(software.megapixels_per_second, helper.megapixels_per_second, helper.segments) > 0


@pytest.mark.parametrize("raises", [False, True])
def test_fastest_tells_of_a_devices_progress_where_an_exception_is_heard(software_waits, raises):
    calls = []

    def progress(done, total):
        calls.append((done, total, threading.current_thread()))
        if raises and done > total // 2:
            raise ValueError("the caller's own")

    with (
        open_device(Watched(lambda count: count == 6 and software_waits.set())) as device,
        open_image(DATA, engine="fastest", device=device, threads=1) as image,
        pytest.raises(ValueError, match="own") if raises else nullcontext(),
    ):
        image.read(progress=progress)
        assert image.report.shares[1].segments > 0
        assert calls[-1][0] == calls[-1][1] > calls[-2][0]
    assert {thread for *_, thread in calls} == {threading.current_thread()}


@pytest.mark.filterwarnings("ignore::jpegchip.host.JpegChipWarning")
@pytest.mark.parametrize("engine", ["software", "chip", "fastest"])
def test_progress_begins_at_nothing_and_reaches_the_end_of_a_sparse_region(engine, chip):
    data = tiff([bare(pillow_jpeg(picture(16, 16))), b""], (32, 16, 3), rows=16)
    with open_image(data, engine=engine, device=chip) as image:
        for top, expected in (0, [(0, 256), (256, 256)]), (16, [(256, 256)]):
            calls = []
            image.read((0, top, 16, 16), progress=lambda *call, calls=calls: calls.append(call))
            assert calls == expected


def test_fastest_does_not_wait_for_a_stuck_device(software_waits):
    finished = threading.Event()

    def stick(count):
        if count == 3:  # after the two trials, with a real segment in hand
            software_waits.set()
            finished.wait(60)

    with open_device(bus := Watched(stick)) as device:
        report = right(engine="fastest", device=device, threads=1)
        assert bus.doorbells == 3
        finished.set()
    assert (report.engine, report.segments) == ("software", TILES)


def test_fastest_leaves_a_simulator_unloaded_for_short_work():
    assert "simulator" in right(engine="fastest", threads=1).shares[1].note


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "gpu"},
        {"device": "nonsense://"},
        {"device": []},
        {"threads": 0},
        {"colorspace": "hsv"},
        {"page": -1},
        {"level": 1},
    ],
    ids=str,
)
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=r"engine|nonsense|devices|threads|colorspace|page"):
        imread(io.BytesIO(DATA), **options)
