"""The chip's pins, named as on the RTL's top module. Every output is a register or a constant.

A field holds 64 bits. On a bus of 128, the upper half of a data pin is in the next field.
"""

from typing import Any

from jpegchip.hw_model.hdl.state import State, record_type

OKAY = 0
EXCLUSIVE_OKAY = 1
SLAVE_ERROR = 2
DECODE_ERROR = 3
FIXED = 0
INCREMENTING = 1
WRAPPING = 2
EIGHT_BYTES = 3
PAGE_WORDS = 512
"""No AXI burst may cross 4 KiB."""

HIGH = "_high"
DATA_PINS = ("m_axi_rdata", "m_axi_wdata")


class Inputs(State):
    """The pins that the chip reads."""

    rst_i: int
    s_axil_awvalid: int
    s_axil_awaddr: int
    s_axil_wvalid: int
    s_axil_wdata: int
    s_axil_wstrb: int
    s_axil_bready: int
    s_axil_arvalid: int
    s_axil_araddr: int
    s_axil_rready: int
    m_axi_awready: int
    m_axi_wready: int
    m_axi_bvalid: int
    m_axi_bid: int
    m_axi_bresp: int
    m_axi_arready: int
    m_axi_rvalid: int
    m_axi_rid: int
    m_axi_rdata: int
    m_axi_rdata_high: int
    m_axi_rresp: int
    m_axi_rlast: int


class Outputs(State):
    """The pins that the chip drives."""

    irq_o: int
    s_axil_awready: int
    s_axil_wready: int
    s_axil_bvalid: int
    s_axil_bresp: int
    s_axil_arready: int
    s_axil_rvalid: int
    s_axil_rdata: int
    s_axil_rresp: int
    m_axi_awvalid: int
    m_axi_awid: int
    m_axi_awaddr: int
    m_axi_awlen: int
    m_axi_awsize: int
    m_axi_awburst: int
    m_axi_wvalid: int
    m_axi_wdata: int
    m_axi_wdata_high: int
    m_axi_wstrb: int
    m_axi_wlast: int
    m_axi_bready: int
    m_axi_arvalid: int
    m_axi_arid: int
    m_axi_araddr: int
    m_axi_arlen: int
    m_axi_arsize: int
    m_axi_arburst: int
    m_axi_rready: int


def pin_names(side: type) -> tuple[str, ...]:
    return tuple(name for name in record_type(side).names or () if not name.endswith(HIGH))


def pin_value(record: Any, name: str) -> int:
    """From one record of Inputs or Outputs."""
    high = int(record[name + HIGH]) % 2**64 if name in DATA_PINS else 0
    return high << 64 | int(record[name]) % 2**64


def set_pin(record: Any, name: str, value: int) -> None:
    record[name] = (value + 2**63) % 2**64 - 2**63
    if name in DATA_PINS:
        record[name + HIGH] = ((value >> 64) + 2**63) % 2**64 - 2**63
