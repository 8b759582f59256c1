"""JFXX thumbnails, which Pillow finds among the marker segments and judges."""

import io

import numpy as np
import pytest
from PIL import Image

from jpegchip.driver import markers
from jpegchip.host import check
from jpegchip.host.writing import thumbnail
from tests.support.in_memory import written
from tests.support.jpeg_edits import from_tables_on
from tests.support.judges import judge, pillow_jpeg
from tests.support.pictures import picture

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot open")


def thumbnail_of(data):
    """JFIF 1.02 has it follow its own segment at once, as a datastream with no APP0."""
    jfif, jfxx = (data[marker.start : marker.end] for marker in list(markers.walk(data))[1:3])
    assert (jfif[:7], jfxx[:6]) == (b"JFIF\0\1\2", b"JFXX\0\x10")
    assert {m.name for m in markers.walk(jfxx[6:])} == {"SOI", "DQT", "SOF0", "DHT", "SOS", "EOI"}
    return jfxx[6:]


@pytest.mark.parametrize("samples", [1, 3])
@pytest.mark.parametrize(
    ("shape", "side", "small"),
    [((45, 60), 16, (12, 16)), ((70, 31), 50, (50, 22)), ((1, 90), 9, (1, 9)), ((20, 30), 160, (20, 30))],
)
def test_a_thumbnail_is_the_mean_of_the_picture(shape, side, small, samples, monkeypatch):
    monkeypatch.setattr(thumbnail, "_BAND_SAMPLES", 200)
    pixels = picture(*shape, samples)
    data = written(pixels, format="jfif", thumbnail=side, dpi=300)
    fine = pixels.repeat(small[0], 0).repeat(small[1], 1).reshape(small[0], shape[0], small[1], shape[1], -1)
    means = np.rint(fine.mean(axis=(1, 3))).astype(np.uint8).reshape(*small, *pixels.shape[2:])
    np.testing.assert_allclose(judge(thumbnail_of(data)), judge(pillow_jpeg(means)), atol=1)
    assert from_tables_on(data) == from_tables_on(pillow_jpeg(pixels))
    assert Image.open(io.BytesIO(data)).info["dpi"] == (300, 300)
    assert check(io.BytesIO(data)).findings == ()


def test_a_thumbnail_is_baseline_whatever_its_picture_is():
    pixels = picture(samples=1)
    plain = thumbnail_of(written(pixels, format="jfif", thumbnail=56))
    for samples, options in [
        (pixels, {"arithmetic": True, "progressive": True, "restart": 1, "quality": 5}),
        (pixels, {"hierarchical": 2, "optimize": True}),
        (pixels.astype(np.uint16) * 16 + pixels // 16, {}),
        (pixels.astype(np.uint16) * 257, {"lossless": True}),
    ]:
        assert thumbnail_of(written(samples, format="jfif", thumbnail=56, **options)) == plain


def test_a_thumbnail_loses_quality_until_it_fits():
    noise = np.random.default_rng(0).integers(0, 256, (1024, 1024), np.uint8)
    part = noise[:360, :360]
    assert len(pillow_jpeg(part)) > 65535
    data = written(part, format="jfif", thumbnail=360)
    assert from_tables_on(thumbnail_of(data)) == from_tables_on(pillow_jpeg(part, quality=50))
    with pytest.raises(ValueError, match=r"1024 x 1024 takes .* give a smaller side"):
        written(noise, format="jfif", thumbnail=1024)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "tiff"}, "write a .jpg file"),
        ({"colorspace": "rgb"}, "the nearest legal colorspace is ycbcr"),
        ({"lossless": True}, "stored as RGB, as lossless colour is"),
        ({"thumbnail": True}, "a side in pixels, not True"),
        ({"thumbnail": 0}, "the nearest legal value is 1"),
        ({"thumbnail": 5000}, "the nearest legal value is 1024"),
    ],
)
def test_a_thumbnail_that_cannot_be_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        written(picture(), **{"format": "jfif", "thumbnail": 16, **options})
