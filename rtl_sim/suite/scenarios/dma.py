"""How each kind of job treats memory: its buffers, their addresses, bus errors and resets."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator

from jpegchip.driver import markers
from jpegchip.driver.counters import Counters
from jpegchip.driver.descriptor import ALIGNMENT, GATHER_ENTRY, Job, aligned, gather_list
from jpegchip.driver.markers import HuffmanTable, marker_segment
from jpegchip.driver.watchdog import WATCHDOG_CYCLES
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.registers.regmap import Operation, Status
from jpegchip.rtl_sim.suite.case import expect
from jpegchip.rtl_sim.suite.datastreams import damaged
from jpegchip.rtl_sim.suite.datastreams.sequential import (
    EOI,
    SOI,
    UNIT_STEPS,
    gray_sample,
    random_blocks,
    random_sample,
)
from jpegchip.rtl_sim.suite.datastreams.turbo import Parts
from jpegchip.rtl_sim.suite.kinds import KINDS, Kind, kinds_of
from jpegchip.rtl_sim.suite.rig import ENDS_WELL, Rig
from jpegchip.rtl_sim.suite.scenarios import WHOLE_ADDRESS_SPACE, Tier, draw_seed, register, scenario
from jpegchip.rtl_sim.suite.sequences import (
    expect_registers,
    expect_reset,
    gather_entries,
    latest_batch,
    submit,
)
from jpegchip.rtl_sim.suite.trial import Operand, Trial
from jpegchip.rtl_sim.suite.workspace import Area

_STARVED = 0.94
_MORE_THAN_A_QUEUE = 8192  # bytes
_EXPANDING = Operation.DECODE, Operation.TO_PIXELS, Operation.DECODE_PIXELS
_SETTLING = 300  # cycles in which a write that was still on its way would land


def _for_each_kind(**options: Any) -> Callable[[Callable[[Rig, Generator, Kind], None]], None]:
    def decorate(function: Callable[..., None]) -> None:
        for kind in KINDS:
            title = f"{function.__name__}_in_{kind.name}"
            register(partial(function, kind=kind), title, __name__, *kind.needs, since=kind.since, **options)

    return decorate


def _inputs(rig: Rig, job: Job) -> list[Area]:
    """The gather list, and the words that hold each of its pieces."""
    pieces = [Area(at - at % ALIGNMENT, at % ALIGNMENT + size) for at, size in gather_entries(rig, job)]
    return [Area(job.gather_list, GATHER_ENTRY.size * len(pieces)), *pieces] if pieces else []


@scenario(tier=Tier.BROAD)
def alignments(rig: Rig, rng: Generator) -> None:
    """Pieces of every length at every alignment, and empty ones."""
    sample = random_sample(draw_seed(rng), largest=16, restarts=False)
    scan = sample.data.rindex(b"\xff\xda")
    rig.check_sample(
        sample, cuts=[0, 1, 1, *sorted(rng.integers(2, len(sample.data), 30).tolist()), len(sample.data)]
    )
    rig.check_sample(sample, cuts=range(scan, min(scan + 40, len(sample.data))))
    rig.check_once(
        Trial("DECODE of tables", rig.decode_job(damaged.TABLES + EOI, keep_tables=True), ENDS_WELL)
    )
    whole = gray_sample(random_blocks(rng, (1, 1), UNIT_STEPS, 8))
    for skew, padding in product(range(8), range(8)):
        data = SOI + whole.data[len(damaged.TABLES) : -len(EOI)] + b"\xff" * padding + EOI
        rig.check_sample(
            whole._replace(data=data), skew=skew, cuts=[padding + 8 * (skew % 2)], use_tables=True
        )
    ones = gray_sample(
        np.full((1, 2, 64), 15) * (np.arange(64) > 0),
        lengths=({0: 1}, {4: 8} | {n: n - 4 for n in range(5, 12)}),
    )
    rig.check_sample(ones, cuts=range(len(Parts(ones.data).header), len(ones.data)))
    nothing = replace(rig.decode_job(b""), gather_count=0)
    rig.check(Trial("DECODE of an empty gather list", nothing, {"status": Status.TRUNCATED, "offset": 0}))


@scenario()
def input_that_ends_while_the_parser_is_busy(rig: Rig, rng: Generator) -> None:
    """Short tables are slow to load, so for some length the last word arrives into a full queue."""
    table = HuffmanTable(1, 0, bytes([1, *[0] * 15]), b"\0").to_bytes()
    for words in product(range(8), range(3)):
        before, after = (marker_segment(markers.COM, rng.bytes(8 * count)) for count in words)
        data = SOI + before + table * 14 + after + EOI
        rig.check_once(Trial("DECODE of tables", rig.decode_job(data), ENDS_WELL | {"offset": len(data)}))


@scenario(memory=WHOLE_ADDRESS_SPACE)
def wide_counts_and_lengths(rig: Rig, rng: Generator) -> None:
    """A job ends at EOI, however much input is listed after it."""
    data = SOI + marker_segment(markers.COM, rng.bytes(300)) + EOI
    result = ENDS_WELL | {"offset": len(data)}
    empty_pieces = bytes(GATHER_ENTRY.size << 15)
    start = rig.memory.place(data, skew=3)
    entries = rig.memory.place(gather_list([(start, 1), (start + 1, len(data) - 1)]) + empty_pieces)
    for bit in range(1, 16):
        rig.check(Trial(f"DECODE of 2^{bit} pieces", Job(Operation.DECODE, entries, 1 << bit), result))
    for bit in range(9, (rig.bus.memory_size - start).bit_length()):
        for length in 1 << bit, (1 << bit) + 1:
            job = Job(Operation.DECODE, rig.memory.place(gather_list([(start, length)])), 1)
            rig.check(Trial(f"DECODE of a piece of {length:#x} bytes", job, result))
    rig.check(Trial("DECODE of 300 pieces", rig.decode_job(data, cuts=range(300)), result))


@_for_each_kind(memory=WHOLE_ADDRESS_SPACE)
def far_addresses(rig: Rig, rng: Generator, kind: Kind) -> None:
    rig.memory.scatter(rng)
    for _ in range(8):
        rig.check_once(kind.make(rig, rng, int(rng.integers(1, 3)), int(rng.choice([1, 2, 9]))))


@_for_each_kind()
def sizes_and_strides(rig: Rig, rng: Generator, kind: Kind) -> None:
    """Too small by little and by much, and with each high bit set."""
    good = kind.make(rig, rng, 1, 2)
    for operand in good.operands:
        area = operand.area
        changes = [{"size": size} for size in (0, area.size - 1, int(rng.integers(area.size)))]
        if area.rows > 1:
            changes += [{"stride": stride} for stride in (0, aligned(area.width) - ALIGNMENT, 2**32 - 8)]
            bits = [bit for bit in range(6, 32) if operand.plane in (None, bit % 4)]
            changes += [{"stride": area.stride + (1 << bit)} for bit in bits]
        if good.job.operation == Operation.ENCODE and not operand.written:
            changes += [{"width": 0}, {"height": 0}]
            if "lossless" not in kind.needs:
                changes += [{"width": (1 << bit) + 1} for bit in range(8, 16) if bit % 4 == operand.plane]
        for change in changes:
            end = area.base + change.get("size", area.size) // ALIGNMENT * ALIGNMENT
            end += -end % rig.beat_bytes
            rig.bus.fail_addresses(end, end + 64, writes=False)  # it may not read a beat past the size
            rig.check(
                good.with_buffer(operand.plane, **change).failing(
                    operand.if_too_small, f"{change} for {operand}"
                )
            )
    rig.bus.fail_addresses(0, 0)
    for bit in range(max(operand.area.size for operand in good.operands).bit_length(), 32):
        large = replace(good, subject=f"{good.subject}, with sizes of 2^{bit},")
        for operand in good.operands:
            large = large.with_buffer(operand.plane, size=1 << bit)
        rig.check(large)


@_for_each_kind()
def bus_errors(rig: Rig, rng: Generator, kind: Kind) -> None:
    """Each fails its own job, and not the next. One just outside a buffer fails none."""
    good, after = kind.make(rig, rng, 1, 3), kind.make(rig, rng, 1, 1)
    for operand in *good.operands, *(Operand(None, area) for area in _inputs(rig, good.job)):
        area = operand.area
        inside = area.base + area.stride * int(rng.integers(area.rows)) + int(rng.integers(area.width))
        for address in {area.base, inside, area.base + area.size - 1}:
            rig.bus.fail_addresses(address, address + 1)
            rig.check(
                good.failing(operand.if_bus_fails, f"a bus error at {address:#x}"),
                *[after] * (address == inside),
            )
        end = area.base + area.size
        for address in area.base - area.base % rig.beat_bytes - 1, end + -end % rig.beat_bytes:
            rig.bus.fail_addresses(address, address + 1)
            rig.check(replace(good, subject=f"{good.subject}, with a bus error outside it at {address:#x},"))
    rig.bus.fail_addresses(0, 0)
    beyond = rig.bus.memory_size + 8 * int(rng.integers(2**28))
    for operand in good.operands[0], good.operands[-1]:
        outside = good.with_buffer(operand.plane, base=beyond)
        rig.check(outside.failing(operand.if_bus_fails, f"{operand} where there is no memory"), after)
    if good.job.gather_count:
        rig.check(
            good.changed(gather_list=beyond).failing(Status.READ_ERROR, "its list past the memory"), after
        )


@_for_each_kind()
def starved_of_memory(rig: Rig, rng: Generator, kind: Kind) -> None:
    with rig.bus.stalling(_STARVED):
        trial = kind.make(rig, rng, 2, 18)
        produced = rig.check_once(trial).produced
    # These write no less than they read. Which other stages wait depends on the pipeline's queues.
    if produced >= _MORE_THAN_A_QUEUE and trial.job.operation in _EXPANDING:
        lanes = Counters.read(rig.bus, rig.capabilities.lanes).lane_blocked
        blocked = sum(lane["writer"] + lane["colour"] for lane in lanes)
        expect("whether WRITER_BLOCKED or COLOUR_BLOCKED rose while the memory stalled", blocked > 0, True)


def _await_sign(rig: Rig, sign: str) -> bool:
    """Returns as soon as a host that looks only at this could know that the first job has ended."""
    bus, end = rig.bus, rig.bus.cycle + 10 * WATCHDOG_CYCLES
    if sign == "the interrupt":
        return bus.wait_interrupt(end - bus.cycle)
    status = rig.ring.base + regmap.JOB_RESULT
    while bus.cycle < end:
        if sign == "RING_HEAD":
            if bus.read_register(regmap.RING_HEAD):
                return True
        elif bus.read_memory(status, 1)[0] != Status.PENDING:
            return True
        else:
            bus.clock_with()
    return False


@_for_each_kind()
def completion(rig: Rig, rng: Generator, kind: Kind) -> None:
    """Data and result have landed at each sign of the end, and a job that failed writes nothing after it."""
    good = kind.make(rig, rng, 2, 9)
    output = next(operand for operand in good.operands if operand.written)
    short = good.with_buffer(output.plane, size=output.area.size // 2).failing(
        Status.OUTPUT_FULL, "half the room"
    )
    small = kind.make(rig, rng, 1, 2)  # since polling is slow
    for trial, sign in (
        (good, "the interrupt"),
        (short, "the interrupt"),
        (small, "RESULT"),
        (small, "RING_HEAD"),
    ):
        rig.wipe_outputs(good, small)
        rig.ring.start()
        submit(rig, trial.job)
        expect(f"{trial.subject}: whether {sign} shows its end", _await_sign(rig, sign), True)
        result, when = rig.ring.result_in(0), f"once {sign} shows its end"
        replace(trial, subject=f"{when}, {trial.subject}").judge(result, rig.memory)
        with rig.memory.watching(f"{when}, {trial.subject}"):
            rig.bus.wait_interrupt(WATCHDOG_CYCLES)
            rig.pause(_SETTLING)
        events = regmap.IRQ_STATUS_DONE | regmap.IRQ_STATUS_FAILED * (trial is short)
        expect_registers(rig, f"after {trial.subject}", IRQ_STATUS=events)
        least = 1 if trial is short else result.produced // 8  # a beat takes a cycle
        expect(f"{trial.subject}: CYCLES", result.cycles, range(least, latest_batch(rig) + 1))
    rig.ring.start()


@_for_each_kind()
def resets(rig: Rig, rng: Generator, kind: Kind) -> None:
    """At any moment of a job, by the pin for one cycle or by CONTROL."""
    abandoned, after = kind.make(rig, rng, 2, 5), kind.make(rig, rng, 1, 1)
    cycles = rig.check(abandoned)[0].cycles
    for number in range(10):
        with rig.memory.watching(f"{abandoned.subject}, cut short by a reset,", abandoned.writable):
            submit(rig, abandoned.job, abandoned.job)
            rig.bus.wait_interrupt(
                int(rng.integers(1, 100 if number < 2 else min(cycles, WATCHDOG_CYCLES) + 100))
            )
            if rng.random() < 0.4:
                rig.bus.clock_with(rst_i=1)
                rig.bus.clock_with(rst_i=0)
                expect_reset(rig, "after the reset pin in mid-job")
            rig.ring.start()
        rig.check(replace(after, subject=f"after a reset, {after.subject}"))


@scenario(tier=Tier.OURS)
def answers_that_outlive_a_reset(rig: Rig, rng: Generator) -> None:
    """The memory was not reset with the chip, and goes on answering."""
    for kind in kinds_of(rig):
        trial = kind.make(rig, rng, 1, 4)
        submit(rig, trial.job)
        rig.bus.wait_interrupt(int(rng.integers(50, 1000)))
        rig.bus.hard_reset()
        for _ in range(40):
            pins = {f"m_axi_{name}": int(rng.integers(4)) for name in ("rid", "rresp", "bid", "bresp")}
            rig.bus.clock_with(m_axi_rvalid=1, m_axi_bvalid=1, m_axi_rlast=int(rng.integers(2)), **pins)
        rig.pause(4)
        expect_reset(rig, "after late answers")
        rig.ring.start()
        rig.check_once(trial)

    # A beat that is later still passes for a descriptor's. That job is lost, but a soft reset mends the chip.
    submit(rig, Job(0))
    for _ in range(_SETTLING):
        if rig.bus.pin("m_axi_arvalid"):
            break
        rig.bus.clock_with()
    rig.bus.clock_with()
    rig.bus.clock_with(m_axi_rvalid=1, m_axi_rid=0, m_axi_rdata=0, m_axi_rresp=0, m_axi_rlast=1)
    rig.pause(2000)
    rig.ring.start()
    rig.check_once(KINDS[0].make(rig, rng, 1, 1))


@scenario(tier=Tier.LONG)
def longest_gather_list(rig: Rig, rng: Generator) -> None:
    start = rig.memory.place(SOI + EOI)
    entries = gather_list([(start, 2), *[(start, 0)] * 65533, (start + 2, 2)])
    job = Job(Operation.DECODE, rig.memory.place(entries), 65535)
    rig.check(Trial("DECODE of 65,535 pieces", job, ENDS_WELL | {"offset": 4}))
