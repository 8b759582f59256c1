"""Runs one read on the engines that its plan allows."""

from collections.abc import Callable, Sequence
from functools import partial
from time import perf_counter

from jpegchip.host.decoding import chip, fastest
from jpegchip.host.decoding.reading import Reading
from jpegchip.host.engines import Slot, together
from jpegchip.host.errors import DeviceError


def run(reading: Reading, slots: Sequence[Slot]) -> None:
    """`slots` has one device for each of the tally's."""
    try:
        if reading.tally.plan.engine == "mixed":
            _in_software(reading, fastest.Recruiter(reading, slots))
        else:
            if reading.tally.plan.engine == "chip":
                _on_chips(reading, slots)
            _in_software(reading, lambda pieces: None)
    finally:
        reading.schedule.drop()
    reading.finish()


def _in_software(reading: Reading, after_run: Callable[[int], None]) -> None:
    threads = min(reading.options.threads, len(reading.schedule))
    start = perf_counter()
    if threads:
        loops = [partial(reading.software_loop, after_run)] + [reading.software_loop] * (threads - 1)
        together(loops, reading.schedule.drop)
        reading.tally.software.seconds += perf_counter() - start


def _on_chips(reading: Reading, slots: Sequence[Slot]) -> None:
    """Goes round again when a device fails and gives its pieces back, while any device is left."""
    schedule, tally = reading.schedule, reading.tally
    while schedule.waiting:
        able = [
            pair
            for pair in zip(slots, tally.devices, strict=True)
            if not pair[0].failure and not pair[1].note
        ]
        if not able:
            if reading.options.engine == "chip":
                raise next(slot.failure for slot in slots if slot.failure)
            return
        feeders = [(chip.Feeder(reading, effort, alone=len(able) == 1), slot) for slot, effort in able]
        for feeder, _ in feeders:  # or the first thread to start could take them all
            feeder.borrow_first()
        together([partial(_feed, *pair) for pair in feeders], reading.schedule.drop)


def _feed(feeder: chip.Feeder, slot: Slot) -> None:
    try:
        feeder.run(slot.open())
    except DeviceError as error:
        feeder.retire(slot, error)
