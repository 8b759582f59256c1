"""The memory of `order=any`, which takes the liberties that AXI4 gives it, by a seeded generator.

Bursts with different ids are answered in any order, and their read beats are interleaved. Half the write
addresses are not taken until some of their data has been. A write changes the memory only as its response
is offered. Each ready is low in a quarter of the cycles, and a pin that means nothing carries junk.

Its latency, stalls and failing addresses are those of the Memory that it stands in for.
"""

from typing import Annotated

from jpegchip.hw_model.hdl.bits import bit, byte_mask
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic, logic_apart
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.ports import OKAY, Inputs, Outputs
from jpegchip.hw_model.sim import bursts, chance, memory
from jpegchip.hw_model.sim.bursts import Burst
from jpegchip.hw_model.sim.chance import Chance
from jpegchip.hw_model.sim.memory import IN_FLIGHT, Memory
from jpegchip.hw_model.sim.monitor import MOST_UNMATCHED

_HELD_BEATS = 512  # twice the longest burst
_MOST_EXTRA_LATENCY = 31
_NOT_YET = 1 << 62
_ID_MASK = 3  # as wide as the pins


class Pending(State):
    """The bursts of one direction that have been accepted and not fully answered, oldest first."""

    count: int
    bursts: Annotated[Words, IN_FLIGHT]
    due: Annotated[Words, IN_FLIGHT]  # the first cycle in which it may be answered
    beat: Annotated[Words, IN_FLIGHT]  # of a read, its next; of a write, its first among all since reset


class AwkwardMemory(State):
    """The bursts in flight, and the write data that the memory's words do not show yet."""

    chance: Chance
    reads: Pending
    writes: Pending
    data_first: int  # the next write address waits for its data
    announced: int  # how many write beats have had their address
    taken: int  # how many have come
    data: Annotated[Words, _HELD_BEATS]
    data_high: Annotated[Words, _HELD_BEATS]
    strobes: Annotated[Words, _HELD_BEATS]


@logic
def reset(s: AwkwardMemory) -> None:
    s.reads.count = s.writes.count = s.announced = s.taken = 0


@logic
def _add(s: Pending, burst: Burst, due: int, beat: int) -> None:
    s.bursts[s.count], s.due[s.count], s.beat[s.count] = pack(burst), due, beat
    s.count += 1


@logic
def _remove(s: Pending, index: int) -> None:
    s.count -= 1
    for place in range(index, s.count):
        s.bursts[place], s.due[place], s.beat[place] = (
            s.bursts[place + 1],
            s.due[place + 1],
            s.beat[place + 1],
        )


@logic
def _choose(s: Pending, random: int, now: int) -> int:
    """A burst that may be answered now, or -1. Those with one id keep their order."""
    if not s.count:
        return -1
    wanted = unpack(Burst, s.bursts[(random & 0xFFFF) % s.count]).id
    index = 0
    while unpack(Burst, s.bursts[index]).id != wanted:
        index += 1
    return index if s.due[index] <= now else -1


@logic
def _due(s: AwkwardMemory, plain: Memory) -> int:
    return plain.now + plain.latency - 1 + (chance.draw(s.chance) & _MOST_EXTRA_LATENCY)


@logic
def _send_beat(s: AwkwardMemory, plain: Memory, words: Words, inputs: Inputs, paused: int) -> None:
    random, junk = chance.draw(s.chance), chance.draw(s.chance)
    index = _choose(s.reads, random, plain.now)
    if paused or index < 0:
        inputs.m_axi_rvalid, inputs.m_axi_rdata, inputs.m_axi_rlast = 0, junk, bit(random, 16)
        inputs.m_axi_rdata_high = ~junk & -plain.wide
        inputs.m_axi_rid, inputs.m_axi_rresp = random >> 20 & _ID_MASK, random >> 28 & 3
        return
    burst, beat = unpack(Burst, s.reads.bursts[index]), s.reads.beat[index]
    memory.show_beat(plain, words, burst, beat, inputs)
    meant = bursts.lanes_of(burst, beat) if inputs.m_axi_rresp == OKAY else 0
    inputs.m_axi_rdata ^= (inputs.m_axi_rdata ^ junk) & ~byte_mask(meant)
    if plain.wide:
        inputs.m_axi_rdata_high ^= (inputs.m_axi_rdata_high ^ ~junk) & ~byte_mask(meant >> 8)
    s.reads.beat[index] += 1
    if inputs.m_axi_rlast:
        _remove(s.reads, index)


