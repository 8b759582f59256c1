"""Reads the entropy-coded data of a datastream, strictly: damage is a FormatError with its offset."""

from typing import NamedTuple

import numpy as np

from jpegchip.driver import markers
from jpegchip.driver.errors import Damage
from jpegchip.driver.markers import HuffmanTable, QuantTable
from jpegchip.host.base.errors import FormatError, UnsupportedError
from jpegchip.host.codec.compiled import huffman_decoder
from jpegchip.host.codec.compiled.arithmetic_decoder import REGISTERS, decode_arithmetic
from jpegchip.host.codec.compiled.arithmetic_statistics import BINS
from jpegchip.host.codec.compiled.blocks import Blocks, Words, new_blocks
from jpegchip.host.codec.compiled.outcomes import CAUSES, TRUNCATED
from jpegchip.host.codec.compiled.scan_layout import scan_layout
from jpegchip.host.codec.compiled.state import MCU, POSITION, STATE_SIZE, SURPLUS
from jpegchip.host.codec.external import needs_extra
from jpegchip.host.jpeg.datastream import CodedScan, Datastream
from jpegchip.host.jpeg.huffman_tables import decoding_arrays, table_row
from jpegchip.host.jpeg.rules import AC, DC, DEFAULT_CONDITIONING, QUANT

BAND_BYTES = 1 << 20  # of coefficients: a band this small stays in the processor's cache
MAX_HELD_BYTES = 1 << 32  # of coefficients, for a progressive frame, which must be held whole


class ScanReader:
    """Decodes one scan from the top, with the decoder that its frame calls for."""

    def __init__(self, stream: Datastream, scan: CodedScan) -> None:
        self.frame = stream.frame
        self.scan = scan
        self.layout = scan_layout(stream.frame, scan.header, scan.restart_interval)
        self.data = np.frombuffer(memoryview(stream.data).toreadonly(), np.uint8, scan.end)
        self.state = np.zeros(STATE_SIZE, np.int64)
        self.state[POSITION] = scan.start
        if self.frame.arithmetic:
            self.conditioning = _conditioning(scan)
            self.coder = np.zeros(REGISTERS, np.int64)
            self.bins = np.zeros(BINS, np.uint8)
        else:
            found = (scan.tables.get((kind, slot)) for kind in (DC, AC) for slot in range(4))
            self.tables = decoding_arrays(tuple(t if isinstance(t, HuffmanTable) else None for t in found))

    @property
    def position(self) -> int:
        if self.frame.arithmetic:
            return int(self.state[POSITION])
        return huffman_decoder.consumed(self.data, self.state)

    def read(self, first_row: int, blocks: Blocks) -> None:
        data, layout, state = self.data, self.layout.within(first_row, len(blocks)), self.state
        if self.frame.arithmetic:
            status = decode_arithmetic(data, self.conditioning, layout, state, blocks, self.coder, self.bins)
        elif self.frame.lossless:
            status = huffman_decoder.decode_differences(data, self.tables, layout, state, blocks)
        elif self.frame.progressive:
            status = huffman_decoder.decode_progressive(data, self.tables, layout, state, blocks)
        else:
            status = huffman_decoder.decode_sequential(data, self.tables, layout, state, blocks)
        if status:
            cause = f"{CAUSES[status]} after {state[MCU]} of {self.layout.rows * layout.columns} MCUs"
            damage: Damage | None = "cut short" if status == TRUNCATED else None
            raise FormatError(cause, offset=self.position, damage=damage)


def _conditioning(scan: CodedScan) -> Words:
    """The values of the DAC marker segments, or their defaults, by table row (T.81 B.2.4.3)."""
    values = np.repeat(np.array(DEFAULT_CONDITIONING, np.int64), 4)
    for marker in markers.walk(scan.conditioning):
        body = scan.conditioning[marker.start : marker.end]
        for name, value in zip(body[::2], body[1::2], strict=False):
            kind, slot = divmod(name, 16)
            if kind > AC or slot > 3 or not (1 <= value <= 63 if kind else value & 15 <= value >> 4):
                raise FormatError("an arithmetic conditioning table is malformed", offset=scan.start)
            values[table_row(kind, slot)] = value
    return values


