"""Holds a chip to the rules of AXI4 and AXI4-Lite, at its pins. `violations` puts its findings into words.

It judges only what the chip drives, and objects to nothing that AXI allows. The signals of cycle n are those
between edge n and the next.
"""

from typing import Annotated, NamedTuple

from jpegchip.hw_model.common import fifo
from jpegchip.hw_model.common.fifo import Fifo
from jpegchip.hw_model.hdl.bits import byte_mask, count_ones, lowest_one
from jpegchip.hw_model.hdl.bundles import Bit, pack, unpack
from jpegchip.hw_model.hdl.compiler import logic, logic_apart, rarely
from jpegchip.hw_model.hdl.state import State
from jpegchip.hw_model.ports import (
    EIGHT_BYTES,
    EXCLUSIVE_OKAY,
    FIXED,
    INCREMENTING,
    PAGE_WORDS,
    WRAPPING,
    Inputs,
    Outputs,
)
from jpegchip.hw_model.sim import bursts
from jpegchip.hw_model.sim.bursts import Burst

# The channels whose valid the chip drives.
AR, AW, W, LITE_B, LITE_R = range(5)
# The rules.
RESET, HELD, STABLE, SIZE, TYPE, FIXED_LENGTH, WRAP, PAGE, LAST, STROBE, UNASKED, EXCLUSIVE = range(1, 13)

MOST_UNMATCHED = 32
"""How many write addresses a memory may take ahead of their data, or beats ahead of their address."""

_PAGE_BYTES = 8 * PAGE_WORDS
_LONGEST_FIXED_OR_WRAPPING = 16


class Beat(NamedTuple):
    """What the rules ask of a write beat."""

    last: Bit
    strobe: Annotated[int, 16]


class Sighting(State):
    """The output pins in the first cycle in which something was seen."""

    seen: int
    cycle: int
    channel: int
    pins: Outputs


class Monitor(State):
    """What the chip has begun and not finished, and the first rule that it broke."""

    wide: int  # the data bus has 128 bits
    cycle: int
    was_reset: int  # at the edge that began this cycle
    waited: int  # a bit for each channel that was valid and not ready in the cycle before
    before: Outputs  # has the payloads with which they waited
    addresses: Annotated[Fifo, Burst]  # of the write bursts that still lack beats
    beat: int  # the number of the next beat of the oldest
    beats: Annotated[Fifo, Beat]  # that still lack their address
    # Transfers on the register port that have had no response.
    lite_aw: int
    lite_w: int
    lite_ar: int
    rule: int
    violation: Sighting
    oddity: Sighting  # a legal burst that is odd


@logic
def _note(s: Sighting, cycle: int, channel: int, outputs: Outputs) -> None:
    s.seen, s.cycle, s.channel = 1, cycle, channel
    s.pins = outputs


@logic_apart
def _break(s: Monitor, rule: int, channel: int, outputs: Outputs) -> None:
    if not s.rule:
        s.rule = rule
        _note(s.violation, s.cycle, channel, outputs)


@logic
def _crosses_page(start: int, length: int) -> bool:
    return (start & (_PAGE_BYTES - 1)) + length > _PAGE_BYTES


@logic
def _rule_against(burst: Burst) -> int:
    """The rule that an address breaks, or zero."""
    beats = burst.len + 1
    if burst.size > EIGHT_BYTES + burst.wide:
        return SIZE
    start = burst.addr >> burst.size << burst.size
    if burst.burst == INCREMENTING:
        return PAGE if _crosses_page(start, beats << burst.size) else 0
    if burst.burst == FIXED:
        return FIXED_LENGTH if beats > _LONGEST_FIXED_OR_WRAPPING else 0
    if burst.burst == WRAPPING:
        legal = 1 < beats <= _LONGEST_FIXED_OR_WRAPPING and count_ones(beats) == 1 and start == burst.addr
        return 0 if legal else WRAP
    return TYPE


@logic
def _check_address(s: Monitor, burst: Burst, channel: int, outputs: Outputs) -> None:
    rule = _rule_against(burst)
    if rarely(rule):
        _break(s, rule, channel, outputs)
    elif rarely(burst.odd and not s.oddity.seen):
        _note(s.oddity, s.cycle, channel, outputs)


@logic
def _end_burst(s: Monitor) -> None:
    fifo.pop(s.addresses, MOST_UNMATCHED)
    s.beat = 0


