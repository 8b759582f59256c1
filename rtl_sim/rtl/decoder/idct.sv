// The 8x8 inverse DCT, exact with libjpeg-turbo's: columns, a transposer of two blocks, then rows.
// Takes a column and gives a row in every cycle. A block's first row comes 14 cycles after its first column.
module idct
  import jpegchip_pkg::*;
#(
    parameter int Width = 18,
    parameter int SampleWidth = 12
) (
    input logic clk_i,
    input logic run_i,
    input logic twelve_i,
    input control_t control_i,
    input logic [7:0][Width-1:0] column_i,
    output control_t control_o,
    output logic [7:0][SampleWidth-1:0] row_o
);
  logic [3:0] write_q;  // 8 * block + column
  logic [3:0] read_q;  // 8 * block + row
  control_t control_q;

  control_t column_control;
  logic [7:0][Width-1:0] column, skewed, stored, row;
  logic reading;

  function automatic logic [7:0][Width-1:0] rotated(logic [7:0][Width-1:0] values, logic [2:0] places);
    logic [7:0][Width-1:0] result;
    result = places[0] ? {values[0], values[7:1]} : values;
    result = places[1] ? {result[1:0], result[7:2]} : result;
    return places[2] ? {result[3:0], result[7:4]} : result;
  endfunction

  idct_pass #(
      .Width(Width),
      .OutWidth(Width),
      .Final(1'b0)
  ) u_columns (
      .clk_i,
      .run_i,
      .twelve_i,
      .control_i,
      .values_i (column_i),
      .control_o(column_control),
      .values_o (column)
  );

  // A cell lies in the bank of its row plus its column, so that a row and a column each touch every bank once.
  assign reading = write_q[3] != read_q[3];
  assign skewed = rotated(column, -write_q[2:0]);
  assign row = rotated(stored, read_q[2:0]);

  for (genvar bank = 0; bank < 8; bank++) begin : gen_bank
    logic [Width-1:0] cells_mem[16];
    always_ff @(posedge clk_i) if (column_control.valid) cells_mem[write_q] <= skewed[bank];
    assign stored[bank] = cells_mem[{read_q[3], 3'(bank)-read_q[2:0]}];
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {write_q, read_q} <= '0;
    end else begin
      if (reading) read_q <= read_q + 1'b1;
      if (column_control.valid) begin
        if (write_q[2:0] == '1) control_q <= column_control;
        write_q <= write_q + 1'b1;
      end
    end
  end

  idct_pass #(
      .Width(Width),
      .OutWidth(SampleWidth),
      .Final(1'b1)
  ) u_rows (
      .clk_i,
      .run_i,
      .twelve_i,
      .control_i(reading ? control_q : '0),
      .values_i (row),
      .control_o,
      .values_o (row_o)
  );
endmodule
