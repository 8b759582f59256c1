"""JPEG to TIFF and back, judged by libjpeg-turbo, libtiff and tifffile."""

import contextlib
import io
import tracemalloc
import warnings

import imagecodecs
import libjpeg
import numpy as np
import pytest
import tifffile
from PIL import Image

from jpegchip.driver import markers
from jpegchip.driver.markers import quant_table
from jpegchip.host import JpegChipWarning, UnsupportedError, check, convert, imread
from jpegchip.host.base import limits
from jpegchip.host.jpeg.datastream import Parser
from tests.support import arithmetic_cases
from tests.support.in_memory import written
from tests.support.jpeg_edits import coded_data, inserted
from tests.support.jpeg_files import RARE_JPEGS, picture_jpeg, sampled_jpeg
from tests.support.judges import pillow_jpeg
from tests.support.parsed import coded_scans, coefficients
from tests.support.pictures import picture
from tests.support.tiff_files import segments_of

pytestmark = pytest.mark.filterwarnings("error")
CUTS = [{}, {"tile": 32}, {"tile": (48, 96)}, {"rows_per_strip": 16}]
SIZES = [(1, 1), (17, 33), (64, 96), (75, 131)]
decode = imagecodecs.jpeg8_decode


def nonconforming(expected):
    return pytest.warns(JpegChipWarning, match="sampling") if expected else contextlib.nullcontext()


@pytest.mark.parametrize("bits", [8, 12])
@pytest.mark.parametrize("sampling", ["gray", "444", "422", "420", "440", "411"])
@pytest.mark.parametrize("cut", CUTS, ids=str)
def test_pixels_and_coefficients_survive(converted, bits, sampling, cut):
    for size in SIZES:
        original = picture_jpeg(*size, sampling, bits)
        with nonconforming(sampling == "440"):
            tiff = converted(original, "cut.tif", **cut)
        assert check(tiff).conforms == (sampling != "440")
        back = converted(tiff, "back.jpg").read_bytes()
        assert np.array_equal(decode(back), decode(original))
        assert coefficients(back) == coefficients(original)
        if sampling in ("gray", "444"):  # so that it does not matter where the cuts are
            assert np.array_equal(tifffile.imread(tiff), decode(original))


@pytest.mark.parametrize(
    ("factors", "conforms"),
    [
        ([(2, 2)] * 3, True),
        ([(2, 2), (1, 2), (1, 2)], True),
        ([(4, 2), (1, 1), (1, 1)], True),
        ([(4, 4), (1, 1), (1, 1)], True),  # too many blocks for one scan
        ([(3, 1), (1, 1), (1, 1)], False),
        ([(2, 2), (2, 1), (1, 2)], False),
        ([(1, 1), (2, 2), (1, 1)], False),
    ],
    ids=str,
)
@pytest.mark.parametrize("cut", [{}, {"tile": 96}, {"rows_per_strip": 32}], ids=str)
def test_rare_samplings_survive(converted, factors, conforms, cut):
    original = sampled_jpeg(301, 107, factors)
    with nonconforming(not conforms):
        tiff = converted(original, "cut.tif", **cut)
    assert check(tiff).conforms == conforms
    back = converted(tiff, "back.jpg").read_bytes()
    assert np.array_equal(decode(back), decode(original))
    assert coefficients(back) == coefficients(original)


def test_a_tile_has_the_bytes_that_libjpeg_turbo_gives_its_pixels(converted):
    pixels = picture(64, 96)
    tiff = converted(imagecodecs.jpeg8_encode(pixels, 90), "tiles.tif", tile=32)
    for index, tile in enumerate(segments_of(tiff)):
        top, left = (32 * n for n in divmod(index, 3))
        (expected,) = coded_scans(
            imagecodecs.jpeg8_encode(pixels[top : top + 32, left : left + 32].copy(), 90)
        )
        assert tile.endswith(expected + b"\xff\xd9")
        assert [marker.name for marker in markers.walk(tile)] == ["SOI", "SOF0", "SOS", "EOI"]


