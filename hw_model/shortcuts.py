"""What the model leaves out of a cycle in order to be quick. The RTL has no twin of this.

Nearly every cycle is *calm*: the host is not using the registers, and no job starts, fails, drains or
retires. The wires of top.py then keep their values, the registers' side stands still, and an engine that
does not run is already in reset. All that is left is the masters, the running engines, the counters, and
`tick_control` below. Two smaller shortcuts skip a read master at rest, and output pins
that cannot have changed. The counters have one of their own: see `counters.settle`.

No shortcut changes a register or a pin, so calling a cycle not calm is always safe. A shortcut that is
taken wrongly shows in lock-step as a register of the model that fails to change.
"""

from typing import TYPE_CHECKING

from jpegchip.hw_model.codec import core
from jpegchip.hw_model.colour import colour
from jpegchip.hw_model.common.types import Outcome
from jpegchip.hw_model.control import job_slot, register_port, ring
from jpegchip.hw_model.control.types import SLOT_DONE, SLOT_IDLE, SLOT_RUNNING
from jpegchip.hw_model.dma import read_master, write_master
from jpegchip.hw_model.dma.read_master import Answers, ReadMaster, ReadPort
from jpegchip.hw_model.dma.types import READ_RING
from jpegchip.hw_model.hdl.bits import bit
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.ports import Inputs

if TYPE_CHECKING:
    from jpegchip.hw_model.top import Top


@logic
def unsettled(s: "Top") -> int:
    """After a cycle that was not calm: nonzero if the next one's wires or pins may differ from this one's."""
    wires, registers = s.wires, s.register_file
    starts = wires.start_lane | wires.start_colour | s.ring.start_lane_q | s.ring.start_colour_q
    stopping = 0
    for index in range(s.lanes):
        stopping |= bit(wires.lane_run, index) != (s.lane[index].slot.state_q == SLOT_RUNNING)
    pulses = stopping | starts | wires.interrupts | wires.clear_counters
    orders = registers.soft_reset_q | registers.clear_counters_q
    resetting = wires.abandon | s.resetting_q | wires.following & ~s.table_share.following_q
    return pulses | orders | resetting | (not register_port.at_rest(s.register_port))


@logic
def _lanes_calm(s: "Top") -> bool:
    """A lane that does not run must have nothing to start, or wait its turn to retire."""
    for index in range(s.lanes):
        slot = s.lane[index].slot
        if slot.state_q == SLOT_IDLE:
            allowed = index == s.ring.next_lane_q and (s.lanes == 1 or s.table_share.may_start_q)
            if allowed and ring.may_start(s.ring, slot, s.colour_slot, s.capabilities):
                return False
        elif slot.state_q == SLOT_DONE:
            if index == s.ring.oldest_lane_q and s.colour_slot.state_q != SLOT_RUNNING:
                return False
        elif slot.state_q != SLOT_RUNNING:
            return False
    return True


@logic
def calm(s: "Top", inputs: Inputs) -> bool:
    """Whether the coming cycle is calm."""
    reads, writes = s.read_master, s.write_master
    colour_state = s.colour_slot.state_q
    host = inputs.rst_i | inputs.s_axil_awvalid | inputs.s_axil_wvalid | inputs.s_axil_arvalid
    failure = reads.failed_q | writes.failed_q | write_master.overflow(writes)
    if rarely(s.unsettled | host | failure | (colour_state > SLOT_RUNNING)):
        return False
    return s.wires.lane_run == (1 << s.lanes) - 1 or _lanes_calm(s)


@logic
def tick_control(s: "Top", answers: Answers) -> None:
    """What remains of the jobs and the registers in a calm cycle."""
    ready, arrived, word = answers
    reads = ReadPort(s.read_master, READ_RING, bit(ready, READ_RING), bit(arrived, READ_RING), word)
    ring.fetch(s.ring, s.register_file, reads)
    for index in range(s.lanes):
        if bit(s.wires.lane_run, index):
            lane = s.lane[index]
            s.unsettled |= lane.core.ended_q
            job_slot.run(lane.slot, core.outcome(lane.core))
    if s.wires.colour_run:
        job_slot.run(s.colour_slot, Outcome(result=colour.status(s.colour), offset=0))


@logic
def tick_read_master(s: ReadMaster, inputs: Inputs) -> Answers:
    """Ticks it unless it is at rest, as it mostly is while decoding. Returns what it showed before."""
    if not rarely(not read_master.at_rest(s, inputs)):
        return Answers(ready=-1, arrived=0, word=0)
    answers = read_master.answers(s)
    read_master.tick(s, inputs)
    return answers


@logic
def same_addresses(s: "Top", was_calm: int) -> bool:
    """The pins of both address channels are as they were: a master changes them only as it raises valid."""
    return not rarely((not was_calm) | s.write_master.awvalid_q | s.read_master.arvalid_q)
