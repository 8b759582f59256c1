"""Adds the DC prediction, multiplies by the quantiser and undoes the zigzag order. Latency two cycles.

A product wraps to 16 bits, as in libjpeg-turbo, or to 18 in a 12-bit frame.
"""

from typing import Annotated

from jpegchip.hw_model.codec import table_parser
from jpegchip.hw_model.codec.frame_parser import FrameParser
from jpegchip.hw_model.codec.types import BlockEnds, BlockTag, TableEvent
from jpegchip.hw_model.codec.zigzag import NATURAL
from jpegchip.hw_model.decoder.amplitude import Amplitude
from jpegchip.hw_model.decoder.huffman import Huffman
from jpegchip.hw_model.hdl.bits import signed
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State, Words


class Dequantiser(State):
    """The quantisation tables, the DC predictions, and two stages: level, then coefficient."""

    prediction_q: Annotated[Words, 4]
    level_valid_q: int
    level_q: int
    stored_q: int
    quant_q: int
    level_index_q: int
    level_last_q: int
    level_ends_q: Annotated[int, BlockEnds]
    valid_q: int
    coefficient_q: int
    cell_q: int  # 8 * row + column
    last_q: int
    ends_q: Annotated[int, BlockEnds]
    quant_mem: Annotated[Words, 256]


@logic
def _forget_predictions(s: Dequantiser) -> None:
    for item in range(4):
        s.prediction_q[item] = 0


@logic
def reset(s: Dequantiser) -> None:
    s.level_valid_q = s.valid_q = 0
    _forget_predictions(s)


@logic
def load(s: Dequantiser, event: TableEvent) -> None:
    if event.kind == table_parser.QUANT:
        s.quant_mem[(event.number & 3) << 6 | event.index & 63] = event.value


@logic
def tick(s: Dequantiser, source: Amplitude, coming: Huffman, frame: FrameParser, twelve: int) -> None:
    """`coming` has the next cycle's symbol, whose quantiser is read now."""
    s.valid_q = s.level_valid_q
    if s.level_valid_q:
        s.coefficient_q = signed(s.level_q * s.quant_q, 18 if twelve else 16)
        s.cell_q = NATURAL[s.level_index_q & 63]
        s.last_q = s.level_last_q
        s.ends_q = s.level_ends_q
    s.level_valid_q = source.valid_q
    if source.valid_q:
        tag = unpack(BlockTag, source.tag_q)
        item = tag.item
        s.level_q = source.value_q
        if rarely(source.index_q == 0):
            s.level_q = s.prediction_q[item] = signed(s.prediction_q[item] + source.value_q, 16)
        if rarely(tag.interval_end and source.last_q):
            _forget_predictions(s)
        s.quant_q = s.stored_q
        s.level_index_q = source.index_q
        s.level_last_q = source.last_q
        s.level_ends_q = pack(tag.ends)
    if coming.valid_q:
        table = frame.scan_quant_q[unpack(BlockTag, coming.tag_q).item]
        s.stored_q = s.quant_mem[(table << 6 | coming.index_q) & 255]
