"""`read_regions`: many regions as one stream of work."""

import io
import tracemalloc
from itertools import count, islice, repeat

import numpy as np
import pytest

from jpegchip.driver import open_device
from jpegchip.driver.buses.urls import open_bus
from jpegchip.host import FormatError, JpegChipWarning, open_image
from jpegchip.host.codec import turbo
from jpegchip.host.picture import splitting
from jpegchip.host.reading import patches
from tests.support.in_memory import read, written
from tests.support.jpeg_files import jpeg
from tests.support.judges import judge, pillow_jpeg
from tests.support.odd_files import CASES
from tests.support.pictures import picture
from tests.support.tiff_files import segments_of, slide, tiled

DATA, EXPECTED = tiled(70, 90)


def random_regions(shape, number, longest=40):
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, np.minimum(shape[1::-1], longest) + 1, (number, 2))
    return np.hstack([rng.integers(0, shape[1::-1] - sizes + 1), sizes]).tolist()


def assert_patches(image, expected, regions):
    for (x, y, width, height), patch in zip(regions, image.read_regions(iter(regions)), strict=True):
        np.testing.assert_array_equal(patch, expected[y : y + height, x : x + width], strict=True)
        patch[...] = 0  # which must not reach a later one


@pytest.fixture(params=["roomy", "cramped"])
def memory(request, monkeypatch):
    if request.param == "cramped":
        monkeypatch.setattr(patches, "KEPT_BYTES", 4000)


@pytest.mark.usefixtures("memory")
@pytest.mark.parametrize("engine", ["software", "fastest", "chip"])
def test_regions_come_in_order(engine, chip):
    with open_image(io.BytesIO(DATA), engine=engine, device=chip) as image:
        assert_patches(image, EXPECTED, [*random_regions(EXPECTED.shape, 20), (0, 0, 90, 70), (1, 1, 1, 1)])
        assert image.report.segments == 30
        assert engine != "chip" or image.report.chip_segments == 30
        assert list(image.read_regions([])) == []


def test_a_chip_works_as_for_one_read(chip):
    with open_image(io.BytesIO(DATA), engine="chip", device=chip) as image:
        image.read()
        whole = image.report.cycles
        assert_patches(image, EXPECTED, [(x, y, 20, 20) for y in range(0, 51, 10) for x in range(0, 71, 10)])
        assert image.report.cycles == pytest.approx(whole, rel=0.05)


def test_a_shared_segment_is_read_once_across_rounds(monkeypatch):
    monkeypatch.setattr(patches, "ROUND_BYTES", 5000)
    reads = []

    class Watched(io.BytesIO):
        def read(self, length=-1):
            reads.append(super().read(length))
            return reads[-1]

    with open_image(Watched(DATA), engine="software", threads=1) as image:
        reads.clear()
        assert_patches(image, EXPECTED, random_regions(EXPECTED.shape, 300))
    assert set(reads) == set(segments_of(DATA))
    assert len(reads) < 2 * 30  # a tile with a new header is read again by the long way


