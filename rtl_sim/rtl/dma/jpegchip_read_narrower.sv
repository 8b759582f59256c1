// Turns the beats of a 128-bit bus into words, in two cycles each, and leaves out those that were not asked for.
// It remembers which those are for up to 16 bursts of each client.
module jpegchip_read_narrower
  import jpegchip_dma_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic asking_i,
    input logic [1:0] client_i,
    input spare_words_t spare_i,
    output logic room_o,  // for a burst of that client

    input logic rvalid_i,
    output logic rready_o,
    input logic [1:0] rid_i,
    input logic [127:0] rdata_i,
    input logic rerror_i,
    input logic rlast_i,

    output logic valid_o,
    output logic [1:0] id_o,
    output logic [63:0] word_o,
    output logic error_o
);
  logic rready_q;  // low while the first word shows
  logic second_q, error_q, last_q;
  logic [1:0] id_q;
  logic [3:0] begun_q;  // a bit for each client that has had a beat of its burst
  logic [63:0] low_q, high_q;

  spare_words_t [3:0] spare;
  logic [3:0][4:0] level;
  logic [3:0] empty;
  logic ending, spared;

  // A beat of no known burst, as after a reset of the chip alone, gives both words: a client may await them.
  assign spared = second_q ? last_q && spare[id_q].last : !begun_q[id_q] && spare[id_q].first;
  assign ending = second_q && !empty[id_q];

  for (genvar client = 0; client < 4; client++) begin : gen_client
    jpegchip_fifo #(
        .Width($bits(spare_words_t)),
        .Depth(16)
    ) u_bursts (
        .clk_i,
        .rst_i,
        .push_i (asking_i && client_i == client),
        .value_i(spare_i),
        .pop_i  (ending && last_q && id_q == client),
        .head_o (spare[client]),
        .empty_o(empty[client]),
        .level_o(level[client])
    );
  end

  always_ff @(posedge clk_i) begin
    if (rst_i) begin
      rready_q <= 1'b1;
      {second_q, begun_q} <= '0;
    end else begin
      rready_q <= !(rready_q && rvalid_i);
      second_q <= !rready_q;
      if (ending) begun_q[id_q] <= !last_q;
      if (rready_q && rvalid_i) {id_q, high_q, low_q, error_q, last_q} <= {rid_i, rdata_i, rerror_i, rlast_i};
    end
  end

  assign room_o = level[client_i] < 5'd16;
  assign rready_o = rready_q;
  assign valid_o = (second_q || !rready_q) && !(spared && !empty[id_q]);
  assign id_o = id_q;
  assign word_o = second_q ? high_q : low_q;
  assign error_o = error_q;
endmodule
