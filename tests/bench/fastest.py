"""The engine `fastest` against software alone: beside a card that helps, and beside devices that cannot.

An argument sets the megapixels of the long work. A simulator's URL is loaded only from about 8000.
"""

import math
import subprocess
import sys
import tempfile
from collections import deque
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from jpegchip.driver import open_device
from jpegchip.host import imread, imwrite, open_image
from jpegchip.host.engines.fastest import trials
from jpegchip.host.reading.on_chip import DecodeDemand
from tests.bench.host_time import CODING, encoded, photo
from tests.bench.reading import COMMAND, race, slide_file
from tests.bench.stand_in import StandIn

ROUNDS = 61
LONG_ROUNDS = 7


class Repeated:
    """A very tall array that takes little memory."""

    def __init__(self, pixels, rows):
        self._period, self._twice = len(pixels), np.concatenate([pixels, pixels])
        self.shape, self.dtype = (rows, *pixels.shape[1:]), pixels.dtype

    def __getitem__(self, rows):
        start, stop, _ = (rows[0] if isinstance(rows, tuple) else rows).indices(self.shape[0])
        return self._twice[start % self._period :][: stop - start]


@contextmanager
def slow_board():
    command = [*COMMAND, "serve", "--listen", "127.0.0.1:0", "--baud", "115200"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


@contextmanager
def card_as_fast_as_software(path, pixels):
    with open_device(bus := StandIn()) as device:
        expected = imread(path, engine="chip", device=device)
        list(device.run(DecodeDemand.trial(gray) for gray in trials()))
        ((seconds, _),) = race(partial(imread, path, engine="software", threads=1))
        bus.replay(pixels / seconds)
        yield device
        assert np.array_equal(imread(path, engine="fastest", device=device, threads=1), expected)


def speed_up(work, device):
    fastest, software = partial(work, engine="fastest", device=device), partial(work, engine="software")
    ours, alone = race(fastest, software, rounds=ROUNDS)
    return f"{alone[0] / ours[0]:.2f}"


def short_work(folder, slow_devices):
    pixels, path = photo(), folder / "photo.tif"
    path.write_bytes(encoded(pixels, engine="software", tile=256))
    read, write = partial(imread, path, threads=1), partial(encoded, pixels, tile=256, threads=1)
    print("| Device | Reading | Writing |\n|---|--:|--:|")
    with card_as_fast_as_software(path, pixels[..., 0].size) as card:
        print(f"| A stand-in as fast as one software thread | {speed_up(read, card)} | |", flush=True)
    for name, device in slow_devices.items():
        print(f"| {name} | {speed_up(read, device)} | {speed_up(write, device)} |", flush=True)


def long_work(folder, slow_devices, megapixels):
    """Says in how many runs each device was tried, or known from a trial to be too slow."""
    path = slide_file(folder / "slide.tif", math.isqrt(megapixels * 10**6) // 256 * 256)
    tall = Repeated(pixels := photo(), megapixels * 10**6 // pixels.shape[1])

    def read(**options):
        with open_image(path, **options) as image:
            deque(image.bands(), 0)
            return image.report

    def write(**options):
        return imwrite(folder / "out.tif", tall, tile=256, **CODING, **options)

    def beside(name, work, threads):
        share = work(engine="fastest", device=slow_devices[name], threads=threads).shares[-1]
        tried[name] += not share.note.startswith("not started")

    rows, tried = {name: [] for name in slow_devices}, dict.fromkeys(slow_devices, 0)
    for work, threads in (read, 1), (read, None), (write, 1), (write, None):
        tasks = (partial(beside, name, work, threads) for name in slow_devices)
        alone, *others = race(partial(work, engine="software", threads=threads), *tasks, rounds=LONG_ROUNDS)
        for row, times in zip(rows.values(), others, strict=True):
            row.append("{:.2f} ({:.2f})".format(*alone / times))
    print("\n| Device | Reading, 1 thread | All threads | Writing, 1 thread | All threads | Tried in |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, row in rows.items():
        print(f"| {name} |", " | ".join(row), f"| {tried[name]} of {4 * LONG_ROUNDS} |")


def main(megapixels=400):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        slow_devices = {
            "`model://`, by URL": "model://",
            "`model://`, open": stack.enter_context(open_device("model://")),
            "A 115,200-baud board, by URL": stack.enter_context(slow_board()),
            "A 115,200-baud board, open": stack.enter_context(open_device(stack.enter_context(slow_board()))),
        }
        short_work(folder, slow_devices)
        long_work(folder, slow_devices, megapixels)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
