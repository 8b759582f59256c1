"""The register map, the counters and the AXI4-Lite port."""

from collections.abc import Callable
from functools import partial

from numpy.random import Generator

from jpegchip.driver.counters import Counters
from jpegchip.driver.watchdog import WATCHDOG_CYCLES
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.sim.simulated_bus import ACCESS_CYCLES
from jpegchip.rtl_sim.suite.case import WrongResultError, expect
from jpegchip.rtl_sim.suite.kinds import DECODING, kinds_of
from jpegchip.rtl_sim.suite.rig import Rig
from jpegchip.rtl_sim.suite.scenarios import REGISTERS, Tier, scenario
from jpegchip.rtl_sim.suite.sequences import expect_registers, poll, submit

# Each register's, by its offset: the constants that are no field, code, stage or part of a descriptor.
_NAMES = {
    offset: name
    for name, offset in vars(regmap).items()
    if isinstance(offset, int)
    and not name.startswith(("JOB_", "STAGE", "STATUS_", "OPERATION_", "PIXEL_FORMAT_"))
    and not any(name.startswith(f"{other}_") for other in vars(regmap))
}
# The bits that keep what is written, of the registers that nothing else changes.
_WRITABLE = {
    regmap.RING_BASE: regmap.RING_BASE_ADDRESS,
    regmap.RING_SIZE: regmap.RING_SIZE_ORDER,
    regmap.RING_TAIL: regmap.RING_TAIL_COUNT,
    regmap.IRQ_MASK: regmap.IRQ_MASK_ENABLED,
}
_STAGES = [name.removesuffix("_BUSY") for name in _NAMES.values() if name.endswith("_BUSY")]
_SHARED_STAGES = "READER", "WRITER"  # which a pipeline may use for any job
_CONSTANT = regmap.IDENTITY, regmap.VERSION, regmap.CAPABILITIES, regmap.LIMITS
_CAPABILITY_BITS = 2 * regmap.CAPABILITIES_WIDE_DMA - 1 | regmap.CAPABILITIES_PIXEL_LINE
_CONTROL_BITS = regmap.CONTROL_ENABLE | regmap.CONTROL_SOFT_RESET | regmap.CONTROL_CLEAR_COUNTERS
_WORD = 2**32 - 1
_SLACK = 8  # cycles by which two counters may disagree about the same moment
_PAYLOADS = {"aw": ["s_axil_awaddr"], "w": ["s_axil_wdata", "s_axil_wstrb"], "ar": ["s_axil_araddr"]}


def _read_all(rig: Rig) -> dict[int, int]:
    """But for CLOCK, and for what a later version may have added."""
    known = [offset for offset in REGISTERS if offset in _NAMES or not rig.newer]
    return {offset: rig.bus.read_register(offset) for offset in known if offset != regmap.CLOCK}


def _expect_all(rig: Rig, when: str, wanted: dict[int, int]) -> None:
    for offset, found in _read_all(rig).items():
        expect(
            f"{_NAMES.get(offset, f'the unused address {offset:#x}')} {when}", found, wanted.get(offset, 0)
        )


@scenario(tier=Tier.BROAD)
def registers(rig: Rig, rng: Generator) -> None:
    """What each holds after the reset pin, and which of its bits a write changes."""
    bus, has = rig.bus, rig.capabilities
    constants = {offset: bus.read_register(offset) for offset in _CONSTANT}
    if not rig.newer:
        expect("what is unused of CAPABILITIES", constants[regmap.CAPABILITIES] & ~_CAPABILITY_BITS, 0)
    expect("CAPABILITIES.decoder", has.decoder, True)
    expect("whether LIMITS.lossless_line is above 0", has.lossless_line > 0, has.lossless)
    expect("whether LIMITS.colour_line is above 0", has.colour_line > 0, has.colour)
    expect("whether CAPABILITIES.pixel_line is above 0", has.pixel_line > 0, has.pixels)
    expect("CAPABILITIES.scale", has.scale, {False, has.pixels})

    bus.write_register(regmap.IRQ_MASK, 0)
    submit(rig, DECODING.make(rig, rng, 1, 1).job)  # so that the counters have something to lose
    poll(rig, "RING_HEAD", 1)
    bus.write_register(regmap.CONTROL, 0)
    bus.write_register(regmap.IRQ_STATUS, _WORD)
    wanted = {offset: value for offset, value in _read_all(rig).items() if offset in _NAMES}
    wanted |= {regmap.CONTROL: 0, regmap.STATE: 0, regmap.IRQ_STATUS: 0, regmap.JOBS: 1}
    for offset, bits in _WRITABLE.items():
        for value in (*(1 << bit for bit in range(32)), _WORD, 0):
            bus.write_register(offset, value)
            expect(f"{_NAMES[offset]} after a write of {value:#x}", bus.read_register(offset), value & bits)
        wanted[offset] = 0
    for offset in rng.permutation([regmap.CLOCK, *_read_all(rig)]).tolist():
        value = int(rng.integers(2**32))
        for written in value, ~value & _WORD:
            bus.write_register(offset, written & ~_CONTROL_BITS if offset == regmap.CONTROL else written)
        if offset == regmap.COUNTED_LANE:  # it has a scenario of its own
            bus.write_register(offset, 0)
        if offset in _WRITABLE:
            wanted[offset] = written & _WRITABLE[offset]
        _expect_all(rig, f"after a write to {offset:#x}", wanted)

    rig.ring.start()
    submit(rig, rig.decode_job(b""))  # so that IRQ_STATUS has something to lose
    poll(rig, "IRQ_STATUS", regmap.IRQ_STATUS_DONE | regmap.IRQ_STATUS_FAILED)
    poll(rig, "RING_HEAD", 1)
    bus.write_register(regmap.CONTROL, 0)
    for offset in *_WRITABLE, regmap.COUNTED_LANE:
        bus.write_register(offset, _WORD)
    bus.write_register(regmap.RING_TAIL, 1)
    bus.write_register(regmap.CONTROL, regmap.CONTROL_ENABLE)
    bus.hard_reset()
    expect_registers(rig, "after the reset pin", CLOCK=range(ACCESS_CYCLES))
    _expect_all(rig, "after the reset pin", constants)


