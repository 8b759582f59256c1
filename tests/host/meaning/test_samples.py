"""What samples stand for: their depth, their sign and their colour space, and inputs that mislead."""

import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from jpegchip.host import JpegChipWarning, UnsupportedError, check, imread, imwrite, open_image
from tests.support import kinds
from tests.support.in_memory import written
from tests.support.kinds import ALPHA, GRAY, RGB, YCBCR, png_chunk
from tests.support.tiff_files import rationals, tiff

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "input").write_bytes(data)
        return tmp_path / "input"

    return save


@pytest.mark.parametrize("name", ["adobe_cmyk", "white_is_zero", "palette", "gray12", "portrait_tiff"])
def test_an_array_stays_as_stored(name, made, run):
    path = made(name)
    stored = imagecodecs.jpeg8_decode(path.read_bytes()) if path.suffix == ".jpg" else tifffile.imread(path)
    np.testing.assert_array_equal(np.load(run("decode o.npy", path).path), stored)


@pytest.mark.parametrize("bits", [2, 4, 7, 10, 12, 15])
@pytest.mark.parametrize("samples", [1, 3])
def test_each_depth_keeps_its_values_through_png_and_tiff(bits, samples, tmp_path, run):
    pixels = (RGB[:9, :13, :samples].squeeze().astype(np.uint16) * 257 >> 16 - bits).astype(
        f"u{1 + (bits > 8)}"
    )
    imwrite(source := tmp_path / "in.tif", pixels, lossless=True, bits=bits, engine="software")
    with tifffile.TiffFile(run("decode o.tif", source).path) as file:
        assert file.pages[0].bitspersample == bits
        np.testing.assert_array_equal(file.asarray(), pixels)
    png = run("decode o.png", source).path
    assert png_chunk(b"sBIT", bytes([bits] * samples)) in png.read_bytes()
    full = np.iinfo(pixels.dtype).max
    np.testing.assert_array_equal(imagecodecs.imread(png), np.rint(pixels / (2**bits - 1) * full))
    if bits > 8:
        np.testing.assert_array_equal(tifffile.imread(run("encode back.tif --lossless", png).path), pixels)


def test_sixteen_bits_are_scaled_when_they_must_be_and_else_warned_of(saved, run):
    bright = saved(imagecodecs.png_encode(GRAY.astype(np.uint16) * 257))
    result = run("encode o.tif --bits 8 --quality 100", bright)
    assert "16 bits were scaled to 8" in result.dropped[0]
    np.testing.assert_allclose(tifffile.imread(result.path), GRAY, atol=2)
    result = run(
        "encode o.tif --quality 100", saved(imagecodecs.png_encode(dark := GRAY.astype(np.uint16) * 16))
    )
    assert "16 times as bright" in result.said
    np.testing.assert_allclose(tifffile.imread(result.path), dark, atol=2)
    assert "maxval of 200" in run("encode o.tif --lossless", saved(b"P2 1 1 200 200")).said


def test_a_dark_page_is_scaled_like_the_bright_one_before_it(tmp_path, run):
    levels = [np.full((16, 16), value, np.uint16) for value in (65535, 1600)]
    kinds.pages(source := tmp_path / "in.tif", *((level, {}) for level in levels))
    path = run("encode o.tif --quality 100", source).path
    assert [imread(path, page=page, engine="software").max() for page in (0, 1)] == [4095, 100]


@pytest.mark.parametrize(("bits", "dtype"), [(16, np.int16), (12, np.int16), (8, np.int8)])
def test_signed_samples_are_signed(bits, dtype, saved, run):
    pixels = (GRAY.astype(int) - 128).astype(dtype)
    unsigned = pixels.view(f"u{pixels.itemsize}") & (1 << bits) - 1
    data = bytes(imagecodecs.jpeg8_encode(unsigned, lossless=True, bitspersample=bits))
    source = saved(tiff([data], pixels.shape, bits=bits, SampleFormat=2))
    with open_image(source, engine="software") as image:
        for found in (
            image.read(),
            image.planes()[0],
            image[::-1, ::1][::-1],
            image.to_dask().compute(),
            *image.read_regions([(0, 0, 160, 96)]),
        ):
            np.testing.assert_array_equal(found, pixels, strict=True)
    assert imread(source, scale=8, engine="software").min() < 0
    np.testing.assert_array_equal(tifffile.imread(run("decode o.tif", source).path), pixels, strict=True)
    for line in "encode o.tif --lossless", "convert o.tif --tile 32":
        path = run(line, source).path
        assert check(path).conforms
        np.testing.assert_array_equal(imread(path, engine="software"), pixels, strict=True)
        assert bits == 12 or np.array_equal(tifffile.imread(path), pixels)
    assert "--lossless" in run("encode o.tif", source, 1).error


