// One client's way into the write master, and the guard that keeps its writes inside their buffer.
// Every beat names its buffer. A beat outside it is dropped, and so is every later one until the next job.
module jpegchip_write_port
  import jpegchip_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic begin_job_i,
    input write_beat_t beat_i,
    output logic ready_o,
    output logic overflow_o,
    output logic [31:0] produced_o,

    input logic take_i,
    output logic valid_o,
    output address_t address_o,
    output logic [63:0] data_o,
    output logic [7:0] strobe_o,
    output logic last_o
);
  logic valid_q, last_q, overflow_q;
  address_t address_q;
  logic [63:0] data_q;
  logic [7:0] strobe_q;
  logic [31:0] produced_q;

  logic refused;
  assign refused = overflow_q || beat_i.offset[31:29] != '0 || beat_i.offset[28:0] >= beat_i.size;
  assign ready_o = !valid_q || take_i;

  always_ff @(posedge clk_i) begin
    if (rst_i) begin
      {valid_q, overflow_q, produced_q} <= '0;
    end else begin
      if (take_i) begin
        valid_q <= 1'b0;
        produced_q <= produced_q + 32'(count_ones(strobe_q));
      end
      if (beat_i.valid && ready_o) begin
        overflow_q <= refused;
        valid_q <= !refused;
        address_q <= beat_i.base + address_t'(beat_i.offset);
        data_q <= beat_i.data;
        strobe_q <= beat_i.strobe;
        last_q <= beat_i.last;
      end
      if (begin_job_i) {overflow_q, produced_q} <= '0;
    end
  end

  assign overflow_o = overflow_q;
  assign produced_o = produced_q;
  assign valid_o = valid_q;
  assign address_o = address_q;
  assign data_o = data_q;
  assign strobe_o = strobe_q;
  assign last_o = last_q;

`ifndef SYNTHESIS
  jpegchip_contract u_take_only_when_valid (
      .clk_i,
      .when_i (!rst_i && take_i),
      .holds_i(valid_o)
  );
`endif
endmodule
