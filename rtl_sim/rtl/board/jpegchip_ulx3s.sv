// `jpegchip_board` on the ULX3S. The board's ESP32 takes a low GPIO0 for a press of its button, on which its
// stock firmware replaces our bitstream with its own.
module jpegchip_ulx3s #(
    parameter bit HasEncoder = 1'b1,
    parameter bit HasColour = 1'b1,
    parameter bit HasTwelveBit = 1'b1,
    parameter bit HasLossless = 1'b1
) (
    input  logic clk_i,
    input  logic uart_rx_i,
    output logic uart_tx_o,
    output logic wifi_gpio0
);
  assign wifi_gpio0 = 1'b1;

  jpegchip_board #(
      .HasEncoder(HasEncoder),
      .HasColour(HasColour),
      .HasTwelveBit(HasTwelveBit),
      .HasLossless(HasLossless)
  ) u_board (
      .*
  );
endmodule
