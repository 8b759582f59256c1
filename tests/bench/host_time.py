"""The processor time that it takes to feed a chip, over what the software engine takes for the same work."""

import io
import tempfile
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np
import skimage.data

from jpegchip.driver import open_device
from jpegchip.driver.buses.urls import open_bus
from jpegchip.host import imread, imwrite

ROUNDS = 15
LAYOUTS = {
    "tiles of 256": {"tile": 256},
    "strips of 16 rows": {"rows_per_strip": 16},
    "tiles of 64": {"tile": 64},
}
CODING = {"quality": 75, "subsampling": "420"}


class TimedBus:
    """Has the first release's seven members, and adds up the time inside the three that clock the chip."""

    def __init__(self, bus, *, lending=False):
        if lending:
            self.lend = bus.lend
        self.memory_size, self.close = bus.memory_size, bus.close
        self.read_memory, self.write_memory = bus.read_memory, bus.write_memory
        self.seconds, self.calls = 0.0, 0
        for name in "read_register", "write_register", "wait_interrupt":
            setattr(self, name, partial(self._timed, getattr(bus, name)))

    def _timed(self, call, *arguments):
        start = process_time()
        value = call(*arguments)
        self.seconds += process_time() - start
        self.calls += 1
        return value


def photo():
    return np.tile(skimage.data.astronaut(), (6, 6, 1))


def ratio(device, work):
    """Of the best runs, since fresh pages can cost more than all else; and a run's calls to the chip."""
    bus, on_chip, in_software = device.bus, [], []
    for _ in range(ROUNDS):
        bus.seconds, bus.calls, start = 0.0, 0, process_time()
        work(engine="chip", device=device)
        on_chip.append(process_time() - start - bus.seconds)
        for _ in range(3):
            start = process_time()
            work(engine="software", threads=1)
            in_software.append(process_time() - start)
    return min(on_chip) / min(in_software), bus.calls


def encoded(pixels, **options):
    imwrite(file := io.BytesIO(), pixels, **CODING, **options)
    return file.getvalue()


def main():
    pixels = photo()
    print("| Segments | Decoding | The same with no `lend` | Its calls to the chip | Encoding | Its calls |")
    print("|---|--:|--:|--:|--:|--:|")
    with (
        tempfile.TemporaryDirectory() as folder,
        open_device(TimedBus(open_bus("model://"), lending=True)) as lending,
        open_device(TimedBus(open_bus("model://"))) as plain,
    ):
        path = Path(folder, "photo.tif")
        read = partial(imread, path)
        for name, layout in LAYOUTS.items():
            write = partial(encoded, pixels, **layout)
            path.write_bytes(write(engine="software"))
            assert write(engine="chip", device=lending) == path.read_bytes()
            for device in lending, plain:
                assert np.array_equal(read(engine="chip", device=device), read(engine="software"))
            both = (
                f"{share:.2f} | {calls:,} |" for share, calls in (ratio(plain, read), ratio(lending, write))
            )
            print(f"| {name} | {ratio(lending, read)[0]:.2f} |", *both, flush=True)


if __name__ == "__main__":
    main()
