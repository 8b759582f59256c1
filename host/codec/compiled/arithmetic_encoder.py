"""Arithmetic encoding of a scan of any process, with the default conditioning, compiled.

Data units first become binary decisions (T.81 F.1.4, G.1.3 and H.1.2.3), and the coder of annex D, which
knows nothing of pictures, then turns those into bytes. A decision is its bin << 1 | its outcome.
"""

import numpy as np
from numpy.typing import NDArray

from jpegchip.host.codec.compiled.arithmetic_statistics import (
    BINS,
    DC_SIZES,
    ESTIMATES,
    FIXED,
    HIGH_AC_SIZES,
    LOW_AC_SIZES,
    ROW_BINS,
    TO_BITS,
    forget,
)
from jpegchip.host.codec.compiled.blocks import Blocks, Octets, Words, at
from jpegchip.host.codec.compiled.jit import compiled, inlined
from jpegchip.host.codec.compiled.outcomes import BAD_SIZE, DONE, FULL
from jpegchip.host.codec.compiled.scan_layout import AC_ROW, DC_ROW, PLACE, PREDICTOR, Progression, ScanLayout
from jpegchip.host.codec.compiled.state import MCU, POSITION, PREDICTIONS
from jpegchip.host.jpeg.rules import AC, DEFAULT_CONDITIONING

Decisions = NDArray[np.uint16]

_RESTART, _END = 2 * BINS, 2 * BINS + 1  # among the decisions
_HELD_DECISIONS = 1 << 16
_MCU_ROOM = 10 * 64 * 34 + 2  # decisions
_DECISION_ROOM = 8  # bytes: two, or three and a marker, all stuffed
_LOW_AC = DEFAULT_CONDITIONING[AC]
_LOSSLESS_SIZES = 100, 129  # their first bins, under a small and under a large difference
# The coder's registers, C, A, CT and ST in the standard; and the restart markers that it has written.
_CODE, _INTERVAL, _SPARE_BITS, _STACKED, _RESTARTS = range(5)
_FRESH = 0, 0x10000, 11, 0


class ArithmeticEncoder:
    """What one scan carries from band to band, beside the state that every entropy coder has."""

    def __init__(self) -> None:
        self._classes = np.zeros(4, np.int64)  # of each component's last DC difference
        self._registers = np.array([*_FRESH, 0], np.int64)
        self._bins = np.empty(BINS, np.uint8)
        self._unsure = b""  # the last bytes, which a carry or the end of the data may yet change
        forget(self._bins)

    def encode(
        self, blocks: Blocks, left: int, layout: ScanLayout, state: Words, total: int
    ) -> tuple[bytes, int]:
        """The next bytes of a scan of `total` MCUs, and the outcome. A lossless scan must come whole."""
        decisions, first_mcu = np.empty(_HELD_DECISIONS, np.uint16), int(state[MCU])
        parts, status = [], FULL
        while status == FULL:
            if blocks.shape[3] == 1:
                status = _decide_differences(blocks, layout, state, decisions)
            else:
                status = _decide_blocks(blocks, left, layout, first_mcu, state, self._classes, decisions)
            decisions[count := state[POSITION]] = _END
            ended = first_mcu < state[MCU] == total
            parts.append(self._bytes(decisions[: count + ended], ended))
        return b"".join(parts), status

    def _bytes(self, decisions: Decisions, ended: bool) -> bytes:
        start = len(self._unsure)
        out = np.empty(start + 2 * self._registers[_STACKED] + _DECISION_ROOM * len(decisions), np.uint8)
        out[:start] = np.frombuffer(self._unsure, np.uint8)
        data = out[: _code(decisions, self._registers, self._bins, out, start)].tobytes()
        sure = len(data) if ended else max(len(data.rstrip(b"\0")) - 1, 0)
        self._unsure = data[sure:]
        return data[:sure]


@inlined
def _decide(decisions: Decisions, count: int, index: int, outcome: int) -> int:
    decisions[at(count)] = index << 1 | outcome
    return count + 1


