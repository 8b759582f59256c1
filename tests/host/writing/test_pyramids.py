"""`pyramid=True`, and the bands in which a source is read."""

import io
import tracemalloc

import dask.array
import numpy as np
import openslide
import pytest
import rasterio
import tifffile
from PIL import Image

from jpegchip.host import check, imread, imwrite, open_image
from jpegchip.host.formats import raster
from jpegchip.host.reading.reader import Reader
from jpegchip.host.writing import cutting, segment_coder
from tests.support import kinds
from tests.support.in_memory import written
from tests.support.pictures import picture

pytestmark = pytest.mark.filterwarnings("ignore")
RGB = picture(131, 203)


class Counted:
    """An array that lists the rows it is asked for."""

    def __init__(self, pixels, **attributes):
        self.__dict__.update(attributes, shape=pixels.shape, dtype=pixels.dtype, pixels=pixels, asked=[])

    def __getitem__(self, rows):
        self.asked.append((rows.start, rows.stop))
        return self.pixels[rows]


def test_openslide_gdal_and_tifffile_see_the_levels(tmp_path):
    imwrite(path := tmp_path / "o.tif", RGB, pyramid=True, tile=32, dpi=50800, engine="software")
    sizes = (203, 131), (102, 66), (51, 33), (26, 17)
    slide = openslide.OpenSlide(path)
    assert (slide.level_dimensions, float(slide.properties["openslide.mpp-x"])) == (sizes, 0.5)
    assert rasterio.open(path).overviews(1) == [2, 4, 8]
    levels = tifffile.TiffFile(path).series[0].levels
    assert tuple(level.shape[1::-1] for level in levels) == sizes
    for number, level in enumerate(levels):
        np.testing.assert_array_equal(imread(path, level=number, engine="software"), level.asarray())
    assert check(path).conforms


@pytest.mark.parametrize("shape", [(1, 1), (16, 16), (1, 70), (70, 1), (33, 17), (64, 96), (97, 49)])
@pytest.mark.parametrize(("samples", "bits", "planar"), [(1, 16, False), (3, 8, False), (5, 8, True)])
def test_each_level_is_the_mean_of_the_last_down_to_one_tile(shape, samples, bits, planar):
    pixels = picture(*shape, samples, bits)
    data = written(pixels, pyramid=True, tile=(16, 32), lossless=True, planar=planar)
    pages = tifffile.TiffFile(io.BytesIO(data)).pages
    levels = [np.atleast_3d(imread(data, level=n, engine="software")) for n in range(len(pages))]
    np.testing.assert_array_equal(levels[0], np.atleast_3d(pixels))
    assert [len(level) <= 16 and level.shape[1] <= 32 for level in levels].index(True) == len(levels) - 1
    for large, small in zip(levels, levels[1:], strict=False):  # noqa: RUF007
        even = np.pad(large, [(0, len(large) % 2), (0, large.shape[1] % 2), (0, 0)], "edge")
        np.testing.assert_allclose(small, even.reshape(len(small), 2, -1, 2, samples).mean((1, 3)), atol=0.75)


@pytest.mark.parametrize("mode", ["LA", "RGBA"])
def test_what_alpha_hides_does_not_tint_a_level(mode):
    pixels = picture(34, 300, len(mode))
    pixels[::3, ::5, -1], pixels[:, 200:, -1], pixels[:8, :8, -1] = 0, 255, 0
    level = imread(written(pixels, pyramid=True, tile=32, lossless=True), level=1, engine="software")
    premultiplied = mode[:-1] + "a"
    theirs = Image.fromarray(pixels).convert(premultiplied).reduce(2)
    np.testing.assert_allclose(Image.fromarray(level).convert(premultiplied), np.asarray(theirs, int), atol=2)


def test_the_chip_writes_the_same_file():
    file = io.BytesIO()
    report = imwrite(file, RGB, pyramid=True, tile=64, engine="chip")
    assert report.chip_segments == report.segments == 12 + 4 + 1
    assert file.getvalue() == written(RGB, pyramid=True, tile=64)


