// In the whole chip, two cycles after any state and with any input, a beat names only a buffer of its lane's job,
// or the descriptor that is being retired. The proofs of the write port and master carry that to the bus.
// A beat of DECODE_PIXELS is the pixel writer's, which has the job's buffers, and a proof of its own.
module jpegchip_buffers_proof
  import jpegchip_pkg::*;
  import jpegchip_dma_pkg::*;
#(
    parameter int Lanes = 1
) (
    input logic clk_i,
    input logic rst_i,
    input logic [191:0] pins_i
);
  localparam int DmaBits = Lanes == 1 ? 64 : 128;

  jpegchip #(
      .HasEncoder(Lanes == 1),
      .HasColour(Lanes == 1),
      .PixelLine(4096),
      .Lanes(Lanes),
      .DmaBits(DmaBits)
  ) u_chip (
      .clk_i,
      .rst_i,
      .s_axil_awvalid(pins_i[0]),
      .s_axil_wvalid(pins_i[1]),
      .s_axil_bready(pins_i[2]),
      .s_axil_arvalid(pins_i[3]),
      .s_axil_rready(pins_i[4]),
      .s_axil_awaddr(pins_i[12:5]),
      .s_axil_araddr('0),
      .s_axil_wdata(pins_i[44:13]),
      .s_axil_wstrb(pins_i[48:45]),
      .m_axi_awready(pins_i[49]),
      .m_axi_wready(pins_i[50]),
      .m_axi_bvalid(pins_i[51]),
      .m_axi_bid(pins_i[53:52]),
      .m_axi_bresp(pins_i[55:54]),
      .m_axi_arready(pins_i[56]),
      .m_axi_rvalid(pins_i[57]),
      .m_axi_rid(pins_i[59:58]),
      .m_axi_rresp(pins_i[61:60]),
      .m_axi_rlast(pins_i[62]),
      .m_axi_rdata(pins_i[64+:DmaBits])
  );

  function automatic logic names_buffer(write_beat_t beat, job_t job);
    names_buffer = beat.base == job.buffer_base && beat.size == job.buffer_size;
    for (int i = 0; i < 4; i++)
    names_buffer |= beat.base == job.plane[i].base && beat.size == job.plane[i].size;
  endfunction

  logic [24:0] slot;
  assign slot = 25'(u_chip.ring_head) & ((25'd1 << u_chip.ring_order) - 1'b1);

  logic [1:0] clocked_q = '0;
  always_ff @(posedge clk_i) clocked_q <= {clocked_q[0], 1'b1};

  for (genvar i = 0; i < Lanes; i++) begin : gen_lane
    `define LANE u_chip.gen_lane[i].u_lane
    `define STAGE `LANE.u_core.u_decoder.gen_pixels.u_pixel_stage
    write_beat_t beat;
    view_t view_q;
    logic to_pixels, ran_q = 1'b0;

    assign beat = u_chip.beat[WriteCodec+i];
    assign to_pixels = `LANE.job.operation == jpegchip_map_pkg::OperationDecodePixels;
    always_ff @(posedge clk_i) {ran_q, view_q} <= {`LANE.run, `LANE.view};

    always_comb begin
      if (`STAGE.run_i) begin
        assert (`LANE.run && `STAGE.u_writer.view_i == `LANE.view);
        if (ran_q) assert (`LANE.view == view_q);
      end
      if (clocked_q[1] && beat.valid) begin
        assert (`LANE.run);
        if (to_pixels) assert (beat == `STAGE.u_writer.beat_o);
        else assert (names_buffer(beat, `LANE.job));
      end
    end
    `undef STAGE
    `undef LANE
  end

  if (Lanes == 1) begin : gen_colour
    always_comb begin
      if (u_chip.beat[WriteColour].valid)
        assert (u_chip.gen_colour.run && names_buffer(u_chip.beat[WriteColour], u_chip.colour_job));
    end
  end

  always_comb begin
    if (u_chip.beat[WriteRing].valid) begin
      assert (u_chip.beat[WriteRing].base == {u_chip.ring_base + slot, 4'b0} && u_chip.beat[WriteRing].size == 16);
    end
  end
endmodule
