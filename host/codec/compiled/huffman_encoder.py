"""Huffman encoding, compiled: of a sequential scan's coefficients (T.81 F.1.2), or of a list of tokens.

A token is one 32-bit word: a symbol of one of two tables, then up to 16 further bits. Progressive and
lossless scans are made into tokens first, because their tables are always fitted to them.
"""

import numpy as np
from numpy.typing import NDArray

from jpegchip.host.codec.compiled.blocks import Blocks, Octets, Words, at
from jpegchip.host.codec.compiled.jit import compiled, inlined, leading_zeros, trailing_zeros
from jpegchip.host.codec.compiled.outcomes import BAD_SIZE, DONE, FULL, NO_CODE
from jpegchip.host.codec.compiled.scan_layout import AC_ROW, DC_ROW, PLACE, PREDICTOR, ScanLayout
from jpegchip.host.codec.compiled.state import BITS, COUNT, MCU, POSITION, PREDICTIONS
from jpegchip.host.codec.frame_settings import Coded
from jpegchip.host.jpeg.huffman_tables import (
    END_OF_BLOCK,
    SIXTEEN_ZEROS,
    encoding_arrays,
    optimal_table,
    table_row,
)

MCU_ROOM = 10 * 64 * 8 + 32  # bytes: ten blocks of 31-bit symbols, every byte stuffed, and a marker

Codes = NDArray[np.int32]
Tokens = NDArray[np.uint32]
# Where a token's symbol and the number of its further bits begin. Slot 1's symbols begin at 256.
SYMBOL, SIZE = 21, 16
NO_SYMBOL, RESTART = 512, 513
_TOKEN_ROOM = 8  # bytes: 32 bits, all stuffed
_CHUNK = 1 << 20  # tokens counted at a time

Writer = tuple[int, int, int]  # next byte; bits; how many of the low ones are not yet written


@inlined
def _drain(out: Octets, writer: Writer) -> Writer:
    position, bits, count = writer
    while count >= 8:
        count -= 8
        out[at(position)] = bits >> count & 0xFF
        out[at(position + 1)] = 0
        position += 2 if bits >> count & 0xFF == 0xFF else 1
    return position, bits, count


@inlined
def _put(out: Octets, writer: Writer, value: int, size: int) -> Writer:
    """Appends up to 32 bits."""
    position, bits, count = writer[0], writer[1] << size | value, writer[2] + size
    if count < 32:
        return position, bits, count
    word = bits >> count - 32 & 0xFFFFFFFF
    if word & 0x80808080 & ~(word + 0x01010101):  # it may hold an 0xFF
        return _drain(out, (position, bits, count))
    for byte in range(4):
        out[at(position + byte)] = word >> 24 - 8 * byte & 0xFF
    return position + 4, bits, count - 32


@inlined
def _align(out: Octets, writer: Writer) -> Writer:
    spare = -writer[2] & 7
    return _drain(out, _put(out, writer, (1 << spare) - 1, spare))


@inlined
def _put_restart(out: Octets, writer: Writer, number: int) -> Writer:
    position = _align(out, writer)[0]
    out[position], out[position + 1] = 0xFF, 0xD0 + (number & 7)
    return position + 2, 0, 0


@inlined
def _nonzero_ac(block: Blocks) -> int:
    """Bit k - 1 is set where coefficient k is not zero."""
    low = high = np.int32(0)
    for k in range(32):
        low = np.int32(low | np.int32(block[k] != 0) << k)
        high = np.int32(high | np.int32(block[k + 32] != 0) << k)
    return int((np.int64(high) & 0xFFFFFFFF) << 31 | (np.int64(low) & 0xFFFFFFFF) >> 1)


@inlined
def size_of(value: int) -> int:
    """The bits of its magnitude."""
    return int(64 - leading_zeros(abs(value)))


@inlined
def _put_coded(out: Octets, writer: Writer, entry: int, value: int, size: int) -> Writer:
    """A code, and then `size` bits of the value, less one if it is negative."""
    further = value + (value >> 63) & (1 << size) - 1
    return _put(out, writer, entry >> 8 << size | further, (entry & 255) + size)


