"""The lossless engine: what lies between Huffman symbols and planes in a scan of SOF3."""

from jpegchip.hw_model.codec.frame_parser import FrameParser
from jpegchip.hw_model.compiler import logic
from jpegchip.hw_model.decoder.amplitude import Amplitude
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.lossless import predictor, row_writer
from jpegchip.hw_model.lossless.predictor import Predictor
from jpegchip.hw_model.lossless.row_writer import RowWriter
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.state import State, Words


class Lossless(State):
    row_writer: RowWriter
    predictor: Predictor


@logic
def reset(s: Lossless) -> None:
    row_writer.reset(s.row_writer)
    predictor.reset(s.predictor)


@logic
def status(s: Lossless) -> int:
    return regmap.STATUS_OUTPUT_FULL if s.row_writer.fault_q else 0


@logic
def tick(s: Lossless, job: Words, frame: FrameParser, source: Amplitude, port: WritePort) -> int:
    ready = row_writer.ready(s.row_writer)
    activity = row_writer.tick(s.row_writer, s.predictor, job, frame, port)
    return activity | predictor.tick(
        s.predictor, frame, 0, source.valid_q, source.value_q, source.tag_q, ready
    )
