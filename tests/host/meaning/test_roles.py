"""Levels, masks and associated images: how they are found, listed and kept."""

import json
import re
import struct

import numpy as np
import openslide
import pytest
import tifffile
from PIL import Image

from jpegchip.host import JpegChipWarning, check, convert, imread, open_image
from jpegchip.host.cli import main
from jpegchip.host.converting import to_tiff
from jpegchip.host.tiff.directory import Page
from tests.support.jpeg_files import gray_jpeg, picture_jpeg
from tests.support.kinds import GRAY, RGB, SHOWN, STRIPPED, TILED, pages
from tests.support.tiff_files import LONG, slide, tiff

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize(
    ("name", "roles", "widths"),
    [
        ("map_with_mask", "picture mask level level mask mask", [160, 80, 40]),
        ("aperio", "picture thumbnail level label macro", [160, 80]),
        ("hamamatsu", "picture level macro", [160, 80]),
        ("philips_sparse", "picture level", [160, 80]),
        ("ome", "picture level picture level picture level", [160, 80]),
        ("ventana", "label picture", [160]),
        ("raw", "thumbnail picture", [160, 320]),
        ("stereo", "picture picture", [160]),
    ],
)
def test_info_gives_each_role_and_level_reaches_each_level(name, roles, widths, made, capsys):
    path = made(name)
    assert main(["info", str(path), "--json"]) == 0
    assert [image["role"] for image in json.loads(capsys.readouterr().out)["pages"]] == roles.split()
    with open_image(path) as image:
        assert [imread(path, level=n, engine="software").shape[1] for n in range(image.levels)] == widths
    with pytest.raises(ValueError, match=r"no level|only"):
        imread(path, level=len(widths))


def test_each_picture_has_its_own_levels_and_an_unmarked_page_is_none(tmp_path):
    reduced = TILED | {"subfiletype": 1}
    images = (RGB, TILED), (RGB[::4, ::4], reduced), (RGB[::2, ::2], reduced), (RGB[::3, ::3], TILED)
    pages(path := tmp_path / "in.tif", *images, (GRAY[::6, ::6], reduced))
    widths = [
        imread(path, page=page, level=n, engine="software").shape[1] for page, n in ((0, 1), (0, 2), (3, 1))
    ]
    assert widths == [80, 40, 27]


def test_the_levels_of_one_picture_are_found_without_reading_every_page(tmp_path, monkeypatch):
    pages(path := tmp_path / "in.tif", *[(GRAY[:8, :8], {}), (GRAY[:4, :4], {"subfiletype": 1})] * 100)
    opened, honest = [], Page.__init__
    monkeypatch.setattr(Page, "__init__", lambda *arguments: opened.append(1) or honest(*arguments))
    assert imread(path, page=100, level=1).shape == (4, 4)
    assert len(opened) < 20


def test_convert_warns_of_a_jpeg_file_that_few_can_open(made, run):
    assert "cannot open a 12-bit" in run("convert o.jpg", made("gray12")).said


@pytest.mark.parametrize("command", ["encode", "convert"])
def test_an_arithmetic_jpeg_file_is_warned_of(command, made, run):
    assert "cannot open an arithmetic-coded" in run(f"{command} o.jpg --arithmetic", made("stereo")).said
    assert "cannot open" not in run(f"{command} o.jpg", made("stereo")).said


def test_the_channels_of_a_qptiff_share_out_its_levels(tmp_path):
    def page(value, step, name):
        xml = f"<PerkinElmer-QPI-ImageDescription><ImageType>{name}</ImageType>"
        return np.full_like(GRAY, value)[::step, ::step], TILED | {"description": xml}

    full, reduced = ([page(value, *level) for value in (50, 200)] for level in ((1, "Full"), (2, "Reduced")))
    pages(path := tmp_path / "in.tif", *full, page(0, 4, "Thumbnail"), *reduced)
    assert [imread(path, page=page, level=1, engine="software").max() for page in (0, 1)] == [50, 200]


def test_a_subifd_that_is_only_chained_is_checked_and_read(tmp_path):
    reduced = TILED | {"subfiletype": 1}
    path = tmp_path / "in.tif"
    pages(path, (RGB, TILED | {"subifds": 2}), (RGB[::2, ::2], reduced), (RGB[::4, ::4], reduced))
    data = bytearray(path.read_bytes())
    with tifffile.TiffFile(path) as file:
        first = file.pages[0]
        struct.pack_into("<II", data, first.tags[330].offset + 4, 1, first.subifds[0])
        last_tile, expected = first.pages[1].dataoffsets[-1], first.pages[1].asarray()
    path.write_bytes(data)
    np.testing.assert_array_equal(imread(path, level=2, engine="software"), expected)
    assert check(path).conforms
    data[last_tile] = 0
    path.write_bytes(data)
    assert {(finding.page, finding.level) for finding in check(path).errors} == {(0, 2)}


