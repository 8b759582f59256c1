// Cuts a colour job into spans, asks for their input, and tells the writer where their output goes.
// It visits the seven sources of a span in turn: three cycles for one that has a part, and one otherwise.
// Spans come in row order, except that TO_PLANES alternates between two rows that it averages. So nothing
// holds a whole line. A part that leaves its buffer ends the job before it is read or written.
module jpegchip_span_planner
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_colour_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input job_t job_i,
    input logic to_pixels_i,
    input logic narrow_i,
    input logic room_i,  // a slot is free
    output logic [7:0] status_o,
    output logic ended_o,
    output span_count_t planned_o,
    output read_request_t request_o,
    input logic ready_i,
    output span_t span_o,
    input logic span_shown_i,
    output span_part_t read_o,
    input logic part_arrived_i,
    output span_part_t write_o,
    input logic part_sent_i
);
  logic [7:0] status_q;
  logic measured_q, consistent_q, ended_q;
  logic [15:0] last_column_q, last_row_q;
  logic [17:0] last_pixel_byte_q;  // of a row
  logic checking_q, valid_q, misfit_q;  // of the part
  logic cramped_q;  // its row passes the stride
  span_count_t planned_q;
  logic [15:0] row_q;
  logic [8:0] span_q;
  buffer_id_t next_source_q, source_q;
  logic [29:0] line_q[5];  // words from each buffer's base to this row
  logic [29:0] offset_q;
  logic [5:0] last_word_q;
  logic [2:0] last_byte_q;

  // The span.
  logic odd, row_end, bottom, averaged, upper, back, blended, consistent, visiting, opening;
  span_t span;

  assign odd = row_q[0];
  assign row_end = span_q == last_column_q[15:7];
  assign bottom = row_q == last_row_q;
  assign averaged = job_i.half_height && !to_pixels_i;
  assign upper = averaged && !odd && !bottom;
  assign back = averaged && odd && !row_end;
  assign blended = job_i.half_height && to_pixels_i && !(narrow_i || row_q == '0 || (odd && bottom));
  assign span = {blended, odd, row_end, span_q == '0, row_end ? last_column_q[6:0] : 7'h7F};

  assign consistent = job_i.components <= 3'd4 && job_i.width != '0 && job_i.height != '0
      && job_i.components >= (job_i.convert || job_i.half_width || job_i.half_height ? 3'd3 : 3'd1);
  assign visiting = measured_q && !checking_q && !valid_q && !ended_q
      && (room_i || next_source_q != LastSource);
  assign opening = visiting && consistent_q && next_source_q == LastSource;

  // The next source.
  logic [1:0] plane;
  logic [2:0] buffer;
  address_t stride;
  logic [29:0] line, neighbour;
  logic [17:0] row_last_byte, wanted;
  logic [14:0] column, last_word;
  logic [5:0] span_last_word;
  logic far, pixels, halved, shared, present, moving, has_extent, misfit;

  assign plane = next_source_q[1:0];
  assign far = next_source_q > Pixels;
  assign pixels = next_source_q == Pixels;
  assign buffer = {pixels, plane};
  assign halved = is_chroma(plane) && job_i.half_width;
  assign shared = is_chroma(plane) && job_i.half_height;
  assign present = far ? blended : 3'(plane) < job_i.components && !(shared && upper);
  assign moving = !far && (shared ? odd && row_end : upper || back || row_end);
  assign stride = pixels ? job_i.buffer_stride : job_i.plane[plane].stride;
  assign line = line_q[buffer];
  assign neighbour = (far ? !odd : back) ? line - 30'(stride) : line + 30'(stride);

  assign row_last_byte = pixels ? last_pixel_byte_q : 18'(last_column_q) >> halved;
  assign last_word = row_last_byte[17:3];
  assign column = pixels ? 15'(times(16'(span_q), job_i.components) << 4) : 15'({span_q, 4'b0}) >> halved;
  assign span_last_word = pixels ? {job_i.components[1:0] - 1'b1, 4'hF} : 6'hF >> halved;
  assign has_extent = !pixels && !to_pixels_i;
  assign wanted = 18'(job_i.plane[plane].width) - 1'b1;
  assign misfit = has_extent && (wanted[17:3] != last_word || wanted[2:0] < row_last_byte[2:0]
      || job_i.plane[plane].height - 1'b1 != last_row_q >> shared);

  // The part.
  span_part_t part;
  address_t base, size;
  logic [4:0] reads_held, writes_held;
  logic reading, fits, asking, issued;

  assign part = {offset_q[28:0], last_byte_q, last_word_q, source_q};
  assign base = source_q == Pixels ? job_i.buffer_base : job_i.plane[source_q[1:0]].base;
  assign size = source_q == Pixels ? job_i.buffer_size : job_i.plane[source_q[1:0]].size;
  assign reading = (source_q == Pixels) != to_pixels_i;
  assign fits = 31'(offset_q) + 31'(last_word_q) < 31'(size);
  assign asking = valid_q && (reading ? reads_held : writes_held) < 5'(QueuedParts);
  assign issued = asking && (ready_i || !reading);
  assign request_o = '{
          valid: run_i && asking && reading,
          address: base + part.offset,
          beats: 7'(last_word_q) + 1'b1
      };

  jpegchip_fifo #(
      .Width($bits(span_t)),
      .Depth(Slots)
  ) u_spans (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (opening),
      .value_i(span),
      .pop_i  (span_shown_i),
      .head_o (span_o),
      .empty_o(),
      .level_o()
  );
  jpegchip_fifo #(
      .Width($bits(span_part_t)),
      .Depth(QueuedParts)
  ) u_reads (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (issued && reading),
      .value_i(part),
      .pop_i  (part_arrived_i),
      .head_o (read_o),
      .empty_o(),
      .level_o(reads_held)
  );
  jpegchip_fifo #(
      .Width($bits(span_part_t)),
      .Depth(QueuedParts)
  ) u_writes (
      .clk_i,
      .rst_i  (!run_i),
      .push_i (issued && !reading),
      .value_i(part),
      .pop_i  (part_sent_i),
      .head_o (write_o),
      .empty_o(),
      .level_o(writes_held)
  );

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {status_q, ended_q, planned_q, row_q, span_q, measured_q, checking_q, valid_q} <= '0;
      next_source_q <= LastSource;
      for (int i = 0; i < 5; i++) line_q[i] <= '0;
    end else begin
      if (!measured_q) begin
        {measured_q, consistent_q} <= {1'b1, consistent};
        last_column_q <= job_i.width - 1'b1;
        last_row_q <= job_i.height - 1'b1;
        last_pixel_byte_q <= times(job_i.width, job_i.components) - 1'b1;
      end
      if (checking_q) begin
        if (misfit_q) status_q <= StatusBadDescriptor;
        else if (fits && !cramped_q) {checking_q, valid_q} <= 2'b01;
        else status_q <= reading ? StatusBadDescriptor : StatusOutputFull;
      end
      if (issued) valid_q <= 1'b0;
      if (opening) planned_q <= planned_q + 1'b1;
      if (visiting && !consistent_q) status_q <= StatusBadDescriptor;
      if (visiting && consistent_q) begin
        for (int i = 0; i < 5; i++) begin
          if (moving && buffer == 3'(i)) line_q[i] <= neighbour;
        end
        if (present) begin
          {checking_q, misfit_q, cramped_q} <= {1'b1, misfit, address_t'(last_word) >= stride};
          source_q <= next_source_q;
          offset_q <= (far ? neighbour : line) + 30'(column);
          last_word_q <= row_end ? last_word[5:0] - column[5:0] : span_last_word;
          last_byte_q <= !row_end ? '1 : has_extent ? wanted[2:0] : row_last_byte[2:0];
        end
        next_source_q <= next_source_q != '0 ? next_source_q - 1'b1 : LastSource;
        if (next_source_q == '0) begin
          ended_q <= row_end && bottom;
          row_q   <= row_q + (back ? '1 : 16'(upper || row_end));
          if (!upper) span_q <= row_end ? '0 : span_q + 1'b1;
        end
      end
    end
  end

  assign status_o  = status_q;
  assign ended_o   = ended_q;
  assign planned_o = planned_q;
endmodule
