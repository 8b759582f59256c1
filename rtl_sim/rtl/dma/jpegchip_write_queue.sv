// Combines one client's words into beats and bursts, and queues them for the write master.
// A burst ends after 16 beats, at 4 KiB, or when its client pauses or jumps. The latest beat waits here for a
// cycle, in which the next word shows whether it goes on. While there is no room, nothing moves.
module jpegchip_write_queue
  import jpegchip_pkg::*;
  import jpegchip_dma_pkg::*;
#(
    parameter int DmaBits = 64,
    parameter int Beats   = 32   // more than the client's longest burst
) (
    input logic clk_i,
    input logic rst_i,
    input logic begin_job_i,
    input write_beat_t beat_i,
    output logic ready_o,
    output logic idle_o,
    output logic overflow_o,
    output logic [31:0] produced_o,

    output logic waiting_o,  // a burst is whole
    output write_burst_t burst_o,
    input logic launched_i,
    output logic [DmaBits-1:0] data_o,
    output logic [DmaBits/8-1:0] strobe_o,
    output logic [5:0] queued_o,
    input logic sent_i,
    output logic owed_o,  // a response
    input logic answered_i
);
  localparam bit Wide = DmaBits == 128;
  localparam int Bursts = 16, MostPending = 64;

  logic room_q, ended_q;
  logic [4:0] length_q;  // of the open burst; zero if there is none
  logic [6:0] pending_q;
  address_t start_q, next_q;
  logic [63:0] low_q;
  logic [DmaBits/8-1:0] strobe_q;

  address_t address;
  logic [63:0] data;
  logic [7:0] strobe;
  logic [4:0] length, bursts;
  logic [$clog2(Beats):0] queued;
  logic valid, last, open, upper, continues, joins, take, pushing, closing, no_burst;

  jpegchip_write_port u_port (
      .clk_i,
      .rst_i,
      .begin_job_i,
      .beat_i,
      .ready_o,
      .overflow_o,
      .produced_o,
      .take_i(take),
      .valid_o(valid),
      .address_o(address),
      .data_o(data),
      .strobe_o(strobe),
      .last_o(last)
  );

  assign open = length_q != '0;
  assign upper = Wide && address[0];
  assign continues = open && !ended_q && valid && address == next_q;
  assign joins = continues && upper;
  assign take = room_q && valid;
  assign pushing = room_q && open && !joins;
  assign closing = room_q && open && !continues;
  assign length = continues ? length_q + 5'(!upper) : 5'(valid);

  jpegchip_fifo #(
      .Width(64),
      .Depth(Beats)
  ) u_low (
      .clk_i,
      .rst_i,
      .push_i (pushing),
      .value_i(low_q),
      .pop_i  (sent_i),
      .head_o (data_o[63:0]),
      .empty_o(),
      .level_o(queued)
  );
  jpegchip_fifo #(
      .Width(DmaBits / 8),
      .Depth(Beats)
  ) u_strobes (
      .clk_i,
      .rst_i,
      .push_i (pushing),
      .value_i(strobe_q),
      .pop_i  (sent_i),
      .head_o (strobe_o),
      .empty_o(),
      .level_o()
  );
  jpegchip_fifo #(
      .Width($bits(write_burst_t)),
      .Depth(Bursts)
  ) u_bursts (
      .clk_i,
      .rst_i,
      .push_i (closing),
      .value_i({length_q, start_q}),
      .pop_i  (launched_i),
      .head_o (burst_o),
      .empty_o(no_burst),
      .level_o(bursts)
  );

  // A beat's first word goes to both halves, so that neither is ever unknown.
  if (Wide) begin : gen_wide
    logic [63:0] high_q;
    always_ff @(posedge clk_i) if (!rst_i && take) high_q <= data;

    jpegchip_fifo #(
        .Width(64),
        .Depth(Beats)
    ) u_high (
        .clk_i,
        .rst_i,
        .push_i (pushing),
        .value_i(high_q),
        .pop_i  (sent_i),
        .head_o (data_o[DmaBits-1:64]),
        .empty_o(),
        .level_o()
    );
  end

  always_ff @(posedge clk_i) begin
    if (rst_i) begin
      room_q <= 1'b1;
      {length_q, pending_q} <= '0;
    end else begin
      if (valid || open || !room_q)
        room_q <= queued_o < 6'(Beats - 1) && bursts < 5'(Bursts - 1) && pending_q < 7'(MostPending);
      if (closing != answered_i) pending_q <= answered_i ? pending_q - 1'b1 : pending_q + 1'b1;
      if (room_q) length_q <= length;
      if (take) begin
        if (!continues) start_q <= address & ~address_t'(Wide);
        if (!joins) low_q <= data;
        strobe_q <= (DmaBits / 8)'(upper ? {strobe, joins ? strobe_q[7:0] : 8'b0} : 16'(strobe));
        next_q   <= address + 1'b1;
        ended_q  <= last || address[8:0] == '1 || (continues && upper == Wide && length_q == 5'(15 + Wide));
      end
    end
  end

  assign waiting_o = !no_burst;
  assign queued_o = 6'(queued);
  assign owed_o = pending_q != '0;
  assign idle_o = !valid && !open && !owed_o;
endmodule
