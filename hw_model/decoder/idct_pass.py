"""One 8-point inverse DCT a cycle, by Loeffler, Ligtenberg and Moschytz. Latency three cycles; never stalls.

The stages add, multiply, and combine. No sum can overflow 18 bits more than the input has.
With other weights the same stages give 4, 2 or 1 points, in the outermost places of the result.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.codec import cosines
from jpegchip.hw_model.codec.transposer import Eight
from jpegchip.hw_model.decoder.types import IdctTag
from jpegchip.hw_model.hdl.bits import clamp, signed
from jpegchip.hw_model.hdl.bundles import unpack
from jpegchip.hw_model.hdl.compiler import logic, logic_apart, rarely
from jpegchip.hw_model.hdl.state import State, Words


class _Weights(NamedTuple):
    """What each of the sums is multiplied by, for one size of transform. Sums 4, 11 and 12 are used twice."""

    rotation_2: int = 0
    rotation_3: int = 0
    x2: int = 0
    x6: int = 0
    x7: int = 0
    x5: int = 0
    x3: int = 0
    x1: int = 0
    outer: int = 0
    inner: int = 0
    x7_x3_8: int = 0
    x5_x1_8: int = 0
    x7_x3_9: int = 0
    x5_x1_9: int = 0


# All are scaled by 2^15. The reduced ones are solved for libjpeg's reduced transforms, to the last bit.
_SCALE_BITS = cosines.SCALE_BITS + 2
_EIGHT = _Weights(
    *(4 * cosines.C0_541, 4 * cosines.C0_541, 4 * cosines.C0_765, -4 * cosines.C1_847),
    *(4 * cosines.C0_298, 4 * cosines.C2_053, 4 * cosines.C3_072, 4 * cosines.C1_501),
    *(-4 * cosines.C0_899, -4 * cosines.C2_562, 4 * (cosines.C1_175 - cosines.C1_961), 4 * cosines.C1_175),
    *(4 * cosines.C1_175, 4 * (cosines.C1_175 - cosines.C0_390)),
)
_FOUR = _Weights(-30274, -12540, 42814, 42814, 0, 0, -38530, 74940, -23098, 6392, -3460, 17394, 14746, -9852)
_TWO = _Weights(x1=18205, outer=4520, x7_x3_9=-10426, x5_x1_9=6967)
_ONE = _Weights()


class IdctPass(State):
    """Three stages, each with the tag of its line."""

    sums_control_q: Annotated[int, IdctTag]
    terms_control_q: Annotated[int, IdctTag]
    control_q: Annotated[int, IdctTag]
    sums_q: Annotated[Words, 13]
    terms_q: Annotated[Words, 10]
    values_q: Annotated[Words, 8]


@logic
def reset(s: IdctPass) -> None:
    s.sums_control_q = s.terms_control_q = s.control_q = 0


@logic
def busy(s: IdctPass) -> bool:
    return s.sums_control_q | s.terms_control_q | s.control_q != 0


@logic
def _combine(s: IdctPass, shift: int, lowest: int, highest: int) -> None:
    t = s.terms_q
    even = (t[0] + t[3], t[1] + t[2], t[1] - t[2], t[0] - t[3])
    odd = (t[7] + t[9], t[6] + t[8], t[5] + t[9], t[4] + t[8])
    for place in range(4):
        s.values_q[place] = clamp((even[place] + odd[place]) >> shift, lowest, highest)
        s.values_q[7 - place] = clamp((even[place] - odd[place]) >> shift, lowest, highest)


@logic
def _times(value: int, weight: int) -> int:
    """No sum is as wide as 32 bits; a compiler that knows it can use a vector instruction."""
    return signed(value, 32) * weight


@logic
def _multiply(s: IdctPass, weights: _Weights, bias: int) -> None:
    sums, terms = s.sums_q, s.terms_q
    outer, inner = _times(sums[9], weights.outer), _times(sums[10], weights.inner)
    terms[0] = (sums[0] << _SCALE_BITS) + bias
    terms[1] = (sums[1] << _SCALE_BITS) + bias
    terms[2] = _times(sums[4], weights.rotation_2) + _times(sums[3], weights.x6)
    terms[3] = _times(sums[4], weights.rotation_3) + _times(sums[2], weights.x2)
    terms[4] = _times(sums[5], weights.x7) + outer
    terms[5] = _times(sums[6], weights.x5) + inner
    terms[6] = _times(sums[7], weights.x3) + inner
    terms[7] = _times(sums[8], weights.x1) + outer
    terms[8] = _times(sums[11], weights.x7_x3_8) + _times(sums[12], weights.x5_x1_8)
    terms[9] = _times(sums[11], weights.x7_x3_9) + _times(sums[12], weights.x5_x1_9)


@logic_apart
def _multiply_reduced(s: IdctPass, shrink: int, bias: int) -> None:
    _multiply(s, _FOUR if shrink == 1 else _TWO if shrink == 2 else _ONE, bias)


@logic
def advance(s: IdctPass, shift: int, centre: int, lowest: int, highest: int) -> None:
    """The later stages. A result is rounded, shifted, moved by `centre` and clamped."""
    s.control_q = s.terms_control_q
    if s.terms_control_q:
        _combine(s, shift, lowest, highest)
    s.terms_control_q = s.sums_control_q
    if s.sums_control_q:
        bias, shrink = (2 * centre + 1) << (shift - 1), unpack(IdctTag, s.sums_control_q).place.shrink
        if rarely(shrink):
            _multiply_reduced(s, shrink, bias)
        else:
            _multiply(s, _EIGHT, bias)
    s.sums_control_q = 0


@logic
def accept(s: IdctPass, control: int, x: Eight) -> None:
    """The first stage. Call it after `advance`, in a cycle that has an input."""
    s.sums_control_q = control
    sums = s.sums_q
    sums[0], sums[1] = x[0] + x[4], x[0] - x[4]
    sums[2], sums[3], sums[4] = x[2], x[6], x[2] + x[6]
    sums[5], sums[6], sums[7], sums[8] = x[7], x[5], x[3], x[1]
    sums[9], sums[10], sums[11], sums[12] = x[7] + x[1], x[5] + x[3], x[7] + x[3], x[5] + x[1]
