"""The chip in SystemVerilog, with its simulators, testbench and synthesis flow."""
