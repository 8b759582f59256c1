"""The whole chip; its twin is jpegchip.sv.

No wire between blocks depends on an input pin. A block that reads another's registers ticks before it, or
is given values that were read before that block ticked.
"""

from jpegchip.hw_model import fifo, ports
from jpegchip.hw_model.codec import core
from jpegchip.hw_model.codec.core import Core
from jpegchip.hw_model.codec.frame_parser import LOSSLESS_LINE
from jpegchip.hw_model.colour import colour as colour_engine
from jpegchip.hw_model.compiler import logic
from jpegchip.hw_model.control import counters, job_slot, register_file, register_port, ring
from jpegchip.hw_model.control.counters import Counters
from jpegchip.hw_model.control.job_slot import JobSlot
from jpegchip.hw_model.control.register_file import RegisterFile
from jpegchip.hw_model.control.register_port import RegisterPort
from jpegchip.hw_model.control.ring import Ring
from jpegchip.hw_model.dma import gather, read_master, write_master, write_port
from jpegchip.hw_model.dma.gather import Gather
from jpegchip.hw_model.dma.read_master import ReadMaster
from jpegchip.hw_model.dma.write_master import WriteMaster
from jpegchip.hw_model.ports import Inputs, Outputs
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.state import State

_CODEC_READERS = 1 << read_master.GATHER | 1 << read_master.PLANES


class Top(State):
    capabilities: int  # the build parameters
    codec_ran: int  # the RTL resets a stopped engine in every cycle; once is enough here
    colour_ran: int
    resetting_q: int
    irq_q: int
    register_port: RegisterPort
    register_file: RegisterFile
    counters: Counters
    ring: Ring
    codec_slot: JobSlot
    colour_slot: JobSlot
    read_master: ReadMaster
    write_master: WriteMaster
    gather: Gather
    core: Core
    colour: colour_engine.Colour


@logic
def _busy(s: Top) -> bool:
    return s.register_file.enable != 0 and s.ring.head_q != s.register_file.ring_tail


@logic
def _read_register(s: Top, address: int) -> int:
    if address == regmap.IDENTITY:
        return regmap.IDENTITY_MAGIC_VALUE
    if address == regmap.VERSION:
        return regmap.VERSION_MAJOR_VALUE << regmap.VERSION_MAJOR_SHIFT | regmap.VERSION_MINOR_VALUE
    if address == regmap.CAPABILITIES:
        return s.capabilities
    if address == regmap.LIMITS:
        colour_line = regmap.LIMITS_COLOUR_LINE if s.capabilities & regmap.CAPABILITIES_COLOUR else 0
        return colour_line | (LOSSLESS_LINE if s.capabilities & regmap.CAPABILITIES_LOSSLESS else 0)
    if address == regmap.STATE:
        return _busy(s) | (s.resetting_q | s.register_file.soft_reset) << 1 | s.ring.halted_q << 2
    if address == regmap.RING_HEAD:
        return s.ring.head_q
    return register_file.read(s.register_file, address) | counters.read(s.counters, address)


@logic
def _landed(s: Top) -> int:
    """A bit for each of the write master's clients, set if its reads and writes have all ended."""
    reads, writes = s.read_master, s.write_master
    ring_landed = read_master.idle(reads, read_master.RING) and write_master.idle(writes, write_master.RING)
    codec_read = read_master.idle(reads, read_master.GATHER) and read_master.idle(reads, read_master.PLANES)
    codec_landed = codec_read and write_master.idle(writes, write_master.CODEC)
    colour_read = read_master.idle(reads, read_master.COLOUR)
    colour_landed = colour_read and write_master.idle(writes, write_master.COLOUR)
    return ring_landed | codec_landed << write_master.CODEC | colour_landed << write_master.COLOUR


