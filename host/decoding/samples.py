"""Turns component planes into pixels on the host: resampling, then colour conversion."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import Frame
from jpegchip.host.colourspace import Conversion, full_range

Samples = NDArray[Any]  # uint8 up to 8 bits, uint16 above

_FLOAT_PIXELS = 1 << 18  # converted at a time, which bounds the floating-point copies


def sample_type(bits: int) -> np.dtype[Any]:
    return np.dtype(np.uint8 if bits <= 8 else np.uint16)


def resample(plane: Samples, frame: Frame, index: int, pixels: Samples, channel: int) -> None:
    """Brings component `index` of a frame to full size in a channel of `pixels`, as libjpeg-turbo does."""
    component = frame.components[index]
    ratio = frame.max_h / component.h, frame.max_v / component.v
    height, width = pixels.shape[:2]
    filtered = ratio == (1, 2) or (ratio in ((2, 1), (2, 2)) and plane.shape[1] > 2)
    if ratio == (1, 1):
        pixels[..., channel] = plane[:height, :width]
    elif filtered and not frame.lossless:
        from jpegchip.host.decoding import kernels

        kernels.upsample(plane, pixels, channel, ratio[0] == 2, ratio[1] == 2)
    else:
        rows = np.arange(height) * component.v // frame.max_v
        columns = np.arange(width) * component.h // frame.max_h
        pixels[..., channel] = plane[rows][:, columns]


def convert_colour(pixels: Samples, conversion: Conversion, bits: int) -> None:
    """Converts contiguous (rows, columns, samples) in place."""
    if conversion.space == "stored":
        return
    if conversion.standard:
        from jpegchip.host.decoding import kernels

        kernels.ycbcr_to_rgb(pixels, bits, conversion.space == "ycck")
        return
    # TIFF 6.0 sections 20 and 21
    red, green, blue = conversion.weights
    black, white = np.reshape(conversion.reference or full_range(bits), (3, 2)).T
    top = (1 << bits) - 1
    scale = np.array([top, top // 2, top // 2]) / (white - black)
    flat = pixels.reshape(-1, pixels.shape[2])
    for start in range(0, len(flat), _FLOAT_PIXELS):
        part = flat[start : start + _FLOAT_PIXELS, :3]
        y, cb, cr = ((part - black) * scale).T
        r, b = y + cr * (2 - 2 * red), y + cb * (2 - 2 * blue)
        rgb = np.clip(np.stack([r, (y - red * r - blue * b) / green, b], axis=1) + 0.5, 0, top)
        part[:] = top - np.floor(rgb) if conversion.space == "ycck" else rgb


def to_pixels(planes: Sequence[Samples], frame: Frame, conversion: Conversion) -> Samples:
    """(rows, columns, samples) from planes of their true sizes."""
    if len(planes) == 1:
        return planes[0][..., np.newaxis]
    pixels = np.empty((frame.height, frame.width, len(planes)), sample_type(frame.precision))
    for index, plane in enumerate(planes):
        resample(plane, frame, index, pixels, index)
    convert_colour(pixels, conversion, frame.precision)
    return pixels
