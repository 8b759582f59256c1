// Asks for the rows of the planes, a group of MCUs at a time, so that a burst has eight beats or more.
// A group is eight MCUs, or four of 12-bit samples. It never reads past a plane's extent: it asks for the
// last row again below it, and for the last word alone to the right of it. An extent that is empty, or that
// does not fit the plane's stride and size, is a fault. Items that share their words fetch them once.
module jpegchip_plane_fetcher
  import jpegchip_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_encoder_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input frame_t frame_i,
    input sample_source_t [3:0] sources_i,
    input logic twelve_i,
    output read_request_t request_o,
    input logic ready_i,
    output logic fault_o,
    output logic blocked_o,

    // The reader's position in its buffer and its count of groups, and what is planned of that group.
    input logic [10:0] free_i,
    input logic [2:0] group_i,
    input logic [1:0] buffer_i,
    output logic planned_o,
    output component_area_t patch_o,
    output logic [10:0] end_o
);
  localparam int Words = 1024, WidestRow = 32;

  typedef enum logic [1:0] {
    Measuring,
    Planning,
    Requesting,
    Fault
  } state_e;

  state_e state_q;
  logic [10:0] across_q;  // groups to the left
  logic bank_q;  // of `tops_mem`, for this row of MCUs
  logic first_row_q;
  logic cleared_q;  // this row lies in its plane, and has room
  logic [1:0] plane_q;
  logic wide_q;  // a word holds four columns of the extent, not eight
  logic [1:0] span_q;  // a whole row of the group has 8 * (span + 1) words
  logic [15:0] edge_q;  // the extent's last column
  logic [13:0] start_q;  // words from the start of a row
  logic [13:0] stop_q;  // the last word to be read, counted likewise
  logic [4:0] last_word_q;  // the same word, counted from `start_q`
  logic [2:0] row_q;
  logic [29:0] line_q;  // words from the plane's base to this row
  logic [15:0] y_q;
  logic [10:0] reserved_q;
  logic [2:0] planned_q;  // groups
  logic [45:0] tops_mem[8];  // `line_q` and `y_q` at the top of each item, in this row of MCUs and the next
  logic [$bits(component_area_t)-1:0] patches_mem[16];
  logic [10:0] ends_mem[4];

  block_tag_t tag;
  scan_component_t item;
  sample_source_t source;
  plane_t plane, next_plane;
  component_area_t patch;
  logic [29:0] line;
  logic [15:0] y;
  logic [14:0] left;
  logic [13:0] last;
  logic [10:0] reserved;
  logic [5:0] beats;
  logic [4:0] widest;
  logic [2:0] eights;
  logic tag_valid, listed, skipping, groups_full, words_full, within_extent, too_far, requesting, line_ended;

  jpegchip_sequencer u_sequencer (
      .clk_i,
      .run_i,
      .frame_i,
      .stretch_i(twelve_i ? 2'd2 : 2'd3),
      .valid_o(tag_valid),
      .tag_o(tag),
      .taken_i(skipping || line_ended)
  );

  // The last block of each line stands for the line, since it has the end flags.
  assign item = frame_i.item[tag.item];
  assign source = sources_i[tag.item];
  assign next_plane = job_i.plane[source.buffer];
  assign eights = source.spread == '0 ? item.h : source.spread[1] || item.h[1] ? 3'd4 : 3'd2;
  assign listed = state_q == Measuring && tag_valid;
  assign skipping = listed && (source.shared || tag.h + 1'b1 != item.h[1:0]);
  assign groups_full = (planned_q ^ group_i) == 3'd4;

  assign last = wide_q ? edge_q[15:2] : 14'(edge_q[15:3]);
  assign left = 15'(last) - 15'(start_q);
  assign widest = {span_q, 3'b111};
  assign patch.beyond = left[14];
  assign within_extent = !patch.beyond && left[13:0] > 14'(widest);
  assign patch.last_lane = within_extent ? '1 : {edge_q[2] && !wide_q, edge_q[1:0]};
  assign patch.last_word = within_extent ? widest : patch.beyond ? '0 : left[4:0];
  assign patch.position = reserved_q[9:0];

  assign plane = job_i.plane[plane_q];
  assign too_far = 31'(line_q) + 31'(stop_q) >= 31'(plane.size);
  assign words_full = reserved_q - free_i >= 11'(Words - WidestRow);
  assign beats = 6'(last_word_q) + 1'b1;
  assign reserved = reserved_q + 11'(beats);
  assign {line, y} = y_q + 1'b1 == plane.height ? {line_q, y_q} : {line_q + 30'(plane.stride), y_q + 1'b1};

  assign request_o.valid = run_i && cleared_q;
  assign request_o.address = plane.base + address_t'(line_q) + address_t'(start_q);
  assign request_o.beats = 7'(beats);
  assign requesting = cleared_q && ready_i;
  assign line_ended = requesting && row_q == '1;

  always_ff @(posedge clk_i) begin
    if (state_q == Planning && tag.v == '0) patches_mem[{planned_q[1:0], plane_q}] <= patch;
    if (line_ended) tops_mem[{!bank_q, tag.item}] <= {line, y};
    if (line_ended && tag.ends.mcu) ends_mem[planned_q[1:0]] <= reserved;
  end

  always_ff @(posedge clk_i) begin
    cleared_q <= run_i && state_q == Requesting && !requesting && !too_far && !words_full;
    if (!run_i) begin
      state_q <= Measuring;
      {across_q, bank_q, row_q, reserved_q, planned_q} <= '0;
      first_row_q <= 1'b1;
    end else if (state_q == Requesting) begin
      if (too_far) state_q <= Fault;
      if (requesting) begin
        {reserved_q, line_q, y_q} <= {reserved, line, y};
        row_q <= row_q + 1'b1;
      end
      if (line_ended) begin
        state_q <= Measuring;
        if (tag.ends.mcu) begin
          planned_q <= planned_q + 1'b1;
          across_q  <= tag.ends.row ? '0 : across_q + 1'b1;
        end
        if (tag.ends.row) {first_row_q, bank_q} <= {1'b0, !bank_q};
      end
    end else if (state_q == Planning) begin
      if (patch.beyond) start_q <= last;
      stop_q <= within_extent ? start_q + 14'(widest) : last;
      last_word_q <= patch.last_word;
      state_q <= address_t'(last) < plane.stride ? Requesting : Fault;
    end else if (listed && !skipping && !groups_full) begin
      plane_q <= source.buffer;
      wide_q  <= twelve_i || source.spread != '0;
      span_q  <= 2'(eights - 1'b1);
      edge_q  <= next_plane.width - 1'b1;
      start_q <= {11'(times(16'(across_q), eights)), 3'b0};
      if (tag.v == '0) {line_q, y_q} <= first_row_q ? '0 : tops_mem[{bank_q, tag.item}];
      state_q <= next_plane.width != '0 && next_plane.height != '0 ? Planning : Fault;
    end
  end

  assign fault_o = state_q == Fault;
  assign blocked_o = state_q == Requesting ? words_full : listed && groups_full;
  assign planned_o = group_i != planned_q;
  assign patch_o = patches_mem[{group_i[1:0], buffer_i}];
  assign end_o = ends_mem[group_i[1:0]];
endmodule