@logic
def _run_codec(s: Top, read_ready: int, arrived: int, word: int, read_failed: int, fault: int) -> int:
    job, reads, source = s.codec_slot.job_q, s.read_master, s.gather
    result = core.result(s.core)
    offset = core.offset(s.core) if result else 0
    valid = not fifo.empty(source.keep)
    data, keep = fifo.head(source.data, gather.DEPTH), fifo.head(source.keep, gather.DEPTH)
    activity, taken = core.tick(
        s.core,
        s.capabilities,
        job,
        valid,
        data,
        keep,
        keep == 0,
        reads,
        (read_ready >> read_master.PLANES) & 1,
        (arrived >> read_master.PLANES) & 1,
        word,
        s.write_master.codec,
    )
    ready = (read_ready >> read_master.GATHER) & 1
    activity |= gather.tick(source, job, reads, ready, (arrived >> read_master.GATHER) & 1, word, taken)
    job_slot.run(s.codec_slot, result, offset, read_failed & _CODEC_READERS, fault)
    return activity


@logic
def _run_colour(s: Top, read_ready: int, arrived: int, word: int, read_failed: int, fault: int) -> int:
    job, client, port = s.colour_slot.job_q, read_master.COLOUR, s.write_master.colour
    job_slot.run(s.colour_slot, colour_engine.status(s.colour), 0, (read_failed >> client) & 1, fault)
    ready = (read_ready >> client) & 1
    return colour_engine.tick(s.colour, job, s.read_master, ready, (arrived >> client) & 1, word, port)


@logic
def _work(s: Top, inputs: Inputs) -> tuple[int, int]:
    """Everything but the registers. Returns the counters' events and the interrupt's."""
    reads, writes, codec, colour = s.read_master, s.write_master, s.codec_slot, s.colour_slot
    resetting, codec_state, colour_state = s.resetting_q, codec.state_q, colour.state_q
    arrived, word, read_failed, write_failed = reads.arrived_q, reads.data_q, reads.failed_q, writes.failed_q
    read_ready = 0
    for client in range(read_master.CLIENTS):
        read_ready |= read_master.ready(reads, client) << client
    codec_fault = job_slot.write_fault((write_failed >> write_master.CODEC) & 1, writes.codec.overflow_q)
    colour_fault = job_slot.write_fault((write_failed >> write_master.COLOUR) & 1, writes.colour.overflow_q)
    ending = (codec_state | colour_state) >= job_slot.DRAINING
    landed = _landed(s) if ending or resetting else 0
    ring_landed = write_master.idle(writes, write_master.RING)
    ring_failed = ((read_failed >> read_master.RING) | (write_failed >> write_master.RING)) & 1
    started = ring.NO_SLOT if resetting else ring.starting(s.ring, codec, colour, s.capabilities, ring_failed)

    reads_forgiven = writes_forgiven = -1 if resetting else 0
    if started == ring.CODEC_SLOT:
        reads_forgiven, writes_forgiven = _CODEC_READERS, 1 << write_master.CODEC
        write_port.begin_job(writes.codec)
    elif started == ring.COLOUR_SLOT:
        reads_forgiven, writes_forgiven = 1 << read_master.COLOUR, 1 << write_master.COLOUR
        write_port.begin_job(writes.colour)
    read_master.tick(reads, inputs, reads_forgiven)
    write_master.tick(writes, inputs, writes_forgiven)

    events = (arrived != 0) << counters.READ_BEAT
    if codec_state == job_slot.RUNNING and not resetting:
        events |= _run_codec(s, read_ready, arrived, word, read_failed, codec_fault)
        s.codec_ran = 1
    elif s.codec_ran:
        gather.reset(s.gather)
        core.reset(s.core)
        s.codec_ran = 0
    if colour_state == job_slot.RUNNING and not resetting:
        events |= _run_colour(s, read_ready, arrived, word, read_failed, colour_fault)
        s.colour_ran = 1
    elif s.colour_ran:
        colour_engine.reset(s.colour)
        s.colour_ran = 0

    if resetting:
        _abandon_jobs(s)
        s.resetting_q = landed != (1 << write_master.CLIENTS) - 1
        return events, 0

    interrupts = 0
    if ending:
        if codec_state == job_slot.DRAINING:
            job_slot.drain(codec, (landed >> write_master.CODEC) & 1, codec_fault)
        if colour_state == job_slot.DRAINING:
            job_slot.drain(colour, (landed >> write_master.COLOUR) & 1, colour_fault)
        if (colour_state or codec_state) == job_slot.DONE:
            oldest = colour if colour_state else codec
            produced = writes.colour.produced_q if colour_state else writes.codec.produced_q
            failed = (write_failed >> write_master.RING) & 1
            if ring.retire(s.ring, s.register_file, oldest, produced, writes.ring, ring_landed, failed):
                oldest.state_q = job_slot.IDLE
                events |= 1 << counters.JOB
                good = oldest.result_q & regmap.JOB_RESULT_STATUS == regmap.STATUS_OK
                interrupts = regmap.IRQ_STATUS_DONE | (0 if good else regmap.IRQ_STATUS_FAILED)
    if started:
        slot = codec if started == ring.CODEC_SLOT else colour
        job_slot.start(slot, s.ring.job_q, ring.refusal(s.ring, s.capabilities))
    ring.fetch(s.ring, s.register_file, reads, read_ready & 1, arrived & 1, word, started)
    if ring_failed and not s.ring.halted_q:
        s.ring.halted_q = 1
        interrupts |= regmap.IRQ_STATUS_HALTED
    return events, interrupts


