// The clock, its time stamps and the performance counters. An event is counted one cycle after it happens.
module jpegchip_counters #(
    // ACTIVE_CYCLES, JOBS, READ_BEATS and WRITE_BEATS come first, then each lane's busy and blocked counters.
    parameter int Counters = 24,
    parameter logic [Counters-1:0] Present = '1
) (
    input logic clk_i,
    input logic rst_i,
    input logic clear_i,
    input logic [Counters-1:0] events_i,
    output logic [31:0] clock_o,
    output logic [31:0] doorbell_time_o,
    output logic [31:0] completion_time_o,
    output logic [31:0] count_o[Counters]
);
  localparam int Active = 0, Jobs = 1;

  logic [31:0] clock_q, doorbell_time_q, completion_time_q;
  logic [Counters-1:0] events_q;
  logic [31:0] count_q[Counters];

  always_ff @(posedge clk_i) begin
    if (rst_i) begin
      {clock_q, doorbell_time_q, completion_time_q, events_q} <= '0;
    end else begin
      if (events_i[Active] && !events_q[Active]) doorbell_time_q <= clock_q;
      if (events_q[Jobs]) completion_time_q <= clock_q;
      events_q <= events_i;
      clock_q  <= clock_q + 1'b1;
    end
    for (int i = 0; i < Counters; i++) begin
      if (rst_i || clear_i || !Present[i]) count_q[i] <= '0;
      else if (events_q[i]) count_q[i] <= count_q[i] + 1'b1;
    end
  end

  assign clock_o = clock_q;
  assign doorbell_time_o = doorbell_time_q;
  assign completion_time_o = completion_time_q;
  assign count_o = count_q;
endmodule
