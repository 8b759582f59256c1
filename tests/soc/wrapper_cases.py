"""A cocotb test of `jpegchip_axi`, with cocotbext-axi on all its signals."""

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiBus, AxiLiteBus, AxiLiteMaster, AxiRam

from jpegchip.hw_model.registers import regmap


@cocotb.test(timeout_time=100, timeout_unit="us")
async def a_fence_is_fetched_and_answered(dut):
    Clock(dut.aclk, 20, "ns").start(start_high=False)
    clocked = {"clock": dut.aclk, "reset": dut.aresetn, "reset_active_level": False}
    host = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), **clocked)
    memory = AxiRam(AxiBus.from_prefix(dut, "m_axi"), **clocked, size=4096)
    dut.aresetn.value = 0
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    await RisingEdge(dut.aclk)

    assert await host.read_dword(regmap.IDENTITY) == regmap.IDENTITY_MAGIC_VALUE
    await host.write_dword(regmap.IRQ_MASK, regmap.IRQ_STATUS_DONE)
    await host.write_dword(regmap.CONTROL, regmap.CONTROL_ENABLE)
    await host.write_dword(regmap.RING_TAIL, 1)
    await RisingEdge(dut.irq)
    assert memory.read_byte(regmap.JOB_RESULT) == regmap.Status.UNSUPPORTED_OPERATION
    for channel in ("aw", "ar"):
        sides = {
            name: getattr(dut, f"m_axi_{channel}{name}").value for name in ("lock", "cache", "prot", "qos")
        }
        assert sides == {"lock": 0, "cache": 0b0010, "prot": 0, "qos": 0}