def test_code_33003_is_ycbcr_only_for_aperio_or_when_the_user_says_so(made, tmp_path):
    np.testing.assert_allclose(imread(made("aperio_33003"), colorspace="rgb"), YCBCR, atol=0)
    kinds.write_33003(other := tmp_path / "other.tif", RGB, "by Bio-Formats")
    np.testing.assert_array_equal(imread(other), RGB)
    kinds.write_33003(other, YCBCR, "unknown")
    np.testing.assert_allclose(imread(other, colorspace="ycbcr"), RGB, atol=3)


@pytest.mark.parametrize(("h", "v"), [(2, 1), (2, 2), (4, 2)])
def test_subsampled_ycbcr_that_is_not_jpeg_is_read_as_libtiff_reads_it(h, v, saved):
    luma = YCBCR[..., 0].reshape(96 // v, v, 160 // h, h).swapaxes(1, 2).reshape(96 // v, 160 // h, -1)
    strips = [
        imagecodecs.lzw_encode(part.tobytes()) for part in np.split(np.dstack([luma, YCBCR[::v, ::h, 1:]]), 2)
    ]
    fields = {"Compression": 5, "ReferenceBlackWhite": rationals([16, 235, 128, 240, 128, 240])}
    source = saved(tiff(strips, RGB.shape, rows=48, sampling=(h, v), **fields))
    np.testing.assert_allclose(imread(source), Image.open(source).convert("RGB"), atol=3)


@pytest.mark.parametrize("form", ["PNG", "TIFF"])
def test_the_alpha_of_a_palette_is_kept(form, made, run, tmp_path):
    source = made("palette_with_alpha")
    if form == "PNG":
        Image.fromarray(np.dstack([RGB, ALPHA])).quantize().save(source := tmp_path / "in.png")
    found = Image.open(run("encode o.tif --colorspace rgb --lossless", source).path)
    np.testing.assert_array_equal(found, Image.open(source).convert("RGBA"))


def test_what_a_png_holds_beside_its_picture_is_named(tmp_path, run, saved):
    frames = [Image.fromarray(np.roll(RGB, shift, 0)) for shift in range(3)]
    frames[0].save(path := tmp_path / "in.png", save_all=True, append_images=frames[1:])
    late = png_chunk(b"tEXt", b"Title\0Waves") + png_chunk(b"eXIf", kinds.camera_exif().tobytes()[6:])
    result = run("encode o.tif", saved(path.read_bytes()[:-12] + late + png_chunk(b"IEND", b"")))
    assert result.dropped == ["the animation (APNG) of 3 frames, but for its still image", "the text 'Title'"]
    assert Image.open(result.path).getexif()[274] == 6


PLAIN = "P2\r\n2 1\r\n255\r\n10 200\r\n"


@pytest.mark.parametrize(
    ("data", "pages", "warning"),
    [
        (PLAIN.encode("utf-8-sig"), 1, None),
        (PLAIN.encode("utf-16"), 1, None),
        (PLAIN.encode() * 3, 3, None),
        (b"P5 2 1 255\n\n\xc8" * 2, 2, None),
        (b"P5 2 1 255\n\n\xc8\n" * 2, 2, None),
        (b"P5 2 1 255\r\n\xc8", 1, None),
        (b"P5 2 1 255\r\n\xc8" * 2, 2, None),
        (b"P5\r\n2 1\r\n255\r\n\n\xc8" * 2, 2, "CR LF"),
        (b"P7\r\nWIDTH 2\r\nHEIGHT 1\r\nDEPTH 1\r\nMAXVAL 255\r\nENDHDR\r\n\n\xc8", 1, None),
        (b"P5 2 1 255\n\n\xc8more", 1, "4 bytes follow"),
    ],
)
def test_pnm_as_people_save_it(data, pages, warning, saved, run):
    result = run("encode o.tif --lossless", saved(data))
    assert [page.asarray().tolist() for page in tifffile.TiffFile(result.path).pages] == [[[10, 200]]] * pages
    assert warning in result.said if warning else not result.said


def test_channels_first_is_warned_of(tmp_path):
    with pytest.warns(JpegChipWarning, match="taken as 3 rows"):
        imwrite(tmp_path / "o.tif", np.zeros((3, 24, 24), np.uint8), engine="software")


def test_a_png_of_extreme_shape_is_written_or_refused(tmp_path, run):
    noise = np.random.default_rng(0).integers(0, 256, (1_000_001, 1), np.uint8)
    for pixels, status in (noise[:60_000], 0), (noise[:-1].T, 0), (noise.T, 1), (noise, 1):
        tifffile.imwrite(source := tmp_path / "in.tif", pixels)
        result = run("decode o.png", source, status)
        if status:
            assert "1,000,000 a side" in result.error
        else:
            np.testing.assert_array_equal(Image.open(result.path), pixels)


def test_a_region_has_its_own_size_in_exif_and_a_scale_its_own_resolution(made, run):
    image = Image.open(run("decode o.jpg --scale 2 --region 0,0,20,30", made("portrait_jpeg")).path)
    sizes = image.getexif().get_ifd(34665)
    assert (sizes[40962], sizes[40963], image.info["dpi"]) == (20, 30, (120, 120))


def test_a_field_of_an_unknown_type_is_named(made, run, saved):
    data = made("exif_utf8").read_bytes().replace(struct.pack(">HH", 315, 129), struct.pack(">HH", 315, 99))
    for command in "decode", "encode", "convert":
        assert run(f"{command} o.tif", saved(data)).dropped == ["Artist, whose type is unknown"]


def test_the_tint_of_a_gray_image_is_kept_or_named(tmp_path, run):
    tint = np.outer([257, 0, 0], np.arange(256)).astype(np.uint16)
    tifffile.imwrite(source := tmp_path / "in.tif", GRAY.astype(np.uint16) * 257, imagej=True, colormap=tint)
    for command in "decode o.tif", "encode o.tif --lossless", "convert o.tif":
        with tifffile.TiffFile(run(command, source).path) as file:
            np.testing.assert_array_equal(file.pages[0].colormap, tint)
    for command in "decode o.png", "encode o.tif --bits 8":
        assert "ColorMap" in run(command, source).said


@pytest.mark.parametrize(("dpi", "named"), [(72, True), (240, False)])
def test_a_resolution_in_exif_that_jfif_overrules_is_named(dpi, named, tmp_path, run):
    Image.fromarray(RGB).save(source := tmp_path / "in.jpg", exif=kinds.camera_exif(), dpi=(dpi, dpi))
    assert ("Exif's resolution" in run("decode o.tif", source).said) == named


@pytest.mark.parametrize("depth", [12, 16])
def test_eight_bits_scales_a_deeper_array(depth, tmp_path):
    deep = np.rint(GRAY * ((2**depth - 1) / 255)).astype(np.uint16)
    np.save(tmp_path / "in.npy", deep)
    for source in deep, tmp_path / "in.npy":
        report = imwrite(tmp_path / "o.tif", source, bits=8, engine="software")
        assert report.warnings == (f"the array was taken as {depth}-bit, by its largest sample",)
        assert report.dropped == (f"precision: samples of {depth} bits were scaled to 8",)
        assert (tmp_path / "o.tif").read_bytes() == written(GRAY)


def test_arrays_are_all_scaled_as_the_first_is():
    dim, bright = (np.full((8, 8), value, np.uint16) for value in (2570, 51400))
    assert written([bright, dim], bits=8) == written([np.uint8(bright // 257), np.uint8(dim // 257)])
    with pytest.raises(UnsupportedError, match="51400 at x=0, y=0 does not fit 12 bits"):
        written([dim, bright], bits=8)
