// Adds the DC prediction, multiplies by the quantiser and undoes the zigzag order. Latency two cycles.
// A product wraps to 16 bits, as in libjpeg-turbo, or to 18 in a 12-bit frame.
module jpegchip_dequantiser
  import jpegchip_codec_pkg::*;
  import jpegchip_decoder_pkg::*;
#(
    parameter int Width = 18
) (
    input logic clk_i,
    input logic run_i,
    input logic load_i,
    input table_event_t event_i,
    input frame_t frame_i,
    input logic twelve_i,
    input logic coming_i,  // the next cycle's symbol, whose quantiser is read now
    input logic [1:0] coming_item_i,
    input logic [5:0] coming_index_i,
    input decoded_symbol_t symbol_i,
    output logic valid_o,
    output logic [Width-1:0] coefficient_o,
    output logic [5:0] cell_o,  // 8 * row + column
    output logic last_o,
    output block_ends_t ends_o
);
  logic signed [15:0] prediction_q[4];
  logic level_valid_q, level_last_q, valid_q, last_q;
  logic signed [15:0] level_q;
  logic [15:0] stored_q, quant_q;
  logic [5:0] level_index_q, cell_q;
  block_ends_t level_ends_q, ends_q;
  logic signed [Width-1:0] coefficient_q;
  (* no_rw_check *) logic [15:0] quant_mem[256];

  logic signed [15:0] predicted;
  logic signed [Width-1:0] product;

  assign predicted = prediction_q[symbol_i.tag.item] + symbol_i.value;
  assign product   = Width'(level_q) * Width'($signed({1'b0, quant_q}));

  always_ff @(posedge clk_i) begin
    if (load_i && event_i.kind == EventQuant)
      quant_mem[{event_i.number[1:0], event_i.index[5:0]}] <= event_i.value;
    if (run_i && coming_i) stored_q <= quant_mem[{frame_i.item[coming_item_i].quant, coming_index_i}];
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {level_valid_q, valid_q} <= '0;
      for (int item = 0; item < 4; item++) prediction_q[item] <= '0;
    end else begin
      valid_q <= level_valid_q;
      if (level_valid_q) begin
        coefficient_q <= twelve_i ? product : Width'($signed(product[15:0]));
        cell_q <= Natural[level_index_q];
        last_q <= level_last_q;
        ends_q <= level_ends_q;
      end
      level_valid_q <= symbol_i.valid;
      if (symbol_i.valid) begin
        level_q <= symbol_i.index == '0 ? predicted : symbol_i.value;
        for (int item = 0; item < 4; item++) begin
          if (symbol_i.tag.interval_end && symbol_i.last) prediction_q[item] <= '0;
          else if (symbol_i.index == '0 && symbol_i.tag.item == 2'(item)) prediction_q[item] <= predicted;
        end
        quant_q <= stored_q;
        level_index_q <= symbol_i.index;
        level_last_q <= symbol_i.last;
        level_ends_q <= symbol_i.tag.ends;
      end
    end
  end

  assign valid_o = valid_q;
  assign coefficient_o = coefficient_q;
  assign cell_o = cell_q;
  assign last_o = last_q;
  assign ends_o = ends_q;
endmodule
