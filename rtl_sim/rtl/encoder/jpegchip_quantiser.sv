// Divides one coefficient a cycle by its quantiser, rounds halves away from zero, and predicts the DC.
// Long division, two bits in each of eight stages, is exact for every 16-bit quantiser and needs no
// reciprocals. Latency ten cycles.
module jpegchip_quantiser
  import jpegchip_encoder_pkg::*;
#(
    parameter int Width = 16  // of a cell's magnitude
) (
    input logic clk_i,
    input logic run_i,
    input logic ready_i,
    input pending_token_t note_i,
    input coefficient_t cell_i,
    output token_t token_o
);
  localparam int Stages = 8;

  pending_token_t notes_q[Stages];
  logic [31:0] works_q[Stages];  // the quotient so far, above the 16 bits of the remainder
  logic [15:0] divisors_q[Stages];
  logic signed [15:0] prediction_q[4];
  pending_token_t note_q;
  coefficient_t cell_q;  // straight from a block RAM, which leaves no time to divide
  token_t token_q;

  pending_token_t notes[Stages], oldest;
  logic [31:0] works[Stages];
  logic [15:0] divisors[Stages], halves, level, value;
  logic predicting;

  always_comb begin
    notes[0] = note_q;
    notes[0].minus = note_q.valid && cell_q.negative;
    works[0] = 32'(cell_q.halves[Width-1:0]);
    divisors[0] = cell_q.quantiser;
    for (int stage = 1; stage < Stages; stage++) begin
      {notes[stage], works[stage], divisors[stage]} = {
        notes_q[stage-1], works_q[stage-1], divisors_q[stage-1]
      };
    end
  end

  for (genvar stage = 0; stage < Stages; stage++) begin : gen_stage
    for (genvar step = 0; step < 2; step++) begin : gen_step
      localparam int Bit = 15 - 2 * stage - step;
      logic [31:0] given, work;
      logic [16-Bit:0] difference;

      if (step == 0) begin : gen_first
        assign given = works[stage];
      end else begin : gen_second
        assign given = gen_step[0].work;
      end
      assign difference = {1'b0, given[15:Bit]} - {1'b0, divisors[stage][15-Bit:0]};
      always_comb begin
        work = given;
        work[16+Bit] = Bit < Width && !difference[16-Bit] && 17'(divisors[stage]) >> (16 - Bit) == '0;
        if (work[16+Bit]) work[15:Bit] = difference[15-Bit:0];
      end
    end

    always_ff @(posedge clk_i) begin
      if (!run_i) begin
        notes_q[stage] <= '0;
      end else if (ready_i) begin
        notes_q[stage] <= notes[stage];
        if (notes[stage].valid) {works_q[stage], divisors_q[stage]} <= {gen_step[1].work, divisors[stage]};
      end
    end
  end

  // Rounding and negation share one adder.
  assign oldest = notes_q[Stages-1];
  assign halves = works_q[Stages-1][31:16] ^ {16{oldest.minus}};
  assign level = {oldest.minus, halves[15:1]} + 16'(halves[0]);
  assign predicting = oldest.valid && !oldest.blank && !oldest.number[2];
  assign value = !oldest.valid || oldest.blank ? '0 : level - (predicting ? prediction_q[oldest.item] : '0);

  always_ff @(posedge clk_i) begin
    if (!run_i) begin
      {note_q, token_q} <= '0;
      for (int item = 0; item < 4; item++) prediction_q[item] <= '0;
    end else if (ready_i) begin
      note_q <= note_i;
      if (note_i.valid) cell_q <= cell_i;
      token_q <= {oldest.valid, oldest.scan_end, oldest.interval_end, oldest.number, oldest.run, value};
      for (int item = 0; item < 4; item++) begin
        if (oldest.interval_end) prediction_q[item] <= '0;
        else if (predicting && oldest.item == 2'(item)) prediction_q[item] <= level;
      end
    end
  end

  assign token_o = token_q;
endmodule
