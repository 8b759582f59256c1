"""Divides one coefficient a cycle by its quantiser, rounds halves away from zero, and predicts the DC.

Long division, two bits in each of eight stages, is exact for every 16-bit quantiser and needs no reciprocals.
Latency ten cycles.
"""

from typing import Annotated

from jpegchip.hw_model.codec.table_parser import AC_TABLE
from jpegchip.hw_model.encoder.types import Coefficient, PendingToken, Token
from jpegchip.hw_model.hdl.bits import MASK16
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words

_STAGES = 8


class Quantiser(State):
    """The stages of the division, the DC predictions, and the token on offer."""

    note_q: Annotated[int, PendingToken]
    cell_q: Annotated[int, Coefficient]  # straight from a block RAM, which leaves no time to divide
    notes_q: Annotated[Words, _STAGES]  # a PendingToken in each stage
    works_q: Annotated[Words, _STAGES]  # the quotient so far, above the 16 bits of the remainder
    divisors_q: Annotated[Words, _STAGES]
    prediction_q: Annotated[Words, 4]
    token_q: Annotated[int, Token]


@logic
def reset(s: Quantiser) -> None:
    s.note_q = s.token_q = 0
    for stage in range(_STAGES):
        s.notes_q[stage] = s.prediction_q[stage & 3] = 0


@logic
def _divide(s: Quantiser, stage: int, note: int, work: int, divisor: int) -> None:
    s.notes_q[stage] = note
    if note:
        for step in range(2):
            bit = 15 - 2 * stage - step
            work += (((1 << 16) - divisor) << bit) * (work & MASK16 >= divisor << bit)
        s.works_q[stage] = work
        s.divisors_q[stage] = divisor


@logic
def _finish(s: Quantiser) -> None:
    oldest, value = unpack(PendingToken, s.notes_q[_STAGES - 1]), 0
    if oldest.valid and not oldest.blank:
        level = ((s.works_q[_STAGES - 1] >> 16) + 1) >> 1
        value = level = -level if oldest.minus else level
        if oldest.number < AC_TABLE:
            value -= s.prediction_q[oldest.item]
            s.prediction_q[oldest.item] = level
    s.token_q = pack(
        Token(oldest.valid, oldest.scan_end, oldest.interval_end, oldest.number, oldest.run, value)
    )
    if oldest.interval_end:
        for item in range(4):
            s.prediction_q[item] = 0


@logic
def _with_sign(note: PendingToken, negative: int) -> PendingToken:
    return PendingToken(
        valid=note.valid,
        scan_end=note.scan_end,
        interval_end=note.interval_end,
        number=note.number,
        run=note.run,
        minus=note.valid & negative,
        blank=note.blank,
        item=note.item,
    )


@logic
def tick(s: Quantiser, next_note: int, next_cell: int) -> None:
    """One cycle in which the coder is ready."""
    note, cell = unpack(PendingToken, s.note_q), unpack(Coefficient, s.cell_q)
    s.note_q = next_note
    if next_note:
        s.cell_q = next_cell
    _finish(s)
    for stage in range(_STAGES - 1, 0, -1):
        _divide(s, stage, s.notes_q[stage - 1], s.works_q[stage - 1], s.divisors_q[stage - 1])
    _divide(s, 0, pack(_with_sign(note, cell.negative)), cell.halves, cell.quantiser)
