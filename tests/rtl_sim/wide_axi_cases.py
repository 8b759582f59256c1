"""A cocotb test of the build `wide`, judged by cocotbext-axi's RAM and watched by the model."""

import io

import cocotb
import numpy as np

from jpegchip.driver import open_device
from jpegchip.host import imread, imwrite
from jpegchip.rtl_sim.testbench import AxiTestbench, ModelChecker


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def tiles_land_at_odd_addresses(dut):
    testbench, checker = AxiTestbench(dut, idle=0.3, stall=0.3), ModelChecker(dut, "wide")
    await testbench.reset()
    pixels, file = np.cumsum(np.random.default_rng(0).integers(12, size=(19, 45, 3)), 1), io.BytesIO()
    imwrite(file, pixels.astype(np.uint8), tile=16, subsampling="420", engine="software")

    def program(bus):
        with open_device(bus) as device:
            read = imread(file.getvalue(), engine="chip", device=device)
            np.testing.assert_array_equal(read, imread(file.getvalue(), engine="software"))
            assert all(lane["huffman"] for lane in device.counters.lane_busy)
            assert device.faults == []

    await testbench.run(program)
    assert checker.cycles > 2000
