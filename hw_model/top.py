"""The whole chip; its twin is jpegchip.sv, whose sections follow here in the same order.

No wire between blocks depends on an input pin. A block that reads another's registers ticks before it, or
is given wires that were assigned before either ticked. Each use of `shortcuts` only spares the simulation
work that would change nothing.
"""

from typing import Annotated

from jpegchip.hw_model import ports, shortcuts
from jpegchip.hw_model.builds import MOST_LANES
from jpegchip.hw_model.codec import core
from jpegchip.hw_model.codec.core import Setting
from jpegchip.hw_model.codec.table_parser import EVERY_TABLE
from jpegchip.hw_model.colour import colour
from jpegchip.hw_model.colour.colour import Colour
from jpegchip.hw_model.common.types import Outcome
from jpegchip.hw_model.control import (
    counters,
    job_slot,
    lane,
    register_file,
    register_port,
    ring,
    table_share,
)
from jpegchip.hw_model.control.counters import Counters
from jpegchip.hw_model.control.job_slot import JobSlot, SlotInputs
from jpegchip.hw_model.control.lane import Lane
from jpegchip.hw_model.control.register_file import ChipState, RegisterFile
from jpegchip.hw_model.control.register_port import RegisterPort
from jpegchip.hw_model.control.ring import Ring, RingInputs
from jpegchip.hw_model.control.table_share import TableShare
from jpegchip.hw_model.control.types import SLOT_IDLE, SLOT_RUNNING
from jpegchip.hw_model.dma import read_master, write_master, write_port
from jpegchip.hw_model.dma.read_master import Answers, ReadMaster, ReadPort
from jpegchip.hw_model.dma.types import (
    CLIENTS,
    READ_COLOUR,
    READ_GATHER,
    READ_PLANES,
    READ_RING,
    WRITE_CODEC,
    WRITE_COLOUR,
    WRITE_RING,
)
from jpegchip.hw_model.dma.write_master import WriteMaster
from jpegchip.hw_model.hdl.bits import bit, lowest_one
from jpegchip.hw_model.hdl.compiler import logic, logic_apart, rarely
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.ports import Inputs, Outputs

_EVERY_CLIENT = (1 << CLIENTS) - 1


class Wires(State):
    """The wires between the blocks, as they were before the edge."""

    # Registers.
    busy: int
    abandon: int
    clear_counters: int
    read_data: int
    # DMA: a bit for each client.
    read_failed: int
    write_failed: int
    overflow: int
    write_idle: int
    landed: int  # the writer's reads and writes have all ended
    # Tables.
    tables_allow: int
    following: int
    shared_event: int
    shared_tables: int
    # Jobs. The last two are the ring's outputs, and are known once it has ticked.
    lane_run: int  # a bit for each
    colour_run: int
    start_lane: int  # likewise
    start_colour: int
    completed: int
    interrupts: int


class Top(State):
    """The chip: its build, its own registers and its blocks."""

    capabilities: int  # the build parameters
    lanes: int
    unsettled: int  # see shortcuts.py
    wires: Wires
    resetting_q: int
    irq_q: int
    register_port: RegisterPort
    register_file: RegisterFile
    counters: Counters
    read_master: ReadMaster
    write_master: WriteMaster
    ring: Ring
    table_share: TableShare
    colour_slot: JobSlot
    lane: Annotated[list[Lane], MOST_LANES]
    colour: Colour


# Registers.


@logic
def _assign_registers(s: Top) -> None:
    wires, registers = s.wires, s.register_file
    wires.busy = registers.enable_q and s.ring.head_q != registers.ring_tail_q
    wires.abandon = s.resetting_q
    wires.clear_counters = registers.clear_counters_q
    if register_port.reading(s.register_port):
        counters.settle(s.counters)
        chip = ChipState(
            capabilities=s.capabilities,
            resetting=s.resetting_q,
            busy=wires.busy,
            halted=s.ring.halted_q,
            head=s.ring.head_q,
            counters=s.counters,
        )
        wires.read_data = register_file.read(registers, s.register_port.address_q, chip)


