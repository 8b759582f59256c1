// Decodes one Huffman symbol a cycle (T.81 F.2.2); a code longer than eight bits takes two cycles more.
// The table is read from the bits that the symbol leaves, before the buffer is filled. The buffer itself
// moves a cycle late, while the table is being read. The loop waits for 32 bits, and a fill brings 16, so its
// entry always belongs to the buffer's first bits. At the end of the data it goes on over zeros: a count
// below zero then shows that the data was short. It waits, too, while the next stage has no room, and for a
// cycle after a block that ends without EOB.
module jpegchip_huffman
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_decoder_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input logic lossless_i,

    // The unstuffer.
    input logic [1:0] count_i,
    input logic [15:0] data_i,
    input logic stuffed_i,
    input logic [31:0] offset_i,
    input logic drained_i,
    input logic [7:0] marker_i,
    output logic taken_o,
    output logic resume_o,

    // The tables.
    output logic [11:0] address_o,
    input huffman_entry_t entry_i,
    output logic [2:0] table_o,
    output logic [15:0] bits_o,
    input logic [7:0] long_fits_i,
    output logic [15:0] long_bits_o,
    output logic [2:0] long_place_o,
    input logic [7:0] long_index_i,

    input logic tag_valid_i,
    input block_tag_t tag_i,
    output logic tag_taken_o,

    input logic room_i,
    output logic valid_o,
    output logic [31:0] window_o,
    output huffman_entry_t entry_o,
    output logic [5:0] index_o,
    output logic last_o,
    output block_tag_t tag_o,

    input logic [31:0] feed_offset_i,
    output logic [7:0] status_o,
    output logic [31:0] place_o,  // in the input
    output logic [4:0] back_o,  // from there to the fault
    output logic done_o,
    output logic extra_data_o,
    output activity_t activity_o
);
  typedef enum logic [2:0] {
    NextBlock,
    Decoding,
    LongCode,
    Flushing,
    Done
  } state_e;
  typedef enum logic [2:0] {
    NoFault,
    Short,
    BadRestart,
    BadCode,
    BadRun
  } fault_e;

  state_e state_q;
  fault_e fault_q;
  logic [63:0] bits_q;  // first bit highest
  logic [4:0] used_q;  // of those, by the latest symbol
  logic signed [7:0] count_q;
  logic [2:0] table_q, restart_q;
  logic [5:0] position_q, index_q;
  block_tag_t block_q, tag_q;
  logic [7:0] long_fits_q;
  logic extra_data_q, room_q, drained_q, valid_q, last_q;
  logic [31:0] offset_q;  // in the input, after the buffer's last byte
  logic [7:0] stuffed_q;  // a bit for each of the buffer's bytes, last byte lowest
  logic [31:0] window_q;
  huffman_entry_t entry_q;

  // What is known before the table's entry arrives.
  logic go, filling, continuing;
  logic [63:0] bits;
  logic signed [7:0] filled_count;
  logic [5:0] gap;

  assign go = state_q == Decoding && room_q && (count_q[6:5] != '0 || drained_q);
  assign filling = count_i != '0 && !count_q[6] && count_q[5:4] != '1 && state_q != Flushing;
  assign continuing = !block_q.interval_end && !block_q.ends.scan;
  assign gap = count_q[5:0];
  assign bits = bits_q << used_q;
  assign filled_count = count_q + (filling ? 8'({count_i, 3'b0}) : 8'sd0);

  // The loop: entry, shift, address. The longest steps come first, so that the later ones are narrow.
  function automatic logic [7:0] byte_after(logic [38:0] first, logic [4:0] total);
    logic [14:0] near;
    logic [ 8:0] nearer;
    near   = first[6'd38-{total[4:3], 3'b0}-:15];
    nearer = near[4'd14-{total[2:1], 1'b0}-:9];
    return total[0] ? nearer[7:0] : nearer[8:1];
  endfunction

  logic fire, plain_end, last;
  logic [7:0] prefix;
  logic [6:0] index;
  logic [2:0] table_d;

  assign fire = go && entry_i.total != '0;
  assign index = 7'(position_q) + 7'(entry_i.run);
  assign plain_end = go && (entry_i.end_of_block || (lossless_i && entry_i.total != '0));
  assign last = lossless_i || entry_i.end_of_block
      || (position_q[5:4] == '1 && entry_i.run >= ~position_q[3:0]);
  assign table_d = state_q == NextBlock || plain_end ? {1'b0, tag_i.dc} : fire ? {1'b1, block_q.ac} : table_q;
  assign prefix = go ? byte_after(
      bits[63:25], entry_i.total
  ) : state_q == LongCode ? long_index_i : bits[63:56];
  assign address_o = {table_d, state_q == LongCode, prefix};
  assign tag_taken_o = tag_valid_i && (state_q == NextBlock || (plain_end && continuing));

  logic restarting;
  assign restarting = state_q == Flushing && drained_i && !block_q.ends.scan;
  assign resume_o = restarting && marker_i == {5'b11010, restart_q};
  assign taken_o = filling || state_q == Flushing;

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      state_q <= NextBlock;
      fault_q <= NoFault;
      {bits_q, used_q, count_q, position_q, restart_q, extra_data_q, room_q, drained_q, valid_q} <= '0;
    end else begin
      bits_q <= bits | ({filling ? data_i : 16'b0, 48'b0} >> gap);
      used_q <= go ? entry_i.total : '0;
      count_q <= go ? filled_count - 8'(entry_i.total) : filled_count;
      table_q <= table_d;
      valid_q <= fire;
      room_q <= room_i;
      drained_q <= drained_i && !resume_o;
      if (filling) begin
        offset_q  <= offset_i;
        stuffed_q <= count_i[1] ? stuffed_q << 2 : {stuffed_q[6:0], stuffed_i};
      end

      if (go) {window_q, tag_q} <= {bits[63:32], block_q};
      if (fire) begin
        if (index[6]) fault_q <= BadRun;
        else if (position_q == '0 && entry_i.run != '0 && !lossless_i) fault_q <= BadCode;
        entry_q <= entry_i;
        index_q <= index[5:0];
        last_q <= last;
        position_q <= last ? '0 : index[5:0] + 1'b1;
        if (last) state_q <= continuing ? NextBlock : Flushing;
      end else if (go) begin
        long_fits_q <= long_fits_i;
        state_q <= LongCode;
      end
      if (state_q == LongCode) begin
        if (long_fits_q == '0) fault_q <= count_q < 8'sd16 ? Short : BadCode;
        state_q <= Decoding;
      end
      if (tag_taken_o) begin
        block_q <= tag_i;
        state_q <= Decoding;
      end

      // Drops the padding at the end of an interval or scan.
      if (state_q == Flushing) begin
        if (count_i != '0 || count_q >= 8'sd8) extra_data_q <= 1'b1;
        if (drained_i && block_q.ends.scan) state_q <= Done;
      end
      if (resume_o) begin
        restart_q <= restart_q + 1'b1;
        {bits_q, count_q} <= '0;
        state_q <= NextBlock;
      end else if (restarting) begin
        fault_q <= is_restart(marker_i) ? BadRestart : Short;
      end
    end
  end

  // An error's offset is that of the marker at fault, or of the first unread bit: never of how far the input
  // happens to have run.
  logic short_data, at_marker;
  logic [3:0] unread;

  assign short_data = count_q[7] || fault_q == Short;
  assign at_marker = short_data || fault_q == BadRestart;
  assign unread = count_q[6:3] + 4'(count_q[2:0] != '0);
  assign back_o = at_marker ? {3'b0, marker_i != '0, 1'b0} : 5'(unread) + 5'(count_ones(
      stuffed_q & ~(8'hFF << unread)
  ));
  assign place_o = at_marker ? feed_offset_i : offset_q;

  always_comb begin
    unique case (fault_q)
      BadRestart: status_o = StatusBadRestart;
      BadCode: status_o = StatusBadCode;
      BadRun: status_o = StatusBadRun;
      default: status_o = '0;
    endcase
    if (short_data) status_o = marker_i != '0 ? StatusShortScan : StatusTruncated;
  end

  assign table_o = table_q;
  assign bits_o = bits[63:48];
  assign long_bits_o = window_q[31:16];

  always_comb begin
    long_place_o = '1;
    for (int i = 6; i >= 0; i--) if (long_fits_q[i]) long_place_o = 3'(i);
  end

  assign valid_o = valid_q;
  assign window_o = window_q;
  assign entry_o = entry_q;
  assign index_o = index_q;
  assign last_o = last_q;
  assign tag_o = tag_q;
  assign done_o = state_q == Done;
  assign extra_data_o = extra_data_q;
  assign activity_o = stage_activity(StageHuffman, go || state_q == LongCode, state_q == Decoding && !room_q);
endmodule
