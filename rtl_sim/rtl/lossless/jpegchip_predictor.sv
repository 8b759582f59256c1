// Turns differences into samples, or samples into differences (T.81 H.1.2.1), one a cycle.
// A queue of eight takes the input. Three stages follow, and stand still together while the output is not taken.
// Every predictor is written as (weight * left + rest) / 2. The rest needs only the line above and is ready a
// cycle early, so the loop from a sample to the next holds two additions. In a line of one or two samples, a
// sample waits until the one above it has been stored.
module jpegchip_predictor
  import jpegchip_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_lossless_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input frame_t frame_i,
    input logic encoding_i,
    input logic valid_i,
    input tagged_sample_t sample_i,
    output logic room_o,
    output logic valid_o,
    output tagged_sample_t sample_o,
    input logic ready_i,
    output activity_t activity_o
);
  localparam int Depth = 8;
  localparam int UnderWay = 4;  // symbols that may come after `room_o` falls

  typedef enum logic [2:0] {
    Middle,
    Left,
    Above,
    Corner,
    Plane,
    LeftSlope,
    AboveSlope,
    Average
  } rule_e;

  logic [$clog2(LosslessLine)-1:0] place_q, fetched_place_q, weighed_place_q;
  logic first_column_q, first_row_q, fetched_q, weighed_q, valid_q;
  tagged_sample_t fetched_input_q, weighed_input_q;
  rule_e rule_q;
  logic [15:0] above_q, value_q;
  logic [15:0] corner_q[4], left_q[4];
  logic [1:0] weight_q;
  logic [16:0] rest_q;
  block_tag_t tag_q;
  (* no_rw_check *) logic [15:0] line_mem[LosslessLine];

  // Fetching.
  tagged_sample_t head;
  logic [3:0] level;
  logic empty, blocked, unstored, fetching;

  assign blocked  = valid_q && !ready_i;
  assign unstored = (fetched_q && fetched_place_q == place_q) || (weighed_q && weighed_place_q == place_q);
  assign fetching = !blocked && !unstored && !empty;
  assign room_o   = level <= 4'(Depth - UnderWay);

  jpegchip_fifo #(
      .Width($bits(tagged_sample_t)),
      .Depth(Depth)
  ) u_inputs (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (valid_i),
      .value_i(sample_i),
      .pop_i  (fetching),
      .head_o (head),
      .empty_o(empty),
      .level_o(level)
  );

  // Weighing. The rest is `plus - minus`.
  logic [16:0] above, corner, plus, minus;
  logic [1:0] weight;

  assign above  = 17'(above_q);
  assign corner = 17'(corner_q[fetched_input_q.tag.item]);

  always_comb begin
    unique case (rule_q)
      Middle:
      {weight, plus, minus} = {2'd0, 17'd1 << (frame_i.precision - 5'(frame_i.point_transform)), 17'd0};
      Left: {weight, plus, minus} = {2'd2, 17'd0, 17'd0};
      Above: {weight, plus, minus} = {2'd0, above << 1, 17'd0};
      Corner: {weight, plus, minus} = {2'd0, corner << 1, 17'd0};
      Plane: {weight, plus, minus} = {2'd2, above << 1, corner << 1};
      LeftSlope: {weight, plus, minus} = {2'd2, above, corner};
      AboveSlope: {weight, plus, minus} = {2'd1, above << 1, corner};
      Average: {weight, plus, minus} = {2'd1, above, 17'd0};
    endcase
  end

  // The loop.
  logic [16:0] left, weighted;
  logic [15:0] prediction, value, sample;

  assign left = 17'(left_q[weighed_input_q.tag.item]);
  assign weighted = weight_q[1] ? left << 1 : weight_q[0] ? left : '0;
  assign prediction = 16'((weighted + rest_q) >> 1);
  assign value = weighed_input_q.value + (prediction ^ {16{encoding_i}}) + 16'(encoding_i);
  assign sample = encoding_i ? weighed_input_q.value : value;

  always_ff @(posedge clk_i) begin
    if (run_i && !blocked && weighed_q) line_mem[weighed_place_q] <= sample;
    if (run_i && fetching && !first_row_q) above_q <= line_mem[place_q];
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {place_q, fetched_q, weighed_q, valid_q} <= '0;
      {first_column_q, first_row_q} <= '1;
    end else if (!blocked) begin
      {valid_q, weighed_q, fetched_q} <= {weighed_q, fetched_q, fetching};
      if (fetching) begin
        fetched_input_q <= head;
        fetched_place_q <= place_q;
        if (first_row_q) rule_q <= first_column_q ? Middle : Left;
        else rule_q <= first_column_q ? Above : rule_e'(frame_i.predictor);
        place_q <= head.tag.ends.row ? '0 : place_q + 1'b1;
        if (head.tag.ends.mcu) first_column_q <= head.tag.ends.row;
        if (head.tag.ends.row) first_row_q <= head.tag.interval_end;
      end
      if (fetched_q) begin
        weight_q <= weight;
        rest_q <= plus - minus;
        corner_q[fetched_input_q.tag.item] <= above_q;
        weighed_input_q <= fetched_input_q;
        weighed_place_q <= fetched_place_q;
      end
      if (weighed_q) begin
        value_q <= value;
        tag_q <= weighed_input_q.tag;
        left_q[weighed_input_q.tag.item] <= sample;
      end
    end
  end

  assign valid_o = valid_q;
  assign sample_o = '{tag: tag_q, value: value_q};
  assign activity_o = stage_activity(jpegchip_map_pkg::StagePredictor, fetching, blocked);

`ifndef SYNTHESIS
  jpegchip_held_contract #(
      .Width($bits(tagged_sample_t))
  ) u_result (
      .clk_i,
      .active_i (run_i),
      .valid_i  (valid_o),
      .ready_i,
      .payload_i(sample_o)
  );
`endif
endmodule
