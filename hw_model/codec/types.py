"""What describes a block of a scan, in either direction; the twin is jpegchip_codec_pkg.sv."""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.hdl.bundles import Bit


class BlockEnds(NamedTuple):
    """What ends with a block."""

    scan: Bit
    row: Bit  # of MCUs
    mcu: Bit


class BlockTag(NamedTuple):
    """The sequencer's description of one block, or of one sample in a lossless scan."""

    v: Annotated[int, 2]  # its place among its component's blocks in the MCU
    h: Annotated[int, 2]
    ac: Annotated[int, 2]  # its Huffman tables
    dc: Annotated[int, 2]
    item: Annotated[int, 2]  # its component's place in the scan
    interval_end: Bit
    ends: BlockEnds


class TableEvent(NamedTuple):
    """One step in the definition of a table. table_parser.py lists the kinds."""

    kind: Annotated[int, 3]
    number: Annotated[int, 3]  # Huffman tables 0 to 3 are for DC, 4 to 7 for AC
    index: Annotated[int, 8]  # type: ignore[assignment]
    length: Annotated[int, 5]
    code: Annotated[int, 16]
    value: Annotated[int, 16]


class Running(NamedTuple):
    """The blocks that work on a scan, or zero outside one."""

    twelve_bit: Bit
    lossless: Bit
    block_coder: Bit
    encoder: Bit
    pixel_stage: Bit
    plane_writer: Bit
    idct: Bit
    decoder: Bit
    scan: Bit
