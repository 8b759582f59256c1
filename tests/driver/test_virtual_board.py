import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import serial
import tifffile

from jpegchip.driver import Decode, DeviceError, Encode, open_device
from jpegchip.driver.buses.urls import open_bus
from jpegchip.driver.faults import Faults
from jpegchip.driver.link.protocol import Answer, Command
from jpegchip.driver.link.virtual_board import LOOPBACK, VirtualBoard, listen_address
from jpegchip.host.cli import main
from tests.support.jpeg_edits import bare, template_of
from tests.support.jpeg_files import gray_jpeg
from tests.support.judges import is_right, pillow_jpeg
from tests.support.line import Scratchpad, replies, request
from tests.support.pictures import picture

ROOT = Path(__file__).parents[2]
TCP = (LOOPBACK, 0)
PATIENT = "?timeout=60"  # the machine may be busy


def board(address=None, *faults, **options):
    return VirtualBoard(open_bus("model://"), address, faults=Faults(faults), **options)


@pytest.fixture
def decode(tmp_path, capsys):
    """Runs the command on a tiled file; gives its status and report, having judged any pixels."""
    source, target = tmp_path / "in.tif", tmp_path / "out.npy"
    tifffile.imwrite(source, picture(128, 192), compression="jpeg", tile=(64, 64))

    def run(url, engine):
        target.unlink(missing_ok=True)
        status = main(["decode", str(source), str(target), "--device", url, "--engine", engine, "--json"])
        assert target.exists() == (status == 0)
        assert status or np.array_equal(np.load(target), tifffile.imread(source))
        return status, json.loads(capsys.readouterr().out)

    return run


@contextmanager
def served(*options):
    command = [sys.executable, "-m", "jpegchip.host.cli", "serve", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0


@pytest.mark.parametrize("place", [["--pty"], ["--listen", ":0"]])
def test_serve_prints_its_url_and_outlives_its_clients(place, decode):
    with served(*place, "--memory", "65536", "--fault", "reset@1") as url:
        assert url.startswith("serial:///dev/" if place == ["--pty"] else "socket://127.0.0.1:")
        with serial.serial_for_url(url.removeprefix("serial://")) as rude:
            rude.write(request(Command.HELLO, 0) + request(Command.READ_MEMORY, 1, 0, 512) + b"\7half")
        with open_device(url + PATIENT) as device:
            assert is_right(device.decode(gray_jpeg(0, 128, 128)), gray_jpeg(0, 128, 128))
            assert (device.capabilities.memory, len(device.faults)) == (65536, 1)
        status, report = decode(url + PATIENT, "chip")
        assert (status, report["chip_segments"]) == (0, 6)


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--pty", "--listen", ":0"],
        ["--listen", "port"],
        ["--pty", "--fault", "fire@1"],
        ["--pty", "--memory=9"],
    ],
)
def test_serve_refuses_bad_options(options):
    assert main(["serve", *options]) == 2


def test_only_loopback_is_allowed_unless_asked():
    assert listen_address("7777") == listen_address("localhost:7777") == (LOOPBACK, 7777)
    assert listen_address("[::1]:0") == ("::1", 0)
    for host in ("0.0.0.0", "[::]", "board.invalid"):
        with pytest.raises(ValueError, match="--allow-remote"):
            listen_address(f"{host}:7777")
    assert listen_address("0.0.0.0:7777", allow_remote=True) == ("0.0.0.0", 7777)


def test_a_port_in_use_is_a_device_error():
    with VirtualBoard(Scratchpad(), TCP) as first, pytest.raises(DeviceError, match="cannot listen"):
        VirtualBoard(Scratchpad(), listen_address(first.url.removeprefix("socket://")))
    with (
        board() as only,
        open_device(only.url + PATIENT),
        pytest.raises(DeviceError, match="this program has it open already"),
    ):
        open_device(only.url)


def test_the_memory_limit_is_enforced_and_noise_is_answered():
    frames = [request(Command.HELLO, 0), b"\0\3noise\0", request(Command.WRITE_MEMORY, 1, 4095, 2, b"ab")]
    with (
        VirtualBoard(Scratchpad(), TCP, memory=4096) as limited,
        serial.serial_for_url(limited.url, timeout=60) as port,
    ):
        port.write(b"".join(frames))
        found = replies(port.read(31 + 11 + 11))
    assert [reply[0] for reply in found] == [Answer.OK, Answer.MALFORMED, Answer.BAD_ADDRESS]


