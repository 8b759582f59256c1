"""The chip under the names and with the side signals that block-design tools look for."""

from collections.abc import Sequence

from jpegchip.rtl_sim.export.verilog import Port
from jpegchip.rtl_sim.tools.design import CHIP_TOP

WRAPPER = "jpegchip_axi"

_REGISTERS, _DMA = "s_axil", "m_axi"
_RENAMED = {"clk_i": "aclk", "rst_i": "aresetn", "irq_o": "irq"}
_TIED = {"lock": (1, "1'b0"), "cache": (4, "AXI_CACHE"), "prot": (3, "AXI_PROT"), "qos": (4, "4'd0")}
_PARAMETERS = """\
    // Normal, not cacheable and not bufferable: a write's response must mean that its data has landed.
    parameter [3:0] AXI_CACHE = 4'b0010,
    // Unprivileged, secure, data.
    parameter [2:0] AXI_PROT = 3'b000
"""


def wrapper_ports(chip: Sequence[Port]) -> list[Port]:
    ports = [port._replace(name=_RENAMED.get(port.name, port.name)) for port in chip]
    for channel in ("aw", "ar"):
        ports.append(Port(f"{_REGISTERS}_{channel}prot", "input", 3))
        ports += [Port(f"{_DMA}_{channel}{name}", "output", bits) for name, (bits, _) in _TIED.items()]
    return sorted(ports, key=lambda port: (port.name.startswith(_DMA), port.name.startswith(_REGISTERS)))


def _vivado_attributes(name: str, read_burst: int) -> list[str]:
    """Vivado takes an interface's parameters from any one of its ports."""
    bus, _, signal = name.rpartition("_")
    buses = f"{_REGISTERS}:{_DMA}"
    info, parameters = {
        "aclk": (
            "signal:clock:1.0 aclk CLK",
            f"ASSOCIATED_BUSIF {buses}, ASSOCIATED_RESET aresetn",
        ),
        "aresetn": ("signal:reset:1.0 aresetn RST", "POLARITY ACTIVE_LOW"),
        "irq": ("signal:interrupt:1.0 irq INTERRUPT", "SENSITIVITY LEVEL_HIGH"),
    }.get(name, (f"interface:aximm:1.0 {bus} {signal.upper()}", ""))
    if name == f"{_REGISTERS}_awvalid":
        parameters = "PROTOCOL AXI4LITE"
    if name == f"{_DMA}_awvalid":
        parameters = f"PROTOCOL AXI4, MAX_BURST_LENGTH {read_burst}, SUPPORTS_NARROW_BURST 0"
    attributes = [f'(* X_INTERFACE_INFO = "xilinx.com:{info}" *)']
    return [*attributes, f'(* X_INTERFACE_PARAMETER = "{parameters}" *)'] if parameters else attributes


def wrapper_verilog(chip: Sequence[Port], read_burst: int) -> str:
    declarations = []
    for name, direction, bits in wrapper_ports(chip):
        declaration = f"{direction} wire {f'[{bits - 1}:0] ' if bits > 1 else ''}{name}"
        declarations.append("\n    ".join([*_vivado_attributes(name, read_burst), declaration]))
    ties = [
        f"  assign {_DMA}_{channel}{name} = {value};\n"
        for channel in ("aw", "ar")
        for name, (_, value) in _TIED.items()
    ]
    nets = _RENAMED | {"rst_i": "!aresetn"}
    pins = [f".{port.name}({nets.get(port.name, port.name)})" for port in chip]
    ports, connections = ",\n    ".join(declarations), ",\n      ".join(pins)
    return (
        "// `aresetn` is active low and synchronous. `irq` is a level, active high.\n"
        f"module {WRAPPER} #(\n{_PARAMETERS}) (\n    {ports}\n);\n{''.join(ties)}\n"
        f"  {CHIP_TOP} u_chip (\n      {connections}\n  );\nendmodule\n"
    )


def platform_designer_component(chip: Sequence[Port]) -> str:
    """The `_hw.tcl` file by which Platform Designer knows the wrapper."""
    clocked = {"associatedClock": "aclk", "associatedReset": "aresetn"}
    issuing = {f"{kind}IssuingCapability": "16" for kind in ("read", "write", "combined")}
    interfaces = {
        "aclk": ("clock end", {}),
        "aresetn": ("reset end", {"associatedClock": "aclk", "synchronousEdges": "BOTH"}),
        _REGISTERS: ("axi4lite end", clocked),
        _DMA: ("axi4 start", clocked | issuing),
        "irq": ("interrupt end", clocked | {"associatedAddressablePoint": _REGISTERS}),
    }
    lines = [
        "package require -exact qsys 16.1",
        f"set_module_property NAME {WRAPPER}",
        "set_module_property VERSION 1.0",
        'add_fileset synthesis QUARTUS_SYNTH "" ""',
        f"set_fileset_property synthesis TOP_LEVEL {WRAPPER}",
        *(f"add_fileset_file {module}.v VERILOG PATH {module}.v" for module in (CHIP_TOP, WRAPPER)),
    ]
    for interface, (kind, properties) in interfaces.items():
        lines += ["", f"add_interface {interface} {kind}"]
        lines += [f"set_interface_property {interface} {name} {value}" for name, value in properties.items()]
        for name, direction, bits in wrapper_ports(chip):
            bus, _, signal = name.rpartition("_")
            if (bus or name) == interface:
                role = {"aclk": "clk", "aresetn": "reset_n"}.get(name, signal)
                lines.append(f"add_interface_port {interface} {name} {role} {direction.title()} {bits}")
    return "\n".join([*lines, ""])