@compiled
def encode(
    blocks: Blocks, left: int, codes: Codes, layout: ScanLayout, first_mcu: int, state: Words, out: Octets
) -> int:
    """Codes rows of a scan from `blocks[:, left:]`, which begin at its MCU `first_mcu`, into `out`.

    After FULL, empty `out` and call again with the same arguments.
    """
    rows, columns, h, v, units, interval = layout[:6]
    writer = 0, state[BITS], state[COUNT]
    status, mcu = DONE, state[MCU]
    y, x = divmod(mcu - first_mcu, columns)
    while y < rows and status == DONE:
        if writer[0] + MCU_ROOM > out.size:
            status = FULL
            break
        if interval and mcu and mcu % interval == 0:
            writer = _put_restart(out, writer, mcu // interval - 1)
            state[PREDICTIONS:] = 0
        cell, shift = (
            (blocks[y, left + x], 0) if h * v == 1 else (blocks[y // v, left + x // h], y % v * h + x % h)
        )
        for unit in range(len(units)):
            block = cell[units[unit, PLACE] + shift]
            value = block[0] - state[PREDICTIONS + units[unit, PREDICTOR]]
            state[PREDICTIONS + units[unit, PREDICTOR]] = 0 if layout.differential else block[0]
            size = size_of(value)
            entry = codes[units[unit, DC_ROW], size]
            if entry == 0 or size > 15:
                status = NO_CODE
                break
            writer = _put_coded(out, writer, entry, value, size)
            ac, pending, done = codes[units[unit, AC_ROW]], _nonzero_ac(block), 0
            while pending:
                k = trailing_zeros(pending) + 1
                pending &= pending - 1
                run, done = k - done - 1, k
                while run > 15:
                    writer = _put_coded(out, writer, ac[SIXTEEN_ZEROS], 0, 0)
                    status = status if ac[SIXTEEN_ZEROS] else NO_CODE
                    run -= 16
                value = int(np.int64(block[at(k)]))
                size = size_of(value)
                entry = ac[at(run << 4 | size & 15)]
                if entry == 0 or size > 15:
                    status = NO_CODE
                    break
                writer = _put_coded(out, writer, entry, value, size)
            if done < 63:
                writer = _put_coded(out, writer, ac[END_OF_BLOCK], 0, 0)
                status = status if ac[END_OF_BLOCK] else NO_CODE
        mcu += 1
        y, x = (y, x + 1) if x + 1 < columns else (y + 1, 0)
    state[POSITION], state[BITS], state[COUNT] = writer
    state[MCU] = mcu
    return status


@compiled
def flush(state: Words, out: Octets) -> int:
    """Writes the last bits of a scan and gives their length in bytes."""
    return _align(out, (0, state[BITS], state[COUNT]))[0]


@compiled
def count_symbols(blocks: Blocks, left: int, layout: ScanLayout, state: Words, counts: Words) -> int:
    """Adds to `counts`, by table row and symbol, what `encode` would write."""
    rows, columns, h, v, units, interval = layout[:6]
    for y in range(rows):
        for x in range(columns):
            if interval and state[MCU] % interval == 0:
                state[PREDICTIONS:] = 0
            state[MCU] += 1
            for unit in range(len(units)):
                block = blocks[y // v, left + x // h, units[unit, PLACE] + y % v * h + x % h]
                size = size_of(block[0] - state[PREDICTIONS + units[unit, PREDICTOR]])
                state[PREDICTIONS + units[unit, PREDICTOR]] = 0 if layout.differential else block[0]
                if size > layout.precision + 3:
                    return BAD_SIZE
                counts[units[unit, DC_ROW], size] += 1
                ac, pending, done = counts[units[unit, AC_ROW]], _nonzero_ac(block), 0
                while pending:
                    k = trailing_zeros(pending) + 1
                    pending &= pending - 1
                    run, done = k - done - 1, k
                    size = size_of(int(np.int64(block[at(k)])))
                    if size > layout.precision + 2:
                        return BAD_SIZE
                    if run > 15:
                        ac[SIXTEEN_ZEROS] += run >> 4
                    ac[at((run & 15) << 4 | size)] += 1
                ac[END_OF_BLOCK] += done < 63
    return DONE


@inlined
def token(symbol: int, size: int, bits: int) -> int:
    return symbol << SYMBOL | size << SIZE | bits & 0xFFFF


def code_tokens(tokens: Tokens, kind: int) -> Coded:
    """Codes them with tables of this kind, DC or AC, that are made for them."""
    chunks = [tokens[start : start + _CHUNK] for start in range(0, len(tokens), _CHUNK)]
    counts = np.sum([np.bincount(chunk >> SYMBOL, minlength=RESTART + 1) for chunk in chunks], axis=0)
    by_slot = enumerate(counts[:NO_SYMBOL].reshape(2, -1))
    tables = tuple(optimal_table(kind, slot, row.tolist()) for slot, row in by_slot if row.any())
    first = table_row(kind, 0)
    codes = np.append(encoding_arrays(tables)[first : first + 2], np.int32(0))
    out = np.empty(_TOKEN_ROOM * (len(tokens) + 1), np.uint8)  # only the part that is written takes memory
    return Coded(tables, out[: _pack(tokens, codes, out)].tobytes())


@compiled
def _pack(tokens: Tokens, codes: Codes, out: Octets) -> int:
    writer, restarts = (0, 0, 0), 0
    for index in range(len(tokens)):
        word = int(np.int64(tokens[index]))
        if word >> SYMBOL == RESTART:
            writer, restarts = _put_restart(out, writer, restarts), restarts + 1
        else:
            writer = _put_coded(out, writer, codes[at(word >> SYMBOL)], word, word >> SIZE & 31)
    return _align(out, writer)[0]
