// Reads the pieces of a gather list, of any length and alignment, into one AXI4-Stream.
// Each beat's bytes are packed at the low end. The stream ends with an empty beat that has `tlast`.
module jpegchip_gather
  import jpegchip_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input address_t list_i,
    input logic [15:0] entries_i,
    output read_request_t request_o,
    input logic ready_i,
    input logic arrived_i,
    input logic [63:0] word_i,
    output logic tvalid_o,
    input logic tready_i,
    output logic [63:0] tdata_o,
    output logic [7:0] tkeep_o,
    output logic tlast_o,
    output activity_t activity_o
);
  localparam logic [5:0] Depth = 32, Burst = 8;

  typedef enum logic [1:0] {
    NextEntry,
    AwaitEntry,
    Copy,
    Ended
  } state_e;

  state_e state_q;
  logic [15:0] entry_q;
  address_t address_q;
  logic [29:0] unrequested_q;  // words
  logic [31:0] unreceived_q;  // bytes
  logic [2:0] skip_q;
  logic [5:0] reserved_q;

  logic empty, taken, room, listed, ending, requesting, receiving, finishing;
  logic [3:0] beats, available;
  logic [5:0] reserved;
  logic [7:0] keep;

  assign taken = tvalid_o && tready_i;
  assign room = reserved_q <= Depth - Burst;
  assign listed = entry_q == entries_i;
  assign ending = state_q == NextEntry && listed && reserved_q < Depth;
  assign requesting = state_q == Copy && unrequested_q != '0 && room;
  assign receiving = state_q == Copy && arrived_i;
  assign beats = unrequested_q[29:3] != '0 ? 4'(Burst) : unrequested_q[3:0];
  assign available = 4'd8 - 4'(skip_q);
  assign finishing = unreceived_q[31:4] == '0 && unreceived_q[3:0] <= available;
  assign keep = 8'hFF >> skip_q & (unreceived_q[31:3] == '0 ? ~(8'hFF << unreceived_q[2:0]) : '1);
  assign reserved = reserved_q + (requesting && ready_i ? 6'(beats) : 6'(ending));

  assign request_o = '{
          valid: run_i && (requesting || (state_q == NextEntry && !listed)),
          address: state_q == Copy ? address_q : list_i + address_t'(entry_q),
          beats: state_q == Copy ? 7'(beats) : 7'd1
      };

  jpegchip_fifo #(
      .Width(64),
      .Depth(32)
  ) u_data (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (ending || receiving),
      .value_i(ending ? '0 : word_i >> {skip_q, 3'b0}),
      .pop_i  (taken),
      .head_o (tdata_o),
      .empty_o(),
      .level_o()
  );
  jpegchip_fifo #(
      .Width(8),
      .Depth(32)
  ) u_keep (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (ending || receiving),
      .value_i(ending ? '0 : keep),
      .pop_i  (taken),
      .head_o (tkeep_o),
      .empty_o(empty),
      .level_o()
  );

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      state_q <= NextEntry;
      {entry_q, reserved_q} <= '0;
    end else begin
      reserved_q <= taken ? reserved - 1'b1 : reserved;
      if (ending) state_q <= Ended;
      if (state_q == NextEntry && !listed && ready_i) begin
        entry_q <= entry_q + 1'b1;
        state_q <= AwaitEntry;
      end
      if (state_q == AwaitEntry && arrived_i) begin
        {unreceived_q, address_q, skip_q} <= word_i;
        unrequested_q <= 30'((33'(word_i[63:32]) + 33'(4'(word_i[2:0]) + 4'd7)) >> 3);
        state_q <= word_i[63:32] != '0 ? Copy : NextEntry;
      end
      if (requesting && ready_i) begin
        address_q <= address_q + address_t'(beats);
        unrequested_q <= unrequested_q - 30'(beats);
      end
      if (receiving) begin
        unreceived_q <= finishing ? '0 : unreceived_q - 32'(available);
        skip_q <= '0;
        if (finishing) state_q <= NextEntry;
      end
    end
  end

  assign tvalid_o = !empty;
  assign tlast_o = !tkeep_o[0];
  assign activity_o = run_i ? stage_activity(
      jpegchip_map_pkg::StageGather, arrived_i, !arrived_i && !room
  ) : '0;

`ifndef SYNTHESIS
  jpegchip_contract u_reserves_only_its_room (
      .clk_i,
      .when_i (run_i),
      .holds_i(reserved_q <= Depth)
  );
  jpegchip_contract u_arrives_only_when_asked (
      .clk_i,
      .when_i (run_i && arrived_i),
      .holds_i(state_q == AwaitEntry || (state_q == Copy && u_keep.level_o < reserved_q))
  );
  jpegchip_held_contract #(
      .Width($bits(read_request_t))
  ) u_request (
      .clk_i,
      .active_i (run_i),
      .valid_i  (request_o.valid),
      .ready_i,
      .payload_i(request_o)
  );
  jpegchip_held_contract #(
      .Width(73)
  ) u_stream (
      .clk_i,
      .active_i (run_i),
      .valid_i  (tvalid_o),
      .ready_i  (tready_i),
      .payload_i({tdata_o, tkeep_o, tlast_o})
  );
`endif
endmodule
