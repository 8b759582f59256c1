// What both directions of the codec share: the datastream, its tables and headers, and the order of its blocks.
package jpegchip_codec_pkg;
  // The next two bytes of the datastream, and the offset of the first.
  typedef struct packed {
    logic [15:0] bytes;  // first byte lowest
    logic [1:0] keep;
    logic ended;
    logic [31:0] offset;
  } stream_bytes_t;

  // A quantiser, the beginning of a Huffman table, one of its codes, or the end of its codes of one length.
  typedef enum logic [2:0] {
    EventNone,
    EventQuant,
    EventBegin,
    EventCode,
    EventLengthEnd
  } table_event_e;

  // One step in the definition of a table. Huffman tables 0 to 3 are for DC, 4 to 7 for AC.
  typedef struct packed {
    table_event_e kind;
    logic [2:0]   number;
    logic [7:0]   index;
    logic [4:0]   length;
    logic [15:0]  code;
    logic [15:0]  value;
  } table_event_t;

  // What a lane tells the others of its tables, and hears of theirs.
  typedef struct packed {
    table_event_t defining;
    logic [11:0]  retained;
  } lane_tables_t;

  // The blocks that work on a scan, or zero outside one. Each bit is the reset of hundreds of registers.
  typedef struct packed {
    logic twelve_bit;
    logic lossless;
    logic block_coder;
    logic encoder;
    logic pixel_stage;
    logic plane_writer;
    logic idct;
    logic decoder;
    logic scan;
  } running_t;

  // One component of a scan. An `item` is its place in the scan, and a `plane` its place in the frame.
  typedef struct packed {
    logic [1:0] plane;
    logic [2:0] h;
    logic [2:0] v;
    logic [1:0] quant;
    logic [1:0] dc;
    logic [1:0] ac;
  } scan_component_t;

  // What the headers of the frame and of the current scan say.
  typedef struct packed {
    logic lossless;
    logic [4:0] precision;
    logic [15:0] height;
    logic [15:0] width;
    logic [2:0] planes;
    logic [2:0] h_max;
    logic [2:0] v_max;
    logic [3:0][2:0] h;
    logic [3:0][2:0] v;
    logic [15:0] interval;
    logic [2:0] items;
    logic [4:0] blocks;
    logic [2:0] predictor;
    logic [3:0] point_transform;
    scan_component_t [3:0] item;
  } frame_t;

  // What ends with a block: its MCU, its row of MCUs, its scan.
  typedef struct packed {
    logic scan;
    logic row;
    logic mcu;
  } block_ends_t;

  // One block of a scan, as the sequencer lists it: its place in the MCU, its tables, and what it ends.
  typedef struct packed {
    logic [1:0] v;
    logic [1:0] h;
    logic [1:0] ac;
    logic [1:0] dc;
    logic [1:0] item;
    logic interval_end;
    block_ends_t ends;
  } block_tag_t;

  // The multipliers of the Loeffler-Ligtenberg-Moschytz transform, named by value and scaled by 2^13.
  localparam int ScaleBits = 13;
  localparam logic signed [15:0] C0p298 = 2446, C0p390 = 3196, C0p541 = 4433, C0p765 = 6270;
  localparam logic signed [15:0] C0p899 = 7373, C1p175 = 9633, C1p501 = 12299, C1p847 = 15137;
  localparam logic signed [15:0] C1p961 = 16069, C2p053 = 16819, C2p562 = 20995, C3p072 = 25172;

  // For each zigzag index, 8 * row + column (T.81 figure A.6).
  function automatic logic [63:0][5:0] zigzag_order();
    int index = 0;
    for (int diagonal = 0; diagonal < 15; diagonal++) begin
      for (int step = 0; step < 8; step++) begin
        int row = diagonal % 2 == 1 ? step : 7 - step;
        if (row <= diagonal && diagonal - row < 8) begin
          zigzag_order[index] = 6'(8 * row + diagonal - row);
          index++;
        end
      end
    end
  endfunction
  localparam logic [63:0][5:0] Natural = zigzag_order();

  function automatic table_event_t only_if(logic wanted, table_event_t table_event);
    only_if = table_event;
    if (!wanted) only_if.kind = EventNone;
  endfunction

  function automatic logic is_restart(logic [7:0] marker);
    return (marker & 8'hF8) == 8'hD0;
  endfunction
endpackage
