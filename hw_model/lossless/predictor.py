"""Turns differences into samples, or samples into differences (T.81 H.1.2.1), one a cycle.

A queue of eight takes the input. Three stages follow, and stand still together while the output is not taken.
Every predictor is written as (weight * left + rest) / 2. The rest needs only the line above and is ready a
cycle early, so the loop from a sample to the next holds two additions. In a line of one or two samples, a
sample waits until the one above it has been stored.
"""

from typing import Annotated

from jpegchip.hw_model.builds import LOSSLESS_LINE
from jpegchip.hw_model.codec.frame_parser import FrameParser
from jpegchip.hw_model.codec.types import BlockTag
from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.hdl.bits import MASK16
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.lossless.types import TaggedSample
from jpegchip.hw_model.registers.regmap import STAGE_PREDICTOR

_DEPTH = 8
_UNDER_WAY = 4  # symbols that may come after `room` falls
_MIDDLE, _LEFT, _ABOVE, _CORNER, _PLANE, _LEFT_SLOPE, _ABOVE_SLOPE, _AVERAGE = range(8)


class Predictor(State):
    """The line above, a queue of inputs, and three stages: fetched, weighed, then the result."""

    inputs: Annotated[Fifo, TaggedSample]
    place_q: int
    first_column_q: int
    first_row_q: int
    fetched_q: int
    fetched_input_q: Annotated[int, TaggedSample]
    fetched_place_q: int
    rule_q: int
    above_q: int
    corner_q: Annotated[Words, 4]
    weighed_q: int
    weighed_input_q: Annotated[int, TaggedSample]
    weighed_place_q: int
    weight_q: int
    rest_q: int
    left_q: Annotated[Words, 4]
    valid_q: int
    value_q: int
    tag_q: Annotated[int, BlockTag]
    line_mem: Annotated[Words, LOSSLESS_LINE]


@logic
def reset(s: Predictor) -> None:
    fifo.reset(s.inputs)
    s.place_q = s.fetched_q = s.weighed_q = s.valid_q = 0
    s.first_column_q = s.first_row_q = 1


@logic
def room(s: Predictor) -> bool:
    return fifo.level(s.inputs, _DEPTH) <= _DEPTH - _UNDER_WAY


@logic
def _finish(s: Predictor, encoding: int) -> None:
    tag, value = unpack(TaggedSample, s.weighed_input_q)
    item = tag.item
    s.tag_q = pack(tag)
    prediction = (s.weight_q * s.left_q[item] + s.rest_q) >> 1
    s.value_q = (value - prediction if encoding else value + prediction) & MASK16
    sample = value if encoding else s.value_q
    s.left_q[item] = sample
    s.line_mem[s.weighed_place_q & (LOSSLESS_LINE - 1)] = sample


@logic
def _weigh(s: Predictor, frame: FrameParser) -> None:
    item = unpack(TaggedSample, s.fetched_input_q).tag.item
    rule, above, corner = s.rule_q, s.above_q, s.corner_q[item]
    if rule == _MIDDLE:
        weight, rest = 0, 1 << (frame.precision_q - frame.point_transform_q)
    elif rule == _LEFT:
        weight, rest = 2, 0
    elif rule == _ABOVE:
        weight, rest = 0, 2 * above
    elif rule == _CORNER:
        weight, rest = 0, 2 * corner
    elif rule == _PLANE:
        weight, rest = 2, 2 * (above - corner)
    elif rule == _LEFT_SLOPE:
        weight, rest = 2, above - corner
    elif rule == _ABOVE_SLOPE:
        weight, rest = 1, 2 * above - corner
    else:
        weight, rest = 1, above
    s.weight_q = weight
    s.rest_q = rest & 0x1FFFF
    s.corner_q[item] = above
    s.weighed_input_q = s.fetched_input_q
    s.weighed_place_q = s.fetched_place_q


@logic
def _fetch(s: Predictor, frame: FrameParser) -> None:
    s.fetched_input_q = fifo.head(s.inputs, _DEPTH)
    fifo.pop(s.inputs, _DEPTH)
    tag = unpack(TaggedSample, s.fetched_input_q).tag
    s.fetched_place_q = s.place_q
    if s.first_row_q:
        s.rule_q = _MIDDLE if s.first_column_q else _LEFT
    else:
        s.rule_q = _ABOVE if s.first_column_q else frame.predictor_q
        s.above_q = s.line_mem[s.place_q & (LOSSLESS_LINE - 1)]
    s.place_q = 0 if tag.ends.row else s.place_q + 1
    if tag.ends.mcu:
        s.first_column_q = tag.ends.row
    if tag.ends.row:
        s.first_row_q = tag.interval_end


@logic
def tick(
    s: Predictor, frame: FrameParser, encoding: int, valid: int, sample: TaggedSample, ready: int
) -> int:
    blocked = s.valid_q != 0 and not ready
    fetching = False
    if not blocked:
        unstored = (s.fetched_q != 0 and s.fetched_place_q == s.place_q) or (
            s.weighed_q != 0 and s.weighed_place_q == s.place_q
        )
        fetching = not unstored and not fifo.empty(s.inputs)
        if s.weighed_q:
            _finish(s, encoding)
        if s.fetched_q:
            _weigh(s, frame)
        if fetching:
            _fetch(s, frame)
        s.valid_q = s.weighed_q
        s.weighed_q = s.fetched_q
        s.fetched_q = fetching
    if valid:
        fifo.push(s.inputs, _DEPTH, pack(sample))
    return stage_activity(STAGE_PREDICTOR, fetching, blocked)
