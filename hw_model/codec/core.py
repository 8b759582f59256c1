"""The codec without its DMA: a datastream comes in on an AXI4-Stream, and addressed beats go out.

The status in `outcome` is zero until the job has ended, and then stays until the core is reset.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.codec import byte_feed, parser, sequencer, table_parser
from jpegchip.hw_model.codec.byte_feed import ByteFeed
from jpegchip.hw_model.codec.parser import Parser
from jpegchip.hw_model.codec.scan import Scan, Step
from jpegchip.hw_model.codec.sequencer import Sequencer
from jpegchip.hw_model.codec.types import Running, TableEvent
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.common.types import Outcome, Result
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.decoder import decoder
from jpegchip.hw_model.decoder.decoder import Decoder
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.encoder import encoder
from jpegchip.hw_model.encoder.encoder import Encoder
from jpegchip.hw_model.hdl.bits import MASK32
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic, logic_apart, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.lossless import lossless, predictor, row_writer
from jpegchip.hw_model.lossless.lossless import Lossless
from jpegchip.hw_model.registers import regmap


class Core(State):
    """The parser, the sequencer, the engines that code a scan, and how the job ended."""

    scan_ran: int  # the RTL resets these blocks in every cycle outside a scan; once is enough here
    pixel_line: int  # a wire from the job: see Scan
    encoding_q: int
    to_pixels_q: int
    running_q: Annotated[int, Running]
    ended_q: int
    result_q: Annotated[int, Result]
    place_q: int  # in the input
    back_q: int  # from there to where the job ended
    feed: ByteFeed
    parser: Parser
    sequencer: Sequencer
    decoder: Decoder
    lossless: Lossless
    encoder: Encoder


class Setting(NamedTuple):
    """What a core is told of the chip around it."""

    capabilities: int
    shared_tables: int  # those that all lanes retain


@logic_apart
def _reset_scan(s: Core) -> None:
    sequencer.reset(s.sequencer)
    decoder.reset_scan(s.decoder)
    lossless.reset(s.lossless)
    encoder.reset_scan(s.encoder)
    s.scan_ran = 0


@logic
def reset(s: Core, following: int) -> None:
    s.encoding_q = s.to_pixels_q = s.running_q = s.ended_q = 0
    byte_feed.reset(s.feed)
    parser.reset(s.parser)
    if not following:
        decoder.reset_loader(s.decoder)
    encoder.reset_job(s.encoder)
    _reset_scan(s)


@logic
def forget_tables(s: Core) -> None:
    table_parser.forget(s.parser.tables)


@logic
def follow(s: Core, event: int, forgetting: int) -> None:
    """One cycle in which another lane's job keeps tables."""
    decoder.load(s.decoder, unpack(TableEvent, event))
    if not forgetting:
        s.parser.tables.retained_q = table_parser.EVERY_TABLE


@logic
def outcome(s: Core) -> Outcome:
    return Outcome(s.result_q, (s.place_q - s.back_q) & MASK32) if rarely(s.ended_q) else Outcome(0, 0)


@logic
def _end(s: Core, status: int, place: int, back: int) -> None:
    walk = s.parser
    s.ended_q, s.running_q, s.place_q, s.back_q = 1, 0, place, back
    s.result_q = pack(
        Result(extra_data=walk.extra_data_q, no_eoi=walk.no_eoi_q, marker=walk.marker_q, status=status)
    )


@logic_apart
def _end_if_faulty(s: Core) -> None:
    """In a scan."""
    status = lossless.status(s.lossless)
    if s.encoding_q:
        if status or encoder.status(s.encoder):
            _end(s, status or encoder.status(s.encoder), s.feed.offset_q, s.parser.back_q)
    elif status:
        _end(s, status, 0, 0)
    elif decoder.faults(s.decoder):
        place, back = decoder.fault_place(s.decoder, s.feed.offset_q)
        _end(s, decoder.status(s.decoder), place, back)


