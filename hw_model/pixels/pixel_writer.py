"""Queues the placed words, and offers them to the write port in unbroken runs.

The port's guard knows only whole words. A word that would touch a byte just outside its buffer is given an
offset which that guard refuses.
"""

from typing import Annotated

from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.activity import stage_activity
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.common.types import WriteBeat
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.dma import write_port
from jpegchip.hw_model.dma.write_port import WritePort
from jpegchip.hw_model.hdl.bits import WORD_ADDRESS
from jpegchip.hw_model.hdl.bundles import unpack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.pixels.placer import Placer
from jpegchip.hw_model.pixels.types import WordTag
from jpegchip.hw_model.registers.regmap import STAGE_WRITER

_DEPTH, _UNDER_WAY = 32, 16
_OUTSIDE = 1 << 30  # the top bit of a WordTag's offset
_HEAD_START = 12  # a run of words that come at half the rate does not catch up with this


class PixelWriter(State):
    """The queue, and where the buffers end."""

    base: Annotated[Words, 2]  # a wire from the job
    # For each buffer: the word in which it ends, its bytes there, and its size with that word.
    last_q: Annotated[Words, 2]
    tail_q: Annotated[Words, 2]
    size_q: Annotated[Words, 2]
    whole_runs_q: int
    sending_q: int
    done_q: int
    tags: Annotated[Fifo, WordTag]
    words: Fifo


@logic
def reset(s: PixelWriter) -> None:
    fifo.reset(s.tags)
    fifo.reset(s.words)
    s.whole_runs_q = s.sending_q = s.done_q = 0


@logic
def start(s: PixelWriter, job: Words) -> None:
    for chroma in range(2):
        base, size, _ = descriptor.byte_buffer(job, chroma)
        s.base[chroma] = base
        s.last_q[chroma], s.tail_q[chroma] = divmod((base & 7) + size, 8)
        s.size_q[chroma] = min(s.last_q[chroma] + 1, WORD_ADDRESS)


@logic
def room(s: PixelWriter) -> bool:
    """For a step, and for all those under way."""
    return fifo.level(s.tags, _DEPTH) < _DEPTH - _UNDER_WAY


@logic
def _send(s: PixelWriter, port: WritePort) -> None:
    tag_word, data = fifo.pop_pair(s.tags, s.words, _DEPTH)
    tag = unpack(WordTag, tag_word)
    base, size = s.base[tag.chroma] >> 3, s.size_q[tag.chroma]
    write_port.put(port, WriteBeat(base, size, tag.offset, data, tag.strobe, tag.ends.run))
    s.whole_runs_q -= tag.ends.run
    s.sending_q, s.done_q = 1 - tag.ends.run, tag.ends.frame


@logic
def _strays(s: PixelWriter, tag: WordTag) -> bool:
    before = tag.strobe & ((1 << (s.base[tag.chroma] & 7)) - 1) if tag.offset == 0 else 0
    after = tag.strobe >> s.tail_q[tag.chroma] if tag.offset == s.last_q[tag.chroma] else 0
    return before | after != 0


@logic
def tick(s: PixelWriter, source: Placer, port: WritePort) -> int:
    level = fifo.level(s.tags, _DEPTH)
    offered = level != 0 and (s.sending_q | s.whole_runs_q != 0 or level >= _HEAD_START)
    blocked = offered and port.valid_q != 0
    if offered and not blocked:
        _send(s, port)
    tag = unpack(WordTag, source.tag_q)
    if tag.valid:
        refused = rarely(tag.offset == 0 or tag.offset == s.last_q[tag.chroma]) and _strays(s, tag)
        fifo.push_pair(s.tags, s.words, _DEPTH, (source.tag_q | _OUTSIDE * refused, source.word_q))
        s.whole_runs_q += tag.ends.run
    return stage_activity(STAGE_WRITER, offered and not blocked, blocked)