@logic
def _tick_registers(s: Top, inputs: Inputs) -> None:
    wires, registers = s.wires, s.register_file
    all_landed = wires.landed == _EVERY_CLIENT
    s.resetting_q = registers.soft_reset_q or (s.resetting_q and not all_landed)
    s.irq_q = register_file.interrupt(registers)
    write = register_port.write(s.register_port)
    register_port.tick(s.register_port, inputs, wires.read_data)
    register_file.tick(registers, write, wires.interrupts, wires.abandon)


# DMA.


@logic
def _readers(s: Top, index: int) -> int:
    """A bit for each of a lane's clients of the read master."""
    return 1 << READ_GATHER + index | (s.lanes == 1) << READ_PLANES


@logic
def _assign_dma(s: Top) -> None:
    wires, reads, writes = s.wires, s.read_master, s.write_master
    wires.read_failed = reads.failed_q
    wires.write_failed = writes.failed_q
    wires.overflow = write_master.overflow(writes)
    wires.write_idle = write_master.idle(writes)
    read_idle = read_master.idle(reads)
    if s.lanes == 1:  # the other two readers are the engines'
        read_idle = (
            bit(read_idle, READ_RING) << WRITE_RING
            | (read_idle & _readers(s, 0) == _readers(s, 0)) << WRITE_CODEC
            | (read_idle >> READ_COLOUR) << WRITE_COLOUR
        )
    wires.landed = wires.write_idle & read_idle


@logic
def _tick_counters(s: Top, wrote: int, read: int, activity: int) -> None:
    events = (
        wrote << counters.WRITE_BEAT
        | read << counters.READ_BEAT
        | s.wires.completed << counters.JOB
        | s.wires.busy << counters.ACTIVE
        | activity << counters.FIRST_STAGE
    )
    counters.tick(s.counters, events)
    if rarely(s.wires.clear_counters):
        counters.clear(s.counters)


@logic
def _tick_masters(s: Top, inputs: Inputs) -> Answers:
    answers = shortcuts.tick_read_master(s.read_master, inputs)
    write_master.tick(s.write_master, inputs)
    return answers


@logic
def _forgive(s: Top) -> None:
    """A job begins with no failure of the one before, and a soft reset forgets them all."""
    wires, reads, writes = s.wires, s.read_master, s.write_master
    if wires.abandon:
        read_master.forgive(reads, _EVERY_CLIENT)
        write_master.forgive(writes, _EVERY_CLIENT)
    for index in range(s.lanes):
        if bit(wires.start_lane, index):
            read_master.forgive(reads, _readers(s, index))
            write_master.forgive(writes, 1 << WRITE_CODEC + index)
            write_port.begin_job(writes.queue[WRITE_CODEC + index].port)
    if wires.start_colour:
        read_master.forgive(reads, 1 << READ_COLOUR)
        write_master.forgive(writes, 1 << WRITE_COLOUR)
        write_port.begin_job(writes.queue[WRITE_COLOUR].port)


# Jobs.


@logic
def _assign_jobs(s: Top) -> None:
    wires = s.wires
    wires.lane_run = 0
    for index in range(s.lanes):
        wires.lane_run |= (s.lane[index].slot.state_q == SLOT_RUNNING and not wires.abandon) << index
    wires.colour_run = s.colour_slot.state_q == SLOT_RUNNING and not wires.abandon
    wires.start_lane, wires.start_colour = s.ring.start_lane_q, s.ring.start_colour_q


