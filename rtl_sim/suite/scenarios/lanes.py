"""Jobs that run side by side. A chip with one lane gives the same results, one job after another."""

from dataclasses import replace

from numpy.random import Generator

from jpegchip.driver import markers
from jpegchip.driver.counters import Counters
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.registers.regmap import Status
from jpegchip.rtl_sim.suite.case import expect
from jpegchip.rtl_sim.suite.datastreams.damaged import REFUSALS
from jpegchip.rtl_sim.suite.datastreams.sequential import EOI, SOI, random_sample
from jpegchip.rtl_sim.suite.datastreams.turbo import Parts
from jpegchip.rtl_sim.suite.kinds import DECODING, kinds_of
from jpegchip.rtl_sim.suite.rig import Rig
from jpegchip.rtl_sim.suite.scenarios import draw_seed, scenario
from jpegchip.rtl_sim.suite.sequences import expect_registers, gathered_input, latest_batch, submit
from jpegchip.rtl_sim.suite.trial import Trial

_SINCE = 1, 1
_LOOKS = 5000
_TABLES = markers.DQT, markers.DHT


def _good(rig: Rig, rng: Generator) -> Trial:
    """A decoding job, of which some take twenty times as long as others."""
    kinds = [kind for kind in kinds_of(rig) if "HUFFMAN" in kind.stages]
    return kinds[rng.integers(len(kinds))].make(rig, rng, 1, int(rng.choice([1, 1, 2, 20])))


def _damaged(rig: Rig, rng: Generator) -> Trial:
    if rng.random() < 0.4:
        return rig.refusing(REFUSALS[rng.integers(len(REFUSALS))])
    trial = _good(rig, rng)
    data, output = gathered_input(rig, trial.job), trial.operands[0]
    match rng.integers(3):
        case 0:
            cut = trial.changed(**rig.gathered(data[: (len(Parts(data).header) + len(data)) // 2 - 1]))
            return cut.failing(Status.TRUNCATED, "half its coded data")
        case 1:
            short = trial.with_buffer(output.plane, size=output.area.size // 2)
            return short.failing(Status.OUTPUT_FULL, "half the room")
    lost = trial.with_buffer(output.plane, base=rig.bus.memory_size)
    return lost.failing(Status.WRITE_ERROR, "no memory for its output")


@scenario(since=_SINCE)
def damaged_jobs_among_good_ones(rig: Rig, rng: Generator) -> None:
    rig.move_ring(rig.bus.memory_size // 2, 4)
    rig.check(*((_damaged if rng.random() < 0.4 else _good)(rig, rng) for _ in range(30)))


@scenario(since=_SINCE)
def short_jobs_complete_after_a_long_one(rig: Rig, rng: Generator) -> None:
    rig.move_ring(rig.bus.memory_size // 2, 2)
    trials = [DECODING.make(rig, rng, 2, 20), *(rig.refusing(refusal) for refusal in REFUSALS[:3])]
    submit(rig, *(trial.job for trial in trials))
    for _ in range(_LOOKS):
        if rig.bus.wait_interrupt(100):
            break
        ended = [rig.ring.result_in(slot).status != Status.PENDING for slot in range(len(trials))]
        expect("which jobs have a result", ended, sorted(ended, reverse=True))
    for trial, result in zip(trials, rig.ring.run([]), strict=True):
        trial.judge(result, rig.memory)


@scenario(since=_SINCE)
def kept_tables_reach_every_lane(rig: Rig, rng: Generator) -> None:
    """Each set is kept while jobs that use the set before still run."""
    rig.move_ring(rig.bus.memory_size // 2, 4)
    trials = []
    for _ in range(3):
        sample = random_sample(draw_seed(rng), largest=24, restarts=False)
        found = [marker for marker in markers.walk(sample.data) if marker.code in _TABLES]
        tables = b"".join(sample.data[marker.offset : marker.end] for marker in found)
        keeper = replace(rig.decode_job(SOI + tables + EOI, keep_tables=True), planes=[])
        trials.append(Trial("DECODE of tables", keeper, {"status": Status.OK}))
        edges = [0, *(edge for marker in found for edge in (marker.offset, marker.end)), len(sample.data)]
        rest = b"".join(sample.data[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
        users = int(rng.integers(rig.capabilities.lanes, 6))
        trials += [rig.decoding(sample._replace(data=rest), use_tables=True) for _ in range(users)]
    rig.check(*trials)


@scenario(since=_SINCE)
def counters_of_each_lane(rig: Rig, rng: Generator) -> None:
    lanes, bus = rig.capabilities.lanes, rig.bus
    rig.move_ring(bus.memory_size // 2, 2)
    bus.write_register(regmap.CONTROL, regmap.CONTROL_ENABLE | regmap.CONTROL_CLEAR_COUNTERS)
    widths = [4 * (lane + 1) for lane in range(lanes)]
    results = rig.check(*(DECODING.make(rig, rng, 1, width) for width in widths))
    counters = Counters.read(bus, lanes)
    expect("how many lanes have worked", sum(busy["huffman"] > 0 for busy in counters.lane_busy), lanes)
    if rig.ours:  # a block of each of four components takes the IDCT eight cycles
        expect("IDCT_BUSY by lane", [busy["idct"] for busy in counters.lane_busy], [32 * n for n in widths])
    if lanes > 1:
        one_by_one = sum(result.cycles for result in results)
        expect(f"the cycles of {lanes} jobs on as many lanes", latest_batch(rig), range(one_by_one))
    for value in *range(lanes, regmap.COUNTED_LANE_LANE + 1), 2**32 - 1:
        bus.write_register(regmap.COUNTED_LANE, value)
        kept = value & regmap.COUNTED_LANE_LANE
        if kept >= lanes:
            expect_registers(rig, f"with COUNTED_LANE at {kept}", COUNTED_LANE=kept, HUFFMAN_BUSY=0)
    bus.write_register(regmap.COUNTED_LANE, 0)
