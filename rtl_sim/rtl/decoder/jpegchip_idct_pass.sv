// One 8-point inverse DCT a cycle, by Loeffler, Ligtenberg and Moschytz. Latency three cycles; never stalls.
// The stages add, multiply, and combine. No sum can overflow 18 bits more than the input has.
// With other weights the same stages give 4, 2 or 1 points, in the outermost places of the result.
module jpegchip_idct_pass
  import jpegchip_codec_pkg::*;
  import jpegchip_decoder_pkg::*;
#(
    parameter int Width = 18,
    parameter int OutWidth = 18,
    parameter bit HasScale = 1'b1,
    parameter bit Final = 1'b0  // its results are samples: centred and unsigned
) (
    input logic clk_i,
    input logic run_i,
    input logic twelve_i,
    input idct_tag_t control_i,
    input logic [7:0][Width-1:0] values_i,
    output idct_tag_t control_o,
    output logic [7:0][OutWidth-1:0] values_o
);
  // Two extra bits are kept between the passes, or one in a 12-bit frame.
  localparam int Shift8 = Final ? 20 : 13, Shift12 = Final ? 19 : 14;
  localparam int Bits8 = Final ? 8 : 16, Bits12 = Final ? 12 : 18;

  typedef logic signed [Width-1:0] single_t;
  typedef logic signed [Width:0] pair_t;
  typedef logic signed [Width+17:0] term_t;
  typedef logic signed [17:0] weight_t;

  // What each of the sums is multiplied by, for one size of transform. The sums 4, 11 and 12 are used twice.
  typedef struct packed {
    weight_t rotation_2, rotation_3, x2, x6, x7, x5, x3, x1;
    weight_t outer, inner, x7_x3_8, x5_x1_8, x7_x3_9, x5_x1_9;
  } weights_t;

  // All are scaled by 2^15. The reduced ones are solved for libjpeg's reduced transforms, to the last bit.
  localparam weights_t Eight = '{
      rotation_2: 4 * C0p541,
      rotation_3: 4 * C0p541,
      x2: 4 * C0p765,
      x6: -4 * C1p847,
      x7: 4 * C0p298,
      x5: 4 * C2p053,
      x3: 4 * C3p072,
      x1: 4 * C1p501,
      outer: -4 * C0p899,
      inner: -4 * C2p562,
      x7_x3_8: 4 * C1p175 - 4 * C1p961,
      x5_x1_8: 4 * C1p175,
      x7_x3_9: 4 * C1p175,
      x5_x1_9: 4 * C1p175 - 4 * C0p390
  };
  localparam weights_t Four = '{
      rotation_2: -30274,
      rotation_3: -12540,
      x2: 42814,
      x6: 42814,
      x7: 0,
      x5: 0,
      x3: -38530,
      x1: 74940,
      outer: -23098,
      inner: 6392,
      x7_x3_8: -3460,
      x5_x1_8: 17394,
      x7_x3_9: 14746,
      x5_x1_9: -9852
  };
  localparam weights_t Two = '{x1: 18205, outer: 4520, x7_x3_9: -10426, x5_x1_9: 6967, default: 0};

  idct_tag_t sums_control_q, terms_control_q, control_q;
  pair_t sums_q[13];
  term_t terms_q[10];
  logic [OutWidth-1:0] values_q[8];

  function automatic logic [OutWidth-1:0] clamped(term_t total, int shift, int bits);
    term_t value, highest, above;
    value   = total >>> shift;
    highest = (term_t'(1) << (Final ? bits : bits - 1)) - 1;
    above   = value & ~highest;
    if (above != '0 && (Final || above != ~highest)) value = value >= 0 ? highest : Final ? '0 : ~highest;
    return OutWidth'(value);
  endfunction

  function automatic logic [OutWidth-1:0] descaled(term_t total);
    return twelve_i ? clamped(total, Shift12, Bits12) : clamped(total, Shift8, Bits8);
  endfunction

  pair_t x[8];
  weights_t weights;
  logic [1:0] shrink;
  term_t bias, outer, inner;
  term_t even[4], odd[4];

  for (genvar i = 0; i < 8; i++) begin : gen_point
    assign x[i] = pair_t'(single_t'(values_i[i]));
    assign values_o[i] = values_q[i];
  end

  assign bias = twelve_i ? (Final ? 4097 : 1) << (Shift12 - 1) : (Final ? 257 : 1) << (Shift8 - 1);
  assign shrink = HasScale ? sums_control_q.place.shrink : '0;
  assign weights = shrink == 2'd0 ? Eight : shrink == 2'd1 ? Four : shrink == 2'd2 ? Two : '0;
  assign outer = sums_q[9] * weights.outer;
  assign inner = sums_q[10] * weights.inner;

  assign even[0] = terms_q[0] + terms_q[3];
  assign even[1] = terms_q[1] + terms_q[2];
  assign even[2] = terms_q[1] - terms_q[2];
  assign even[3] = terms_q[0] - terms_q[3];
  assign odd[0] = terms_q[7] + terms_q[9];
  assign odd[1] = terms_q[6] + terms_q[8];
  assign odd[2] = terms_q[5] + terms_q[9];
  assign odd[3] = terms_q[4] + terms_q[8];

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {sums_control_q, terms_control_q, control_q} <= '0;
    end else begin
      {sums_control_q, terms_control_q, control_q} <= {control_i, sums_control_q, terms_control_q};
      if (control_i.valid) begin
        sums_q[0]  <= x[0] + x[4];
        sums_q[1]  <= x[0] - x[4];
        sums_q[2]  <= x[2];
        sums_q[3]  <= x[6];
        sums_q[4]  <= x[2] + x[6];
        sums_q[5]  <= x[7];
        sums_q[6]  <= x[5];
        sums_q[7]  <= x[3];
        sums_q[8]  <= x[1];
        sums_q[9]  <= x[7] + x[1];
        sums_q[10] <= x[5] + x[3];
        sums_q[11] <= x[7] + x[3];
        sums_q[12] <= x[5] + x[1];
      end
      if (sums_control_q.valid) begin
        terms_q[0] <= (term_t'(sums_q[0]) <<< (ScaleBits + 2)) + bias;
        terms_q[1] <= (term_t'(sums_q[1]) <<< (ScaleBits + 2)) + bias;
        terms_q[2] <= sums_q[4] * weights.rotation_2 + single_t'(sums_q[3]) * weights.x6;
        terms_q[3] <= sums_q[4] * weights.rotation_3 + single_t'(sums_q[2]) * weights.x2;
        terms_q[4] <= single_t'(sums_q[5]) * weights.x7 + outer;
        terms_q[5] <= single_t'(sums_q[6]) * weights.x5 + inner;
        terms_q[6] <= single_t'(sums_q[7]) * weights.x3 + inner;
        terms_q[7] <= single_t'(sums_q[8]) * weights.x1 + outer;
        terms_q[8] <= sums_q[11] * weights.x7_x3_8 + sums_q[12] * weights.x5_x1_8;
        terms_q[9] <= sums_q[11] * weights.x7_x3_9 + sums_q[12] * weights.x5_x1_9;
      end
      if (terms_control_q.valid) begin
        for (int place = 0; place < 4; place++) begin
          values_q[place]   <= descaled(even[place] + odd[place]);
          values_q[7-place] <= descaled(even[place] - odd[place]);
        end
      end
    end
  end

  assign control_o = control_q;
endmodule
