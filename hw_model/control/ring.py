"""Fetches descriptors one ahead, starts their jobs, and writes their results back in order.

A colour job starts when all earlier jobs have completed. A codec job may start beside a colour job that
allows it, so when both slots are in use the colour job is the older. Lanes take codec jobs in turn.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.common.types import Result, WriteBeat
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.control.job_slot import JobSlot
from jpegchip.hw_model.control.register_file import RegisterFile
from jpegchip.hw_model.control.types import SLOT_DONE, SLOT_IDLE
from jpegchip.hw_model.dma import read_master, write_port
from jpegchip.hw_model.dma.read_master import ReadPort
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.hdl.bits import MASK16, WORD_ADDRESS
from jpegchip.hw_model.hdl.bundles import unpack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap

_EMPTY, _FETCHING, _FETCHED = range(3)
_NO_RESULT, _SECOND_WORD, _LANDING = range(3)
_DESCRIPTOR_WORDS = regmap.JOB_BYTES // 8
_RESULT_WORD = regmap.JOB_PRODUCED // 8


class Ring(State):
    """The chip's place in the descriptor ring, and the descriptor that it has fetched."""

    fetch_state_q: int
    fetched_q: int
    word_q: int
    job_q: Annotated[Words, descriptor.WORDS]
    result_state_q: int
    head_q: int
    halted_q: int
    next_lane_q: int
    oldest_lane_q: int
    start_lane_q: int  # a bit for each
    start_colour_q: int
    refusal_q: int


class RingInputs(NamedTuple):
    """The ring's input ports."""

    run: int
    capabilities: int
    lanes: int
    registers: RegisterFile
    may_start: int
    oldest: JobSlot
    produced: int  # by that job
    read_failed: int
    landed: int
    write_failed: int


class Decisions(NamedTuple):
    """What the ring does to the oldest job at an edge."""

    completed: bool
    interrupts: int  # as IRQ_STATUS


@logic
def reset(s: Ring) -> None:
    s.fetch_state_q = _EMPTY
    s.result_state_q = _NO_RESULT
    s.fetched_q = s.head_q = s.halted_q = 0
    s.next_lane_q = s.oldest_lane_q = s.start_lane_q = s.start_colour_q = 0


@logic
def _wants_colour(s: Ring) -> bool:
    operation = descriptor.operation(s.job_q)
    return operation == regmap.OPERATION_TO_PIXELS or operation == regmap.OPERATION_TO_PLANES


@logic
def _refusal(s: Ring, capabilities: int) -> int:
    """The status of a fetched job that cannot start, or zero."""
    operation = descriptor.operation(s.job_q)
    if _wants_colour(s):
        needed = regmap.CAPABILITIES_COLOUR
    elif operation == regmap.OPERATION_ENCODE:
        needed = regmap.CAPABILITIES_ENCODER
    elif operation == regmap.OPERATION_DECODE_PIXELS:
        needed = regmap.CAPABILITIES_SCALE if descriptor.scale(s.job_q) else regmap.CAPABILITIES_PIXELS
    else:
        needed = regmap.CAPABILITIES_DECODER if operation == regmap.OPERATION_DECODE else 0
    if not capabilities & needed:
        return regmap.STATUS_UNSUPPORTED_OPERATION
    return regmap.STATUS_BAD_DESCRIPTOR if descriptor.misaligned(s.job_q) else 0


@logic
def _for_colour(s: Ring, capabilities: int) -> bool:
    """The fetched job goes in the colour slot. Without a colour engine there is only one slot."""
    return _wants_colour(s) and capabilities & regmap.CAPABILITIES_COLOUR != 0


@logic
def may_start(s: Ring, next_lane: JobSlot, colour: JobSlot, capabilities: int) -> bool:
    """A job has been fetched, and the jobs before it let it start."""
    if next_lane.state_q != SLOT_IDLE or s.fetch_state_q != _FETCHED or s.halted_q:
        return False
    if colour.state_q == SLOT_IDLE:
        return True
    return descriptor.asks(colour.job_q, regmap.JOB_COMMAND_OVERLAP) and not _for_colour(s, capabilities)


@logic
def _address(registers: RegisterFile, count: int) -> int:
    index = count & ((1 << registers.ring_order_q) - 1)
    return ((registers.ring_base_q >> 3) + index * _DESCRIPTOR_WORDS) & WORD_ADDRESS


@logic
def fetch(s: Ring, registers: RegisterFile, reads: ReadPort) -> None:
    if s.fetch_state_q == _FETCHED:
        return
    if rarely(s.fetch_state_q == _FETCHING):
        if reads.arrived:
            s.job_q[s.word_q] = reads.word
            if s.word_q == descriptor.WORDS - 1:
                s.fetch_state_q = _FETCHED
            s.word_q += 1
    elif rarely(
        s.fetched_q != registers.ring_tail_q and registers.enable_q and reads.ready and not s.halted_q
    ):
        read_master.request(reads, _address(registers, s.fetched_q), descriptor.WORDS)
        s.fetched_q = (s.fetched_q + 1) & MASK16
        s.word_q = 0
        s.fetch_state_q = _FETCHING


@logic
def _lane_after(lane: int, lanes: int) -> int:
    return 0 if lane == lanes - 1 else lane + 1


@logic
def _retire(s: Ring, inputs: RingInputs, port: WritePort) -> bool:
    """Writes the result of the oldest job, which is done. Says whether it completes in this cycle."""
    if s.result_state_q == _LANDING:
        if inputs.landed and not inputs.write_failed:
            s.result_state_q = _NO_RESULT
            s.head_q = (s.head_q + 1) & MASK16
            s.oldest_lane_q = _lane_after(s.oldest_lane_q, inputs.lanes)
            return True
    elif not port.valid_q:
        oldest, second = inputs.oldest, s.result_state_q == _SECOND_WORD
        low, high = (oldest.offset_q, oldest.result_q) if second else (inputs.produced, oldest.cycles_q)
        beat = WriteBeat(
            base=_address(inputs.registers, s.head_q),
            size=_DESCRIPTOR_WORDS,
            offset=_RESULT_WORD + second,
            data=low | high << 32,
            strobe=0xFF,
            last=second,
        )
        write_port.put(port, beat)
        s.result_state_q += 1
    return False


@logic
def tick(s: Ring, inputs: RingInputs, reads: ReadPort, port: WritePort) -> Decisions:
    if not inputs.run:
        reset(s)
        return Decisions(completed=False, interrupts=0)
    failed = inputs.read_failed or inputs.write_failed
    fetch(s, inputs.registers, reads)
    s.start_lane_q = s.start_colour_q = 0
    if inputs.may_start and not failed:
        s.start_colour_q = _for_colour(s, inputs.capabilities)
        s.start_lane_q = (not s.start_colour_q) << s.next_lane_q
        s.next_lane_q = _lane_after(s.next_lane_q, inputs.lanes)
        s.refusal_q = _refusal(s, inputs.capabilities)
        s.fetch_state_q = _EMPTY
    completed = inputs.oldest.state_q == SLOT_DONE and _retire(s, inputs, port)
    interrupts = 0
    if completed:
        good = unpack(Result, inputs.oldest.result_q).status == regmap.STATUS_OK
        interrupts = regmap.IRQ_STATUS_DONE | (0 if good else regmap.IRQ_STATUS_FAILED)
    if failed and not s.halted_q:
        s.halted_q = 1
        interrupts |= regmap.IRQ_STATUS_HALTED
    return Decisions(completed, interrupts)
