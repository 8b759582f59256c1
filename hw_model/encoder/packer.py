"""Packs codes into bytes, stuffs a zero after each 0xFF, and ends intervals with RSTn (T.81 F.1.2.3).

Takes a code a cycle while it holds no more than three bytes, and gives up to two bytes a cycle. The last byte
of an interval or scan is filled with ones.
"""

from jpegchip.hw_model.codec.parser import RST0
from jpegchip.hw_model.encoder.huffman_coder import HuffmanCoder, TokenFlags
from jpegchip.hw_model.hdl.bundles import unpack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State

_PACKING, _ENDING_INTERVAL, _ENDING_SCAN, DONE = range(4)
_WIDTH = 56
_MOST_HELD = 24


class Packer(State):
    """The bits that wait to be cut into bytes, and the bytes on offer."""

    state_q: int
    bits_q: int  # first bit highest
    held_q: int
    ready_q: int
    restart_q: int
    count_q: int
    bytes_q: int  # first byte lowest


@logic
def reset(s: Packer) -> None:
    s.state_q = _PACKING
    s.bits_q = s.held_q = s.restart_q = s.count_q = 0
    s.ready_q = 1


@logic
def _give(s: Packer) -> int:
    """Returns the bits used."""
    first, second = s.bits_q >> (_WIDTH - 8), (s.bits_q >> (_WIDTH - 16)) & 0xFF
    s.count_q = 0
    if s.held_q >= 8:
        both = s.held_q >= 16 and first != 0xFF and second != 0xFF
        s.count_q = 2 if both or first == 0xFF else 1
        s.bytes_q = first | second << 8 if both else first
        return 16 if both else 8
    if s.held_q == 0 and s.state_q == _ENDING_INTERVAL:
        s.count_q = 2
        s.bytes_q = 0xFF | (RST0 | s.restart_q) << 8
        s.restart_q = (s.restart_q + 1) & 7
        s.state_q = _PACKING
    elif s.held_q == 0 and s.state_q == _ENDING_SCAN:
        s.state_q = DONE
    return 0


@logic
def tick(s: Packer, source: HuffmanCoder, room: int) -> None:
    """`room` says that the stream writer takes `bytes_q` in this cycle."""
    taking = s.ready_q != 0 and source.flags_q != 0
    filling = s.state_q != _PACKING and 0 < s.held_q < 8
    used = _give(s) if room else 0
    if taking:
        s.bits_q |= (source.bits_q << (_WIDTH - 31)) >> s.held_q
        s.held_q += source.length_q
        flags = unpack(TokenFlags, source.flags_q)
        if flags.scan_end or flags.interval_end:
            s.state_q = _ENDING_SCAN if flags.scan_end else _ENDING_INTERVAL
    elif filling:
        s.bits_q |= (0xFF >> s.held_q) << (_WIDTH - 8)
        s.held_q = 8
    s.bits_q = (s.bits_q << used) & ((1 << _WIDTH) - 1)
    s.held_q -= used
    s.ready_q = s.state_q == _PACKING and s.held_q <= _MOST_HELD
