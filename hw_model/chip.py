"""The model at its pins, for a testbench of the user's own."""

from collections.abc import Mapping

import numpy as np

from jpegchip.hw_model.builds import DEFAULT_BUILD, named_build
from jpegchip.hw_model.hdl.state import allocate, record_type
from jpegchip.hw_model.ports import HIGH, Inputs, Outputs, pin_names
from jpegchip.hw_model.sim.simulation import new_chip, simulate
from jpegchip.hw_model.sim.surroundings import TIME, Surroundings

_NO_MEMORY = np.zeros(0, np.int64)
_WORD = (1 << 64) - 1
_INPUT_FIELDS, _OUTPUT_FIELDS = (record_type(side).names or () for side in (Inputs, Outputs))


class Chip:
    """One chip of a named build, just out of reset. Pins have the names of the RTL's top module."""

    INPUTS: tuple[str, ...] = pin_names(Inputs)  # the names of the input pins
    OUTPUTS: tuple[str, ...] = pin_names(Outputs)  # the names of the output pins

    def __init__(self, build: str = DEFAULT_BUILD) -> None:
        self._state = new_chip(named_build(build))
        self._pins = allocate(Surroundings)
        self._pins["awaited"] = TIME
        self._inputs = self._pins["inputs"].view((np.uint64, len(_INPUT_FIELDS)))[0]
        self._outputs = self._pins["outputs"].view((np.uint64, len(_OUTPUT_FIELDS)))[0]
        self._positions = {name: _INPUT_FIELDS.index(name) for name in self.INPUTS}
        self.tick(rst_i=1)
        self._inputs[self._positions["rst_i"]] = 0

    @property
    def outputs(self) -> Mapping[str, int]:
        """The output pins since the latest clock edge. None depends on an input of the same cycle."""
        pins = dict(zip(_OUTPUT_FIELDS, self._outputs.tolist(), strict=True))
        pins["m_axi_wdata"] |= pins.pop(f"m_axi_wdata{HIGH}") << 64
        return pins

    def tick(self, **inputs: int) -> Mapping[str, int]:
        """Sets the given input pins, leaves the others as they were, and applies one rising edge.

        Returns `outputs`. Raises ValueError for a pin that the chip does not have.
        """
        for name, value in inputs.items():
            if name not in self._positions:
                raise ValueError(f"the chip has no input pin {name!r}")
            self._inputs[self._positions[name]] = value & _WORD
            if name == "m_axi_rdata":
                self._inputs[self._positions[name] + 1] = value >> 64 & _WORD
        simulate(self._state, self._pins, _NO_MEMORY, 1, 0, 0)
        return self.outputs
