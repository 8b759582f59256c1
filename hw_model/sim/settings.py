"""The arguments of a simulated device's URL. Importing this does not import Numba."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, get_args
from urllib.parse import parse_qsl, urlsplit

from jpegchip.hw_model.builds import DEFAULT_BUILD, Build, named_build

TRACE_ARGUMENTS = ("vcd", "vcd_from", "vcd_cycles")  # of `model://` alone

Order: TypeAlias = Literal["in", "any"]
DataBus: TypeAlias = Literal["apart", "shared"]


class _Range(NamedTuple):
    """The numbers that an argument of a URL may be."""

    kind: type[int] | type[float]
    lowest: float
    highest: float


_NUMBERS = {
    "latency": _Range(int, 1, 10_000),
    "stall": _Range(float, 0, 0.95),
    "seed": _Range(int, 0, 2**63 - 1),
    "memory": _Range(int, 4096, 2**32),
    "burst_cost": _Range(int, 0, 1000),
    "turnaround": _Range(int, 0, 1000),
}
_CHOICES = {"order": get_args(Order), "data_bus": get_args(DataBus)}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A simulated device: the chip's build, and how its memory behaves."""

    build: Build
    latency: int = 20
    stall: float = 0.0
    seed: int = 0
    memory: int = 1 << 30
    order: Order = "in"  # "any" is the awkward memory, with a host to match
    data_bus: DataBus = "apart"  # "shared" carries reads and writes in turn, and idles for these cycles:
    burst_cost: int = 2
    turnaround: int = 8

    @property
    def memory_size(self) -> int:
        """It holds whole beats."""
        return self.memory - self.memory % (self.build.dma_bits // 8)

    def __post_init__(self) -> None:
        if self.data_bus == "shared" and self.order == "any":
            raise ValueError("data_bus=shared answers in order, so it does not go with order=any")


class UrlArguments(NamedTuple):
    """What a device's URL says."""

    settings: Settings
    own: dict[str, str]  # the arguments that only this kind of device takes


def parse_number(name: str, text: str, kind: type[int] | type[float], lowest: float, highest: float) -> float:
    try:
        if lowest <= (value := kind(text)) <= highest:
            return value
    except ValueError:
        pass
    noun = "a whole number" if kind is int else "a number"
    raise ValueError(f"{name} must be {noun} from {lowest} to {highest}, not {text!r}")


def parse_url(url: str, *others: str) -> UrlArguments:
    """The settings in a device URL, and those of its arguments that are named in `others`."""
    parts = urlsplit(url)
    if parts.netloc or parts.path or parts.fragment:
        raise ValueError(f"arguments follow a question mark, as in {parts.scheme}://?latency=40")
    arguments = dict(parse_qsl(parts.query, keep_blank_values=True))
    known = ["build", *_NUMBERS, *_CHOICES, *others]
    for name in arguments:
        if name not in known:
            raise ValueError(f"there is no argument {name!r}; the arguments are {', '.join(known)}")
    numbers: dict[str, Any] = {
        name: parse_number(name, arguments[name], *rule)
        for name, rule in _NUMBERS.items()
        if name in arguments
    }
    choices: dict[str, Any] = {name: arguments[name] for name in _CHOICES if name in arguments}
    for name, choice in choices.items():
        if choice not in _CHOICES[name]:
            raise ValueError(f"{name} must be {' or '.join(_CHOICES[name])}, not {choice!r}")
    if choices.get("data_bus") != "shared" and (costs := numbers.keys() & {"burst_cost", "turnaround"}):
        raise ValueError(f"{min(costs)} needs data_bus=shared")
    settings = Settings(build=named_build(arguments.get("build", DEFAULT_BUILD)), **choices, **numbers)
    return UrlArguments(settings, {name: arguments[name] for name in others if name in arguments})