def _check_coverage(stream: Datastream) -> None:
    """Refuses a frame that its scans cannot fill, before anything is allocated for it."""
    frame = stream.frame
    # The lowest bit sent of each coefficient. In a sequential frame the first stands for all.
    known_from = [[-1] * (64 if frame.progressive else 1) for _ in frame.components]
    for scan in stream.scans:
        header = scan.header
        for index in scan.indices:
            known = known_from[index][header.ss : header.se + 1]
            if set(known) != {header.ah or -1} or (header.ss and known_from[index][0] < 0):
                raise FormatError("the progressive scans are out of order", offset=scan.start)
            known_from[index][header.ss : header.se + 1] = [header.al] * len(known)
        layout = scan_layout(frame, header, scan.restart_interval)
        mcus, size = layout.rows * layout.columns, scan.end - scan.start
        if not frame.arithmetic and header.ss == 0 and mcus * len(layout.units) > 8 * size:
            cause = f"the data ends: {size} bytes cannot hold {mcus} MCUs"
            raise FormatError(cause, offset=scan.end, damage="cut short")
    for index, bits in enumerate(known_from):
        if bits[0] < 0:
            cause = f"the data ends before the scan of component {index}"
            raise FormatError(cause, offset=len(stream.data), damage="cut short")


class Leftovers(NamedTuple):
    """The bytes that no MCU needed."""

    of_scans: list[range]  # their offsets at the end of each scan; mostly there are none
    before_restart: int | None  # the offset of the first that stand before a restart marker


class CoefficientReader:
    """Gives a frame's MCU rows from the top. It holds none of them unless the frame is progressive."""

    def __init__(self, stream: Datastream) -> None:
        self.stream, frame = stream, stream.frame
        if needs_extra(frame):
            raise UnsupportedError(f"{frame.process} JPEG cannot be read as one set of DCT coefficients")
        if not frame.lossless:
            _check_coverage(stream)
        self.rows, self.columns = frame.mcu_grid
        self._row_bytes = new_blocks(frame, 1, 1).nbytes * self.columns
        self._scans = [ScanReader(stream, scan) for scan in stream.scans]
        self._next_row = 0
        self._whole: Blocks | None = None
        if frame.progressive:
            if self.rows * self._row_bytes > MAX_HELD_BYTES:
                limit = f"the limit of {MAX_HELD_BYTES >> 30} GiB"
                raise UnsupportedError(f"the coefficients of the progressive frame exceed {limit}")
            self._whole = new_blocks(frame, self.rows, self.columns)
            for scan in self._scans:
                scan.read(0, self._whole)

    @property
    def band_rows(self) -> int:
        """A good number of rows to `read` at a time."""
        return max(1, BAND_BYTES // self._row_bytes)

    def read(self, count: int) -> Blocks:
        """The next `count` MCU rows, or those that are left. Blocks that no scan codes are zero."""
        count = min(count, self.rows - self._next_row)
        if self._whole is not None:
            self._next_row += count
            return self._whole[self._next_row - count : self._next_row]
        blocks = new_blocks(self.stream.frame, count, self.columns)
        self.read_into(blocks)
        return blocks

    def read_into(self, blocks: Blocks) -> None:
        """As `read`, into rows of zeros that are as wide as the frame."""
        if self._whole is not None:
            blocks[...] = self.read(len(blocks))
            return
        for scan in self._scans:
            scan.read(self._next_row, blocks)
        self._next_row += len(blocks)

    def finish(self) -> Leftovers:
        """Reads the rows that are left for the sake of their errors."""
        while self._next_row < self.rows:
            self.read(self.band_rows)
        ends = [range(reader.position, reader.scan.end) for reader in self._scans]
        surpluses = (int(reader.state[SURPLUS]) for reader in self._scans)
        return Leftovers(ends, next(filter(None, surpluses), None))


def read_blocks(stream: Datastream) -> Blocks:
    reader = CoefficientReader(stream)
    return reader.read(reader.rows)


def quant_tables(stream: Datastream) -> list[QuantTable]:
    """Each component's table, as it stood when its first scan began. Each must have a scan."""
    found: dict[int, QuantTable] = {}
    for scan in stream.scans:
        for index in scan.indices:
            table = scan.tables.get((QUANT, stream.frame.components[index].quant_table))
            if isinstance(table, QuantTable):
                found.setdefault(index, table)
    return [found[index] for index in sorted(found)]