@logic
def _tick_jobs(s: Top, answers: Answers) -> None:
    wires, writes = s.wires, s.write_master
    ready, arrived, word = answers
    colour_first = s.colour_slot.state_q != SLOT_IDLE
    oldest_lane, next_lane, refusal = s.ring.oldest_lane_q, s.lane[s.ring.next_lane_q].slot, s.ring.refusal_q

    ring_inputs = RingInputs(
        run=not wires.abandon,
        capabilities=s.capabilities,
        lanes=s.lanes,
        registers=s.register_file,
        may_start=wires.tables_allow & ring.may_start(s.ring, next_lane, s.colour_slot, s.capabilities),
        oldest=s.colour_slot if colour_first else s.lane[oldest_lane].slot,
        produced=writes.queue[WRITE_COLOUR if colour_first else WRITE_CODEC + oldest_lane].port.produced_q,
        read_failed=bit(wires.read_failed, READ_RING),
        landed=bit(wires.write_idle, WRITE_RING),
        write_failed=bit(wires.write_failed, WRITE_RING),
    )
    ring_reads = ReadPort(s.read_master, READ_RING, bit(ready, READ_RING), bit(arrived, READ_RING), word)
    wires.completed, wires.interrupts = ring.tick(
        s.ring, ring_inputs, ring_reads, writes.queue[WRITE_RING].port
    )

    for index in range(s.lanes):
        lane_inputs = SlotInputs(
            abandon=wires.abandon,
            start=bit(wires.start_lane, index),
            job=s.ring.job_q,
            refusal=refusal,
            release=wires.completed & (not colour_first and index == oldest_lane),
            outcome=core.outcome(s.lane[index].core),
            read_failed=wires.read_failed & _readers(s, index),
            write_failed=bit(wires.write_failed, WRITE_CODEC + index),
            overflow=bit(wires.overflow, WRITE_CODEC + index),
            landed=bit(wires.landed, WRITE_CODEC + index),
        )
        job_slot.tick(s.lane[index].slot, lane_inputs)

    colour_inputs = SlotInputs(
        abandon=wires.abandon,
        start=wires.start_colour,
        job=s.ring.job_q,
        refusal=refusal,
        release=wires.completed,
        outcome=Outcome(result=colour.status(s.colour), offset=0),
        read_failed=bit(wires.read_failed, READ_COLOUR),
        write_failed=bit(wires.write_failed, WRITE_COLOUR),
        overflow=bit(wires.overflow, WRITE_COLOUR),
        landed=bit(wires.landed, WRITE_COLOUR),
    )
    job_slot.tick(s.colour_slot, colour_inputs)


# Engines.


@logic
def _share_tables(s: Top) -> None:
    """It reads the lanes and the ring, and they read it, so this goes first and leaves wires."""
    wires, share = s.wires, s.table_share
    wires.tables_allow, wires.following = share.may_start_q, share.following_q
    wires.shared_event, wires.shared_tables = share.event_q, share.retained_q
    table_share.tick(share, s.lane, s.lanes, wires.lane_run, s.ring.job_q)


@logic_apart
def _follow(s: Top) -> None:
    for index in range(s.lanes):
        if bit(s.wires.following, index):
            core.follow(s.lane[index].core, s.wires.shared_event, s.wires.abandon)


@logic
def _tick_engines(s: Top, answers: Answers) -> int:
    """Those that run. Returns the stages' activity, lane after lane."""
    wires, reads, queues, activity = s.wires, s.read_master, s.write_master.queue, 0
    ready, arrived, word = answers
    setting = Setting(s.capabilities, wires.shared_tables)
    planes = ReadPort(reads, READ_PLANES, bit(ready, READ_PLANES), bit(arrived, READ_PLANES), word)
    running = wires.lane_run
    while running:
        index = lowest_one(running) & 3
        running &= running - 1
        client = READ_GATHER + index
        stream = ReadPort(reads, client, bit(ready, client), bit(arrived, client), word)
        stages = lane.tick(s.lane[index], setting, stream, planes, queues[WRITE_CODEC + index].port)
        activity |= stages << index * counters.PER_LANE
    if rarely(wires.following):
        _follow(s)
    if wires.colour_run:
        colour_reads = ReadPort(reads, READ_COLOUR, bit(ready, READ_COLOUR), bit(arrived, READ_COLOUR), word)
        activity |= colour.tick(s.colour, s.colour_slot.job_q, colour_reads, queues[WRITE_COLOUR].port)
    return activity


@logic
def _reset_engines(s: Top) -> None:
    """Those that do not run."""
    for index in range(s.lanes):
        if not bit(s.wires.lane_run, index):
            lane.reset(s.lane[index], bit(s.wires.following, index))
        if s.wires.abandon:
            core.forget_tables(s.lane[index].core)
    if not s.wires.colour_run:
        colour.reset(s.colour)


