// The DCT path of the encoder: from the planes in memory to the tokens of one scan.
module jpegchip_block_coder
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_encoder_pkg::*;
#(
    parameter bit HasTwelveBit = 1'b1
) (
    input logic clk_i,
    input logic run_i,
    input logic twelve_i,
    input table_event_t event_i,
    input job_t job_i,
    input frame_t frame_i,
    input sample_source_t [3:0] sources_i,
    input logic tag_valid_i,
    input block_tag_t tag_i,
    output logic tag_taken_o,
    output read_request_t request_o,
    input logic read_ready_i,
    input logic arrived_i,
    input logic [63:0] word_i,
    output token_t token_o,
    input logic ready_i,
    output logic [7:0] status_o,
    output activity_t activity_o
);
  localparam int SampleWidth = HasTwelveBit ? 12 : 8;

  // From planes to coefficients.
  sample_source_t  source;
  component_area_t patch;
  fdct_tag_t row_block, column_block;
  activity_t fdct_activity;
  logic [7:0][SampleWidth-1:0] row;
  logic [7:0][SampleWidth+5:0] column;
  logic [10:0] free, group_end;
  logic [2:0] group;
  logic twelve, fault, blocked, planned, room;

  assign twelve = HasTwelveBit && twelve_i;
  assign source = sources_i[tag_i.item];

  jpegchip_plane_fetcher u_plane_fetcher (
      .clk_i,
      .run_i,
      .job_i,
      .frame_i,
      .sources_i,
      .twelve_i(twelve),
      .request_o,
      .ready_i(read_ready_i),
      .fault_o(fault),
      .blocked_o(blocked),
      .free_i(free),
      .group_i(group),
      .buffer_i(source.buffer),
      .planned_o(planned),
      .patch_o(patch),
      .end_o(group_end)
  );

  jpegchip_plane_reader #(
      .Width(SampleWidth)
  ) u_plane_reader (
      .clk_i,
      .run_i,
      .frame_i,
      .twelve_i(twelve),
      .arrived_i,
      .word_i,
      .tag_valid_i,
      .tag_i,
      .source_i(source),
      .tag_taken_o,
      .free_o(free),
      .group_o(group),
      .planned_i(planned),
      .patch_i(patch),
      .end_i(group_end),
      .room_i(room),
      .block_o(row_block),
      .row_o(row),
      .activity_o(fdct_activity)
  );

  jpegchip_fdct #(
      .SampleWidth(SampleWidth)
  ) u_fdct (
      .clk_i,
      .run_i,
      .twelve_i(twelve),
      .block_i(row_block),
      .row_i(row),
      .block_o(column_block),
      .column_o(column)
  );

  // From coefficients to tokens.
  fdct_tag_t mask_block;
  coefficient_t found;
  pending_token_t note;
  logic [63:0] mask;
  logic [6:0] slot;
  logic [5:0] index;
  logic mask_taken, look_up;

  jpegchip_coefficient_buffer #(
      .Width(SampleWidth + 6)
  ) u_coefficient_buffer (
      .clk_i,
      .run_i,
      .event_i,
      .frame_i,
      .room_o(room),
      .block_i(column_block),
      .column_i(column),
      .block_o(mask_block),
      .mask_o(mask),
      .taken_i(mask_taken),
      .look_up_i(look_up),
      .slot_i(slot),
      .index_i(index),
      .cell_o(found)
  );

  jpegchip_run_length u_run_length (
      .clk_i,
      .run_i,
      .ready_i,
      .frame_i,
      .block_i(mask_block),
      .mask_i(mask),
      .taken_o(mask_taken),
      .look_up_o(look_up),
      .slot_o(slot),
      .index_o(index),
      .note_o(note)
  );

  jpegchip_quantiser #(
      .Width(SampleWidth + 4)
  ) u_quantiser (
      .clk_i,
      .run_i,
      .ready_i,
      .note_i(note),
      .cell_i(found),
      .token_o
  );

  assign status_o = fault ? StatusBadDescriptor : '0;
  assign activity_o = run_i ? fdct_activity | stage_activity(
      StageReader, arrived_i, blocked && !arrived_i
  ) : '0;
endmodule