@pytest.mark.parametrize("options", [{}, {"optimize": True}, {"restart": 5}], ids=str)
def test_one_strip_keeps_the_coded_data_as_it_is(converted, options):
    original = pillow_jpeg(picture(75, 131), **options)
    tiff = converted(original, "strip.tif")
    assert segments_of(tiff)[0].endswith(coded_scans(original)[0] + b"\xff\xd9")
    assert coded_scans(converted(tiff, "back.jpg").read_bytes()) == coded_scans(original)
    with Image.open(tiff) as image:
        assert np.array_equal(image, decode(original))


def test_optimised_tables_gain_the_codes_that_cutting_needs(converted):
    ramp = np.repeat(np.linspace(0, 255, 512).astype(np.uint8)[np.newaxis], 16, axis=0)  # small DC steps only
    original = pillow_jpeg(ramp, optimize=True)
    assert np.array_equal(tifffile.imread(converted(original, "tiles.tif", tile=16)), decode(original))


@pytest.mark.parametrize("cut", CUTS, ids=str)
@pytest.mark.parametrize("subsampling", ["444", "420"])
def test_progressive_becomes_sequential(converted, cut, subsampling):
    pixels = picture(75, 131)
    original = pillow_jpeg(pixels, progressive=True, subsampling=subsampling)
    tiff = converted(original, "cut.tif", **cut)
    assert check(tiff).conforms
    back = converted(tiff, "back.jpg").read_bytes()
    assert Parser().parse(back).frame.code == markers.SOF0
    assert np.array_equal(decode(back), decode(original))
    assert coefficients(back) == coefficients(pillow_jpeg(pixels, subsampling=subsampling))


@pytest.mark.parametrize(("samples", "bits"), [(1, 16), (3, 8), (3, 6)])
@pytest.mark.parametrize("cut", [{}, {"tile": 16}, {"rows_per_strip": 5}], ids=str)
def test_lossless_jpeg_keeps_its_samples(converted, samples, bits, cut):
    pixels = picture(37, 29, samples, bits)
    original = imagecodecs.jpeg8_encode(pixels, lossless=True, predictor=4, bitspersample=bits)
    tiff = converted(original, "cut.tif", **cut)
    assert check(tiff).conforms
    assert np.array_equal(imread(tiff, engine="software"), pixels)
    assert np.array_equal(decode(converted(tiff, "back.jpg").read_bytes()), pixels)


def test_lossless_jpeg_may_be_wider_than_libjpeg_takes(converted):
    pixels = picture(2, 65520, 1)
    joined = converted(written(pixels, lossless=True, tile=(16, 4096)), "out.jpg")
    assert np.array_equal(libjpeg.decode(joined.read_bytes()), pixels)


def test_padding_does_not_tint_the_edge_of_the_picture(converted):
    original = picture_jpeg(48, 80)
    with Image.open(converted(original, "tile.tif", tile=128)) as image:
        assert np.abs(np.asarray(image).astype(int) - decode(original)).max() <= 1


def test_cmyk_and_ycck_keep_their_samples(converted):
    pixels = picture(40, 56, 4)
    for space in "CMYK", "YCCK":
        original = imagecodecs.jpeg8_encode(pixels, colorspace="CMYK", outcolorspace=space, subsampling="444")
        with pytest.warns(JpegChipWarning, match="as stored|YCCK|sampling"):
            tiff = converted(original, "ink.tif", tile=32)
        with pytest.warns(JpegChipWarning, match="inverted CMYK"):
            back = converted(tiff, "back.jpg")
        assert np.array_equal(imread(tiff, engine="software")[:16, :16], decode(original)[:16, :16])
        assert np.array_equal(decode(back.read_bytes()), decode(original))


def test_sequential_input_is_held_a_band_at_a_time(tmp_path):
    original = imagecodecs.jpeg8_encode(np.zeros((8192, 1024), np.uint8))
    convert(io.BytesIO(picture_jpeg(16, 16)), tmp_path / "warm.tif", tile=16)
    rows = []
    tracemalloc.start()
    try:
        convert(io.BytesIO(original), tmp_path / "a.tif", tile=256, progress=lambda *pair: rows.append(pair))
        convert(tmp_path / "a.tif", tmp_path / "a.jpg")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8192 * 1024 * 2 / 3  # a third of the coefficients
    assert len(rows) > 8
    assert rows[-1] == (8192, 8192)


