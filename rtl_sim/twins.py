"""Pairs each register of the model with its twin in the RTL, by the rule in docs/adding-a-block.md."""

import ctypes
import re
from collections.abc import Iterator
from ctypes import CFUNCTYPE, c_char_p, c_int, c_void_p
from typing import NamedTuple, get_type_hints

import numpy as np
from numpy.typing import NDArray

from jpegchip.hw_model.state import State
from jpegchip.hw_model.top import Top

WORD_BITS = 64
TOP_BLOCK = "top"

_Visitor = CFUNCTYPE(None, c_char_p, c_char_p, c_void_p, c_int, c_int, c_int)


class Signal(NamedTuple):
    address: int
    bits: int


class Pair(NamedTuple):
    name: str  # as the model has it, such as core.decoder.idct.read_q or ring.job_q[3]
    block: str  # the twins' path without its suffix, such as decoder/idct; empty for a pin
    rtl: Signal
    model_address: int


def rtl_signals(library: ctypes.CDLL, context: int | None) -> dict[str, Signal]:
    """The public signals of a Verilated design, under the names that the model would give them."""
    signals: dict[str, Signal] = {}

    def visit(scope: bytes, name: bytes, address: int, bits: int, size: int, count: int) -> None:
        path, index = [], ""
        for level in scope.decode().split(".")[1:]:
            if level.startswith("u_"):
                path.append(level.removeprefix("u_") + index)
                index = ""
            elif numbered := re.search(r"\[\d+\]$", level):
                index += numbered[0]
        full_name = ".".join([*path, name.decode() + index])
        for element in range(count):
            signals[f"{full_name}[{element}]"] = Signal(address + element * size, bits)
        if not count:
            signals[full_name] = Signal(address, bits)

    library.comparer_list_signals(c_void_p(context), _Visitor(visit))
    return signals


def _model_registers(
    state: type[State], record: NDArray[np.void], prefix: str
) -> Iterator[tuple[str, str, int]]:
    block = state.__module__.partition("hw_model.")[2].replace(".", "/")
    for name, hint in get_type_hints(state).items():
        field = record[name]
        if field.dtype.names:
            yield from _model_registers(hint, field, f"{prefix}{name}.")
        elif name.endswith("_q") and field.ndim == 1:
            yield prefix + name, block, field.ctypes.data
        elif name.endswith("_q"):
            for element in range(field.shape[1]):
                yield f"{prefix}{name}[{element}]", block, field.ctypes.data + element * field.itemsize


def pair_registers(chip: NDArray[np.void], signals: dict[str, Signal]) -> tuple[list[Pair], list[str]]:
    """The pairs, and a line for each register that cannot be compared."""
    rtl = {name: signal for name, signal in signals.items() if re.search(r"_q(\[\d+\])*$", name)}
    pairs, unmatched = [], []
    for name, block, address in _model_registers(Top, chip, ""):
        if (signal := rtl.pop(name, None)) is None:
            unmatched.append(f"{name} is in the model only")
        elif signal.bits > WORD_BITS:
            unmatched.append(f"{name} has {signal.bits} bits in the RTL")
        else:
            pairs.append(Pair(name, block, signal, address))
    return pairs, unmatched + [f"{name} is in the RTL only" for name in rtl]


def pair_pins(model: NDArray[np.void], signals: dict[str, Signal]) -> list[Pair]:
    return [Pair(name, "", signals[name], model[name].ctypes.data) for name in model.dtype.names or ()]


def chip_pins(bench: NDArray[np.void], signals: dict[str, Signal]) -> list[Pair]:
    """The outputs against the model's, and the inputs against themselves, to bring them into the waveform."""
    inputs = [Pair(name, "", signals[name], signals[name].address) for name in bench["inputs"].dtype.names]
    return inputs + pair_pins(bench["outputs"], signals)


def pins_in(record: NDArray[np.void]) -> dict[str, Signal]:
    """Pins that are kept in a record of the model's kind, each in a whole word."""
    return {name: Signal(record[name].ctypes.data, WORD_BITS) for name in record.dtype.names or ()}


def twin_files(block: str) -> str:
    return f"hw_model/{block}.py and rtl_sim/rtl/{'jpegchip' if block == TOP_BLOCK else block}.sv"
