"""Image files as input, the options that are refused, and the command."""

import io
import json
import tracemalloc

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from jpegchip.host import (
    FormatError,
    JpegChipError,
    JpegChipWarning,
    UnsupportedError,
    imread,
    imwrite,
    open_image,
)
from jpegchip.host.cli import main
from jpegchip.host.reading import reader
from jpegchip.host.writing import segment_coder
from tests.support.in_memory import written
from tests.support.jpeg_edits import coded_data
from tests.support.judges import pillow_jpeg
from tests.support.pictures import picture

RGB, GRAY, DEEP = picture(37, 45), picture(37, 45, 1), picture(37, 45, 3, 16)


def saved(save, pixels, **options):
    file = io.BytesIO()
    save(file, pixels, **options)
    return file.getvalue()


def png(file, pixels, **options):
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(file, "PNG", **options)


def in_planes(file, pixels, **options):
    tifffile.imwrite(file, np.moveaxis(pixels, 2, 0), photometric="rgb", planarconfig=2, **options)


INPUTS = {
    "png": (RGB, saved(png, RGB)),
    "png-16": (DEEP, imagecodecs.png_encode(DEEP)),
    "ppm": (RGB, b"P6 # a comment\r\n45\t37\n255\n" + RGB.tobytes()),
    "ppm-16": (DEEP, b"P6 45 37 65535\n" + DEEP.astype(">u2").tobytes()),
    "pgm-plain": (GRAY, b"P2\r\n45 37\r\n255\r\n# rows\r\n" + " ".join(map(str, GRAY.flat)).encode()),
    "pam": (RGB, b"P7\nWIDTH 45\nHEIGHT 37\nDEPTH 3\nMAXVAL 255\nTUPLTYPE RGB\nENDHDR\n" + RGB.tobytes()),
    "npy": (RGB, saved(np.save, RGB)),
    "npy-column-major": (DEEP, saved(np.save, np.asfortranarray(DEEP.astype(">u2")))),
    "tiff": (RGB, saved(tifffile.imwrite, RGB, rowsperstrip=5)),
    "tiff-big-endian": (DEEP, saved(tifffile.imwrite, DEEP, byteorder=">")),
    "tiff-planar": (RGB, saved(in_planes, RGB)),
    "tiff-lzw": (DEEP, saved(tifffile.imwrite, DEEP, compression="lzw", predictor=2, rowsperstrip=7)),
    "tiff-tiled-planar": (RGB, saved(in_planes, RGB, compression="zlib", tile=(16, 32))),
}


@pytest.fixture
def file_of(tmp_path):
    def write(data):
        (tmp_path / "input").write_bytes(data)
        return tmp_path / "input"

    return write


def first_page(data):
    return tifffile.TiffFile(io.BytesIO(data)).pages[0]


@pytest.mark.parametrize("kind", INPUTS)
def test_a_file_gives_its_pixels(kind, file_of, monkeypatch):
    monkeypatch.setattr(reader, "BAND_BYTES", 1)
    pixels, data = INPUTS[kind]
    output = written(file_of(data), lossless=True, rows_per_strip=10)
    np.testing.assert_array_equal(first_page(output).asarray(), pixels)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", INPUTS)
