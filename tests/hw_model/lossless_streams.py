"""Lossless datastreams whose every coded byte, and every table, is libjpeg-turbo's.

Its binding offers neither point transform, restarts nor several scans, so those are composed: a point transform
codes the high bits as a shallower picture, every restart interval repeats one band, and a scan is a picture.
"""

from typing import NamedTuple

import imagecodecs
import numpy as np

from jpegchip.driver import markers
from jpegchip.driver.markers import Component, Frame, Scan, ScanComponent
from jpegchip.host.encoding.recipe import Coded
from jpegchip.host.jpeg.datastream import END, START
from jpegchip.host.jpeg.standard_tables import dri

_SPACES = {1: "GRAYSCALE", 2: "UNKNOWN", 3: "RGB", 4: "CMYK"}


class Stream(NamedTuple):
    data: bytes
    template: bytes
    pixels: np.ndarray  # as given, with the bits that a point transform drops

    @property
    def planes(self):
        return list(np.moveaxis(self.pixels, 2, 0))


def sample_type(bits):
    return np.uint8 if bits <= 8 else np.uint16


def noise(rows, columns, components=1, bits=8, seed=0):
    """Differences of every size, with both extremes among the samples."""
    random = np.random.default_rng(seed)
    shape = rows, columns, components
    values = random.integers(0, 1 << bits, shape) >> random.integers(0, bits + 1, shape)
    return np.where(random.random(shape) < 0.3, (1 << bits) - 1 - values, values).astype(sample_type(bits))


def turbo_encode(pixels, bits, predictor):
    space = _SPACES[pixels.shape[2]]
    pixels = np.ascontiguousarray(pixels, sample_type(bits))
    return imagecodecs.jpeg8_encode(
        pixels, lossless=True, predictor=predictor, bitspersample=bits, colorspace=space, outcolorspace=space
    )


def turbo_decode(data):
    frame = markers.find_frame(data)
    space = _SPACES[len(frame.components)]
    pixels = imagecodecs.jpeg8_decode(data, colorspace=space, outcolorspace=space)
    return pixels.reshape(frame.height, frame.width, -1)


def compose(band, bits=8, predictor=1, *, shift=0, intervals=1, scans=None, sampling=(1, 1)):
    """`scans` lists the components of each scan; a scan's table goes to the slot of its first component."""
    rows, columns, count = band.shape
    components = tuple(Component(index + 1, *sampling, 0) for index in range(count))
    template = data = START + Frame(markers.SOF3, bits, rows * intervals, columns, components).to_bytes()
    for indices in scans or [range(count)]:
        (table,), coded = Coded.of(turbo_encode(band[..., list(indices)] >> shift, bits - shift, predictor))
        slot = indices[0]
        scan = Scan(tuple(ScanComponent(index + 1, slot, 0) for index in indices), predictor, 0, 0, shift)
        header = table._replace(slot=slot).to_bytes() + dri(rows * columns) * (intervals > 1) + scan.to_bytes()
        template += header
        data += header + coded + b"".join(bytes((0xFF, 0xD0 + n % 8)) + coded for n in range(intervals - 1))
    return Stream(data + END, template + END, np.tile(band, (intervals, 1, 1)))
