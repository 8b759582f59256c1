// Offers the input stream two bytes at a time, and counts the bytes taken.
// A window of four bytes lies between the beat and the offer, so that `take_i` has little to move.
module jpegchip_byte_feed
  import jpegchip_codec_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input logic tvalid_i,
    output logic tready_o,
    input logic [63:0] tdata_i,
    input logic [7:0] tkeep_i,
    input logic tlast_i,
    output stream_bytes_t feed_o,
    input logic [1:0] take_i,
    input logic draining_i,  // every beat is taken and dropped
    output logic drained_o
);
  logic [63:0] word_q;
  logic [7:0] keep_q;
  logic last_q;
  logic [31:0] window_q;  // zero past its bytes
  logic [3:0] held_q;  // a bit for each
  logic [31:0] offset_q;

  logic [31:0] window;
  logic [15:0] pair;
  logic [3:0] held;
  logic [2:0] low_offset;
  logic moving;

  assign moving = keep_q[0] && !held_q[2];
  assign pair = moving ? {keep_q[1] ? word_q[15:8] : 8'b0, word_q[7:0]} : '0;
  assign window = window_q | (held_q[1] ? 32'(pair) << 16 : held_q[0] ? 32'(pair) << 8 : 32'(pair));
  assign held = !moving ? held_q : keep_q[1] ? {held_q[1:0], 2'b11} : {held_q[2:0], 1'b1};
  assign low_offset = 3'(offset_q[1:0]) + 3'(take_i);

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {keep_q, last_q, window_q, held_q, offset_q} <= '0;
    end else begin
      window_q <= take_i[1] ? window >> 16 : take_i[0] ? window >> 8 : window;
      held_q <= take_i[1] ? held >> 2 : held >> take_i[0];
      offset_q[1:0] <= low_offset[1:0];
      if (low_offset[2]) offset_q[31:2] <= offset_q[31:2] + 1'b1;
      if (tvalid_i && tready_o) {word_q, keep_q, last_q} <= {tdata_i, tkeep_i, tlast_i};
      else if (moving) {word_q, keep_q} <= {word_q >> 16, keep_q >> 2};
    end
  end

  assign tready_o = run_i && !last_q && (!keep_q[0] || (moving && !keep_q[2]) || draining_i);
  assign drained_o = last_q;
  assign feed_o = '{
          bytes: window_q[15:0],
          keep: held_q[1:0],
          ended: last_q && !keep_q[0] && !held_q[0],
          offset: offset_q
      };

`ifndef SYNTHESIS
  jpegchip_contract u_take_only_what_is_offered (
      .clk_i,
      .when_i (run_i),
      .holds_i(take_i <= 2'(held_q[0]) + 2'(held_q[1]))
  );
`endif
endmodule
