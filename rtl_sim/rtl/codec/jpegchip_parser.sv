// Walks the markers of a datastream (T.81 B.1, B.2), one byte a cycle, and waits while a scan is coded.
// It echoes what it reads, so that the encoder's output is its header template with the coded data put in.
// It stands still while an event of its tables is being worked on, and while its echo has no room.
module jpegchip_parser
  import jpegchip_pkg::*;
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
#(
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless  = 1'b1
) (
    input logic clk_i,
    input logic run_i,
    input logic forget_tables_i,
    input job_t job_i,
    input logic encoding_i,
    input logic eight_bit_only_i,  // this job takes no 12-bit or lossless frame
    input logic hold_i,  // the event needs another cycle
    input logic room_i,
    output logic held_o,
    input logic following_i,
    input logic [11:0] shared_i,
    output logic [11:0] retained_o,
    input stream_bytes_t feed_i,
    output logic take_o,
    output result_t result_o,
    output logic [1:0] back_o,  // from the feed's offset to the place that the status speaks of
    output table_event_t event_o,
    output logic [1:0] echo_count_o,
    output logic [15:0] echo_o,  // first byte lowest

    output logic scanning_o,
    output frame_t frame_o,
    output logic uncoded_o,  // a component has had no scan yet
    input logic end_scan_i,
    input logic [7:0] marker_i,  // that follows a decoded scan; zero if the input ended instead
    input logic extra_data_i
);
  localparam logic [7:0] Sof0 = 8'hC0, Sof1 = 8'hC1, Sof3 = 8'hC3, Dht = 8'hC4, Jpg = 8'hC8;
  localparam logic [7:0] Soi = 8'hD8, Eoi = 8'hD9, Sos = 8'hDA, Dqt = 8'hDB, Dri = 8'hDD;
  localparam logic [7:0] Dhp = 8'hDE, Exp = 8'hDF, Com = 8'hFE;

  typedef enum logic [3:0] {
    Waking,
    Start,
    SoiPrefix,
    SoiCode,
    Prefix,
    Code,
    Dispatch,
    LengthHigh,
    LengthLow,
    Body,
    Scan,
    Ended
  } state_e;

  state_e state_q;
  logic [7:0] marker_q, status_q;
  logic [15:0] left_q, echo_q;
  logic [1:0] back_q, echo_count_q;
  logic no_eoi_q, extra_data_q;

  logic [7:0] next_byte, table_status, frame_status, part_status;
  logic [11:0] defined;
  logic advance, reading, dispatching, between_lengths, body_ended, taking_body;
  logic is_table, is_skipped, is_frame, is_process, echoed, tables_complete, frame_complete, framed, uncoded;
  logic only_eoi_missing, dividing, waiting;

  assign next_byte = feed_i.bytes[7:0];
  assign is_table = marker_q inside {Dqt, Dht};
  assign is_skipped = marker_q[7:4] == 4'hE || marker_q == Com;
  assign is_frame = marker_q inside {Sof0, Sof1} || (HasLossless && !eight_bit_only_i && marker_q == Sof3);
  assign is_process = (marker_q[7:4] == 4'hC && marker_q != Jpg) || marker_q inside {Dhp, Exp};
  assign echoed = !(is_table && job_i.omit_tables);
  assign part_status = table_status | frame_status;
  assign body_ended = state_q == Body && left_q == '0;
  assign only_eoi_missing = state_q inside {Prefix, Code} && framed && !uncoded && !encoding_i;

  assign held_o = waiting || !room_i;
  assign advance = !held_o && state_q != Scan;
  assign dispatching = advance && state_q == Dispatch;
  assign reading = advance && !(state_q inside {Waking, Start, Ended, Dispatch}) && part_status == '0;
  assign take_o = reading && !between_lengths && !body_ended && feed_i.keep[0];
  assign taking_body = take_o && state_q == Body;

  jpegchip_table_parser u_tables (
      .clk_i,
      .run_i,
      .forget_i(forget_tables_i),
      .hold_i,
      .waiting_o(waiting),
      .following_i,
      .shared_i,
      .retained_o,
      .begin_job_i(advance && state_q == Start),
      .use_tables_i(job_i.use_tables),
      .keep_tables_i(advance && state_q == Ended && status_q == StatusOk && job_i.keep_tables),
      .encoding_i,
      .next_length_i(reading && between_lengths),
      .take_i(taking_body && is_table),
      .byte_i(next_byte),
      .huffman_i(marker_q == Dht),
      .between_lengths_o(between_lengths),
      .complete_o(tables_complete),
      .status_o(table_status),
      .defined_o(defined),
      .event_o
  );

  jpegchip_frame_parser #(
      .HasTwelveBit(HasTwelveBit),
      .HasLossless (HasLossless)
  ) u_frame (
      .clk_i,
      .run_i,
      .begin_frame_i(dispatching && is_frame && !framed),
      .lossless_i(marker_q == Sof3),
      .eight_bit_only_i,
      .begin_scan_i(dispatching && marker_q == Sos && framed),
      .begin_interval_i(dispatching && marker_q == Dri),
      .take_i(taking_body && !is_table && !is_skipped),
      .byte_i(next_byte),
      .defined_i(defined),
      .divide_i(reading && body_ended && dividing),
      .dividing_o(dividing),
      .complete_o(frame_complete),
      .framed_o(framed),
      .uncoded_o(uncoded),
      .status_o(frame_status),
      .frame_o
  );

  // The status with which the job ends in this cycle, if it does.
  logic [7:0] ending;
  logic [1:0] back;

  always_comb begin
    ending = '0;
    back   = 2'd2;
    if (state_q == Dispatch) begin
      if (is_frame) begin
        if (framed) ending = StatusBadMarker;
      end else if (marker_q == Eoi) begin
        ending = uncoded ? StatusMissingScan : StatusOk;
        if (!uncoded) back = '0;
      end else if (marker_q == Soi || (marker_q == Sos && !framed) || marker_q < Sof0) begin
        ending = StatusBadMarker;
      end else if (!(is_table || is_skipped || is_restart(marker_q) || marker_q inside {Sos, Dri})) begin
        ending = is_process ? StatusUnsupportedProcess : StatusUnsupportedMarker;
      end
    end else if (!(state_q inside {Waking, Start, Ended})) begin
      if (part_status != '0) begin
        ending = part_status;
        back   = 2'd1;
      end else if (between_lengths) begin
        ending = '0;
      end else if (body_ended) begin
        if (!(tables_complete && frame_complete)) ending = StatusBadLength;
        back = 2'd1;
      end else if (feed_i.keep[0]) begin
        if (state_q == LengthLow && {left_q[7:0], next_byte[7:1]} == '0) ending = StatusBadLength;
        if (state_q == SoiCode && next_byte != Soi) ending = StatusNoSoi;
        if (state_q inside {SoiPrefix, Prefix} && next_byte != 8'hFF) begin
          ending = state_q == Prefix ? StatusBadMarker : StatusNoSoi;
          back   = 2'd1;
        end
      end else if (feed_i.ended) begin
        ending = only_eoi_missing ? StatusOk : StatusTruncated;
        back   = '0;
      end
    end
  end

  always_ff @(posedge clk_i) begin
    echo_count_q <= '0;
    if (!run_i) begin
      state_q <= Waking;
      {marker_q, status_q, back_q, no_eoi_q, extra_data_q} <= '0;
    end else if (state_q == Scan) begin
      if (end_scan_i) begin
        if (extra_data_i) extra_data_q <= 1'b1;
        if (encoding_i || marker_i == '0) begin
          state_q <= Prefix;
        end else begin
          marker_q <= marker_i;
          state_q  <= Dispatch;
        end
      end
    end else if (advance) begin
      if (state_q == Waking) state_q <= Start;
      if (state_q == Start) state_q <= SoiPrefix;
      if (dispatching) begin
        echo_q <= {marker_q, 8'hFF};
        if (echoed) echo_count_q <= 2'd2;
        state_q <= is_restart(marker_q) ? Prefix : LengthHigh;
      end
      if (reading && !between_lengths && body_ended && !dividing) state_q <= marker_q == Sos ? Scan : Prefix;
      if (take_o) begin
        if (state_q >= LengthHigh) begin
          echo_q <= 16'(next_byte);
          if (echoed) echo_count_q <= 2'd1;
        end
        unique case (state_q)
          Body: left_q <= left_q - 1'b1;
          LengthHigh: begin
            left_q  <= 16'(next_byte);
            state_q <= LengthLow;
          end
          LengthLow: begin
            left_q  <= {left_q[7:0], next_byte} - 16'd2;
            state_q <= Body;
          end
          Code: begin
            if (next_byte != 8'hFF) begin
              marker_q <= next_byte;
              state_q  <= Dispatch;
            end
          end
          SoiCode: begin
            if (next_byte == Soi) begin
              marker_q <= Soi;
              echo_q <= {Soi, 8'hFF};
              echo_count_q <= 2'd2;
              state_q <= Prefix;
            end
          end
          default: state_q <= state_q == Prefix ? Code : SoiCode;
        endcase
      end
      if (ending != '0) begin
        state_q  <= Ended;
        status_q <= ending;
        back_q   <= back;
        no_eoi_q <= ending == StatusOk && !dispatching;
      end
    end
  end

  assign result_o = '{extra_data: extra_data_q, no_eoi: no_eoi_q, marker: marker_q, status: status_q};
  assign back_o = back_q;
  assign echo_count_o = echo_count_q;
  assign echo_o = echo_q;
  assign uncoded_o = uncoded;
  assign scanning_o = state_q == Scan;
endmodule
