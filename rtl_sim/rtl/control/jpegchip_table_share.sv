// Makes several lanes keep tables as one lane would.
// A job that keeps tables runs alone, and the other lanes follow it: they load all that it defines. A table is
// retained while every lane retains it. A job that uses tables may redefine some, so the next waits for its scan.
module jpegchip_table_share
  import jpegchip_codec_pkg::*;
#(
    parameter int Lanes = 3
) (
    input logic clk_i,
    input logic [Lanes-1:0] running_i,
    input logic [Lanes-1:0] keeping_i,
    input logic [Lanes-1:0] unsure_i,  // the job uses tables, and is not in a scan
    input lane_tables_t [Lanes-1:0] tables_i,
    input logic next_keeps_i,
    output logic may_start_o,
    output logic [Lanes-1:0] following_o,
    output lane_tables_t tables_o
);
  logic may_start_q;
  logic [Lanes-1:0] following_q;
  table_event_t event_q;
  logic [11:0] retained_q;

  table_event_t leading;
  logic [11:0] retained;

  always_comb begin
    leading  = '0;
    retained = '1;
    for (int lane = 0; lane < Lanes; lane++) begin
      if (keeping_i[lane]) leading |= tables_i[lane].defining;
      retained &= tables_i[lane].retained;
    end
  end

  always_ff @(posedge clk_i) begin
    may_start_q <= (next_keeps_i ? running_i : keeping_i | unsure_i) == '0;
    following_q <= keeping_i != '0 ? ~keeping_i : '0;
    event_q <= leading;
    retained_q <= retained;
  end

  assign may_start_o = may_start_q;
  assign following_o = following_q;
  assign tables_o = '{defining: event_q, retained: retained_q};

`ifndef SYNTHESIS
  jpegchip_contract u_keeps_alone (
      .clk_i,
      .when_i (keeping_i != '0),
      .holds_i((running_i & (running_i - 1'b1)) == '0)
  );
`endif
endmodule
