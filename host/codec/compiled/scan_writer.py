"""Writes coefficients as scans, a band at a time, and recodes what an engine wrote."""

from collections.abc import Iterable, Sequence

import numpy as np

from jpegchip.driver.markers import Frame, HuffmanTable, Scan, ScanComponent
from jpegchip.host.base.errors import FormatError
from jpegchip.host.codec.compiled import huffman_encoder
from jpegchip.host.codec.compiled.arithmetic_encoder import ArithmeticEncoder
from jpegchip.host.codec.compiled.blocks import Blocks, Words, first_places
from jpegchip.host.codec.compiled.outcomes import FULL
from jpegchip.host.codec.compiled.scan_layout import ScanLayout, scan_layout
from jpegchip.host.codec.compiled.scan_reader import read_blocks
from jpegchip.host.codec.compiled.state import COUNT, MCU, POSITION, STATE_SIZE
from jpegchip.host.codec.frame_settings import Coded, FrameSettings
from jpegchip.host.jpeg.datastream import Parser
from jpegchip.host.jpeg.huffman_tables import encoding_arrays, optimal_table
from jpegchip.host.jpeg.rules import MAX_SCAN_COMPONENTS, MAX_UNITS_IN_MCU

_BUFFER_BYTES = 1 << 16
_TOO_LARGE = "a coefficient is too large for the sample precision"


def sequential_scans(frame: Frame) -> list[Scan]:
    """One scan where JPEG allows it, else one a component. All components but the first share tables."""
    components = [ScanComponent(c.id, min(i, 1), min(i, 1)) for i, c in enumerate(frame.components)]
    if len(components) <= MAX_SCAN_COMPONENTS and first_places(frame)[-1] <= MAX_UNITS_IN_MCU:
        return [Scan(tuple(components))]
    return [Scan((component,)) for component in components]


def new_counts() -> Words:
    """Symbol counts by table row, for `ScanWriter.count` and `optimal_tables`."""
    return np.zeros((8, 256), np.int64)


def optimal_tables(counts: Words) -> list[HuffmanTable]:
    """A table for each row that was counted, in the order in which libjpeg writes them."""
    rows = (row for slot in range(4) for row in (slot, slot + 4) if counts[row].any())
    return [optimal_table(*divmod(row, 4), counts[row].tolist()) for row in rows]


class ScanWriter:
    """Takes a frame's MCU rows from the top, either to `write` one scan's data or to `count` its symbols.

    The frame's columns begin at `blocks[:, left]`, and rows past its last are ignored. A Huffman scan must be
    sequential; an arithmetic one may be of any process, and has no use for tables.
    """

    def __init__(self, frame: Frame, scan: Scan, restart: int = 0) -> None:
        self._layout = scan_layout(frame, scan, restart)
        self._columns, self._mcu_shape = frame.mcu_grid[1], (first_places(frame)[-1], frame.unit**2)
        self._state = np.zeros(STATE_SIZE, np.int64)
        self._next_row = 0
        self._arithmetic = ArithmeticEncoder() if frame.arithmetic else None

    def _advance(self, blocks: Blocks, left: int) -> ScanLayout:
        if blocks.shape[2:] != self._mcu_shape or not 0 <= left <= blocks.shape[1] - self._columns:
            raise ValueError(f"blocks of shape {blocks.shape} do not fit the frame")
        self._next_row += len(blocks)
        return self._layout.within(self._next_row - len(blocks), len(blocks))

    def count(self, blocks: Blocks, counts: Words, left: int = 0) -> None:
        layout = self._advance(blocks, left)
        if huffman_encoder.count_symbols(np.ascontiguousarray(blocks), left, layout, self._state, counts):
            raise FormatError(_TOO_LARGE)

    def write(self, blocks: Blocks, tables: Sequence[HuffmanTable], left: int = 0) -> bytes:
        """The next bytes of the scan; with the frame's last row, all that remain."""
        state, layout, first_mcu = self._state, self._advance(blocks, left), int(self._state[MCU])
        blocks, total = np.ascontiguousarray(blocks), self._layout.rows * layout.columns
        if self._arithmetic:
            data, status = self._arithmetic.encode(blocks, left, layout, state, total)
            if status:
                raise FormatError(_TOO_LARGE)
            return data
        codes, out = encoding_arrays(tuple(tables)), np.empty(_BUFFER_BYTES, np.uint8)
        parts, status = [], FULL
        while status == FULL:
            status = huffman_encoder.encode(blocks, left, codes, layout, first_mcu, state, out)
            parts.append(out[: state[POSITION]].tobytes())
        if status:
            raise FormatError(f"{_TOO_LARGE}, or has no Huffman code")
        if state[MCU] == total:
            parts.append(out[: huffman_encoder.flush(state, out)].tobytes())
            state[COUNT] = 0
        return b"".join(parts)


def blocks_of(settings: FrameSettings, coded: Coded) -> Blocks:
    return read_blocks(Parser().parse(settings.datastream(coded)))


def frame_writer(settings: FrameSettings) -> ScanWriter:
    return ScanWriter(settings.frame, settings.scan, settings.restart)


def frame_tables(settings: FrameSettings, bands: Iterable[Blocks]) -> tuple[HuffmanTable, ...]:
    """The tables that the settings call for. The bands are read only if the tables are fitted to them."""
    if not settings.fitted:
        return settings.example_tables
    counter, counts = frame_writer(settings), new_counts()
    for band in bands:
        counter.count(band, counts)
    return tuple(optimal_tables(counts))


def code_blocks(settings: FrameSettings, blocks: Blocks) -> Coded:
    tables = frame_tables(settings, [blocks])
    return Coded(tables, frame_writer(settings).write(blocks, tables))
