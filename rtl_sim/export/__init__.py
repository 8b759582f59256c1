"""A build as files for other people's tools: Verilog-2005, an AXI wrapper and the C header."""
