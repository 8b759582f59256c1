"""Walks the markers of a datastream (T.81 B.1, B.2), one byte a cycle, and waits while a scan is coded.

It echoes what it reads, so that the encoder's output is its header template with the coded data put in.
It stands still while an event of its tables is being worked on, and while its echo has no room.
"""

from jpegchip.hw_model.codec import byte_feed, frame_parser, table_parser
from jpegchip.hw_model.codec.byte_feed import ByteFeed
from jpegchip.hw_model.codec.frame_parser import FrameParser
from jpegchip.hw_model.codec.table_parser import TableParser
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap

_WAKING, _START, _SOI_PREFIX, _SOI_CODE, _PREFIX, _CODE, _DISPATCH, _LENGTH_HIGH, _LENGTH_LOW = range(9)
_BODY, SCAN, _ENDED = range(9, 12)

_SOF0, _SOF1, _SOF3, _DHT, _JPG = 0xC0, 0xC1, 0xC3, 0xC4, 0xC8
_SOI, _EOI, _SOS, _DQT, _DRI, _DHP, _EXP, _COM = 0xD8, 0xD9, 0xDA, 0xDB, 0xDD, 0xDE, 0xDF, 0xFE
RST0 = 0xD0


class Parser(State):
    """The walk's place among the markers, and the parsers of their segments."""

    state_q: int
    marker_q: int
    left_q: int
    status_q: int
    back_q: int  # from the feed's offset to the place that `status_q` speaks of
    no_eoi_q: int
    extra_data_q: int
    echo_count_q: int
    echo_q: int  # first byte lowest
    tables: TableParser
    frame: FrameParser


@logic
def reset(s: Parser) -> None:
    s.state_q = _WAKING
    s.marker_q = s.status_q = s.back_q = s.no_eoi_q = s.extra_data_q = s.echo_count_q = 0
    table_parser.reset(s.tables)
    frame_parser.reset(s.frame)


@logic
def is_restart(marker: int) -> bool:
    return marker & 0xF8 == RST0


@logic
def _is_table(marker: int) -> bool:
    return marker == _DQT or marker == _DHT


@logic
def _is_skipped(marker: int) -> bool:
    return marker & 0xF0 == 0xE0 or marker == _COM


@logic
def _end(s: Parser, status: int, back: int) -> None:
    s.state_q = _ENDED
    s.status_q = status
    s.back_q = back


@logic
def _run_out(s: Parser, between_segments: int, encoding: int) -> None:
    s.no_eoi_q = between_segments and s.frame.framed_q and not s.frame.uncoded_q and not encoding
    _end(s, regmap.STATUS_OK if s.no_eoi_q else regmap.STATUS_TRUNCATED, 0)


@logic
def _dispatch(s: Parser, has_lossless: int) -> None:
    marker, frame = s.marker_q, s.frame
    s.state_q = _LENGTH_HIGH
    if marker == _SOF0 or marker == _SOF1 or (marker == _SOF3 and has_lossless):
        if frame.framed_q:
            _end(s, regmap.STATUS_BAD_MARKER, 2)
        else:
            frame_parser.begin_frame(frame, marker == _SOF3)
    elif marker == _SOS and frame.framed_q:
        frame_parser.begin_scan(frame)
    elif marker == _DRI:
        frame_parser.begin_interval(frame)
    elif marker == _EOI:
        if frame.uncoded_q:
            _end(s, regmap.STATUS_MISSING_SCAN, 2)
        else:
            _end(s, regmap.STATUS_OK, 0)
    elif is_restart(marker):
        s.state_q = _PREFIX
    elif marker == _SOI or marker == _SOS or marker < _SOF0:
        _end(s, regmap.STATUS_BAD_MARKER, 2)
    elif not (_is_table(marker) or _is_skipped(marker)):
        process = (marker & 0xF0 == _SOF0 and marker != _JPG) or marker == _DHP or marker == _EXP
        _end(s, regmap.STATUS_UNSUPPORTED_PROCESS if process else regmap.STATUS_UNSUPPORTED_MARKER, 2)


