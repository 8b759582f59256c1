// All that one codec job needs to itself: its slot, the reader of its datastream, and a core.
module jpegchip_lane
  import jpegchip_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_control_pkg::*;
#(
    parameter bit HasEncoder = 1'b1,
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless = 1'b1,
    parameter int PixelLine = 4096,
    parameter bit HasScale = 1'b1
) (
    input logic clk_i,
    input logic abandon_i,
    input logic start_i,
    input logic [63:0] job_i[JobWords],
    input logic [7:0] refusal_i,
    input logic release_i,
    output slot_state_e state_o,
    output result_t result_o,
    output logic [31:0] offset_o,
    output logic [31:0] cycles_o,
    output activity_t activity_o,

    // The other lanes: see `jpegchip_table_share`.
    output logic running_o,
    output logic keeping_o,
    output logic unsure_o,
    output lane_tables_t tables_o,
    input logic following_i,
    input lane_tables_t tables_i,

    // Two clients of the read master, the gather block and above it the planes, and one of the write master.
    output read_request_t [1:0] request_o,
    input logic [1:0] read_ready_i,
    input logic [1:0] arrived_i,
    input logic [63:0] word_i,
    input logic read_failed_i,
    output write_beat_t beat_o,
    input logic write_ready_i,
    input logic write_failed_i,
    input logic overflow_i,
    input logic landed_i
);
  job_t job;
  view_t view;
  result_t core_result;
  activity_t gather_activity, core_activity;
  logic [63:0] tdata;
  logic [31:0] core_offset;
  logic [ 7:0] tkeep;
  logic run, scanning, tvalid, tready, tlast;

  jpegchip_job_slot u_slot (
      .clk_i,
      .abandon_i,
      .start_i,
      .job_i,
      .refusal_i,
      .release_i,
      .state_o,
      .result_o,
      .offset_o,
      .cycles_o,
      .run_o(run),
      .job_o(job),
      .view_o(view),
      .result_i(core_result),
      .offset_i(core_offset),
      .read_failed_i,
      .write_failed_i,
      .overflow_i,
      .landed_i
  );

  jpegchip_gather u_gather (
      .clk_i,
      .run_i(run),
      .list_i(job.gather_list),
      .entries_i(job.gather_count),
      .request_o(request_o[0]),
      .ready_i(read_ready_i[0]),
      .arrived_i(arrived_i[0]),
      .word_i,
      .tvalid_o(tvalid),
      .tready_i(tready),
      .tdata_o(tdata),
      .tkeep_o(tkeep),
      .tlast_o(tlast),
      .activity_o(gather_activity)
  );

  // The gather block is reset with the core, so there is nothing to drain.
  jpegchip_core #(
      .HasEncoder(HasEncoder),
      .HasTwelveBit(HasTwelveBit),
      .HasLossless(HasLossless),
      .PixelLine(PixelLine),
      .HasScale(HasScale),
      .Drains(1'b0)
  ) u_core (
      .clk_i,
      .run_i(run),
      .forget_tables_i(abandon_i),
      .job_i(job),
      .view_i(view),
      .result_o(core_result),
      .offset_o(core_offset),
      .tvalid_i(tvalid),
      .tready_o(tready),
      .tdata_i(tdata),
      .tkeep_i(tkeep),
      .tlast_i(tlast),
      .request_o(request_o[1]),
      .read_ready_i(read_ready_i[1]),
      .arrived_i(arrived_i[1]),
      .word_i,
      .beat_o,
      .write_ready_i,
      .activity_o(core_activity),
      .scanning_o(scanning),
      .tables_o,
      .following_i,
      .tables_i
  );

  assign activity_o = gather_activity | core_activity;
  assign running_o  = run;
  assign keeping_o  = run && job.keep_tables;
  assign unsure_o   = run && job.use_tables && !scanning;
endmodule
