"""Finds the slowest paths of a routed design in nextpnr's delays, and gives them the RTL's names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from operator import itemgetter
from typing import Any, NamedTuple

_Pin = tuple[str, str]  # a placed cell and its port

_SLOWEST = r"\(\d+:\d+:(\d+)\)"
_ENTRY = re.compile(
    rf"\(INSTANCE (?P<cell>\S+)\)|\((?P<kind>INTERCONNECT|IOPATH) (\S+) (\S+) {_SLOWEST}"
    rf"|\(SETUPHOLD \(posedge (\S+)\) \(posedge \S+\) {_SLOWEST}"
)
_SLICE = re.compile(r"\$(CCU2_COMB|DPRAM_COMB|RAMW_SLICE)(\d?)$")
_MEMORY = re.compile(r"(?:all_\w+\.)?(.*_(mem|q)(\[\d+\])*)\.\d+\.\d+$")
_MADE_UP = re.compile(r"^all_|\$|_(mem|q)(\[\d+\])*\.\d")
_ELEMENT = re.compile(r"(\[\d+\])+$")
_REGISTER = re.compile(r"_q(\[\d+\])*$")


class PathStep(NamedTuple):
    """A register, a memory or some logic on a path, and when the signal has reached it."""

    arrival_ns: float
    net: str  # by the RTL's names, after the instances that hold them


class _Delays:
    """What an SDF file says, in picoseconds."""

    def __init__(self, text: str) -> None:
        self.into: dict[_Pin, dict[_Pin, int]] = defaultdict(dict)
        self.launches: dict[_Pin, int] = {}
        self.setups: dict[_Pin, int] = {}
        cell = ""
        for entry in _ENTRY.finditer(text.replace("\\", "")):
            name, kind, source, sink, delay, checked, setup = entry.groups()
            if name:
                cell = name
            elif checked:
                self.setups[cell, checked] = int(setup)
            elif kind == "INTERCONNECT":
                self.into[self._pin(sink)][self._pin(source)] = int(delay)
            elif source.startswith("CLK"):
                self.launches[cell, sink] = int(delay)
            else:
                self.into[cell, sink][cell, source] = int(delay)

    @staticmethod
    def _pin(text: str) -> _Pin:
        cell, _, port = text.rpartition("/")
        return cell, port


class _Names:
    """The RTL's names for the cells of a netlist."""

    def __init__(self, module: Mapping[str, Any]) -> None:
        # `_Delays` drops the backslashes too.
        self._cells = {name.replace("\\", ""): cell for name, cell in module["cells"].items()}
        self._bits: dict[int, str] = {}  # of the flip-flops
        stored = {cell["connections"].get("Q", [0])[0] for cell in self._cells.values()}
        names = [name for name in module["netnames"] if not _MADE_UP.search(name)]
        for name in sorted(names, key=lambda name: bool(_REGISTER.search(name))):  # the last name wins
            bits = stored.intersection(module["netnames"][name]["bits"])
            self._bits |= dict.fromkeys(bits, _ELEMENT.sub("", name))

    def _output(self, cell: str, port: str) -> str | None:
        bits = self._cells.get(cell, {}).get("connections", {}).get(port)
        return self._bits.get(bits[0]) if bits else None

    def store(self, pin: _Pin) -> str:
        """The register or memory that a pin belongs to."""
        cell = _SLICE.sub("", pin[0])
        if memory := _MEMORY.match(cell):
            return memory[1]
        return self._output(cell, "Q") or self._block(cell)

    def _block(self, cell: str) -> str:
        source = self._cells.get(cell, {}).get("attributes", {}).get("src", "")
        module = re.search(r"(\w+)\.sv", source)
        return f"a register that synthesis made{f' in {module[1]}' if module else ''}"

    def logic(self, pin: _Pin, start: str) -> str | None:
        """Few wires keep their names, so the logic at a pin is told by another register that it reads."""
        cell = self._cells.get(_SLICE.sub("", pin[0]), {})
        if cell.get("type") == "MULT18X18D" and pin[1].startswith("P"):
            return "a multiplier"
        if pin[1] != "F":
            return None
        if memory := _MEMORY.match(_SLICE.sub("", pin[0])):
            return memory[1]
        names = (self._bits.get(bit, "") for bits in cell.get("connections", {}).values() for bit in bits)
        other = next((name for name in names if _REGISTER.search(name) and name != start), None)
        return other and f"logic that also reads {other}"


def slowest_paths(sdf: str, module: Mapping[str, Any]) -> Iterator[list[PathStep]]:
    """The slowest path to each register and memory, slowest first. `module` is the top in Yosys's JSON."""
    delays, names = _Delays(sdf), _Names(module)
    arrival: dict[_Pin, int] = dict(delays.launches)
    before: dict[_Pin, _Pin] = {}
    for pin in TopologicalSorter(delays.into).static_order():
        for source, delay in delays.into.get(pin, {}).items():
            if source in arrival and arrival[source] + delay > arrival.get(pin, -1):
                arrival[pin], before[pin] = arrival[source] + delay, source
    ends = {pin: arrival[pin] + setup for pin, setup in delays.setups.items() if pin in before}
    reached = set()
    for pin in sorted(ends, key=ends.__getitem__, reverse=True):
        if (end := names.store(pin)) in reached:
            continue
        reached.add(end)
        pins = [pin]
        while pins[-1] in before:
            pins.append(before[pins[-1]])
        start = names.store(pins[-1])
        between = {names.logic(each, start): arrival[each] for each in reversed(pins[1:-1])}
        steps = [(start, arrival[pins[-1]]), *sorted(between.items(), key=itemgetter(1)), (end, ends[pin])]
        yield [PathStep(round(picoseconds / 1000, 2), name) for name, picoseconds in steps if name]
