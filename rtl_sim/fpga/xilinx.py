"""Gives a design's area on a 7-series part, as Yosys maps it. No free tool here routes one."""

import json
from collections.abc import Mapping
from pathlib import Path

from jpegchip.rtl_sim.fpga.synthesis import Area, run_yosys
from jpegchip.rtl_sim.tools.design import Design

PART = "Zynq XC7Z020"
AVAILABLE = Area(luts=53_200, flip_flops=106_400, multipliers=220, block_rams=280)

# An inverter is counted, although Vivado would fold most of them into their neighbours.
_LUTS_IN = {
    **dict.fromkeys(("INV", "LUT1", "LUT2", "LUT3", "LUT4", "LUT5", "LUT6", "SRL16E", "SRLC32E"), 1),
    **{"RAM32X1S": 1, "RAM64X1S": 1, "RAM128X1S": 2, "RAM256X1S": 4},
    **{"RAM32X1D": 2, "RAM64X1D": 2, "RAM128X1D": 4, "RAM32M": 4, "RAM64M": 4},
}


def area_of(cells: Mapping[str, int]) -> Area:
    """Block RAMs are counted in halves of 18 kbit."""
    return Area(
        luts=sum(size * cells.get(name, 0) for name, size in _LUTS_IN.items()),
        flip_flops=sum(count for name, count in cells.items() if name.startswith("FD")),
        multipliers=cells.get("DSP48E1", 0),
        block_rams=cells.get("RAMB18E1", 0) + 2 * cells.get("RAMB36E1", 0),
    )


def synthesise(design: Design, folder: Path) -> Area:
    """The design is a core: it gets no pads and no clock buffer."""
    mapping = f"synth_xilinx -family xc7 -top {design.top} -flatten -noiopad -noclkbuf"
    run_yosys(design, folder, [mapping, "write_json netlist.json", "tee -q -o cells.json stat -json"])
    return area_of(json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"])
