// Collects the output, up to two bytes a cycle, and writes it to the job's buffer in bursts of eight beats.
// At the end of the job it writes what is left, with strobes for just those bytes.
module jpegchip_stream_writer
  import jpegchip_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input logic [1:0] count_i,  // zero while ending
    input logic [15:0] bytes_i,  // first byte lowest; zero past the count
    input logic ending_i,
    output logic room_o,  // for this cycle's bytes and the next's
    output logic empty_o,
    output write_beat_t beat_o,
    input logic ready_i
);
  logic [63:0] word_q;
  logic [2:0] count_q;  // bytes in `word_q`
  logic [31:0] offset_q;
  logic room_q;

  logic [71:0] joined;
  logic [63:0] head;
  logic [4:0] level;
  logic [3:0] count;
  logic no_words, sending;

  assign joined  = 72'(word_q) | 72'(bytes_i) << {count_q, 3'b0};
  assign count   = 4'(count_q) + 4'(count_i);
  assign room_o  = room_q;
  assign empty_o = no_words && count_q == '0;
  assign sending = beat_o.valid && ready_i;

  jpegchip_fifo #(
      .Width(64),
      .Depth(16)
  ) u_words (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (count[3]),
      .value_i(joined[63:0]),
      .pop_i  (sending && !no_words),
      .head_o (head),
      .empty_o(no_words),
      .level_o(level)
  );

  assign beat_o.valid  = run_i && (ending_i ? !empty_o : level >= 5'd8 || offset_q[2:0] != '0);
  assign beat_o.base   = job_i.buffer_base;
  assign beat_o.size   = job_i.buffer_size;
  assign beat_o.offset = offset_q;
  assign beat_o.data   = no_words ? word_q : head;
  assign beat_o.strobe = no_words ? ~(8'hFF << count_q) : '1;
  assign beat_o.last   = offset_q[2:0] == '1;

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {word_q, count_q, offset_q} <= '0;
      room_q <= 1'b1;
    end else begin
      room_q <= !level[4];  // late, but a word takes four cycles to fill
      if (sending) offset_q <= offset_q + 1'b1;
      if (count_i != '0) word_q <= count[3] ? 64'(joined[71:64]) : joined[63:0];
      count_q <= sending && no_words ? '0 : count[2:0];
    end
  end

`ifndef SYNTHESIS
  jpegchip_contract u_no_bytes_while_ending (
      .clk_i,
      .when_i (run_i && count_i != '0),
      .holds_i(!ending_i)
  );
`endif
endmodule
