"""Each kind of input under each command and output, as Pillow, tifffile, GDAL and OpenSlide see it.

In each cell the picture looks the same and the facts about it survive. The tables list the exceptions: a
loss, which must be named, or a refusal, which must say what would work.
"""

import re
from contextlib import suppress

import numpy as np
import openslide
import pytest
import rasterio
import tifffile
from PIL import Image, ImageOps

from jpegchip.host import check
from tests.support import kinds

pytestmark = pytest.mark.filterwarnings("ignore")
CELLS = (
    *(f"decode o.{suffix}" for suffix in ("tif", "png", "jpg", "pnm")),
    *(f"encode o.{rest} --quality 95" for rest in ("tif", "tif --tile 16", "tif --pyramid --tile 32", "jpg")),
    *(f"convert o.{rest}" for rest in ("tif", "tif --tile 16", "jpg")),
)
# By kind, a pattern of the cells that are refused.
REFUSED = {
    "adobe_cmyk": "decode o.(png|jpg)|encode o.jpg",
    "lab": "decode o.(png|jpg|pnm)|encode",
    "palette": "encode o.tif",
    "palette_with_alpha": "encode|o.jpg",
    "premultiplied": "o.jpg",
    "infrared": "encode o.jpg",
    "ome": "encode o.jpg",
    "imagej_in_one_directory": "encode o.jpg",
    "ventana": "--tile",
}
NOT_JPEG = (
    "described",
    "bilevel",
    "palette",
    "palette_with_alpha",
    "premultiplied",
    "infrared",
    "lab",
    "raw",
)
NOT_JPEG += ("ycbcr_lzw", "map_with_nodata", "imagej_in_one_directory", "aperio_33003")
# By kind, the cells that look different, and the words that say so.
LOOKS_DIFFERENT = {
    "adobe_cmyk": ("convert o.tif", "negative"),
    "philips_sparse": ("pyramid", "filled with white"),
    "white_is_zero": ("convert o.jpg", "PhotometricInterpretation 0"),
    **dict.fromkeys(("portrait_jpeg", "portrait_tiff"), ("o.pnm", "the orientation")),
}


def look(path):
    """Upright, as 8-bit RGBA."""
    data = path.read_bytes()
    if data.startswith(b"P7"):
        header, _, samples = data.partition(b"ENDHDR\n")
        mode = {b"CMYK": "CMYK", b"RGB_ALPHA": "RGBA", b"RGB": "RGBX"}[header.split()[-1]]
        return np.asarray(Image.frombytes(mode, (kinds.WIDTH, kinds.HEIGHT), samples).convert("RGBA"))
    if data[:2] in (b"II", b"MM"):
        with tifffile.TiffFile(path) as file:
            page = file.pages[0]
            if page.compression == 33003:
                return np.asarray(openslide.OpenSlide(path).read_region((0, 0), 0, page.shape[1::-1]))
            if page.bitspersample not in (1, 8):
                return deep(page.asarray(), page.bitspersample)
            if 0 in page.databytecounts:
                return np.asarray(Image.fromarray(page.asarray()).convert("RGBA"))
    elif frame := re.match(rb"(?s)\xff\xd8.*?\xff[\xc1\xc3]\0\x0b([\x04\x0c])", data):
        return deep(kinds.imagecodecs.jpeg8_decode(data), frame[1][0])
    with Image.open(path) as image:
        if image.mode.startswith("I"):
            return deep(np.asarray(image), 16)
        upright = ImageOps.exif_transpose(image)
        return np.asarray((upright.convert("RGB") if image.mode == "LAB" else upright).convert("RGBA"))


def deep(gray, bits):
    return np.asarray(Image.fromarray(np.rint(gray / (2**bits - 1) * 255).astype(np.uint8)).convert("RGBA"))


def by_pillow(ask):
    def fact(path):
        with Image.open(path) as image:
            return ask(image)

    return fact


def by_gdal(ask):
    def fact(path):
        with rasterio.open(path) as source:
            return ask(source)

    return fact


def by_openslide(ask):
    return lambda path: ask(openslide.OpenSlide(path))


def stack(path):
    with tifffile.TiffFile(path) as file:
        return file.series[0].axes, np.rint(file.asarray().mean(axis=(-2, -1)) / 8).tolist()


