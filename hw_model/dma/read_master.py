"""Turns its clients' requests into AXI read bursts that never cross 4 KiB.

A client's number is its priority and its AXI id. It asks only for as many words as it has room for, so the
read data channel never waits for one. One request every two cycles; words arrive one cycle after a 64-bit
bus. A beat that nobody is owed, as after a reset of the chip alone, is dropped.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.dma import read_narrower
from jpegchip.hw_model.dma.read_narrower import ReadNarrower, ReadWord
from jpegchip.hw_model.dma.types import CLIENTS, SpareWords
from jpegchip.hw_model.hdl.bits import WORD_ADDRESS
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.ports import PAGE_WORDS, Inputs

_CROWDED_BIT = 11  # a client may not ask while it awaits 2048 beats or more


class ReadMaster(State):
    """Each client's request, the one being cut into bursts, and the word that has arrived."""

    wide: int  # the build's bus has 128 bits
    longest: int  # the build's most beats in a burst
    requested_q: int  # a bit for each client
    request_address_q: Annotated[Words, CLIENTS]
    request_beats_q: Annotated[Words, CLIENTS]
    pending_q: Annotated[Words, CLIENTS]
    failed_q: int  # a bit for each client
    client_q: int
    address_q: int
    left_q: int
    arvalid_q: int
    arid_q: int
    araddr_q: int
    arlen_q: int
    arrived_q: int  # a bit for each client
    data_q: int
    narrower: ReadNarrower


class Answers(NamedTuple):
    """What the master shows its clients in one cycle."""

    ready: int  # a bit for each client that may ask
    arrived: int  # a bit for the client whose word this is
    word: int


class ReadPort(NamedTuple):
    """One client's side of the master in one cycle."""

    master: ReadMaster
    client: int
    ready: int
    arrived: int
    word: int


@logic
def reset(s: ReadMaster) -> None:
    read_narrower.reset(s.narrower)
    s.requested_q = s.failed_q = s.left_q = s.arrived_q = 0
    s.arvalid_q = s.arid_q = s.araddr_q = s.arlen_q = 0
    for client in range(CLIENTS):
        s.pending_q[client] = 0


@logic
def at_rest(s: ReadMaster, inputs: Inputs) -> bool:
    """Every client is ready, no word has arrived, and a tick would change nothing."""
    crowded = (s.pending_q[0] | s.pending_q[1] | s.pending_q[2] | s.pending_q[3]) >> _CROWDED_BIT
    beat = inputs.m_axi_rvalid | (s.narrower.rready_q ^ 1) | s.narrower.second_q
    return beat | s.arrived_q | s.requested_q | s.left_q | s.arvalid_q | crowded == 0


@logic
def answers(s: ReadMaster) -> Answers:
    """Call it before `tick`."""
    waiting = s.requested_q
    for client in range(CLIENTS):
        waiting |= (s.pending_q[client] >> _CROWDED_BIT) << client
    return Answers(ready=~waiting, arrived=s.arrived_q, word=s.data_q)


@logic
def idle(s: ReadMaster) -> int:
    """A bit for each client that has received all that it asked for."""
    waiting = s.requested_q | s.arrived_q
    for client in range(CLIENTS):
        waiting |= (s.pending_q[client] != 0) << client
    return ~waiting


@logic
def request(reads: ReadPort, address: int, beats: int) -> None:
    """Asks for 1 to 64 words from a word address. Call it after `tick`, if the port is ready."""
    s, client = reads.master, reads.client
    s.requested_q |= 1 << client
    s.request_address_q[client] = address & WORD_ADDRESS
    s.request_beats_q[client] = beats


@logic
def forgive(s: ReadMaster, clients: int) -> None:
    """Forgets the failures of the clients whose bits are set. Call it after `tick`."""
    s.failed_q &= ~clients


@logic
def _ask(s: ReadMaster) -> None:
    odd = s.address_q & s.wide
    words = min(s.left_q, (s.longest << s.wide) - odd, PAGE_WORDS - (s.address_q & (PAGE_WORDS - 1)))
    reach = odd + words - 1  # from the burst's address to its last word
    if s.wide:
        read_narrower.ask(s.narrower, s.client_q, SpareWords(last=~reach, first=odd))
    s.arvalid_q = 1
    s.arid_q = s.client_q
    s.araddr_q = s.address_q - odd
    s.arlen_q = reach >> s.wide
    s.address_q = (s.address_q + words) & WORD_ADDRESS
    s.left_q -= words


@logic
def tick(s: ReadMaster, inputs: Inputs) -> None:
    room = True
    word = ReadWord(inputs.m_axi_rvalid, inputs.m_axi_rid & 3, inputs.m_axi_rdata, inputs.m_axi_rresp >> 1)
    if s.wide:
        room = read_narrower.room(s.narrower, s.client_q)
        word = read_narrower.tick(s.narrower, inputs)
    s.arrived_q = 0
    if rarely(word.valid):
        s.data_q = word.data
        if s.pending_q[word.id & 3]:
            s.arrived_q = 1 << word.id
            s.pending_q[word.id & 3] -= 1
            s.failed_q |= word.error << word.id

    s.arvalid_q &= not inputs.m_axi_arready
    if rarely(s.left_q):
        if room and not s.arvalid_q:
            _ask(s)
    elif rarely(s.requested_q):
        client = 0
        while not (s.requested_q >> client) & 1:
            client += 1
        s.requested_q &= ~(1 << client)
        s.client_q = client
        s.address_q = s.request_address_q[client]
        s.left_q = s.request_beats_q[client]
        s.pending_q[client] = (s.pending_q[client] + s.left_q) & 0xFFF
