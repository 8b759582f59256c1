import subprocess
import sys
import textwrap

import pytest

from jpegchip.driver import DeviceError, open_device
from jpegchip.driver.buses.urls import is_simulated, open_bus
from jpegchip.driver.faults import Faults, FaultyBus
from jpegchip.driver.memory import Allocator
from jpegchip.hw_model.builds import BUILDS
from jpegchip.hw_model.registers import regmap
from tests.support.jpeg_files import gray_jpeg
from tests.support.judges import is_right
from tests.support.line import Scratchpad


@pytest.mark.parametrize("name", BUILDS)
def test_capabilities_come_from_the_chip(name):
    with open_device(f"model://?build={name}&memory=65536") as device:
        found = device.capabilities
    assert (found.decoder, found.memory, found.version) == (True, 65536, (1, 1))
    built = {field: value for field, value in vars(BUILDS[name]).items() if field != "read_burst"}
    assert {field: getattr(found, field) for field in built} == built


@pytest.mark.parametrize(
    ("registers", "cause"),
    [
        ({regmap.IDENTITY: 0xFFFF_FFFF}, "no jpegchip: its identity register reads 0xFFFFFFFF"),
        ({regmap.VERSION: 0x2_0003}, "version 2.3"),
        ({regmap.STATE: regmap.STATE_RESETTING}, "does not come out of reset"),
    ],
)
def test_a_chip_that_cannot_be_driven_is_refused_and_its_bus_closed(registers, cause):
    bus = Scratchpad()
    bus.registers = {regmap.IDENTITY: regmap.IDENTITY_MAGIC_VALUE, regmap.VERSION: 0x1_0007, **registers}
    with pytest.raises(DeviceError, match=cause):
        open_device(bus)
    assert bus.closed


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("", "names no device"),
        ("model", "names no device"),
        ("/dev/ttyUSB0", "serial://"),
        ("modem://", "model://"),
        ("serial://", "names no port"),
        ("serial:///dev/absent?baud=fast", "baud must be a number"),
        ("serial:///dev/absent?timeout=0", "timeout must be a number"),
        ("serial:///dev/absent?speed=1", "no argument 'speed'"),
        ("socket://127.0.0.1", "names no TCP port"),
        ("socket://127.0.0.1:70000", "names no TCP port"),
        ("socket://127.0.0.1?timeot=9", "no argument 'timeot'; the arguments are baud, timeout and logging"),
        ("rfc2217://127.0.0.1?timeot=9", "no argument 'timeot'"),
        ("loop://?timeot=9", "no argument 'timeot'"),
    ],
)
def test_a_url_that_makes_no_sense_is_a_usage_error(url, cause):
    with pytest.raises(ValueError, match=cause):
        open_device(url)


def test_an_absent_board_is_a_device_error(tmp_path):
    with pytest.raises(DeviceError, match="absent: the port cannot be opened: No such file"):
        open_device(f"serial://{tmp_path}/absent")
    with pytest.raises(DeviceError, match="has not answered"):
        open_device("loop://?timeout=0.1")


def test_a_vendor_adds_a_bus_by_installing_a_package(tmp_path, monkeypatch):
    source = """
        from jpegchip.driver.buses.urls import open_bus as open_model

        def open_bus(url):
            return open_model("model://?memory=" + url.removeprefix("acme://"))
    """
    (tmp_path / "acme_board.py").write_text(textwrap.dedent(source))
    record = tmp_path / "acme_board-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: acme-board\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(
        "[jpegchip.buses]\nacme = acme_board:open_bus\nlost = lost:bus\n"
        "[jpegchip.simulators]\nlost = lost:bus\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with open_device("acme://32768") as device:
        assert device.capabilities.memory == 32768
        assert is_right(device.decode(gray_jpeg(1)), gray_jpeg(1))
    with pytest.raises(DeviceError, match="cannot be loaded"):
        open_device("lost://")
    assert (is_simulated("acme://32768"), is_simulated("lost://")) == (False, True)


def test_a_device_is_simulated_only_if_its_bus_says_so():
    board = Scratchpad()
    board.registers = {regmap.IDENTITY: regmap.IDENTITY_MAGIC_VALUE, regmap.VERSION: 0x1_0000}
    for bus, simulated in ((board, False), (open_bus("model://"), True)):
        with open_device(FaultyBus(bus, Faults())) as device:
            assert device.simulated is simulated


def test_a_url_is_known_to_be_simulated_without_loading_anything():
    urls = [
        "model://?latency=4",
        "RTL://",
        "cosim://",
        "serial:///dev/absent",
        "socket://127.0.0.1:1",
        "what",
    ]
    program = (
        "import sys; from jpegchip.driver.buses.urls import is_simulated;"
        f"print(*map(is_simulated, {urls}), 'numba' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.split() == ["True"] * 3 + ["False"] * 4


def test_memory_is_reused_from_the_lowest_address():
    memory = Allocator(128, 600)
    assert [memory.allocate(size) for size in (30, 129, 89, 88, 1)] == [128, 256, None, 512, None]
    memory.free(128)
    memory.free(256)
    assert [memory.allocate(size) for size in (385, 256, 8, 8)] == [None, 128, 384, None]
