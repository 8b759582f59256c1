"""An AXI4 burst, and where each of its beats lies. The memories and the monitor share this."""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.hdl.bundles import Bit
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.ports import EIGHT_BYTES, FIXED, INCREMENTING, WRAPPING, Outputs


class Burst(NamedTuple):
    """The payload of an address channel, under the names that end its pins."""

    id: Annotated[int, 8]
    len: Annotated[int, 8]  # the number of its last beat
    size: Annotated[int, 3]
    burst: Annotated[int, 2]  # its type
    addr: Annotated[int, 32]
    wide: Bit  # the data bus has 128 bits, not 64
    odd: Bit  # it is not of whole beats at rising addresses, as all the bursts of our chip are


@logic
def _burst(number: int, last_beat: int, size: int, kind: int, address: int, wide: int) -> Burst:
    odd = (size ^ (EIGHT_BYTES + wide)) | (kind ^ INCREMENTING) | (address & ((8 << wide) - 1)) != 0
    return Burst(id=number, len=last_beat, size=size, burst=kind, addr=address, wide=wide, odd=int(odd))


@logic
def read_burst(o: Outputs, wide: int) -> Burst:
    return _burst(o.m_axi_arid, o.m_axi_arlen, o.m_axi_arsize, o.m_axi_arburst, o.m_axi_araddr, wide)


@logic
def write_burst(o: Outputs, wide: int) -> Burst:
    return _burst(o.m_axi_awid, o.m_axi_awlen, o.m_axi_awsize, o.m_axi_awburst, o.m_axi_awaddr, wide)


@logic
def _address(burst: Burst, beat: int) -> int:
    if beat == 0 or burst.burst == FIXED:
        return burst.addr
    changing = ((burst.len + 1) << burst.size) - 1 if burst.burst == WRAPPING else -1
    return (burst.addr & ~changing) | (((burst.addr >> burst.size) + beat) << burst.size & changing)


@logic
def word_of(burst: Burst, beat: int) -> int:
    """The address of a beat's lowest lane, in words of 8 bytes."""
    if rarely(burst.odd):
        return _address(burst, beat) >> EIGHT_BYTES & ~burst.wide
    return (burst.addr >> EIGHT_BYTES) + (beat << burst.wide)


@logic
def lanes_of(burst: Burst, beat: int) -> int:
    """A bit for each byte lane that a beat may use."""
    first = _address(burst, beat) & ((8 << burst.wide) - 1)
    last = first | ((1 << burst.size) - 1)
    return (2 << last) - (1 << first)
