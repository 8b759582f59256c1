// Reads DQT and DHT (T.81 B.2.4), assigns Huffman codes (annex C), and knows which tables are defined.
// It keeps no table: it announces each entry as an event. One that may fill several cells of a memory lasts
// until it is no longer held, and the parser waits for a cycle more.
module jpegchip_table_parser
  import jpegchip_map_pkg::*;
  import jpegchip_codec_pkg::*;
(
    input logic clk_i,
    input logic run_i,
    input logic forget_i,
    input logic hold_i,
    output logic waiting_o,
    input logic following_i,  // another lane's job says what is retained
    input logic [11:0] shared_i,  // the tables that all lanes retain
    output logic [11:0] retained_o,
    input logic begin_job_i,
    input logic use_tables_i,
    input logic keep_tables_i,
    input logic encoding_i,
    input logic next_length_i,
    input logic take_i,
    input logic [7:0] byte_i,
    input logic huffman_i,
    output logic between_lengths_o,
    output logic complete_o,
    output logic [7:0] status_o,
    output logic [11:0] defined_o,  // the quantisation tables come first
    output table_event_t event_o
);
  typedef enum logic [2:0] {
    Id,
    QuantHigh,
    QuantLow,
    Counts,
    Symbols
  } state_e;

  state_e state_q;
  logic [7:0] status_q, left_q, event_index_q;
  logic [2:0] table_q;
  logic wide_q, waiting_q, retained_for_encoder_q;
  logic [8:0] index_q;
  logic [4:0] length_q, event_length_q;
  logic [15:0] code_q, event_code_q, value_q;
  table_event_e event_q;
  logic [11:0] defined_q, retained_q;
  logic [ 7:0] counts_mem[16];

  logic [15:0] quantiser;
  logic [11:0] table_bit, usable;
  logic [8:0] total;
  logic bad_code, announcing;

  assign quantiser = {wide_q ? value_q[7:0] : 8'b0, byte_i};
  assign table_bit = (!huffman_i ? 12'h001 : byte_i[4] ? 12'h100 : 12'h010) << byte_i[1:0];
  assign usable = use_tables_i && retained_for_encoder_q == encoding_i ? retained_q & shared_i : '0;
  assign total = index_q + 9'(byte_i);
  // No code may be all ones, and no difference has more than 16 bits.
  assign bad_code = (code_q | (16'hFFFF << length_q)) == '1 || (!table_q[2] && byte_i > 8'd16);
  assign announcing = next_length_i || (take_i && (state_q == QuantLow || (state_q == Symbols && !bad_code)));

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      state_q   <= Id;
      status_q  <= '0;
      event_q   <= EventNone;
      waiting_q <= 1'b0;
    end else begin
      if (!(waiting_q && hold_i)) {event_q, waiting_q} <= {EventNone, 1'b0};
      if (announcing) {event_index_q, event_length_q, event_code_q} <= {index_q[7:0], length_q, code_q};
      if (begin_job_i) begin
        defined_q <= usable;
        retained_q <= usable;
        retained_for_encoder_q <= encoding_i;
      end
      if (keep_tables_i) retained_q <= defined_q;

      if (next_length_i) begin
        event_q   <= EventLengthEnd;
        waiting_q <= length_q == 5'd8;
        if (length_q[4]) begin
          state_q <= Id;
        end else begin
          left_q   <= counts_mem[length_q[3:0]];
          length_q <= length_q + 1'b1;
          code_q   <= code_q << 1;
        end
      end

      if (take_i) begin
        unique case (state_q)
          Id: begin
            if ((byte_i & 8'hEC) != '0) begin
              status_q <= huffman_i ? StatusBadHuffmanTable : StatusBadQuantTable;
            end else begin
              {index_q, length_q, left_q, code_q} <= '0;
              wide_q <= byte_i[4];
              table_q <= {huffman_i && byte_i[4], byte_i[1:0]};
              if (huffman_i) {event_q, waiting_q} <= {EventBegin, 1'b1};
              state_q <= huffman_i ? Counts : byte_i[4] ? QuantHigh : QuantLow;
              defined_q <= defined_q | table_bit;
              retained_q <= retained_q & ~table_bit;
            end
          end
          QuantHigh: begin
            value_q <= 16'(byte_i);
            state_q <= QuantLow;
          end
          QuantLow: begin
            value_q <= quantiser;
            if (encoding_i && quantiser == '0) status_q <= StatusBadQuantTable;
            event_q <= EventQuant;
            state_q <= index_q[5:0] == '1 ? Id : wide_q ? QuantHigh : QuantLow;
            index_q <= index_q + 1'b1;
          end
          Counts: begin
            counts_mem[length_q[3:0]] <= byte_i;
            if (total > 9'd256) status_q <= StatusBadHuffmanTable;
            if (length_q[3:0] == '1) begin
              {index_q, length_q} <= '0;
              state_q <= Symbols;
            end else begin
              index_q  <= total;
              length_q <= length_q + 1'b1;
            end
          end
          default: begin
            if (bad_code) begin
              status_q <= StatusBadHuffmanTable;
            end else begin
              value_q <= 16'(byte_i);
              event_q <= EventCode;
              waiting_q <= length_q < 5'd8;
              code_q <= code_q + 1'b1;
              index_q <= index_q + 1'b1;
              left_q <= left_q - 1'b1;
            end
          end
        endcase
      end
    end
    if (following_i) retained_q <= '1;
    if (forget_i) {retained_q, retained_for_encoder_q} <= '0;
  end

  assign between_lengths_o = state_q == Symbols && left_q == '0;
  assign complete_o = state_q == Id;
  assign waiting_o = waiting_q;
  assign retained_o = retained_q;
  assign status_o = status_q;
  assign defined_o = defined_q;
  assign event_o = '{
          kind: event_q,
          number: table_q,
          index: event_index_q,
          length: event_length_q,
          code: event_code_q,
          value: value_q
      };
endmodule
