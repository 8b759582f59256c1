// Reads SOFn, SOS and DRI (T.81 B.2.2, B.2.3, B.2.4.4), and holds what they say for the scan.
// Arrays that begin `scan_` are indexed by item, a component's place in the scan; the others by plane, its place
// in the frame. In a scan of one component an MCU is one block, so `scan_h_q` and `scan_v_q` are 1.
module jpegchip_frame_parser
  import jpegchip_pkg::times;
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_lossless_pkg::*;
#(
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless  = 1'b1
) (
    input logic clk_i,
    input logic run_i,
    input logic begin_frame_i,
    input logic lossless_i,
    input logic eight_bit_only_i,
    input logic begin_scan_i,
    input logic begin_interval_i,
    input logic take_i,
    input logic [7:0] byte_i,
    input logic [11:0] defined_i,
    input logic divide_i,
    output logic dividing_o,
    output logic complete_o,
    output logic framed_o,
    output logic uncoded_o,
    output logic [7:0] status_o,
    output frame_t frame_o
);
  typedef enum logic [4:0] {
    Complete,
    Precision,
    HeightHigh,
    HeightLow,
    WidthHigh,
    WidthLow,
    Planes,
    Id,
    Sampling,
    Quant,
    Items,
    ItemId,
    ItemTables,
    Start,
    End,
    Approximation,
    IntervalHigh,
    IntervalLow
  } step_e;

  step_e step_q;
  logic [7:0] status_q;
  logic [1:0] item_q;
  logic framed_q, lossless_q;
  logic [4:0] precision_q, blocks_q;
  logic [15:0] height_q, width_q, interval_q;
  logic [2:0] h_max_q, v_max_q, planes_q, items_q, predictor_q;
  logic [3:0] uncoded_q, point_transform_q;
  logic [4:0] undivided_q;  // bits of the restart interval
  logic [13:0] remainder_q;
  logic [7:0] id_q[4];
  logic [2:0] h_q[4], v_q[4], scan_h_q[4], scan_v_q[4];
  logic [1:0] quant_q[4], scan_plane_q[4], scan_quant_q[4], scan_dc_q[4], scan_ac_q[4];

  logic lossless, found, tables_defined;
  logic [1:0] plane;
  logic [2:0] next_item;
  logic [4:0] blocks;  // of that plane in an MCU

  assign lossless = HasLossless && lossless_q;
  assign next_item = 3'(item_q) + 1'b1;
  assign tables_defined = defined_i[{2'b01, byte_i[5:4]}]
      && (lossless || (defined_i[{2'b10, byte_i[1:0]}] && defined_i[{2'b00, scan_quant_q[item_q]}]));

  // After a lossless SOS the restart interval is divided by the width: it must be whole rows (T.81 H.1.1).
  logic [15:0] dividend, remainder, widest;
  logic [4:0] undivided;

  assign dividing_o = HasLossless && undivided_q != '0;
  assign undivided = undivided_q - 1'b1;
  assign dividend = {1'b0, remainder_q, interval_q[undivided[3:0]]};
  assign remainder = dividend >= width_q ? dividend - width_q : dividend;
  assign widest = byte_i[1:0] == 2'd3 ? 16'(LosslessLine / 3) : 16'(LosslessLine) >> byte_i[2:1];

  always_comb begin
    found  = 1'b0;
    plane  = '0;
    blocks = '0;
    for (int i = 3; i >= 0; i--) begin
      if (uncoded_q[i] && id_q[i] == byte_i) begin
        found  = 1'b1;
        plane  = 2'(i);
        blocks = 5'(times(16'(h_q[i]), v_q[i]));
      end
    end
  end

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      step_q <= Complete;
      {status_q, framed_q, uncoded_q, interval_q, undivided_q} <= '0;
    end else if (begin_frame_i) begin
      step_q <= Precision;
      framed_q <= 1'b1;
      h_max_q <= 3'd1;
      v_max_q <= 3'd1;
      lossless_q <= lossless_i;
      item_q <= '0;
    end else if (begin_scan_i) begin
      step_q <= Items;
      {item_q, blocks_q} <= '0;
    end else if (begin_interval_i) begin
      step_q <= IntervalHigh;
    end else if (divide_i) begin
      undivided_q <= undivided;
      remainder_q <= remainder[13:0];
      if (undivided == '0 && remainder != '0) status_q <= StatusBadScan;
    end else if (take_i) begin
      step_q <= step_e'(step_q + 1'b1);
      unique case (step_q)
        Precision: begin
          precision_q <= byte_i[4:0];
          if (lossless ? byte_i < 8'd2 || byte_i > 8'd16 : !(byte_i inside {8'd8, 8'd12}))
            status_q <= StatusBadFrame;
          if (!lossless && byte_i == 8'd12 && (!HasTwelveBit || eight_bit_only_i))
            status_q <= StatusUnsupportedPrecision;
        end
        HeightHigh, HeightLow: begin
          height_q <= {height_q[7:0], byte_i};
          if (step_q == HeightLow && {height_q[7:0], byte_i} == '0) status_q <= StatusUnsupportedSize;
        end
        WidthHigh, WidthLow: begin
          width_q <= {width_q[7:0], byte_i};
          if (step_q == WidthLow && {width_q[7:0], byte_i} == '0) status_q <= StatusBadFrame;
        end
        Planes: begin
          planes_q <= byte_i[2:0];
          if (byte_i == '0) status_q <= StatusBadFrame;
          if (byte_i > 8'd4) status_q <= StatusUnsupportedComponents;
        end
        Id: begin
          if (found) status_q <= StatusBadFrame;
          id_q[item_q] <= byte_i;
          uncoded_q[item_q] <= 1'b1;
        end
        Sampling: begin
          if (lossless && planes_q != 3'd1 && byte_i != 8'h11) status_q <= StatusUnsupportedSampling;
          if (!(byte_i[7:4] inside {[1 : 4]} && byte_i[3:0] inside {[1 : 4]})) status_q <= StatusBadFrame;
          h_q[item_q] <= byte_i[6:4];
          v_q[item_q] <= byte_i[2:0];
          if (byte_i[6:4] > h_max_q) h_max_q <= byte_i[6:4];
          if (byte_i[2:0] > v_max_q) v_max_q <= byte_i[2:0];
        end
        Quant: begin
          if (byte_i > 8'd3) status_q <= StatusBadFrame;
          quant_q[item_q] <= byte_i[1:0];
          step_q <= next_item == planes_q ? Complete : Id;
          item_q <= next_item[1:0];
        end
        Items: begin
          items_q <= byte_i[2:0];
          if (lossless && width_q > widest) status_q <= StatusUnsupportedSize;
          if (byte_i == '0 || byte_i > 8'(planes_q)) status_q <= StatusBadScan;
        end
        ItemId: begin
          if (!found) status_q <= StatusBadScan;
          uncoded_q[plane] <= 1'b0;
          blocks_q <= items_q == 3'd1 ? 5'd1 : blocks_q + blocks;
          scan_plane_q[item_q] <= plane;
          scan_h_q[item_q] <= items_q == 3'd1 ? 3'd1 : h_q[plane];
          scan_v_q[item_q] <= items_q == 3'd1 ? 3'd1 : v_q[plane];
          scan_quant_q[item_q] <= quant_q[plane];
        end
        ItemTables: begin
          scan_dc_q[item_q] <= byte_i[5:4];
          scan_ac_q[item_q] <= byte_i[1:0];
          if ((byte_i & 8'hCC) != '0 || blocks_q > 5'd10) status_q <= StatusBadScan;
          else if (!tables_defined) status_q <= StatusMissingTable;
          step_q <= next_item == items_q ? Start : ItemId;
          item_q <= next_item[1:0];
        end
        Start: begin
          predictor_q <= byte_i[2:0];
          if (lossless ? byte_i == '0 || byte_i > 8'd7 : byte_i != '0) status_q <= StatusBadScan;
        end
        End: if (byte_i != (lossless ? 8'd0 : 8'd63)) status_q <= StatusBadScan;
        Approximation: begin
          point_transform_q <= byte_i[3:0];
          if (lossless ? byte_i >= 8'(precision_q) : byte_i != '0) status_q <= StatusBadScan;
          step_q <= Complete;
          undivided_q <= lossless ? 5'd16 : '0;
          remainder_q <= '0;
        end
        IntervalHigh, IntervalLow: begin
          interval_q <= {interval_q[7:0], byte_i};
          if (step_q == IntervalLow) step_q <= Complete;
        end
        default: begin
          status_q <= StatusBadLength;
          step_q   <= Complete;
        end
      endcase
    end
  end

  assign complete_o = step_q == Complete;
  assign framed_o   = framed_q;
  assign uncoded_o  = uncoded_q != '0;
  assign status_o   = status_q;

  always_comb begin
    frame_o.lossless = lossless;
    frame_o.precision = precision_q;
    frame_o.height = height_q;
    frame_o.width = width_q;
    frame_o.planes = planes_q;
    frame_o.h_max = h_max_q;
    frame_o.v_max = v_max_q;
    frame_o.interval = interval_q;
    frame_o.items = items_q;
    frame_o.blocks = blocks_q;
    frame_o.predictor = predictor_q;
    frame_o.point_transform = point_transform_q;
    for (int i = 0; i < 4; i++) begin
      frame_o.h[i] = h_q[i];
      frame_o.v[i] = v_q[i];
      frame_o.item[i] = {
        scan_plane_q[i], scan_h_q[i], scan_v_q[i], scan_quant_q[i], scan_dc_q[i], scan_ac_q[i]
      };
    end
  end
endmodule
