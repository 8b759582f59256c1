// Writes an ENCODE job's output: what the parser echoes of the template, and the coded data of each scan.
module jpegchip_encoder
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_encoder_pkg::*;
#(
    parameter bit HasTwelveBit = 1'b1
) (
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input logic [3:0] format_i,

    input table_event_t event_i,
    input logic [1:0] echo_count_i,
    input logic [15:0] echo_i,
    input logic parsed_i,  // the template has ended well
    output logic hold_o,
    output logic room_o,  // for the next cycle's echo
    output logic flushed_o,  // all the output so far has entered the write port

    input running_t running_i,
    input frame_t frame_i,
    input logic tag_valid_i,
    input block_tag_t tag_i,
    output logic tag_taken_o,
    input token_t lossless_token_i,
    output logic ready_o,
    output logic [7:0] status_o,
    output logic done_o,
    output activity_t activity_o,

    output read_request_t request_o,
    input logic read_ready_i,
    input logic arrived_i,
    input logic [63:0] word_i,
    output write_beat_t beat_o,
    input logic write_ready_i
);
  table_event_t table_event;
  token_t block_token, token;
  coded_bits_t code;
  sample_source_t [3:0] sources;
  activity_t block_activity;
  logic [15:0] coded_bytes;
  logic [7:0] refusal, block_status;
  logic [1:0] coded_count;
  logic run, ready, room, missing, empty;

  assign run = run_i && running_i.encoder;
  assign table_event = only_if(run_i, event_i);
  assign room_o = room;
  assign token = frame_i.lossless ? lossless_token_i : block_token;
  assign ready_o = ready;

  jpegchip_source_finder u_source_finder (
      .clk_i,
      .run_i(run),
      .format_i,
      .frame_i,
      .sources_o(sources),
      .status_o(refusal)
  );

  jpegchip_block_coder #(
      .HasTwelveBit(HasTwelveBit)
  ) u_block_coder (
      .clk_i,
      .run_i(run_i && running_i.block_coder),
      .twelve_i(running_i.twelve_bit),
      .event_i(table_event),
      .job_i,
      .frame_i,
      .sources_i(sources),
      .tag_valid_i,
      .tag_i,
      .tag_taken_o,
      .request_o,
      .read_ready_i,
      .arrived_i,
      .word_i,
      .token_o(block_token),
      .ready_i(ready),
      .status_o(block_status),
      .activity_o(block_activity)
  );

  jpegchip_huffman_coder u_huffman_coder (
      .clk_i,
      .run_i,
      .event_i(table_event),
      .hold_o,
      .scanning_i(running_i.encoder),
      .ready_i(ready),
      .token_i(token),
      .code_o(code),
      .missing_o(missing)
  );

  jpegchip_packer u_packer (
      .clk_i,
      .run_i  (run),
      .code_i (code),
      .ready_o(ready),
      .count_o(coded_count),
      .bytes_o(coded_bytes),
      .room_i (room),
      .done_o
  );

  jpegchip_stream_writer u_stream_writer (
      .clk_i,
      .run_i,
      .job_i,
      .count_i (!running_i.encoder ? echo_count_i : room ? coded_count : '0),
      .bytes_i (running_i.encoder ? coded_bytes : echo_i),
      .ending_i(parsed_i && echo_count_i == '0),
      .room_o  (room),
      .empty_o (empty),
      .beat_o,
      .ready_i (write_ready_i)
  );

  assign flushed_o  = echo_count_i == '0 && empty;
  // A refused frame is never coded, so at most one side of the OR is set.
  assign status_o   = refusal | (missing ? StatusMissingCode : block_status);
  assign activity_o = block_activity | stage_activity(StageCoder, token.valid && ready, !ready);
endmodule
