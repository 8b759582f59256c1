// Packs codes into bytes, stuffs a zero after each 0xFF, and ends intervals with RSTn (T.81 F.1.2.3).
// Takes a code a cycle while it holds no more than three bytes, and gives up to two bytes a cycle. The last
// byte of an interval or scan is filled with ones.
module jpegchip_packer
  import jpegchip_encoder_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input coded_bits_t code_i,
    output logic ready_o,
    output logic [1:0] count_o,
    output logic [15:0] bytes_o,  // first byte lowest
    input logic room_i,
    output logic done_o
);
  typedef enum logic [1:0] {
    Packing,
    EndingInterval,
    EndingScan,
    Done
  } state_e;

  state_e state_q;
  logic [55:0] bits_q;  // first bit highest
  logic [5:0] held_q;
  logic [2:0] restart_q;
  logic [1:0] count_q;
  logic [15:0] bytes_q;
  logic ready_q;

  logic [55:0] bits;
  logic [7:0] first, second;
  logic [5:0] held;
  logic [4:0] used;
  logic taking, filling, whole, both, restarting, packing;

  assign {first, second} = bits_q[55:40];
  assign ready_o = ready_q;
  assign taking = ready_o && code_i.valid;
  assign whole = held_q >= 6'd8;
  assign filling = state_q != Packing && !whole && held_q != '0;
  assign both = held_q >= 6'd16 && first != '1 && second != '1;
  assign used = !room_i || !whole ? '0 : both ? 5'd16 : 5'd8;

  assign restarting = room_i && held_q == '0 && state_q == EndingInterval;
  assign packing = restarting
      || (state_q == Packing && !(taking && (code_i.interval_end || code_i.scan_end)));

  always_comb begin
    {bits, held} = {bits_q, held_q};
    if (taking) begin
      bits |= {code_i.bits, 25'b0} >> held_q[4:0];
      held += 6'(code_i.length);
    end else if (filling) begin
      bits[55:48] |= 8'hFF >> held_q[2:0];
      held = 6'd8;
    end
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      state_q <= Packing;
      {bits_q, held_q, restart_q, count_q} <= '0;
      ready_q <= 1'b1;
    end else begin
      bits_q  <= bits << {used[4:3], 3'b0};
      held_q  <= held - 6'(used);
      ready_q <= packing && held <= 6'd24 + 6'(used);
      if (taking && code_i.interval_end) state_q <= EndingInterval;
      if (taking && code_i.scan_end) state_q <= EndingScan;
      if (room_i) begin
        count_q <= '0;
        if (whole) begin
          count_q <= both || first == '1 ? 2'd2 : 2'd1;
          bytes_q <= {both ? second : 8'h00, first};
        end else if (restarting) begin
          count_q   <= 2'd2;
          bytes_q   <= {5'b11010, restart_q, 8'hFF};
          restart_q <= restart_q + 1'b1;
          state_q   <= Packing;
        end else if (held_q == '0 && state_q == EndingScan) begin
          state_q <= Done;
        end
      end
    end
  end

  assign count_o = count_q;
  assign bytes_o = bytes_q;
  assign done_o  = state_q == Done;
endmodule
