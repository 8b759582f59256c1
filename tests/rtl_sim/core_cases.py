"""cocotb tests of `core` alone: its AXI4-Stream input, fed by cocotbext-axi."""

import cocotb
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamSource

from jpegchip.hw_model.registers.regmap import Operation, Status
from jpegchip.rtl_sim.suite.datastreams.damaged import REFUSALS, TABLES
from jpegchip.rtl_sim.suite.datastreams.sequential import EOI
from jpegchip.rtl_sim.testbench import start_clock


class Input(AxiStreamBus):
    _signals = {"tdata": "tdata_i"}  # noqa: RUF012
    _optional_signals = {"tvalid": "tvalid_i", "tready": "tready_o", "tlast": "tlast_i", "tkeep": "tkeep_i"}  # noqa: RUF012


async def run_job(dut):
    dut.run_i.value = 1
    await RisingEdge(dut.clk_i)
    while not int(dut.result_o.value) & 0xFF:
        await RisingEdge(dut.clk_i)
    outcome = int(dut.result_o.value) & 0xFF, int(dut.offset_o.value)
    dut.run_i.value = 0
    await ClockCycles(dut.clk_i, 2)
    return outcome


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def each_job_drains_its_packet(dut):
    start_clock(dut)
    source = AxiStreamSource(Input(dut), dut.clk_i)
    source.log.setLevel("WARNING")
    dut.job_i.value = Operation.DECODE << len(dut.job_i) - 4
    dut.run_i.value, dut.forget_tables_i.value, dut.write_ready_i.value = 0, 1, 1
    await ClockCycles(dut.clk_i, 3)
    dut.forget_tables_i.value = 0
    sound = TABLES + EOI
    faults = [next(case for case in REFUSALS if case.status == s) for s in (Status.NO_SOI, Status.BAD_CODE)]
    jobs = [(sound, Status.OK, len(sound)), *((case.data, case.status, case.offset) for case in faults)]
    jobs = [(data + b"\x55" * rest, *outcome) for rest in (0, 1, 8, 100) for data, *outcome in jobs if data]
    for data, _, _ in jobs:
        await source.send(data)
    assert [await run_job(dut) for _ in jobs] == [(status, offset) for _, status, offset in jobs]
    assert source.idle()
