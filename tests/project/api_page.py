"""Writes docs/using/api.md from the source's signatures, docstrings and comments on fields.

Whatever the page names is promised for good. So a new member of a public class either belongs on it, or in
INTERNAL below.
"""

import ast
import importlib
import inspect
import pkgutil
import textwrap
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).parents[2] / "docs/using/api.md"
# The public names of each module, beside those in its `__all__`.
MODULES = {
    "jpegchip.host": (),
    "jpegchip.driver": (),
    "jpegchip.driver.errors": ("BusRuleError", "ContractError", "MismatchError"),
    "jpegchip.driver.markers": ("walk", "find_frame"),
    "jpegchip.driver.faults": ("Faults", "FaultyBus"),
    "jpegchip.driver.link.virtual_board": ("VirtualBoard",),
    "jpegchip.hw_model": (),
    "jpegchip.rtl_sim.testbench": (),
    "jpegchip.rtl_sim.litex": (),
}
RETURNED = (
    "jpegchip.driver.device.Stream",
    "jpegchip.driver.markers.Marker",
)
MADE_BY_USERS = {
    *("Decode", "Encode", "Faults", "FaultyBus", "VirtualBoard"),
    *("Chip", "AxiTestbench", "ModelChecker"),
}
INTERNAL = {
    "Report": {"as_dict"},
    "CheckReport": {"as_dict"},
    "JpegChipError": {"locate", "damage"},
    "MismatchError": {"differences"},
    "Capabilities": {"probe", "ring_order", "job_memory", "lacks_memory"},
    "Counters": {"read"},
    "Marker": {"stray", "name"},
    "VirtualBoard": {"serve"},
    "Faults": {"random", "struck", "wants", "strikes", "damage"},
    "FaultyBus": {  # those of Bus
        *("memory_size", "read_register", "write_register", "read_memory", "write_memory"),
        *("wait_interrupt", "close", "simulated"),
    },
    "AxiTestbench": {"dut", "wait_interrupt"},
    "ModelChecker": {"task"},
}
PREFACE = """\
<!-- Generated from the source by `make generate`. Do not edit. -->
# API reference

These are the public names. [Reading](reading.md), [Writing](writing.md), [Converting](converting.md),
[Conformance](conformance.md) and [The driver](../integrating/driver.md) show them in use. A class that is
shown with no signature is one that you only receive; but `Bus` is a protocol, for you to implement.
Of the classes in the last section only the members are public, not their own names or modules.

| Type in a signature | Stands for |
|---|---|
| `FileLike` | A path, or a binary file object |
| `SourceLike` | The same, or a file's content as `bytes`, `bytearray`, `memoryview` or `mmap` |
| `DeviceLike` | A device's URL, an open `Device`, or a list of them |
| `Region` | `(x, y, width, height)`, in pixels |
| `Progress` | A function that is called with `(done, total)` |
| `Request` | A `Decode` or an `Encode` |
| `Samples` | A NumPy array of `uint8` or `uint16` |
| `Bytes` | `bytes`, `bytearray` or `memoryview` |
| `Frame` | A frame header, from `find_frame` |
"""
_COLUMNS = 100


class Entry(NamedTuple):
    """A function, a class, or a member of a class."""

    name: str
    text: str  # its docstring, or the comment on a field
    signature: str = ""  # empty unless it is called


def _tree(value):
    lines = textwrap.dedent(inspect.getsource(value)).splitlines()
    return ast.parse("\n".join(lines)).body[0], lines


def _signature(name, function):
    """With annotations as the source spells them, and defaults by value."""
    spelled, result = {}, ""
    if inspect.isfunction(function):
        node = _tree(function)[0]
        spelled = {arg.arg: arg.annotation for arg in ast.walk(node.args) if isinstance(arg, ast.arg)}
        result = f" -> {ast.unparse(node.returns)}" if function.__name__ != "__init__" else ""
    parts = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        part = "**" * (parameter.kind is parameter.VAR_KEYWORD) + parameter.name
        if annotation := spelled.get(parameter.name):
            part += f": {ast.unparse(annotation)}"
        if parameter.default is not parameter.empty:
            part += f"{' = ' if annotation else '='}{parameter.default!r}"
        if parameter.name != "self":
            parts.append(part)
    name = "await " * inspect.iscoroutinefunction(function) + name
    line = f"{name}({', '.join(parts)}){result}"
    if len(line) <= _COLUMNS:
        return line
    return "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){result}"])


