// Turns its clients' requests into AXI read bursts that never cross 4 KiB.
// A client's number is its priority and its AXI id. It asks only for as many words as it has room for, so the
// read data channel never waits for one. One request every two cycles; words arrive one cycle after a 64-bit bus.
// A beat that nobody is owed, as after a reset of the chip alone, is dropped.
module jpegchip_read_master
  import jpegchip_pkg::*;
#(
    parameter int DmaBits   = 64,
    parameter int ReadBurst = 64
) (
    input logic clk_i,
    input logic rst_i,
    input read_request_t [3:0] request_i,
    input logic [3:0] forgiven_i,
    output logic [3:0] ready_o,
    output logic [3:0] idle_o,
    output logic [3:0] failed_o,
    output logic [3:0] arrived_o,
    output logic [63:0] data_o,

    output logic arvalid_o,
    input logic arready_i,
    output logic [1:0] arid_o,
    output logic [31:0] araddr_o,
    output logic [7:0] arlen_o,
    input logic rvalid_i,
    output logic rready_o,
    input logic [1:0] rid_i,
    input logic [DmaBits-1:0] rdata_i,
    input logic rerror_i,
    input logic rlast_i
);
  localparam bit Wide = DmaBits == 128;

  logic [3:0] requested_q, failed_q, arrived_q;
  address_t request_address_q[4];
  logic [6:0] request_beats_q[4];
  logic [11:0] pending_q[4];
  logic [1:0] client_q, arid_q;
  address_t address_q, araddr_q;
  logic [6:0] left_q;
  logic arvalid_q;
  logic [5:0] arlen_q;
  logic [63:0] data_q;

  logic [1:0] chosen, id;
  logic [3:0] arriving, granted;
  logic [9:0] to_page_end;
  logic [7:0] most;
  logic [6:0] longest, words, reach;
  logic [3:0][11:0] awaited;
  logic [63:0] word;
  logic odd, room, asking, valid, error;

  assign chosen = requested_q[0] ? 2'd0 : requested_q[1] ? 2'd1 : requested_q[2] ? 2'd2 : 2'd3;
  assign granted = left_q == '0 ? requested_q & (4'd1 << chosen) : '0;
  assign odd = Wide && address_q[0];
  assign most = 8'(ReadBurst << Wide) - 8'(odd);
  assign longest = ReadBurst < 64 && 8'(left_q) > most ? most[6:0] : left_q;
  assign to_page_end = 10'd512 - 10'(address_q[8:0]);
  assign words = 10'(longest) < to_page_end ? longest : to_page_end[6:0];
  assign reach = words - 7'(!odd);  // from the burst's address to its last word
  assign asking = left_q != '0 && room && (arready_i || !arvalid_q);

  if (Wide) begin : gen_wide
    jpegchip_read_narrower u_narrower (
        .clk_i,
        .rst_i,
        .asking_i(asking),
        .client_i(client_q),
        .spare_i ({!reach[0], odd}),
        .room_o  (room),
        .rvalid_i,
        .rready_o,
        .rid_i,
        .rdata_i,
        .rerror_i,
        .rlast_i,
        .valid_o (valid),
        .id_o    (id),
        .word_o  (word),
        .error_o (error)
    );
  end else begin : gen_narrow
    logic unused_last;  // words are counted
    assign unused_last = rlast_i;
    assign {room, rready_o, valid, id, word, error} = {2'b11, rvalid_i, rid_i, rdata_i, rerror_i};
  end

  for (genvar client = 0; client < 4; client++) begin : gen_client
    assign arriving[client] = valid && id == client && pending_q[client] != '0;
    assign awaited[client]  = pending_q[client] + (granted[client] ? 12'(request_beats_q[client]) : '0);
    assign ready_o[client]  = !requested_q[client] && !pending_q[client][11];
    assign idle_o[client]   = !requested_q[client] && !arrived_q[client] && pending_q[client] == '0;
  end

  always_ff @(posedge clk_i) begin
    if (rst_i) begin
      {requested_q, failed_q, left_q, arrived_q} <= '0;
      {arvalid_q, arid_q, araddr_q, arlen_q} <= '0;
      for (int client = 0; client < 4; client++) pending_q[client] <= '0;
    end else begin
      arrived_q <= arriving;
      if (valid) data_q <= word;
      failed_q <= (failed_q | (error ? arriving : '0)) & ~forgiven_i;

      if (arready_i) arvalid_q <= 1'b0;
      if (asking) begin
        arvalid_q <= 1'b1;
        arid_q <= client_q;
        araddr_q <= address_q & ~address_t'(Wide);
        arlen_q <= 6'(reach >> Wide);
        address_q <= address_q + address_t'(words);
        left_q <= left_q - words;
      end
      if (granted != '0) begin
        client_q <= chosen;
        address_q <= request_address_q[chosen];
        left_q <= request_beats_q[chosen];
      end

      for (int client = 0; client < 4; client++) begin
        pending_q[client] <= arriving[client] ? awaited[client] - 1'b1 : awaited[client];
        if (granted[client]) requested_q[client] <= 1'b0;
        if (request_i[client].valid && ready_o[client]) begin
          requested_q[client] <= 1'b1;
          request_address_q[client] <= request_i[client].address;
          request_beats_q[client] <= request_i[client].beats;
        end
      end
    end
  end

  assign failed_o = failed_q;
  assign arrived_o = arrived_q;
  assign data_o = data_q;
  assign arvalid_o = arvalid_q;
  assign arid_o = arid_q;
  assign araddr_o = {araddr_q, 3'b0};
  assign arlen_o = 8'(arlen_q);

`ifndef SYNTHESIS
  jpegchip_held_contract #(
      .Width(42),
      .Axi  (1'b1)
  ) u_ar (
      .clk_i,
      .active_i (!rst_i),
      .valid_i  (arvalid_o),
      .ready_i  (arready_i),
      .payload_i({arid_o, araddr_o, arlen_o})
  );
  jpegchip_contract u_ar_within_4_kib (
      .clk_i,
      .when_i (!rst_i && arvalid_o),
      .holds_i(10'(araddr_o[11:3]) + (10'(arlen_o) << Wide) < 10'd512)
  );
  jpegchip_contract u_ar_no_longer_than_built (
      .clk_i,
      .when_i (!rst_i && arvalid_o),
      .holds_i(arlen_o < 8'(ReadBurst))
  );
  jpegchip_contract u_asked_for_1_to_64_beats (
      .clk_i,
      .when_i (!rst_i && granted != '0),
      .holds_i(request_beats_q[chosen] inside {[1 : 64]})
  );
`endif
endmodule
