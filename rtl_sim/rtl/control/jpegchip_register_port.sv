// The AXI4-Lite slave: it takes one access at a time to the register file, writes before reads.
module jpegchip_register_port (
    input logic clk_i,
    input logic rst_i,
    input logic awvalid_i,
    output logic awready_o,
    input logic [7:0] awaddr_i,
    input logic wvalid_i,
    output logic wready_o,
    input logic [31:0] wdata_i,
    input logic [3:0] wstrb_i,
    output logic bvalid_o,
    input logic bready_i,
    input logic arvalid_i,
    output logic arready_o,
    input logic [7:0] araddr_i,
    output logic rvalid_o,
    input logic rready_i,
    output logic [31:0] rdata_o,

    output logic writing_o,
    output logic reading_o,
    output logic [7:0] address_o,
    output logic [31:0] data_o,
    output logic [3:0] strobe_o,
    input logic [31:0] data_i
);
  logic awready_q, wready_q, bvalid_q, arready_q, rvalid_q;
  logic [7:0] awaddr_q, araddr_q;
  logic [7:0] address_q;  // chosen a cycle ahead, since it leads into every register's multiplexer
  logic [31:0] wdata_q, rdata_q;
  logic [3:0] wstrb_q;

  assign writing_o = !awready_q && !wready_q && !bvalid_q;
  assign reading_o = !arready_q && !rvalid_q && !writing_o;

  logic [7:0] awaddr, araddr;
  logic writing_next;
  assign awaddr = awready_q && awvalid_i ? awaddr_i & 8'hFC : awaddr_q;
  assign araddr = arready_q && arvalid_i ? araddr_i & 8'hFC : araddr_q;
  assign writing_next = (!awready_q || awvalid_i) && (!wready_q || wvalid_i)
      && (!bvalid_q || bready_i) && !writing_o;

  always_ff @(posedge clk_i) begin
    if (rst_i) begin
      {awready_q, wready_q, arready_q} <= '1;
      {araddr_q, address_q, bvalid_q, rvalid_q, rdata_q} <= '0;
    end else begin
      {awaddr_q, araddr_q, address_q} <= {awaddr, araddr, writing_next ? awaddr : araddr};
      if (awvalid_i) awready_q <= 1'b0;
      if (wready_q && wvalid_i) begin
        wready_q <= 1'b0;
        wdata_q  <= wdata_i;
        wstrb_q  <= wstrb_i;
      end
      if (arvalid_i) arready_q <= 1'b0;
      if (bready_i) bvalid_q <= 1'b0;
      if (rready_i) rvalid_q <= 1'b0;
      if (writing_o) {awready_q, wready_q, bvalid_q} <= '1;
      if (reading_o) begin
        {arready_q, rvalid_q} <= '1;
        rdata_q <= data_i;
      end
    end
  end

  assign awready_o = awready_q;
  assign wready_o = wready_q;
  assign bvalid_o = bvalid_q;
  assign arready_o = arready_q;
  assign rvalid_o = rvalid_q;
  assign rdata_o = rdata_q;
  assign address_o = address_q;
  assign data_o = wdata_q;
  assign strobe_o = wstrb_q;

`ifndef SYNTHESIS
  jpegchip_held_contract #(
      .Axi(1'b1)
  ) u_b (
      .clk_i,
      .active_i (!rst_i),
      .valid_i  (bvalid_o),
      .ready_i  (bready_i),
      .payload_i(1'b0)
  );
  jpegchip_held_contract #(
      .Width(32),
      .Axi  (1'b1)
  ) u_r (
      .clk_i,
      .active_i (!rst_i),
      .valid_i  (rvalid_o),
      .ready_i  (rready_i),
      .payload_i(rdata_o)
  );
`endif
endmodule