@logic
def _check_beat(s: Monitor, outputs: Outputs) -> None:
    """The oldest beat against the oldest address. A faulty one stays where it is, as evidence."""
    beat = unpack(Beat, fifo.head(s.beats, MOST_UNMATCHED))
    burst = unpack(Burst, fifo.head(s.addresses, MOST_UNMATCHED))
    if beat.last != (s.beat == burst.len):
        _break(s, LAST, W, outputs)
    elif beat.strobe & ~bursts.lanes_of(burst, s.beat):
        _break(s, STROBE, W, outputs)
    else:
        fifo.pop(s.beats, MOST_UNMATCHED)
        s.beat += 1
        if beat.last:
            _end_burst(s)


@logic
def _check_writes(s: Monitor, inputs: Inputs, outputs: Outputs) -> None:
    """Addresses and beats are matched in their order, whichever come first."""
    if outputs.m_axi_awvalid:
        burst = bursts.write_burst(outputs, s.wide)
        _check_address(s, burst, AW, outputs)
        if inputs.m_axi_awready:
            fifo.push(s.addresses, MOST_UNMATCHED, pack(burst))
    if outputs.m_axi_wvalid and inputs.m_axi_wready:
        fifo.push(s.beats, MOST_UNMATCHED, pack(Beat(outputs.m_axi_wlast, outputs.m_axi_wstrb)))
    while not (fifo.empty(s.beats) or fifo.empty(s.addresses) or s.rule):
        _check_beat(s, outputs)


@logic
def _valid_channels(pins: Outputs) -> int:
    dma = pins.m_axi_arvalid << AR | pins.m_axi_awvalid << AW | pins.m_axi_wvalid << W
    return dma | pins.s_axil_bvalid << LITE_B | pins.s_axil_rvalid << LITE_R


@logic
def _ready_channels(pins: Inputs) -> int:
    dma = pins.m_axi_arready << AR | pins.m_axi_awready << AW | pins.m_axi_wready << W
    return dma | pins.s_axil_bready << LITE_B | pins.s_axil_rready << LITE_R


@logic
def _same(a: Burst, b: Burst) -> bool:
    return (a.id ^ b.id) | (a.len ^ b.len) | (a.size ^ b.size) | (a.burst ^ b.burst) | (a.addr ^ b.addr) == 0


@logic
def _changed_channels(old: Outputs, new: Outputs) -> int:
    """Write data counts only in the lanes of its strobe."""
    data = (old.m_axi_wdata ^ new.m_axi_wdata) & byte_mask(old.m_axi_wstrb)
    data |= (old.m_axi_wdata_high ^ new.m_axi_wdata_high) & byte_mask(old.m_axi_wstrb >> 8)
    return (
        (not _same(bursts.read_burst(old, 0), bursts.read_burst(new, 0))) << AR
        | (not _same(bursts.write_burst(old, 0), bursts.write_burst(new, 0))) << AW
        | (data | (old.m_axi_wstrb ^ new.m_axi_wstrb) | (old.m_axi_wlast ^ new.m_axi_wlast) != 0) << W
        | (old.s_axil_bresp != new.s_axil_bresp) << LITE_B
        | ((old.s_axil_rdata ^ new.s_axil_rdata) | (old.s_axil_rresp ^ new.s_axil_rresp) != 0) << LITE_R
    )


@logic
def _check_holding(s: Monitor, inputs: Inputs, outputs: Outputs) -> None:
    valid = _valid_channels(outputs)
    dropped = s.waited & ~valid
    changed = s.waited & _changed_channels(s.before, outputs) if s.waited else 0
    if dropped:
        _break(s, HELD, lowest_one(dropped), outputs)
    elif changed:
        _break(s, STABLE, lowest_one(changed), outputs)
    else:
        s.waited = valid & ~_ready_channels(inputs)
        s.before = outputs


@logic
def _register_port_in_use(inputs: Inputs, outputs: Outputs) -> int:
    asking = inputs.s_axil_awvalid | inputs.s_axil_wvalid | inputs.s_axil_arvalid
    return asking | outputs.s_axil_bvalid | outputs.s_axil_rvalid


