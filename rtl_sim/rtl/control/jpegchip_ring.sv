// Fetches descriptors one ahead, starts their jobs, and writes their results back in order.
// A colour job starts when all earlier jobs have completed. A codec job may start beside a colour job that
// allows it, so when both slots are in use the colour job is the older. Lanes take codec jobs in turn.
module jpegchip_ring
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_control_pkg::*;
#(
    parameter bit HasEncoder = 1'b1,
    parameter bit HasColour = 1'b1,
    parameter bit HasPixels = 1'b1,
    parameter bit HasScale = 1'b1,
    parameter int Lanes = 1
) (
    input logic clk_i,
    input logic run_i,
    input logic enable_i,
    input logic [24:0] base_i,
    input logic [3:0] order_i,
    input logic [15:0] tail_i,
    output logic [15:0] head_o,
    output logic halted_o,
    output logic [2:0] interrupts_o,

    input slot_state_e [Lanes-1:0] lane_state_i,
    input slot_state_e colour_state_i,
    input logic overlap_i,
    input logic tables_allow_i,  // the fetched job to start
    output logic keeps_o,  // tables, that job
    output logic [Lanes-1:0] start_lane_o,
    output logic start_colour_o,
    output logic [63:0] job_o[JobWords],
    output logic [7:0] refusal_o,

    // Of the oldest job.
    output logic [1:0] oldest_lane_o,
    input result_t result_i,
    input logic [31:0] offset_i,
    input logic [31:0] cycles_i,
    input logic [31:0] produced_i,
    output logic completed_o,

    output read_request_t request_o,
    input logic read_ready_i,
    input logic arrived_i,
    input logic [63:0] word_i,
    input logic read_failed_i,
    output write_beat_t beat_o,
    input logic write_ready_i,
    input logic landed_i,
    input logic write_failed_i
);
  typedef enum logic [1:0] {
    Empty,
    Fetching,
    Fetched
  } fetch_state_e;

  typedef enum logic [1:0] {
    NoResult,
    SecondWord,
    Landing
  } result_state_e;

  fetch_state_e  fetch_state_q;
  result_state_e result_state_q;
  logic [15:0] fetched_q, head_q;
  logic [ 3:0] word_q;
  logic [63:0] job_q  [JobWords];
  logic halted_q, start_colour_q;
  logic [Lanes-1:0] start_lane_q;
  logic [1:0] next_lane_q, oldest_lane_q;
  logic [7:0] refusal_q;

  function automatic logic [1:0] lane_after(logic [1:0] lane);
    return Lanes == 1 || lane == 2'(Lanes - 1) ? '0 : lane + 1'b1;
  endfunction

  function automatic address_t address_of(logic [15:0] count);
    return {base_i + {9'b0, count & ~(16'hFFFF << order_i)}, 4'b0};
  endfunction

  job_t  job;
  view_t view;
  jpegchip_descriptor u_descriptor (
      .words_i(job_q),
      .job_o  (job),
      .view_o (view)
  );

  slot_state_e next_state, oldest_state;
  always_comb begin
    {next_state, oldest_state} = {2{lane_state_i[0]}};
    for (int lane = 1; lane < Lanes; lane++) begin
      if (next_lane_q == 2'(lane)) next_state = lane_state_i[lane];
      if (oldest_lane_q == 2'(lane)) oldest_state = lane_state_i[lane];
    end
  end

  logic failed, for_colour, supported, starting, colour_free, oldest_done, second;
  assign failed = read_failed_i || write_failed_i;
  assign for_colour = HasColour && job.operation inside {OperationToPixels, OperationToPlanes};
  assign supported = for_colour || job.operation == OperationDecode
      || (HasEncoder && job.operation == OperationEncode)
      || (HasPixels && job.operation == OperationDecodePixels && (HasScale || view.scale == '0));

  assign colour_free = colour_state_i == SlotIdle;
  assign starting = next_state == SlotIdle && fetch_state_q == Fetched && !halted_q && !failed
      && tables_allow_i && (colour_free || (overlap_i && !for_colour));

  assign request_o = '{
          valid: run_i && fetch_state_q == Empty && fetched_q != tail_i && enable_i && !halted_q,
          address: address_of(fetched_q),
          beats: 7'(JobWords)
      };

  assign oldest_done = run_i && (colour_free ? oldest_state : colour_state_i) == SlotDone;
  assign second = result_state_q == SecondWord;
  assign beat_o = '{
          valid: oldest_done && result_state_q != Landing,
          base: address_of(head_q),
          size: 16,
          offset: second ? ResultWord / 2 : ProducedWord / 2,
          data: second ? {32'(result_i), offset_i} : {cycles_i, produced_i},
          strobe: '1,
          last: second
      };
  assign completed_o = oldest_done && result_state_q == Landing && landed_i && !write_failed_i;
  assign interrupts_o = {
    run_i && failed && !halted_q, completed_o && result_i.status != StatusOk, completed_o
  };

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      fetch_state_q <= Empty;
      result_state_q <= NoResult;
      {fetched_q, head_q, halted_q, start_lane_q, start_colour_q, next_lane_q, oldest_lane_q} <= '0;
    end else begin
      if (request_o.valid && read_ready_i) begin
        fetched_q <= fetched_q + 1'b1;
        word_q <= '0;
        fetch_state_q <= Fetching;
      end
      if (fetch_state_q == Fetching && arrived_i) begin
        for (int word = 0; word < JobWords; word++) if (word_q == 4'(word)) job_q[word] <= word_i;
        word_q <= word_q + 1'b1;
        if (word_q == 4'(JobWords - 1)) fetch_state_q <= Fetched;
      end
      start_lane_q   <= Lanes'(starting && !for_colour) << next_lane_q;
      start_colour_q <= starting && for_colour;
      if (starting) begin
        fetch_state_q <= Empty;
        next_lane_q <= lane_after(next_lane_q);
        refusal_q <= !supported ? StatusUnsupportedOperation : job.misaligned ? StatusBadDescriptor : '0;
      end

      if (beat_o.valid && write_ready_i) result_state_q <= second ? Landing : SecondWord;
      if (completed_o) begin
        result_state_q <= NoResult;
        head_q <= head_q + 1'b1;
        oldest_lane_q <= lane_after(oldest_lane_q);
      end
      if (failed) halted_q <= 1'b1;
    end
  end

  assign head_o = head_q;
  assign halted_o = halted_q;
  assign job_o = job_q;
  assign keeps_o = job.keep_tables;
  assign refusal_o = refusal_q;
  assign start_lane_o = start_lane_q;
  assign start_colour_o = start_colour_q;
  assign oldest_lane_o = oldest_lane_q;

`ifndef SYNTHESIS
  jpegchip_contract u_arrives_only_when_asked (
      .clk_i,
      .when_i (run_i && arrived_i),
      .holds_i(fetch_state_q == Fetching)
  );
`endif
endmodule