@pytest.mark.parametrize("scale", [1, 2])
@pytest.mark.parametrize("ahead", [1, 12, 40])
def test_what_is_kept_for_the_regions_ahead_serves_later_ones_or_is_decoded_again(ahead, scale, monkeypatch):
    monkeypatch.setattr(patches, "ROUND_BYTES", 3000)
    monkeypatch.setattr(patches, "TOUCHES_AHEAD", ahead)
    expected = read(DATA, engine="software", scale=scale)[0]
    with open_image(DATA, engine="software", scale=scale) as image:
        assert_patches(image, expected, random_regions(expected.shape, 400, 20 // scale))


def test_a_segment_that_is_wanted_again_outlasts_many_that_are_not(monkeypatch):
    monkeypatch.setattr(patches, "KEPT_BYTES", 4 * (16 * 16 * 3 + 1000))
    monkeypatch.setattr(patches, "ROUND_BYTES", 1)
    decoded, decode = [], turbo.decode_into
    monkeypatch.setattr(turbo, "decode_into", lambda *arguments: decoded.append(1) or decode(*arguments))
    regions = [(x, y, 9, 9) for y in range(0, 64, 16) for x in range(0, 80, 16)]
    with open_image(DATA, engine="software", threads=1) as image:
        assert_patches(image, EXPECTED, [*regions, (3, 3, 12, 12), (17, 1, 5, 5)])
    assert len(decoded) == len(regions)


def test_whole_tiles_that_are_each_wanted_twice_take_no_more_and_more_memory(monkeypatch):
    monkeypatch.setattr(patches, "ROUND_BYTES", 1)
    monkeypatch.setattr(patches, "TOUCHES_AHEAD", 4)
    regions = (((pair % 4 * 2 + side) * 128, 0, 128, 128) for pair in count() for side in (0, 1, 0))
    with open_image(written(picture(128, 1024), tile=128), engine="software", threads=1) as image:
        found = image.read_regions(regions)
        tile_bytes = next(found).nbytes
        tracemalloc.start()
        try:
            assert sum(1 for _ in islice(found, 150)) == 150
            assert tracemalloc.get_traced_memory()[0] < 12 * tile_bytes
        finally:
            tracemalloc.stop()


def test_what_a_dying_chip_left_does_not_cover_what_software_decodes_in_its_place():
    class Dying:
        """Loses its memory while the host fetches pixels, and never works again."""

        def __init__(self):
            self._bus, self.dead = open_bus("model://?memory=1048576"), False

        def __getattr__(self, name):
            return getattr(self._bus, name)

        def read_memory(self, address, size):
            self.dead |= size >= 64 * 64 * 3
            return bytes(size) if self.dead else self._bus.read_memory(address, size)

        def write_register(self, offset, value):
            if self.dead:
                raise OSError("the card is gone")
            self._bus.write_register(offset, value)

    data = written(picture(64, 256), tile=64)
    expected = read(data, engine="software")[0]
    with (
        open_device(bus := Dying()) as device,
        open_image(data, engine="auto", device=device, threads=1) as image,
        pytest.warns(JpegChipWarning, match="the card is gone"),
    ):
        assert_patches(image, expected, [(x, 0, 64, 64) for x in range(0, 256, 64)])
    assert bus.dead


@pytest.mark.filterwarnings("ignore::jpegchip.host.JpegChipWarning")
@pytest.mark.parametrize("name", CASES)
def test_odd_files(name):
    case = CASES[name]()
    with open_image(io.BytesIO(case.data), engine="software", **case.options) as image:
        height, width = image.shape[:2]
        assert_patches(image, case.expected, [*random_regions(image.shape, 4), (0, 0, width, height)])
        assert set(image.report.warnings) == case.quirks


@pytest.mark.usefixtures("memory")
def test_a_file_that_is_split_at_restarts(monkeypatch):
    for name, value in {"SPLIT_BYTES": 1000, "PART_BYTES": 1000, "_STEPS_PER_CONTEXT": 2}.items():
        monkeypatch.setattr(splitting, name, value)
    data = pillow_jpeg(picture(299, 37), restart=3)
    with open_image(io.BytesIO(data), engine="software") as image:
        assert_patches(image, judge(data), random_regions(image.shape, 30))


@pytest.mark.parametrize("moving", [False, True])
def test_endless_regions_take_bounded_memory(moving, monkeypatch):
    monkeypatch.setattr(patches, "KEPT_BYTES", 2 << 20)
    monkeypatch.setattr(patches, "ROUND_BYTES", 1 << 20)
    regions = ((n % 70 * 256, n // 70 * 256, 300, 9) for n in count()) if moving else repeat((0, 0, 9, 9))
    with open_image(io.BytesIO(slide(jpeg(picture(256, 256)), 20_000)), engine="software") as image:
        tracemalloc.start()
        try:
            stream = image.read_regions(regions)
            assert sum(1 for _ in islice(stream, 300)) == 300
            assert tracemalloc.get_traced_memory()[1] < 12 << 20  # the tiles of the moving ones hold 60 MB
        finally:
            tracemalloc.stop()
        assert (image.report.segments > 300) == moving
    with pytest.raises(ValueError, match="closed"):
        next(stream)


def test_an_error_waits_for_its_turn():
    def failing():
        yield (0, 0, 5, 5)
        raise KeyError("the caller's own")

    damaged = tiled(70, 90, edit=lambda index, data: data[:-30] if index in (1, 7) else data)[0]
    for regions, error, text in [
        ([(0, 0, 5, 5), (0, 16, 20, 5), (16, 0, 5, 5), (0, 0, 5, 5)], FormatError, "tile 7"),
        ([(0, 0, 5, 5), (0, 0, 91, 5)], ValueError, "does not lie within"),
        (failing(), KeyError, "own"),
    ]:
        with open_image(io.BytesIO(damaged), engine="software") as image:
            stream = image.read_regions(regions)
            np.testing.assert_array_equal(next(stream), EXPECTED[:5, :5])
            with pytest.raises(error, match=text):
                next(stream)


@pytest.mark.usefixtures("memory")
def test_salvage_blanks_what_one_read_does():
    cut_short = jpeg(picture(90, 40))[:-300]
    for data in (tiled(70, 90, edit=lambda index, data: data[:-30] if index == 7 else data)[0], cut_short):
        expected, report = read(data, engine="software", salvage=True)
        with open_image(io.BytesIO(data), engine="software", salvage=True) as image:
            with pytest.warns(JpegChipWarning):
                assert_patches(image, expected, random_regions(expected.shape, 40))
            assert image.report.lost == report.lost
