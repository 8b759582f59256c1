// Sends its clients' bursts to the bus, a beat a cycle, taking the clients in turn.
// A burst goes only when all its data is queued, so a job can be abandoned at any moment. A client's number is
// its AXI id. A response that nobody is owed, as after a reset of the chip alone, is dropped.
module jpegchip_write_master
  import jpegchip_pkg::*;
  import jpegchip_dma_pkg::*;
#(
    parameter int Clients = 3,
    parameter int DmaBits = 64
) (
    input logic clk_i,
    input logic rst_i,
    input write_beat_t [3:0] beat_i,
    input logic [3:0] begin_job_i,
    input logic [3:0] forgiven_i,
    output logic [3:0] ready_o,
    output logic [3:0] idle_o,
    output logic [3:0] failed_o,
    output logic [3:0] overflow_o,
    output logic [3:0][31:0] produced_o,

    output logic awvalid_o,
    input logic awready_i,
    output logic [1:0] awid_o,
    output logic [31:0] awaddr_o,
    output logic [7:0] awlen_o,
    output logic wvalid_o,
    input logic wready_i,
    output logic [DmaBits-1:0] wdata_o,
    output logic [DmaBits/8-1:0] wstrb_o,
    output logic wlast_o,
    input logic bvalid_i,
    input logic [1:0] bid_i,
    input logic berror_i
);
  logic [3:0] failed_q, awlen_q;
  logic [1:0] awid_q;
  address_t awaddr_q;
  logic [4:0] left_q;
  logic awvalid_q, wvalid_q, wlast_q;
  logic [63:0] wdata_q[DmaBits/64];
  logic [DmaBits/8-1:0] wstrb_q;

  write_burst_t [3:0] burst;
  logic [3:0][DmaBits-1:0] data;
  logic [3:0][DmaBits/8-1:0] strobe;
  logic [3:0][5:0] queued;
  logic [3:0] waiting, owed, answered;
  logic [1:0] chosen;
  logic free, sending, launching;

  for (genvar client = 0; client < 4; client++) begin : gen_client
    assign answered[client] = bvalid_i && bid_i == client && owed[client];

    if (client < Clients) begin : gen_present
      jpegchip_write_queue #(
          .DmaBits(DmaBits),
          .Beats  (client == WriteRing ? 16 : 32)
      ) u_queue (
          .clk_i,
          .rst_i,
          .begin_job_i(begin_job_i[client]),
          .beat_i(beat_i[client]),
          .ready_o(ready_o[client]),
          .idle_o(idle_o[client]),
          .overflow_o(overflow_o[client]),
          .produced_o(produced_o[client]),
          .waiting_o(waiting[client]),
          .burst_o(burst[client]),
          .launched_i(launching && chosen == client),
          .data_o(data[client]),
          .strobe_o(strobe[client]),
          .queued_o(queued[client]),
          .sent_i(sending && awid_q == client),
          .owed_o(owed[client]),
          .answered_i(answered[client])
      );
    end else begin : gen_absent
      logic unused_inputs;
      assign unused_inputs = ^{beat_i[client], begin_job_i[client]};
      assign idle_o[client] = 1'b1;
      assign {ready_o[client], overflow_o[client], produced_o[client], waiting[client], owed[client]} = '0;
      assign {burst[client], data[client], strobe[client], queued[client]} = '0;
    end
  end

  always_comb begin
    chosen = awid_q;
    for (int step = 3; step > 0; step--) if (waiting[awid_q+2'(step)]) chosen = awid_q + 2'(step);
  end

  assign free = wready_i || !wvalid_q;
  assign sending = free && left_q != '0;
  assign launching = waiting != '0 && left_q == 5'(sending) && (awready_i || !awvalid_q);

  always_ff @(posedge clk_i) begin
    if (rst_i) begin
      {failed_q, left_q, awvalid_q, awid_q, awaddr_q, awlen_q, wvalid_q, wstrb_q, wlast_q} <= '0;
    end else begin
      failed_q <= (failed_q | (berror_i ? answered : '0)) & ~forgiven_i;
      if (free) wvalid_q <= sending;
      if (sending) begin
        wstrb_q <= strobe[awid_q];
        wlast_q <= left_q == 5'd1;
        left_q  <= left_q - 1'b1;
      end
      if (awready_i) awvalid_q <= 1'b0;
      if (launching) begin
        left_q <= burst[chosen].length;
        awvalid_q <= 1'b1;
        awid_q <= chosen;
        awaddr_q <= burst[chosen].start;
        awlen_q <= 4'(burst[chosen].length - 1'b1);
      end
    end
    for (int half = 0; half < DmaBits / 64; half++) begin
      if (rst_i) wdata_q[half] <= '0;
      else if (sending) wdata_q[half] <= data[awid_q][64*half+:64];
    end
  end

  for (genvar half = 0; half < DmaBits / 64; half++) begin : gen_half
    assign wdata_o[64*half+:64] = wdata_q[half];
  end

  assign failed_o = failed_q;
  assign awvalid_o = awvalid_q;
  assign awid_o = awid_q;
  assign awaddr_o = {awaddr_q, 3'b0};
  assign awlen_o = 8'(awlen_q);
  assign wvalid_o = wvalid_q;
  assign wstrb_o = wstrb_q;
  assign wlast_o = wlast_q;

`ifndef SYNTHESIS
  jpegchip_held_contract #(
      .Width(42),
      .Axi  (1'b1)
  ) u_aw (
      .clk_i,
      .active_i (!rst_i),
      .valid_i  (awvalid_o),
      .ready_i  (awready_i),
      .payload_i({awid_o, awaddr_o, awlen_o})
  );
  jpegchip_held_contract #(
      .Width($bits({wdata_o, wstrb_o, wlast_o})),
      .Axi  (1'b1)
  ) u_w (
      .clk_i,
      .active_i (!rst_i),
      .valid_i  (wvalid_o),
      .ready_i  (wready_i),
      .payload_i({wdata_o, wstrb_o, wlast_o})
  );
  jpegchip_contract u_aw_within_4_kib (
      .clk_i,
      .when_i (!rst_i && awvalid_o),
      .holds_i(10'(awaddr_o[11:3]) + 10'(DmaBits / 64) * 10'(awlen_o) < 10'd512)
  );
  jpegchip_framing_contract u_framing (
      .clk_i,
      .active_i (!rst_i),
      .awvalid_i(awvalid_o),
      .awready_i,
      .awlen_i  (awlen_o),
      .wvalid_i (wvalid_o),
      .wready_i,
      .wlast_i  (wlast_o),
      .queued_i (queued[awid_q])
  );
`endif
endmodule
