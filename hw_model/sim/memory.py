"""The usual AXI4 memory behind a simulated chip, and what the awkward one shares with it.

It answers in order, `latency` cycles after a read's address or a write's last beat, with up to 16 bursts in
flight each way. With `stall` set, each channel pauses in that share of cycles, chosen by a seeded generator.
With a shared bus, reads and writes take turns. Past its own words it has the pages of a table, if it is
given one.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic, logic_apart, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.jit.intrinsics import load_byte, load_word, store_byte, store_word
from jpegchip.hw_model.ports import DECODE_ERROR, OKAY, SLAVE_ERROR, Inputs, Outputs
from jpegchip.hw_model.sim import bursts, chance, pages, shared_bus
from jpegchip.hw_model.sim.bursts import Burst
from jpegchip.hw_model.sim.chance import Chance
from jpegchip.hw_model.sim.shared_bus import SharedBus

IN_FLIGHT = 16
STALL_SCALE = 4096
AR, R, AW, W, B = 1, 2, 4, 8, 16  # the bits of `paused_channels`
_WORD_BYTES, _EVERY_LANE = 8, 0xFF


class _Response(NamedTuple):
    """The answer to a write burst."""

    id: Annotated[int, 8]
    code: Annotated[int, 2]


class Memory(State):
    """A memory's settings and the bursts in flight. Its contents are apart, as `words`."""

    wide: int  # the data bus has 128 bits
    latency: int
    stall: int  # out of STALL_SCALE
    chance: Chance
    failing_reads: Annotated[Words, 2]  # first and end byte address
    failing_writes: Annotated[Words, 2]
    page_table: int  # its address in this process, or 0
    only_pages: int  # the chip does not see `words`
    refused_access: int  # pages.READ or pages.WRITE, of the first access that found no memory; or 0
    refused_address: int
    now: int
    reads: Annotated[Fifo, Burst]
    read_times: Fifo
    read_beat: int
    writes: Annotated[Fifo, Burst]
    writes_in_flight: int
    write_beat: int
    write_response: int
    responses: Annotated[Fifo, _Response]
    response_times: Fifo
    shared_bus: SharedBus


@logic_apart
def reset(s: Memory, inputs: Inputs) -> None:
    fifo.reset(s.reads)
    fifo.reset(s.read_times)
    fifo.reset(s.writes)
    fifo.reset(s.responses)
    fifo.reset(s.response_times)
    shared_bus.reset(s.shared_bus)
    s.writes_in_flight = s.read_beat = s.write_beat = s.write_response = 0
    inputs.m_axi_arready = inputs.m_axi_awready = inputs.m_axi_wready = 0
    inputs.m_axi_rvalid = inputs.m_axi_bvalid = 0


@logic
def paused_channels(s: Memory) -> int:
    random = chance.draw(s.chance)
    paused = 0
    for channel in range(5):
        paused |= (((random >> (12 * channel)) & (STALL_SCALE - 1)) < s.stall) << channel
    return paused


@logic
def _locate(s: Memory, words: Any, word: int, access: int, strobe: int) -> tuple[int, int, int]:
    """The response to an access, the word's address in this process, and how many of its bytes exist."""
    start = _WORD_BYTES * word
    address, room = int(np.int64(words.ctypes.data)) + start, _WORD_BYTES
    if rarely((word >= len(words)) | s.only_pages):
        page, offset = start >> pages.PAGE_BITS, start & (pages.PAGE - 1)
        entry = load_word(s.page_table + 8 * page) if s.page_table and page < pages.PAGES else 0
        address = (entry >> pages.ADDRESS_SHIFT) + offset
        room = max(0, min((entry >> pages.LENGTH_SHIFT & pages.LENGTH_MASK) - offset, _WORD_BYTES))
        if not entry & access or strobe >> room:
            if not s.refused_access:
                s.refused_access, s.refused_address = access, start
            return DECODE_ERROR, 0, 0
    failing = s.failing_reads if access == pages.READ else s.failing_writes
    if rarely(start < failing[1]) and failing[0] < start + _WORD_BYTES:
        return SLAVE_ERROR, 0, 0
    return OKAY, address, room


@logic
def load(s: Memory, words: Words, word: int) -> tuple[int, int]:
    """The response, and the data."""
    response, address, room = _locate(s, words, word, pages.READ, 0)
    if rarely(room != _WORD_BYTES):
        data = 0
        for lane in range(room):
            data |= load_byte(address + lane) << 8 * lane
        return response, data
    return response, load_word(address)


@logic
def _store(s: Memory, words: Words, word: int, data: int, strobe: int) -> int:
    response, address, room = _locate(s, words, word, pages.WRITE, strobe)
    if rarely(strobe != _EVERY_LANE or response != OKAY):
        for lane in range(room):  # another thread may be writing the bytes beside these
            if strobe >> lane & 1:
                store_byte(address + lane, data >> 8 * lane)
    else:
        store_word(address, data)
    return response


@logic
def store_beat(s: Memory, words: Words, word: int, data: tuple[int, int], strobe: int) -> int:
    """Returns its response."""
    if not s.wide:
        return _store(s, words, word, data[0], strobe)
    response = OKAY
    for half in range(2):
        lanes = strobe >> 8 * half & _EVERY_LANE
        if lanes:
            response |= _store(s, words, word + half, data[half], lanes)
    return response


