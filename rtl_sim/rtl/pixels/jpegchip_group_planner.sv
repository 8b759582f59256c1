// Cuts each band of the crop into groups, as its slots are filled.
// A group takes what is there, from four octets to eight: so the first pixels leave early, and the bursts grow
// when the bus is what holds things up. A filter across keeps one slot back, and a filter down one row: whole
// slots keep the groups of aligned rows to whole beats of 128 bits.
module jpegchip_group_planner
  import jpegchip_pixels_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input logic start_i,
    input viewport_t viewport_i,
    input logic [4:0] filled_i,  // slots
    output logic valid_o,
    output group_t group_o,
    output run_ends_t ends_o,
    output logic [4:0] turn_o,  // added to a slot's number in the frame, it gives that in the buffer
    output logic odd_band_o,
    input logic taken_i
);
  localparam int Least = 4, Most = 8;
  localparam int Bias = 2;  // the crop may begin this many octets after its first slot does

  typedef enum logic [2:0] {
    Idle,
    Measuring,
    Choosing,
    Offering,
    Done
  } state_e;

  state_e state_q;
  logic [15:0] band_q, y_q, last_y_q;
  logic [12:0] octet_q, last_octet_q;
  logic [12:0] more_q;  // octets in this band after the first
  logic [13:0] awaited_q;  // octets from the first to the end of the band's last slot, biased
  logic [ 5:0] ready_q;  // octets from the first to the end of the filled slots, biased
  logic [ 4:0] turn_q;
  logic odd_band_q, last_band_q, band_end_q;

  logic [15:0] band_last;
  logic [ 5:0] usable;
  logic [ 2:0] more;
  logic last_band, complete, band_end;

  assign band_last = band_q | 16'(viewport_i.mcu_last_y);
  assign last_band = band_last >= viewport_i.needed.bottom;
  assign complete = 14'(ready_q) >= awaited_q;
  assign band_end = complete && more_q < 13'(Most);
  assign usable = ready_q - {4'b0, viewport_i.sampling.filter_x != '0, 1'b0};
  assign more = band_end ? more_q[2:0] : complete || usable >= 6'(Bias + Most) ? 3'(Most - 1)
      : 3'(usable - 6'(Bias + 1));

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      state_q <= Idle;
    end else if (start_i) begin
      band_q <= viewport_i.needed.top & ~16'(viewport_i.mcu_last_y);
      y_q <= viewport_i.needed.top;
      octet_q <= viewport_i.crop.left[15:3];
      turn_q <= -viewport_i.needed.left[8:4];
      odd_band_q <= 1'b0;
      state_q <= Measuring;
    end else if (state_q == Measuring) begin
      more_q <= viewport_i.crop.right[15:3] - octet_q;
      awaited_q <= {1'b0, viewport_i.needed.right[15:4], 1'b0} + 14'(Bias + 2) - 14'(octet_q);
      ready_q <= {filled_i - turn_q, 1'b0} + 6'(Bias) - octet_q[5:0];
      last_band_q <= last_band;
      last_y_q <= last_band ? viewport_i.crop.bottom : band_last & ~16'(viewport_i.sampling.filter_y != '0);
      state_q <= Choosing;
    end else if (state_q == Choosing) begin
      last_octet_q <= octet_q + 13'(more);
      band_end_q <= band_end;
      state_q <= complete || (ready_q[5:1] != '0 && usable >= 6'(Bias + Least)) ? Offering : Measuring;
    end else if (taken_i) begin
      octet_q <= band_end_q ? viewport_i.crop.left[15:3] : last_octet_q + 1'b1;
      if (band_end_q) begin
        band_q <= band_last + 1'b1;
        y_q <= last_y_q + 1'b1;
        turn_q <= turn_q + viewport_i.needed.right[8:4] - viewport_i.needed.left[8:4] + 1'b1;
        odd_band_q <= !odd_band_q;
      end
      state_q <= band_end_q && last_band_q ? Done : Measuring;
    end
  end

  assign valid_o = state_q == Offering;
  assign group_o = '{
          last_y: last_y_q,
          y: y_q,
          last_octet: last_octet_q,
          octet: octet_q,
          band: band_q[4:0]
      };
  assign ends_o = '{frame: band_end_q && last_band_q, band: band_end_q, group: 1'b1, run: 1'b1};
  assign turn_o = turn_q;
  assign odd_band_o = odd_band_q;

`ifndef SYNTHESIS
  jpegchip_held_contract #(
      .Width($bits({group_o, ends_o, turn_o, odd_band_o}))
  ) u_group (
      .clk_i,
      .active_i (run_i),
      .valid_i  (valid_o),
      .ready_i  (taken_i),
      .payload_i({group_o, ends_o, turn_o, odd_band_o})
  );
`endif
endmodule
