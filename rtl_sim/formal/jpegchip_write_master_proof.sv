// No beat has a strobe in a word that no port offered; write_port_proof shows which words a port offers.
// The master also keeps its contracts: addresses and data are held until taken, no burst crosses 4 KiB, each has
// as many beats as its address says, and no queue overflows or runs dry.
module jpegchip_write_master_proof
  import jpegchip_pkg::*;
  import jpegchip_dma_pkg::*;
#(
    parameter int Clients = 3,
    parameter int DmaBits = 64
) (
    input logic clk_i,
    input logic rst_i,
    input write_beat_t [3:0] beat_i,
    input logic [3:0] begin_job_i,
    input logic awready_i,
    input logic wready_i,
    input logic bvalid_i,
    input logic [1:0] bid_i
);
  localparam bit Wide = DmaBits == 128;

  logic awvalid, wvalid, wlast;
  logic [31:0] awaddr;
  logic [7:0] awlen;
  logic [DmaBits/8-1:0] wstrb;

  jpegchip_write_master #(
      .Clients(Clients),
      .DmaBits(DmaBits)
  ) u_master (
      .clk_i,
      .rst_i,
      .beat_i,
      .begin_job_i,
      .forgiven_i('0),
      .ready_o(),
      .idle_o(),
      .failed_o(),
      .overflow_o(),
      .produced_o(),
      .awvalid_o(awvalid),
      .awready_i,
      .awid_o(),
      .awaddr_o(awaddr),
      .awlen_o(awlen),
      .wvalid_o(wvalid),
      .wready_i,
      .wdata_o(),
      .wstrb_o(wstrb),
      .wlast_o(wlast),
      .bvalid_i,
      .bid_i,
      .berror_i(1'b0)
  );

  logic started_q = 1'b0;
  address_t outside_q;  // any word, chosen once

  always_ff @(posedge clk_i) {started_q, outside_q} <= {1'b1, outside_q};
  always_comb if (!started_q) assume (rst_i);

  function automatic logic sound(write_burst_t burst);
    return burst.length inside {[1 : 16]} && !(Wide && burst.start[0])
        && 10'(burst.start[8:0]) + (10'(burst.length) << Wide) <= 10'd512;
  endfunction

  for (genvar i = 0; i < Clients; i++) begin : gen_client
    `define QUEUE u_master.gen_client[i].gen_present.u_queue
    write_burst_t open_burst;
    address_t latest;  // the address of the beat that waits, which is the open burst's last
    logic [15:0] strobe;
    logic [5:0] whole_q;  // the lengths that went into the queue of bursts, less those that came out

    assign open_burst = `QUEUE.u_bursts.value_i;
    assign latest = {open_burst.start[28:9], open_burst.start[8:0] + (9'(open_burst.length - 1'b1) << Wide)};
    assign strobe = 16'(`QUEUE.u_strobes.value_i);

    always_ff @(posedge clk_i) begin
      whole_q <= whole_q + (`QUEUE.closing ? 6'(open_burst.length) : '0)
          - (`QUEUE.launched_i ? 6'(`QUEUE.burst_o.length) : '0);
      if (rst_i) whole_q <= '0;
    end

    always_comb begin
      assume (!`QUEUE.valid || `QUEUE.address != outside_q);
      if (started_q && `QUEUE.open) begin
        assert (sound(open_burst));
        assert (strobe[7:0] == '0 || latest != outside_q);
        assert (strobe[15:8] == '0 || {latest[28:1], 1'b1} != outside_q);
      end
      // The queues keep their contracts, so by fifo_proof what comes out is what went in.
      if (started_q && `QUEUE.launched_i) assume (sound(`QUEUE.burst_o) && 6'(`QUEUE.burst_o.length) <= whole_q);
    end

    // What leaves the queue is what the pins show next.
    logic launched_q, sent_q;
    write_burst_t burst_q;
    logic [DmaBits/8-1:0] strobe_q;

    always_ff @(posedge clk_i) begin
      {launched_q, sent_q} <= rst_i ? '0 : {`QUEUE.launched_i, `QUEUE.sent_i};
      {burst_q, strobe_q} <= {`QUEUE.burst_o, `QUEUE.strobe_o};
    end

    always_comb begin
      if (started_q && launched_q) assert (awaddr == {burst_q.start, 3'b0} && awlen == 8'(burst_q.length) - 1'b1);
      if (started_q && sent_q) assert (wvalid && wstrb == strobe_q);
    end

    // What makes it inductive.
    always_comb begin
      if (started_q) begin
        if (`QUEUE.open && !`QUEUE.ended_q) begin
          assert (`QUEUE.next_q == latest + 1'b1 || (Wide && `QUEUE.next_q == latest + 2'd2));
          assert (`QUEUE.next_q[8:0] != '0 && (open_burst.length < 5'd16 || (Wide && `QUEUE.next_q[0])));
        end
        if (`QUEUE.open && `QUEUE.room_q) assert (`QUEUE.queued_o < 6'(`QUEUE.Beats) && `QUEUE.bursts < 5'd16);
        assert (`QUEUE.queued_o <= 6'(`QUEUE.Beats) && `QUEUE.bursts <= 5'd16);
        assert (6'(`QUEUE.u_strobes.level_o) == `QUEUE.queued_o);
        assert (8'(`QUEUE.queued_o) + 8'(`QUEUE.open)
            == (u_master.awid_q == i ? 8'(u_master.left_q) : '0) + 8'(whole_q) + 8'(open_burst.length));
      end
    end
    if (Wide) begin : gen_wide
      always_comb if (started_q) assert (6'(`QUEUE.gen_wide.u_high.level_o) == `QUEUE.queued_o);
    end
    `undef QUEUE
  end

  always_comb begin
    if (started_q) begin
      assert (u_master.left_q <= 5'd16 && 32'(u_master.awid_q) < Clients);
      assert (u_master.u_framing.owed == 9'(u_master.left_q) + 9'(wvalid));
      assert (u_master.u_framing.lasts == (32'd1 << u_master.u_framing.owed >> 1 | 32'(wvalid && wlast)));
      assert (awvalid || !u_master.u_framing.counted);
      if (wvalid && !wlast) assert (u_master.left_q != '0);
    end
  end
endmodule
