"""An array of States is the twin of a generate loop of instances, shown on a small design."""

from contextlib import closing
from typing import Annotated

import pytest

from jpegchip.driver.errors import MismatchError
from jpegchip.hw_model import Chip
from jpegchip.hw_model.hdl.compiler import entry_point, logic
from jpegchip.hw_model.hdl.state import State, Words, allocate
from jpegchip.hw_model.ports import Inputs
from jpegchip.rtl_sim.lockstep import twins
from jpegchip.rtl_sim.lockstep.comparer import Comparer
from jpegchip.rtl_sim.tools import verilate
from jpegchip.rtl_sim.tools.design import Design
from jpegchip.rtl_sim.tools.harness import Harness

LANES = 3
PORTS = [f"input logic [63:0] {pin}" for pin in Chip.INPUTS] + [
    f"output logic [63:0] {pin}" for pin in Chip.OUTPUTS
]
RTL = f"""
module history (input logic clk_i, input logic [7:0] value_i);
  logic [7:0] past_q[2];
  always_ff @(posedge clk_i) {{past_q[1], past_q[0]}} <= {{past_q[0], value_i}};
endmodule

module lane (input logic clk_i, input logic [7:0] step_i);
  logic [7:0] count_q;
  always_ff @(posedge clk_i) count_q <= count_q + step_i;
  history u_history (.clk_i, .value_i(count_q));
endmodule

module lanes (input logic clk_i, {", ".join(PORTS)});
  for (genvar index = 0; index < {LANES}; index++) begin : gen_lane
    lane u_lane (.clk_i, .step_i(8'(index + 1)));
  end
endmodule
"""


class History(State):
    past_q: Annotated[Words, 2]


class Lane(State):
    count_q: int
    history: History


class Lanes(State):
    unused: int  # so that the array does not begin the record
    lane: Annotated[list[Lane], LANES]


@logic
def tick_lane(s, step):
    s.history.past_q[1] = s.history.past_q[0]
    s.history.past_q[0] = s.count_q
    s.count_q = (s.count_q + step) & 0xFF


@entry_point()
def tick(models):
    for index in range(LANES):
        tick_lane(models[0].lane[index], index + 1)


def test_each_lane_is_compared_with_its_own_instance(tmp_path):
    source = tmp_path / "lanes.sv"
    source.write_text(RTL)
    model = allocate(Lanes)
    with closing(Harness(Design("lanes", (source,)), verilate.PROBED, allocate(Inputs))) as harness:
        signals = twins.rtl_signals(harness.library, harness.call("context"))
        pairs, unmatched = twins.pair_registers(model, signals, Lanes)
        assert (len(pairs), unmatched) == (3 * LANES, [])
        comparer = Comparer(pairs, tmp_path / "mismatch.vcd")
        harness.call("compare_with", comparer.pointer)

        def clock():
            tick(model)
            harness.call("follow")
            comparer.raise_mismatch()

        for _ in range(100):
            clock()
        assert model["lane"]["count_q"].tolist() == [[100, 200, 44]]
        model["lane"]["history"]["past_q"][0, 1, 0] += 1
        with pytest.raises(MismatchError) as raised:
            clock()
    assert [difference.signal for difference in raised.value.differences] == ["lane[1].history.past_q[1]"]
