"""A large datastream is split at its restart markers for a chip's lanes, and nothing else changes."""

import io
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from jpegchip.driver import open_device
from jpegchip.host import JpegChipError, open_image
from jpegchip.host.codec import encoder
from jpegchip.host.codec.frame_settings import FrameSettings, PixelPiece
from jpegchip.host.picture import splitting
from jpegchip.rtl_sim.suite.by_model import damage
from tests.support.in_memory import read, written
from tests.support.jpeg_edits import bare
from tests.support.judges import judge, judge_reduced, pillow_jpeg
from tests.support.older_chips import open_with_lanes
from tests.support.pictures import cut, picture, random_region
from tests.support.tiff_files import tiff

same = np.testing.assert_array_equal


@pytest.fixture(scope="module")
def lanes():
    with open_with_lanes(3) as device:
        yield device


@pytest.fixture
def small_is_large(monkeypatch):
    monkeypatch.setattr(splitting, "SECTION_PIXELS", 1)


def read_counting(device, data, region=None, **options):
    """The pixels, and the number of jobs, of which one loads the tables if there are several."""
    device.decode(pillow_jpeg(picture(8, 8)))  # so that it retains none
    device.clear_counters()
    return read(data, region, engine="chip", device=device, **options)[0], device.counters.jobs


@pytest.mark.parametrize(
    ("side", "restart", "jobs"),
    [(512, 32, 4), (512, 1, 4), (512, 5, 4), (400, 25, 3), (256, 16, 1), (512, 0, 1), (512, 33, 1)],
)
def test_a_file_takes_a_job_for_each_lane_if_that_pays(lanes, side, restart, jobs):
    data = pillow_jpeg(picture(side, side), restart=restart)
    pixels, counted = read_counting(lanes, data)
    same(pixels, judge(data))
    assert counted == jobs


def test_the_wide_build_is_quicker_for_it():
    with open_device("model://?build=wide") as wide:
        cycles = []
        for restart in 0, 32:
            data = pillow_jpeg(picture(512, 512), restart=restart, quality=90)
            pixels, report = read(data, engine="chip", device=wide)
            same(pixels, judge(data))
            cycles.append(report.cycles)
    assert cycles[1] < 0.7 * cycles[0]


def test_one_lane_gets_it_whole(chip):
    assert read_counting(chip, pillow_jpeg(picture(512, 512), restart=32))[1] == 1


@pytest.mark.usefixtures("small_is_large")
@pytest.mark.parametrize(("count", "url"), [(2, "model://"), (4, "model://"), (3, "model://?build=decoder")])
def test_seeded_crops_and_scales_are_libjpeg_turbos(count, url):
    rng, split = np.random.default_rng(count), 0
    with open_with_lanes(count, url) as device:
        for _ in range(60):
            pixels = picture(int(rng.integers(33, 260)), int(rng.integers(1, 70)), rng.choice([1, 3, 3, 3]))
            sampling, restart = str(rng.choice(["444", "422", "420", "420"])), int(rng.integers(1, 7))
            data = pillow_jpeg(pixels, subsampling=sampling, restart=restart)
            scale = 1 << int(rng.choice([0, 0, 1, 2, 3])) * device.capabilities.scale
            expected = judge_reduced(data, scale)
            found, jobs = read_counting(device, data, scale=scale)
            same(found, expected)
            x, y, width, height = region = random_region(rng, expected.shape)[0]
            same(read_counting(device, data, region, scale=scale)[0], expected[y : y + height, x : x + width])
            split += 2 < jobs <= count + 1
    assert split > 45


@pytest.mark.usefixtures("small_is_large")
@pytest.mark.parametrize("scale", [1, 2, 4, 8])
def test_chroma_that_is_filtered_down_its_columns_at_a_scale_too(lanes, scale):
    settings = FrameSettings(height=97, width=24, ids=b"123", ycbcr=True, convert=True, sampling=(1, 2))
    settings = replace(settings, restart=3)
    data = settings.datastream(encoder.encode(PixelPiece(settings, picture(97, 24))))
    pixels, jobs = read_counting(lanes, data, scale=scale)
    same(pixels, judge_reduced(data, scale))
    assert jobs == 1 + 3


@pytest.mark.usefixtures("small_is_large")
@pytest.mark.parametrize(
    "options",
    [{"subsampling": "420"}, {"bits": 12}, {"lossless": True}, {"planar": True}],
    ids=str,
)
def test_other_kinds_and_their_planes(lanes, options):
    pixels = picture(131, 32, bits=options.get("bits", 8))
    data = written(pixels, rows_per_strip=144, restart=32 if "lossless" in options else 2, **options)
    found, jobs = read_counting(lanes, data)
    same(found, read(data, engine="software")[0])
    assert jobs > 3
    with open_image(data, engine="chip", device=lanes) as ours, open_image(data, engine="software") as theirs:
        for plane, expected in zip(ours.planes(), theirs.planes(), strict=True):
            same(plane, expected)


@pytest.mark.usefixtures("small_is_large")
@pytest.mark.parametrize(("strips", "jobs"), [(2, 6), (3, 9), (4, 3 + 1 + 3), (8, 6 + 1 + 6), (25, 25 + 1)])
def test_only_the_last_round_of_strips_is_split(lanes, strips, jobs):
    """The others are a batch, with its fence."""
    parts = cut(picture(80 * strips, 24), rows=80)
    segments = [bare(pillow_jpeg(part, restart=2)) for part in parts]
    pixels, counted = read_counting(lanes, tiff(segments, (80 * strips, 24, 3), rows=80))
    same(pixels, np.concatenate([judge(segment) for segment in segments]))
    assert counted == 1 + jobs


@pytest.mark.usefixtures("small_is_large")
def test_the_parts_of_a_huge_file_and_many_regions(lanes, monkeypatch):
    monkeypatch.setattr(splitting, "SPLIT_BYTES", 1000)
    monkeypatch.setattr(splitting, "PART_BYTES", 1000)
    data = pillow_jpeg(picture(1000, 37), restart=3)
    pixels, jobs = read_counting(lanes, data)
    same(pixels, judge(data))
    assert jobs == 1 + 3 + 3
    with open_image(io.BytesIO(data), engine="chip", device=lanes) as image:
        same(next(image.read_regions([(3, 200, 30, 400)])), pixels[200:600, 3:33])


def outcome(data, region, **options):
    try:
        pixels, report = read(data, region, engine="chip", **options)
    except (JpegChipError, ValueError) as error:
        return type(error), str(error)
    return pixels.tobytes(), report.warnings, report.lost


@pytest.mark.usefixtures("small_is_large")
def test_damage_ends_as_it_does_on_one_lane(lanes, chip):
    rng, kinds = np.random.default_rng(3), Counter()
    sound = pillow_jpeg(picture(150, 40), restart=2)
    scan, marker = sound.index(b"\xff\xda") + 14, sound.index(b"\xff\xd5")
    odd = [sound[:marker] + extra + sound[marker:] for extra in (b"\xff", b"\0", b"\xff\xd5")]
    for number, data in enumerate([*odd, *(damage(rng, sound, scan) for _ in range(200))]):
        region, salvage = (None, (5, 3, 20, 9))[number % 2], number % 3 == 1
        lanes.clear_counters()
        found = outcome(data, region, device=lanes, salvage=salvage)
        assert found == outcome(data, region, device=chip, salvage=salvage), number
        kinds["error" if len(found) == 2 else "pixels", lanes.counters.jobs > 2] += 1
    assert min(kinds["error", True], kinds["error", False], kinds["pixels", True]) > 5
