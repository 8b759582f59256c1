"""The DCT path of the encoder: from the planes in memory to the tokens of one scan."""

from jpegchip.hw_model.codec.scan import Scan, Step
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.encoder import (
    coefficient_buffer,
    fdct,
    plane_fetcher,
    plane_reader,
    quantiser,
    run_length,
)
from jpegchip.hw_model.encoder.coefficient_buffer import CoefficientBuffer
from jpegchip.hw_model.encoder.fdct import Fdct
from jpegchip.hw_model.encoder.plane_fetcher import PlaneFetcher
from jpegchip.hw_model.encoder.plane_reader import PlaneReader
from jpegchip.hw_model.encoder.quantiser import Quantiser
from jpegchip.hw_model.encoder.run_length import RunLength
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap


class BlockCoder(State):
    """The blocks between the planes and the tokens."""

    plane_fetcher: PlaneFetcher
    plane_reader: PlaneReader
    fdct: Fdct
    run_length: RunLength
    quantiser: Quantiser
    coefficient_buffer: CoefficientBuffer


@logic
def reset(s: BlockCoder) -> None:
    plane_fetcher.reset(s.plane_fetcher)
    plane_reader.reset(s.plane_reader)
    fdct.reset(s.fdct)
    coefficient_buffer.reset(s.coefficient_buffer)
    run_length.reset(s.run_length)
    quantiser.reset(s.quantiser)


@logic
def status(s: BlockCoder) -> int:
    return regmap.STATUS_BAD_DESCRIPTOR if s.plane_fetcher.state_q == plane_fetcher.FAULT else 0


@logic
def tick(s: BlockCoder, scan: Scan, sources: Words, reads: ReadPort, ready: int) -> Step:
    """`sources` has a SampleSource for each item, and `ready` is the coder's."""
    reader, buffer, frame = s.plane_reader, s.coefficient_buffer, scan.frame
    room = coefficient_buffer.room(buffer, s.run_length.slot_q)
    free, group, mask_taken = reader.free_q, reader.group_q, False
    if ready:
        quantiser.tick(s.quantiser, s.run_length.note_q, buffer.cell_q)
        mask_taken = run_length.tick(s.run_length, buffer, frame)
    coefficient_buffer.tick(buffer, frame, s.fdct.columns.block_q, s.fdct.columns.values_q, mask_taken)
    fdct.tick(s.fdct, reader.row_block_q, reader.row_q, frame.precision_q == 12)
    reading = plane_reader.tick(reader, s.plane_fetcher, scan, sources, reads, room)
    blocked = plane_fetcher.tick(s.plane_fetcher, scan.job, frame, sources, reads, free, group)
    activity = stage_activity(regmap.STAGE_READER, reads.arrived, blocked and not reads.arrived)
    return Step(activity | reading.activity, bytes_taken=0, tag_taken=reading.tag_taken)
