"""Derives the Python constants, SystemVerilog, C header and manual page from jpegchip.rdl.

Run `make generate` after editing that file; a test fails while the results are stale.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from peakrdl_regblock.cpuif.passthrough import PassthroughCpuif
from peakrdl_regblock.exporter import RegblockExporter
from peakrdl_regblock.udps import ALL_UDPS
from systemrdl.compiler import RDLCompiler
from systemrdl.node import AddrmapNode, FieldNode, RegfileNode, RegNode

SOURCE = Path(__file__).with_name("jpegchip.rdl")
NOTICE = "Generated from jpegchip.rdl by `make generate`. Do not edit."
_HEADER_LICENCE = "GPL-2.0-only OR Apache-2.0"  # so that a Linux driver may include it
Enums = dict[str, list[tuple[str, int, str]]]


def _registers(block: AddrmapNode) -> list[RegNode]:
    """Every register of a block; of an array, its first element."""
    found = [node for node in block.descendants(unroll=True) if isinstance(node, RegNode)]
    return [node for node in found if not any(getattr(node.parent, "current_idx", None) or ())]


def _name(register: RegNode) -> str:
    nested = isinstance(register.parent, RegfileNode)
    return f"{register.parent.inst_name}_{register.inst_name}" if nested else register.inst_name


def _named_fields(register: RegNode) -> list[FieldNode]:
    return [field for field in register.fields() if field.inst_name != "value"]


def _constants(block: AddrmapNode, prefix: str) -> Iterator[tuple[str, int]]:
    for register in _registers(block):
        name = prefix + _name(register)
        yield name, register.absolute_address
        for field in _named_fields(register):
            field_name = f"{name}_{field.inst_name.upper()}"
            yield field_name, ((1 << field.width) - 1) << field.low
            if field.width > 1:
                yield f"{field_name}_SHIFT", field.low
            if not field.is_sw_writable and isinstance(fixed := field.get_property("reset"), int):
                yield f"{field_name}_VALUE", fixed
    for child in block.children():
        if isinstance(child, RegfileNode) and child.array_stride:
            yield f"{prefix}{child.inst_name}_STEP", child.array_stride


def _enums(descriptor: AddrmapNode) -> Enums:
    kinds = [field.get_property("encode") for node in _registers(descriptor) for field in node.fields()]
    return {
        kind.type_name: [(member.name, member.value, member.rdl_desc or "") for member in kind]
        for kind in kinds
        if kind is not None
    }


def _python(constants: list[tuple[str, int]], enums: Enums, stages: list[str]) -> str:
    lines = [f'"""{NOTICE}"""', "", "from enum import IntEnum", ""]
    lines += [f"{name} = 0x{value:02X}" for name, value in constants]
    lines += ["", "STAGES = (", *(f'    "{stage.lower()}",' for stage in stages), ")"]
    for kind, members in enums.items():
        lines += [
            "",
            "",
            f"class {_camel(kind)}(IntEnum):",
            f'    """The {kind.replace("_", " ")} field of a descriptor."""',
            "",
        ]
        lines += [f"    {name} = 0x{value:02X}" for name, value, _ in members]
    lines += ["", "", "STATUS_TEXT = {"]
    lines += [f'    Status.{name}: "{text}",' for name, _, text in enums["status"]]
    return "\n".join([*lines, "}", ""])


def _header(constants: list[tuple[str, int]]) -> str:
    lines = [f"/* SPDX-License-Identifier: {_HEADER_LICENCE} */"]
    lines += [f"/* {NOTICE} */", "#ifndef JPEGCHIP_H", "#define JPEGCHIP_H", ""]
    lines += ["/* Registers and descriptor words are byte offsets; fields are masks. */"]
    lines += [f"#define JPEGCHIP_{name} 0x{value:02X}u" for name, value in constants]
    return "\n".join([*lines, "", "#endif", ""])


def _camel(name: str) -> str:
    return name.title().replace("_", "")


def _package(descriptor: AddrmapNode, enums: Enums, stages: list[str]) -> str:
    lines = [f"// {NOTICE}", "package jpegchip_map_pkg;"]
    for kind, width in (("operation", 4), ("pixel_format", 4), ("status", 8)):
        for name, value, _ in enums[kind]:
            lines += [f"  localparam logic [{width - 1}:0] {_camel(f'{kind}_{name}')} = {width}'h{value:X};"]
    lines += [f"  localparam int Stage{_camel(stage)} = {index};" for index, stage in enumerate(stages)]
    lines += [f"  localparam int Stages = {len(stages)};"]
    for register in _registers(descriptor):
        word = _camel(_name(register))
        lines += [f"  localparam int {word}Word = {register.absolute_address // 4};"]
        for field in _named_fields(register):
            lines += [f"  localparam int {word}{_camel(field.inst_name)}Bit = {field.low};"]
    return "\n".join([*lines, "endpackage", ""])


def _page(blocks: list[AddrmapNode], enums: Enums) -> str:
    lines = [f"<!-- {NOTICE} -->", "# Register map and descriptor"]
    for block in blocks:
        lines += ["", f"## {block.get_property('name')}", "", block.get_property("desc") or "", ""]
        lines += ["| Offset | Name | Bits | Access | Meaning |", "|---|---|---|---|---|"]
        for register in _registers(block):
            place = f"0x{register.absolute_address:02X}"
            if isinstance(register.parent, RegfileNode) and register.parent.array_stride:
                place += f" + {register.parent.array_stride}n"
            access = "read, write" if register.has_sw_writable else "read"
            meaning = register.get_property("desc") or ""
            lines += [f"| {place} | `{_name(register)}` | | {access} | {meaning} |"]
            for field in _named_fields(register):
                bits = f"{field.high}:{field.low}" if field.width > 1 else field.low
                lines += [f"| | `.{field.inst_name}` | {bits} | | {field.get_property('desc') or ''} |"]
    for kind, members in enums.items():
        lines += [
            "",
            f"## {kind.replace('_', ' ').capitalize()} codes",
            "",
            "| Value | Name | Meaning |",
            "|---|---|---|",
        ]
        lines += [f"| 0x{value:02X} | `{name}` | {text} |" for name, value, text in members]
    return "\n".join([*lines, ""])


def _register_block(registers: AddrmapNode) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        RegblockExporter().export(registers, folder, cpuif_cls=PassthroughCpuif, address_width=8)
        return {f"rtl_sim/rtl/generated/{path.name}": path.read_text() for path in Path(folder).iterdir()}


def generated_files() -> dict[str, str]:
    """The text of each derived file, by its path from the project's root."""
    compiler = RDLCompiler()
    for extension in ALL_UDPS:
        compiler.register_udp(extension)
    compiler.compile_file(str(SOURCE))
    registers = compiler.elaborate("jpegchip_regs").top
    descriptor = compiler.elaborate("jpegchip_descriptor").top
    enums = _enums(descriptor)
    stages = [child.inst_name for child in registers.children() if isinstance(child, RegfileNode)]
    constants = [*_constants(registers, ""), *_constants(descriptor, "JOB_"), ("JOB_BYTES", descriptor.size)]
    constants += [(f"{kind.upper()}_{name}", value) for kind in enums for name, value, _ in enums[kind]]
    constants += [(f"STAGE_{stage}", index) for index, stage in enumerate(stages)]
    return {
        "hw_model/registers/regmap.py": _python(constants, enums, stages),
        "hw_model/registers/jpegchip.h": _header(constants),
        "driver/linux/jpegchip.h": _header(constants),  # that folder is copied whole, as by DKMS
        "rtl_sim/rtl/generated/jpegchip_map_pkg.sv": _package(descriptor, enums, stages),
        "docs/integrating/registers.md": _page([registers, descriptor], enums),
        **_register_block(registers),
    }


if __name__ == "__main__":
    for name, text in generated_files().items():
        (Path(sys.argv[1]) / name).write_text(text)
