"""The AXI4-Lite slave: it takes one access at a time to the register file, writes before reads."""

from jpegchip.hw_model.control.types import RegisterWrite
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.ports import Inputs


class RegisterPort(State):
    """The five AXI4-Lite channels, each holding one transfer."""

    awready_q: int
    awaddr_q: int
    wready_q: int
    wdata_q: int
    wstrb_q: int
    bvalid_q: int
    arready_q: int
    araddr_q: int
    address_q: int  # chosen a cycle ahead, since it leads into every register's multiplexer
    rvalid_q: int
    rdata_q: int


@logic
def reset(s: RegisterPort) -> None:
    s.awready_q = s.wready_q = s.arready_q = 1
    s.araddr_q = s.address_q = s.bvalid_q = s.rvalid_q = s.rdata_q = 0


@logic
def at_rest(s: RegisterPort) -> bool:
    """No access is under way."""
    return s.awready_q & s.wready_q & s.arready_q & ~(s.bvalid_q | s.rvalid_q) != 0


@logic
def _writing(s: RegisterPort) -> bool:
    return not s.awready_q and not s.wready_q and not s.bvalid_q


@logic
def reading(s: RegisterPort) -> bool:
    return not s.arready_q and not s.rvalid_q and not _writing(s)


@logic
def write(s: RegisterPort) -> RegisterWrite:
    return RegisterWrite(valid=_writing(s), address=s.address_q, data=s.wdata_q, strobe=s.wstrb_q)


@logic
def tick(s: RegisterPort, inputs: Inputs, read_data: int) -> None:
    writing, read = _writing(s), reading(s)
    if s.awready_q and inputs.s_axil_awvalid:
        s.awready_q = 0
        s.awaddr_q = inputs.s_axil_awaddr & 0xFC
    if s.wready_q and inputs.s_axil_wvalid:
        s.wready_q = 0
        s.wdata_q = inputs.s_axil_wdata
        s.wstrb_q = inputs.s_axil_wstrb
    if s.arready_q and inputs.s_axil_arvalid:
        s.arready_q = 0
        s.araddr_q = inputs.s_axil_araddr & 0xFC
    s.bvalid_q &= not inputs.s_axil_bready
    s.rvalid_q &= not inputs.s_axil_rready
    if writing:
        s.awready_q = s.wready_q = s.bvalid_q = 1
    if read:
        s.arready_q = s.rvalid_q = 1
        s.rdata_q = read_data
    s.address_q = s.awaddr_q if _writing(s) else s.araddr_q
