"""Puts the monitor's findings into words."""

from typing import Any, NamedTuple

import numpy as np

from jpegchip.driver.errors import BusRuleError
from jpegchip.hw_model.hdl.bundles import fields
from jpegchip.hw_model.ports import pin_value
from jpegchip.hw_model.sim import monitor
from jpegchip.hw_model.sim.bursts import Burst


class Rule(NamedTuple):
    """A rule's name, and what it demands."""

    name: str
    demand: str


class _Channel(NamedTuple):
    """What the pins of a channel begin with, and how those of its payload end."""

    prefix: str
    payload: tuple[str, ...]


RULES = {
    monitor.RESET: Rule("valid low in reset", "Valid is low after every edge at which rst_i is high."),
    monitor.HELD: Rule("valid held", "Valid stays high until ready is high too."),
    monitor.STABLE: Rule("payload stable", "A payload does not change while it waits for ready."),
    monitor.SIZE: Rule("burst size", "A beat is no wider than the data bus."),
    monitor.TYPE: Rule("burst type", "A burst is FIXED (0), INCR (1) or WRAP (2)."),
    monitor.FIXED_LENGTH: Rule("fixed burst", "A FIXED burst has at most 16 beats."),
    monitor.WRAP: Rule("wrapping burst", "A WRAP burst has 2, 4, 8 or 16 beats, and is aligned to its size."),
    monitor.PAGE: Rule("4 KiB boundary", "No burst crosses a multiple of 4 KiB."),
    monitor.LAST: Rule("burst length", "A burst has awlen + 1 beats, and wlast is high on the last alone."),
    monitor.STROBE: Rule("write strobes", "Strobes are high only in the lanes that address and size select."),
    monitor.UNASKED: Rule("response without access", "Each response follows an access that has been taken."),
    monitor.EXCLUSIVE: Rule("response code", "AXI4-Lite has no response EXOKAY (1)."),
}
_ADDRESS = ("addr", "len", "size", "burst", "id")
_CHANNELS = {
    monitor.AR: _Channel("m_axi_ar", _ADDRESS),
    monitor.AW: _Channel("m_axi_aw", _ADDRESS),
    monitor.W: _Channel("m_axi_w", ("data", "strb", "last")),
    monitor.LITE_B: _Channel("s_axil_b", ("resp",)),
    monitor.LITE_R: _Channel("s_axil_r", ("data", "resp")),
}


def _values(pins: Any, prefix: str, endings: tuple[str, ...]) -> dict[str, int]:
    return {prefix + ending: pin_value(pins, prefix + ending) for ending in endings}


def _oldest(bundle: type, queue: Any) -> dict[str, int]:
    word = int(queue["slots_mem"][queue["read_q"] % monitor.MOST_UNMATCHED])
    return {field.name: word >> field.shift & (1 << field.width) - 1 for field in fields(bundle)}


def _listed(values: dict[str, int], verb: str) -> str:
    return ", ".join(f"{name} {verb} {value:#x}" for name, value in values.items())


def _evidence(state: Any) -> tuple[dict[str, int], str]:
    """The signals that break the rule, and what must be known of earlier cycles."""
    pins = state["violation"]["pins"]
    prefix, payload = _CHANNELS[int(state["violation"]["channel"])]
    match state["rule"]:
        case monitor.RESET:
            return _values(pins, prefix, ("valid",)), ""
        case monitor.HELD:
            history = f"A cycle earlier it was high, and {prefix}ready was low."
            return _values(pins, prefix, ("valid",)), history
        case monitor.STABLE:
            now, before = _values(pins, prefix, payload), _values(state["before"], prefix, payload)
            changed = [name for name in now if now[name] != before[name]]
            was = _listed({name: before[name] for name in changed}, "was")
            return {name: now[name] for name in changed}, f"A cycle earlier {was}, and {prefix}ready was low."
        case monitor.LAST | monitor.STROBE:
            beat, burst = _oldest(monitor.Beat, state["beats"]), _oldest(Burst, state["addresses"])
            signals = {"m_axi_wlast": beat["last"], "m_axi_wstrb": beat["strobe"]}
            signals |= {f"m_axi_aw{ending}": burst[ending] for ending in _ADDRESS}
            number = state["beat"] + 1
            return signals, f"These are the values with which beat {number} and its address were taken."
        case monitor.UNASKED | monitor.EXCLUSIVE:
            return _values(pins, prefix, ("valid", *payload)), ""
    return _values(pins, prefix, payload), ""


def raise_any(state: np.void) -> None:
    """Raises BusRuleError if this Monitor has seen a rule broken."""
    if state["rule"]:
        rule, (signals, history) = RULES[int(state["rule"])], _evidence(state)
        hint = f"{rule.demand}\n{history}".strip()
        raise BusRuleError(rule.name, int(state["violation"]["cycle"]), signals, hint)


def oddity(state: np.void) -> str | None:
    sighting = state["oddity"]
    if not sighting["seen"]:
        return None
    values = _listed(_values(sighting["pins"], *_CHANNELS[int(sighting["channel"])]), "is")
    return f"In cycle {sighting['cycle']} a burst's size, type or alignment is legal but unusual: {values}."
