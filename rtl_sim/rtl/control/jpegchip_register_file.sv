// The generated register block, with its wires under the chip's own names.
module jpegchip_register_file
  import jpegchip_map_pkg::*;
#(
    parameter bit HasEncoder = 1'b1,
    parameter bit HasColour = 1'b1,
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless = 1'b1,
    parameter int PixelLine = 4096,
    parameter bit HasScale = 1'b1,
    parameter int Lanes = 1,
    parameter int DmaBits = 64
) (
    input logic clk_i,
    input logic rst_i,
    input logic writing_i,
    input logic reading_i,
    input logic [7:0] address_i,
    input logic [31:0] data_i,
    input logic [3:0] strobe_i,
    output logic [31:0] data_o,

    input logic [2:0] events_i,  // set bits of IRQ_STATUS
    input logic clear_i,  // the soft reset
    input logic busy_i,
    input logic halted_i,
    input logic [15:0] head_i,
    input logic [31:0] clock_i,
    input logic [31:0] doorbell_time_i,
    input logic [31:0] completion_time_i,
    input logic [31:0] count_i[4+2*Stages*Lanes],

    output logic enable_o,
    output logic soft_reset_o,
    output logic clear_counters_o,
    output logic [24:0] ring_base_o,
    output logic [3:0] ring_order_o,
    output logic [15:0] ring_tail_o,
    output logic interrupt_o
);
  jpegchip_regs_pkg::jpegchip_regs__in_t  inputs;
  jpegchip_regs_pkg::jpegchip_regs__out_t outputs;

  jpegchip_regs u_generated (
      .clk(clk_i),
      .rst(rst_i),
      .s_cpuif_req(writing_i || reading_i),
      .s_cpuif_req_is_wr(writing_i),
      .s_cpuif_addr(address_i),
      .s_cpuif_wr_data(data_i),
      .s_cpuif_wr_biten({{8{strobe_i[3]}}, {8{strobe_i[2]}}, {8{strobe_i[1]}}, {8{strobe_i[0]}}}),
      .s_cpuif_req_stall_wr(),
      .s_cpuif_req_stall_rd(),
      .s_cpuif_rd_ack(),
      .s_cpuif_rd_err(),
      .s_cpuif_rd_data(data_o),
      .s_cpuif_wr_ack(),
      .s_cpuif_wr_err(),
      .hwif_in(inputs),
      .hwif_out(outputs)
  );

  logic [31:0] stage_count[2*Stages];
  always_comb begin
    for (int i = 0; i < 2 * Stages; i++) begin
      stage_count[i] = '0;
      for (int lane = 0; lane < Lanes; lane++)
      if (outputs.COUNTED_LANE.lane.value == 2'(lane)) stage_count[i] = count_i[4+2*Stages*lane+i];
    end
  end

  always_comb begin
    inputs.CAPABILITIES.decoder.next = 1'b1;
    inputs.CAPABILITIES.encoder.next = HasEncoder;
    inputs.CAPABILITIES.colour.next = HasColour;
    inputs.CAPABILITIES.twelve_bit.next = HasTwelveBit;
    inputs.CAPABILITIES.lossless.next = HasLossless;
    inputs.CAPABILITIES.pixels.next = PixelLine != 0;
    inputs.CAPABILITIES.scale.next = PixelLine != 0 && HasScale;
    inputs.CAPABILITIES.yuv_input.next = HasEncoder;
    inputs.CAPABILITIES.extra_lanes.next = 2'(Lanes - 1);
    inputs.CAPABILITIES.wide_dma.next = DmaBits == 128;
    inputs.CAPABILITIES.pixel_line.next = 16'(PixelLine);
    inputs.LIMITS.lossless_line.next = HasLossless ? 16'(jpegchip_lossless_pkg::LosslessLine) : '0;

    inputs.LIMITS.colour_line.next = HasColour ? '1 : '0;
    inputs.CONTROL.enable.hwclr = clear_i;
    inputs.STATE.busy.next = busy_i;
    inputs.STATE.resetting.next = clear_i || soft_reset_o;
    inputs.STATE.halted.next = halted_i;
    inputs.RING_HEAD.count.next = head_i;
    inputs.RING_TAIL.count.hwclr = clear_i;
    inputs.IRQ_STATUS.done.next = !clear_i;
    inputs.IRQ_STATUS.done.we = clear_i || events_i[0];
    inputs.IRQ_STATUS.failed.next = !clear_i;
    inputs.IRQ_STATUS.failed.we = clear_i || events_i[1];
    inputs.IRQ_STATUS.halted.next = !clear_i;
    inputs.IRQ_STATUS.halted.we = clear_i || events_i[2];
    inputs.CLOCK.value.next = clock_i;
    inputs.DOORBELL_TIME.value.next = doorbell_time_i;
    inputs.COMPLETION_TIME.value.next = completion_time_i;
    inputs.ACTIVE_CYCLES.value.next = count_i[0];
    inputs.JOBS.value.next = count_i[1];
    inputs.READ_BEATS.value.next = count_i[2];
    inputs.WRITE_BEATS.value.next = count_i[3];
    inputs.GATHER.BUSY.value.next = stage_count[2*StageGather];
    inputs.GATHER.BLOCKED.value.next = stage_count[2*StageGather+1];
    inputs.PARSER.BUSY.value.next = stage_count[2*StageParser];
    inputs.PARSER.BLOCKED.value.next = stage_count[2*StageParser+1];
    inputs.HUFFMAN.BUSY.value.next = stage_count[2*StageHuffman];
    inputs.HUFFMAN.BLOCKED.value.next = stage_count[2*StageHuffman+1];
    inputs.IDCT.BUSY.value.next = stage_count[2*StageIdct];
    inputs.IDCT.BLOCKED.value.next = stage_count[2*StageIdct+1];
    inputs.WRITER.BUSY.value.next = stage_count[2*StageWriter];
    inputs.WRITER.BLOCKED.value.next = stage_count[2*StageWriter+1];
    inputs.READER.BUSY.value.next = stage_count[2*StageReader];
    inputs.READER.BLOCKED.value.next = stage_count[2*StageReader+1];
    inputs.FDCT.BUSY.value.next = stage_count[2*StageFdct];
    inputs.FDCT.BLOCKED.value.next = stage_count[2*StageFdct+1];
    inputs.CODER.BUSY.value.next = stage_count[2*StageCoder];
    inputs.CODER.BLOCKED.value.next = stage_count[2*StageCoder+1];
    inputs.PREDICTOR.BUSY.value.next = stage_count[2*StagePredictor];
    inputs.PREDICTOR.BLOCKED.value.next = stage_count[2*StagePredictor+1];
    inputs.COLOUR.BUSY.value.next = stage_count[2*StageColour];
    inputs.COLOUR.BLOCKED.value.next = stage_count[2*StageColour+1];
  end

  assign enable_o = outputs.CONTROL.enable.value;
  assign soft_reset_o = outputs.CONTROL.soft_reset.value;
  assign clear_counters_o = outputs.CONTROL.clear_counters.value;
  assign ring_base_o = outputs.RING_BASE.address.value;
  assign ring_order_o = outputs.RING_SIZE.order.value;
  assign ring_tail_o = outputs.RING_TAIL.count.value;
  assign interrupt_o = |(outputs.IRQ_MASK.enabled.value & {
    outputs.IRQ_STATUS.halted.value, outputs.IRQ_STATUS.failed.value, outputs.IRQ_STATUS.done.value
  });

`ifndef SYNTHESIS
  // The generated block's flip-flops, under the names of their twins.
  logic enable_q, soft_reset_q, clear_counters_q;
  logic [31:0] ring_base_q;
  logic [ 3:0] ring_order_q;
  logic [15:0] ring_tail_q;
  logic [2:0] irq_status_q, irq_mask_q;
  logic [1:0] counted_lane_q;

  assign enable_q = u_generated.field_storage.CONTROL.enable.value;
  assign soft_reset_q = u_generated.field_storage.CONTROL.soft_reset.value;
  assign clear_counters_q = u_generated.field_storage.CONTROL.clear_counters.value;
  assign ring_base_q = {u_generated.field_storage.RING_BASE.address.value, 7'b0};
  assign ring_order_q = u_generated.field_storage.RING_SIZE.order.value;
  assign ring_tail_q = u_generated.field_storage.RING_TAIL.count.value;
  assign irq_status_q = {
    u_generated.field_storage.IRQ_STATUS.halted.value,
    u_generated.field_storage.IRQ_STATUS.failed.value,
    u_generated.field_storage.IRQ_STATUS.done.value
  };
  assign irq_mask_q = u_generated.field_storage.IRQ_MASK.enabled.value;
  assign counted_lane_q = u_generated.field_storage.COUNTED_LANE.lane.value;
`endif
endmodule
