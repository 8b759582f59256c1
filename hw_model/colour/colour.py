"""Runs TO_PIXELS and TO_PLANES, memory to memory, at two pixels a cycle.

    planner -> reader -> upsampler -> converter -> packer      -> writer
                      -> unpacker  ->           -> downsampler ->

`status` is the job's status in the first cycle in which it is not zero; reset the engine then.
"""

from jpegchip.hw_model.colour import (
    converter,
    downsampler,
    pixel_packer,
    pixel_unpacker,
    span_planner,
    span_reader,
    span_writer,
    upsampler,
)
from jpegchip.hw_model.colour.types import QUEUED_PARTS, SLOT_COUNT, SLOTS, Format
from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.hdl.compiler import logic, logic_apart
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap


class Colour(State):
    """The colour engine's blocks, for both directions."""

    to_pixels_q: int  # the planner waits a cycle for these two
    narrow_q: int
    planner: span_planner.SpanPlanner
    reader: span_reader.SpanReader
    upsampler: upsampler.Upsampler
    unpacker: pixel_unpacker.PixelUnpacker
    converter: converter.Converter
    packer: pixel_packer.PixelPacker
    downsampler: downsampler.Downsampler
    writer: span_writer.SpanWriter


@logic
def reset(s: Colour) -> None:
    span_planner.reset(s.planner)
    span_reader.reset(s.reader)
    upsampler.reset(s.upsampler)
    pixel_unpacker.reset(s.unpacker)
    converter.reset(s.converter)
    pixel_packer.reset(s.packer)
    downsampler.reset(s.downsampler)
    span_writer.reset(s.writer)


@logic
def status(s: Colour) -> int:
    done = s.planner.ended_q and s.writer.sent_q == s.planner.planned_q and not s.writer.valid_q
    return regmap.STATUS_OK if done else s.planner.status_q


@logic
def _format(job: Words) -> Format:
    word = descriptor.field(job, regmap.JOB_FORMAT)
    half_width = word & regmap.JOB_FORMAT_HALF_WIDTH != 0
    return Format(
        to_pixels=descriptor.operation(job) == regmap.OPERATION_TO_PIXELS,
        components=word & regmap.JOB_FORMAT_COMPONENTS,
        convert=word & regmap.JOB_FORMAT_CONVERT != 0,
        half_width=half_width,
        half_height=word & regmap.JOB_FORMAT_HALF_HEIGHT != 0,
        narrow=half_width and descriptor.width(job) <= 4,
    )


@logic_apart
def tick(s: Colour, job: Words, reads: ReadPort, port: WritePort) -> int:
    """Returns the stage's activity."""
    planner, reader, writer = s.planner, s.reader, s.writer
    form = _format(job)
    s.to_pixels_q, s.narrow_q = form.to_pixels, form.narrow
    room = (planner.planned_q - writer.sent_q) & SLOT_COUNT < SLOTS
    busy = reader.shown_q != reader.arrived_q
    blocked = writer.valid_q & port.valid_q & (not busy)

    part_sent = span_writer.send(writer, job, planner, port)
    span_writer.collect(writer, s.packer, s.downsampler, form)
    if form.to_pixels:
        pixel_packer.tick(s.packer, s.converter.tag_q, s.converter.pair_q, form.components)
        tag, pair = s.upsampler.tag_q, s.upsampler.pair_q
        upsampler.tick(s.upsampler, reader, form)
    else:
        downsampler.tick(s.downsampler, s.converter.tag_q, s.converter.pair_q, form)
        tag, pair = s.unpacker.tag_q, s.unpacker.pair_q
        pixel_unpacker.tick(s.unpacker, reader, form.components)
    converter.tick(s.converter, tag, pair, form.to_pixels, form.convert)
    span_shown = span_reader.show(reader, planner, form)
    part_arrived = reads.arrived != 0 and span_reader.collect(reader, planner, reads.word)

    span_planner.tick(planner, job, form, room, reads)
    if span_shown:
        fifo.pop(planner.spans, SLOTS)
    if part_arrived:
        fifo.pop(planner.reads, QUEUED_PARTS)
    if part_sent:
        fifo.pop(planner.writes, QUEUED_PARTS)
    return stage_activity(regmap.STAGE_COLOUR, busy, blocked)
