import importlib
import re
from typing import Annotated, NamedTuple, get_args

import pytest

from jpegchip.hw_model.common.types import Result
from jpegchip.hw_model.hdl.bundles import Bit, Signed, fields, pack, unpack
from jpegchip.hw_model.hdl.compiler import entry_point
from jpegchip.hw_model.hdl.state import registers
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.top import Top
from jpegchip.rtl_sim.lockstep import twins
from tests.support.imports import ROOT


class Ends(NamedTuple):
    row: Bit
    mcu: Bit


class Entry(NamedTuple):
    run: Annotated[int, 46]
    value: Annotated[int, Signed(16)]
    ends: Ends


@entry_point()
def packed(run, value, row, mcu):
    return pack(Entry(ends=Ends(row != 0, mcu), value=value, run=run))


@entry_point()
def unpacked(word):
    entry = unpack(Entry, word)
    return entry.run, entry.value, entry.ends.row, entry.ends.mcu


@pytest.mark.parametrize(
    ("values", "word"),
    [
        ((0, 0, 0, 1), 0b01),
        ((0, 0, 1, 0), 0b10),
        ((0, 32767, 0, 0), 0x7FFF << 2),
        ((0, -2, 0, 0), 0xFFFE << 2),
        ((5, 0, 0, 0), 5 << 18),
        ((2**46 - 1, -1, 1, 1), -1),
    ],
)
def test_the_first_field_is_the_highest(values, word):
    assert packed(*values) == word
    assert unpacked(word) == values


def test_a_value_that_is_too_wide_spares_its_neighbours():
    assert unpacked(packed(0, 0x10005, 0, 2)) == (0, 5, 0, 0)


def test_a_bundle_that_cannot_be_packed_is_refused():
    class Unsized(NamedTuple):
        count: int

    class Wide(NamedTuple):
        entry: Entry
        more: Bit

    with pytest.raises(TypeError, match=r"Unsized\.count has no width"):
        fields(Unsized)
    with pytest.raises(TypeError, match="Wide has 65 bits"):
        fields(Wide)


def test_a_result_is_laid_out_as_the_register_map_says():
    masks = {field.name: ((1 << field.width) - 1) << field.shift for field in fields(Result)}
    assert masks == {name: getattr(regmap, f"JOB_RESULT_{name.upper()}") for name in Result._fields}


FOLDERS = sorted(path.parent.name for path in (ROOT / "hw_model").glob("*/types.py"))
PACKAGES = {
    path.parent.name: re.sub(r"//.*|\w+::", "", path.read_text())
    for path in (ROOT / "rtl_sim" / "rtl").glob("*/*_pkg.sv")
    if path.stem != "jpegchip_contract_pkg"  # it has no types, and shares a folder
    if path.parent.name not in ("board", "generated")
}
# No register holds one of these whole, so the model never packs them.
ONLY_WIRES = {
    *("job_t", "plane_t", "read_request_t", "write_beat_t", "view_t", "byte_buffer_t", "viewport_t"),
    *("stream_bytes_t", "lane_tables_t", "scan_component_t", "frame_t", "decoded_symbol_t", "coded_bits_t"),
}


def class_name(struct):
    return struct.removesuffix("_t").title().replace("_", "")


def rtl_field(declaration):
    """Its name, with the name of its struct or else its width and whether it is signed."""
    kind, name = declaration.strip().rsplit(maxsplit=1)
    named = rf"typedef (?:enum )?(logic[^;{{]*?)(?: {{[^}}]*}})? {re.escape(kind)};"
    if alias := re.search(named, "".join(PACKAGES.values())):
        kind = alias[1]
    if vector := re.fullmatch(r"logic( +signed)?(?: +\[ *(\d+):0\])?", kind):
        return name, (int(vector[2] or 0) + 1, bool(vector[1]))
    return name, class_name(kind)


def model_field(field):
    return field.name, field.bundle.__name__ if field.bundle else (field.width, field.signed)


def is_packed(value):
    return isinstance(value, type) and issubclass(value, tuple) and int not in value.__annotations__.values()


def test_each_package_has_a_twin():
    assert sorted(PACKAGES) == FOLDERS


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_packed_bundle_has_the_fields_of_its_struct(folder):
    module = importlib.import_module(f"jpegchip.hw_model.{folder}.types")
    bundles = {
        name: [model_field(field) for field in fields(bundle)]
        for name, bundle in vars(module).items()
        if is_packed(bundle) and bundle.__module__ == module.__name__
    }
    structs = {
        class_name(name): [rtl_field(declaration) for declaration in body.split(";")[:-1]]
        for body, name in re.findall(r"typedef struct packed \{(.*?)\} (\w+);", PACKAGES[folder], re.DOTALL)
        if name not in ONLY_WIRES
    }
    assert bundles == structs


def test_a_register_names_the_bundle_that_its_twin_is_declared_as():
    structs = set(re.findall(r"\} (\w+_t);", "".join(PACKAGES.values())))
    bundles = set(map(class_name, structs))
    in_model, in_rtl = {}, {}
    for state in {register.block for register in registers(Top)}:
        block = twins.block_of(state)
        for name, hint in state.__annotations__.items():
            match get_args(hint):
                case (kind, type() as bundle) if kind is int and bundle.__name__ in bundles:
                    in_model[block, name] = bundle.__name__
        twin = ROOT / twins.twin_files(block).split(" and ")[1]
        for kind, names in re.findall(r"(?m)^ +(\w+_t) +([\w, ]+);", twin.read_text()):
            if kind in structs:
                in_rtl |= {(block, name): class_name(kind) for name in re.findall(r"\w+_q\b", names)}
    assert in_model == in_rtl != {}
