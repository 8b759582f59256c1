"""Cuts a colour job into spans, asks for their input, and tells the writer where their output goes.

It visits the seven sources of a span in turn: three cycles for one that has a part, and one otherwise.
Spans come in row order, except that TO_PLANES alternates between two rows that it averages. So nothing
holds a whole line. A part that leaves its buffer ends the job before it is read or written.
"""

from typing import Annotated

from jpegchip.hw_model.colour.types import (
    LAST_SOURCE,
    PIXELS,
    QUEUED_PARTS,
    SLOT_COUNT,
    SLOTS,
    Format,
    Span,
    SpanPart,
    halving,
)
from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.dma import read_master
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.hdl.bits import MASK16
from jpegchip.hw_model.hdl.bundles import pack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap

_LAST_PIXEL = 127  # of a whole span
_OFFSET = (1 << 30) - 1  # holds a size plus a stride


class SpanPlanner(State):
    """The walk over the picture's spans, and the queues of work for the reader and the writer."""

    status_q: int
    measured_q: int
    consistent_q: int
    last_column_q: int
    last_row_q: int
    last_pixel_byte_q: int  # of a row
    ended_q: int
    planned_q: int
    row_q: int
    span_q: int
    next_source_q: int
    line_q: Annotated[Words, 5]  # words from each buffer's base to this row
    checking_q: int
    valid_q: int
    misfit_q: int
    cramped_q: int  # the part's row passes the stride
    source_q: int
    offset_q: int
    last_word_q: int
    last_byte_q: int
    spans: Annotated[Fifo, Span]
    reads: Annotated[Fifo, SpanPart]
    writes: Annotated[Fifo, SpanPart]


@logic
def reset(s: SpanPlanner) -> None:
    s.status_q = s.ended_q = s.planned_q = s.row_q = s.span_q = s.measured_q = s.checking_q = s.valid_q = 0
    s.next_source_q = LAST_SOURCE
    for buffer in range(5):
        s.line_q[buffer] = 0
    fifo.reset(s.spans)
    fifo.reset(s.reads)
    fifo.reset(s.writes)


@logic
def buffer_field(job: Words, source: int, plane_field: int) -> int:
    """A source's BASE, SIZE or STRIDE in words. The pixels' fields lie in the same order as a plane's."""
    step = regmap.JOB_PLANE_STEP * (source & 3)
    if source == PIXELS:
        step = regmap.JOB_BUFFER_BASE - regmap.JOB_PLANE_BASE
    return descriptor.field(job, plane_field + step) >> 3


@logic
def _locate(s: SpanPlanner, job: Words, form: Format, line: int, row_end: int) -> None:
    """Makes the next source's part."""
    source = s.next_source_q
    halved = halving(source, form.half_width)
    span_words, last_byte = 16 >> halved, s.last_column_q >> halved
    if source == PIXELS:
        span_words, last_byte = 16 * form.components, s.last_pixel_byte_q
    column, last_word = s.span_q * span_words, last_byte >> 3
    misfit = False
    if source != PIXELS and not form.to_pixels:
        wanted = descriptor.plane_width(job, source) - 1
        last_row = s.last_row_q >> halving(source, form.half_height)
        misfit = wanted >> 3 != last_word or wanted < last_byte
        misfit |= descriptor.plane_height(job, source) - 1 != last_row
        last_byte = wanted
    s.checking_q, s.misfit_q = 1, misfit
    s.cramped_q = last_word >= buffer_field(job, source, regmap.JOB_PLANE_STRIDE)
    s.source_q = source
    s.offset_q = (line + column) & _OFFSET
    s.last_word_q = last_word - column if row_end else span_words - 1
    s.last_byte_q = last_byte & 7 if row_end else 7


