"""Every call of libjpeg-turbo, through two bindings: simplejpeg, and imagecodecs for what that lacks.

Decoding stops at the library's first complaint, which only simplejpeg passes on.
"""

import imagecodecs
import numpy as np
import simplejpeg

from jpegchip.driver import markers
from jpegchip.driver.markers import EOI_BYTES, Frame, ceil_div
from jpegchip.host.base.samples import Samples
from jpegchip.host.codec.colour import ColourTransform, transform_colour
from jpegchip.host.codec.frame_settings import Coded, PixelPiece
from jpegchip.host.jpeg.app_segments import adobe_segment
from jpegchip.host.jpeg.datastream import Datastream

MAX_LIBJPEG_SIDE = 65500
_COLOUR_SPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
_PROCESSES = (markers.SOF0, markers.SOF1, markers.SOF2, markers.SOF9, markers.SOF10)
_TRANSFORMS = {(3, "ycbcr"): 1, (4, "ycck"): 2}


def _transform(frame: Frame, transform: ColourTransform) -> int:
    return _TRANSFORMS.get((len(frame.components), transform.space), 0) if transform.standard else 0


def converts(frame: Frame, transform: ColourTransform) -> bool:
    """Whether the library's pixels are finished."""
    return transform.space == "stored" or _transform(frame, transform) > 0


def colour_marker(frame: Frame, transform: ColourTransform) -> bytes:
    """The library takes its colour space from markers alone, so we write it an Adobe marker with ours."""
    return adobe_segment(_transform(frame, transform))


def decode_into(data: bytes, pixels: Samples) -> bool:
    """`pixels` is contiguous, and has the frame's shape, or one that `decode` would reduce it to."""
    rows, columns, samples = pixels.shape
    try:
        simplejpeg.decode_jpeg(
            data, _COLOUR_SPACES[samples], min_height=rows, min_width=columns, buffer=pixels, strict=True
        )
    except (ValueError, KeyError):  # KeyError: a sampling that it has no name for
        return False
    return True


def accepts(data: bytes, *, cmyk: bool) -> bool:
    """Whether the library decodes a datastream, as it stands, without complaint."""
    try:
        simplejpeg.decode_jpeg(data, "CMYK" if cmyk else "GRAY", strict=True)
    except (ValueError, KeyError):
        return False
    return True


def decode(
    stream: Datastream, transform: ColourTransform, window: Samples | None = None, scale: int = 1
) -> Samples | None:
    """(rows, columns, samples), in `window` if there is one; None if the library cannot or will not."""
    frame = stream.frame
    samples = len(frame.components)
    if frame.precision != 8 or frame.code not in _PROCESSES or samples not in _COLOUR_SPACES:
        return None
    if scale > 1 and max(frame.height, frame.width) < 8:
        return None  # the binding asks for a size, and several eighths give a tiny frame the same one
    shape = ceil_div(frame.height, scale), ceil_div(frame.width, scale), samples
    pixels = np.empty(shape, np.uint8) if window is None else window
    if not decode_into(stream.to_bytes(application=colour_marker(frame, transform)), pixels):
        return None
    if not converts(frame, transform):
        transform_colour(pixels, transform, 8)
    return pixels


def encode_plain(pixels: Samples, quality: int) -> bytes:
    """A baseline JFIF file, not subsampled, of contiguous (rows, columns, 1 or 3) 8-bit pixels."""
    space = _COLOUR_SPACES[pixels.shape[2]]
    return bytes(simplejpeg.encode_jpeg(pixels, quality, space, "444" if space == "RGB" else "Gray"))


def encode(piece: PixelPiece) -> Coded:
    """For sequential Huffman coding with no restart interval: the binding offers no other."""
    settings, pixels = piece.settings, piece.pixels
    stored = "YCbCr" if settings.ycbcr else "RGB" if len(settings.ids) == 3 else None
    if pixels.strides[0] < 0 or pixels.strides[1:] != (len(settings.ids) * pixels.itemsize, pixels.itemsize):
        pixels = pixels.copy()
    datastream = imagecodecs.jpeg8_encode(
        pixels,
        settings.quality,
        colorspace="RGB" if settings.convert else stored,
        outcolorspace=stored,
        subsampling=settings.sampling,
        optimize=settings.fitted,
        lossless=settings.predictor > 0,
        predictor=settings.predictor,
        bitspersample=settings.bits,
    )
    data = bytes(datastream)
    if settings.fitted:
        return Coded.of(data)
    # Parsing the header costs a sixth of coding a tile. Its tables are known, and SOS follows the last.
    tables = settings.example_tables
    start = data.index(tables[-1].symbols) + len(tables[-1].symbols) + len(settings.scan_header)
    return Coded(tables, data[start : -len(EOI_BYTES)])
