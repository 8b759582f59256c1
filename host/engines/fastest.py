"""The `fastest` engine: software starts at once, and devices help where they can.

Nothing here is waited for. A device is opened, tried and fed by a background thread, and software takes back
whatever the device still holds when all else is done.
"""

import math
import threading
from contextlib import suppress
from time import perf_counter, thread_time
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from jpegchip.driver import Device
from jpegchip.host.base.errors import DeviceError, UnsupportedError
from jpegchip.host.base.samples import Samples
from jpegchip.host.engines.accounting import Accounts, EngineUsage
from jpegchip.host.engines.devices import DeviceHandle
from jpegchip.host.engines.feeder import Feeder
from jpegchip.host.engines.plan import Demand
from jpegchip.host.engines.work import Work

# Software must need this many seconds, about twenty times what it loses if the step turns out to be in vain.
_WORTH = {
    "loading a simulator": 20,
    "opening a device": 0.5,
    "timing a simulator": 0.2,
    "starting a device": 0.008,
}
_TIMED_FOR = 1 / 50  # of that, before software is believed to be so slow: its first pages may have been
_FIRST_GUESS = 500e6  # pixels a second, until software has been timed; it is seldom so quick
_LEAST_SECONDS = 0.0025  # that a batch must spare software, which it holds up for a third as long
_LAST_BATCH = 3  # times the least; a share that is no larger goes to a device at once
_PROOF = 6  # times the least; so much work hides the cost of a batch in vain
_FIRST_PART = 2 / 3  # of a larger share, so that the rest can make up for a wrong guess
_TRIAL_SIDES = (16, 128)
_PROMPT_SECONDS = 0.005  # a trial that takes less tells of the host's delays more than of the device's
_TOO_SLOW = "left out: software would finish before its first segment did"
_PATIENCE = 20  # a device that seemed too slow is timed again after this many times as long as it took


class _Timing(NamedTuple):
    """What is remembered of a device for one kind of work."""

    speed: float  # in pixels a second
    until: float
    software_speed: float | None  # beside it, which stands in until the next work has been timed


_timings: WeakKeyDictionary[Device, dict[type[Demand], _Timing]] = WeakKeyDictionary()


def trials() -> list[Samples]:
    return [np.add.outer(np.arange(side), np.arange(side)).astype(np.uint8) for side in _TRIAL_SIDES]


class Pace:
    """How fast the work goes, by the clocks of the thread that makes this and tells it of each batch."""

    def __init__(self, accounts: Accounts) -> None:
        self._accounts, software = accounts, accounts.software
        # Earlier bands of the file count too.
        self._start, self._done_before = perf_counter() - software.seconds, accounts.done - software.pixels
        self._thread_start = thread_time()
        self._pieces = 0
        self.software_speed = software.speed  # of all its threads, in pixels a second
        self.cost = 0.0  # seconds of processor time for a piece; 0 until it is known

    def note(self, pieces: int) -> None:
        self._pieces += pieces
        self.cost = (thread_time() - self._thread_start) / self._pieces
        self.software_speed = self._accounts.software.pixels / self.seconds()

    def seconds(self) -> float:
        return perf_counter() - self._start

    def speed(self) -> float:
        """Of all engines together, in pixels a second."""
        done = self._accounts.done - self._done_before
        return done / self.seconds() if self.cost and done else _FIRST_GUESS

    def seconds_left(self) -> float:
        return (self._accounts.total - self._accounts.done) / self.speed()


