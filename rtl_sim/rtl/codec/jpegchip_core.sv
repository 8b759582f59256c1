// The codec without its DMA: a datastream comes in on an AXI4-Stream, and addressed beats go out.
// A beat's bytes are packed at the low end. The status in `result_o` is zero until the job has ended, and then stays
// until `run_i` falls. With `Drains`, the rest of the stream is dropped first, up to its `tlast`; so a job
// that fails may withdraw a beat or a request well before its status shows.
module jpegchip_core
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_decoder_pkg::*;
  import jpegchip_encoder_pkg::*;
#(
    parameter bit HasEncoder = 1'b1,
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless = 1'b1,
    parameter int PixelLine = 4096,
    parameter bit HasScale = 1'b1,
    parameter bit Drains = 1'b1
) (
    input logic clk_i,
    input logic run_i,
    input logic forget_tables_i,
    input job_t job_i,
    input view_t view_i,
    output result_t result_o,
    output logic [31:0] offset_o,

    input logic tvalid_i,
    output logic tready_o,
    input logic [63:0] tdata_i,
    input logic [7:0] tkeep_i,
    input logic tlast_i,

    output read_request_t request_o,
    input logic read_ready_i,
    input logic arrived_i,
    input logic [63:0] word_i,
    output write_beat_t beat_o,
    input logic write_ready_i,
    output activity_t activity_o,

    // For `jpegchip_table_share`. A core on its own ties `following_i` low and `tables_i` high.
    output logic scanning_o,
    output lane_tables_t tables_o,
    input logic following_i,
    input lane_tables_t tables_i
);
  logic encoding_q, to_pixels_q, ended_q;
  running_t running_q;
  result_t result_q;
  logic [31:0] place_q;  // in the input
  logic [4:0] back_q;  // from there to where the job ended

  running_t running;
  stream_bytes_t feed;
  frame_t frame;
  table_event_t table_event;
  block_tag_t tag;
  result_t parser_result;
  activity_t decoder_activity;
  logic [31:0] decoder_place;
  logic [4:0] decoder_back;
  logic [7:0] decoder_status, marker;
  logic [1:0] decoder_take, parser_back;
  logic
      encoding,
      to_pixels,
      uncoded,
      scanning,
      held,
      parser_take,
      drained,
      scan_ended,
      tag_valid,
      tag_taken,
      decoded,
      extra_data;

  decoded_symbol_t decoded_symbol;
  write_beat_t decoder_beat, lossless_beat;
  activity_t lossless_activity;
  logic [7:0] lossless_status;
  read_request_t lossless_request, encoder_request;
  token_t lossless_token;
  logic lossless_room, lossless_written, lossless_tag_taken, coder_ready;

  write_beat_t encoder_beat;
  activity_t encoder_activity;
  logic [15:0] echo;
  logic [7:0] encoder_status;
  logic [1:0] echo_count;
  logic decoder_hold, encoder_hold, decoder_tag_taken, encoder_tag_taken, encoded, flushed, encoder_room;

  assign encoding = HasEncoder && encoding_q;
  assign to_pixels = PixelLine != 0 && to_pixels_q;
  assign scan_ended = running_q.scan && (encoding ? encoded : decoded);
  assign running = '{
          twelve_bit: frame.precision == 5'd12,
          lossless: frame.lossless,
          block_coder: encoding && !frame.lossless,
          encoder: encoding,
          pixel_stage: to_pixels,
          plane_writer: !encoding && !frame.lossless && !to_pixels,
          idct: !encoding && !frame.lossless,
          decoder: !encoding,
          scan: 1'b1
      };
  assign tag_taken = encoding ? encoder_tag_taken || lossless_tag_taken : decoder_tag_taken;

  jpegchip_byte_feed u_feed (
      .clk_i,
      .run_i,
      .tvalid_i,
      .tready_o,
      .tdata_i,
      .tkeep_i,
      .tlast_i,
      .feed_o(feed),
      .take_i(running_q.decoder ? decoder_take : 2'(parser_take)),
      .draining_i(Drains && ended_q),
      .drained_o(drained)
  );

  jpegchip_parser #(
      .HasTwelveBit(HasTwelveBit),
      .HasLossless (HasLossless)
  ) u_parser (
      .clk_i,
      .run_i,
      .forget_tables_i,
      .job_i,
      .encoding_i(encoding),
      .eight_bit_only_i(to_pixels),
      .hold_i(encoding ? encoder_hold : decoder_hold),
      .room_i(encoder_room || !encoding),
      .held_o(held),
      .following_i,
      .shared_i(tables_i.retained),
      .retained_o(tables_o.retained),
      .feed_i(feed),
      .take_o(parser_take),
      .result_o(parser_result),
      .back_o(parser_back),
      .event_o(table_event),
      .echo_count_o(echo_count),
      .echo_o(echo),
      .scanning_o(scanning),
      .frame_o(frame),
      .uncoded_o(uncoded),
      .end_scan_i(scan_ended),
      .marker_i(marker),
      .extra_data_i(extra_data)
  );

  jpegchip_sequencer u_sequencer (
      .clk_i,
      .run_i(run_i && running_q.scan),
      .frame_i(frame),
      .stretch_i(2'd0),
      .valid_o(tag_valid),
      .tag_o(tag),
      .taken_i(tag_taken)
  );

  jpegchip_decoder #(
      .HasTwelveBit(HasTwelveBit),
      .PixelLine(PixelLine),
      .HasScale(HasScale)
  ) u_decoder (
      .clk_i,
      .run_i,
      .load_i(run_i || following_i),
      .event_i(following_i ? tables_i.defining : only_if(!encoding, table_event)),
      .hold_o(decoder_hold),
      .running_i(running_q),
      .to_pixels_i(to_pixels),
      .job_i,
      .view_i,
      .uncoded_i(uncoded),
      .frame_i(frame),
      .feed_i(feed),
      .take_o(decoder_take),
      .tag_valid_i(tag_valid),
      .tag_i(tag),
      .tag_taken_o(decoder_tag_taken),
      .beat_o(decoder_beat),
      .write_ready_i,
      .status_o(decoder_status),
      .place_o(decoder_place),
      .back_o(decoder_back),
      .done_o(decoded),
      .marker_o(marker),
      .extra_data_o(extra_data),
      .activity_o(decoder_activity),
      .symbol_o(decoded_symbol),
      .lossless_room_i(lossless_room),
      .lossless_written_i(lossless_written)
  );

  if (HasLossless) begin : gen_lossless
    jpegchip_lossless u_lossless (
        .clk_i,
        .run_i(run_i && running_q.lossless),
        .job_i,
        .frame_i(frame),
        .encoding_i(encoding),
        .status_o(lossless_status),
        .activity_o(lossless_activity),
        .symbol_i(decoded_symbol),
        .room_o(lossless_room),
        .beat_o(lossless_beat),
        .write_ready_i,
        .written_o(lossless_written),
        .tag_valid_i(tag_valid),
        .tag_i(tag),
        .tag_taken_o(lossless_tag_taken),
        .request_o(lossless_request),
        .read_ready_i,
        .arrived_i,
        .word_i,
        .token_o(lossless_token),
        .coder_ready_i(coder_ready)
    );
  end else begin : gen_no_lossless
    logic unused_lossless_inputs;
    assign unused_lossless_inputs = ^{decoded_symbol, coder_ready};
    assign {lossless_status, lossless_activity, lossless_room, lossless_beat, lossless_written} = '0;
    assign {lossless_tag_taken, lossless_request, lossless_token} = '0;
  end

  if (HasEncoder) begin : gen_encoder
    jpegchip_encoder #(
        .HasTwelveBit(HasTwelveBit)
    ) u_encoder (
        .clk_i,
        .run_i(run_i && encoding),
        .job_i,
        .format_i(view_i.format),
        .event_i(table_event),
        .echo_count_i(echo_count),
        .echo_i(echo),
        .parsed_i(parser_result.status == StatusOk),
        .hold_o(encoder_hold),
        .room_o(encoder_room),
        .flushed_o(flushed),
        .running_i(running_q),
        .frame_i(frame),
        .tag_valid_i(tag_valid),
        .tag_i(tag),
        .tag_taken_o(encoder_tag_taken),
        .lossless_token_i(lossless_token),
        .ready_o(coder_ready),
        .status_o(encoder_status),
        .done_o(encoded),
        .activity_o(encoder_activity),
        .request_o(encoder_request),
        .read_ready_i,
        .arrived_i,
        .word_i,
        .beat_o(encoder_beat),
        .write_ready_i
    );
  end else begin : gen_no_encoder
    logic unused_encoder_inputs;
    assign unused_encoder_inputs = ^{echo_count, echo, read_ready_i, arrived_i, word_i, lossless_token};
    assign {encoder_hold, encoder_room, flushed, encoder_tag_taken, encoder_status, encoded} = '0;
    assign {encoder_activity, encoder_request, encoder_beat, coder_ready} = '0;
  end
  assign request_o = frame.lossless ? lossless_request : encoder_request;
  // The parser refuses a lossless frame for pixels; saying so here too lets the proof of buffers see it.
  assign beat_o = encoding ? encoder_beat : frame.lossless && !to_pixels ? lossless_beat : decoder_beat;

  result_t outcome;
  logic ending;

  always_comb begin
    outcome = parser_result;
    if (running_q.scan)
      outcome.status = lossless_status != '0 ? lossless_status : encoding ? encoder_status : decoder_status;
    else if (encoding && parser_result.status == StatusOk && !flushed) outcome.status = '0;
  end
  assign ending = !ended_q && outcome.status != '0;

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {encoding_q, to_pixels_q, ended_q, running_q} <= '0;
    end else begin
      encoding_q  <= HasEncoder && job_i.operation == OperationEncode;
      to_pixels_q <= PixelLine != 0 && job_i.operation == OperationDecodePixels;
      running_q   <= scanning && !scan_ended && !ending && !ended_q ? running : '0;
      if (ending) begin
        {ended_q, result_q} <= {1'b1, outcome};
        if (!running_q.decoder) {place_q, back_q} <= {feed.offset, 5'(parser_back)};
        else {place_q, back_q} <= lossless_status != '0 ? '0 : {decoder_place, decoder_back};
      end
    end
  end

  assign result_o = ended_q && (drained || !Drains) ? result_q : '0;
  assign offset_o = place_q - 32'(back_q);
  assign scanning_o = running_q.scan;
  assign tables_o.defining = table_event;

  activity_t scan_activity;
  assign scan_activity = decoder_activity | lossless_activity | encoder_activity;
  assign activity_o = !run_i ? '0 : running_q.scan ? scan_activity : stage_activity(
      StageParser, parser_take, held
  );

`ifndef SYNTHESIS
  jpegchip_reset_contract u_reset (
      .clk_i,
      .rst_i(!run_i)
  );
  jpegchip_held_contract #(
      .Width($bits(job_t) + $bits(view_t))
  ) u_job (
      .clk_i,
      .active_i (run_i),
      .valid_i  (1'b1),
      .ready_i  (1'b0),
      .payload_i({job_i, view_i})
  );
  jpegchip_held_contract #(
      .Width($bits(read_request_t))
  ) u_request (
      .clk_i,
      .active_i (run_i && !ended_q),
      .valid_i  (request_o.valid),
      .ready_i  (read_ready_i),
      .payload_i(request_o)
  );
  jpegchip_held_contract #(
      .Width($bits(write_beat_t))
  ) u_beat (
      .clk_i,
      .active_i (run_i && !ended_q),
      .valid_i  (beat_o.valid),
      .ready_i  (write_ready_i),
      .payload_i(beat_o)
  );
`endif
endmodule