@scenario(tier=Tier.BROAD)
def counters(rig: Rig, rng: Generator) -> None:
    """As far as they do not depend on the pipeline."""
    bus, read = rig.bus, rig.bus.read_register
    counted = [offset for offset in _NAMES if offset >= regmap.ACTIVE_CYCLES]
    for kind in kinds_of(rig):
        start, before = read(regmap.CLOCK), _read_all(rig)
        bus.write_register(regmap.CONTROL, regmap.CONTROL_ENABLE | regmap.CONTROL_CLEAR_COUNTERS)
        _expect_all(rig, "after clear_counters", before | dict.fromkeys(counted, 0))
        trial, when = kind.make(rig, rng, 1, 4), f"after two jobs of {kind.name.replace('_', ' ')}"
        results = rig.check(trial, trial)
        doorbell, completion = read(regmap.DOORBELL_TIME), read(regmap.COMPLETION_TIME)
        expect(f"DOORBELL_TIME {when}", doorbell, range(start, completion))
        expect(f"COMPLETION_TIME {when}", completion, range(doorbell, read(regmap.CLOCK)))
        active, elapsed = read(regmap.ACTIVE_CYCLES), completion - doorbell
        expect(f"ACTIVE_CYCLES {when}", active, range(elapsed - _SLACK, elapsed + _SLACK + 1))
        expect(f"CYCLES {when}", results[1].cycles, range(1, active))
        expect_registers(rig, when, JOBS=2)
        counts = Counters.read(bus, rig.capabilities.lanes)
        for stage in _STAGES:
            lanes = zip(counts.lane_busy, counts.lane_blocked, strict=True)
            most = max(works[stage.lower()] + waits[stage.lower()] for works, waits in lanes)
            expect(f"{stage}_BUSY + {stage}_BLOCKED {when}", most, range(active + 1))
            busy = max(works[stage.lower()] for works in counts.lane_busy)
            if stage not in _SHARED_STAGES or stage in kind.stages:
                expect(f"{stage}_BUSY {when}", busy, range(1, active + 1) if stage in kind.stages else 0)
        idle = _read_all(rig)
        rig.pause(50)
        _expect_all(rig, "after some idle cycles", idle)
        rig.memory.release()

    start, first = bus.cycle, read(regmap.CLOCK)
    bus.wait_interrupt(5000)
    expect("the rise of CLOCK", read(regmap.CLOCK) - first, range(5000, bus.cycle - start))
    bus.write_register(regmap.CONTROL, regmap.CONTROL_SOFT_RESET)
    poll(rig, "STATE", 0)
    expect_registers(rig, "after a soft reset", CLOCK=range(first + 5000, 2**32), JOBS=2)


@scenario()
def counts_of_beats(rig: Rig, rng: Generator) -> None:
    """They are those that cross the pins."""
    bus = rig.bus
    for kind in kinds_of(rig):
        trial, beats = kind.make(rig, rng, 1, 1), {"READ_BEATS": 0, "WRITE_BEATS": 0}
        bus.write_register(regmap.CONTROL, regmap.CONTROL_CLEAR_COUNTERS)
        submit(rig, trial.job)
        enable = {"s_axil_wdata": regmap.CONTROL_ENABLE, "s_axil_wstrb": 0xF}
        _transfer(
            rig, rng, {"aw": {"s_axil_awaddr": regmap.CONTROL}, "w": enable}, partial(_count, rig, beats)
        )
        for _ in range(WATCHDOG_CYCLES):
            if bus.pin("irq_o"):
                break
            _count(rig, beats)
            bus.clock_with()
        trial.judge(rig.ring.run([])[0], rig.memory)
        expect_registers(rig, f"after {trial.subject}", **beats)
        rig.memory.release()


