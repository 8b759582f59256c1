"""The example in examples/litex/: its firmware on simulated SoCs, and its board. Builds stay under build/."""

import functools
import io
import re
import subprocess
import sys

import numpy as np
import pytest
import skimage.data
import tifffile
from litex_boards.targets.radiona_ulx3s import BaseSoC
from PIL import Image

from jpegchip.host import imwrite, open_image
from jpegchip.rtl_sim.litex import add_jpegchip
from tests.support.imports import ROOT
from tests.support.judges import judge
from tests.support.pictures import joined, picture

PHOTO = skimage.data.astronaut()[64:320, 128:384]
OUR_MEMORIES = ("latency=20", "latency=100", "stall=0.2")


def example(script, *arguments):
    command = [sys.executable, ROOT / "examples/litex" / script, *arguments]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def tiff(pixels, **options):
    imwrite(file := io.BytesIO(), pixels, engine="software", **options)
    return file.getvalue()


def pictures_in(data):
    found = []
    while header := re.match(rb"P([56])\n(\d+) (\d+)\n255\n", data):
        shape = int(header[3]), int(header[2]), 3 if header[1] == b"6" else 1
        end = header.end() + int(np.prod(shape))
        found.append(np.frombuffer(data[header.end() : end], np.uint8).reshape(shape).squeeze())
        data = data[end:]
    assert not data
    return found


def libtiff(data):
    """Pillow's libtiff decodes with libjpeg-turbo."""
    image = Image.open(io.BytesIO(data))
    return np.asarray(image if image.mode == "L" else image.convert("RGB"))


def stored_samples(data):
    """libjpeg-turbo's Y, Cb and Cr for each tile, put together."""
    page = tifffile.TiffFile(io.BytesIO(data)).pages.first
    places = zip(page.dataoffsets, page.databytecounts, strict=True)
    tiles = [judge(page.jpegtables[:-2] + data[at + 2 : at + size], stored=True) for at, size in places]
    return joined(tiles, page.shape, tile=page.tilewidth)


@pytest.fixture(scope="module")
def photo_on(tmp_path_factory):
    """Runs the example as a user does, once for each SoC. Gives the file, the figures and the pictures."""

    @functools.cache
    def run(build, memory):
        source, target = (tmp_path_factory.mktemp("litex") / name for name in ("in.tif", "out.pnm"))
        source.write_bytes(data := tiff(PHOTO, tile=128, quality=75, subsampling="420"))
        line = example("simulate.py", source, target, "--build", build, "--memory", memory)
        figures = {name: int(value) for name, value in re.findall(r"(\w+) (\d+)", line)}
        return data, figures, pictures_in(target.read_bytes())

    return run


@pytest.fixture
def ask(photo_on):
    """Sends a file to a SoC that is compiled already. Gives the reply's line and pictures."""

    def run(build, memory, data):
        photo_on(build, memory)
        folder = ROOT / f"build/litex/{build}-{memory}/gateware"
        request = len(data).to_bytes(4, "little") + data
        line, _, rest = subprocess.check_output(folder / "obj_dir/Vsim", cwd=folder, input=request).partition(
            b"\n"
        )
        return line.decode(), pictures_in(rest)

    return run


def cycles_on_the_model(data, build, memory):
    with open_image(io.BytesIO(data), engine="chip", device=f"model://?build={build}&{memory}") as image:
        image[:]
        return image.report.cycles


@pytest.mark.parametrize(
    ("build", "memory"), [("viewer", "sdr"), ("viewer", "ddr3"), ("decoder", "sdr"), ("wide", "ddr3")]
)
def test_the_firmwares_pixels_are_libjpeg_turbos(photo_on, report, build, memory):
    data, figures, (first, *chroma) = photo_on(build, memory)
    np.testing.assert_array_equal(first, stored_samples(data)[..., 0] if chroma else libtiff(data))
    assert [plane.shape for plane in chroma] == [(128, 128)] * (2 if build == "decoder" else 0)
    assert figures["interrupts"] > 0
    assert figures["recoveries"] == 0

    cycles = {f"LiteDRAM {memory}": figures["busy"], "with the firmware": figures["cycles"]}
    cycles |= {name: cycles_on_the_model(data, build, name) for name in OUR_MEMORIES}
    shown = [f"{name} {count / figures['pixels']:.3f}" for name, count in cycles.items()]
    report(f"{build}, cycles a pixel: {', '.join(shown)}")


@pytest.mark.parametrize("memory", ["sdr", "ddr3"])
@pytest.mark.parametrize(
    "options",
    [
        {"tile": 16},  # more jobs than the ring holds, and edges that end inside a word
        {"rows_per_strip": 16, "shared_tables": False, "subsampling": "422"},
        {"tile": 32, "colorspace": "rgb"},
        {"tile": 32, "colorspace": "gray"},
    ],
    ids=str,
)
def test_each_layout_lands_in_place(ask, memory, options):
    data = tiff(picture(37, 61, 1 if options.get("colorspace") == "gray" else 3), **options)
    np.testing.assert_array_equal(ask("viewer", memory, data)[1], [libtiff(data)])


def test_a_chip_with_no_pixel_stage_gives_planes(ask):
    data = tiff(picture(37, 61), tile=16, subsampling="444")
    np.testing.assert_array_equal(np.dstack(ask("decoder", "sdr", data)[1]), stored_samples(data))


def test_a_bad_file_is_named(ask):
    def answer(data):
        line, pictures = ask("decoder", "sdr", data)
        assert pictures == []
        return line

    data = tiff(picture(16, 48), tile=16)
    at = tifffile.TiffFile(io.BytesIO(data)).pages.first.dataoffsets[2]
    assert answer(data[:at] + b"\0" + data[at + 1 :]) == "segment 2 has status 3 at offset 0"
    assert answer(b"") == answer(b"GIF89a and more") == "this is no classic TIFF"
    assert answer(data[:4] + b"\xfe\xff\xff\xff") == "the directory lies past the end of the file"
    assert answer(tiff(picture(8, 8, 1, 12), bits=12)) == "the page is not 8-bit JPEG"


def test_the_same_soc_is_generated_for_the_ulx3s():
    folder = ROOT / example("ulx3s.py").strip()
    assert re.search(r"(?m)^jpegchip \w+\(", (folder / "ulx3s.v").read_text())
    assert "read_verilog jpegchip.v" in (folder / "ulx3s.ys").read_text()
    assert "sdram_dq" in (folder / "ulx3s.lpf").read_text()


def test_two_chips_share_a_build_and_need_dram():
    soc = BaseSoC(cpu_type="vexriscv", integrated_rom_size=0x4000)
    for name in ("left", "right"):
        add_jpegchip(soc, "decoder", name=name)
    assert soc.irq.locs["left"] != soc.irq.locs["right"]
    assert soc.bus.regions["left"].origin != soc.bus.regions["right"].origin
    assert sum(source[0].endswith("jpegchip.v") for source in soc.platform.sources) == 1
    with pytest.raises(ValueError, match="another build"):
        add_jpegchip(soc, "codec", name="third")
    with pytest.raises(ValueError, match="add_sdram"):
        add_jpegchip(
            BaseSoC(cpu_type="vexriscv", integrated_rom_size=0x4000, integrated_main_ram_size=0x1000)
        )