@logic
def _echo(s: Parser, job: Words, count: int, value: int) -> None:
    s.echo_q = value
    if not (_is_table(s.marker_q) and descriptor.asks(job, regmap.JOB_COMMAND_OMIT_TABLES)):
        s.echo_count_q = count


@logic
def _take(s: Parser, job: Words, byte: int, capabilities: int, encoding: int) -> None:
    state = s.state_q
    if state >= _LENGTH_HIGH:
        _echo(s, job, 1, byte)
    if state == _BODY:
        s.left_q -= 1
        if _is_table(s.marker_q):
            table_parser.take(s.tables, byte, s.marker_q == _DHT, encoding)
        elif not _is_skipped(s.marker_q):
            frame_parser.take(
                s.frame, byte, s.tables.defined_q, capabilities & regmap.CAPABILITIES_TWELVE_BIT
            )
    elif state == _LENGTH_HIGH:
        s.left_q = byte
        s.state_q = _LENGTH_LOW
    elif state == _LENGTH_LOW:
        length = s.left_q << 8 | byte
        s.left_q = (length - 2) & 0xFFFF
        s.state_q = _BODY
        if length < 2:
            _end(s, regmap.STATUS_BAD_LENGTH, 2)
    elif state == _CODE:
        if byte != 0xFF:
            s.marker_q = byte
            s.state_q = _DISPATCH
    elif state == _SOI_CODE:
        if byte == _SOI:
            s.marker_q = byte
            _echo(s, job, 2, 0xFF | byte << 8)
            s.state_q = _PREFIX
        else:
            _end(s, regmap.STATUS_NO_SOI, 2)
    elif byte == 0xFF:
        s.state_q = state + 1
    else:
        _end(s, regmap.STATUS_BAD_MARKER if state == _PREFIX else regmap.STATUS_NO_SOI, 1)


@logic
def end_scan(s: Parser, encoding: int, marker: int, extra_data: int) -> None:
    """The decoder has read the marker that follows the scan; it is zero if the input ended instead."""
    s.extra_data_q |= extra_data
    if encoding or not marker:
        s.state_q = _PREFIX
    else:
        s.marker_q = marker
        s.state_q = _DISPATCH


@logic
def tick(s: Parser, job: Words, feed: ByteFeed, capabilities: int, encoding: int, shared: int) -> int:
    """One cycle outside a scan in which the parser is not held. Returns the bytes taken.

    `shared` has the tables that all lanes retain.
    """
    state, tables, frame = s.state_q, s.tables, s.frame
    if state == _WAKING:
        s.state_q = _START
    elif state == _START:
        table_parser.begin_job(tables, shared * descriptor.asks(job, regmap.JOB_COMMAND_USE_TABLES), encoding)
        s.state_q = _SOI_PREFIX
    elif state == _ENDED:
        if s.status_q == regmap.STATUS_OK and descriptor.asks(job, regmap.JOB_COMMAND_KEEP_TABLES):
            tables.retained_q = tables.defined_q
    elif state == _DISPATCH:
        _echo(s, job, 2, 0xFF | s.marker_q << 8)
        _dispatch(s, capabilities & regmap.CAPABILITIES_LOSSLESS)
    elif tables.status_q | frame.status_q:
        _end(s, tables.status_q | frame.status_q, 1)
    elif table_parser.between_lengths(tables):
        table_parser.next_length(tables)
    elif state == _BODY and s.left_q == 0:
        if frame.undivided_q:
            frame_parser.divide(frame)
        elif table_parser.complete(tables) and frame_parser.complete(frame):
            s.state_q = SCAN if s.marker_q == _SOS else _PREFIX
        else:
            _end(s, regmap.STATUS_BAD_LENGTH, 1)
    elif feed.held_q:
        _take(s, job, feed.window_q & 0xFF, capabilities, encoding)
        return 1
    elif byte_feed.ended(feed):
        _run_out(s, state == _PREFIX or state == _CODE, encoding)
    return 0
