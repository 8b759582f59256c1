// Whatever words it is given, a beat that the write port accepts has strobes only for bytes of its buffer.
// The proof of the whole chip shows that the buffers hold still, and that of the stage that words await the start.
module jpegchip_pixel_writer_proof
  import jpegchip_pkg::*;
  import jpegchip_pixels_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input logic start_i,
    input view_t view_i,
    input word_tag_t tag_i,
    input logic ready_i
);
  write_beat_t beat;

  jpegchip_pixel_writer u_writer (
      .clk_i,
      .run_i,
      .start_i,
      .view_i,
      .tag_i,
      .word_i('0),
      .room_o(),
      .beat_o(beat),
      .ready_i,
      .done_o(),
      .activity_o()
  );

  logic  started_q = 1'b0;
  view_t view_q;

  always_ff @(posedge clk_i) begin
    started_q <= run_i && (started_q || start_i);
    view_q <= view_i;
  end

  // Addresses are wide enough here not to wrap.
  function automatic logic stays_inside(word_tag_t tag, address_t base, address_t size, logic [31:0] offset);
    logic [38:0] place;
    stays_inside = 1'b1;
    for (int lane = 0; lane < 8; lane++) begin
      place = {36'(base) + 36'(offset), 3'(lane)};
      if (offset < 32'(size) && tag.strobe[lane]) begin
        stays_inside &= place >= 39'(view_i.buffer[tag.chroma].base)
            && place < 39'(view_i.buffer[tag.chroma].base) + 39'(view_i.buffer[tag.chroma].size);
      end
    end
  endfunction

  function automatic logic sound(word_tag_t tag);
    return stays_inside(tag, view_i.buffer[tag.chroma].base[31:3], u_writer.size_q[tag.chroma], 32'(tag.offset));
  endfunction

  always_comb begin
    if (started_q && run_i) assume (view_i == view_q);
    // By fifo_proof, what comes out of the queue is what went in.
    if (started_q && run_i && tag_i.valid) assert (sound(u_writer.u_tags.value_i));
    if (started_q && beat.valid) begin
      assume (sound(u_writer.tag));
      assert (beat.strobe == u_writer.tag.strobe && stays_inside(u_writer.tag, beat.base, beat.size, beat.offset));
    end
    // What makes that inductive.
    for (int i = 0; i < 2; i++) begin
      if (started_q) begin
        assert ({u_writer.last_q[i], u_writer.tail_q[i]} == 33'(view_q.buffer[i].base[2:0]) + 33'(view_q.buffer[i].size));
        assert (31'(u_writer.size_q[i]) <= 31'(u_writer.last_q[i]) + 1'b1);
      end
    end
  end
endmodule
