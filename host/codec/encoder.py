"""The software engine: libjpeg-turbo, and our own entropy coders for what its binding does not offer."""

from typing import TYPE_CHECKING

import numpy as np

from jpegchip.host.codec import lossless, turbo
from jpegchip.host.codec.frame_settings import Coded, PixelPiece
from jpegchip.host.codec.turbo import MAX_LIBJPEG_SIDE

if TYPE_CHECKING:
    from jpegchip.host.codec.compiled.blocks import Blocks

_HALF_SIDE = 1 << 15


def encode(piece: PixelPiece) -> Coded:
    settings = piece.settings
    if settings.levels:
        from jpegchip.host.codec import hierarchy

        return Coded((), b"".join(hierarchy.frames(piece)))
    if (
        not (settings.restart or settings.arithmetic)
        and max(settings.height, settings.width) <= MAX_LIBJPEG_SIDE
    ):
        return turbo.encode(piece)
    if settings.predictor:
        return lossless.encode(piece)
    from jpegchip.host.codec.compiled.scan_writer import code_blocks

    return code_blocks(settings, _blocks(piece))


def _blocks(piece: PixelPiece) -> "Blocks":
    from jpegchip.host.codec.compiled.scan_writer import blocks_of

    settings, pixels = piece.settings, piece.pixels
    for axis in 0, 1:
        if pixels.shape[axis] > MAX_LIBJPEG_SIDE:
            halves = np.split(pixels, [_HALF_SIDE], axis)
            return np.concatenate([_blocks(PixelPiece(settings, half)) for half in halves], axis)
    part = settings.for_part(*pixels.shape[:2])
    return blocks_of(part, turbo.encode(PixelPiece(part, pixels)))