@pytest.mark.parametrize("name", ["arithmetic.jpg", "arithmetic-progressive.jpg"])
def test_arithmetic_coding_becomes_huffman(converted, name):
    back = converted(converted(RARE_JPEGS / name, "cut.tif", tile=16), "back.jpg").read_bytes()
    assert Parser().parse(back).frame.code == markers.SOF0
    assert np.array_equal(decode(back), decode((RARE_JPEGS / name).read_bytes()))


@pytest.mark.parametrize("arithmetic", [False, True])
@pytest.mark.parametrize("name", ["out.jpg", "out.tif"])
def test_the_restart_interval_of_any_dct_process_is_kept(converted, name, arithmetic):
    warnings.filterwarnings("ignore", ".*(cannot open|discourages)")
    pixels = picture(75, 131)
    for original in (
        pillow_jpeg(pixels, restart=5, progressive=True),
        written(pixels, format="jfif", restart=5, arithmetic=True),
        written(pixels, restart=5, arithmetic=True, rows_per_strip=80),
    ):
        result = converted(original, name, arithmetic=arithmetic)
        [data] = segments_of(result) if name == "out.tif" else [result.read_bytes()]
        assert markers.dri(5) in data
        assert check(result).conforms
        read = tifffile.imread(result) if name == "out.tif" else decode(data)
        assert np.array_equal(read, decode(pillow_jpeg(pixels)))


def test_arithmetic_output_has_the_coded_bytes_of_jpegtran(converted):
    theirs = arithmetic_cases.recorded()
    for name, original in arithmetic_cases.huffman_files():
        ours = converted(original, "out.jpg", arithmetic=True).read_bytes()
        assert arithmetic_cases.digest(coded_data(ours)) == theirs[name], name


@pytest.mark.parametrize("cut", CUTS, ids=str)
def test_every_process_survives_arithmetic_coding(converted, cut):
    pixels = picture(75, 131)
    originals = [
        (pillow_jpeg(pixels, restart=2), markers.SOF9),
        (pillow_jpeg(pixels, progressive=True), markers.SOF9),
        (picture_jpeg(75, 131, bits=12), markers.SOF9),
        (sampled_jpeg(75, 131, [(4, 2), (1, 1), (1, 1)]), markers.SOF9),
        (imagecodecs.jpeg8_encode(pixels, lossless=True, predictor=4), markers.SOF11),
    ]
    for original, code in originals:
        with pytest.warns(JpegChipWarning, match="Note 2 discourages arithmetic"):
            tiff = converted(original, "cut.tif", arithmetic=True, **cut)
        assert {markers.find_frame(segment).code for segment in segments_of(tiff)} == {code}
        assert check(tiff).conforms
        joined = converted(tiff, "joined.jpg", arithmetic=True)
        assert markers.find_frame(joined.read_bytes()).code == code
        assert np.array_equal(decode(converted(joined, "back.jpg").read_bytes()), decode(original))


@pytest.mark.parametrize("name", ["out.tif", "out.jpg"])
def test_a_frame_too_large_to_decode_whole_gains_restart_markers(monkeypatch, converted, name):
    original = picture_jpeg(200, 100, optimize=True, quality=30)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MAX_SEGMENT_BYTES", 20_000)
        result = converted(original, name)
    assert b"\xff\xdd\0\4\0\7" in result.read_bytes()
    with Image.open(result) as image:
        assert np.array_equal(image, decode(original))


def test_hierarchical_jpeg_is_refused(converted):
    with pytest.raises(UnsupportedError, match="no sequential form"):
        converted(RARE_JPEGS / "hierarchical.jpg", "out.tif")


@pytest.mark.parametrize(("step", "warning"), [(0, "step of 0"), (300, "above 255")])
def test_illegal_steps_are_kept_with_a_warning(converted, step, warning):
    original = picture_jpeg(16, 16, "gray")
    original = inserted(original, markers.SOS, quant_table(0, [3] * 63 + [step]).to_bytes())
    with pytest.warns(JpegChipWarning, match=warning):
        assert np.array_equal(tifffile.imread(converted(original, "out.tif")), decode(original))
