"""Arithmetic and hierarchical coding, judged by libjpeg-turbo and by Richter's libjpeg."""

import io
import itertools
from functools import partial

import libjpeg
import numpy as np
import pytest
import tifffile

from jpegchip.driver import markers
from jpegchip.host import JpegChipWarning, UnsupportedError, check, convert, imread, imwrite
from jpegchip.host.base import limits
from jpegchip.host.codec import hierarchy
from jpegchip.host.codec.compiled import arithmetic_encoder
from jpegchip.host.tiff.pages import ARITHMETIC_DISCOURAGED
from jpegchip.host.writing import to_jpeg
from tests.support import arithmetic_cases
from tests.support.in_memory import written
from tests.support.jpeg_edits import coded_data, from_tables_on
from tests.support.judges import judge
from tests.support.pictures import cut, picture, random_case
from tests.support.tiff_files import segments_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(cannot open|discourages)")


def richter(data):
    """The samples as they are stored."""
    return libjpeg.decode(data, colour_transform=0).astype(int)


def frames_of(data):
    found = (marker for marker in markers.walk(data) if marker.code in markers.SOF_CODES)
    return [markers.Frame.parse(data, marker) for marker in found]


def error(pixels, original):
    return np.sqrt(np.mean((pixels.reshape(original.shape).astype(float) - original) ** 2))


@pytest.mark.parametrize("piecemeal", [False, True])
def test_arithmetic_files_equal_cjpegs(piecemeal, monkeypatch):
    if piecemeal:  # a band for each row of MCUs, and a buffer for each MCU: carries cross both
        monkeypatch.setattr(to_jpeg, "WHOLE_SAMPLES", 0)
        monkeypatch.setattr(to_jpeg, "BAND_SAMPLES", 1)
        monkeypatch.setattr(arithmetic_encoder, "_HELD_DECISIONS", arithmetic_encoder._MCU_ROOM)
    theirs = arithmetic_cases.recorded()
    for name, pixels, options in arithmetic_cases.cases():
        ours = written(pixels, format="jfif", arithmetic=True, **options)
        assert arithmetic_cases.digest(from_tables_on(ours)) == theirs[name], name


@pytest.mark.parametrize(
    "options", [{}, {"bits": 12, "restart": 2}, {"planar": True}, {"shared_tables": False}], ids=str
)
def test_an_arithmetic_tiff_has_a_warning_and_the_pixels_of_a_huffman_one(options):
    pixels = picture(43, 53, bits=options.get("bits", 8))
    with pytest.warns(JpegChipWarning, match="Note 2 discourages arithmetic"):
        data = written(pixels, tile=32, arithmetic=True, **options)
    report = check(io.BytesIO(data))
    assert report.conforms
    assert [f.rule for f in report.findings if not f.rule.startswith("subset-")] == ["arithmetic-coding"]
    huffman = written(pixels, tile=32, **options)
    np.testing.assert_array_equal(*(imread(io.BytesIO(one), engine="software") for one in (data, huffman)))
    if "planar" not in options:
        np.testing.assert_array_equal(*(tifffile.imread(io.BytesIO(one)) for one in (data, huffman)))
        alone = (written(tile, format="jfif", arithmetic=True, **options) for tile in cut(pixels, tile=32))
        assert list(map(coded_data, segments_of(data))) == list(map(coded_data, alone))


@pytest.mark.parametrize("layout", [{"format": "jfif"}, {"rows_per_strip": 512}], ids=str)
def test_a_frame_too_blank_to_be_read_back_is_warned_of(layout, monkeypatch):
    monkeypatch.setattr(limits, "UNQUESTIONED_BYTES", 0)
    monkeypatch.setattr(limits, "MAX_ARITHMETIC_SAMPLES_PER_BYTE", 1000)
    blank = np.zeros((512, 512), np.uint8)
    huffman = written(blank, rows_per_strip=512)
    for write in partial(imwrite, pixels=blank), partial(convert, huffman):
        with pytest.warns(JpegChipWarning, match="may refuse to read this back"):
            write(file := io.BytesIO(), arithmetic=True, **layout)
        with pytest.raises(UnsupportedError, match="1,000 samples a byte"):
            imread(file.getvalue(), engine="software")


def test_a_short_last_strip_is_not_taken_for_a_blank_frame(monkeypatch):
    monkeypatch.setattr(limits, "UNQUESTIONED_BYTES", 0)
    monkeypatch.setattr(limits, "MAX_ARITHMETIC_SAMPLES_PER_BYTE", 1000)
    pixels = np.pad(picture(512, 512, 1), ((0, 8), (0, 0)))
    huffman = written(pixels, rows_per_strip=512)
    report = convert(huffman, file := io.BytesIO(), arithmetic=True)
    assert report.warnings == (ARITHMETIC_DISCOURAGED,)
    np.testing.assert_array_equal(*(imread(one, engine="software") for one in (file.getvalue(), huffman)))