@pytest.mark.parametrize("command", ["decode", "encode", "convert"])
def test_the_second_picture_of_a_pair_is_named_once(command, made, run):
    pair, named = made("stereo"), {"APP2 segment (MPF)", "the file's other picture, which --page 1 gives"}
    assert set(run(f"{command} o.jpg", pair).dropped) == named
    pair.write_bytes(pair.read_bytes() + b"a film")
    assert set(run(f"{command} o.jpg", pair).dropped) == named | {"6 bytes after the image"}


def test_a_faulty_index_of_pictures_hides_no_bytes_after_them(tmp_path, run):
    image = Image.fromarray(GRAY)
    image.save(path := tmp_path / "in.jpg", "MPO", save_all=True, append_images=[image] * 2)
    with Image.open(path) as saved:
        second, third = (struct.pack("<II", e["Size"], e["DataOffset"]) for e in saved.mpinfo[0xB002][1:])
        unlisted = saved.mpinfo[0xB002][1]["Size"] + 6
    path.write_bytes(path.read_bytes() + b"a film")  # which Pillow's length of the third takes in
    assert "6 bytes after the image" in run("convert o.jpg", path).dropped
    path.write_bytes(path.read_bytes().replace(third, second))
    assert f"{unlisted:,} bytes after the image" in run("convert o.jpg", path).dropped


def test_a_raw_file_and_a_stereo_pair_say_what_else_they_hold(made, run):
    with pytest.warns(JpegChipWarning, match="preview; `jpegchip decode --level 1` gives .* of 320 x 192"):
        imread(made("raw"), engine="software")
    pair = made("stereo")
    assert "--page 1" in run("decode o.png", pair).said
    with Image.open(pair) as image, open_image(pair, page=1, engine="software") as second:
        image.seek(1)
        assert second.pages == 2
        np.testing.assert_array_equal(second.read(), image)
        np.testing.assert_array_equal(Image.open(run("convert o.jpg --page 1", pair).path), image)


def test_overlapping_tiles_are_warned_of(made, run):
    for line in "decode o.png", "convert o.tif --tile 16", "encode o.tif --pyramid":
        assert "tiles overlap" in run(f"{line} --page 1", made("ventana")).said
    assert "only the label image; --page 1 gives the slide" in run("decode o.png", made("ventana")).said


@pytest.mark.parametrize("command", ["convert", "encode"])
def test_a_slide_in_strips_is_warned_of(command, made, run):
    assert "OpenSlide reads only tiles" in run(f"{command} o.tif --rows-per-strip 16", made("aperio")).said


@pytest.mark.parametrize("command", ["convert", "encode"])
def test_missing_tiles_that_cannot_stay_so_are_warned_of(command, made, run):
    assert "will show as black" in run(f"{command} o.tif --tile 64", made("philips_sparse")).said


def test_the_descriptions_of_what_is_coded_anew_are_true(made, run, tmp_path):
    properties = openslide.OpenSlide(
        run("encode o.svs --tile 48 --quality 60", made("aperio_33003")).path
    ).properties
    assert "(48x48) JPEG/RGB Q=60|AppMag = 20" in properties["openslide.comment"]
    tifffile.imwrite(source := tmp_path / "in.ome.tif", np.stack([GRAY, GRAY]).astype(np.uint16) * 257)
    with tifffile.TiffFile(run("encode o.ome.tif --bits 8", source).path) as file:
        assert 'Type="uint8"' in file.ome_metadata
        assert file.asarray().shape == (2, 96, 160)


@pytest.mark.parametrize("deep_first", [True, False])
@pytest.mark.parametrize("flags", ["", "--bits 8", "--bits 12", "--lossless"])
def test_each_image_of_an_ome_file_has_its_own_true_type(deep_first, flags, run, tmp_path):
    with tifffile.TiffWriter(source := tmp_path / "in.ome.tif") as writer:
        for pixels in (GRAY.astype(np.uint16) * 257, GRAY)[:: 1 if deep_first else -1]:
            writer.write(pixels)
    with tifffile.TiffFile(run(f"encode o.ome.tif {flags}", source).path) as file:
        assert re.findall(r' Type="(\w+)"', file.ome_metadata) == [page.dtype.name for page in file.pages]