@logic
def show_beat(s: Memory, words: Words, burst: Burst, beat: int, inputs: Inputs) -> None:
    """Puts one beat of a read on the pins."""
    word = bursts.word_of(burst, beat)
    inputs.m_axi_rresp, inputs.m_axi_rdata = load(s, words, word)
    if s.wide:
        response, inputs.m_axi_rdata_high = load(s, words, word + 1)
        inputs.m_axi_rresp |= response
    inputs.m_axi_rvalid = 1
    inputs.m_axi_rid = burst.id
    inputs.m_axi_rlast = beat == burst.len


@logic
def _serve_reads(s: Memory, words: Words, inputs: Inputs, outputs: Outputs, paused: int) -> None:
    if outputs.m_axi_arvalid and inputs.m_axi_arready:
        fifo.push(s.reads, IN_FLIGHT, pack(bursts.read_burst(outputs, s.wide)))
        fifo.push(s.read_times, IN_FLIGHT, s.now + s.latency - 1)
    if outputs.m_axi_rready or not inputs.m_axi_rvalid:
        inputs.m_axi_rvalid = 0
        if not fifo.empty(s.reads) and fifo.head(s.read_times, IN_FLIGHT) <= s.now and not paused & R:
            burst = unpack(Burst, fifo.head(s.reads, IN_FLIGHT))
            show_beat(s, words, burst, s.read_beat, inputs)
            s.read_beat += 1
            if inputs.m_axi_rlast:
                s.read_beat = 0
                fifo.pop(s.reads, IN_FLIGHT)
                fifo.pop(s.read_times, IN_FLIGHT)
    inputs.m_axi_arready = fifo.level(s.reads, IN_FLIGHT) < IN_FLIGHT and not paused & AR


@logic
def _serve_writes(s: Memory, words: Words, inputs: Inputs, outputs: Outputs, paused: int) -> None:
    if rarely(outputs.m_axi_awvalid and inputs.m_axi_awready):
        fifo.push(s.writes, IN_FLIGHT, pack(bursts.write_burst(outputs, s.wide)))
        s.writes_in_flight += 1
    if outputs.m_axi_wvalid and inputs.m_axi_wready:
        burst = unpack(Burst, fifo.head(s.writes, IN_FLIGHT))
        word = bursts.word_of(burst, s.write_beat)
        data = outputs.m_axi_wdata, outputs.m_axi_wdata_high
        s.write_response |= store_beat(s, words, word, data, outputs.m_axi_wstrb)
        s.write_beat += 1
        if rarely(outputs.m_axi_wlast):
            fifo.push(s.responses, IN_FLIGHT, pack(_Response(id=burst.id, code=s.write_response)))
            fifo.push(s.response_times, IN_FLIGHT, s.now + s.latency - 1)
            fifo.pop(s.writes, IN_FLIGHT)
            s.write_beat = s.write_response = 0
    if outputs.m_axi_bready or not inputs.m_axi_bvalid:
        inputs.m_axi_bvalid = 0
        if not fifo.empty(s.responses) and fifo.head(s.response_times, IN_FLIGHT) <= s.now:
            if not paused & B:
                inputs.m_axi_bvalid = 1
                answer = unpack(_Response, fifo.head(s.responses, IN_FLIGHT))
                inputs.m_axi_bresp = answer.code
                inputs.m_axi_bid = answer.id
                fifo.pop(s.responses, IN_FLIGHT)
                fifo.pop(s.response_times, IN_FLIGHT)
                s.writes_in_flight -= 1
    inputs.m_axi_awready = s.writes_in_flight < IN_FLIGHT and not paused & AW
    inputs.m_axi_wready = not fifo.empty(s.writes) and not paused & W


@logic
def _serve(s: Memory, words: Words, inputs: Inputs, outputs: Outputs, paused: int) -> None:
    if rarely(outputs.m_axi_arvalid | inputs.m_axi_rvalid | (s.reads.write_q ^ s.reads.read_q)):
        _serve_reads(s, words, inputs, outputs, paused)
    else:
        inputs.m_axi_arready = not paused & AR
    if outputs.m_axi_awvalid | inputs.m_axi_bvalid | s.writes_in_flight:
        _serve_writes(s, words, inputs, outputs, paused)
    else:
        inputs.m_axi_awready = not paused & AW


@logic
def _paused_by_sharing(s: Memory, inputs: Inputs, outputs: Outputs) -> int:
    read_ended = inputs.m_axi_rvalid & outputs.m_axi_rready & inputs.m_axi_rlast
    write_ended = outputs.m_axi_wvalid & inputs.m_axi_wready & outputs.m_axi_wlast
    read_waits = not fifo.empty(s.reads) and fifo.head(s.read_times, IN_FLIGHT) <= s.now
    addresses = fifo.level(s.writes, IN_FLIGHT) + (outputs.m_axi_awvalid & inputs.m_axi_awready)
    if not shared_bus.tick(s.shared_bus, read_ended | write_ended, read_waits, addresses > write_ended):
        return R | W
    return R if s.shared_bus.writing else W


@logic
def tick(s: Memory, words: Words, inputs: Inputs, outputs: Outputs) -> None:
    """Sees one cycle's pins, and sets the chip's inputs for the next."""
    if rarely(s.stall | s.shared_bus.present):
        sharing = _paused_by_sharing(s, inputs, outputs) if s.shared_bus.present else 0
        _serve(s, words, inputs, outputs, paused_channels(s) | sharing)
    else:  # compiled apart, with no test for a pause
        _serve(s, words, inputs, outputs, 0)
    s.now += 1
