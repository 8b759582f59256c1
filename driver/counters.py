"""The chip's performance counters."""

from dataclasses import dataclass

from jpegchip.driver.bus import Bus
from jpegchip.hw_model.registers import regmap

_STAGE_STEP = regmap.PARSER_BUSY - regmap.GATHER_BUSY
_TOTALS = regmap.ACTIVE_CYCLES, regmap.JOBS, regmap.READ_BEATS, regmap.WRITE_BEATS


def _total(lanes: list[dict[str, int]]) -> dict[str, int]:
    return {name: sum(lane[name] for lane in lanes) % 2**32 for name in regmap.STAGES}


@dataclass(frozen=True, kw_only=True)
class Counters:
    """The chip's performance counters, which wrap at 2^32."""

    active_cycles: int  # cycles in which the ring held unfinished jobs
    jobs: int  # jobs completed
    read_beats: int  # beats of the DMA port read from memory
    write_beats: int  # beats written to memory
    busy: dict[str, int]  # cycles in which a stage worked, by its name, such as "huffman"
    blocked: dict[str, int]  # cycles in which the next stage held it up
    lane_busy: tuple[dict[str, int], ...] = ()  # `busy` for each lane; that above is their sum
    lane_blocked: tuple[dict[str, int], ...] = ()  # `blocked` for each lane

    @classmethod
    def read(cls, bus: Bus, lanes: int = 1) -> "Counters":
        def by_stage(first: int) -> dict[str, int]:
            return {name: bus.read_register(first + i * _STAGE_STEP) for i, name in enumerate(regmap.STAGES)}

        busy: list[dict[str, int]] = []
        blocked: list[dict[str, int]] = []
        cycles, jobs, read_beats, write_beats = map(bus.read_register, _TOTALS)
        for lane in reversed(range(lanes)):  # so that the first stays selected
            if lanes > 1:
                bus.write_register(regmap.COUNTED_LANE, lane)
            busy.insert(0, by_stage(regmap.GATHER_BUSY))
            blocked.insert(0, by_stage(regmap.GATHER_BLOCKED))
        return cls(
            active_cycles=cycles,
            jobs=jobs,
            read_beats=read_beats,
            write_beats=write_beats,
            busy=_total(busy),
            blocked=_total(blocked),
            lane_busy=tuple(busy),
            lane_blocked=tuple(blocked),
        )
