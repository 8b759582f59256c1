"""Writes an ENCODE job's output: what the parser echoes of the template, and the coded data of each scan."""

from jpegchip.hw_model.codec.parser import Parser
from jpegchip.hw_model.codec.scan import Scan, Step
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.encoder import (
    block_coder,
    coefficient_buffer,
    huffman_coder,
    packer,
    source_finder,
    stream_writer,
)
from jpegchip.hw_model.encoder.block_coder import BlockCoder
from jpegchip.hw_model.encoder.huffman_coder import HuffmanCoder
from jpegchip.hw_model.encoder.packer import Packer
from jpegchip.hw_model.encoder.source_finder import SourceFinder
from jpegchip.hw_model.encoder.stream_writer import StreamWriter
from jpegchip.hw_model.hdl.compiler import logic, logic_apart
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap


class Encoder(State):
    """The encoder's stages, from the output backwards."""

    stream_writer: StreamWriter
    packer: Packer
    huffman_coder: HuffmanCoder
    block_coder: BlockCoder
    source_finder: SourceFinder


@logic
def reset_job(s: Encoder) -> None:
    huffman_coder.reset_loader(s.huffman_coder)
    stream_writer.reset(s.stream_writer)


@logic
def reset_scan(s: Encoder) -> None:
    source_finder.reset(s.source_finder)
    block_coder.reset(s.block_coder)
    huffman_coder.reset(s.huffman_coder)
    packer.reset(s.packer)


@logic
def status(s: Encoder) -> int:
    fault = regmap.STATUS_MISSING_CODE if s.huffman_coder.missing_q else block_coder.status(s.block_coder)
    return s.source_finder.status_q | fault


@logic
def done(s: Encoder) -> bool:
    return s.packer.state_q == packer.DONE


@logic
def flushed(s: Encoder, source: Parser) -> bool:
    """All the output so far has entered the write port."""
    return source.echo_count_q == 0 and stream_writer.empty(s.stream_writer)


@logic
def copy_header(s: Encoder, job: Words, source: Parser, port: WritePort) -> bool:
    """One cycle outside a scan. Says whether the parser's event needs another."""
    coefficient_buffer.load(s.block_coder.coefficient_buffer, source.tables)
    ending = source.status_q == regmap.STATUS_OK and source.echo_count_q == 0
    stream_writer.tick(s.stream_writer, job, source.echo_count_q, source.echo_q, ending, port)
    return huffman_coder.load(s.huffman_coder, source.tables)


@logic_apart
def tick(s: Encoder, scan: Scan, reads: ReadPort, port: WritePort, lossless_token: int) -> Step:
    """One cycle of a scan."""
    if not s.source_finder.found_q:  # no block is listed yet, so nothing reads the sources in this cycle
        source_finder.find(s.source_finder, descriptor.pixel_format(scan.job), scan.frame)
    room, ready = s.stream_writer.room_q, s.packer.ready_q
    token = lossless_token if scan.frame.lossless_q else s.block_coder.quantiser.token_q
    count = s.packer.count_q if room else 0
    stream_writer.tick(s.stream_writer, scan.job, count, s.packer.bytes_q, False, port)
    packer.tick(s.packer, s.huffman_coder, room)
    if ready:
        huffman_coder.tick(s.huffman_coder, token)
    activity = stage_activity(regmap.STAGE_CODER, token != 0 and ready != 0, not ready)
    if scan.frame.lossless_q:
        return Step(activity, bytes_taken=0, tag_taken=False)
    blocks = block_coder.tick(s.block_coder, scan, s.source_finder.source_q, reads, ready)
    return Step(activity | blocks.activity, bytes_taken=0, tag_taken=blocks.tag_taken)
