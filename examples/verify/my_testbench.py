"""A cocotb test module of your own, for a chip that has the capabilities of the build `decoder`."""

import cocotb
import imagecodecs
import numpy as np

from jpegchip.driver import open_device
from jpegchip.rtl_sim.testbench import AxiTestbench, ModelChecker


@cocotb.test()
async def a_picture_comes_back(dut):
    testbench = AxiTestbench(dut, idle=0.2, stall=0.2)
    ModelChecker(dut, "decoder")  # leave it out if your pipeline differs from ours
    await testbench.reset()

    data = imagecodecs.jpeg8_encode(np.arange(256, dtype=np.uint8).reshape(16, 16))
    result = await testbench.run(lambda bus: open_device(bus).decode(data))
    assert np.array_equal(result.planes[0], imagecodecs.jpeg8_decode(data))
