// Clocks the SoC, with its UART on standard input and output, until the firmware has answered one request.
#include <cstdio>

#include "Vsim.h"

static const long PATIENCE = 50000000;  // cycles in which the UART moves nothing
static const int RESET_CYCLES = 16;     // the SoC resets itself, and would lose a byte

int main() {
  Vsim soc;
  unsigned long length = 0, received = 0;  // a reply begins with its length, in four bytes
  int next = std::getchar();
  soc.serial_source_ready = 1;
  for (int edge = 0; edge < 2 * RESET_CYCLES; edge++) {
    soc.sys_clk = edge % 2;
    soc.eval();
  }
  for (long silent = 0; silent < PATIENCE; silent++) {
    soc.serial_sink_valid = next != EOF;
    soc.serial_sink_data = static_cast<unsigned char>(next);
    soc.sys_clk = 0;
    soc.eval();
    if (soc.serial_sink_valid && soc.serial_sink_ready) next = std::getchar(), silent = 0;
    if (soc.serial_source_valid) {
      if (received < 4) length |= static_cast<unsigned long>(soc.serial_source_data) << 8 * received;
      else std::putchar(soc.serial_source_data);
      if (++received == 4 + length) return 0;
      silent = 0;
    }
    soc.sys_clk = 1;
    soc.eval();
  }
  std::fputs("error: the firmware does not answer\n", stderr);
  return 1;
}
