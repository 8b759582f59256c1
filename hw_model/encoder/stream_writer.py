"""Collects the output, up to two bytes a cycle, and writes it to the job's buffer in bursts of eight beats.

At the end of the job it writes what is left, with strobes for just those bytes.
"""

from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.common.types import WriteBeat
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.dma import write_port
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.hdl.bits import MASK32
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State, Words

_DEPTH = 16
_BURST = 8


class StreamWriter(State):
    """The word that is being filled, and the queue of whole ones."""

    word_q: int
    count_q: int  # bytes in `word_q`
    offset_q: int
    room_q: int  # for this cycle's bytes and the next's
    words: Fifo


@logic
def reset(s: StreamWriter) -> None:
    s.word_q = s.count_q = s.offset_q = 0
    s.room_q = 1
    fifo.reset(s.words)


@logic
def empty(s: StreamWriter) -> bool:
    return fifo.empty(s.words) and s.count_q == 0


@logic
def tick(s: StreamWriter, job: Words, count: int, data: int, ending: int, port: WritePort) -> None:
    """`count` is zero while `ending`. Bytes of `data` past it are zero."""
    level, place = fifo.level(s.words, _DEPTH), s.offset_q & (_BURST - 1)
    s.room_q = level < _DEPTH  # late, but a word takes four cycles to fill
    if not port.valid_q and (not empty(s) if ending else level >= _BURST or place != 0):
        word, strobe = s.word_q, (1 << s.count_q) - 1
        if level:
            word, strobe = fifo.head(s.words, _DEPTH), 0xFF
            fifo.pop(s.words, _DEPTH)
        else:
            s.count_q = 0
        base, size = descriptor.buffer_base(job), descriptor.buffer_size(job)
        write_port.put(port, WriteBeat(base, size, s.offset_q, word, strobe, last=place == _BURST - 1))
        s.offset_q = (s.offset_q + 1) & MASK32
    if count:
        s.word_q |= data << (8 * s.count_q)
        if s.count_q + count >= 8:
            fifo.push(s.words, _DEPTH, s.word_q)
            s.word_q = data >> 8 if s.count_q == 7 else 0
        s.count_q = (s.count_q + count) & 7