@logic
def _running(s: Core) -> Running:
    encoding, frame = s.encoding_q, s.parser.frame
    idct = not encoding and not frame.lossless_q
    return Running(
        twelve_bit=frame.precision_q == 12,
        lossless=frame.lossless_q,
        block_coder=encoding != 0 and not frame.lossless_q,
        encoder=encoding,
        pixel_stage=s.to_pixels_q,
        plane_writer=idct and not s.to_pixels_q,
        idct=idct,
        decoder=not encoding,
        scan=1,
    )


@logic_apart
def _parse(s: Core, setting: Setting, job: Words, port: WritePort) -> Step:
    """One cycle outside a scan."""
    walk, capabilities, take = s.parser, setting.capabilities, 0
    if s.scan_ran:
        _reset_scan(s)
    unflushed = s.encoding_q and walk.status_q == regmap.STATUS_OK and not encoder.flushed(s.encoder, walk)
    if walk.status_q and not (s.ended_q or unflushed):
        _end(s, walk.status_q, s.feed.offset_q, walk.back_q)
    held = walk.tables.waiting_q | (s.encoder.stream_writer.room_q ^ 1)
    if s.encoding_q:
        hold = encoder.copy_header(s.encoder, job, walk, port)
    else:
        hold = decoder.load(s.decoder, table_parser.event(walk.tables))
    table_parser.end_event(walk.tables, hold)
    walk.echo_count_q = 0
    if walk.state_q == parser.SCAN:
        s.running_q = 0 if s.ended_q else pack(_running(s))
    elif not held:
        if s.to_pixels_q:
            capabilities &= ~(regmap.CAPABILITIES_TWELVE_BIT | regmap.CAPABILITIES_LOSSLESS)
        take = parser.tick(walk, job, s.feed, capabilities, s.encoding_q, setting.shared_tables)
    s.encoding_q = descriptor.operation(job) == regmap.OPERATION_ENCODE
    s.to_pixels_q = descriptor.operation(job) == regmap.OPERATION_DECODE_PIXELS
    s.pixel_line = s.to_pixels_q * (capabilities >> regmap.CAPABILITIES_PIXEL_LINE_SHIFT)
    return Step(stage_activity(regmap.STAGE_PARSER, take, held), bytes_taken=take, tag_taken=False)


@logic
def _code(s: Core, job: Words, reads: ReadPort, port: WritePort) -> Step:
    """One cycle of a scan."""
    scan = Scan(job, s.parser.frame, s.sequencer.tags, s.encoding_q, s.pixel_line)
    s.scan_ran = 1
    if rarely(scan.encoding | scan.frame.lossless_q | decoder.faults(s.decoder)):
        _end_if_faulty(s)
    activity = token = room = written = 0
    if scan.frame.lossless_q:
        engine = s.lossless
        coder_ready = s.encoder.packer.ready_q
        if scan.encoding:
            token = lossless.next_token(engine)
        else:
            room, written = predictor.room(engine.predictor), row_writer.done(engine.row_writer)
        activity = lossless.tick(engine, scan, s.decoder.amplitude, reads, port, coder_ready)
    if scan.encoding:
        if encoder.done(s.encoder):
            parser.end_scan(s.parser, True, 0, 0)
            s.running_q = 0
        step = encoder.tick(s.encoder, scan, reads, port, token)
        tag_taken = step.tag_taken | (s.lossless.sample_reader.valid_q != 0)
    else:
        if rarely(decoder.done(s.decoder, written)):
            parser.end_scan(s.parser, False, s.decoder.unstuffer.marker_q, s.decoder.huffman.extra_data_q)
            s.running_q = 0
        step = decoder.tick(s.decoder, scan, s.feed, port, room)
        tag_taken = step.tag_taken
    sequencer.tick(s.sequencer, scan.frame, tag_taken, 0)
    return Step(activity | step.activity, step.bytes_taken, tag_taken)


@logic
def tick(s: Core, setting: Setting, job: Words, reads: ReadPort, port: WritePort) -> int:
    """Returns the stages' activity. The stream's beat goes into `feed` afterwards."""
    if s.running_q:
        step = _code(s, job, reads, port)
    else:
        step = _parse(s, setting, job, port)
    byte_feed.tick(s.feed, step.bytes_taken)
    return step.activity