@logic
def _visit(s: SpanPlanner, job: Words, form: Format) -> None:
    source, last_column, odd = s.next_source_q, s.last_column_q, s.row_q & 1
    row_end, bottom = s.span_q == last_column >> 7, s.row_q == s.last_row_q
    averaged = form.half_height and not form.to_pixels
    upper, back = averaged and not odd and not bottom, averaged and odd == 1 and not row_end
    blended = form.half_height and form.to_pixels and not (form.narrow or s.row_q == 0 or odd & bottom)
    if source == LAST_SOURCE:
        span = Span(
            blended=blended,
            odd_row=odd,
            row_end=row_end,
            row_start=s.span_q == 0,
            last_pixel=last_column & _LAST_PIXEL if row_end else _LAST_PIXEL,
        )
        fifo.push(s.spans, SLOTS, pack(span))
        s.planned_q = (s.planned_q + 1) & SLOT_COUNT

    stride = buffer_field(job, source, regmap.JOB_PLANE_STRIDE)
    if source > PIXELS:
        line, present = s.line_q[source & 3] + (stride if odd else -stride), blended
    else:
        line, shared = s.line_q[source & 7], halving(source, form.half_height)
        present = (source & 3) < form.components and not shared & upper
        if odd & row_end if shared else upper | back | row_end:
            s.line_q[source & 7] = (line + (-stride if back else stride)) & _OFFSET
    if present:
        _locate(s, job, form, line, row_end)

    s.next_source_q = source - 1 if source else LAST_SOURCE
    if source == 0:
        s.ended_q = row_end & bottom
        s.row_q = (s.row_q + (upper | row_end) - back) & MASK16
        if not upper:
            s.span_q = 0 if row_end else s.span_q + 1


@logic
def _measure(s: SpanPlanner, job: Words, form: Format) -> None:
    width, height = descriptor.width(job), descriptor.height(job)
    fewest = 3 if form.convert or form.half_width or form.half_height else 1
    s.measured_q = 1
    s.consistent_q = fewest <= form.components <= 4 and width != 0 and height != 0
    s.last_column_q, s.last_row_q = width - 1, height - 1
    s.last_pixel_byte_q = width * min(form.components, 4) - 1


@logic
def _check(s: SpanPlanner, job: Words, reading: int) -> None:
    """The source's rows must fit its extent and its stride, and the part its size."""
    fits = s.offset_q + s.last_word_q < buffer_field(job, s.source_q, regmap.JOB_PLANE_SIZE)
    if s.misfit_q:
        s.status_q = regmap.STATUS_BAD_DESCRIPTOR
    elif fits and not s.cramped_q:
        s.checking_q, s.valid_q = 0, 1
    else:
        s.status_q = regmap.STATUS_BAD_DESCRIPTOR if reading else regmap.STATUS_OUTPUT_FULL


@logic
def tick(s: SpanPlanner, job: Words, form: Format, room: int, reads: ReadPort) -> None:
    """The caller pops the queues afterwards. `room` says that a slot is free."""
    reading = (s.source_q == PIXELS) != form.to_pixels
    if not s.measured_q:
        _measure(s, job, form)
    elif s.checking_q:
        _check(s, job, reading)
    elif s.valid_q:
        queue = s.reads if reading else s.writes
        if fifo.level(queue, QUEUED_PARTS) < QUEUED_PARTS and (reads.ready or not reading):
            part = SpanPart(
                offset=s.offset_q, last_byte=s.last_byte_q, last_word=s.last_word_q, source=s.source_q
            )
            fifo.push(queue, QUEUED_PARTS, pack(part))
            s.valid_q = 0
            if reading:
                address = buffer_field(job, s.source_q, regmap.JOB_PLANE_BASE) + s.offset_q
                read_master.request(reads, address, s.last_word_q + 1)
    elif not s.ended_q and (room or s.next_source_q != LAST_SOURCE):
        if s.consistent_q:
            _visit(s, job, form)
        else:
            s.status_q = regmap.STATUS_BAD_DESCRIPTOR