@compiled
def _magnitude(decisions: Decisions, count: int, value: int, first: int, second: int, third: int) -> int:
    """One less than a magnitude: its size in unary, from these bins on, and then its lower bits."""
    index, top = first, 1
    while value >= top:
        count = _decide(decisions, count, index, 1)
        index = second if top == 1 else third if top == 2 else index + 1
        top <<= 1
    count = _decide(decisions, count, index, 0)
    top >>= 2
    while top:
        count = _decide(decisions, count, index + TO_BITS, value & top != 0)
        top >>= 1
    return count


@inlined
def _class_of(difference: int) -> int:
    """Zero, small and positive, small and negative, large and positive, or large and negative."""
    return 0 if difference == 0 else 1 + (difference < 0) + 2 * (abs(difference) > 2)


@inlined
def _difference(decisions: Decisions, count: int, difference: int, index: int, sizes: int) -> int:
    count = _decide(decisions, count, index, difference != 0)
    if difference:
        count = _decide(decisions, count, index + 1, difference < 0)
        signed = index + 2 + (difference < 0)
        count = _magnitude(decisions, count, abs(difference) - 1, signed, sizes, sizes + 1)
    return count


@compiled
def _ac_range(decisions: Decisions, count: int, block: Blocks, base: int, progression: Progression) -> int:
    start, end, refining, shift = progression
    start, last = max(start, 1), end
    while last >= start and not abs(np.int64(block[at(last)])) >> shift:
        last -= 1
    known = last if refining else 0  # up to it, the decoder knows that the block does not end
    while known >= start and not abs(np.int64(block[at(known)])) >> refining:
        known -= 1
    may_end = True
    for k in range(start, last + 1):
        index, magnitude = base + 3 * k - 3, int(abs(np.int64(block[at(k)])) >> shift)
        if may_end and k > known:
            count = _decide(decisions, count, index, 0)
        may_end = magnitude != 0
        if refining and magnitude > 1:
            count = _decide(decisions, count, index + 2, magnitude & 1)
            continue
        count = _decide(decisions, count, index + 1, magnitude != 0)
        if magnitude:
            count = _decide(decisions, count, FIXED, block[at(k)] < 0)
        if magnitude and not refining:
            sizes = base + (LOW_AC_SIZES if k <= _LOW_AC else HIGH_AC_SIZES)
            count = _magnitude(decisions, count, magnitude - 1, index + 2, index + 2, sizes)
    return _decide(decisions, count, base + 3 * last, 1) if last < end else count


