// The whole chip; its twin is top.py. Reset is synchronous, and every output is a register or a constant.
module jpegchip
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_control_pkg::*;
  import jpegchip_dma_pkg::*;
#(
    parameter bit HasEncoder = 1'b1,
    parameter bit HasColour = 1'b1,
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless = 1'b1,
    parameter int PixelLine = HasColour ? 4096 : 0,  // 64 to 16384, a power of two; 0: no pixel stage
    parameter bit HasScale = PixelLine != 0,
    parameter int Lanes = 1,  // up to 3; several need HasEncoder and HasColour to be 0
    parameter int DmaBits = 64,  // or 128
    parameter int ReadBurst = 64  // the most beats in a read burst: 16, 32 or 64. A write burst has up to 16
) (
    input  logic clk_i,
    input  logic rst_i,
    output logic irq_o,

    input logic s_axil_awvalid,
    output logic s_axil_awready,
    input logic [7:0] s_axil_awaddr,
    input logic s_axil_wvalid,
    output logic s_axil_wready,
    input logic [31:0] s_axil_wdata,
    input logic [3:0] s_axil_wstrb,
    output logic s_axil_bvalid,
    input logic s_axil_bready,
    output logic [1:0] s_axil_bresp,
    input logic s_axil_arvalid,
    output logic s_axil_arready,
    input logic [7:0] s_axil_araddr,
    output logic s_axil_rvalid,
    input logic s_axil_rready,
    output logic [31:0] s_axil_rdata,
    output logic [1:0] s_axil_rresp,

    output logic m_axi_awvalid,
    input logic m_axi_awready,
    output logic [1:0] m_axi_awid,
    output logic [31:0] m_axi_awaddr,
    output logic [7:0] m_axi_awlen,
    output logic [2:0] m_axi_awsize,
    output logic [1:0] m_axi_awburst,
    output logic m_axi_wvalid,
    input logic m_axi_wready,
    output logic [DmaBits-1:0] m_axi_wdata,
    output logic [DmaBits/8-1:0] m_axi_wstrb,
    output logic m_axi_wlast,
    input logic m_axi_bvalid,
    output logic m_axi_bready,
    input logic [1:0] m_axi_bid,
    input logic [1:0] m_axi_bresp,
    output logic m_axi_arvalid,
    input logic m_axi_arready,
    output logic [1:0] m_axi_arid,
    output logic [31:0] m_axi_araddr,
    output logic [7:0] m_axi_arlen,
    output logic [2:0] m_axi_arsize,
    output logic [1:0] m_axi_arburst,
    input logic m_axi_rvalid,
    output logic m_axi_rready,
    input logic [1:0] m_axi_rid,
    input logic [DmaBits-1:0] m_axi_rdata,
    input logic [1:0] m_axi_rresp,
    input logic m_axi_rlast
);
  if (Lanes < 1 || Lanes > 3 || (Lanes > 1 && (HasEncoder || HasColour))) begin : gen_bad_lanes
    $error("Lanes must be 1 to 3, and several need HasEncoder and HasColour to be 0");
  end
  if (!(DmaBits inside {64, 128} && ReadBurst inside {16, 32, 64})) begin : gen_bad_dma
    $error("DmaBits must be 64 or 128, and ReadBurst 16, 32 or 64");
  end

  assign {s_axil_bresp, s_axil_rresp} = '0;
  assign {m_axi_awsize, m_axi_arsize} = {2{3'($clog2(DmaBits / 8))}};
  assign {m_axi_awburst, m_axi_arburst} = {2{2'd1}};
  assign m_axi_bready = 1'b1;

  // The two kinds of bus error are alike to a job.
  logic unused_responses;
  assign unused_responses = ^{m_axi_rresp[0], m_axi_bresp[0]};

  // Registers.
  localparam activity_t CountedStages = ~(stage_activity(
      StageReader, !HasEncoder, !HasEncoder
  ) | stage_activity(
      StageFdct, !HasEncoder, !HasEncoder
  ) | stage_activity(
      StageCoder, !HasEncoder, !HasEncoder
  ) | stage_activity(
      StageColour, !HasColour && PixelLine == 0, !HasColour && PixelLine == 0
  ) | stage_activity(
      StagePredictor, !HasLossless, !HasLossless
  ));

  localparam int Counters = 4 + 2 * Stages * Lanes;

  logic resetting_q, irq_q;
  logic writing, reading, enable, soft_reset, clear_counters, raised, busy, halted, completed, abandon;
  logic [7:0] address;
  logic [31:0] write_data, read_data, clock, doorbell_time, completion_time;
  logic [31:0] count[Counters];
  logic [3:0] strobe, ring_order;
  logic [24:0] ring_base;
  logic [15:0] ring_head, ring_tail;
  logic [2:0] interrupts;
  logic [3:0] landed;
  activity_t [Lanes-1:0] lane_activity;
  activity_t colour_activity;

  assign busy = enable && ring_head != ring_tail;
  assign abandon = rst_i || resetting_q;
  assign irq_o = irq_q;

  always_ff @(posedge clk_i) begin
    resetting_q <= !rst_i && (soft_reset || (resetting_q && landed != '1));
    irq_q <= !rst_i && raised;
  end

  jpegchip_register_port u_register_port (
      .clk_i,
      .rst_i,
      .awvalid_i(s_axil_awvalid),
      .awready_o(s_axil_awready),
      .awaddr_i(s_axil_awaddr),
      .wvalid_i(s_axil_wvalid),
      .wready_o(s_axil_wready),
      .wdata_i(s_axil_wdata),
      .wstrb_i(s_axil_wstrb),
      .bvalid_o(s_axil_bvalid),
      .bready_i(s_axil_bready),
      .arvalid_i(s_axil_arvalid),
      .arready_o(s_axil_arready),
      .araddr_i(s_axil_araddr),
      .rvalid_o(s_axil_rvalid),
      .rready_i(s_axil_rready),
      .rdata_o(s_axil_rdata),
      .writing_o(writing),
      .reading_o(reading),
      .address_o(address),
      .data_o(write_data),
      .strobe_o(strobe),
      .data_i(read_data)
  );

  jpegchip_register_file #(
      .HasEncoder(HasEncoder),
      .HasColour(HasColour),
      .HasTwelveBit(HasTwelveBit),
      .HasLossless(HasLossless),
      .PixelLine(PixelLine),
      .HasScale(HasScale),
      .Lanes(Lanes),
      .DmaBits(DmaBits)
  ) u_register_file (
      .clk_i,
      .rst_i,
      .writing_i(writing),
      .reading_i(reading),
      .address_i(address),
      .data_i(write_data),
      .strobe_i(strobe),
      .data_o(read_data),
      .events_i(interrupts),
      .clear_i(resetting_q),
      .busy_i(busy),
      .halted_i(halted),
      .head_i(ring_head),
      .clock_i(clock),
      .doorbell_time_i(doorbell_time),
      .completion_time_i(completion_time),
      .count_i(count),
      .enable_o(enable),
      .soft_reset_o(soft_reset),
      .clear_counters_o(clear_counters),
      .ring_base_o(ring_base),
      .ring_order_o(ring_order),
      .ring_tail_o(ring_tail),
      .interrupt_o(raised)
  );

  // DMA.
  localparam int Writers = HasColour ? 3 : 1 + Lanes;

  read_request_t [3:0] request;
  write_beat_t   [3:0] beat;
  logic [3:0] read_ready, read_idle, read_failed, arrived, reader_starts;
  logic [3:0] write_ready, write_idle, write_failed, overflow, writer_starts;
  logic [3:0][31:0] produced;
  logic [63:0] word;
  logic [Lanes-1:0] start_lane;
  logic start_colour;

  // A lane has the same number at both masters. With one lane, the other two readers are the engines'.
  if (Lanes > 1) begin : gen_lane_clients
    assign landed = write_idle & read_idle;
    assign {reader_starts, writer_starts} = {2{4'({start_lane, 1'b0})}};
  end else begin : gen_engine_clients
    assign landed = write_idle & {
      1'b1, read_idle[ReadColour], read_idle[ReadGather] && read_idle[ReadPlanes], read_idle[ReadRing]
    };
    assign reader_starts = {start_colour, start_lane, start_lane, 1'b0};
    assign writer_starts = {1'b0, start_colour, start_lane, 1'b0};
  end

  jpegchip_counters #(
      .Counters(Counters),
      .Present ({{Lanes{CountedStages}}, 4'hF})
  ) u_counters (
      .clk_i,
      .rst_i,
      .clear_i(clear_counters),
      .events_i({
        lane_activity | $bits(lane_activity)'(colour_activity),
        m_axi_wvalid && m_axi_wready,
        DmaBits == 64 ? arrived != '0 : !m_axi_rready,
        completed,
        busy
      }),
      .clock_o(clock),
      .doorbell_time_o(doorbell_time),
      .completion_time_o(completion_time),
      .count_o(count)
  );

  jpegchip_read_master #(
      .DmaBits  (DmaBits),
      .ReadBurst(ReadBurst)
  ) u_read_master (
      .clk_i,
      .rst_i,
      .request_i(request),
      .forgiven_i({4{resetting_q}} | reader_starts),
      .ready_o(read_ready),
      .idle_o(read_idle),
      .failed_o(read_failed),
      .arrived_o(arrived),
      .data_o(word),
      .arvalid_o(m_axi_arvalid),
      .arready_i(m_axi_arready),
      .arid_o(m_axi_arid),
      .araddr_o(m_axi_araddr),
      .arlen_o(m_axi_arlen),
      .rvalid_i(m_axi_rvalid),
      .rready_o(m_axi_rready),
      .rid_i(m_axi_rid),
      .rdata_i(m_axi_rdata),
      .rerror_i(m_axi_rresp[1]),
      .rlast_i(m_axi_rlast)
  );

  jpegchip_write_master #(
      .Clients(Writers),
      .DmaBits(DmaBits)
  ) u_write_master (
      .clk_i,
      .rst_i,
      .beat_i(beat),
      .begin_job_i(writer_starts),
      .forgiven_i({4{resetting_q}} | writer_starts),
      .ready_o(write_ready),
      .idle_o(write_idle),
      .failed_o(write_failed),
      .overflow_o(overflow),
      .produced_o(produced),
      .awvalid_o(m_axi_awvalid),
      .awready_i(m_axi_awready),
      .awid_o(m_axi_awid),
      .awaddr_o(m_axi_awaddr),
      .awlen_o(m_axi_awlen),
      .wvalid_o(m_axi_wvalid),
      .wready_i(m_axi_wready),
      .wdata_o(m_axi_wdata),
      .wstrb_o(m_axi_wstrb),
      .wlast_o(m_axi_wlast),
      .bvalid_i(m_axi_bvalid),
      .bid_i(m_axi_bid),
      .berror_i(m_axi_bresp[1])
  );

  // Jobs.
  logic [63:0] fetched_job[JobWords];
  logic [7:0] refusal;
  slot_state_e [Lanes-1:0] lane_state;
  result_t [Lanes-1:0] lane_result;
  logic [Lanes-1:0][31:0] lane_offset, lane_cycles;
  slot_state_e colour_state;
  job_t colour_job;
  result_t colour_result, oldest_result;
  logic [31:0] colour_offset, colour_cycles, oldest_offset, oldest_cycles, oldest_produced;
  logic [1:0] oldest_lane;
  logic colour_first, tables_allow, keeps;

  assign colour_first = colour_state != SlotIdle;

  always_comb begin
    {oldest_result, oldest_offset, oldest_cycles} = {colour_result, colour_offset, colour_cycles};
    oldest_produced = produced[WriteColour];
    for (int lane = 0; lane < Lanes; lane++) begin
      if (!colour_first && (lane == 0 || oldest_lane == 2'(lane))) begin
        {oldest_result, oldest_offset, oldest_cycles} = {
          lane_result[lane], lane_offset[lane], lane_cycles[lane]
        };
        oldest_produced = produced[WriteCodec+lane];
      end
    end
  end

  jpegchip_ring #(
      .HasEncoder(HasEncoder),
      .HasColour(HasColour),
      .HasPixels(PixelLine != 0),
      .HasScale(HasScale),
      .Lanes(Lanes)
  ) u_ring (
      .clk_i,
      .run_i(!abandon),
      .enable_i(enable),
      .base_i(ring_base),
      .order_i(ring_order),
      .tail_i(ring_tail),
      .head_o(ring_head),
      .halted_o(halted),
      .interrupts_o(interrupts),
      .lane_state_i(lane_state),
      .colour_state_i(colour_state),
      .overlap_i(colour_job.overlap),
      .tables_allow_i(tables_allow),
      .keeps_o(keeps),
      .start_lane_o(start_lane),
      .start_colour_o(start_colour),
      .job_o(fetched_job),
      .refusal_o(refusal),
      .oldest_lane_o(oldest_lane),
      .result_i(oldest_result),
      .offset_i(oldest_offset),
      .cycles_i(oldest_cycles),
      .produced_i(oldest_produced),
      .completed_o(completed),
      .request_o(request[ReadRing]),
      .read_ready_i(read_ready[ReadRing]),
      .arrived_i(arrived[ReadRing]),
      .word_i(word),
      .read_failed_i(read_failed[ReadRing]),
      .beat_o(beat[WriteRing]),
      .write_ready_i(write_ready[WriteRing]),
      .landed_i(write_idle[WriteRing]),
      .write_failed_i(write_failed[WriteRing])
  );

  // Engines.
  logic [Lanes-1:0] running, keeping, unsure, following;
  lane_tables_t [Lanes-1:0] lane_tables;
  lane_tables_t shared_tables;
  read_request_t [Lanes-1:0][1:0] lane_request;
  read_request_t colour_request;
  write_beat_t [Lanes-1:0] lane_beat;
  write_beat_t colour_beat;

  for (genvar lane = 0; lane < Lanes; lane++) begin : gen_lane
    jpegchip_lane #(
        .HasEncoder(HasEncoder),
        .HasTwelveBit(HasTwelveBit),
        .HasLossless(HasLossless),
        .PixelLine(PixelLine),
        .HasScale(HasScale)
    ) u_lane (
        .clk_i,
        .abandon_i(abandon),
        .start_i(start_lane[lane]),
        .job_i(fetched_job),
        .refusal_i(refusal),
        .release_i(completed && !colour_first && oldest_lane == lane),
        .state_o(lane_state[lane]),
        .result_o(lane_result[lane]),
        .offset_o(lane_offset[lane]),
        .cycles_o(lane_cycles[lane]),
        .activity_o(lane_activity[lane]),
        .running_o(running[lane]),
        .keeping_o(keeping[lane]),
        .unsure_o(unsure[lane]),
        .tables_o(lane_tables[lane]),
        .following_i(following[lane]),
        .tables_i(shared_tables),
        .request_o(lane_request[lane]),
        .read_ready_i({HasEncoder && read_ready[ReadPlanes], read_ready[ReadGather+lane]}),
        .arrived_i({HasEncoder && arrived[ReadPlanes], arrived[ReadGather+lane]}),
        .word_i(word),
        .read_failed_i(read_failed[ReadGather+lane] || (HasEncoder && read_failed[ReadPlanes])),
        .beat_o(lane_beat[lane]),
        .write_ready_i(write_ready[WriteCodec+lane]),
        .write_failed_i(write_failed[WriteCodec+lane]),
        .overflow_i(overflow[WriteCodec+lane]),
        .landed_i(landed[WriteCodec+lane])
    );
  end

  for (genvar client = 1; client < 4; client++) begin : gen_client
    if (client <= Lanes) begin : gen_of_lane
      assign {request[client], beat[client]} = {lane_request[client-1][0], lane_beat[client-1]};
    end else begin : gen_of_engine
      assign request[client] = client == ReadColour ? colour_request : HasEncoder ? lane_request[0][1] : '0;
      assign beat[client] = client == WriteColour ? colour_beat : '0;
    end
  end

  if (Lanes > 1) begin : gen_lanes
    jpegchip_table_share #(
        .Lanes(Lanes)
    ) u_table_share (
        .clk_i,
        .running_i(running),
        .keeping_i(keeping),
        .unsure_i(unsure),
        .tables_i(lane_tables),
        .next_keeps_i(keeps),
        .may_start_o(tables_allow),
        .following_o(following),
        .tables_o(shared_tables)
    );
  end else begin : gen_one_lane
    logic unused_sharing;
    assign unused_sharing = ^{running, keeping, unsure, lane_tables, keeps};
    assign {tables_allow, following} = 2'b10;
    assign shared_tables = '{defining: '0, retained: '1};
  end

  if (HasColour) begin : gen_colour
    logic [7:0] status;
    logic run;

    jpegchip_job_slot u_colour_slot (
        .clk_i,
        .abandon_i(abandon),
        .start_i(start_colour),
        .job_i(fetched_job),
        .refusal_i(refusal),
        .release_i(completed),
        .state_o(colour_state),
        .result_o(colour_result),
        .offset_o(colour_offset),
        .cycles_o(colour_cycles),
        .run_o(run),
        .job_o(colour_job),
        .view_o(),
        .result_i(result_t'(status)),
        .offset_i('0),
        .read_failed_i(read_failed[ReadColour]),
        .write_failed_i(write_failed[WriteColour]),
        .overflow_i(overflow[WriteColour]),
        .landed_i(landed[WriteColour])
    );

    jpegchip_colour u_colour (
        .clk_i,
        .run_i(run),
        .job_i(colour_job),
        .status_o(status),
        .request_o(colour_request),
        .read_ready_i(read_ready[ReadColour]),
        .arrived_i(arrived[ReadColour]),
        .word_i(word),
        .beat_o(colour_beat),
        .write_ready_i(write_ready[WriteColour]),
        .activity_o(colour_activity)
    );
  end else begin : gen_no_colour
    assign colour_state = SlotIdle;
    assign {colour_job, colour_result, colour_offset, colour_cycles} = '0;
    assign {colour_request, colour_beat, colour_activity} = '0;
  end

`ifndef SYNTHESIS
  jpegchip_reset_contract u_reset (
      .clk_i,
      .rst_i
  );
`endif
endmodule