@pytest.mark.parametrize("predictor", range(1, 8))
def test_richter_decodes_lossless_arithmetic_coding(predictor):
    for (bits, samples), rows in itertools.product([(2, 1), (8, 3), (12, 2), (16, 1), (16, 4)], (0, 2)):
        pixels = picture(37, 45, samples, bits).reshape(37, 45, samples)
        pixels[0, :2] = [[0], [1 << bits - 1]]  # at 16 bits, the largest difference
        options = {"lossless": True, "predictor": predictor, "bits": bits, "restart": 45 * rows}
        [strip] = segments_of(written(pixels, arithmetic=True, **options))
        assert [frame.code for frame in frames_of(strip)] == [markers.SOF11]
        np.testing.assert_array_equal(richter(strip).reshape(pixels.shape), pixels)


@pytest.mark.parametrize("arithmetic", [False, True])
@pytest.mark.parametrize(("progressive", "codes"), [(False, [0xC1, 0xC5]), (True, [0xC2, 0xC6])])
def test_richter_decodes_a_hierarchy_as_well_as_one_frame(progressive, codes, arithmetic, monkeypatch):
    monkeypatch.setattr(hierarchy, "_BAND_SAMPLES", 1)
    for seed in range(40):
        small, options = random_case(seed)
        height, width = small.shape[:2]
        bits, levels = 12 if seed % 3 else 8, min(1 + seed % 7, (max(height, width) - 1).bit_length() + 1)
        pixels = picture(height, width, small[0, 0].size, bits, seed)
        options |= {"format": "jfif", "progressive": progressive, "quality": max(options["quality"], 30)}
        data = written(pixels, hierarchical=levels, arithmetic=arithmetic, **options)
        frames = frames_of(data)
        sizes = [(-(-height >> n), -(-width >> n)) for n in range(levels)]
        assert [(frame.height, frame.width) for frame in frames] == sizes[::-1]
        expected = [code + 8 * arithmetic for code in codes[:1] + codes[1:] * (levels - 1)]
        assert [frame.code if frame.code != markers.SOF0 else markers.SOF1 for frame in frames] == expected
        plain = error(judge(written(pixels, **options)), pixels)
        assert error(imread(io.BytesIO(data), engine="software"), pixels) < 1.2 * plain + 1.5, (seed, options)
        assert check(io.BytesIO(data)).conforms


@pytest.mark.parametrize("arithmetic", [False, True])
def test_richter_decodes_a_lossless_hierarchy_exactly(arithmetic):
    kinds = [(8, 1), (8, 3), (12, 1), (12, 3)]
    for (bits, samples), (levels, rows) in itertools.product(kinds, [(2, 0), (3, 2), (7, 0)]):
        pixels = picture(37, 46, samples, bits)
        pixels[20:30:2, 20:30:2], pixels[21:30:2, 21:30:2] = 0, 2**bits - 1
        options = {"lossless": True, "bits": bits, "restart": 46 * rows, "arithmetic": arithmetic}
        data = written(pixels, format="jfif", hierarchical=levels, **options)
        assert [f.code - 8 * arithmetic for f in frames_of(data)] == [0xC3] + [0xC7] * (levels - 1)
        np.testing.assert_array_equal(richter(data).reshape(pixels.shape), pixels)


def test_the_first_frame_of_a_hierarchy_is_the_picture_reduced():
    y, x = np.mgrid[:64, :96]
    pixels = (x + 2 * y).astype(np.uint8)
    with pytest.warns(JpegChipWarning, match="cannot open a hierarchical JPEG"):
        data = written(pixels, format="jfif", hierarchical=3, quality=100)
    first = {marker.code: marker for marker in reversed(list(markers.walk(data)))}
    frame = data[first[markers.DHP].end : first[markers.EXP].offset]
    np.testing.assert_allclose(judge(markers.SOI_BYTES + frame + markers.EOI_BYTES), pixels[::4, ::4], atol=3)


@pytest.mark.parametrize(
    ("options", "process"),
    [
        ({"arithmetic": True}, "sequential arithmetic"),
        ({"arithmetic": True, "progressive": True}, "progressive arithmetic"),
        ({"hierarchical": 2}, "hierarchical"),
    ],
)
def test_the_plan_says_why_software_does_it(options, process):
    for engine in "auto", "fastest":
        report = imwrite(io.BytesIO(), picture(), format="jfif", engine=engine, **options)
        assert (report.engine, report.segments, process in report.reason) == ("software", 1, True)
    with pytest.raises(UnsupportedError, match=process):
        imwrite(io.BytesIO(), picture(), format="jfif", engine="chip", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"arithmetic": True, "optimize": True}, "no Huffman tables to optimize"),
        ({"arithmetic": True, "optimize": True, "lossless": True}, "no Huffman tables to optimize"),
        ({"hierarchical": 2, "format": "tiff"}, "forbids hierarchical JPEG in TIFF"),
        ({"hierarchical": 2, "lossless": True, "bits": 10}, "not 10; the nearest legal value is 12"),
        ({"hierarchical": 0}, "from 1 to 7, not 0; the nearest legal value is 1"),
        ({"hierarchical": 8}, "from 1 to 7, not 8; the nearest legal value is 7"),
    ],
)
def test_what_cannot_be_met_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        written(picture(40, 64), **{"format": "jfif", **options})