def _count(rig: Rig, beats: dict[str, int]) -> None:
    for name, channel in ("READ_BEATS", "r"), ("WRITE_BEATS", "w"):
        beats[name] += rig.bus.pin(f"m_axi_{channel}valid") & rig.bus.pin(f"m_axi_{channel}ready")


def _transfer(
    rig: Rig, rng: Generator, offers: dict[str, dict[str, int]], watch: Callable[[], None] = lambda: None
) -> int:
    """Offers these channels at random moments, and takes the responses late. Returns what was read."""
    bus, data = rig.bus, 0
    waiting = {channel: int(rng.integers(4)) for channel in offers}
    responses = {response for channel, response in (("aw", "b"), ("ar", "r")) if channel in offers}
    for cycle in range(ACCESS_CYCLES):
        pins = {f"s_axil_{response}ready": int(rng.random() < 0.4) for response in "br"}
        for channel in ("aw", "w", "ar"):
            valid = channel in waiting and cycle >= waiting[channel]
            junk = {name: int(rng.integers(16)) for name in _PAYLOADS[channel]}
            pins |= {f"s_axil_{channel}valid": valid, **(offers[channel] if valid else junk)}
            if valid and bus.pin(f"s_axil_{channel}ready"):
                del waiting[channel]
        for response in "br":
            if pins[f"s_axil_{response}ready"] and bus.pin(f"s_axil_{response}valid"):
                expect(
                    f"whether an access awaits the response on {response.upper()}",
                    response in responses,
                    True,
                )
                expect(f"{response.upper()}RESP", bus.pin(f"s_axil_{response}resp"), 0)
                responses.remove(response)
                data = bus.pin("s_axil_rdata") if response == "r" else data
        watch()
        bus.clock_with(**pins)
        if not waiting and not responses:
            watch()
            bus.clock_with(
                s_axil_awvalid=0, s_axil_wvalid=0, s_axil_arvalid=0, s_axil_bready=1, s_axil_rready=1
            )
            return data
    raise WrongResultError(f"the chip did not answer a register access in {ACCESS_CYCLES} cycles")


@scenario()
def a_host_that_dawdles(rig: Rig, rng: Generator) -> None:
    """Address and data in any order, a read beside a write, and any strobes, which a chip may ignore."""
    values = {offset: rig.bus.read_register(offset) for offset in _CONSTANT}
    rig.bus.write_register(regmap.CONTROL, 0)
    for offset in _WRITABLE:
        rig.bus.write_register(offset, 0)
        values[offset] = 0
    heeds_strobes = None
    for _ in range(150):
        target = int(rng.choice(list(_WRITABLE)))
        source = int(rng.choice([offset for offset in values if offset != target]))
        value, strobes = int(rng.integers(2**32)), int(rng.integers(16))
        if heeds_strobes is None:
            target, value, strobes = regmap.RING_TAIL, _WORD, 1
            source = regmap.IDENTITY
        offers = {"aw": {"s_axil_awaddr": target}, "w": {"s_axil_wdata": value, "s_axil_wstrb": strobes}}
        found = _transfer(rig, rng, offers | {"ar": {"s_axil_araddr": source}})
        expect(f"{_NAMES[source]}, read beside a write,", found, values[source])
        found = _transfer(rig, rng, {"ar": {"s_axil_araddr": target}})
        if heeds_strobes is None:
            heeds_strobes = rig.ours or found != regmap.RING_TAIL_COUNT
        lanes = sum(0xFF << 8 * lane for lane in range(4) if strobes >> lane & 1 or not heeds_strobes)
        values[target] = (value & lanes | values[target] & ~lanes) & _WRITABLE[target]
        expect(
            f"{_NAMES[target]} after a write of {value:#x} with strobes {strobes:#x}", found, values[target]
        )


@scenario(tier=Tier.OURS)
def a_host_that_keeps_no_rule(rig: Rig, rng: Generator) -> None:
    """Any order of the five channels, any strobes, and resets of a single cycle."""
    for _ in range(1500):
        address = int(rng.integers(regmap.CONTROL, regmap.CLOCK) if rng.random() < 0.7 else rng.integers(256))
        handshakes = ("awvalid", "wvalid", "arvalid", "bready", "rready")
        rig.bus.clock_with(
            rst_i=rng.random() < 0.005,
            s_axil_awaddr=address,
            s_axil_araddr=int(rng.choice([address, int(rng.integers(256))])),
            s_axil_wdata=int(rng.integers(2**32)) & ~regmap.CONTROL_ENABLE,
            s_axil_wstrb=int(rng.integers(16)),
            **{f"s_axil_{name}": int(rng.integers(2)) for name in handshakes},
        )
    rig.bus.clock_with(s_axil_bready=1, s_axil_rready=1)
    rig.bus.hard_reset()
