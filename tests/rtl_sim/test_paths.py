"""The slowest paths, from a few cells of nextpnr's SDF and Yosys's JSON."""

from jpegchip.rtl_sim.fpga.paths import slowest_paths

SDF = r"""
(INTERCONNECT \$ff1/Q \$lut/A (1:2:1000) (1:2:1000))
(INTERCONNECT all_DP16KD.u_a.cells_mem.0.1/DOB0 \$lut/B (1:2:1500) (1:2:1500))
(INTERCONNECT \$lut/F \$ff2/DI (0:0:100) (0:0:100))
(INTERCONNECT \$ff1/Q \$ff3/CE (0:0:2000) (0:0:2000))
(INTERCONNECT \$ff1/Q \$ff2/CE (0:0:3000) (0:0:3000))
(INSTANCE \$ff1) (IOPATH CLK Q (400:450:500) (400:450:500))
(INSTANCE all_DP16KD.u_a.cells_mem.0.1) (IOPATH CLKB DOB0 (1:2:5800) (1:2:5800))
(INSTANCE \$lut) (IOPATH A F (1:2:200) (1:2:200)) (IOPATH B F (1:2:200) (1:2:200))
(INSTANCE \$ff2) (SETUPHOLD (posedge DI) (posedge CLK) (0:0:0) (0:0:300))
(SETUPHOLD (posedge CE) (posedge CLK) (0:0:0) (0:0:300))
(INSTANCE \$ff3) (SETUPHOLD (posedge CE) (posedge CLK) (1:2:400) (0:0:300))
"""
NETS = {"u_a.state_q": [1, "0"], "u_b.state_i": [1], "u_b.sum_q": [3, 4], "u_c.gen_x[0].u_d.count_q": [5]}
PINS = {"$ff1": {"Q": [1]}, "$ff2": {"Q": [3]}, "$ff3": {"Q": [5]}, "$lut": {"C": ["0"], "A": [1], "B": [2]}}


def test_each_register_has_its_slowest_path_under_the_names_of_the_rtl():
    module = {
        "netnames": {name: {"bits": bits} for name, bits in NETS.items()},
        "cells": {name: {"connections": pins} for name, pins in PINS.items()},
    }
    assert list(slowest_paths(SDF, module)) == [
        [(5.8, "u_a.cells_mem"), (7.5, "logic that also reads u_a.state_q"), (7.6, "u_b.sum_q")],
        [(0.5, "u_a.state_q"), (2.9, "u_c.gen_x[0].u_d.count_q")],
    ]