@pytest.mark.parametrize("name", ["ome", "aperio", "aperio_33003", "list", "shaped", "imagej"])
def test_stacks_and_slides_get_levels_where_their_readers_look(name, tmp_path):
    source = [kinds.GRAY, kinds.GRAY] if name == "list" else tmp_path / "in.tif"
    if name == "shaped":
        tifffile.imwrite(source, np.stack([kinds.GRAY] * 2))
    elif name == "imagej":
        tifffile.imwrite(source, kinds.GRAY, imagej=True)
    elif name != "list":
        source, _ = kinds.make(name, tmp_path)
    imwrite(path := tmp_path / "o.tif", source, pyramid=True, tile=48, engine="software")
    levels = tifffile.TiffFile(path).series[0].levels
    assert [level.keyframe.imagewidth for level in levels] == [160, 80, 40]
    assert len({len(level.pages) for level in levels}) == 1
    assert open_image(path).levels == 3


@pytest.mark.parametrize("options", [{"tile": 16}, {"tile": 48, "page": 0}], ids=str)
def test_a_slide_with_missing_tiles_conforms_and_looks_the_same_at_every_level(options, tmp_path):
    source, _ = kinds.make("philips_sparse", tmp_path)
    report = imwrite(
        path := tmp_path / "o.tif", source, pyramid=True, quality=95, engine="software", **options
    )
    assert check(path).conforms
    assert sum("missing" in warning for warning in report.warnings) == 1
    shown = openslide.OpenSlide(source).get_thumbnail((160, 96))
    for scale in 1, 4:
        old = np.asarray(shown.reduce(scale), int)
        new = np.asarray(openslide.OpenSlide(path).get_thumbnail(old.shape[1::-1]))
        assert min(old[2, 2].min(), new[2, 2].min()) > 245
        assert np.abs(old - new).mean() < 6


@pytest.mark.parametrize("options", [{"format": "jfif"}, {"rows_per_strip": 16}, {"quality": [[50]]}])
def test_what_cannot_be_a_pyramid_is_refused(options):
    with pytest.raises(ValueError, match="a pyramid"):
        written(RGB, pyramid=True, **options)


def test_a_pyramid_takes_one_pass_and_little_memory(monkeypatch, tmp_path):
    monkeypatch.setattr(segment_coder, "HELD_BYTES", 1 << 18)
    monkeypatch.setattr(raster, "_SLOW_BAND_BYTES", 1)
    source = Counted(np.tile(RGB, (40, 4, 1)))
    written(RGB)  # imports
    tracemalloc.start()
    imwrite(tmp_path / "o.tif", source, pyramid=True, tile=64, engine="software")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < source.pixels.nbytes / 5
    assert sum(stop - start for start, stop in source.asked) == len(source.pixels)


@pytest.mark.parametrize("chunks", [(50, 64, 3), ((50, 50, 31), (203,), (3,))], ids=["Zarr", "Dask"])
def test_a_chunked_source_is_cut_between_its_chunks(chunks, monkeypatch):
    monkeypatch.setattr(cutting, "_BAND_BYTES", 1)
    monkeypatch.setattr(raster, "_SLOW_BAND_BYTES", 1)
    source = Counted(RGB, chunks=chunks)
    assert written(source, rows_per_strip=16) == written(RGB, rows_per_strip=16)
    assert source.asked == [(0, 50), (50, 100), (100, 131)]


def test_dask_an_open_image_and_a_column_major_file_are_read_once(tmp_path, monkeypatch):
    expected, calls = written(RGB, rows_per_strip=16), []
    lazy = dask.array.from_array(RGB, (64, 64, 3)).map_blocks(lambda a: calls.append(1) or a, meta=RGB[:0])
    assert (written(lazy, rows_per_strip=16), len(calls)) == (expected, lazy.npartitions)
    np.save(tmp_path / "f.npy", np.asfortranarray(RGB))
    for size in 1, 1 << 20:
        monkeypatch.setattr(raster, "_SLOW_BAND_BYTES", size)
        assert written(tmp_path / "f.npy", rows_per_strip=16) == expected
    reads, honest = [], Reader.pixels
    monkeypatch.setattr(Reader, "pixels", lambda *arguments: reads.append(1) or honest(*arguments))
    with open_image(written(RGB, lossless=True, tile=64), engine="software") as image:
        assert (written(image, rows_per_strip=16), len(reads)) == (expected, 1)
