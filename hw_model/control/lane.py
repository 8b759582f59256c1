"""All that one codec job needs to itself: its slot, the reader of its datastream, and a core."""

from jpegchip.hw_model.codec import byte_feed, core
from jpegchip.hw_model.codec.core import Core, Setting
from jpegchip.hw_model.control.job_slot import JobSlot
from jpegchip.hw_model.dma import gather
from jpegchip.hw_model.dma.gather import Gather
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State


class Lane(State):
    """The top ticks the slot with the ring, and the rest with the engines."""

    slot: JobSlot
    gather: Gather
    core: Core


@logic
def reset(s: Lane, following: int) -> None:
    """One cycle in which no job runs."""
    gather.reset(s.gather)
    core.reset(s.core, following)


@logic
def tick(s: Lane, setting: Setting, stream: ReadPort, planes: ReadPort, port: WritePort) -> int:
    """One cycle of a job. Returns the stages' activity."""
    job = s.slot.job_q
    activity = core.tick(s.core, setting, job, planes, port)
    taken = byte_feed.ready(s.core.feed) and gather.valid(s.gather)
    if rarely(taken):
        byte_feed.load(s.core.feed, gather.beat(s.gather))
    return activity | gather.tick(s.gather, job, stream, taken)
