// Decodes one scan, from entropy-coded bytes to planes or pixels, and keeps the tables between scans.
module jpegchip_decoder
  import jpegchip_pkg::*;
  import jpegchip_codec_pkg::*;
  import jpegchip_decoder_pkg::*;
#(
    parameter bit HasTwelveBit = 1'b1,
    parameter int PixelLine = 4096,
    parameter bit HasScale = 1'b1
) (
    input logic clk_i,
    input logic run_i,
    input logic load_i,
    input table_event_t event_i,
    output logic hold_o,
    input running_t running_i,
    input logic to_pixels_i,
    input job_t job_i,
    input view_t view_i,
    input frame_t frame_i,
    input logic uncoded_i,
    input stream_bytes_t feed_i,
    output logic [1:0] take_o,
    input logic tag_valid_i,
    input block_tag_t tag_i,
    output logic tag_taken_o,
    output write_beat_t beat_o,
    input logic write_ready_i,
    output logic [7:0] status_o,
    output logic [31:0] place_o,  // in the input
    output logic [4:0] back_o,  // from there to the fault
    output logic done_o,
    output logic [7:0] marker_o,
    output logic extra_data_o,
    output activity_t activity_o,

    // In a lossless scan the symbols go to the lossless engine.
    output decoded_symbol_t symbol_o,
    input logic lossless_room_i,
    input logic lossless_written_i
);
  localparam int Width = HasTwelveBit ? 18 : 16;
  localparam int SampleWidth = HasTwelveBit ? 12 : 8;

  logic run, run_blocks, twelve;
  assign run = run_i && running_i.decoder;
  assign run_blocks = run_i && running_i.idct;
  assign twelve = HasTwelveBit && running_i.twelve_bit;

  // Entropy decoding.
  logic [1:0] count;
  logic [15:0] data, first_bits, long_bits;
  logic [31:0] data_offset, window, code_place;
  logic [11:0] address;
  logic [2:0] table_number, long_place;
  logic [4:0] code_back;
  logic [7:0] long_fits, long_index, code_status;
  logic [5:0] code_index;
  logic stuffed, drained, taken, resume, room, pixels_ready, code_valid, code_last, codes_done;
  huffman_entry_t entry, code_entry;
  block_tag_t code_tag;
  activity_t huffman_activity, idct_activity, writer_activity, pixels_activity;

  jpegchip_unstuffer u_unstuffer (
      .clk_i,
      .run_i(run),
      .feed_i,
      .take_o,
      .taken_i(taken),
      .resume_i(resume),
      .drained_o(drained),
      .marker_o,
      .count_o(count),
      .data_o(data),
      .stuffed_o(stuffed),
      .offset_o(data_offset)
  );

  jpegchip_huffman_tables u_huffman_tables (
      .clk_i,
      .run_i(load_i),
      .event_i,
      .hold_o,
      .look_up_i(run),
      .address_i(address),
      .entry_o(entry),
      .table_i(table_number),
      .bits_i(first_bits),
      .long_fits_o(long_fits),
      .long_bits_i(long_bits),
      .long_place_i(long_place),
      .long_index_o(long_index)
  );

  jpegchip_huffman u_huffman (
      .clk_i,
      .run_i(run),
      .lossless_i(frame_i.lossless),
      .count_i(count),
      .data_i(data),
      .stuffed_i(stuffed),
      .offset_i(data_offset),
      .drained_i(drained),
      .marker_i(marker_o),
      .taken_o(taken),
      .resume_o(resume),
      .address_o(address),
      .entry_i(entry),
      .table_o(table_number),
      .bits_o(first_bits),
      .long_fits_i(long_fits),
      .long_bits_o(long_bits),
      .long_place_o(long_place),
      .long_index_i(long_index),
      .tag_valid_i,
      .tag_i,
      .tag_taken_o,
      .room_i(frame_i.lossless ? lossless_room_i : room && (pixels_ready || !to_pixels_i)),
      .valid_o(code_valid),
      .window_o(window),
      .entry_o(code_entry),
      .index_o(code_index),
      .last_o(code_last),
      .tag_o(code_tag),
      .feed_offset_i(feed_i.offset),
      .status_o(code_status),
      .place_o(code_place),
      .back_o(code_back),
      .done_o(codes_done),
      .extra_data_o,
      .activity_o(huffman_activity)
  );

  jpegchip_amplitude u_amplitude (
      .clk_i,
      .run_i(run),
      .lossless_i(frame_i.lossless),
      .valid_i(code_valid),
      .window_i(window),
      .entry_i(code_entry),
      .index_i(code_index),
      .last_i(code_last),
      .tag_i(code_tag),
      .symbol_o
  );

  // From coefficients to samples.
  logic [Width-1:0] coefficient;
  logic [7:0][Width-1:0] column;
  logic [7:0][SampleWidth-1:0] row;
  logic [5:0] coefficient_cell;
  logic coefficient_valid, coefficient_last, wanted, writer_room, pixels_room;
  block_place_t place;
  block_ends_t  ends;
  idct_tag_t column_control, row_control;

  jpegchip_dequantiser #(
      .Width(Width)
  ) u_dequantiser (
      .clk_i,
      .run_i(run_blocks),
      .load_i,
      .event_i,
      .frame_i,
      .twelve_i(twelve),
      .coming_i(code_valid),
      .coming_item_i(code_tag.item),
      .coming_index_i(code_index),
      .symbol_i(symbol_o),
      .valid_o(coefficient_valid),
      .coefficient_o(coefficient),
      .cell_o(coefficient_cell),
      .last_o(coefficient_last),
      .ends_o(ends)
  );

  jpegchip_block_buffer #(
      .Width(Width)
  ) u_block_buffer (
      .clk_i,
      .run_i(run_blocks),
      .valid_i(coefficient_valid),
      .coefficient_i(coefficient),
      .cell_i(coefficient_cell),
      .last_i(coefficient_last),
      .ends_i(ends),
      .wanted_i(wanted || !to_pixels_i),
      .place_i(to_pixels_i ? place : '0),
      .room_o(room),
      .writer_room_i(to_pixels_i ? pixels_room : writer_room),
      .control_o(column_control),
      .column_o(column),
      .activity_o(idct_activity)
  );

  jpegchip_idct #(
      .Width(Width),
      .SampleWidth(SampleWidth),
      .HasScale(PixelLine != 0 && HasScale)
  ) u_idct (
      .clk_i,
      .run_i(run_blocks),
      .twelve_i(twelve),
      .control_i(column_control),
      .column_i(column),
      .control_o(row_control),
      .row_o(row)
  );

  // To planes or to pixels.
  write_beat_t writer_beat, pixels_beat;
  logic [7:0] pixels_status;
  logic writer_fault, writer_done, pixels_done;

  jpegchip_plane_writer #(
      .SampleWidth(SampleWidth)
  ) u_plane_writer (
      .clk_i,
      .run_i(run_i && running_i.plane_writer),
      .job_i,
      .frame_i,
      .twelve_i(twelve),
      .control_i(to_pixels_i ? '0 : row_control),
      .row_i(row),
      .room_o(writer_room),
      .beat_o(writer_beat),
      .ready_i(write_ready_i),
      .fault_o(writer_fault),
      .done_o(writer_done),
      .activity_o(writer_activity)
  );

  if (PixelLine != 0) begin : gen_pixels
    logic [7:0][7:0] samples;
    for (genvar i = 0; i < 8; i++) begin : gen_sample
      assign samples[i] = row[i][7:0];
    end

    jpegchip_pixel_stage #(
        .Line(PixelLine),
        .HasScale(HasScale)
    ) u_pixel_stage (
        .clk_i,
        .run_i(run_i && running_i.pixel_stage),
        .job_i,
        .view_i,
        .frame_i,
        .uncoded_i,
        .ready_o(pixels_ready),
        .status_o(pixels_status),
        .symbol_i(symbol_o),
        .wanted_o(wanted),
        .place_o(place),
        .column_control_i(column_control),
        .room_o(pixels_room),
        .row_control_i(row_control),
        .row_i(samples),
        .beat_o(pixels_beat),
        .write_ready_i,
        .done_o(pixels_done),
        .activity_o(pixels_activity)
    );
  end else begin : gen_no_pixels
    logic unused_pixel_inputs;
    assign unused_pixel_inputs = ^{view_i, uncoded_i};
    assign {pixels_ready, pixels_status, wanted, place, pixels_room} = '0;
    assign {pixels_beat, pixels_done, pixels_activity} = '0;
  end

  logic [7:0] output_status;
  assign output_status = writer_fault ? jpegchip_map_pkg::StatusOutputFull : pixels_status;
  assign beat_o = to_pixels_i ? pixels_beat : writer_beat;
  assign status_o = output_status != '0 ? output_status : code_status;
  assign {place_o, back_o} = output_status != '0 ? '0 : {code_place, code_back};
  assign done_o = codes_done && (lossless_written_i || writer_done || pixels_done);
  assign activity_o = huffman_activity | idct_activity | writer_activity | pixels_activity;
endmodule
