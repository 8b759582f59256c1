"""The AXI4 master and the blocks that feed it."""
