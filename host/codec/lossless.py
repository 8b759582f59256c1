"""Lossless prediction (T.81 H.1.2), for what libjpeg-turbo is not asked to code, and for the chip's table."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import HuffmanTable
from jpegchip.host.codec.frame_settings import Coded, FrameSettings, PixelPiece
from jpegchip.host.jpeg.huffman_tables import optimal_table
from jpegchip.host.jpeg.rules import DC

Integers = NDArray[np.int32]
Values = TypeVar("Values", Integers, np.int64)

_SIZES = np.repeat(np.arange(17, dtype=np.uint8), [1, *(1 << n for n in range(15)), 1])  # by magnitude


def predict(predictor: int, left: Values, above: Values, corner: Values) -> Values:
    """T.81 table H.1: for whole arrays here, and compiled for one sample at a time in the decoder."""
    if predictor <= 3:
        return left if predictor == 1 else above if predictor == 2 else corner
    if predictor == 4:
        return left + above - corner
    if predictor == 5:
        return left + (above - corner >> 1)
    if predictor == 6:
        return above + (left - corner >> 1)
    return left + above >> 1


def _differences(piece: PixelPiece) -> Integers:
    """In coding order, from -32768 to 32767."""
    settings, samples = piece.settings, piece.pixels.astype(np.int32)
    guess = np.empty_like(samples)
    guess[1:, 1:] = predict(settings.predictor, samples[1:, :-1], samples[:-1, 1:], samples[:-1, :-1])
    guess[1:, 0] = samples[:-1, 0]
    afresh = slice(None, None, settings.restart // settings.width or settings.height)
    guess[afresh, 1:] = samples[afresh, :-1]
    guess[afresh, 0] = 1 << settings.bits - 1
    samples -= guess
    return samples.astype(np.int16).astype(np.int32).ravel()


def fitted_table(piece: PixelPiece) -> HuffmanTable:
    return optimal_table(DC, 0, np.bincount(_SIZES[np.abs(_differences(piece))]).tolist())


def encode(piece: PixelPiece) -> Coded:
    return code_differences(piece.settings, _differences(piece))


def code_differences(settings: FrameSettings, differences: Integers) -> Coded:
    """They are in coding order, from -32768 to 32767."""
    from jpegchip.host.codec.compiled.huffman_encoder import RESTART, SIZE, SYMBOL, code_tokens
    from jpegchip.host.codec.compiled.scan_writer import code_blocks

    if settings.arithmetic:
        return code_blocks(
            settings, differences.astype(np.int16).reshape(settings.height, settings.width, -1, 1)
        )
    sizes = _SIZES[np.abs(differences)].astype(np.int32)
    # Size 16 has one value, and so no further bits.
    tokens = sizes << SYMBOL | sizes % 16 << SIZE | differences - (differences < 0) & 0xFFFF
    if step := settings.restart * len(settings.ids):
        tokens = np.insert(tokens, np.arange(step, len(tokens), step), RESTART << SYMBOL)
    return code_tokens(tokens.view(np.uint32), DC)