@logic
def _take_writes(s: AwkwardMemory, plain: Memory, inputs: Inputs, outputs: Outputs) -> None:
    writes = s.writes
    if outputs.m_axi_awvalid and inputs.m_axi_awready:
        _add(writes, bursts.write_burst(outputs, plain.wide), _NOT_YET, s.announced)
        s.announced += outputs.m_axi_awlen + 1
        s.data_first = chance.draw(s.chance) & 1
    if outputs.m_axi_wvalid and inputs.m_axi_wready:
        s.data[s.taken % _HELD_BEATS] = outputs.m_axi_wdata
        s.data_high[s.taken % _HELD_BEATS] = outputs.m_axi_wdata_high
        s.strobes[s.taken % _HELD_BEATS] = outputs.m_axi_wstrb
        s.taken += 1
    for index in range(writes.count):
        if (
            writes.due[index] == _NOT_YET
            and writes.beat[index] + unpack(Burst, writes.bursts[index]).len < s.taken
        ):
            writes.due[index] = _due(s, plain)


@logic
def _send_response(s: AwkwardMemory, plain: Memory, words: Words, inputs: Inputs, paused: int) -> None:
    random = chance.draw(s.chance)
    index = _choose(s.writes, random, plain.now)
    if paused or index < 0:
        inputs.m_axi_bvalid, inputs.m_axi_bid, inputs.m_axi_bresp = (
            0,
            random >> 20 & _ID_MASK,
            random >> 28 & 3,
        )
        return
    burst, response = unpack(Burst, s.writes.bursts[index]), 0
    for beat in range(burst.len + 1):
        place = (s.writes.beat[index] + beat) % _HELD_BEATS
        data = s.data[place], s.data_high[place]
        response |= memory.store_beat(plain, words, bursts.word_of(burst, beat), data, s.strobes[place])
    inputs.m_axi_bvalid, inputs.m_axi_bid, inputs.m_axi_bresp = 1, burst.id, response
    _remove(s.writes, index)


@logic_apart
def tick(s: AwkwardMemory, plain: Memory, words: Words, inputs: Inputs, outputs: Outputs) -> None:
    """Sees one cycle's pins, and sets the chip's inputs for the next."""
    random = chance.draw(s.chance)
    paused = memory.paused_channels(plain) | (random & random >> 8 & (memory.AR | memory.AW | memory.W))
    if outputs.m_axi_arvalid and inputs.m_axi_arready:
        _add(s.reads, bursts.read_burst(outputs, plain.wide), _due(s, plain), 0)
    if outputs.m_axi_rready or not inputs.m_axi_rvalid:
        _send_beat(s, plain, words, inputs, paused & memory.R)
    _take_writes(s, plain, inputs, outputs)
    if outputs.m_axi_bready or not inputs.m_axi_bvalid:
        _send_response(s, plain, words, inputs, paused & memory.B)

    early = s.taken - s.announced
    held = s.taken - s.writes.beat[0] if s.writes.count else early
    wants_data = s.data_first and early <= 0
    inputs.m_axi_arready = s.reads.count < IN_FLIGHT and not paused & memory.AR
    inputs.m_axi_awready = s.writes.count < IN_FLIGHT and not wants_data and not paused & memory.AW
    inputs.m_axi_wready = held < _HELD_BEATS and early < MOST_UNMATCHED and not paused & memory.W
    plain.now += 1
