"""Turns the beats of a 128-bit bus into words, in two cycles each, and leaves out those not asked for.

It remembers which those are for up to 16 bursts of each client.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.dma.types import CLIENTS, SpareWords
from jpegchip.hw_model.hdl.bits import bit
from jpegchip.hw_model.hdl.bundles import pack, unpack
from jpegchip.hw_model.hdl.compiler import logic
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.ports import Inputs

_DEPTH = 16


class ReadNarrower(State):
    """The latest beat, and each client's bursts."""

    rready_q: int  # low while the first word shows
    second_q: int
    id_q: int
    low_q: int
    high_q: int
    error_q: int
    last_q: int
    begun_q: int  # a bit for each client that has had a beat of its burst
    bursts: Annotated[list[Fifo], CLIENTS]


class ReadWord(NamedTuple):
    """What a 64-bit bus would show."""

    valid: int
    id: int
    data: int
    error: int


@logic
def reset(s: ReadNarrower) -> None:
    s.rready_q = 1
    s.second_q = s.begun_q = 0
    for client in range(CLIENTS):
        fifo.reset(s.bursts[client])


@logic
def room(s: ReadNarrower, client: int) -> bool:
    """For a burst of that client."""
    return fifo.level(s.bursts[client & (CLIENTS - 1)], _DEPTH) < _DEPTH


@logic
def ask(s: ReadNarrower, client: int, spare: SpareWords) -> None:
    """Call it after `tick`."""
    fifo.push(s.bursts[client & (CLIENTS - 1)], _DEPTH, pack(spare))


@logic
def tick(s: ReadNarrower, inputs: Inputs) -> ReadWord:
    """Returns what it showed before."""
    # A beat of no known burst, as after a reset of the chip alone, gives both words: a client may await them.
    bursts, valid = s.bursts[s.id_q & (CLIENTS - 1)], s.second_q | (s.rready_q ^ 1)
    if valid and not fifo.empty(bursts):
        spare = unpack(SpareWords, fifo.head(bursts, _DEPTH))
        valid = bit(s.begun_q, s.id_q) | (spare.first ^ 1)
        if s.second_q:
            valid = (s.last_q & spare.last) ^ 1
            s.begun_q = s.begun_q & ~(1 << s.id_q) | (s.last_q ^ 1) << s.id_q
            if s.last_q:
                fifo.pop(bursts, _DEPTH)
    word = ReadWord(valid, s.id_q, s.high_q if s.second_q else s.low_q, s.error_q)
    s.second_q = s.rready_q ^ 1
    s.rready_q = (s.rready_q & inputs.m_axi_rvalid) ^ 1
    if not s.rready_q:
        s.id_q, s.low_q, s.high_q = inputs.m_axi_rid & 3, inputs.m_axi_rdata, inputs.m_axi_rdata_high
        s.error_q, s.last_q = inputs.m_axi_rresp >> 1, inputs.m_axi_rlast
    return word