@logic
def _abandon_jobs(s: Top) -> None:
    ring.reset(s.ring)
    s.codec_slot.state_q = s.colour_slot.state_q = job_slot.IDLE
    core.forget_tables(s.core)


@logic
def _reset(s: Top) -> None:
    s.resetting_q = s.irq_q = 0
    register_port.reset(s.register_port)
    register_file.reset(s.register_file)
    counters.reset(s.counters)
    read_master.reset(s.read_master)
    write_master.reset(s.write_master)
    _abandon_jobs(s)
    gather.reset(s.gather)
    core.reset(s.core)
    colour_engine.reset(s.colour)


@logic
def tick(s: Top, inputs: Inputs) -> None:
    """One rising edge of the clock."""
    if inputs.rst_i:
        _reset(s)
        return
    port, registers = s.register_port, s.register_file
    resetting, soft_reset, clear_counters = s.resetting_q, registers.soft_reset, registers.clear_counters
    s.irq_q = registers.irq_status & registers.irq_mask != 0
    events = _busy(s) << counters.ACTIVE
    events |= (s.write_master.wvalid_q & inputs.m_axi_wready) << counters.WRITE_BEAT
    writing = False
    if not register_port.quiet(port, inputs):
        writing = register_port.writing(port)
        register_port.tick(port, inputs, _read_register(s, port.araddr_q))

    activity, interrupts = _work(s, inputs)
    s.resetting_q |= soft_reset
    register_file.tick(registers, writing, port.awaddr_q, port.wdata_q, port.wstrb_q, interrupts, resetting)
    counters.tick(s.counters, events | activity, clear_counters)


@logic
def drive(s: Top, outputs: Outputs) -> None:
    """Shows the registers at the output pins."""
    port, reads, writes = s.register_port, s.read_master, s.write_master
    outputs.irq_o = s.irq_q
    outputs.s_axil_awready = port.awready_q
    outputs.s_axil_wready = port.wready_q
    outputs.s_axil_bvalid = port.bvalid_q
    outputs.s_axil_arready = port.arready_q
    outputs.s_axil_rvalid = port.rvalid_q
    outputs.s_axil_rdata = port.rdata_q
    outputs.s_axil_bresp = outputs.s_axil_rresp = ports.OKAY
    outputs.m_axi_awvalid = writes.awvalid_q
    outputs.m_axi_awid = writes.awid_q
    outputs.m_axi_awaddr = writes.awaddr_q << 3
    outputs.m_axi_awlen = writes.awlen_q
    outputs.m_axi_wvalid = writes.wvalid_q
    outputs.m_axi_wdata = writes.wdata_q
    outputs.m_axi_wstrb = writes.wstrb_q
    outputs.m_axi_wlast = writes.wlast_q
    outputs.m_axi_arvalid = reads.arvalid_q
    outputs.m_axi_arid = reads.arid_q
    outputs.m_axi_araddr = reads.araddr_q << 3
    outputs.m_axi_arlen = reads.arlen_q
    outputs.m_axi_awsize = outputs.m_axi_arsize = ports.EIGHT_BYTES
    outputs.m_axi_awburst = outputs.m_axi_arburst = ports.INCREMENTING
    outputs.m_axi_bready = outputs.m_axi_rready = 1
