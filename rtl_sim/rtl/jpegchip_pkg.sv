// The bundles of wires between blocks. Addresses, sizes, strides and offsets count 8-byte words.
package jpegchip_pkg;
  localparam int JobWords = 12;
  localparam int LosslessLine = 16384;  // samples in a line of a scan, all its components together

  // Clients of the two masters. The number is also the AXI id.
  localparam int ReadRing = 0, ReadGather = 1, ReadPlanes = 2, ReadColour = 3;
  localparam int WriteRing = 0, WriteCodec = 1, WriteColour = 2;

  typedef logic [28:0] address_t;
  typedef logic [2*jpegchip_map_pkg::Stages-1:0] activity_t;

  typedef struct packed {
    address_t base;
    address_t size;
    address_t stride;
    logic [15:0] width;
    logic [15:0] height;
  } plane_t;

  typedef struct packed {
    logic [3:0] operation;
    logic use_tables;
    logic keep_tables;
    logic omit_tables;
    logic overlap;
    logic [15:0] gather_count;
    address_t gather_list;
    address_t buffer_base;
    address_t buffer_size;
    address_t buffer_stride;
    logic [15:0] width;
    logic [15:0] height;
    logic [2:0] components;
    logic convert;
    logic half_width;
    logic half_height;
    logic misaligned;
    plane_t [3:0] plane;
  } job_t;

  typedef struct packed {
    logic extra_data;
    logic no_eoi;
    logic [7:0] marker;
    logic [7:0] status;
  } result_t;

  typedef enum logic [1:0] {
    SlotIdle,
    SlotRunning,
    SlotDraining,
    SlotDone
  } slot_state_e;

  // Taken in a cycle in which the client is ready.
  typedef struct packed {
    logic valid;
    address_t address;
    logic [6:0] beats;
  } read_request_t;

  // Taken in a cycle in which the port is ready. `last`: the next beat will not follow on from this one.
  typedef struct packed {
    logic valid;
    address_t base;
    address_t size;
    logic [31:0] offset;
    logic [63:0] data;
    logic [7:0] strobe;
    logic last;
  } write_beat_t;

  typedef struct packed {
    logic [15:0] bytes;  // first byte lowest
    logic [1:0] keep;
    logic ended;
    logic [31:0] offset;
  } feed_t;

  typedef enum logic [2:0] {
    EventNone,
    EventQuant,
    EventBegin,
    EventCode,
    EventLengthEnd
  } event_e;

  // Huffman tables 0 to 3 are for DC, 4 to 7 for AC.
  typedef struct packed {
    event_e kind;
    logic [2:0] number;
    logic [7:0] index;
    logic [4:0] length;
    logic [15:0] code;
    logic [15:0] value;
  } table_event_t;

  // One component of a scan.
  typedef struct packed {
    logic [1:0] plane;
    logic [2:0] h;
    logic [2:0] v;
    logic [1:0] quant;
    logic [1:0] dc;
    logic [1:0] ac;
  } item_t;

  typedef struct packed {
    logic lossless;
    logic [4:0] precision;
    logic [15:0] height;
    logic [15:0] width;
    logic [2:0] h_max;
    logic [2:0] v_max;
    logic [3:0][2:0] h;
    logic [3:0][2:0] v;
    logic [15:0] interval;
    logic [2:0] items;
    logic [4:0] blocks;
    logic [2:0] predictor;
    logic [3:0] point_transform;
    item_t [3:0] item;
  } frame_t;

  typedef struct packed {
    logic scan;
    logic row;
    logic mcu;
  } ends_t;

  typedef struct packed {
    logic [1:0] v;
    logic [1:0] h;
    logic [1:0] ac;
    logic [1:0] dc;
    logic [1:0] item;
    logic interval_end;
    ends_t ends;
  } tag_t;

  // Zero, or `valid` with the block's ends.
  typedef struct packed {
    logic  valid;
    ends_t ends;
  } control_t;

  // `total` is the length of code and amplitude together, or zero if the code is longer than eight bits.
  typedef struct packed {
    logic end_of_block;
    logic [3:0] run;
    logic [3:0] size;
    logic [4:0] total;
  } entry_t;

  typedef struct packed {
    logic valid;
    logic signed [15:0] value;
    logic [5:0] index;
    logic last;
    tag_t tag;
  } symbol_t;

  // A lossless sample, or its difference from the prediction.
  typedef struct packed {
    tag_t tag;
    logic [15:0] value;
  } sample_t;

  // Where one item of a group of MCUs lies in the plane reader's buffer.
  typedef struct packed {
    logic beyond;  // all of it is to the right of the plane's extent
    logic [2:0] last_lane;
    logic [4:0] last_word;
    logic [9:0] position;
  } patch_t;

  // Travels with a block through the encoder, or is zero. A filler completes an MCU at the frame's edge, and is
  // coded as libjpeg codes it: with the DC of the block before, and no AC.
  typedef struct packed {
    logic valid;
    logic scan_end;
    logic interval_end;
    logic filler;
    logic [1:0] item;
  } block_t;

  typedef struct packed {
    logic [15:0] quantiser;
    logic negative;
    logic [15:0] halves;  // the magnitude, in halves of the true coefficient
  } cell_t;

  // A token that has no value yet, or zero.
  typedef struct packed {
    logic valid;
    logic scan_end;
    logic interval_end;
    logic [2:0] number;
    logic [3:0] run;
    logic minus;
    logic blank;  // the value is zero, whatever the cell holds
    logic [1:0] item;
  } note_t;

  // What the Huffman coder takes in a cycle, or zero. The ends mark the last token of each; the scan's wins.
  // The value -32768 stands for the lossless difference 32768, which has no amplitude bits.
  typedef struct packed {
    logic valid;
    logic scan_end;
    logic interval_end;
    logic [2:0] number;
    logic [3:0] run;
    logic signed [15:0] value;
  } token_t;

  typedef struct packed {
    logic valid;
    logic scan_end;
    logic interval_end;
    logic [4:0] length;
    logic [30:0] bits;  // first bit highest
  } code_t;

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

  function automatic activity_t stage_activity(int stage, logic busy, logic blocked);
    return activity_t'({blocked, busy}) << (2 * stage);
  endfunction

  function automatic logic [3:0] count_ones(logic [7:0] bits);
    count_ones = '0;
    for (int i = 0; i < 8; i++) count_ones += 4'(bits[i]);
  endfunction

  // A factor is 0 to 4, so one adder does.
  function automatic logic [17:0] times(logic [15:0] value, logic [2:0] factor);
    return factor[2] ? {value, 2'b0} : (factor[1] ? 18'(value) << 1 : '0) + (factor[0] ? 18'(value) : '0);
  endfunction

  function automatic table_event_t only_if(logic wanted, table_event_t table_event);
    only_if = table_event;
    if (!wanted) only_if.kind = EventNone;
  endfunction

  function automatic logic is_restart(logic [7:0] marker);
    return (marker & 8'hF8) == 8'hD0;
  endfunction
endpackage
