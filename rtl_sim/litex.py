"""Adds the chip to a LiteX SoC."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any

from jpegchip.hw_model.builds import DEFAULT_BUILD, named_build
from jpegchip.rtl_sim.export.verilog import flatten
from jpegchip.rtl_sim.tools.design import CHIP_TOP

__all__ = ["add_jpegchip"]

_REGISTER_BYTES = 0x1000
_UNDER_WAY = 32  # more beats than LiteDRAM's AXI front end has outstanding in either direction


def add_jpegchip(soc: Any, build: str = DEFAULT_BUILD, *, name: str = "jpegchip") -> None:
    """Puts a chip's registers on a LiteX SoC's bus, its DMA on LiteDRAM, and its interrupt on the CPU.

    Call it after `add_sdram`. It needs the extra `litex`. Firmware finds `JPEGCHIP_BASE` and
    `JPEGCHIP_INTERRUPT` in the generated headers, and gives the chip the CPU's own addresses in `main_ram`.
    The DMA goes round every cache. Several chips need different names and the same build.
    """
    from litedram.frontend.axi import LiteDRAMAXI2Native
    from litex.soc.integration.soc import SoCRegion
    from litex.soc.interconnect.axi import AXIInterface, AXILiteInterface
    from migen import ClockSignal, Instance, Module, ResetSignal, Signal

    if not hasattr(soc, "sdram"):
        raise ValueError("the chip's DMA needs LiteDRAM: call add_sdram before add_jpegchip")
    flat = flatten(named_build(build))
    sources = [Path(source[0]) for source in soc.platform.sources]
    if any(source.name == flat.path.name and source != flat.path for source in sources):
        raise ValueError(f"the SoC has another build of the module {CHIP_TOP} already")
    bits = {port.name: port.bits for port in flat.ports}

    chip = Module()
    chip.ev = SimpleNamespace(irq=Signal())  # IRQ_STATUS and IRQ_MASK do an EventManager's work
    buses = {
        "s_axil": AXILiteInterface(data_width=32, address_width=32),
        "m_axi": AXIInterface(data_width=bits["m_axi_wdata"], id_width=bits["m_axi_awid"]),
    }
    nets = {"clk_i": ClockSignal(), "rst_i": ResetSignal(), "irq_o": chip.ev.irq}
    for port in flat.ports:
        if port.name not in nets:
            bus, _, signal = port.name.rpartition("_")
            channel = signal[:2] if signal.startswith("a") else signal[0]
            net = getattr(getattr(buses[bus], channel), signal.removeprefix(channel))
            nets[port.name] = net[: port.bits] if len(net) > port.bits else net
    chip.specials += Instance(CHIP_TOP, **{f"{p.direction[0]}_{p.name}": nets[p.name] for p in flat.ports})
    memory = _memory_port(chip, soc.sdram.crossbar, bits["m_axi_wdata"])
    origin = soc.bus.regions["main_ram"].origin
    chip.submodules += LiteDRAMAXI2Native(buses["m_axi"], memory, base_address=origin)

    soc.add_module(name, chip)
    region = SoCRegion(origin=soc.mem_map.get(name), size=_REGISTER_BYTES, cached=False)
    soc.bus.add_slave(name, buses["s_axil"], region)
    if soc.irq.enabled:
        soc.irq.add(name, use_loc_if_exists=True)
    soc.platform.add_source(str(flat.path), copy=True)


def _memory_port(module: Any, crossbar: Any, bits: int) -> Any:
    """A native port of this width.

    LiteDRAM's own converter to a wider memory takes a write's data before it has asked to write it, so a job
    would be done before it had landed. Here each beat is one command, on its own lane of the wide word.
    """
    from litedram.common import LiteDRAMNativePort
    from litex.soc.interconnect.stream import SyncFIFO
    from migen import Array, Cat, Mux, Replicate, log2_int

    lanes = crossbar.controller.data_width // bits
    if lanes < 2:
        return crossbar.get_port(data_width=bits)
    wide, shift = crossbar.get_port(), log2_int(lanes)
    port = LiteDRAMNativePort("both", wide.address_width + shift, bits)
    writes, reads = (SyncFIFO([("lane", shift)], _UNDER_WAY) for _ in range(2))
    module.submodules += writes, reads
    asked = port.cmd.valid & port.cmd.ready
    words = Array(wide.rdata.data[lane * bits : (lane + 1) * bits] for lane in range(lanes))
    module.comb += [
        port.cmd.connect(wide.cmd, omit={"addr"}),
        wide.cmd.addr.eq(port.cmd.addr[shift:]),
        writes.sink.valid.eq(asked & port.cmd.we),
        reads.sink.valid.eq(asked & ~port.cmd.we),
        *(queue.sink.lane.eq(port.cmd.addr[:shift]) for queue in (writes, reads)),
        port.wdata.connect(wide.wdata, omit={"data", "we"}),
        wide.wdata.data.eq(Replicate(port.wdata.data, lanes)),
        wide.wdata.we.eq(Cat(Mux(writes.source.lane == lane, port.wdata.we, 0) for lane in range(lanes))),
        writes.source.ready.eq(wide.wdata.ready),
        wide.rdata.connect(port.rdata, omit={"data"}),
        port.rdata.data.eq(words[reads.source.lane]),
        reads.source.ready.eq(wide.rdata.valid),
    ]
    return port