# The clock edge.


@logic_apart
def _reset(s: Top) -> None:
    s.resetting_q = s.irq_q = 0
    register_port.reset(s.register_port)
    register_file.reset(s.register_file)
    counters.reset(s.counters)
    read_master.reset(s.read_master)
    write_master.reset(s.write_master)
    ring.reset(s.ring)
    for index in range(s.lanes):
        job_slot.reset(s.lane[index].slot)
    job_slot.reset(s.colour_slot)
    s.wires.abandon = s.wires.tables_allow = 1
    s.wires.lane_run = s.wires.colour_run = 0
    s.wires.shared_tables = EVERY_TABLE
    if s.lanes > 1:
        _share_tables(s)
    _follow(s)
    _reset_engines(s)
    s.unsettled = 1


@logic_apart
def _assign_wires(s: Top) -> None:
    _assign_registers(s)
    _assign_dma(s)
    _assign_jobs(s)


@logic_apart
def _tick_control(s: Top, inputs: Inputs, answers: Answers) -> None:
    """The ring reads the register file and raises its interrupts, so the jobs go first."""
    _tick_jobs(s, answers)
    _forgive(s)
    _reset_engines(s)
    _tick_registers(s, inputs)
    s.unsettled = shortcuts.unsettled(s)


@logic
def tick(s: Top, inputs: Inputs) -> bool:
    """One rising edge of the clock. Says whether the cycle was calm."""
    calm = shortcuts.calm(s, inputs)
    if not calm:
        if inputs.rst_i:
            _reset(s)
            return False
        _assign_wires(s)
    if s.lanes > 1:
        _share_tables(s)
    wrote = s.write_master.wvalid_q & inputs.m_axi_wready
    halving = s.read_master.narrower.rready_q ^ 1
    answers = _tick_masters(s, inputs)
    if calm:
        shortcuts.tick_control(s, answers)
    else:
        _tick_control(s, inputs, answers)
    activity = _tick_engines(s, answers)
    _tick_counters(s, wrote, halving if s.read_master.wide else answers.arrived != 0, activity)
    return calm


@logic
def drive(s: Top, outputs: Outputs, calm: int) -> None:
    """Shows the registers at the output pins. `calm` is what `tick` returned."""
    port, reads, writes = s.register_port, s.read_master, s.write_master
    outputs.m_axi_awvalid = writes.awvalid_q
    outputs.m_axi_wvalid = writes.wvalid_q
    outputs.m_axi_wdata, outputs.m_axi_wdata_high = writes.wdata_q[0], writes.wdata_q[1]
    outputs.m_axi_wstrb = writes.wstrb_q
    outputs.m_axi_wlast = writes.wlast_q
    outputs.m_axi_arvalid = reads.arvalid_q
    outputs.m_axi_rready = reads.narrower.rready_q
    if shortcuts.same_addresses(s, calm):
        return
    outputs.m_axi_awid = writes.awid_q
    outputs.m_axi_awaddr = writes.awaddr_q << 3
    outputs.m_axi_awlen = writes.awlen_q
    outputs.m_axi_arid = reads.arid_q
    outputs.m_axi_araddr = reads.araddr_q << 3
    outputs.m_axi_arlen = reads.arlen_q
    if calm:
        return
    outputs.irq_o = s.irq_q
    outputs.s_axil_awready = port.awready_q
    outputs.s_axil_wready = port.wready_q
    outputs.s_axil_bvalid = port.bvalid_q
    outputs.s_axil_arready = port.arready_q
    outputs.s_axil_rvalid = port.rvalid_q
    outputs.s_axil_rdata = port.rdata_q
    outputs.s_axil_bresp = outputs.s_axil_rresp = ports.OKAY
    outputs.m_axi_awsize = outputs.m_axi_arsize = ports.EIGHT_BYTES + reads.wide
    outputs.m_axi_awburst = outputs.m_axi_arburst = ports.INCREMENTING
    outputs.m_axi_bready = 1
