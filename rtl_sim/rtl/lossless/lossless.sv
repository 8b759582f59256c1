// The lossless engine: what lies between Huffman symbols and planes in a scan of SOF3.
module lossless
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input frame_t frame_i,
    output logic [7:0] status_o,
    output activity_t activity_o,

    // Decoding.
    input symbol_t symbol_i,
    output logic room_o,
    output write_beat_t beat_o,
    input logic write_ready_i,
    output logic written_o
);
  sample_t result;
  activity_t predictor_activity, writer_activity;
  logic result_valid, writer_ready, writer_fault;

  predictor u_predictor (
      .clk_i,
      .run_i,
      .frame_i,
      .encoding_i(1'b0),
      .valid_i(symbol_i.valid),
      .sample_i({symbol_i.tag, symbol_i.value}),
      .room_o,
      .valid_o(result_valid),
      .sample_o(result),
      .ready_i(writer_ready),
      .activity_o(predictor_activity)
  );

  row_writer u_row_writer (
      .clk_i,
      .run_i,
      .job_i,
      .frame_i,
      .valid_i(result_valid),
      .sample_i(result),
      .ready_o(writer_ready),
      .beat_o,
      .ready_i(write_ready_i),
      .fault_o(writer_fault),
      .done_o(written_o),
      .activity_o(writer_activity)
  );

  assign status_o   = writer_fault ? StatusOutputFull : '0;
  assign activity_o = predictor_activity | writer_activity;
endmodule
