"""Writes the cycles before a mismatch as a value change dump (IEEE 1364, clause 18)."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_PERIOD = 20  # ns


def _declarations(names: Mapping[str, int]) -> Iterator[str]:
    """Each dotted name in its scopes. A signal's code is its position."""
    opened: list[str] = []
    for code, (name, bits) in sorted(enumerate(names.items()), key=lambda item: item[1][0].split(".")[:-1]):
        *scopes, leaf = name.split(".")
        while opened != scopes[: len(opened)]:
            opened.pop()
            yield "$upscope $end"
        for scope in scopes[len(opened) :]:
            opened.append(scope)
            yield f"$scope module {scope} $end"
        yield f"$var wire {bits} s{code} {leaf.replace('[', '(').replace(']', ')')} $end"
    yield from ["$upscope $end"] * len(opened)


def write_vcd(
    path: Path,
    widths: Mapping[str, int],
    history: NDArray[np.uint64],
    first_cycle: int,
    expected: Mapping[str, int],
) -> None:
    """`history` has a row for each cycle. Scope `model` has the signals that should end as `expected`."""
    columns = {name: column for column, name in enumerate(widths)}
    model = history[:, [columns[name] for name in expected]]
    model[-1] = list(expected.values())
    cycles = np.arange(first_cycle, first_cycle + len(history), dtype=np.uint64)
    values = np.column_stack([cycles, history, model])
    names = {"rtl.cycle": 64} | {f"rtl.{name}": bits for name, bits in widths.items()}
    names |= {f"model.{name}": widths[name] for name in expected} | {"rtl.clk_i": 1}
    clock = f"s{len(names) - 1}"
    lines = ["$timescale 1ns $end", *_declarations(names), "$enddefinitions $end"]
    for index, row in enumerate(values):
        changed = np.flatnonzero(row != values[index - 1]) if index else np.arange(len(row))
        time = (first_cycle + index) * _PERIOD
        lines += [f"#{time}", f"1{clock}", *(f"b{int(row[code]):b} s{code}" for code in changed)]
        lines += [f"#{time + _PERIOD // 2}", f"0{clock}"]
    path.write_text("\n".join(lines) + "\n")
