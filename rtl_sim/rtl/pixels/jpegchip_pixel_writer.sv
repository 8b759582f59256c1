// Queues the placed words, and offers them to the write port in unbroken runs.
// The port's guard knows only whole words. A word that would touch a byte just outside its buffer is given an
// offset which that guard refuses.
module jpegchip_pixel_writer
  import jpegchip_pkg::*;
  import jpegchip_pixels_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input logic start_i,
    input view_t view_i,
    input word_tag_t tag_i,
    input logic [63:0] word_i,
    output logic room_o,  // for a step, and for all those under way
    output write_beat_t beat_o,
    input logic ready_i,
    output logic done_o,
    output activity_t activity_o
);
  localparam int Depth = 32, UnderWay = 16;
  localparam int HeadStart = 12;  // a run of words that come at half the rate does not catch up with this

  // For each buffer: the word in which it ends, its bytes there, and its size with that word.
  logic [29:0] last_q[2];
  address_t size_q[2];
  logic [2:0] tail_q[2];
  logic [5:0] whole_runs_q;
  logic sending_q, done_q;

  word_tag_t guarded, tag;
  logic [7:0] allowed;
  logic [5:0] level;
  logic empty, taken, strays;

  assign allowed = (tag_i.offset == '0 ? 8'hFF << view_i.buffer[tag_i.chroma].base[2:0] : '1)
      & (tag_i.offset == 31'(last_q[tag_i.chroma]) ? ~(8'hFF << tail_q[tag_i.chroma]) : '1);
  assign strays = (tag_i.strobe & ~allowed) != '0;

  always_comb begin
    guarded = tag_i;
    guarded.offset[30] |= strays;
  end

  jpegchip_fifo #(
      .Width($bits(word_tag_t)),
      .Depth(Depth)
  ) u_tags (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (tag_i.valid),
      .value_i(guarded),
      .pop_i  (taken),
      .head_o (tag),
      .empty_o(empty),
      .level_o(level)
  );
  jpegchip_fifo #(
      .Width(64),
      .Depth(Depth)
  ) u_words (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (tag_i.valid),
      .value_i(word_i),
      .pop_i  (taken),
      .head_o (beat_o.data),
      .empty_o(),
      .level_o()
  );

  assign beat_o.valid = run_i && !empty && (sending_q || whole_runs_q != '0 || level >= 6'(HeadStart));
  assign beat_o.base = view_i.buffer[tag.chroma].base[31:3];
  assign beat_o.size = size_q[tag.chroma];
  assign beat_o.offset = 32'(tag.offset);
  assign beat_o.strobe = tag.strobe;
  assign beat_o.last = tag.ends.run;
  assign taken = beat_o.valid && ready_i;

  for (genvar i = 0; i < 2; i++) begin : gen_buffer
    logic [32:0] bytes;
    assign bytes = 33'(view_i.buffer[i].base[2:0]) + 33'(view_i.buffer[i].size);

    always_ff @(posedge clk_i) begin
      if (start_i) begin
        {last_q[i], tail_q[i]} <= bytes;
        size_q[i] <= bytes[32] || bytes[31:3] == '1 ? '1 : bytes[31:3] + 1'b1;
      end
    end
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {whole_runs_q, sending_q, done_q} <= '0;
    end else begin
      whole_runs_q <= whole_runs_q + 6'(tag_i.valid && tag_i.ends.run) - 6'(taken && tag.ends.run);
      if (taken) {sending_q, done_q} <= {!tag.ends.run, tag.ends.frame};
    end
  end

  assign room_o = level < 6'(Depth - UnderWay);
  assign done_o = done_q;
  assign activity_o = stage_activity(jpegchip_map_pkg::StageWriter, taken, beat_o.valid && !ready_i);
endmodule
