// `jpegchip_core` under a short name, for planes only. Nothing here instantiates it, so a design that has a
// `core` of its own can leave this file out.
module core
  import jpegchip_pkg::*;
#(
    parameter bit HasEncoder = 1'b1,
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless = 1'b1,
    parameter bit Drains = 1'b1
) (
    input logic clk_i,
    input logic run_i,
    input logic forget_tables_i,
    input job_t job_i,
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
    output activity_t activity_o
);
  jpegchip_core #(
      .HasEncoder(HasEncoder),
      .HasTwelveBit(HasTwelveBit),
      .HasLossless(HasLossless),
      .PixelLine(0),
      .HasScale(1'b0),
      .Drains(Drains)
  ) u_core (
      .view_i('0),
      .scanning_o(),
      .tables_o(),
      .following_i(1'b0),
      .tables_i('1),
      .*
  );
endmodule