def test_an_image_of_an_ome_file_does_not_take_the_scale_of_another(run, tmp_path):
    with tifffile.TiffWriter(source := tmp_path / "in.ome.tif") as writer:
        writer.write(RGB, metadata={"Name": "label"})
        writer.write(GRAY, metadata={"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5})
    with tifffile.TiffFile(run("decode o.tif", source).path) as file:
        assert file.pages[0].resolution == (1, 1)


def test_a_level_in_a_subifd_names_the_other_pages(made, run):
    assert "all pages but the first" in run("decode o.png --level 1", made("ome")).dropped


def test_a_pyramid_names_the_shape_that_it_loses(run, tmp_path):
    tifffile.imwrite(source := tmp_path / "in.tif", np.stack([[GRAY] * 2] * 2))
    assert "description of the array" in run("encode o.tif --pyramid", source).said


def test_a_raw_preview_and_a_picture_in_a_subifd_get_levels_too(made, run, tmp_path):
    with tifffile.TiffFile(run("encode o.tif --pyramid --tile 64", made("raw")).path) as file:
        assert [level.shape[1] for level in file.series[0].levels] == [160, 80, 40]
    pages(source := tmp_path / "in.tif", (RGB, {"subifds": 1}), (GRAY, {}))
    with tifffile.TiffFile(run("encode o.tif --pyramid --tile 64", source).path) as file:
        assert [level.shape for level in file.pages[0].pages[0].pages] == [(48, 80), (24, 40)]


@pytest.mark.parametrize("page", [0, 2])
@pytest.mark.parametrize("command", ["decode", "encode", "convert"])
def test_one_channel_does_not_claim_to_be_the_stack_but_keeps_its_scale(command, page, made, run):
    result = run(f"{command} o.tif --page {page}", made("ome"))
    assert "OME-XML" in result.said
    with tifffile.TiffFile(result.path) as file:
        assert not file.is_ome
        assert (file.pages[0].resolution, file.pages[0].resolutionunit) == ((20000, 20000), 3)


@pytest.mark.parametrize("command", ["encode", "convert"])
def test_an_ome_file_that_names_itself_does_not_send_readers_to_the_input(command, made, run):
    source = made("ome")
    planes = f'<TiffData IFD="0" PlaneCount="3"><UUID FileName="{source.name}">urn:uuid:1</UUID></TiffData>'
    tifffile.tiffcomment(source, re.sub("<TiffData [^>]*>", planes, tifffile.tiffcomment(source)))
    path, expected = run(f"{command} o.ome.tif", source).path, tifffile.imread(source)
    source.unlink()
    np.testing.assert_allclose(tifffile.imread(path), expected, atol=8)


def test_page_picks_an_image_of_a_stack_that_has_one_directory(made, run):
    result = run("encode o.tif --page 3 --lossless", made("imagej_in_one_directory"))
    np.testing.assert_array_equal(tifffile.imread(result.path), 255 - GRAY)


def test_a_bilevel_page_among_others_is_copied(tmp_path, run):
    pages(source := tmp_path / "in.tif", (RGB, STRIPPED), (~SHOWN, {"photometric": "miniswhite"}))
    with Image.open(run("encode o.tif --tile 32", source).path) as image:
        image.seek(1)
        assert image.mode == "1"
        np.testing.assert_array_equal(image, SHOWN)


def test_a_refusal_comes_before_the_survey_and_before_the_memory(tmp_path, monkeypatch, made, run):
    (source := tmp_path / "wide.tif").write_bytes(slide(picture_jpeg(256, 256), 70_000))
    monkeypatch.setattr(to_tiff, "SegmentHeaders", None)
    assert "70000 pixels wide" in run("convert o.tif --rows-per-strip 16", source, 1).error
    with pytest.raises(ValueError, match="multiple of 16"):
        convert(source, tmp_path / "o.tif", tile=100)
    for command in "encode", "convert":
        assert "of use is 160" in run(f"{command} o.tif --tile 65520", made("portrait_jpeg"), 2).error


@pytest.mark.parametrize("kind", [0, 1])
def test_an_endless_list_of_subifds_is_not_searched(kind, run, tmp_path, monkeypatch):
    empty_directory, opened, sub_page = bytes(8), [], Page.sub_page
    data = tiff(
        [gray_jpeg(0)], (24, 40), preamble=empty_directory, SubIFDs=(LONG, [16] * 20_000), NewSubfileType=kind
    )
    (source := tmp_path / "many.tif").write_bytes(data)
    monkeypatch.setattr(
        Page, "sub_page", lambda page, number: opened.append(number) or sub_page(page, number)
    )
    assert tifffile.imread(run("decode o.tif", source).path).shape == (24, 40)
    assert 0 < len(opened) < 1000