@logic
def _check_register_port(s: Monitor, inputs: Inputs, outputs: Outputs) -> None:
    """A response comes at the earliest in the cycle after its access was taken."""
    write, read = outputs.s_axil_bvalid, outputs.s_axil_rvalid
    unasked = (write > min(s.lite_aw, s.lite_w)) << LITE_B | (read > s.lite_ar) << LITE_R
    if unasked:
        _break(s, UNASKED, lowest_one(unasked), outputs)
    if write and outputs.s_axil_bresp == EXCLUSIVE_OKAY:
        _break(s, EXCLUSIVE, LITE_B, outputs)
    if read and outputs.s_axil_rresp == EXCLUSIVE_OKAY:
        _break(s, EXCLUSIVE, LITE_R, outputs)
    s.lite_aw += (inputs.s_axil_awvalid & outputs.s_axil_awready) - (write & inputs.s_axil_bready)
    s.lite_w += (inputs.s_axil_wvalid & outputs.s_axil_wready) - (write & inputs.s_axil_bready)
    s.lite_ar += (inputs.s_axil_arvalid & outputs.s_axil_arready) - (read & inputs.s_axil_rready)


@logic
def _check_reset(s: Monitor, inputs: Inputs, outputs: Outputs) -> None:
    """A reset may take effect at once or at the next edge, so its first cycle is free of every rule."""
    valid = _valid_channels(outputs)
    if s.was_reset and valid:
        _break(s, RESET, lowest_one(valid), outputs)
    s.was_reset = inputs.rst_i
    s.waited = s.beat = s.lite_aw = s.lite_w = s.lite_ar = 0
    fifo.reset(s.addresses)
    fifo.reset(s.beats)


@logic
def tick(s: Monitor, inputs: Inputs, outputs: Outputs) -> None:
    """Sees one cycle's pins. It is not to be called once `rule` is set, for that would spoil the evidence."""
    if inputs.rst_i | s.was_reset:
        _check_reset(s, inputs, outputs)
    if not inputs.rst_i:
        if s.waited | (_valid_channels(outputs) & ~_ready_channels(inputs)):
            _check_holding(s, inputs, outputs)
        if _register_port_in_use(inputs, outputs):
            _check_register_port(s, inputs, outputs)
        if outputs.m_axi_arvalid:
            _check_address(s, bursts.read_burst(outputs, s.wide), AR, outputs)
        _check_writes(s, inputs, outputs)
    s.cycle += 1


@logic
def settled(s: Monitor) -> bool:
    """Whether `tick_quickly` may be tried on the next cycle."""
    return not (s.was_reset | (s.waited & ~(1 << AR))) and fifo.empty(s.beats)


@logic
def _routine(burst: Burst) -> bool:
    return not burst.odd and not _crosses_page(burst.addr, (burst.len + 1) << burst.size)


@logic
def _routine_read(s: Monitor, outputs: Outputs) -> bool:
    if s.waited:
        return outputs.m_axi_arvalid != 0 and _same(
            bursts.read_burst(s.before, s.wide), bursts.read_burst(outputs, s.wide)
        )
    return _routine(bursts.read_burst(outputs, s.wide))


@logic
def tick_quickly(s: Monitor, inputs: Inputs, outputs: Outputs) -> bool:
    """Stands in for `tick` in the usual cycle: all bursts are sound and not odd, and only a read may wait.

    In any other it changes nothing, and returns False.
    """
    if rarely(inputs.rst_i | _register_port_in_use(inputs, outputs)):
        return False
    reading = outputs.m_axi_arvalid | s.waited
    if rarely(reading) and not _routine_read(s, outputs):
        return False
    if rarely(outputs.m_axi_awvalid) and not (
        inputs.m_axi_awready and _routine(bursts.write_burst(outputs, s.wide))
    ):
        return False
    if outputs.m_axi_wvalid:
        burst = unpack(Burst, fifo.head(s.addresses, MOST_UNMATCHED))
        if rarely(not inputs.m_axi_wready or fifo.empty(s.addresses) or burst.odd):
            return False
        if rarely(outputs.m_axi_wlast or s.beat == burst.len):
            if not (outputs.m_axi_wlast and s.beat == burst.len):
                return False
            _end_burst(s)
        else:
            s.beat += 1
    if rarely(reading | outputs.m_axi_awvalid):
        if outputs.m_axi_awvalid:
            fifo.push(s.addresses, MOST_UNMATCHED, pack(bursts.write_burst(outputs, s.wide)))
        if not (s.waited or inputs.m_axi_arready):
            s.before = outputs
        s.waited = (outputs.m_axi_arvalid & ~inputs.m_axi_arready) << AR
    s.cycle += 1
    return True
