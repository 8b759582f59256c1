"""rtl:// and cosim:// beside model://."""

import io
import json
from contextlib import closing

import numpy as np
import pytest

from jpegchip.driver import DeviceError, open_device
from jpegchip.driver.buses.urls import open_bus
from jpegchip.host import cli, imread, imwrite, open_image
from jpegchip.hw_model.builds import BUILDS
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.sim.bus import ModelBus
from jpegchip.rtl_sim.devices.rtl import RtlBus
from jpegchip.rtl_sim.lockstep.bus import LockStepBus
from jpegchip.rtl_sim.suite.datastreams.templates import random_plane
from jpegchip.rtl_sim.suite.scenarios import scenarios, settings_for
from tests.support.photos import photos

DECODER, FULL = BUILDS["decoder"], BUILDS["full"]


@pytest.fixture(scope="module")
def tiff():
    rng, file = np.random.default_rng(0), io.BytesIO()
    imwrite(file, np.dstack([random_plane(rng, (40, 60)) for _ in range(3)]), tile=32, engine="software")
    return file.getvalue()


@pytest.mark.parametrize(
    "url",
    [
        "rtl://?build=decoder",
        "rtl://?build=decoder&latency=3&stall=0.4&seed=9&power_up=random",
        "rtl://?build=decoder&order=any&seed=3&power_up=random",
        "cosim://?latency=40&stall=0.2&seed=1",
        "cosim://?order=any&seed=2",
        "cosim://?build=wide&data_bus=shared",
    ],
)
def test_each_device_gives_the_models_pixels_in_the_models_cycles(tiff, url):
    def read(device):
        with open_image(io.BytesIO(tiff), engine="chip", device=device) as image:
            return image.read(), image.report.cycles

    pixels, cycles = read(url)
    np.testing.assert_array_equal(pixels, imread(io.BytesIO(tiff), engine="software"))
    assert cycles == read("model:" + url.partition(":")[2].removesuffix("&power_up=random"))[1] > 0


@pytest.mark.parametrize("url", ["model://", "rtl://?build=decoder", "cosim://"])
def test_each_device_says_that_it_is_simulated(url):
    with open_device(url) as device:
        assert device.simulated


def test_no_cycle_of_difference_on_the_bench_photos():
    for number, photo in enumerate(photos()):
        with open_device(LockStepBus(settings_for(FULL, number % 2))) as device:
            assert device.decode(photo.data).cycles < device.bus.comparer.cycles


def final_state(bus, scenario):
    with closing(bus):
        scenario.play(bus, 2)
        return bus.read_register(regmap.CLOCK), bytes(bus.read_memory(0, 1 << 20))


@pytest.mark.parametrize("scenario", scenarios(DECODER), ids=lambda scenario: scenario.name)
def test_random_power_up_changes_neither_memory_nor_cycles(scenario):
    settings = settings_for(DECODER, len(scenario.name))
    found = final_state(RtlBus(settings, random_power_up=True), scenario)
    assert found == final_state(ModelBus(settings), scenario)


def test_random_power_up_is_random(monkeypatch):
    monkeypatch.setattr(RtlBus, "hard_reset", lambda bus: bus.harness.call("show_outputs"))

    def stale_data(url):
        with closing(open_bus(f"rtl://?build=decoder&{url}")) as bus:
            return int(bus.harness.outputs["m_axi_wdata"][0])

    assert len({stale_data(url) for url in ("seed=1", "power_up=random", "power_up=random&seed=1")}) == 3


def test_cosim_passes_errors_back_and_refuses_work_once_closed():
    bus = open_bus("cosim://?memory=4096")
    with closing(bus):
        with pytest.raises(ValueError, match="outside device memory"):
            bus.read_memory(4090, 8)
        assert bus.read_register(regmap.CAPABILITIES) == FULL.capabilities
    with pytest.raises(DeviceError, match="closed"):
        bus.read_register(0)


@pytest.mark.parametrize(
    ("url", "message"),
    [("rtl://?power_up=ones", "zero or random"), ("cosim://?power_up=random", "no argument 'power_up'")],
)
def test_a_bad_url_says_what_is_wrong(url, message):
    with pytest.raises(ValueError, match=message):
        open_bus(url)


@pytest.mark.parametrize("scheme", ["rtl", "cosim"])
def test_a_missing_compiler_is_named_with_what_to_install(scheme, tiff, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("JPEGCHIP_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    (source := tmp_path / "in.tif").write_bytes(tiff)
    options = ["--engine", "chip", "--device", f"{scheme}://", "--json"]
    assert cli.main(["decode", str(source), str(tmp_path / "out.png"), *options]) == 3
    assert "apt install g++" in json.loads(capsys.readouterr().out)["error"]