class Helpers:
    """The devices that work beside software. Each starts once the work is known to be long enough."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._pace = Pace(work.accounts)
        self._idle = list(work.accounts.devices.items())
        self._recruit()

    def after_batch(self, pieces: int) -> None:
        """Called by one software thread, the one that made this."""
        self._pace.note(pieces)
        self._recruit()

    def _recruit(self) -> None:
        self._idle = [pair for pair in self._idle if not self._settle(*pair)]

    def _settle(self, handle: DeviceHandle, usage: EngineUsage) -> bool:
        """Starts a device or leaves it out. False while it is busy with earlier work, or that is too soon."""
        if usage.note or not self._work.queue.waiting:
            return True
        pace = self._pace
        if not usage.seconds:  # or else it has been fed earlier in this file
            if objection := self._objection(handle):
                usage.leave_out(objection if pace.cost else None)
                return bool(usage.note)
            if pace.cost and pace.seconds() < _WORTH[_first_step(handle)] * _TIMED_FOR:
                return False
        if timing := self._timing(handle.device) if handle.device else None:
            usage.trial_speed = timing.speed
            if not next_portion(self._work, usage, 0, self._software_speed(timing)):
                return bool(pace.cost)
        if held := handle.hold():
            threading.Thread(target=self._assist, args=(handle, usage), daemon=True).start()
        return held

    def _objection(self, handle: DeviceHandle) -> str | None:
        if self._pace.seconds_left() < _WORTH[step := _first_step(handle)]:
            return f"not started: software needs less time than would repay {step}"
        timing = self._timing(handle.device) if handle.device else None
        return _TOO_SLOW if timing and self._is_too_slow(timing) else None

    def _is_too_slow(self, timing: _Timing) -> bool:
        return self._work.piece_pixels / timing.speed > self._pace.seconds_left()

    def _timing(self, device: Device) -> _Timing | None:
        """A bad one may have been a passing delay, and so does not last."""
        timing = _timings.get(device, {}).get(type(self._work.demand))
        return None if timing and self._is_too_slow(timing) and perf_counter() > timing.until else timing

    def _software_speed(self, timing: _Timing | None) -> float:
        return self._pace.software_speed or (timing and timing.software_speed) or _FIRST_GUESS

    def _remember(self, device: Device, pixels: int, seconds: float) -> None:
        timing = _Timing(pixels / seconds, perf_counter() + _PATIENCE * seconds, self._pace.software_speed)
        _timings.setdefault(device, {})[type(self._work.demand)] = timing

    def _assist(self, handle: DeviceHandle, usage: EngineUsage) -> None:
        work, unopened = self._work, not handle.device
        try:
            device = handle.open_in_background()
            # Only the open bus can say for certain that it is simulated.
            if note := work.demand.lack(device.capabilities) or (unopened and self._objection(handle)):
                usage.leave_out(note)
            elif self._passes_trial(device, usage):
                self._feed_while_it_helps(device, usage)
        except DeviceError as error:
            work.accounts.retire(handle, error)
        except (ValueError, OSError, UnsupportedError) as error:  # a bad URL, or a file closed by now
            work.accounts.retire(handle, DeviceError(str(error)))
        finally:
            work.queue.give_back(usage)
            with suppress(DeviceError):
                handle.let_go()

    def _passes_trial(self, device: Device, usage: EngineUsage) -> bool:
        """Times small pictures, so that a slow link is never handed work that it would take minutes over."""
        if timing := self._timing(device):
            usage.trial_speed = timing.speed
            return True
        grays = trials()
        sizes = [*(gray.size for gray in grays), self._work.piece_pixels]
        for gray, size, next_size in zip(grays, sizes, sizes[1:], strict=False):
            request = self._work.demand.trial(gray)
            start = perf_counter()
            (result,) = device.run([request])
            seconds = perf_counter() - start
            if isinstance(result.error, DeviceError):
                raise result.error
            usage.trial_speed = size / seconds
            self._remember(device, size, seconds)
            if seconds > _PROMPT_SECONDS and seconds * max(next_size / size, 1) > self._pace.seconds_left():
                usage.leave_out(_TOO_SLOW)
                return False
        return True

    def _feed_while_it_helps(self, device: Device, usage: EngineUsage) -> None:
        """A device that costs the host more time than software would, as a simulator does, only hinders."""

        def helps() -> bool:
            software_seconds = pace.cost * feeder.returned
            if not usage.note and software_seconds and thread_time() - start > software_seconds:
                usage.leave_out("stopped: it takes more processor time for a segment than software does")
            return not usage.note

        def portion(borrowed: int) -> int:
            if not helps():
                return 0
            # Until its cost is known, a simulator gets one piece at a time.
            if device.simulated and not pace.cost * feeder.returned:
                return int(work.queue.held_by(usage) == borrowed)
            return next_portion(work, usage, borrowed, self._software_speed(timing))

        work, pace, timing, seconds = self._work, self._pace, self._timing(device), usage.seconds
        feeder, start = Feeder(work, usage, portion), thread_time()
        feeder.run(device)
        if feeder.returned:
            helps()
            pixels, seconds = feeder.returned * work.piece_pixels, usage.seconds - seconds
            usage.trial_speed = pixels / seconds
            self._remember(device, pixels, seconds)


def _first_step(handle: DeviceHandle) -> str:
    if handle.device:
        return "timing a simulator" if handle.simulated else "starting a device"
    return "loading a simulator" if handle.simulated else "opening a device"


def next_portion(work: Work, usage: EngineUsage, borrowed: int, software_speed: float) -> int:
    """Few batches, since each holds software up, and such that the device finishes when software does."""
    devices = sum(other.speed or 0 for other in work.accounts.devices.values() if not other.note)
    waiting, under_way = work.queue.waiting + borrowed, work.queue.held_by(usage) - borrowed
    due = (waiting + under_way) * (usage.speed or 0) / (software_speed + devices) - under_way
    least = _LEAST_SECONDS * software_speed / work.piece_pixels
    if due < least:
        # Small work makes a device seem slow. If a loss would not show, it gets one batch to prove otherwise.
        return math.ceil(least) if not (under_way or usage.seconds) and waiting > _PROOF * least else 0
    return math.ceil(due if due < _LAST_BATCH * least else due * _FIRST_PART)
