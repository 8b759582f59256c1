"""`decode`, `encode` and `convert` agree on what describes a picture. Pillow and tifffile judge."""

import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from jpegchip.host.cli import main
from jpegchip.host.tiff.fields import Code, FieldType, Photometric, Tag
from jpegchip.host.tiff.writer import TiffWriter

PIXELS = np.random.default_rng(0).integers(0, 256, (16, 24, 4), np.uint8)
RGB = np.ascontiguousarray(PIXELS[..., :3])
SHORT, LONG, RATIONAL, DOUBLE = 3, 4, 5, 12
COMMANDS = "decode", "encode", "convert"


def run(command, source, name="out.tif", *flags):
    target = source.with_name(name)
    engine = [] if command == "convert" else ["--engine", "software"]
    assert main([command, str(source), str(target), *engine, *flags]) == 0
    return target


def jpeg_tiff(folder, *tags, pixels=RGB, photometric=Photometric.YCBCR, **coding):
    height, width, samples = pixels.shape
    shorts = {256: width, 257: height, 258: [8] * samples, 259: 7, 262: photometric, 277: samples}
    own = [Tag(code, FieldType.SHORT, value) for code, value in shorts.items() if value is not None]
    with (folder / "in.tif").open("wb") as file:
        writer = TiffWriter(file)
        writer.finish([writer.store([*own, *tags], [bytes(imagecodecs.jpeg8_encode(pixels, **coding))])])
    return folder / "in.tif"


def fields(path):
    with tifffile.TiffFile(path) as tiff:
        return {tag.code: tag.value for tag in tiff.pages[0].tags}


@pytest.mark.parametrize("command", COMMANDS)
def test_values_of_unusual_types_are_kept(tmp_path, command):
    tags = (
        Tag(Code.XResolution, DOUBLE, 96.5),
        Tag(Code.YResolution, LONG, 72),
        Tag(Code.Orientation, LONG, 3),
    )
    with Image.open(run(command, jpeg_tiff(tmp_path, *tags))) as image:
        assert (image.info["dpi"], image.tag_v2[Code.Orientation]) == ((96.5, 72), 3)


@pytest.mark.parametrize(
    "stated",
    [
        [Tag(Code.XResolution, RATIONAL, (0, 0)), Tag(Code.YResolution, RATIONAL, (72, 1))],
        [Tag(Code.XResolution, RATIONAL, (72, 1))],
        [Tag(Code.XResolution, LONG, 2), Tag(Code.YResolution, LONG, 1), Tag(Code.ResolutionUnit, SHORT, 0)],
    ],
    ids=["0/0", "half", "unit"],
)
def test_values_that_mean_nothing_are_left_out(tmp_path, stated):
    source = jpeg_tiff(tmp_path, *stated, Tag(Code.Orientation, SHORT, 9))
    assert not fields(run("decode", source)).keys() & {282, 283, 296, Code.Orientation}
    encoded = fields(run("encode", source))
    assert [encoded.get(code) for code in (282, 283, 296, Code.Orientation)] == [(1, 1), (1, 1), 1, None]
    with Image.open(run("convert", source, "out.jpg")) as image:
        assert (image.info["jfif_unit"], image.info["jfif_density"]) == (0, (1, 1))


def test_decode_keeps_the_rest_when_one_field_is_damaged(tmp_path):
    tags = Tag(Code.Orientation, DOUBLE, 3.5), Tag(Code.InterColorProfile, FieldType.UNDEFINED, b"a profile")
    found = fields(run("decode", jpeg_tiff(tmp_path, *tags)))
    assert (found.get(Code.Orientation), found[Code.InterColorProfile]) == (None, b"a profile")


@pytest.mark.parametrize("command", COMMANDS)
def test_ycck_is_cmyk_whatever_the_field_says(tmp_path, command):
    source = jpeg_tiff(tmp_path, pixels=PIXELS, colorspace="CMYK", outcolorspace="YCCK")
    assert fields(run(command, source))[Code.PhotometricInterpretation] == Photometric.SEPARATED


@pytest.mark.parametrize(
    ("colorspace", "stored"), [("rgb", Photometric.RGB), ("cmyk", Photometric.SEPARATED)]
)
def test_encode_may_be_told_what_unlabelled_samples_are(tmp_path, colorspace, stored):
    source = jpeg_tiff(tmp_path, pixels=PIXELS, photometric=None, colorspace="CMYK", outcolorspace="CMYK")
    target = run("encode", source, "out.tif", "--colorspace", colorspace)
    assert fields(target)[Code.PhotometricInterpretation] == stored


@pytest.mark.parametrize("command", ["decode", "convert"])
def test_a_sample_beyond_lab_is_an_extra_one(tmp_path, command):
    coding = {"colorspace": "CMYK", "outcolorspace": "CMYK"}
    source = jpeg_tiff(tmp_path, pixels=PIXELS, photometric=Photometric.CIELAB, **coding)
    assert fields(run(command, source))[Code.ExtraSamples] == (0,)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("signature", "order", "from_file"),
    [
        (b"", "<", True),
        (b"SONY DSC \0\0\0", ">", True),
        (b"", "<", False),
        (b"FUJIFILM\x0c\0\0\0", "<", False),
    ],
)
def test_a_makers_note_is_kept_only_if_it_can_be_moved(
    signature, order, from_file, command, tmp_path, capsys
):
    def saved(base):
        entry = struct.pack(order + "HHHII4x", 1, 6, 2, 8, base + len(signature) + 18)
        exif = Image.Exif()
        exif.get_ifd(34665).update({36867: "2020:01:02 03:04:05", 37500: signature + entry + b"Model 1\0"})
        Image.fromarray(RGB).save(tmp_path / "in.jpg", exif=exif)
        return exif.tobytes()[6:], exif.get_ifd(34665)[37500]

    exif, note = saved(0)
    _, note = saved(exif.index(note) * from_file)
    with Image.open(run(command, tmp_path / "in.jpg", "out.jpg")) as image:
        found = image.getexif().get_ifd(34665)
    assert (found.get(37500), found[36867]) == (None if from_file else note, "2020:01:02 03:04:05")
    assert ("MakerNote, whose offsets would be untrue" in capsys.readouterr().err) == from_file
