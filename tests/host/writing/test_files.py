"""Every kind of file that we write conforms, and other readers open it without a warning."""

import io
import logging

import imagecodecs
import numpy as np
import pytest
import rasterio
import tifffile
from PIL import Image

from jpegchip.driver import markers
from jpegchip.host import JpegChipWarning, check, imread, imwrite, open_image
from tests.support.in_memory import written
from tests.support.jpeg_edits import coded_data
from tests.support.judges import pillow_jpeg
from tests.support.pictures import picture
from tests.support.tiff_files import segments_of

ALL = ("tifffile", "libtiff", "gdal")
ICC = imagecodecs.cms_profile("srgb") + bytes(range(256)) * 300  # two APP2 segments

# name: (samples, bits, options, the readers that support the kind)
KINDS = {
    "gray": (1, 8, {}, ALL),
    "420": (3, 8, {}, ALL),
    "422": (3, 8, {"subsampling": "422"}, ALL),
    "444": (3, 8, {"subsampling": "4:4:4"}, ALL),
    "rgb": (3, 8, {"colorspace": "rgb"}, ALL),
    "cmyk": (4, 8, {"colorspace": "cmyk"}, ALL),
    "rgb-alpha": (4, 8, {}, ALL),
    "gray-alpha": (2, 8, {}, ALL),
    "restarts": (3, 8, {"restart": 2}, ALL),
    "optimised": (3, 8, {"optimize": True}, ALL),
    "arithmetic": (3, 8, {"arithmetic": True}, ALL),
    "complete": (3, 8, {"shared_tables": False}, ALL),
    "bigtiff": (3, 8, {"bigtiff": True}, ALL),
    "planar-rgb": (3, 8, {"planar": True}, ("libtiff", "gdal")),
    "planar-alpha": (4, 8, {"planar": True}, ALL),
    "planar-444": (3, 8, {"planar": True, "subsampling": "444"}, ("libtiff",)),
    "planar-420": (3, 8, {"planar": True, "subsampling": "420"}, ()),
    "six-samples": (6, 8, {}, ("tifffile", "gdal")),
    "cmyk-alpha": (5, 8, {"colorspace": "cmyk"}, ("tifffile", "gdal")),
    "12-bit-gray": (1, 12, {}, ("tifffile", "libtiff")),
    "12-bit-420": (3, 12, {}, ("tifffile",)),
    "12-bit-rgb": (3, 12, {"colorspace": "rgb"}, ("tifffile",)),
    "lossless-rgb": (3, 8, {"lossless": True, "predictor": 4}, ("tifffile", "libtiff")),
    "lossless-16": (1, 16, {"lossless": True}, ("tifffile",)),
    "lossless-5": (3, 5, {"lossless": True, "bits": 5}, ("tifffile",)),
    "lossless-planar": (4, 16, {"lossless": True, "planar": True}, ("tifffile",)),
}


def with_tifffile(path):
    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages[0]
        return np.moveaxis(page.asarray(), 0, 2) if page.axes == "SYX" else page.asarray()


