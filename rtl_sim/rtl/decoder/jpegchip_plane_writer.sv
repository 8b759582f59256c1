// Writes blocks to their planes, one beat a cycle.
// A row of one block would be a burst of one beat. So it collects up to eight MCUs, and writes each row of that
// group whole. A row of 12-bit samples takes two beats. A row that passes its plane's stride is a fault.
module jpegchip_plane_writer
  import jpegchip_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_decoder_pkg::*;
#(
    parameter int SampleWidth = 12
) (
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input frame_t frame_i,
    input logic twelve_i,
    input idct_tag_t control_i,
    input logic [7:0][SampleWidth-1:0] row_i,
    output logic room_o,
    output write_beat_t beat_o,
    input logic ready_i,
    output logic fault_o,
    output logic done_o,
    output activity_t activity_o
);
  localparam int Slots = 128, Groups = 16;
  localparam int UnderWay = 3;  // blocks that the IDCT may hold

  typedef enum logic [1:0] {
    NextItem,
    Sending,
    Done
  } state_e;

  logic [10:0] fill_q;  // 8 * slot + row
  logic [2:0] filled_mcus_q, row_q, mcu_q;
  state_e state_q;
  logic [7:0] group_slot_q;  // the first of the group
  logic [7:0] line_slot_q;  // the first of this line of blocks
  logic [7:0] mcu_slot_q;  // the first of this line in this MCU
  logic [1:0] item_q, v_q, h_q, plane_q;
  logic [1:0] plane_of_item_q;
  logic [2:0] blocks_across_q, blocks_down_q;  // of that item in an MCU
  mcu_group_t group_q;
  address_t stride_q;
  logic last_item_q;
  logic [31:0] line_q;  // words from the plane's base to this row
  logic [15:0] x_q;
  logic [31:0] next_line_q[4];  // where each item's next group goes
  logic [15:0] next_x_q[4];
  logic half_q, fault_q, valid_q, second_q, last_q;
  logic [31:0] offset_q, high_q;
  logic [63:0] low_q;
  (* no_rw_check *)logic [63:0] low_mem [8*Slots];  // bits 0 to 7 of a row's samples
  (* no_rw_check *)logic [31:0] high_mem[8*Slots];  // bits 8 to 11

  // Filling.
  logic [63:0] low, wide_beat;
  logic [31:0] high;
  logic [ 4:0] groups_held;
  logic mcu_filled, group_filled, no_group;

  for (genvar i = 0; i < 8; i++) begin : gen_sample
    assign {high[4*i+:4], low[8*i+:8]} = 12'(row_i[i]);
  end
  for (genvar i = 0; i < 4; i++) begin : gen_lane
    assign wide_beat[16*i+:16] = second_q ? 16'({high_q[16+4*i+:4], low_q[32+8*i+:8]})
        : 16'({high_q[4*i+:4], low_q[8*i+:8]});
  end

  assign mcu_filled = fill_q[2:0] == '1 && control_i.ends.mcu;
  assign group_filled = mcu_filled && (filled_mcus_q == '1 || control_i.ends.row);
  assign room_o = fill_q[10:3] - group_slot_q < 8'(Slots - UnderWay) && groups_held < 5'(Groups - UnderWay);

  // Sending. Each end implies those before it.
  mcu_group_t next_group;
  scan_component_t item;
  logic [31:0] next_line;
  logic [9:0] place;
  logic [7:0] next_line_slot;
  logic sending, past_stride, block_end, mcu_end, row_end, line_end, item_end, group_end;

  assign item = frame_i.item[item_q];
  assign next_line = line_q + 32'(stride_q);
  assign place = {mcu_slot_q[6:0] + 7'(h_q), row_q};
  assign sending = state_q == Sending && (ready_i || !valid_q);
  assign past_stride = address_t'(x_q) >= stride_q;
  assign block_end = half_q || !twelve_i;
  assign mcu_end = block_end && h_q + 1'b1 == blocks_across_q[1:0];
  assign row_end = mcu_end && mcu_q == group_q.last_mcu;
  assign line_end = row_end && row_q == '1;
  assign item_end = line_end && 3'(v_q) + 1'b1 == blocks_down_q;
  assign group_end = item_end && last_item_q;
  assign next_line_slot = group_end ? mcu_slot_q + 8'(blocks_across_q)
      : line_end ? line_slot_q + 8'(blocks_across_q) : line_slot_q;

  jpegchip_fifo #(
      .Width($bits(mcu_group_t)),
      .Depth(Groups)
  ) u_groups (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (group_filled),
      .value_i({filled_mcus_q, control_i.ends}),
      .pop_i  (sending && group_end),
      .head_o (next_group),
      .empty_o(no_group),
      .level_o(groups_held)
  );

  always_ff @(posedge clk_i) begin
    if (control_i.valid) low_mem[fill_q[9:0]] <= low;
    if (control_i.valid && twelve_i) high_mem[fill_q[9:0]] <= high;
    if (run_i && sending) low_q <= low_mem[place];
    if (run_i && sending && twelve_i) high_q <= high_mem[place];
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      state_q <= NextItem;
      {fill_q, filled_mcus_q, group_slot_q, line_slot_q, fault_q, valid_q} <= '0;
      {item_q, v_q, row_q, mcu_q, h_q, half_q} <= '0;
      for (int i = 0; i < 4; i++) {next_line_q[i], next_x_q[i]} <= '0;
    end else begin
      if (control_i.valid) fill_q <= fill_q + 1'b1;
      if (mcu_filled) filled_mcus_q <= group_filled ? '0 : filled_mcus_q + 1'b1;

      if (ready_i) valid_q <= 1'b0;
      if (state_q == NextItem && !no_group) begin
        line_q <= next_line_q[item_q];
        x_q <= next_x_q[item_q];
        mcu_slot_q <= line_slot_q;
        {plane_of_item_q, blocks_across_q, blocks_down_q, group_q} <= {
          item.plane, item.h, item.v, next_group
        };
        stride_q <= job_i.plane[item.plane].stride;
        last_item_q <= item_q + 1'b1 == frame_i.items[1:0];
        state_q <= Sending;
      end
      if (sending) begin
        fault_q <= past_stride;
        valid_q <= !past_stride;
        plane_q <= plane_of_item_q;
        offset_q <= line_q + 32'(x_q);
        second_q <= half_q;
        last_q <= row_end;
        x_q <= row_end ? next_x_q[item_q] : x_q + 1'b1;
        half_q <= !block_end;
        line_slot_q <= next_line_slot;
        if (block_end) h_q <= mcu_end ? '0 : h_q + 1'b1;
        if (mcu_end) begin
          mcu_q <= row_end ? '0 : mcu_q + 1'b1;
          mcu_slot_q <= row_end ? next_line_slot : mcu_slot_q + 8'(frame_i.blocks);
        end
        if (row_end) begin
          line_q <= next_line;
          row_q  <= row_q + 1'b1;
        end
        if (line_end) v_q <= item_end ? '0 : v_q + 1'b1;
        if (item_end) begin
          for (int i = 0; i < 4; i++) begin
            if (item_q == 2'(i)) begin
              if (group_q.ends.row) next_line_q[i] <= next_line;
              next_x_q[i] <= group_q.ends.row ? '0 : x_q + 1'b1;
            end
          end
          item_q  <= group_end ? '0 : item_q + 1'b1;
          state_q <= group_end && group_q.ends.scan ? Done : NextItem;
        end
        if (group_end) group_slot_q <= next_line_slot;
      end
    end
  end

  assign beat_o = '{
          valid: run_i && valid_q,
          base: job_i.plane[plane_q].base,
          size: job_i.plane[plane_q].size,
          offset: offset_q,
          data: twelve_i ? wide_beat : low_q,
          strobe: '1,
          last: last_q
      };
  assign fault_o = fault_q;
  assign done_o = state_q == Done && !valid_q;
  assign activity_o = stage_activity(jpegchip_map_pkg::StageWriter, valid_q && ready_i, valid_q && !ready_i);

`ifndef SYNTHESIS
  jpegchip_contract u_arrives_into_room (
      .clk_i,
      .when_i (run_i && control_i.valid),
      .holds_i(fill_q[10:3] - group_slot_q < 8'(Slots))
  );
`endif
endmodule
