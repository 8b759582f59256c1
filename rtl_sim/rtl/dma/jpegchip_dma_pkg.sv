// The clients and the bursts of the two AXI masters.
package jpegchip_dma_pkg;
  // A client's number is also its AXI id. Each further lane has the number after the lane before, so a chip
  // with several has no encoder and no colour engine.
  localparam int ReadRing = 0, ReadGather = 1, ReadPlanes = 2, ReadColour = 3;
  localparam int WriteRing = 0, WriteCodec = 1, WriteColour = 2;

  // A write burst whose data is all queued.
  typedef struct packed {
    logic [4:0] length;
    jpegchip_pkg::address_t start;
  } write_burst_t;

  // The words of a 128-bit read burst that nobody asked for.
  typedef struct packed {
    logic last;
    logic first;
  } spare_words_t;
endpackage