def with_libtiff(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB") if image.mode == "YCbCr" else image)


def with_gdal(path):
    prefix = (
        "GTIFF_RAW:" if tifffile.TiffFile(io.BytesIO(path.read_bytes())).pages[0].photometric == 5 else ""
    )
    with rasterio.open(f"{prefix}{path}") as dataset:
        return np.moveaxis(dataset.read(), 0, 2).squeeze()


def mean_error(pixels, original, bits):
    assert pixels.shape == original.shape
    return np.abs(pixels.astype(int) - original).mean() / 2**bits


@pytest.mark.filterwarnings(
    "error", "ignore::rasterio.errors.NotGeoreferencedWarning", "ignore:.*discourages"
)
@pytest.mark.parametrize("layout", [{"rows_per_strip": 16}, {"tile": 32}], ids=["strips", "tiles"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_conforms_and_opens_elsewhere(kind, layout, tmp_path, caplog, capfd):
    samples, bits, options, readers = KINDS[kind]
    width = 54 if bits == 12 else 53  # libtiff loses the last of an odd number of 12-bit samples
    original, path = picture(43, width, samples, bits), tmp_path / "out.tif"
    imwrite(path, original, engine="software", **options, **layout)
    report = check(path)
    assert all(finding.rule.startswith(("subset-", kind)) for finding in report.findings), str(report)
    ours = imread(path, engine="software", strict=True)
    assert mean_error(ours, original, bits) <= (0 if "lossless" in kind else 0.04)
    if "tifffile" in readers:
        np.testing.assert_array_equal(with_tifffile(path), ours)
    if "libtiff" in readers:  # it converts YCbCr planes with its own rounding
        np.testing.assert_allclose(with_libtiff(path), ours, rtol=0, atol=kind == "planar-444")
    if "gdal" in readers:  # it has IJG's library, which resamples in another way
        assert mean_error(with_gdal(path), ours, bits) < 0.02
    assert [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING] == []
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("subsampling", "chroma"), [("444", (43, 53)), ("422", (43, 27)), ("420", (22, 27))])
def test_ycbcr_planes_are_those_of_the_interleaved_image(subsampling, chroma):
    pixels = picture(43, 53)
    data = written(pixels, planar=True, subsampling=subsampling, quality=100, shared_tables=False)
    with open_image(
        io.BytesIO(pillow_jpeg(pixels, subsampling=subsampling, quality=100)), engine="software"
    ) as image:
        expected = image.planes()
    planes = [np.asarray(Image.open(io.BytesIO(strip))) for strip in segments_of(data)]
    assert [plane.shape for plane in planes] == [(43, 53), chroma, chroma]
    for plane, theirs in zip(planes, expected, strict=True):
        np.testing.assert_allclose(plane, theirs, atol=2)


@pytest.mark.parametrize("samples", [1, 3])
def test_the_defaults_lie_within_the_minimum_subset(samples):
    data = written(picture(300, 500, samples))
    report = check(io.BytesIO(data))
    assert (report.findings, report.minimum_subset) == ((), True)
    assert len(segments_of(data)) == 3
    assert all(
        [marker.name for marker in markers.walk(strip)] == ["SOI", "SOF0", "SOS", "EOI"]
        for strip in segments_of(data)
    )


def test_quality_may_differ_by_segment():
    pixels, qualities = picture(32, 48), [[10, 50, 90], [100, 50, 1]]
    data = written(pixels, tile=16, quality=qualities)
    assert check(io.BytesIO(data)).conforms
    decoded = with_libtiff(io.BytesIO(data))
    for number, (tile, quality) in enumerate(zip(segments_of(data), np.ravel(qualities), strict=True)):
        y, x = (16 * index for index in divmod(number, 3))
        theirs = pillow_jpeg(pixels[y : y + 16, x : x + 16], quality=int(quality))
        assert coded_data(tile) == coded_data(theirs)
        np.testing.assert_array_equal(decoded[y : y + 16, x : x + 16], Image.open(io.BytesIO(theirs)))


def test_a_list_becomes_pages_that_keep_resolution_and_profile():
    pages = [picture(20, 30), picture(9, 5, 1), picture(16, 16, 4, 12)]
    data = written(pages, dpi=(300, 72.5), icc=ICC)
    assert (check(io.BytesIO(data)).pages, check(io.BytesIO(data)).conforms) == (3, True)
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        for page, pixels in zip(tiff.pages, pages, strict=True):
            np.testing.assert_array_equal(page.asarray(), tifffile.imread(io.BytesIO(written(pixels))))
            assert (page.resolution, page.resolutionunit, page.iccprofile) == ((300, 72.5), 2, ICC)


def test_a_jfif_file_has_version_density_and_profile(tmp_path):
    imwrite(tmp_path / "OUT.JPG", picture(20, 30), dpi=(300, 150), icc=ICC, engine="software")
    with Image.open(tmp_path / "OUT.JPG") as image:
        assert [image.info[key] for key in ("jfif_version", "dpi", "icc_profile")] == [
            (1, 2),
            (300, 150),
            ICC,
        ]
    plain = Image.open(io.BytesIO(written(picture(8, 8), format="jfif"))).info
    assert (plain["jfif_unit"], plain["jfif_density"]) == (0, (1, 1))


def test_a_jpeg_file_stored_as_rgb_does_not_claim_to_be_jfif():
    pixels = picture(20, 30)
    with pytest.warns(JpegChipWarning, match="lossless"):
        image = Image.open(io.BytesIO(written(pixels, format="jfif", lossless=True, dpi=300)))
    assert ("jfif" in image.info, image.info["dpi"]) == (False, (300, 300))
    np.testing.assert_array_equal(image, pixels)


def test_an_image_too_wide_for_strips_is_tiled():
    with pytest.warns(JpegChipWarning, match="tiles"):
        data = written(np.full((1, 66000), 77, np.uint8))
    assert check(io.BytesIO(data)).conforms
    assert (tifffile.imread(io.BytesIO(data)) == 77).all()
