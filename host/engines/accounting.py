"""Counts what each engine does, for the report."""

import logging
import threading
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from jpegchip.host.base.errors import DeviceError
from jpegchip.host.base.report import EngineName, Loss, Plan, Progress, Report, Share
from jpegchip.host.engines.devices import DeviceHandle

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class EngineUsage:
    """What one engine has done."""

    name: str
    segments: set[int] = field(default_factory=set)
    pixels: int = 0
    seconds: float = 0.0
    cycles: int = 0
    trial_speed: float | None = None  # in pixels a second
    note: str = ""  # why it did not work, or stopped

    def leave_out(self, why: str | None) -> None:
        """With no reason, it takes part."""
        self.note = why or ""
        if why:
            _log.info("%s: %s", self.name, why)

    @property
    def speed(self) -> float | None:
        return self.pixels / self.seconds if self.pixels and self.seconds else self.trial_speed

    def share(self, of_pixels: int) -> Share:
        speed, share = self.speed, self.pixels / max(of_pixels, 1)
        return Share(self.name, len(self.segments), share, speed and speed / 1e6, self.note)


class Accounts:
    """All that one report covers: a read, or the writing of a file. `total` is in pixels, for `progress`."""

    def __init__(
        self, handles: Iterable[DeviceHandle], total: int = 0, progress: Progress | None = None
    ) -> None:
        self.plan = Plan("software", "")
        self.software = EngineUsage("software")
        self.devices = {handle: EngineUsage(handle.name) for handle in handles}
        self.total = total
        self.done = 0
        self.troubles: list[str] = []  # of the devices that failed
        self.refusal = ""  # why the first page or piece that a chip did not take went to software
        self._progress = progress
        self._told: tuple[int, int] | None = None
        self._lock = threading.Lock()

    def adopt(self, plan: Plan) -> None:
        """The report speaks of the first page that a device may work on, and of why another had none."""
        if plan.engine == "software":
            self.refusal = self.refusal or plan.reason
        if self.plan.engine == "software":
            self.plan = plan

    def count(self, pixels: int, segments: Iterable[int], usage: EngineUsage | None) -> None:
        """Pixels are finished, by no engine if they are sparse or lost."""
        with self._lock:
            self.done += pixels
            if usage:
                usage.pixels += pixels
                usage.segments.update(segments)
        # Beside software, a device's thread is one that nobody waits for, or would hear an exception from.
        if usage is self.software or self.plan.engine != "mixed":
            self.tell_progress()

    def tell_progress(self) -> None:
        with self._lock:
            if self._progress and self._told != (now := (min(self.done, self.total), self.total)):
                self._told = now
                self._progress(*now)

    def retire(self, handle: DeviceHandle, error: DeviceError) -> None:
        handle.failure = error
        self.devices[handle].leave_out(handle.trouble)
        if handle.trouble not in self.troubles:
            self.troubles.append(handle.trouble)

    def notes(self) -> str:
        return "; ".join(dict.fromkeys(usage.note for usage in self.devices.values()))

    def report(self, warnings: Iterable[str], lost: Collection[Loss] = ()) -> Report:
        devices, with_devices = list(self.devices.values()), self.plan.engine != "software"
        on_chip = set[int]().union(*(usage.segments for usage in devices))
        in_software = self.software.segments
        engine: EngineName = "software" if not on_chip else "mixed" if in_software else "chip"
        causes = [*self.troubles, self.refusal] if in_software and with_devices else []
        usages = [self.software] * bool(in_software) + devices * with_devices
        pixels = sum(usage.pixels for usage in usages)
        return Report(
            engine=engine if on_chip or in_software or self.plan.engine == "mixed" else self.plan.engine,
            reason="; ".join(filter(None, causes)) or self.plan.reason,
            segments=len(on_chip | in_software | {loss.segment for loss in lost}),
            chip_segments=len(on_chip - in_software),
            cycles=sum(usage.cycles for usage in devices),
            warnings=tuple(dict.fromkeys(warnings)),
            shares=tuple(usage.share(pixels) for usage in usages),
            lost=tuple(sorted(lost, key=lambda loss: (loss.segment, loss.region))),
        )
