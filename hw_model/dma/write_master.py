"""Sends its clients' bursts to the bus, a beat a cycle, taking the clients in turn.

A burst goes only when all its data is queued, so a job can be abandoned at any moment. A client's number is
its AXI id. A response that nobody is owed, as after a reset of the chip alone, is dropped.
"""

from typing import Annotated

from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.dma import write_queue
from jpegchip.hw_model.dma.types import CLIENTS, WRITE_RING, WriteBurst
from jpegchip.hw_model.dma.write_queue import BURSTS, WriteQueue
from jpegchip.hw_model.hdl.bundles import unpack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.ports import Inputs


class WriteMaster(State):
    """The burst that is on its way to the bus, and the clients' queues."""

    wide: int  # the build's bus has 128 bits
    clients: int  # of the build
    waiting: int  # a wire: a bit for each client that has a whole burst
    failed_q: int  # a bit for each client
    awvalid_q: int
    awid_q: int
    awaddr_q: int
    awlen_q: int
    left_q: int
    wvalid_q: int
    wdata_q: Annotated[Words, 2]
    wstrb_q: int
    wlast_q: int
    queue: Annotated[list[WriteQueue], CLIENTS]


@logic
def reset(s: WriteMaster) -> None:
    for client in range(CLIENTS):
        write_queue.reset(s.queue[client], 16 if client == WRITE_RING else 32)
    s.waiting = s.failed_q = s.left_q = 0
    s.awvalid_q = s.awid_q = s.awaddr_q = s.awlen_q = 0
    s.wvalid_q = s.wdata_q[0] = s.wdata_q[1] = s.wstrb_q = s.wlast_q = 0


@logic
def idle(s: WriteMaster) -> int:
    """A bit for each client whose writes have all landed."""
    clients = 0
    for client in range(CLIENTS):
        clients |= write_queue.idle(s.queue[client]) << client
    return clients


@logic
def overflow(s: WriteMaster) -> int:
    """A bit for each client that has tried to write outside its buffer."""
    clients = 0
    for client in range(CLIENTS):
        clients |= s.queue[client].port.overflow_q << client
    return clients


@logic
def forgive(s: WriteMaster, clients: int) -> None:
    """Forgets the failures of the clients whose bits are set. Call it after `tick`."""
    s.failed_q &= ~clients


@logic
def _launch(s: WriteMaster, waiting: int) -> None:
    client = (s.awid_q + 1) & (CLIENTS - 1)
    while not (waiting >> client) & 1:
        client = (client + 1) & (CLIENTS - 1)
    bursts = s.queue[client].bursts
    burst = unpack(WriteBurst, fifo.head(bursts, BURSTS))
    fifo.pop(bursts, BURSTS)
    s.waiting &= ~(fifo.empty(bursts) << client)
    s.left_q = burst.length
    s.awvalid_q = 1
    s.awid_q = client
    s.awaddr_q = burst.start
    s.awlen_q = burst.length - 1


@logic
def _send(s: WriteMaster, inputs: Inputs, waiting: int) -> None:
    s.awvalid_q &= not inputs.m_axi_awready
    if inputs.m_axi_wready or not s.wvalid_q:
        s.wvalid_q = s.left_q != 0
        if s.left_q:
            queue = s.queue[s.awid_q & (CLIENTS - 1)]
            s.wdata_q[0], s.wstrb_q = fifo.pop_pair(queue.low, queue.strobes, queue.beats)
            if s.wide:
                s.wdata_q[1] = fifo.head(queue.high, queue.beats)
                fifo.pop(queue.high, queue.beats)
            s.wlast_q = s.left_q == 1
            s.left_q -= 1
    if rarely(waiting and not s.left_q and not s.awvalid_q):
        _launch(s, waiting)


@logic
def tick(s: WriteMaster, inputs: Inputs) -> None:
    waiting, answered = s.waiting, s.queue[inputs.m_axi_bid & (CLIENTS - 1)]
    owed = rarely(inputs.m_axi_bvalid) and answered.pending_q != 0
    for client in range(s.clients):
        queue = s.queue[client & (CLIENTS - 1)]
        if not write_queue.at_rest(queue):
            write_queue.tick(queue, s.wide)
            s.waiting |= (not fifo.empty(queue.bursts)) << client
    if s.awvalid_q | s.wvalid_q | s.left_q | waiting:
        _send(s, inputs, waiting)
    if owed:
        answered.pending_q -= 1
        s.failed_q |= (inputs.m_axi_bresp >> 1) << (inputs.m_axi_bid & (CLIENTS - 1))
