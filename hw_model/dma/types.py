"""The clients of the two masters, and what the DMA's queues hold; the twin is jpegchip_dma_pkg.sv."""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.hdl.bundles import Bit

# A client's number is also its AXI id, and its bit wherever there is one for each client. Each further lane
# has the number after the lane before, so a chip with several has no encoder and no colour engine.
CLIENTS = 4
READ_RING, READ_GATHER, READ_PLANES, READ_COLOUR = range(CLIENTS)
WRITE_RING, WRITE_CODEC, WRITE_COLOUR = range(3)


class WriteBurst(NamedTuple):
    """A write burst whose data is all queued."""

    length: Annotated[int, 5]
    start: Annotated[int, 29]


class SpareWords(NamedTuple):
    """The words of a 128-bit read burst that nobody asked for."""

    last: Bit
    first: Bit
