// Runs TO_PIXELS and TO_PLANES, memory to memory, at two pixels a cycle.
//   planner -> reader -> upsampler -> converter -> packer      -> writer
//                     -> unpacker  ->           -> downsampler ->
// `status_o` is the job's status in the first cycle in which it is not zero; reset the engine then.
module jpegchip_colour
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_colour_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    output logic [7:0] status_o,
    output read_request_t request_o,
    input logic read_ready_i,
    input logic arrived_i,
    input logic [63:0] word_i,
    output write_beat_t beat_o,
    input logic write_ready_i,
    output activity_t activity_o
);
  logic to_pixels, narrow, ended, busy, span_shown, part_arrived, part_sent;
  logic [7:0] refusal;
  span_count_t planned, sent;
  span_t span;
  span_part_t read_part, write_part;
  pair_edges_t edges;
  pair_tag_t read_tag, upsampled_tag, unpacked_tag, converted_tag, pixels_tag, planes_tag;
  pixel_pair_t upsampled, unpacked, converted;
  logic [5:0][63:0] read_words;
  logic [3:0][63:0] planes_words;
  logic [63:0] pixels_word;
  logic [5:0] pixels_address;

  // The planner waits a cycle for these. libjpeg repeats a plane of one or two columns, and does not filter it.
  logic to_pixels_q, narrow_q;
  always_ff @(posedge clk_i) begin
    if (run_i) begin
      to_pixels_q <= job_i.operation == OperationToPixels;
      narrow_q <= job_i.half_width && job_i.width <= 16'd4;
    end
  end
  assign {to_pixels, narrow} = {to_pixels_q, narrow_q};

  jpegchip_span_planner u_planner (
      .clk_i,
      .run_i,
      .job_i,
      .to_pixels_i(to_pixels),
      .narrow_i(narrow),
      .room_i(span_count_t'(planned - sent) < span_count_t'(Slots)),
      .status_o(refusal),
      .ended_o(ended),
      .planned_o(planned),
      .request_o,
      .ready_i(read_ready_i),
      .span_o(span),
      .span_shown_i(span_shown),
      .read_o(read_part),
      .part_arrived_i(part_arrived),
      .write_o(write_part),
      .part_sent_i(part_sent)
  );

  jpegchip_span_reader u_reader (
      .clk_i,
      .run_i,
      .to_pixels_i(to_pixels),
      .components_i(job_i.components),
      .half_width_i(job_i.half_width),
      .part_i(read_part),
      .arrived_i,
      .word_i,
      .part_arrived_o(part_arrived),
      .span_i(span),
      .span_shown_o(span_shown),
      .busy_o(busy),
      .tag_o(read_tag),
      .edges_o(edges),
      .words_o(read_words)
  );

  jpegchip_upsampler u_upsampler (
      .clk_i,
      .run_i(run_i && to_pixels),
      .half_width_i(job_i.half_width),
      .half_height_i(job_i.half_height),
      .narrow_i(narrow),
      .tag_i(read_tag),
      .edges_i(edges),
      .words_i(read_words),
      .tag_o(upsampled_tag),
      .pair_o(upsampled)
  );

  jpegchip_pixel_unpacker u_unpacker (
      .clk_i,
      .run_i(run_i && !to_pixels),
      .components_i(job_i.components),
      .tag_i(read_tag),
      .beyond_i(edges.beyond),
      .word_i(read_words[0]),
      .tag_o(unpacked_tag),
      .pair_o(unpacked)
  );

  jpegchip_converter u_converter (
      .clk_i,
      .run_i,
      .to_pixels_i(to_pixels),
      .convert_i(job_i.convert),
      .tag_i(upsampled_tag | unpacked_tag),
      .pair_i(to_pixels ? upsampled : unpacked),
      .tag_o(converted_tag),
      .pair_o(converted)
  );

  jpegchip_pixel_packer u_packer (
      .clk_i,
      .run_i(run_i && to_pixels),
      .components_i(job_i.components),
      .tag_i(converted_tag),
      .pair_i(converted),
      .tag_o(pixels_tag),
      .address_o(pixels_address),
      .word_o(pixels_word)
  );

  jpegchip_downsampler u_downsampler (
      .clk_i,
      .run_i(run_i && !to_pixels),
      .half_width_i(job_i.half_width),
      .half_height_i(job_i.half_height),
      .tag_i(converted_tag),
      .pair_i(converted),
      .tag_o(planes_tag),
      .words_o(planes_words)
  );

  jpegchip_span_writer u_writer (
      .clk_i,
      .run_i,
      .job_i,
      .pixels_tag_i(pixels_tag),
      .pixels_address_i(pixels_address),
      .pixels_word_i(pixels_word),
      .planes_tag_i(planes_tag),
      .planes_words_i(planes_words),
      .part_i(write_part),
      .part_sent_o(part_sent),
      .sent_o(sent),
      .beat_o,
      .ready_i(write_ready_i)
  );

  assign status_o   = ended && sent == planned && !beat_o.valid ? StatusOk : refusal;
  assign activity_o = stage_activity(StageColour, run_i && busy, beat_o.valid && !write_ready_i && !busy);

`ifndef SYNTHESIS
  jpegchip_held_contract #(
      .Width($bits(job_t))
  ) u_job (
      .clk_i,
      .active_i (run_i),
      .valid_i  (1'b1),
      .ready_i  (1'b0),
      .payload_i(job_i)
  );
  jpegchip_held_contract #(
      .Width($bits(read_request_t))
  ) u_request (
      .clk_i,
      .active_i (run_i),
      .valid_i  (request_o.valid),
      .ready_i  (read_ready_i),
      .payload_i(request_o)
  );
  jpegchip_held_contract #(
      .Width($bits(write_beat_t))
  ) u_beat (
      .clk_i,
      .active_i (run_i),
      .valid_i  (beat_o.valid),
      .ready_i  (write_ready_i),
      .payload_i(beat_o)
  );
`endif
endmodule
