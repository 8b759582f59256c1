"""Hierarchical coding (T.81 annex J): a small frame, and then frames of what each doubling leaves to add.

Every frame is coded against what a decoder has made of those before it, so errors do not add up.
Importing this module imports Numba.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver import markers
from jpegchip.driver.markers import ZIGZAG, ceil_div
from jpegchip.host.codec import lossless
from jpegchip.host.codec.colour import component_planes, extended
from jpegchip.host.codec.compiled import progressive_encoder
from jpegchip.host.codec.compiled.blocks import Blocks, new_blocks, set_component_blocks
from jpegchip.host.codec.compiled.scan_writer import code_blocks
from jpegchip.host.codec.frame_settings import FrameSettings, PixelPiece
from jpegchip.host.codec.lossless import Integers

_DOUBLE_BOTH_WAYS = markers.marker_segment(markers.EXP, b"\x11")
_BAND_SAMPLES = 1 << 17  # that are transformed at a time


def _dct_matrix() -> NDArray[np.float64]:
    """Takes a block's samples to its coefficients in zigzag order, and transposed takes them back (A.3.3).

    With so few bits its products and their sums are exact, so no machine's order of adding changes a file.
    """
    frequency, place = np.ogrid[:8, :8]
    basis = np.cos((2 * place + 1) * frequency * np.pi / 16) / np.where(frequency, 2, np.sqrt(8))
    return np.asarray(np.rint(np.kron(basis, basis)[list(ZIGZAG)].T * 2**24) / 2**24)


_DCT = _dct_matrix()


def frames(piece: PixelPiece) -> Iterator[bytes]:
    """All between DHP and EOI."""
    whole = piece.settings
    shapes = map(whole.frame.plane_shape, range(len(whole.ids)))
    planes = zip(component_planes(piece), shapes, strict=True)
    levels = [[plane[:rows, :columns].astype(np.int32) for plane, (rows, columns) in planes]]
    while len(levels) < whole.levels:
        levels.append([_halved(plane) for plane in levels[-1]])
    known: list[Integers] = []
    while levels:
        wanted = levels.pop()
        settings = _frame_settings(whole, *wanted[0].shape, differential=bool(known))
        if known:
            yield _DOUBLE_BOTH_WAYS
            known = [
                _doubled(old)[: len(new), : new.shape[1]] for old, new in zip(known, wanted, strict=True)
            ]
        if settings.predictor:
            # Richter's decoder rounds once where J.1.1.2 rounds twice. On even samples the two agree.
            wanted = [plane & ~1 for plane in wanted] if levels else wanted
            yield _lossless_frame(settings, wanted, known)
            known = wanted
        else:
            known = known or [np.full_like(plane, 1 << whole.bits - 1) for plane in wanted]
            yield from _dct_frame(settings, _approach(settings, wanted, known))


def _frame_settings(whole: FrameSettings, height: int, width: int, *, differential: bool) -> FrameSettings:
    """The example Huffman tables lack the largest differences. A lossless restart interval keeps its rows."""
    restart = whole.restart // whole.width * width if whole.predictor else whole.restart
    one = replace(whole, levels=0, differential=differential, optimize=True)
    return replace(one, height=height, width=width, restart=restart)


def _halved(plane: Integers) -> Integers:
    """The filter 1, 2, 1 of K.5, on the even rows and columns, where `_doubled` puts the samples back."""
    wide = np.pad(plane, 1, "edge")
    rows = wide[:-2:2] + 2 * wide[1:-1:2] + wide[2::2]
    return np.asarray(rows[:, :-2:2] + 2 * rows[:, 1:-1:2] + rows[:, 2::2] + 8 >> 4)


def _doubled(plane: Integers) -> Integers:
    """J.1.1.2: across and then down, each new sample is the mean of its neighbours, rounded down."""
    for _ in range(2):
        plane = plane.T
        doubled = plane.repeat(2, axis=0)
        doubled[1:-1:2] = plane[:-1] + plane[1:] >> 1
        plane = doubled
    return plane


def _lossless_frame(settings: FrameSettings, wanted: list[Integers], known: list[Integers]) -> bytes:
    if known:
        coded = lossless.code_differences(settings, (np.dstack(wanted) - np.dstack(known)).ravel())
    else:
        coded = lossless.encode(PixelPiece(settings, np.dstack(wanted).astype(np.uint16)))
    return settings.header(coded.tables) + coded.data


def _dct_frame(settings: FrameSettings, blocks: Blocks) -> Iterator[bytes]:
    if settings.progressive:
        yield from progressive_encoder.encode(settings, blocks)
    else:
        coded = code_blocks(settings, blocks)
        yield settings.header(coded.tables) + coded.data


def _approach(settings: FrameSettings, wanted: list[Integers], known: list[Integers]) -> Blocks:
    """The quantised coefficients of the difference. It adds to `known` what a decoder makes of them."""
    frame = settings.frame
    blocks = new_blocks(frame, *frame.mcu_grid)
    largest = (1 << settings.bits + 2 + settings.differential) - 1
    for index, component in enumerate(frame.components):
        steps = np.array(settings.quant_tables[component.quant_table].values)
        width = frame.padded_shape(index)[1]
        mcu_rows = ceil_div(_BAND_SAMPLES, 8 * component.v * width)
        for row in range(0, len(blocks), mcu_rows):
            band = blocks[row : row + mcu_rows]
            top, height = 8 * component.v * row, 8 * component.v * len(band)
            part = known[index][top : top + height]
            lacking = extended(wanted[index][top : top + height] - part, height, width)
            units = lacking.reshape(-1, 8, width // 8, 8).swapaxes(1, 2).reshape(-1, 64)
            quantised = np.rint(units @ _DCT / steps).clip(-largest, largest)
            set_component_blocks(frame, band, index, quantised.astype(np.int16).reshape(-1, width // 8, 64))
            decoded = np.rint(quantised * steps @ _DCT.T).astype(np.int32)
            rows = decoded.reshape(-1, width // 8, 8, 8).swapaxes(1, 2).reshape(height, width)
            part += rows[: len(part), : part.shape[1]]
    return blocks
