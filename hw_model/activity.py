"""How a block tells the counters what it did in a cycle: two bits for each stage of the register map."""

from jpegchip.hw_model.compiler import logic


@logic
def stage_activity(stage: int, busy: int, blocked: int) -> int:
    return ((busy != 0) | (blocked != 0) << 1) << (2 * stage)
