"""cocotb tests for an export: the real driver on four-state logic, watched by the model."""

import io
import os

import cocotb
import numpy as np

from jpegchip.driver import open_device
from jpegchip.host import imread, imwrite
from jpegchip.hw_model.builds import BUILDS
from jpegchip.rtl_sim.testbench import AxiTestbench, ModelChecker
from tests.support.pictures import picture

NAME = os.environ["BUILD"]
BUILD = BUILDS[NAME]

FILES = {"colour": (picture(19, 21), {"subsampling": "420"})}
FILES["tiles"] = picture(20, 16)[..., 0], {"tile": 16, "restart": 1}
if BUILD.twelve_bit:
    FILES["twelve"] = picture(9, 10)[..., 0].astype(np.uint16) << 4, {"bits": 12}
if BUILD.lossless:
    FILES["lossless"] = picture(5, 7), {"lossless": True, "predictor": 4}


def written(name, **engine):
    pixels, options = FILES[name]
    imwrite(file := io.BytesIO(), pixels, **options, **engine)
    return file.getvalue()


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def each_file_both_ways_from_power_up(dut):
    testbench, checker = AxiTestbench(dut, idle=0.2, stall=0.2), ModelChecker(dut, NAME)
    await testbench.reset()

    def program(bus):
        with open_device(bus) as device:
            for name in FILES:
                data = written(name, engine="software")
                read = imread(io.BytesIO(data), engine="chip", device=device)
                np.testing.assert_array_equal(read, imread(io.BytesIO(data), engine="software"))
                if BUILD.encoder:
                    assert written(name, engine="chip", device=device) == data
            assert device.faults == []

    await testbench.run(program)
    assert checker.cycles > 2000
    cocotb.log.info(f"{checker.cycles} cycles compared")
