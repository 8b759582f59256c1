"""Progressive coding of coefficients (T.81 G.1), in libjpeg's scans. Imports Numba."""

from collections.abc import Iterator

import numpy as np

from jpegchip.driver.markers import Scan
from jpegchip.host.codec.compiled.blocks import Blocks, Words
from jpegchip.host.codec.compiled.huffman_encoder import (
    NO_SYMBOL,
    RESTART,
    Tokens,
    code_tokens,
    size_of,
    token,
)
from jpegchip.host.codec.compiled.jit import compiled, inlined
from jpegchip.host.codec.compiled.scan_layout import DC_ROW, PLACE, PREDICTOR, ScanLayout, scan_layout
from jpegchip.host.codec.compiled.scan_writer import ScanWriter
from jpegchip.host.codec.frame_settings import Coded, FrameSettings
from jpegchip.host.jpeg.huffman_tables import SIXTEEN_ZEROS
from jpegchip.host.jpeg.rules import AC, DC, scan_header, table_bytes

_LONGEST_RUN = 0x7FFF  # of blocks that one EOBn symbol covers
_MOST_CORRECTIONS = 937  # libjpeg ends a run once it holds more correction bits
_SPARE_TOKENS = 6  # of a block, beyond one a coefficient

# (component, Ss, Se, Ah, Al). None is every component: together for DC, in turn for AC.
Script = tuple[tuple[int | None, int, int, int, int], ...]
# fmt: off
_YCBCR_SCRIPT: Script = (
    (None, 0, 0, 0, 1), (0, 1, 5, 0, 2), (2, 1, 63, 0, 1), (1, 1, 63, 0, 1), (0, 6, 63, 0, 2),
    (0, 1, 63, 2, 1), (None, 0, 0, 1, 0), (2, 1, 63, 1, 0), (1, 1, 63, 1, 0), (0, 1, 63, 1, 0),
)
_PLAIN_SCRIPT: Script = (
    (None, 0, 0, 0, 1), (None, 1, 5, 0, 2), (None, 6, 63, 0, 2),
    (None, 1, 63, 2, 1), (None, 0, 0, 1, 0), (None, 1, 63, 1, 0),
)
# fmt: on


def _scans(settings: FrameSettings) -> Iterator[Scan]:
    components = settings.scan.components
    for index, ss, se, ah, al in _YCBCR_SCRIPT if settings.ycbcr else _PLAIN_SCRIPT:
        if ss == 0:
            used = (c._replace(dc_table=0 if ah else c.dc_table, ac_table=0) for c in components)
            yield Scan(tuple(used), ss, se, ah, al)
        else:
            chosen = components if index is None else components[index : index + 1]
            yield from (Scan((c._replace(dc_table=0),), ss, se, ah, al) for c in chosen)


def encode(settings: FrameSettings, blocks: Blocks) -> Iterator[bytes]:
    """All between SOI and EOI."""
    frame = settings.frame
    yield table_bytes(settings.quant_tables) + frame.to_bytes()
    for number, scan in enumerate(_scans(settings)):
        if frame.arithmetic:
            coded = Coded((), ScanWriter(frame, scan, settings.restart).write(blocks, ()))
        else:
            coded = _huffman_scan(blocks, scan, scan_layout(frame, scan, settings.restart))
        yield (
            table_bytes(coded.tables)
            + scan_header(frame, scan, 0 if number else settings.restart)
            + coded.data
        )


def _huffman_scan(blocks: Blocks, scan: Scan, layout: ScanLayout) -> Coded:
    room = layout.rows * layout.columns * len(layout.units) * (scan.se - scan.ss + 1 + _SPARE_TOKENS)
    tokens = np.empty(room, np.uint32)
    if scan.ss:
        count = _ac_tokens(blocks, layout, scan.components[0].ac_table << 8, tokens)
    else:
        count = _dc_tokens(blocks, layout, np.zeros(4, np.int64), tokens)
    return code_tokens(tokens[:count], AC if scan.ss else DC)


@compiled
def _dc_tokens(blocks: Blocks, layout: ScanLayout, last: Words, tokens: Tokens) -> int:
    interval, (_, _, refining, shift) = layout.interval, layout.progression
    count = 0
    for mcu in range(blocks.shape[0] * blocks.shape[1]):
        if interval and mcu and mcu % interval == 0:
            tokens[count] = token(RESTART, 0, 0)
            count += 1
            last[:] = 0
        for unit in layout.units:
            value = blocks[mcu // blocks.shape[1], mcu % blocks.shape[1], unit[PLACE], 0] >> shift
            step = value - last[unit[PREDICTOR]]
            last[unit[PREDICTOR]] = 0 if layout.differential else value
            size = size_of(step)
            first = token(unit[DC_ROW] << 8 | size, size, step - (step < 0))
            tokens[count] = token(NO_SYMBOL, 1, value) if refining else first
            count += 1
    return count


@inlined
def _corrections(tokens: Tokens, count: int, bits: int, size: int) -> int:
    while size:
        part = min(size, 16)
        size -= part
        tokens[count] = token(NO_SYMBOL, part, bits >> size)
        count += 1
    return count


@compiled
def _ac_tokens(blocks: Blocks, layout: ScanLayout, base: int, tokens: Tokens) -> int:
    """The EOBn token of a run of blocks is written when the run begins, and again as it grows."""
    rows, columns, h, v, units, interval = layout[:6]
    place, (start, end, refining, shift) = units[0, PLACE], layout.progression
    count = run = run_token = run_corrections = 0
    for mcu in range(rows * columns):
        if interval and mcu and mcu % interval == 0:
            tokens[count] = token(RESTART, 0, 0)
            count, run = count + 1, 0
        y, x = divmod(mcu, columns)
        block = blocks[y // v, x // h, place + y % v * h + x % h]
        last_new = zeros = bits = held = 0
        for k in range(start, end + 1):
            magnitude = abs(block[k]) >> shift
            last_new = k if magnitude == 1 or (magnitude and not refining) else last_new
        for k in range(start, end + 1):
            magnitude = abs(block[k]) >> shift
            if magnitude == 0:
                zeros += 1
                continue
            while zeros > 15 and k <= last_new:
                tokens[count] = token(base | SIXTEEN_ZEROS, 0, 0)
                count = _corrections(tokens, count + 1, bits, held)
                zeros, held = zeros - 16, 0
            if refining and magnitude > 1:
                bits, held = bits << 1 | magnitude & 1, held + 1
                continue
            size = size_of(magnitude)
            tokens[count] = token(base | zeros << 4 | size, size, ~magnitude if block[k] < 0 else magnitude)
            count = _corrections(tokens, count + 1, bits, held)
            zeros = held = run = 0
        if zeros or held:
            if run == 0:
                run_token, run_corrections, count = count, 0, count + 1
            run, run_corrections = run + 1, run_corrections + held
            size = size_of(run) - 1
            tokens[run_token] = token(base | size << 4, size, run)
            count = _corrections(tokens, count, bits, held)
            if run == _LONGEST_RUN or run_corrections > _MOST_CORRECTIONS:
                run = 0
    return count