@compiled
def _decide_blocks(
    blocks: Blocks,
    left: int,
    layout: ScanLayout,
    first_mcu: int,
    state: Words,
    classes: Words,
    decisions: Decisions,
) -> int:
    """Takes the arguments of the Huffman encoder, and like it returns FULL until it is DONE."""
    rows, columns, h, v, units, interval = layout[:6]
    start, end, refining, shift = layout.progression
    state[POSITION] = count = 0
    for mcu in range(state[MCU], first_mcu + rows * columns):
        if count + _MCU_ROOM > decisions.size:
            return FULL
        if interval and mcu and mcu % interval == 0:
            decisions[count] = _RESTART
            count += 1
            state[PREDICTIONS:] = classes[:] = 0
        y, x = divmod(mcu - first_mcu, columns)
        for unit in range(len(units)):
            block = blocks[y // v, left + x // h, units[unit, PLACE] + y % v * h + x % h]
            component, base = units[unit, PREDICTOR], units[unit, DC_ROW] * ROW_BINS
            value = int(np.int64(block[0])) >> shift
            difference, bits = value - state[PREDICTIONS + component], 0
            for k in range(1, 64):
                bits |= int(abs(np.int64(block[k])))
            if (abs(difference) >> 1 | bits) >> layout.precision + 2:
                return BAD_SIZE
            if start == 0 and refining:
                count = _decide(decisions, count, FIXED, value & 1)
            elif start == 0:
                count = _difference(
                    decisions, count, difference, base + 4 * classes[component], base + DC_SIZES
                )
                classes[component] = _class_of(difference)
                state[PREDICTIONS + component] = 0 if layout.differential else value
            if end:
                count = _ac_range(decisions, count, block, units[unit, AC_ROW] * ROW_BINS, layout.progression)
        state[POSITION], state[MCU] = count, mcu + 1
    return DONE


@compiled
def _decide_differences(differences: Blocks, layout: ScanLayout, state: Words, decisions: Decisions) -> int:
    """Of a lossless scan without subsampling. The differences to the left and above choose the bins."""
    columns, units, interval = layout.columns, layout.units, layout.interval or layout.rows * layout.columns
    state[POSITION] = count = 0
    for mcu in range(state[MCU], layout.rows * columns):
        if count + _MCU_ROOM > decisions.size:
            return FULL
        if mcu and mcu % interval == 0:
            decisions[count] = _RESTART
            count += 1
        y, x = divmod(mcu, columns)
        for unit in range(len(units)):
            place, base = units[unit, PLACE], units[unit, DC_ROW] * ROW_BINS
            left = _class_of(int(np.int64(differences[y, x - 1, place, 0]))) if x else 0
            above = (
                _class_of(int(np.int64(differences[y - 1, x, place, 0]))) if mcu % interval >= columns else 0
            )
            index, sizes = base + 20 * left + 4 * above, base + _LOSSLESS_SIZES[int(above > 2)]
            count = _difference(decisions, count, int(np.int64(differences[y, x, place, 0])), index, sizes)
        state[POSITION], state[MCU] = count, mcu + 1
    return DONE


@compiled
def _put_byte(out: Octets, position: int, byte: int, registers: Words) -> int:
    """Bit 8 is a carry. Bytes of 0xFF are only counted until it is known whether one runs through them."""
    if byte == 0xFF:
        registers[_STACKED] += 1
        return position
    carry = byte > 0xFF
    if carry:
        out[position - 1] += 1
        if out[position - 1] == 0xFF:
            out[position] = 0
            position += 1
    for _ in range(registers[_STACKED]):
        out[position], out[position + 1] = 0 if carry else 0xFF, 0
        position += 1 if carry else 2
    registers[_STACKED], out[position] = 0, byte & 0xFF
    return position + 1


@inlined
def _flush(out: Octets, position: int, code: int, interval: int, spare: int, registers: Words) -> int:
    """Ends on the value in the interval that has the most zeros, which a decoder supplies itself (D.1.8)."""
    roundest = code + interval - 1 & ~0xFFFF
    code = (roundest + 0x8000 if roundest < code else roundest) << spare
    position = _put_byte(out, position, code >> 19, registers)
    position = _put_byte(out, position, code >> 11 & 0xFF, registers)
    while position and out[position - 1] == 0 and (position == 1 or out[position - 2] != 0xFF):
        position -= 1
    return position


@compiled
def _code(decisions: Decisions, registers: Words, bins: Octets, out: Octets, position: int) -> int:
    """Appends to `out[:position]`, and gives its new length."""
    code, interval, spare = registers[_CODE], registers[_INTERVAL], registers[_SPARE_BITS]
    for number in range(len(decisions)):
        decision = int(np.int64(decisions[number]))
        if decision >= _RESTART:
            position = _flush(out, position, code, interval, spare, registers)
            if decision == _RESTART:
                out[position], out[position + 1] = 0xFF, 0xD0 + (registers[_RESTARTS] & 7)
                position += 2
                registers[_RESTARTS] += 1
            code, interval, spare, _ = _FRESH
            forget(bins)
            continue
        held = int(np.int64(bins[at(decision >> 1)]))
        state, likely = at(held >> 1), held & 1
        estimate, expected = ESTIMATES[state, 0], decision & 1 == likely
        interval -= estimate
        if expected and interval >= 0x8000:
            continue
        if expected == (interval < estimate):  # the more probable symbol always takes the larger part
            code, interval = code + interval, estimate
        if expected:
            bins[at(decision >> 1)] = ESTIMATES[state, 2] << 1 | likely
        else:
            bins[at(decision >> 1)] = ESTIMATES[state, 1] << 1 | likely ^ ESTIMATES[state, 3]
        while interval < 0x8000:
            code, interval, spare = code << 1, interval << 1, spare - 1
            if spare == 0:
                position = _put_byte(out, position, code >> 19, registers)
                code, spare = code & 0x7FFFF, 8
    registers[_CODE], registers[_INTERVAL], registers[_SPARE_BITS] = code, interval, spare
    return position
