// Reads the planes of a lossless scan, and gives one sample for each tag, with the point transform applied.
// It asks for eight words of each component in turn, into a ring of 16 for each. It never reads past a plane's
// extent, and repeats the last row and column beyond it. An extent that is empty, or that does not fit the
// plane's stride and size, is a fault.
module jpegchip_sample_reader
  import jpegchip_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_lossless_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input frame_t frame_i,
    output read_request_t request_o,
    input logic read_ready_i,
    input logic arrived_i,
    input logic [63:0] word_i,
    input logic tag_valid_i,
    input block_tag_t tag_i,
    output logic tag_taken_o,
    input logic room_i,
    output logic valid_o,
    output tagged_sample_t sample_o,
    output logic fault_o,
    output activity_t activity_o
);
  localparam int Ring = 16, Burst = 8, Requests = 4;

  typedef enum logic [2:0] {
    Measuring,
    Planning,
    Checking,
    Requesting,
    Ended,
    Fault
  } state_e;

  state_e state_q;
  logic [1:0] item_q;
  logic [8:0] group_q;  // of the row
  logic [15:0] rows_q;  // begun so far
  logic [13:0] edge_q[4];  // the last column that is read of each item
  logic [29:0] line_q[4];  // words from the plane's base to each item's row
  logic [30:0] offset_q;
  logic [3:0] beats_q;
  logic row_end_q, descending_q;  // to a row that the extent has
  logic [4:0] reserved_q[4], write_q[4], read_q[4];
  logic [13:0] x_q;
  logic valid_q;
  logic [15:0] stored_q;  // 16 bits that begin with the sample
  block_tag_t tag_q;
  (* ram_style = "distributed" *) logic [63:0] words_mem[4*Ring];

  logic wide;
  logic [13:0] last_column;
  assign wide = frame_i.precision > 5'd8;
  assign last_column = frame_i.width[13:0] - 1'b1;

  // Fetching.
  plane_t plane;
  pending_read_t pending;
  logic [11:0] last_word;
  logic [4:0] reserved, written;
  logic [2:0] level;
  logic last_item, row_end, ring_room, outside, advancing;

  assign plane = job_i.plane[frame_i.item[item_q].plane];
  assign last_item = item_q + 1'b1 == frame_i.items[1:0];
  assign last_word = wide ? edge_q[item_q][13:2] : 12'(edge_q[item_q][13:3]);
  assign row_end = group_q == (wide ? last_column[13:5] : 9'(last_column[13:6]));
  assign reserved = reserved_q[item_q] + 5'(beats_q);
  assign ring_room = reserved_q[item_q] - read_q[item_q] <= 5'(Ring - Burst);
  assign outside = offset_q + 31'(beats_q) > 31'(plane.size);
  assign request_o.valid = run_i && state_q == Requesting && beats_q != '0;
  assign request_o.address = plane.base + address_t'(offset_q);
  assign request_o.beats = 7'(beats_q);
  assign advancing = beats_q == '0 || read_ready_i;
  assign written = write_q[pending.item] + 1'b1;

  jpegchip_fifo #(
      .Width($bits(pending_read_t)),
      .Depth(Requests)
  ) u_requests (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (state_q == Requesting && beats_q != '0 && read_ready_i),
      .value_i({item_q, reserved}),
      .pop_i  (arrived_i && written == pending.position),
      .head_o (pending),
      .empty_o(),
      .level_o(level)
  );

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      state_q <= Measuring;
      {item_q, group_q} <= '0;
      rows_q <= 16'd1;
      for (int i = 0; i < 4; i++) {line_q[i], reserved_q[i]} <= '0;
    end else if (state_q == Measuring) begin
      edge_q[item_q] <= plane.width < frame_i.width ? plane.width[13:0] - 1'b1 : last_column;
      item_q <= last_item ? '0 : item_q + 1'b1;
      state_q <= plane.width == '0 || plane.height == '0 ? Fault : last_item ? Planning : Measuring;
    end else if (state_q == Planning) begin
      offset_q <= 31'(line_q[item_q]) + 31'({group_q, 3'b0});
      if (group_q == last_word[11:3]) beats_q <= 4'(last_word[2:0]) + 1'b1;
      else beats_q <= group_q < last_word[11:3] ? 4'(Burst) : '0;
      state_q <= address_t'(last_word) < plane.stride ? Checking : Fault;
    end else if (state_q == Checking) begin
      row_end_q <= row_end;
      descending_q <= row_end && rows_q < plane.height;
      if (beats_q != '0 && outside) state_q <= Fault;
      else if (beats_q == '0 || (ring_room && level < 3'(Requests))) state_q <= Requesting;
    end else if (state_q == Requesting) begin
      if (advancing) begin
        reserved_q[item_q] <= reserved;
        if (descending_q) line_q[item_q] <= line_q[item_q] + 30'(plane.stride);
        item_q  <= last_item ? '0 : item_q + 1'b1;
        state_q <= row_end_q && last_item && rows_q == frame_i.height ? Ended : Planning;
        if (last_item) begin
          group_q <= row_end_q ? '0 : group_q + 1'b1;
          if (row_end_q) rows_q <= rows_q + 1'b1;
        end
      end
    end
  end

  // Giving. An item's last word stays in the ring until the row ends.
  logic [63:0] word;
  logic [15:0] pair;
  logic [2:0] lane;
  logic within_extent;

  assign within_extent = x_q < edge_q[tag_i.item];
  assign lane = (within_extent ? x_q[2:0] : edge_q[tag_i.item][2:0]) << wide;
  assign word = words_mem[{tag_i.item, read_q[tag_i.item][3:0]}];
  assign pair = word[{lane[2:1], 4'b0}+:16];
  assign tag_taken_o = room_i && tag_valid_i && write_q[tag_i.item] != read_q[tag_i.item];

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {x_q, valid_q} <= '0;
      for (int i = 0; i < 4; i++) {write_q[i], read_q[i]} <= '0;
    end else begin
      if (arrived_i) begin
        words_mem[{pending.item, write_q[pending.item][3:0]}] <= word_i;
        write_q[pending.item] <= written;
      end
      valid_q <= tag_taken_o;
      if (tag_taken_o) begin
        stored_q <= {pair[15:8], lane[0] ? pair[15:8] : pair[7:0]};
        tag_q <= tag_i;
        if (x_q == last_column || (within_extent && (lane | 3'(wide)) == '1))
          read_q[tag_i.item] <= read_q[tag_i.item] + 1'b1;
        if (tag_i.ends.mcu) x_q <= tag_i.ends.row ? '0 : x_q + 1'b1;
      end
    end
  end

  assign valid_o = valid_q;
  assign sample_o = '{
          tag: tag_q,
          value: (stored_q & ~(16'hFFFF << frame_i.precision)) >> frame_i.point_transform
      };
  assign fault_o = state_q == Fault;
  assign activity_o = stage_activity(
      jpegchip_map_pkg::StageReader, run_i && arrived_i, state_q == Checking && !ring_room && !arrived_i
  );

`ifndef SYNTHESIS
  jpegchip_contract u_arrives_into_room (
      .clk_i,
      .when_i (run_i && arrived_i),
      .holds_i(write_q[pending.item] - read_q[pending.item] < 5'(Ring))
  );
`endif
endmodule