def test_a_damaged_file_gives_a_typed_error_that_names_it(kind, file_of):
    data, random = INPUTS[kind][1], np.random.default_rng(1)
    with pytest.raises(FormatError, match="input"):
        written(file_of(data[: len(data) // 2]), lossless=True)
    for _ in range(20):
        damaged = bytearray(data)
        damaged[random.integers(200)] = random.integers(256)
        try:
            assert first_page(written(file_of(damaged), lossless=True)).compression == 7
        except JpegChipError as error:
            assert error.file.endswith("input")  # noqa: PT017


def test_the_fields_of_a_tiff_are_kept(file_of):
    file, rgba, cmyk = io.BytesIO(), picture(16, 16, 4), picture(16, 16, 4, seed=1)
    with tifffile.TiffWriter(file) as tiff:
        tiff.write(
            rgba, extrasamples=[1], resolution=((1000, 3), (7, 2)), resolutionunit=3, iccprofile=b"icc"
        )
        tiff.write(cmyk, photometric="separated", extratags=[(274, "H", 1, 6)])
        tiff.write(GRAY, photometric="miniswhite")
    path = file_of(file.getvalue())
    first, second, third = tifffile.TiffFile(io.BytesIO(written(path))).pages
    assert (first.tags[282].value, first.tags[283].value, first.resolutionunit) == ((1000, 3), (7, 2), 3)
    assert (first.photometric, first.extrasamples, first.iccprofile) == (2, (1,), b"icc")
    assert (second.photometric, second.tags[274].value, third.photometric) == (5, 6, 0)
    assert coded_data(written(path, page=2, format="jfif")) == coded_data(pillow_jpeg(255 - GRAY, quality=75))


def test_resolution_and_profile_of_a_png_are_kept(file_of):
    page = first_page(written(file_of(saved(png, RGB, dpi=(300, 600), icc_profile=b"icc" * 99))))
    assert (page.resolution, page.resolutionunit, page.iccprofile) == ((300, 600), 2, b"icc" * 99)


@pytest.mark.parametrize("form", ["PNG", "TIFF"])
def test_a_palette_image_is_refused_until_its_colours_are_asked_for(form, file_of):
    indexed, file = Image.fromarray(RGB).quantize(200), io.BytesIO()
    indexed.save(file, form)
    path = file_of(file.getvalue())
    with pytest.raises(UnsupportedError, match=r"(?s)palette.*--colorspace rgb"):
        written(path)
    output = written(path, colorspace="rgb", lossless=True)
    np.testing.assert_array_equal(first_page(output).asarray(), indexed.convert("RGB"))


def test_a_jpeg_file_is_coded_anew_with_a_warning(file_of):
    path = file_of(pillow_jpeg(RGB, dpi=(96, 96)))
    with pytest.warns(JpegChipWarning, match="convert"):
        assert written(path) == written(imread(path, engine="software"), dpi=96)


@pytest.mark.parametrize("step", [(1, 1), (1, 2), (2, 2)])
def test_planes_are_coded_as_they_are(step, file_of):
    planes = [RGB[..., 0], *(RGB[:: step[0], :: step[1], channel] for channel in (1, 2))]
    file = io.BytesIO()
    np.savez(file, **{f"c{index}": plane for index, plane in enumerate(planes)})
    output = written(file_of(file.getvalue()), quality=100)
    with open_image(io.BytesIO(output), engine="software") as image:
        for ours, plane in zip(image.planes(), planes, strict=True):
            np.testing.assert_allclose(ours, plane, atol=2)


@pytest.mark.parametrize("save", [np.save, tifffile.imwrite])
def test_a_file_is_streamed(save, file_of, tmp_path, monkeypatch):
    monkeypatch.setattr(segment_coder, "HELD_BYTES", 1 << 18)
    pixels = np.tile(RGB, (100, 20, 1))
    path = file_of(saved(save, pixels))
    written(RGB)  # imports
    tracemalloc.start()
    imwrite(tmp_path / "out.tif", path, tile=64, engine="software")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < pixels.nbytes / 5


@pytest.mark.parametrize(
    ("pixels", "options", "message"),
    [
        (RGB, {"rows_per_strip": 20}, "multiple of 16.*nearest legal value is 16"),
        (GRAY, {"rows_per_strip": 21}, "multiple of 8.*nearest legal value is 24"),
        (RGB, {"rows_per_strip": 0}, "nearest legal value is 16"),
        (RGB, {"tile": 100}, "nearest legal value is 96"),
        (RGB, {"tile": 70000}, "nearest legal value is 65520"),
        (np.zeros((70000, 1), np.uint8), {"rows_per_strip": 70000}, "nearest legal value is 65528"),
        (np.zeros((1, 70000), np.uint8), {"rows_per_strip": 8}, "use tiles"),
        (RGB, {"tile": 16, "rows_per_strip": 16}, "not both"),
        (RGB, {"progressive": True}, "only sequential"),
        (RGB, {"quality": 101}, "nearest legal value is 100"),
        (RGB, {"quality": 7.5}, "whole number"),
        (RGB, {"quality": [50, 60], "tile": 16}, "each of the 3 x 3"),
        (RGB, {"subsampling": "420", "colorspace": "rgb"}, "nearest legal value is 444"),
        (RGB, {"subsampling": "410"}, "one of 444"),
        (RGB, {"colorspace": "cmyk"}, "needs 4 samples"),
        (RGB, {"lossless": True, "colorspace": "ycbcr"}, "loses data"),
        (RGB, {"lossless": True, "restart": 50}, "nearest legal value is 45"),
        (RGB, {"lossless": True, "predictor": 8}, "nearest legal value is 7"),
        (RGB, {"restart": 65536}, "nearest legal value is 65535"),
        (DEEP, {"bits": 16}, "nearest legal value is 12"),
        (RGB, {"dpi": 0}, "dpi"),
        (RGB, {"format": "jfif", "tile": 16}, "no tiles"),
        ([RGB, RGB], {"format": "jfif"}, "one page"),
        ([], {}, "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_illegal_option_is_refused_with_the_nearest_legal_one(pixels, options, message):
    with pytest.raises(ValueError, match=message):
        written(pixels, **options)


@pytest.mark.parametrize(
    ("pixels", "message"),
    [
        (RGB.astype(float), "uint8 or uint16"),
        (RGB[:0], "height, width"),
        (RGB[np.newaxis], "height, width"),
        (np.zeros((3, 400, 400), np.uint8), "Samples go last"),
        (np.pad(np.uint16([[4096]]), [(3000, 0), (40, 0)]), "4096 at x=40, y=3000 does not fit 12 bits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unfit_pixels_are_refused_and_leave_the_old_file_alone(pixels, message, tmp_path):
    path = tmp_path / "out.tif"
    path.write_bytes(b"old")
    with pytest.raises(UnsupportedError, match=message):
        imwrite(path, pixels, engine="software")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


def test_the_command_mirrors_imwrite(file_of, tmp_path, capsys):
    source, target = str(file_of(saved(png, RGB))), tmp_path / "out.tif"
    flags = (
        "--quality 90 --subsampling 422 --tile 32 --restart 3 --no-shared-tables --dpi 200 --engine software"
    )
    assert main(["encode", source, str(target), *flags.split(), "--json"]) == 0
    expected = written(RGB, quality=90, subsampling="422", tile=32, restart=3, shared_tables=False, dpi=200)
    assert target.read_bytes() == expected
    wanted = {"engine": "software", "segments": 4, "chip_segments": 0, "cycles": 0, "warnings": []}
    assert json.loads(capsys.readouterr().out).items() >= wanted.items()
    assert main(["encode", source, str(target), "--progressive"]) == 2
    assert main(["encode", source, str(tmp_path / "out.png")]) == 2
    assert main(["encode", str(target), str(target)]) == 2
    assert main(["encode", str(file_of(b"text")), str(target)]) == 1
    assert target.read_bytes() == expected
    flags = "--arithmetic --hierarchical 2 --thumbnail 9"
    assert main(["encode", str(file_of(saved(png, RGB))), str(tmp_path / "out.jpg"), *flags.split()]) == 0
    with pytest.warns(JpegChipWarning):
        expected = written(RGB, format="jfif", arithmetic=True, hierarchical=2, thumbnail=9)
    assert (tmp_path / "out.jpg").read_bytes() == expected
