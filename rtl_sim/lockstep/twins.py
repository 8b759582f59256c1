"""Pairs each register of the model with its twin in the RTL, by the rule in docs/design/adding-a-block.md."""

import ctypes
import re
from collections.abc import Sequence
from ctypes import CFUNCTYPE, c_char_p, c_int, c_void_p
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpegchip.hw_model.hdl.state import registers
from jpegchip.hw_model.ports import DATA_PINS, HIGH
from jpegchip.hw_model.top import Top
from jpegchip.rtl_sim.tools.design import CHIP_TOP, PREFIX

WORD_BITS = 64
TOP_BLOCK = "top"

_Visitor = CFUNCTYPE(None, c_char_p, c_char_p, c_void_p, c_int, c_int, c_int)


class Signal(NamedTuple):
    """Where a signal of the Verilated design lies in memory, and its width."""

    address: int
    bits: int


class Pair(NamedTuple):
    """A register or pin of the RTL, and the model's word that must equal it."""

    name: str  # as the model has it, such as lane[0].gather.skip_q or ring.job_q[3]
    block: str  # the model's path without its suffix, such as decoder/idct; empty for a pin
    rtl: Signal
    model_address: int
    gate_address: int = 0  # if set, the pair is compared only while the word there is nonzero


def model_name(scope: Sequence[str], name: str) -> str:
    """What the model calls a signal that lies in these instances and generate blocks."""
    path, index = [], ""
    for level in scope:
        if level.startswith("u_"):
            path.append(level.removeprefix("u_") + index)
            index = ""
        elif numbered := re.search(r"\[\d+\]$", level):
            index += numbered[0]
    return ".".join([*path, name + index])


def rtl_signals(library: ctypes.CDLL, context: int | None) -> dict[str, Signal]:
    """The public signals of a Verilated design, under the names that the model would give them."""
    signals: dict[str, Signal] = {}

    def visit(scope: bytes, name: bytes, address: int, bits: int, size: int, count: int) -> None:
        full_name = model_name(scope.decode().split(".")[1:], name.decode())
        for element in range(count):
            signals[f"{full_name}[{element}]"] = Signal(address + element * size, bits)
        if not count:
            signals[full_name] = Signal(address, bits)

    library.comparer_list_signals(c_void_p(context), _Visitor(visit))
    return signals


def pair_registers(
    chip: NDArray[np.void], signals: dict[str, Signal], state: type = Top
) -> tuple[list[Pair], list[str]]:
    """The pairs, and a line for each register that cannot be compared. `chip` is a record of `state`."""
    rtl = {name: signal for name, signal in signals.items() if re.search(r"_q(\[\d+\])*$", name)}
    pairs, unmatched = [], []
    for name, owner, offset in registers(state):
        if (signal := rtl.pop(name, None)) is None:
            unmatched.append(f"{name} is in the model only")
        elif signal.bits > WORD_BITS:
            unmatched.append(f"{name} has {signal.bits} bits in the RTL")
        else:
            pairs.append(Pair(name, block_of(owner), signal, chip.ctypes.data + offset))
    # The counters hear of every block's work, so they are the last to be blamed.
    pairs.sort(key=lambda pair: pair.name.startswith("counters."))
    return pairs, unmatched + [f"{name} is in the RTL only" for name in rtl]


@cache
def valid_pin(pin: str) -> str | None:
    """The valid of the AXI channel that this pin is payload of."""
    channel = re.match(r"[sm]_axil?_(aw|ar|w|b|r)", pin)
    return f"{channel[0]}valid" if channel and not pin.endswith(("valid", "ready")) else None


def pair_valid_pins(model: NDArray[np.void], rtl: NDArray[np.void]) -> list[Pair]:
    """Two records of pins. A payload is compared only while its channel is valid."""
    pairs = []
    for name in model.dtype.names or ():
        gate = model[valid].ctypes.data if (valid := valid_pin(name)) else 0
        pairs.append(Pair(name, "", Signal(rtl[name].ctypes.data, WORD_BITS), model[name].ctypes.data, gate))
    return pairs


def chip_pins(surroundings: NDArray[np.void], signals: dict[str, Signal]) -> list[Pair]:
    """The outputs against the model's, and the inputs against themselves, to bring them into the waveform."""
    halves = dict(signals)
    for name in DATA_PINS:
        address, bits = signals[name]
        if bits > WORD_BITS:
            halves |= {name: Signal(address, WORD_BITS), name + HIGH: Signal(address + 8, WORD_BITS)}
    inputs, outputs = (
        [name for name in surroundings[side].dtype.names or () if name in halves]
        for side in ("inputs", "outputs")
    )
    pairs = [Pair(name, "", halves[name], halves[name].address) for name in inputs]
    return pairs + [
        Pair(name, "", halves[name], surroundings["outputs"][name].ctypes.data) for name in outputs
    ]


def block_of(state: type) -> str:
    return state.__module__.partition("hw_model.")[2].replace(".", "/")


def twin_files(block: str) -> str:
    folder, _, name = block.rpartition("/")
    module = CHIP_TOP if block == TOP_BLOCK else f"{folder}/{PREFIX}{name}"
    return f"hw_model/{block}.py and rtl_sim/rtl/{module}.sv"
