// Undoes the point transform, packs samples into beats, and writes them to their planes.
// Each component has a ring of 16 words. When eight are full or a row ends, that group goes out as one burst for
// each component. A row's last word is completed with its last sample. A row that passes its plane's stride is a
// fault.
module jpegchip_row_writer
  import jpegchip_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_lossless_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input frame_t frame_i,
    input logic valid_i,
    input tagged_sample_t sample_i,
    output logic ready_o,
    output write_beat_t beat_o,
    input logic ready_i,
    output logic fault_o,
    output logic done_o,
    output activity_t activity_o
);
  localparam int Ring = 16;

  logic [4:0] fill_q;  // the word of the ring that takes the samples
  logic [5:0] byte_q;  // the place in the group
  logic [4:0] start_q;  // the first word of the group that is being sent
  logic [8:0] group_q;  // of the row
  logic [1:0] item_q, plane_q;
  logic [ 2:0] word_q;
  logic [31:0] line_q [4];  // words from the plane's base to each item's row
  logic ended_q, fault_q, valid_q, last_q;
  logic [31:0] offset_q;
  logic [63:0] data_q;

  // Filling.
  logic [15:0] sample;
  logic [ 5:0] next_byte;
  logic [ 7:0] onward;
  logic wide, filling, stepping;

  assign wide = frame_i.precision > 5'd8;
  assign sample = (sample_i.value << frame_i.point_transform) & ~(16'hFFFF << frame_i.precision);
  assign ready_o = (fill_q ^ start_q) != 5'(Ring);
  assign filling = valid_i && ready_o;
  assign onward = 8'hFF << byte_q[2:0];
  assign stepping = filling && sample_i.tag.ends.mcu;
  assign next_byte = sample_i.tag.ends.row ? '0 : byte_q + (wide ? 6'd2 : 6'd1);

  // Sending.
  word_group_t group;
  address_t stride;
  logic [63:0] data;
  logic [11:0] x;
  logic [4:0] place;
  logic [1:0] plane;
  logic no_group, sending, past_stride, item_end, group_end;

  assign plane = frame_i.item[item_q].plane;
  assign stride = job_i.plane[plane].stride;
  assign x = {group_q, word_q};
  assign place = start_q + 5'(word_q);
  assign sending = !no_group && (ready_i || !valid_q);
  assign past_stride = address_t'(x) >= stride;
  assign item_end = word_q == group.last_word;
  assign group_end = item_end && item_q + 1'b1 == frame_i.items[1:0];

  for (genvar lane = 0; lane < 8; lane++) begin : gen_lane
    (* ram_style = "distributed" *) logic [7:0] words_mem[4*Ring];
    always_ff @(posedge clk_i) begin
      if (filling && onward[lane])
        words_mem[{sample_i.tag.item, fill_q[3:0]}] <= wide && lane % 2 == 1 ? sample[15:8] : sample[7:0];
    end
    assign data[8*lane+:8] = words_mem[{item_q, place[3:0]}];
  end

  // A group has a word at least, so this queue is never fuller than the ring.
  jpegchip_fifo #(
      .Width($bits(word_group_t)),
      .Depth(Ring)
  ) u_groups (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (stepping && next_byte == '0),
      .value_i({byte_q[5:3], sample_i.tag.ends}),
      .pop_i  (sending && group_end),
      .head_o (group),
      .empty_o(no_group),
      .level_o()
  );

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {fill_q, byte_q, start_q, group_q, item_q, word_q, ended_q, fault_q, valid_q} <= '0;
      for (int i = 0; i < 4; i++) line_q[i] <= '0;
    end else begin
      if (stepping) begin
        if (next_byte[2:0] == '0) fill_q <= fill_q + 1'b1;
        byte_q <= next_byte;
      end

      if (ready_i) valid_q <= 1'b0;
      if (sending) begin
        fault_q  <= past_stride;
        valid_q  <= !past_stride;
        plane_q  <= plane;
        offset_q <= line_q[item_q] + 32'(x);
        data_q   <= data;
        last_q   <= item_end;
        word_q   <= item_end ? '0 : word_q + 1'b1;
        if (item_end) begin
          if (group.ends.row) line_q[item_q] <= line_q[item_q] + 32'(stride);
          item_q <= group_end ? '0 : item_q + 1'b1;
        end
        if (group_end) begin
          start_q <= place + 1'b1;
          group_q <= group.ends.row ? '0 : group_q + 1'b1;
          ended_q <= group.ends.scan;
        end
      end
    end
  end

  assign beat_o = '{
          valid: run_i && valid_q,
          base: job_i.plane[plane_q].base,
          size: job_i.plane[plane_q].size,
          offset: offset_q,
          data: data_q,
          strobe: '1,
          last: last_q
      };
  assign fault_o = fault_q;
  assign done_o = ended_q && !valid_q;
  assign activity_o = stage_activity(jpegchip_map_pkg::StageWriter, valid_q && ready_i, valid_q && !ready_i);
endmodule