def test_the_line_is_no_faster_than_its_rate():
    with VirtualBoard(Scratchpad(), baud=115_200) as slow:
        bus, start = open_bus(slow.url + PATIENT), time.monotonic()
        bus.read_memory(0, 2304)
        assert time.monotonic() - start > 0.2
        bus.close()


def test_decode_and_encode_are_exact_with_one_byte_in_10000_lost_and_one_corrupted():
    pictures = [picture(96, 96, seed=n) for n in range(10)]
    streams = [pillow_jpeg(pixels, subsampling="420") for pixels in pictures]
    with board(None, "corrupt=1e-4", "drop=1e-4") as noisy, open_device(noisy.url + PATIENT) as device:
        assert all(map(is_right, device.run(Decode(d, pixels=True, convert=True) for d in streams), streams))
        requests = (
            Encode(template_of(d), pixels=p, convert=True) for d, p in zip(streams, pictures, strict=True)
        )
        assert [result.data for result in device.run(requests)] == [bare(data) for data in streams]
        assert device.bus.traffic.resent_frames > 50
        assert device.faults == []


def test_nine_tenths_of_a_clean_line_is_payload():
    data = gray_jpeg(0, 128, 128)
    with board() as clean, open_device(clean.url + PATIENT) as device:
        assert all(is_right(result, data) for result in device.run([Decode(data)] * 8))
        assert 0.9 * device.bus.traffic.received <= 8 * 128 * 128


def test_a_cable_that_comes_back_is_used_again():
    data = gray_jpeg(0, 128, 128)
    with board(TCP, "unplug@9000", outage=0) as loose, open_device(loose.url + PATIENT) as device:
        assert is_right(device.decode(data), data)
        assert "the link has failed" in device.faults[0]


@pytest.mark.parametrize("fault", ["unplug@1", "unplug@40000", "hang=1"])
def test_auto_finishes_in_software_where_chip_exits_3(fault, decode):
    with board(TCP, fault) as failing:
        status, report = decode(failing.url, "auto")
    assert (status, report["chip_segments"] < 6) == (0, True)
    assert failing.url in report["reason"]
    with board(TCP, fault) as failing:
        assert decode(failing.url, "chip")[0] == 3


def test_a_board_that_is_absent_from_the_start(decode, tmp_path):
    url = f"serial://{tmp_path}/absent"
    status, report = decode(url, "auto")
    assert (status, report["engine"]) == (0, "software")
    assert "cannot be opened" in report["reason"]
    assert decode(url, "chip")[0] == 3


def test_a_segment_too_large_for_the_board_goes_to_software(decode):
    with board(memory=4096) as small:
        status, report = decode(small.url + PATIENT, "auto")
    assert (status, report["engine"]) == (0, "software")
    assert "device memory" in report["reason"]


def test_the_c_example_decodes_a_file(tmp_path):
    program, source, target = tmp_path / "decode", tmp_path / "in.jpg", tmp_path / "out.pgm"
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{ROOT}/hw_model/registers", f"-I{ROOT}/driver/c"]
    sources = [ROOT / "examples/decode.c", *(ROOT / "driver/c").glob("*.c")]
    subprocess.run(["cc", *flags, "-o", program, *sources], check=True)
    data = pillow_jpeg(picture(45, 600), subsampling="444")
    planes = imagecodecs.jpeg8_decode(data, outcolorspace="YCbCr").transpose(2, 0, 1)
    with board(TCP, "corrupt@3000", "drop@30000") as virtual:
        command = [program, *virtual.url.removeprefix("socket://").split(":"), source, target]
        source.write_bytes(data)
        subprocess.run(command, check=True)
        assert target.read_bytes() == b"".join(b"P5\n600 45\n255\n" + plane.tobytes() for plane in planes)
        source.write_bytes(data[:2000])
        assert subprocess.run(command, capture_output=True).stderr == b"error: status 0x02 at offset 2000\n"
