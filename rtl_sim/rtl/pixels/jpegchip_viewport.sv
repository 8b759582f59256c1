// Works out, in the first cycles of a scan, what the job and the frame ask of the pixel stage, or why it cannot
// be done. The choice of transform and filter for each plane is libjpeg's.
module jpegchip_viewport
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_pixels_pkg::*;
#(
    parameter int Line = 4096,
    parameter bit HasScale = 1'b1
) (
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input view_t view_i,
    input frame_t frame_i,
    input logic uncoded_i,
    output viewport_t viewport_o,
    output logic starting_o,  // for one cycle, once `viewport_o` holds
    output logic ready_o,  // from the cycle after that
    output logic [7:0] status_o
);
  typedef enum logic [2:0] {
    Measuring,
    Choosing,
    Widening,
    Judging,
    Starting,
    Ready,
    Refused
  } state_e;

  state_e state_q;
  recipe_t recipe_q;
  sampling_t sampling_q;
  area_t needed_q;
  logic [15:0] last_x_q, last_y_q;
  logic [16:0] right_q, bottom_q;
  logic [3:0] mcu_last_x_q, mcu_last_y_q;
  logic [17:0] skipped_q;
  logic [18:0] row_bytes_q;
  logic ragged_q, outside_q, too_long_q, cramped_q;
  logic [7:0] status_q;

  // Measuring.
  recipe_t recipe;
  logic [3:0] half_width, half_height;
  logic [1:0] scale;
  logic wide, tall, coloured, rgb;

  assign scale = HasScale ? view_i.scale : '0;
  assign wide = frame_i.items != 3'd1 && frame_i.h_max != 3'd1;
  assign tall = frame_i.items != 3'd1 && frame_i.v_max != 3'd1;
  assign coloured = frame_i.items >= 3'd3;
  assign rgb = view_i.format inside {[PixelFormatRgb : PixelFormatRgb565]};

  always_comb begin
    recipe.swap = view_i.format inside {PixelFormatBgr, PixelFormatBgrx};
    recipe.opaque = view_i.format inside {PixelFormatRgbx, PixelFormatBgrx};
    recipe.rgb565 = view_i.format == PixelFormatRgb565;
    recipe.yuyv = view_i.format == PixelFormatYuyv;
    recipe.chroma_apart = view_i.format inside {PixelFormatNv12, PixelFormatNv16};
    recipe.chroma_halved = view_i.format == PixelFormatNv12;
    if (view_i.format == PixelFormatSamples) begin
      {recipe.planes, recipe.steps, recipe.bytes} = {3{frame_i.items}};
      recipe.convert = job_i.convert && coloured;
    end else begin
      recipe.planes  = coloured && view_i.format != PixelFormatLuma ? 3'd3 : 3'd1;
      recipe.steps   = recipe.opaque ? 3'd4 : rgb || recipe.yuyv ? 3'd3 : 3'd1;
      recipe.bytes   = recipe.rgb565 || recipe.yuyv ? 3'd2 : recipe.steps;
      recipe.convert = rgb && (job_i.convert || !coloured);
    end
    for (int plane = 0; plane < 4; plane++) begin
      half_width[plane]  = 3'(plane) < recipe.planes && wide && frame_i.h[plane] == 3'd1;
      half_height[plane] = 3'(plane) < recipe.planes && tall && frame_i.v[plane] == 3'd1;
    end
  end

  // Choosing. The formats of pairs keep chroma as it was coded.
  sampling_t sampling;
  logic [16:0] even_width;
  logic pairs, filtered, narrow;

  assign pairs = recipe_q.yuyv || recipe_q.chroma_apart;
  assign filtered = !pairs && scale != 2'd3;
  assign narrow = last_x_q[15:2] == '0;
  assign even_width = 17'(job_i.width) + 17'(job_i.width[0]);

  always_comb begin
    sampling.enlarged = scale != '0 && !pairs ? sampling_q.half_width & sampling_q.half_height : '0;
    sampling.half_width = sampling_q.half_width & ~sampling.enlarged;
    sampling.half_height = sampling_q.half_height & ~sampling.enlarged;
    sampling.filter_x = filtered && !narrow ? sampling.half_width : '0;
    sampling.filter_y = filtered ? sampling.half_height & ~(narrow ? sampling.half_width : '0) : '0;
  end

  // Widening: a filter needs one more pixel on each side. Above, that is a row that the walker saves.
  logic across, down, bad_descriptor, bad_sampling;
  logic [1:0] ragged;

  assign across = sampling_q.filter_x != '0;
  assign down   = sampling_q.filter_y != '0;
  for (genvar i = 0; i < 2; i++) begin : gen_buffer
    assign ragged[i] = view_i.buffer[i].base[2:0] != skipped_q[2:0] || view_i.buffer[i].stride[2:0] != '0;
  end

  // Judging.
  logic [7:0] status;

  assign bad_descriptor = view_i.format > PixelFormatNv16 || job_i.width == '0 || job_i.height == '0
      || (pairs && view_i.left[0]) || (recipe_q.chroma_halved && view_i.top[0]);
  assign bad_sampling = frame_i.items != 3'd1 && (frame_i.h_max > 3'd2 || frame_i.v_max > 3'd2);
  assign status = bad_descriptor ? StatusBadDescriptor : uncoded_i ? StatusUnsupportedScans
      : bad_sampling ? StatusUnsupportedSampling : too_long_q ? StatusUnsupportedSize
      : outside_q ? StatusBadCrop : cramped_q ? StatusOutputFull : '0;

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      state_q  <= Measuring;
      status_q <= '0;
    end else begin
      unique case (state_q)
        Measuring: begin
          recipe_q <= recipe;
          sampling_q <= '{half_width: half_width, half_height: half_height, default: '0};
          last_x_q <= (frame_i.width - 1'b1) >> scale;
          last_y_q <= (frame_i.height - 1'b1) >> scale;
          right_q <= 17'(view_i.left) + 17'(job_i.width) - 1'b1;
          bottom_q <= 17'(view_i.top) + 17'(job_i.height) - 1'b1;
          mcu_last_x_q <= {wide, 3'b111} >> scale;
          mcu_last_y_q <= {tall, 3'b111} >> scale;
          state_q <= Choosing;
        end
        Choosing: begin
          sampling_q <= sampling;
          skipped_q <= times(view_i.left, recipe_q.bytes);
          row_bytes_q <= recipe_q.yuyv ? 19'(even_width) << 1 : 19'(times(job_i.width, recipe_q.bytes));
          outside_q <= right_q > 17'(last_x_q) || bottom_q > 17'(last_y_q);
          state_q <= Widening;
        end
        Widening: begin
          needed_q.left <= view_i.left - 16'(across && view_i.left != '0);
          needed_q.right <= right_q[15:0] + 16'(across && right_q[15:0] != last_x_q);
          needed_q.top <= (view_i.top - 16'(down && view_i.top != '0)) & ~16'(down);
          needed_q.bottom <= bottom_q[15:0] + 16'(down && bottom_q[15:0] != last_y_q);
          ragged_q <= ragged[0] || (recipe_q.chroma_apart && ragged[1]);
          too_long_q <= down && last_x_q >= 16'(Line) && last_y_q > 16'(mcu_last_y_q);
          cramped_q <= view_i.buffer[0].stride < 32'(row_bytes_q)
              || (recipe_q.chroma_apart && view_i.buffer[1].stride < 32'(even_width));
          state_q <= Judging;
        end
        Judging: begin
          status_q <= status;
          state_q  <= status == '0 ? Starting : Refused;
        end
        Starting: state_q <= Ready;
        default:  ;
      endcase
    end
  end

  assign viewport_o = '{
          crop: '{left: view_i.left, right: right_q[15:0], top: view_i.top, bottom: bottom_q[15:0]},
          needed: needed_q,
          sampling: sampling_q,
          recipe: recipe_q,
          scale: scale,
          last_x: last_x_q,
          last_y: last_y_q,
          mcu_last_x: mcu_last_x_q,
          mcu_last_y: mcu_last_y_q,
          skipped: skipped_q,
          ragged: ragged_q
      };
  assign starting_o = run_i && state_q == Starting;
  assign ready_o = state_q == Ready;
  assign status_o = status_q;
endmodule
