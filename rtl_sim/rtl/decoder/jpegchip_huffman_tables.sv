// The decoder's eight Huffman tables, and the loader that fills them from the parser's events.
// Half of a table is indexed by the next eight bits and holds the codes that short. The other half holds longer
// codes in order, and is found through each length's limit (T.81 F.2.2.3). Loading writes one entry a cycle.
module jpegchip_huffman_tables
  import jpegchip_codec_pkg::*;
  import jpegchip_decoder_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input table_event_t event_i,
    output logic hold_o,

    input logic look_up_i,
    input logic [11:0] address_i,
    output huffman_entry_t entry_o,

    input  logic [ 2:0] table_i,
    input  logic [15:0] bits_i,
    output logic [ 7:0] long_fits_o,   // by length from 9; the shortest that fits is the code's
    input  logic [15:0] long_bits_i,   // the same bits, a cycle later
    input  logic [ 2:0] long_place_i,  // length - 9
    output logic [ 7:0] long_index_o
);
  logic [7:0] fill_q;
  huffman_entry_t entry_q;
  (* no_rw_check *) logic [$bits(huffman_entry_t)-1:0] entries_mem[4096];
  logic [7:0] deltas_mem[64];

  logic is_code, is_end, is_long, filling, limiting;
  logic [3:0] size, run;
  logic [2:0] place;
  logic [7:0] rest;
  huffman_entry_t entry;

  assign is_code = run_i && event_i.kind == EventCode;
  assign is_end = run_i && event_i.kind == EventLengthEnd;
  assign is_long = event_i.length > 5'd8;
  assign filling = (is_code && !is_long) || (is_end && event_i.length == 5'd8);
  assign limiting = is_end && is_long;
  assign place = event_i.length[2:0] - 1'b1;
  assign rest = is_code ? 8'hFF >> event_i.length[3:0] : 8'hFF;
  assign hold_o = filling && (fill_q & rest) != rest;
  assign {run, size} = event_i.value[7:0];

  always_comb begin
    if (!is_code) entry = '0;
    else if (event_i.number[2] && size == '0 && run != '1) entry = {1'b1, 8'b0, event_i.length};
    else entry = {1'b0, run, size, event_i.length + 5'(size)};
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) fill_q <= '0;
    else if (filling) fill_q <= fill_q + 1'b1;
    if (filling || is_code) entries_mem[{event_i.number, is_long, is_long?event_i.index : fill_q}] <= entry;
    if (limiting) deltas_mem[{event_i.number, place}] <= event_i.index - event_i.code[7:0];
    if (look_up_i) entry_q <= entries_mem[address_i];
  end

  for (genvar i = 0; i < 8; i++) begin : gen_length
    logic [8+i:0] limits_mem[8];
    always_ff @(posedge clk_i) if (limiting && place == i) limits_mem[event_i.number] <= event_i.code[8+i:0];
    assign long_fits_o[i] = bits_i[15:7-i] < limits_mem[table_i];
  end

  assign long_index_o = long_bits_i[4'(3'(~long_place_i))+:8] + deltas_mem[{table_i, long_place_i}];
  assign entry_o = entry_q;
endmodule
