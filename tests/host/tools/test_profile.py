import json

import imagecodecs
import numpy as np
import pytest
import tifffile

from jpegchip.driver import open_device
from jpegchip.host import imwrite, open_image
from jpegchip.host.base.files import Source
from jpegchip.host.cli import main
from jpegchip.host.picture.picture import Picture
from jpegchip.host.tools.profile.cycle_map import cycle_map
from jpegchip.host.tools.profile.sampling import WatchedDevice

NOISE = np.random.default_rng(0).integers(0, 256, (256, 256), np.uint8)
FLAT = np.full((256, 256), 90, np.uint8)


@pytest.fixture
def profile(tmp_path, capsys):
    def run(pixels, *options, **writing):
        imwrite(tmp_path / "in.tif", pixels, engine="software", **({"tile": 256} | writing))
        assert main(["profile", str(tmp_path / "in.tif"), "--json", *map(str, options)]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("pixels", "device", "bottleneck"),
    [
        (NOISE, "model://", "huffman"),
        (FLAT, "model://", "idct"),
        (np.dstack([FLAT] * 3), "model://", "colour"),
        (NOISE, "model://?build=wide", "huffman"),
        (np.full((768, 768, 3), 90, np.uint8), "model://?build=wide", "memory writes"),
        (FLAT, "model://?latency=400", "memory writes"),
        (NOISE, "model://?latency=3000", "memory reads and job start-up"),
    ],
)
def test_it_names_the_bottleneck(profile, pixels, device, bottleneck):
    assert profile(pixels, "--device", device)["bottleneck"] == bottleneck


def test_the_figures_add_up(profile):
    result = profile(NOISE, "--clock", 100)
    assert result["stages"]["idct"]["busy"] == result["stages"]["writer"]["busy"] == NOISE.size // 8
    for stage in result["stages"].values():
        assert sum(stage.values()) == result["cycles"]
        assert min(stage.values()) >= 0
    assert result["megapixels_per_second"] == pytest.approx(100 * NOISE.size / result["cycles"])


def test_it_draws_a_region_and_writes_a_waveform(profile, tmp_path):
    plot, waves = tmp_path / "plot.png", tmp_path / "a&b.vcd"
    result = profile(NOISE, "--region", "70,10,20,30", "--plot", plot, "--vcd", waves, tile=64)
    assert (result["pixels"], result["stages"]["idct"]["busy"]) == (
        600,
        4 * 4 * 8,
    )  # only the blocks it touches
    assert imagecodecs.imread(plot).shape[:2] == (440, 1200)
    text = waves.read_text()
    (interrupt,) = (line.split()[3] for line in text.splitlines() if line.endswith(" irq_o $end"))
    assert f"b1 {interrupt}\n" in text
    assert "$scope module huffman $end" in text


@pytest.mark.parametrize("writing", [{"tile": 128}, {"rows_per_strip": 64}, {"lossless": True}])
def test_the_map_shows_where_the_cycles_go(tmp_path, writing):
    pixels = FLAT.copy()
    pixels[64:192, 128:] = NOISE[:128, :128]
    imwrite(
        tmp_path / "in.tif",
        pixels,
        engine="software",
        quality=None if "lossless" in writing else 95,
        **writing,
    )
    with Source(tmp_path / "in.tif") as file, open_device() as device:
        picture = Picture(file, 0, 0, None)
        watched = WatchedDevice(device, picture.layout, finely=True)
        with open_image(tmp_path / "in.tif", engine="chip", device=watched) as image:
            image.read()
        timeline = watched.timeline()
    cycles = cycle_map(timeline, watched.areas, picture.box)
    assert cycles.sum() * 64 == pytest.approx(timeline.cycles[-1], rel=0.05)
    noisy, flat = np.median(cycles[8:24, 16:]), np.median(cycles[:, :16])
    assert (noisy, flat) == pytest.approx((1, 1) if "lossless" in writing else (1, 1 / 8), abs=0.15)


@pytest.mark.parametrize("sampling", ["444", "422", "420"])
@pytest.mark.parametrize("scale", [1, 2, 8])
def test_the_map_counts_the_blocks_that_a_crop_needs(tmp_path, sampling, scale):
    path, rng = tmp_path / "in.tif", np.random.default_rng(scale)
    imwrite(path, np.dstack([NOISE[:150, :170]] * 3), engine="software", tile=64, subsampling=sampling)
    with Source(path) as file, open_device() as device:
        watched = WatchedDevice(device, Picture(file).layout, finely=False)
        with open_image(path, scale=scale, engine="chip", device=watched) as image:
            for _ in range(8):
                image.read((rng.integers(1, 9, 4) * 8 // scale).tolist())
            image.read()
        steps = sum(area.steps * area.grid[0] * area.grid[1] for area in watched.areas)
        assert steps == watched.counters.busy["idct"]


def test_a_scale_is_drawn_and_counted_in_stored_pixels(profile, tmp_path):
    result = profile(
        np.dstack([NOISE] * 3), "--scale", 4, "--region", "3,5,50,40", "--plot", tmp_path / "p.svg", tile=64
    )
    assert (result["pixels"], "in one pass" in result["reason"]) == (200 * 160, True)
    assert result["write_beats"] < result["stages"]["idct"]["busy"]


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--clock", "nan"], 2, "--clock"),
        (["--plot", "x.bmp"], 2, "a plot is one of"),
        (["--vcd", "x.vcd", "--device", "rtl://"], 2, "only model://"),
        (["--vcd", "no/such/x.vcd"], 2, "there is no folder"),
        ([], 1, "plain.tif"),
    ],
)
def test_what_it_refuses(tmp_path, capsys, options, status, message):
    tifffile.imwrite(tmp_path / "plain.tif", FLAT)
    assert main(["profile", str(tmp_path / "plain.tif"), *options]) == status
    assert message in capsys.readouterr().err


def test_each_lane_has_its_own_figures(profile, tmp_path):
    result = profile(NOISE, "--device", "model://?build=wide", "--plot", tmp_path / "plot.png", tile=64)
    busy = [lane["idct"]["busy"] for lane in result["lanes"]]
    assert sorted(busy) == [tiles * 64 * 64 // 8 for tiles in (5, 5, 6)]
    assert result["stages"]["idct"]["busy"] == sum(busy)
