// A whole board in one FPGA: the chip, its memory, and the UART bridge that a host reaches them through.
//
// It resets itself when the FPGA is configured. The defaults suit the ULX3S with an ECP5-85F, on its
// 25 MHz oscillator: the line is far slower than the chip even so.
module jpegchip_board #(
    parameter bit HasEncoder = 1'b1,
    parameter bit HasColour = 1'b1,
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless = 1'b1,
    parameter int unsigned ClockHz = 25_000_000,
    parameter int unsigned Baud = 3_000_000,
    parameter int unsigned MemoryBytes = 262_144
) (
    input  logic clk_i,
    input  logic uart_rx_i,
    output logic uart_tx_o
);

  // verilator lint_off PROCASSINIT
  logic [4:0] age_q = '0;  // this value comes with the bitstream, and is the only reset there is
  // verilator lint_on PROCASSINIT
  logic rst_i, irq;

  assign rst_i = !age_q[4];
  always_ff @(posedge clk_i) if (rst_i) age_q <= age_q + 1'b1;

  logic link_read, link_write;
  logic [$clog2(MemoryBytes)-1:0] link_address;
  logic [7:0] to_memory, from_memory;

  logic s_axil_awvalid, s_axil_awready, s_axil_wvalid, s_axil_wready, s_axil_bvalid;
  logic s_axil_arvalid, s_axil_arready, s_axil_rvalid;
  logic [1:0] s_axil_bresp, s_axil_rresp;
  logic [7:0] register_address;
  logic [31:0] s_axil_wdata, s_axil_rdata;

  logic m_axi_awvalid, m_axi_awready, m_axi_wvalid, m_axi_wready, m_axi_wlast, m_axi_bvalid, m_axi_bready;
  logic m_axi_arvalid, m_axi_arready, m_axi_rvalid, m_axi_rready, m_axi_rlast;
  logic [1:0] m_axi_awid, m_axi_bid, m_axi_bresp, m_axi_arid, m_axi_rid, m_axi_rresp;
  logic [7:0] m_axi_wstrb, m_axi_arlen;
  logic [31:0] m_axi_awaddr, m_axi_araddr;
  logic [63:0] m_axi_wdata, m_axi_rdata;

  // Every burst is an aligned INCR of whole words, and WLAST ends a write.
  logic [7:0] m_axi_awlen;
  logic [2:0] m_axi_awsize, m_axi_arsize;
  logic [1:0] m_axi_awburst, m_axi_arburst;
  logic unused_burst_fields;
  assign unused_burst_fields = ^{
    m_axi_awlen, m_axi_awsize, m_axi_arsize, m_axi_awburst, m_axi_arburst,
    m_axi_awaddr[2:0], m_axi_araddr[2:0]
  };

  jpegchip_uart_bridge #(
      .ClockHz(ClockHz),
      .Baud(Baud),
      .MemoryBytes(MemoryBytes)
  ) u_bridge (
      .clk_i,
      .rst_i,
      .rx_i(uart_rx_i),
      .tx_o(uart_tx_o),
      .irq_i(irq),
      .memory_read_o(link_read),
      .memory_write_o(link_write),
      .memory_address_o(link_address),
      .memory_data_o(to_memory),
      .memory_data_i(from_memory),
      .m_axil_addr(register_address),
      .m_axil_awvalid(s_axil_awvalid),
      .m_axil_awready(s_axil_awready),
      .m_axil_wvalid(s_axil_wvalid),
      .m_axil_wready(s_axil_wready),
      .m_axil_wdata(s_axil_wdata),
      .m_axil_bvalid(s_axil_bvalid),
      .m_axil_bresp(s_axil_bresp),
      .m_axil_arvalid(s_axil_arvalid),
      .m_axil_arready(s_axil_arready),
      .m_axil_rvalid(s_axil_rvalid),
      .m_axil_rdata(s_axil_rdata),
      .m_axil_rresp(s_axil_rresp)
  );

  jpegchip #(
      .HasEncoder(HasEncoder),
      .HasColour(HasColour),
      .HasTwelveBit(HasTwelveBit),
      .HasLossless(HasLossless),
      // Beside the board's memory, the FPGA has block RAMs for only one of the two line memories.
      .PixelLine(HasColour && !HasLossless ? 4096 : 0)
  ) u_chip (
      .irq_o(irq),
      .s_axil_awaddr(register_address),
      .s_axil_araddr(register_address),
      .s_axil_wstrb(4'hF),
      .s_axil_bready(1'b1),
      .s_axil_rready(1'b1),
      .*
  );

  jpegchip_board_memory #(
      .MemoryBytes(MemoryBytes)
  ) u_memory (
      .link_read_i(link_read),
      .link_write_i(link_write),
      .link_address_i(link_address),
      .link_data_i(to_memory),
      .link_data_o(from_memory),
      .m_axi_awaddr(m_axi_awaddr[31:3]),
      .m_axi_araddr(m_axi_araddr[31:3]),
      .*
  );

endmodule