def _docstring(value):
    return ast.get_docstring(_tree(value)[0]) or ""  # never one that is inherited or made up


def _comment(lines, number):
    """At the end of that line, or alone on the line above."""
    above = lines[number - 2].strip()
    return lines[number - 1].partition("  # ")[2] or (above[2:] if above.startswith("# ") else "")


def _members(cls):
    """Fields, the attributes that `__init__` sets, properties and methods."""
    tree, lines = _tree(cls)
    for node in tree.body:
        if getattr(node, "name", "") == "__init__":
            statements = [part for part in ast.walk(node) if isinstance(part, ast.Assign | ast.AnnAssign)]
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            member, statements = getattr(cls, node.name), []
            called = inspect.isfunction(member) and not node.name.startswith("_")
            signature = _signature(f"{cls.__name__}.{node.name}", member) if called else ""
            yield Entry(node.name, ast.get_docstring(node) or "", signature)
        else:
            statements = [node] if isinstance(node, ast.AnnAssign) else []
        for statement in statements:
            target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            if statement is node or isinstance(target, ast.Attribute):
                yield Entry(ast.unparse(target).removeprefix("self."), _comment(lines, statement.lineno))


def entries(value):
    """The value's own, and then those of its public members."""
    name = value.__name__
    if inspect.isfunction(value):
        return [Entry(name, _docstring(value), _signature(name, value))]
    written = any(getattr(node, "name", "") == "__init__" for node in _tree(value)[0].body)
    signature = _signature(name, value.__init__ if written else value) if name in MADE_BY_USERS else ""
    hidden = INTERNAL.get(name, ())
    members = {}
    for entry in _members(value):
        if entry.name[0] != "_" and entry.name not in hidden:
            members.setdefault(entry.name, entry)  # an attribute may be set in several places
    return [Entry(name, _docstring(value), signature), *members.values()]


def sections():
    """The values under each heading: functions, then classes, then errors."""
    for name, more in MODULES.items():
        module = importlib.import_module(name)
        values = [getattr(module, public) for public in (*getattr(module, "__all__", ()), *more)]
        yield f"`{name}`", sorted(values, key=lambda value: (inspect.isclass(value), _is_error(value)))
    yield "Classes that are only returned", [pkgutil.resolve_name(name) for name in RETURNED]


def _is_error(value):
    return inspect.isclass(value) and issubclass(value, Exception)


def _paragraphs(entry):
    return [f"```py\n{entry.signature}\n```"] * bool(entry.signature) + [entry.text]


def _describe(value):
    own, *members = entries(value)
    parts = [f"### `{own.name}`", *_paragraphs(own)]
    if _is_error(value):
        parts.append(f"It derives from `{value.__base__.__name__}`.")
    cells = [
        (entry.name, " ".join(entry.text.split()).rstrip(".")) for entry in members if not entry.signature
    ]
    if rows := [f"| `{name}` | {text[:1].upper()}{text[1:]} |" for name, text in cells]:
        parts.append("\n".join(["| Attribute | Meaning |", "|---|---|", *rows]))
    return parts + [part for entry in members if entry.signature for part in _paragraphs(entry)]


def page():
    parts, seen = [], set()
    for heading, values in sections():
        parts.append(f"## {heading}")
        if again := [f"[`{value.__name__}`](#{value.__name__.lower()})" for value in values if value in seen]:
            parts.append(f"It also has {', '.join(again)}.")
        parts += [part for value in values if value not in seen for part in _describe(value)]
        seen.update(values)
    return "\n\n".join([PREFACE.rstrip(), *parts]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
