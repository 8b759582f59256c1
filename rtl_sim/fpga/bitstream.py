"""Turns the board's netlist into a bitstream for the ULX3S."""

import shutil
from pathlib import Path

from jpegchip.rtl_sim.fpga import synthesis
from jpegchip.rtl_sim.tools import programs
from jpegchip.rtl_sim.tools.design import BOARD

BOARD_MHZ = 25.0

PINS = {"2.0": "ulx3s.lpf", "3.1.6": "ulx3s_v316.lpf"}  # by the board's revision


def build_bitstream(folder: Path, seed: int = 1, revision: str = "2.0") -> tuple[synthesis.Timing, bytes]:
    """Takes the netlist of `ulx3s_design` in `folder`. A design that is too slow for its clock is refused."""
    pins = PINS[revision]
    shutil.copyfile(BOARD / pins, folder / pins)
    timing = synthesis.place_and_route(folder, seed, ("--lpf", pins, "--textcfg", "board.config"))
    if timing.clock_mhz < BOARD_MHZ:
        cause = f"the board routes at {timing.clock_mhz} MHz, and its clock runs at {BOARD_MHZ} MHz"
        raise programs.ToolError(cause, hint="Try another --seed, or a smaller --build.")
    programs.run(
        [programs.program("yowasp-ecppack", "synth"), "--compress", "board.config", "board.bit"], folder
    )
    return timing, (folder / "board.bit").read_bytes()
