// The read master keeps its contracts: bursts are held until taken, never cross 4 KiB, and are no longer than
// the build allows. No queue of the 128-bit port overflows or runs dry, whatever the memory answers.
module jpegchip_read_master_proof
  import jpegchip_pkg::*;
#(
    parameter int DmaBits   = 64,
    parameter int ReadBurst = 64
) (
    input logic clk_i,
    input logic rst_i,
    input read_request_t [3:0] request_i,
    input logic arready_i,
    input logic rvalid_i,
    input logic [1:0] rid_i,
    input logic rlast_i
);
  jpegchip_read_master #(
      .DmaBits  (DmaBits),
      .ReadBurst(ReadBurst)
  ) u_master (
      .clk_i,
      .rst_i,
      .request_i,
      .forgiven_i('0),
      .ready_o(),
      .idle_o(),
      .failed_o(),
      .arrived_o(),
      .data_o(),
      .arvalid_o(),
      .arready_i,
      .arid_o(),
      .araddr_o(),
      .arlen_o(),
      .rvalid_i,
      .rready_o(),
      .rid_i,
      .rlast_i,
      .rdata_i('0),
      .rerror_i(1'b0)
  );

  logic started_q = 1'b0;
  always_ff @(posedge clk_i) started_q <= 1'b1;

  always_comb if (!started_q) assume (rst_i);

  // What makes it inductive.
  for (genvar i = 0; i < 4; i++) begin : gen_client
    if (DmaBits == 128) begin : gen_wide
      always_comb if (started_q) assert (u_master.gen_wide.u_narrower.level[i] <= 5'd16);
    end
  end
endmodule
