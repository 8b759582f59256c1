"""Arithmetic decoding of DCT scans to coefficients (T.81 annex D, F.2.4 and G.1.3), compiled.

An encoder may drop the zero bytes at the end of a scan, so data that is cut short cannot be told from data
that is whole. Only impossible values and wrong restart markers show damage.
"""

import numpy as np

from jpegchip.host.codec.compiled.arithmetic_statistics import (
    DC_SIZES,
    ESTIMATES,
    FIXED,
    HIGH_AC_SIZES,
    LOW_AC_SIZES,
    ROW_BINS,
    TO_BITS,
    forget,
)
from jpegchip.host.codec.compiled.blocks import Blocks, Octets, Words
from jpegchip.host.codec.compiled.jit import compiled
from jpegchip.host.codec.compiled.outcomes import BAD_RESTART, BAD_RUN, BAD_SIZE, DONE, TRUNCATED
from jpegchip.host.codec.compiled.scan_layout import AC_ROW, DC_ROW, PLACE, PREDICTOR, Progression, ScanLayout
from jpegchip.host.codec.compiled.state import MCU, POSITION

# The coder's registers; then the last DC value and the DC context of each of the scan's components.
NEXT_BYTE, CODE, INTERVAL, SPARE_BITS, LAST_DC = range(5)
DC_CONTEXT = LAST_DC + 4
REGISTERS = DC_CONTEXT + 4
INVALID = 1 << 20


@compiled
def _reset(coder: Words, bins: Octets, position: int) -> None:
    coder[:] = 0
    coder[NEXT_BYTE], coder[SPARE_BITS] = position, -16
    forget(bins)


@compiled
def _decide(data: Octets, coder: Words, bins: Octets, index: int) -> int:
    while coder[INTERVAL] < 0x8000:
        coder[SPARE_BITS] -= 1
        if coder[SPARE_BITS] < 0:
            position = coder[NEXT_BYTE]
            coder[CODE] <<= 8
            if position < data.size and data[position] != 0xFF:
                coder[CODE] |= data[position]
                coder[NEXT_BYTE] += 1
            elif position + 1 < data.size and data[position + 1] == 0:
                coder[CODE] |= 0xFF
                coder[NEXT_BYTE] += 2
            coder[SPARE_BITS] += 8
            if coder[SPARE_BITS] < 0:  # the two bytes that start a scan
                coder[SPARE_BITS] += 1
                coder[INTERVAL] = 0x8000 if coder[SPARE_BITS] == 0 else 0
        coder[INTERVAL] <<= 1
    state, likely = divmod(int(np.int64(bins[index])), 2)
    estimate = ESTIMATES[state, 0]
    coder[INTERVAL] -= estimate
    if coder[CODE] >= coder[INTERVAL] << coder[SPARE_BITS]:
        coder[CODE] -= coder[INTERVAL] << coder[SPARE_BITS]
        expected = coder[INTERVAL] < estimate
        coder[INTERVAL] = estimate
    elif coder[INTERVAL] < 0x8000:
        expected = coder[INTERVAL] >= estimate
    else:
        return likely
    if expected:
        bins[index] = ESTIMATES[state, 2] << 1 | likely
        return likely
    bins[index] = ESTIMATES[state, 1] << 1 | likely ^ ESTIMATES[state, 3]
    return likely ^ 1


@compiled
def _magnitude(data: Octets, coder: Words, bins: Octets, index: int, top: int) -> int:
    """A value of at least `top`, a power of two, whose size is decided from bin `index` on (F.23, F.24)."""
    while _decide(data, coder, bins, index):
        top <<= 1
        index += 1
        if top == 0x8000:
            return INVALID
    value = 1
    while value < top:
        value = value << 1 | _decide(data, coder, bins, index + TO_BITS)
    return value


@compiled
def _dc_difference(data: Octets, coder: Words, bins: Octets, base: int, component: int, bounds: int) -> int:
    index = base + coder[DC_CONTEXT + component]
    coder[DC_CONTEXT + component] = 0
    if not _decide(data, coder, bins, index):
        return 0
    sign = _decide(data, coder, bins, index + 1)
    value = (
        _magnitude(data, coder, bins, base + DC_SIZES, 1)
        if _decide(data, coder, bins, index + 2 + sign)
        else 0
    )
    if value >= 1 << (bounds & 15) >> 1:
        coder[DC_CONTEXT + component] = (12 if value >= 1 << (bounds >> 4) else 4) + 4 * sign
    return -value - 1 if sign else value + 1


@compiled
def _ac_range(
    data: Octets, coder: Words, bins: Octets, base: int, split: int, progression: Progression, block: Blocks
) -> int:
    first, last, refining, shift = progression
    k, known = max(first, 1), last if refining else 0
    while known and not block[known]:
        known -= 1
    while k <= last and (k <= known or not _decide(data, coder, bins, base + 3 * k - 3)):
        while not (refining and block[k]) and not _decide(data, coder, bins, base + 3 * k - 2):
            k += 1
            if k > last:
                return BAD_RUN
        index = base + 3 * k - 1
        if refining and block[k]:
            block[k] += _decide(data, coder, bins, index) * (1 if block[k] > 0 else -1) << shift
        else:
            sign = _decide(data, coder, bins, FIXED)
            value = 0 if refining else _decide(data, coder, bins, index)
            if value and _decide(data, coder, bins, index):
                value = _magnitude(
                    data, coder, bins, base + (LOW_AC_SIZES if k <= split else HIGH_AC_SIZES), 2
                )
            if value + 1 << shift > 0x7FFF:
                return BAD_SIZE
            block[k] = (-value - 1 if sign else value + 1) << shift
        k += 1
    return DONE


@compiled
def decode_arithmetic(
    data: Octets, dac: Words, layout: ScanLayout, state: Words, blocks: Blocks, coder: Words, bins: Octets
) -> int:
    """Adds the next rows of a scan to `blocks`. `dac` is the conditioning value by table row."""
    rows, columns, h, v, units, interval = layout[:6]
    first, _, refining, shift = layout.progression
    if state[MCU] == 0:
        _reset(coder, bins, state[POSITION])
    for y in range(rows):
        for x in range(columns):
            if interval and state[MCU] and state[MCU] % interval == 0:
                at = coder[NEXT_BYTE]
                while at + 1 < data.size and (data[at] != 0xFF or data[at + 1] in (0, 0xFF)):
                    at += 1
                if at + 1 >= data.size or data[at + 1] != 0xD0 + (state[MCU] // interval - 1 & 7):
                    return TRUNCATED if at + 1 >= data.size else BAD_RESTART
                _reset(coder, bins, at + 2)
            for unit in range(len(units)):
                block = blocks[y // v, x // h, units[unit, PLACE] + y % v * h + x % h]
                component, dc, ac = units[unit, PREDICTOR], units[unit, DC_ROW], units[unit, AC_ROW]
                if first == 0 and refining:
                    block[0] |= _decide(data, coder, bins, FIXED) << shift
                elif first == 0:
                    difference = _dc_difference(data, coder, bins, dc * ROW_BINS, component, dac[dc])
                    if abs(difference) > INVALID:
                        return BAD_SIZE
                    coder[LAST_DC + component] += difference
                    block[0] = coder[LAST_DC + component] << shift
                status = _ac_range(data, coder, bins, ac * ROW_BINS, dac[ac], layout.progression, block)
                state[POSITION] = coder[NEXT_BYTE]
                if status:
                    return status
            state[MCU] += 1
    return DONE
