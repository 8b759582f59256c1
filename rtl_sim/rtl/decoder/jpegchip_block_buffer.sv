// Collects coefficients into blocks, and hands the IDCT one column a cycle.
// It holds 16 blocks, so that dense and sparse ones even out. A mask marks the cells that were written, which
// saves clearing the rest. A block starts only when its writer has room, and then never stalls.
module jpegchip_block_buffer
  import jpegchip_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_decoder_pkg::*;
#(
    parameter int Width = 18
) (
    input logic clk_i,
    input logic run_i,
    input logic valid_i,
    input logic [Width-1:0] coefficient_i,
    input logic [5:0] cell_i,
    input logic last_i,
    input block_ends_t ends_i,
    input logic wanted_i,  // otherwise the block is forgotten
    input block_place_t place_i,
    output logic room_o,
    input logic writer_room_i,
    output idct_tag_t control_o,
    output logic [7:0][Width-1:0] column_o,
    output activity_t activity_o
);
  localparam int Slots = 16;
  localparam int UnderWay = 3;  // blocks that may end between the Huffman loop and here

  logic [4:0] write_q;
  logic [7:0] read_q;  // 8 * slot + column
  logic [63:0] mask_q;
  idct_tag_t control_q;
  logic [7:0] present_q;
  logic signed [Width-1:0] column_q[8];
  logic [63:0] masks_mem[Slots];
  logic [$bits(idct_tag_t)-2:0] tags_mem[Slots];

  logic [4:0] held;
  logic [63:0] mask, read_mask;
  logic [7:0] used;
  idct_tag_t tag;
  logic reading;

  assign held = write_q - read_q[7:3];
  assign room_o = held < 5'(Slots - UnderWay);
  assign reading = read_q[2:0] != '0 || (held != '0 && writer_room_i);
  assign mask = mask_q | 64'd1 << {cell_i[2:0], cell_i[5:3]};
  assign read_mask = masks_mem[read_q[6:3]];
  assign tag = {1'b1, tags_mem[read_q[6:3]]};
  // The reduced transforms make no use of the fifth row and column.
  assign used = tag.place.shrink == '0 ? 8'hFF : read_q[2:0] == 3'd4 ? 8'h00 : 8'hEF;

  for (genvar row = 0; row < 8; row++) begin : gen_bank
    (* no_rw_check, ram_style = "block" *)logic [Width-1:0] cells_mem[8*Slots];
    logic [Width-1:0] stored;
    always_ff @(posedge clk_i) begin
      if (run_i && valid_i && cell_i[5:3] == row) cells_mem[{write_q[3:0], cell_i[2:0]}] <= coefficient_i;
      if (run_i && reading) stored <= cells_mem[read_q[6:0]];
    end
    assign column_q[row] = stored;
    assign column_o[row] = present_q[row] ? column_q[row] : '0;
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {write_q, read_q, mask_q, control_q} <= '0;
    end else begin
      control_q <= reading ? tag : '0;
      if (reading) begin
        present_q <= read_mask[{read_q[2:0], 3'b0}+:8] & used;
        read_q <= read_q + 1'b1;
      end
      if (valid_i) mask_q <= last_i ? '0 : mask;
      if (valid_i && last_i && wanted_i) begin
        masks_mem[write_q[3:0]] <= mask;
        tags_mem[write_q[3:0]] <= {place_i, ends_i};
        write_q <= write_q + 1'b1;
      end
    end
  end

  assign control_o  = control_q;
  assign activity_o = stage_activity(jpegchip_map_pkg::StageIdct, reading, held != '0 && !reading);

`ifndef SYNTHESIS
  jpegchip_contract u_arrives_into_room (
      .clk_i,
      .when_i (run_i && valid_i),
      .holds_i(held < 5'(Slots))
  );
`endif
endmodule
