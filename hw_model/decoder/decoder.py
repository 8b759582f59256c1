"""Decodes one scan, from entropy-coded bytes to planes or pixels, and keeps the tables between scans."""

from jpegchip.hw_model.codec.byte_feed import ByteFeed
from jpegchip.hw_model.codec.scan import Scan, Step
from jpegchip.hw_model.codec.types import TableEvent
from jpegchip.hw_model.decoder import (
    amplitude,
    block_buffer,
    dequantiser,
    huffman,
    huffman_tables,
    idct,
    plane_writer,
    unstuffer,
)
from jpegchip.hw_model.decoder.amplitude import Amplitude
from jpegchip.hw_model.decoder.block_buffer import BlockBuffer
from jpegchip.hw_model.decoder.dequantiser import Dequantiser
from jpegchip.hw_model.decoder.huffman import Huffman
from jpegchip.hw_model.decoder.huffman_tables import HuffmanTables
from jpegchip.hw_model.decoder.idct import Idct
from jpegchip.hw_model.decoder.plane_writer import PlaneWriter
from jpegchip.hw_model.decoder.unstuffer import Unstuffer
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.pixels import cropper, pixel_stage, viewport
from jpegchip.hw_model.pixels.pixel_stage import PixelStage
from jpegchip.hw_model.registers import regmap


class Decoder(State):
    """The decoder's stages in the order of the data, and its Huffman tables."""

    unstuffer: Unstuffer
    huffman: Huffman
    amplitude: Amplitude
    dequantiser: Dequantiser
    block_buffer: BlockBuffer
    idct: Idct
    plane_writer: PlaneWriter
    pixel_stage: PixelStage
    huffman_tables: HuffmanTables


@logic
def reset_loader(s: Decoder) -> None:
    huffman_tables.reset(s.huffman_tables)


@logic
def reset_scan(s: Decoder) -> None:
    unstuffer.reset(s.unstuffer)
    huffman.reset(s.huffman)
    amplitude.reset(s.amplitude)
    dequantiser.reset(s.dequantiser)
    block_buffer.reset(s.block_buffer)
    idct.reset(s.idct)
    plane_writer.reset(s.plane_writer)
    pixel_stage.reset(s.pixel_stage)


@logic
def load(s: Decoder, event: TableEvent) -> bool:
    """One cycle outside a scan. Says whether the event needs another."""
    dequantiser.load(s.dequantiser, event)
    return huffman_tables.load(s.huffman_tables, event)


@logic
def _output_status(s: Decoder) -> int:
    return regmap.STATUS_OUTPUT_FULL if s.plane_writer.fault_q else s.pixel_stage.viewport.status_q


@logic
def faults(s: Decoder) -> int:
    """Nonzero when `status` is."""
    return (
        s.plane_writer.fault_q | s.pixel_stage.viewport.status_q | s.huffman.fault_q | s.huffman.count_q >> 7
    )


@logic
def status(s: Decoder) -> int:
    return _output_status(s) or huffman.status(s.huffman, s.unstuffer.marker_q)


@logic
def fault_place(s: Decoder, feed_offset: int) -> tuple[int, int]:
    """An offset in the input, and how far before it the fault lies."""
    return (0, 0) if _output_status(s) else huffman.fault_place(s.huffman, s.unstuffer.marker_q, feed_offset)


@logic
def done(s: Decoder, lossless_written: int) -> bool:
    if s.huffman.state_q != huffman.DONE:
        return False
    return lossless_written | s.pixel_stage.writer.done_q != 0 or plane_writer.done(s.plane_writer)


@logic
def tick(s: Decoder, scan: Scan, feed: ByteFeed, port: WritePort, room: int) -> Step:
    """One cycle of a scan.

    In a lossless scan the symbols go from `amplitude` to the lossless engine, whose credit is `room`.
    """
    twelve, lossless = scan.frame.precision_q == 12, scan.frame.lossless_q
    activity = 0
    if not lossless:
        room = block_buffer.room(s.block_buffer)
        stage, wanted, place = s.pixel_stage, 1, 0
        if scan.pixel_line:
            room &= viewport.ready(stage.viewport)
            writer_room, wanted, place = (
                stage.band_buffer.room_q,
                stage.cropper.wanted_q,
                stage.cropper.place_q,
            )
            cropper.tick(stage.cropper, s.amplitude, scan.frame, stage.viewport)
            activity = pixel_stage.tick(stage, scan, s.block_buffer.control_q, s.idct.rows, port)
        else:
            writer_room = block_buffer.waiting(s.block_buffer) and plane_writer.room(s.plane_writer)
            activity = plane_writer.tick(s.plane_writer, s.idct.rows, scan.job, scan.frame, twelve, port)
        idct.tick(s.idct, s.block_buffer, twelve)
        activity |= block_buffer.tick(s.block_buffer, s.dequantiser, wanted, place, writer_room)
        dequantiser.tick(s.dequantiser, s.amplitude, s.huffman, scan.frame, twelve)
    amplitude.tick(s.amplitude, s.huffman, lossless)
    loop = huffman.tick(s.huffman, s.huffman_tables, s.unstuffer, scan.tags, lossless, room)
    bytes_taken = unstuffer.tick(s.unstuffer, feed, loop.bytes_taken, loop.resume)
    return Step(activity | loop.activity, bytes_taken, loop.tag_taken)
