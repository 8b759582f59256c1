"""The C library under the sanitizers, on the model, through the program in firmware.c."""

import os
import struct
import subprocess
import tempfile
from collections import defaultdict
from contextlib import closing

import imagecodecs
import numpy as np
import pytest
import simplejpeg
from PIL import Image

from jpegchip.driver.faults import Faults, FaultyBus
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.sim.bus import open_bus
from tests.support.imports import ROOT
from tests.support.judges import judge, pillow_jpeg
from tests.support.pictures import picture

LIBRARY = sorted((ROOT / "driver/c").glob("*.c"))
FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-Wpedantic", "-Wconversion", "-Wshadow"]
FLAGS += [f"-I{ROOT}/hw_model/registers", f"-I{ROOT}/driver/c"]
INPUT, OUTPUT, SECOND, ROOM = 0x10003, 0x80000, 0xC0000, 0x40000
SAMPLE = pillow_jpeg(picture(21, 35), subsampling="444")


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("c") / "firmware"
    sanitizers = ["-g", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    subprocess.run(
        ["cc", *FLAGS, *sanitizers, "-o", path, ROOT / "tests/soc/firmware.c", *LIBRARY], check=True
    )
    return path


@pytest.fixture
def bus():
    with closing(open_bus("model://?memory=1048576&order=any")) as bus:
        yield bus


def serve(bus, process):
    while request := process.stdout.read(12):
        letter, address, value = struct.unpack("=3I", request)
        match chr(letter):
            case "r":
                process.stdin.write(struct.pack("=I", bus.read_register(address)))
            case "w":
                bus.write_register(address, value)
            case "R":
                process.stdin.write(bus.read_memory(address, value))
            case "W":
                bus.write_memory(address, process.stdout.read(value))
            case "i":
                bus.wait_interrupt(value)
        process.stdin.flush()


@pytest.fixture
def run(program):
    """Gives what the program told, as a list of lines for each name. Numbers come as lists."""

    def run(bus, data, *arguments, **environment):
        bus.write_memory(INPUT, data)
        with tempfile.TemporaryFile("w+") as printed:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": printed}
            with subprocess.Popen(
                [program, *map(str, arguments)], env=os.environ | environment, **pipes
            ) as process:
                serve(bus, process)
            printed.seek(0)
            text = printed.read()
        assert process.returncode == 0, text
        told = defaultdict(list)
        for name, _, rest in (line.partition(" ") for line in text.splitlines()):
            told[name].append(list(map(int, rest.split())) if rest[0].isdigit() else rest)
        return told

    return run


def planes_of(bus, told, kind="u1"):
    return [
        np.frombuffer(bus.read_memory(base, stride * height), kind).reshape(height, -1)[:, :width]
        for base, stride, width, height in told["plane"]
    ]


def decodes(run, bus, **environment):
    told = run(bus, SAMPLE, "decode", len(SAMPLE), **environment)
    assert told["run"] == ["done"]
    np.testing.assert_array_equal(np.dstack(planes_of(bus, told)), judge(SAMPLE, stored=True))
    return told


def test_the_library_needs_nothing_but_what_a_compiler_may_call(tmp_path):
    command = [
        "riscv64-unknown-elf-gcc",
        "-march=rv32im",
        "-mabi=ilp32",
        "-Os",
        "-ffreestanding",
        "-nostdlib",
        "-r",
    ]
    subprocess.run([*command, *FLAGS, "-o", tmp_path / "all.o", *LIBRARY], check=True)
    lines = subprocess.check_output(["riscv64-unknown-elf-nm", tmp_path / "all.o"], text=True).splitlines()
    symbols = [line.split()[-2:] for line in lines]
    assert {name for kind, name in symbols if kind == "U"} <= {"memcpy", "memset"}
    assert {kind for kind, _ in symbols} <= set("UTtr"), "it has state of its own"
    assert all(name.startswith("jpegchip_") for kind, name in symbols if kind == "T")


@pytest.mark.parametrize("environment", [{}, {"POLL": "1"}], ids=["interrupt", "polling"])
def test_it_decodes_to_planes(run, bus, environment):
    assert decodes(run, bus, **environment)["recoveries"] == [[0]]


@pytest.mark.parametrize("options", [{"bitspersample": 12}, {"bitspersample": 16, "lossless": True}])
def test_it_sizes_planes_of_wide_samples(run, bus, options):
    data = imagecodecs.jpeg8_encode(picture(11, 13, 1, options["bitspersample"]), **options)
    (plane,) = planes_of(bus, run(bus, data, "decode", len(data)), "<u2")
    np.testing.assert_array_equal(plane, judge(data))


@pytest.mark.parametrize(("samples", "quality", "restart"), [(1, 1, 0), (1, 100, 2), (3, 49, 0), (3, 85, 3)])
def test_it_encodes_libjpeg_turbos_bytes(run, bus, samples, quality, restart):
    data = pillow_jpeg(picture(21, 35, samples), subsampling="444")
    told = run(bus, data, "decode", len(data), quality, restart, ROOM)
    image = Image.frombytes(
        "L" if samples == 1 else "YCbCr", (35, 21), np.dstack(planes_of(bus, told)).tobytes()
    )
    with tempfile.TemporaryFile() as file:
        image.save(file, "JPEG", quality=quality, subsampling=0, restart_marker_blocks=restart)
        file.seek(0)
        assert bus.read_memory(SECOND, told["result"][1][1]) == file.read()


@pytest.mark.parametrize("subsampling", ["420", "422"])
def test_it_encodes_halved_planes(run, bus, subsampling):
    data = pillow_jpeg(picture(32, 48), subsampling=subsampling)
    told = run(bus, data, "decode", len(data), 75, 0, ROOM)
    expected = simplejpeg.encode_jpeg_yuv_planes(*map(np.ascontiguousarray, planes_of(bus, told)), quality=75)
    assert bus.read_memory(SECOND, told["result"][1][1]) == expected


def split(data):
    """As TIFF's JPEGTables and a segment. The quantisation tables come before the frame header."""
    frame = data.index(b"\xff\xc0")
    return data[:frame] + b"\xff\xd9", b"\xff\xd8" + data[frame:]


@pytest.mark.parametrize("faults", [[], ["hang@3"], ["reset@4"], ["lost-interrupt@1"]], ids=str)
def test_pixels_land_in_place_with_shared_tables_whatever_strikes(run, bus, faults):
    data = pillow_jpeg(picture(40, 56))
    tables, segment = split(data)
    plan = Faults(faults)
    told = run(FaultyBus(bus, plan), tables + segment, "pixels", len(tables), len(segment), 3, 5, 31, 17)
    assert told["run"] == ["done"]
    assert bus.read_memory(OUTPUT, 5 * 31 * 17 * 3) == np.tile(judge(data)[5:22, 3:34], (1, 5, 1)).tobytes()
    assert sum(plan.struck.values()) == len(faults)
    assert told["recoveries"] == [[len(faults) - plan.struck["lost-interrupt"]]]


def test_it_recovers_from_a_bus_error(run, bus):
    write = bus.write_register

    def fail_the_first_doorbell(offset, value):
        if offset == regmap.RING_TAIL:
            bus.fail_addresses(OUTPUT, ends.pop(0))
        write(offset, value)

    ends = [OUTPUT + ROOM, OUTPUT]
    bus.write_register = fail_the_first_doorbell
    assert decodes(run, bus)["recoveries"] == [[1]]


def test_a_failed_job_is_no_fault_and_stops_no_other(run, bus):
    told = run(bus, SAMPLE, "decode", len(SAMPLE) - 40, 75, 0, 64)
    assert (told["run"], told["recoveries"]) == (["a job has failed"], [[0]])
    (cut, _, offset, _), (full, *_) = told["result"]
    assert (cut, offset, full) == (0x02, len(SAMPLE) - 40, 0x31)
    assert run(bus, SAMPLE, "decode", len(SAMPLE) - 2)["result"][0][::3] == [0x01, True]


def test_it_gives_up_on_a_chip_that_keeps_failing_and_names_the_fault(run, bus):
    def outcome(bus):
        told = run(bus, SAMPLE, "decode", len(SAMPLE))
        assert told["recoveries"] == [[3]]
        return told["run"][0]

    assert outcome(FaultyBus(bus, Faults(["hang=1"]))) == "the chip has hung"
    bus.fail_addresses(OUTPUT, OUTPUT + ROOM)
    assert outcome(bus) == "the memory gave a bus error"
    bus.fail_addresses(0, INPUT)
    assert outcome(bus) == "the chip cannot read or write its ring"
    bus.fail_addresses(0, 0)
    decodes(run, bus)


@pytest.mark.parametrize(
    ("register", "value", "cause"),
    [
        (regmap.IDENTITY, 0xFFFFFFFF, "no jpegchip answers"),
        (regmap.VERSION, 0x20000, "the chip's major version is unknown"),
        (regmap.STATE, regmap.STATE_RESETTING, "the chip does not come out of reset"),
    ],
)
def test_it_refuses_a_chip_that_it_cannot_start(run, bus, register, value, cause):
    read = bus.read_register
    bus.read_register = lambda offset: value if offset == register else read(offset)
    assert run(bus, b"", "misuse") == {"refused": [cause]}


def test_it_does_not_try_again_on_a_chip_that_sticks_in_recovery(run, bus):
    plan = Faults(["hang@1"])
    faulty = FaultyBus(bus, plan)
    read = faulty.read_register
    faulty.read_register = lambda offset: (
        regmap.STATE_RESETTING if offset == regmap.STATE and plan.struck["hang"] else read(offset)
    )
    told = run(faulty, SAMPLE, "decode", len(SAMPLE))
    assert (told["run"], told["recoveries"]) == (["the chip does not come out of reset"], [[1]])


def test_a_wait_that_returns_at_once_is_no_hang(run, bus):
    bus.wait_interrupt = lambda cycles: False
    assert decodes(run, bus)["recoveries"] == [[0]]


def test_the_counts_wrap(run):
    with closing(open_bus("model://?memory=1048576&latency=1")) as bus:
        assert run(bus, b"", "fences", 65_600) == {"run": ["a job has failed"], "refused": [[65_600, 0]]}


def test_calls_out_of_turn_are_refused(run, bus):
    wrong = "an argument is wrong, or the ring is not ready for this call"
    expected = ["no job is under way", *["done"] * 4, "the ring is full", wrong, "done", *[wrong] * 4]
    assert run(bus, b"", "misuse")["call"] == expected


def test_a_damaged_header_is_read_within_its_bytes(run, bus):
    end = SAMPLE.index(b"\xff\xc0") + 19
    ((shortest, laid),) = run(bus, SAMPLE, "damage", end + 4)["damage"]
    assert shortest == end
    assert 0 < laid < 256 * (end + 4)


def test_a_picture_too_large_and_a_template_out_of_range_are_refused(run, bus):
    large = pillow_jpeg(np.zeros((600, 600), np.uint8))
    assert run(bus, large, "decode", len(large))["refused"] == ["the picture does not fit in memory"]
    assert run(bus, SAMPLE, "decode", len(SAMPLE), 101)["refused"][0].startswith("an argument is wrong")
