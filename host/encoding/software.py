"""The software engine: libjpeg-turbo, and our own entropy coders for what its binding does not offer."""

from typing import TYPE_CHECKING

import imagecodecs
import numpy as np

from jpegchip.host.encoding import lossless
from jpegchip.host.encoding.recipe import Coded, Task

if TYPE_CHECKING:
    from jpegchip.host.jpeg.scan_layout import Blocks

MAX_LIBJPEG_SIDE = 65500
_HALF_SIDE = 1 << 15


def encode(task: Task) -> Coded:
    recipe = task.recipe
    if not recipe.restart and max(recipe.height, recipe.width) <= MAX_LIBJPEG_SIDE:
        return _libjpeg(task)
    if recipe.predictor:
        return lossless.encode(task)
    from jpegchip.host.encoding.recoding import code_blocks

    return code_blocks(recipe, _blocks(task))


def _blocks(task: Task) -> "Blocks":
    from jpegchip.host.encoding.recoding import blocks_of

    recipe, pixels = task
    for axis in 0, 1:
        if pixels.shape[axis] > MAX_LIBJPEG_SIDE:
            halves = np.split(pixels, [_HALF_SIDE], axis)
            return np.concatenate([_blocks(Task(recipe, half)) for half in halves], axis)
    piece = recipe.piece(*pixels.shape[:2])
    return blocks_of(piece, _libjpeg(Task(piece, pixels)))


def _libjpeg(task: Task) -> Coded:
    recipe, pixels = task
    stored = "YCbCr" if recipe.ycbcr else "RGB" if len(recipe.ids) == 3 else None
    if pixels.strides[0] < 0 or pixels.strides[1:] != (len(recipe.ids) * pixels.itemsize, pixels.itemsize):
        pixels = pixels.copy()
    datastream = imagecodecs.jpeg8_encode(
        pixels,
        recipe.quality,
        colorspace="RGB" if recipe.convert else stored,
        outcolorspace=stored,
        subsampling=recipe.sampling,
        optimize=recipe.fitted,
        lossless=recipe.predictor > 0,
        predictor=recipe.predictor,
        bitspersample=recipe.bits,
    )
    return Coded.of(bytes(datastream))