# How each is read, and the words of which one names its loss.
FACTS = {
    "profile": (by_pillow(lambda image: image.info["icc_profile"]), "ICC profile"),
    "dpi": (by_pillow(lambda image: [round(float(value)) for value in image.info["dpi"]]), "resolution"),
    "maker": (by_pillow(lambda image: image.getexif()[271]), "Make"),
    "taken": (by_pillow(lambda image: image.getexif().get_ifd(34665)[36867]), "Exif"),
    "title": (by_pillow(lambda image: image.getexif()[270]), "ImageDescription"),
    "xmp": (by_pillow(lambda image: image.info["xmp"]), "XMP"),
    "utf8": (lambda path: [text.encode() in path.read_bytes() for text in ("Zoë", "Объектив")], "Artist"),
    "frames": (by_pillow(lambda image: image.n_frames), "--page 1"),
    "samples": (lambda path: tifffile.imread(path).shape, "extra samples"),
    "place": (by_gdal(lambda source: (source.crs, source.transform)), "georeferencing"),
    "nodata": (by_gdal(lambda source: source.nodata), "NODATA"),
    "mask": (by_gdal(lambda source: source.read_masks(1).tolist()), "mask"),
    "overviews": (by_gdal(lambda source: source.overviews(1)[:2]), "levels"),
    "stack": (stack, "OME-XML|ImageJ"),
    "vendor": (by_openslide(lambda slide: slide.properties["openslide.vendor"]), "description of the slide"),
    "size": (by_openslide(lambda slide: slide.dimensions), "description of the slide|NDPI"),
    "levels": (by_openslide(lambda slide: slide.level_dimensions[:2]), "levels"),
    "mpp": (by_openslide(lambda slide: slide.properties["openslide.mpp-x"]), "description|resolution|NDPI"),
    "labels": (by_openslide(lambda slide: sorted(slide.associated_images)), "label|macro"),
    "glass": (
        by_openslide(lambda slide: slide.read_region((8, 8), 0, (1, 1)).getpixel((0, 0))),
        "missing|empty",
    ),
}
# By kind: its facts, each with a pattern of the cells that may lose it.
ONE_PICTURE, NO_FIELDS = "decode|o.jpg", "o.(png|jpg|pnm)"
CAMERA = {"profile": "o.pnm", "dpi": "o.pnm", "maker": "o.pnm", "taken": "o.pnm"}
SLIDE = dict.fromkeys(("vendor", "size", "mpp"), ONE_PICTURE)
KEPT = {
    "portrait_jpeg": CAMERA,
    "portrait_png": CAMERA,
    "portrait_tiff": {"profile": "o.pnm", "dpi": "o.pnm"},
    "exif_utf8": {"utf8": "o.pnm"},
    "stereo": {"frames": "."},
    "described": {"title": "o.pnm", "taken": "o.pnm", "dpi": "o.pnm", "xmp": NO_FIELDS},
    "infrared": {"samples": NO_FIELDS},
    "map_with_nodata": {"place": NO_FIELDS, "nodata": NO_FIELDS},
    "map_with_mask": {"place": NO_FIELDS, "mask": NO_FIELDS, "overviews": ONE_PICTURE},
    "ome": {"stack": ONE_PICTURE},
    "imagej_in_one_directory": {"stack": "decode|convert"},
    "aperio": SLIDE | {"levels": ONE_PICTURE, "labels": ONE_PICTURE},
    "aperio_33003": SLIDE | {"vendor": ONE_PICTURE + "|pyramid"},
    "hamamatsu": {"size": ONE_PICTURE, "levels": ONE_PICTURE, "mpp": ONE_PICTURE},
    "philips_sparse": {
        "vendor": ONE_PICTURE + "|pyramid",
        "levels": ONE_PICTURE,
        "glass": ONE_PICTURE + "|pyramid",
    },
    "ventana": SLIDE,
}


def cases():
    for name, (_, suffix) in kinds.KINDS.items():
        cells = [cell for cell in CELLS if suffix not in (".png", ".pgm", ".ppm") or "encode" in cell]
        yield from ((name, cell) for cell in cells)


@pytest.mark.parametrize(("name", "cell"), list(cases()))
def test_a_file_keeps_its_meaning(name, cell, tmp_path, run):
    source, expected = kinds.make(name, tmp_path)
    result = run(cell, source, status=None)
    if re.search(REFUSED.get(name, "^$"), cell) or (name in NOT_JPEG and cell == "convert o.jpg"):
        assert result.status in (1, 2)
        assert re.search(r"--\w+|\.tif\b|`jpegchip \w+`|Give no", result.error.replace(str(source), ""))
        assert not result.path.exists()
        return
    assert result.status == 0, result.said
    assert all(item in result.said for item in result.dropped)
    cells, words = LOOKS_DIFFERENT.get(name, ("^$", ""))
    if re.search(cells, cell):
        assert words in result.said
    else:
        wanted = np.asarray(Image.fromarray(expected).convert("RGBA"), int)
        assert np.abs(look(result.path) - wanted).mean(axis=(0, 1)).max() < 4
    for fact, may_lose in KEPT.get(name, {}).items():
        read, words = FACTS[fact]
        found, wanted = "unreadable", read(source)
        with suppress(Exception):
            found = read(result.path)
        named = re.search(may_lose, cell) and re.search(words, result.said)
        assert found == wanted or named or (fact, cell) == ("samples", "decode o.pnm"), (
            fact,
            found,
            result.said,
        )
    if re.match("(encode|convert) o.tif", cell) and "does not conform" not in result.said:
        assert check(result.path).conforms
