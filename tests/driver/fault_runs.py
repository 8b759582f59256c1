"""Seeded runs of the driver, the link and the model under random faults. Every other has several lanes.

`python -m tests.driver.fault_runs 1000` prints how they ended, and fails on wrong output or a hang.
"""

import faulthandler
import io
import random
import sys
from collections import Counter
from contextlib import closing
from unittest.mock import patch

import numpy as np
import tifffile

from jpegchip.driver import Decode, DeviceError, Encode, open_device
from jpegchip.driver.buses.urls import open_bus
from jpegchip.driver.faults import CHIP_FAULTS, Faults
from jpegchip.driver.link.virtual_board import VirtualBoard
from jpegchip.host import imread
from jpegchip.host.picture import splitting
from tests.support.in_memory import written
from tests.support.jpeg_edits import abbreviated, bare, tables_of, template_of
from tests.support.judges import is_right, judge, pillow_jpeg

HANG_SECONDS = 120
BUILDS = "full", "wide"


def _waves(seed, height, width, samples):
    """The published outcome of the runs depends on these pixels, so they are this module's own."""
    generator = np.random.default_rng(seed)
    rows, columns = np.mgrid[:height, :width]
    waves = [np.sin(rows * a + columns * b) for a, b in generator.uniform(-0.3, 0.3, (samples, 2))]
    levels = 0.5 + 0.4 * np.stack(waves, axis=2) + generator.normal(0, 0.02, (height, width, samples))
    return (levels.clip(0, 1) * 255).astype(np.uint8)


def _case(chance, encoder):
    """A request, and the whole datastream that it must match."""
    samples = chance.choice((1, 3))
    pixels = _waves(chance.getrandbits(32), chance.randint(1, 32), chance.randint(1, 32), samples)
    data = pillow_jpeg(pixels if samples == 3 else pixels[..., 0], quality=chance.choice((50, 90)))
    if chance.random() < 0.3 and encoder:
        template = abbreviated(template_of(data))
        return Encode(template, pixels=pixels, convert=samples == 3, tables=tables_of(data), tag=data)
    return Decode(abbreviated(data), tables=tables_of(data), pixels=True, convert=samples == 3, tag=data)


def _faults(chance):
    faults = [f"{kind}={chance.choice((0.1, 0.3, 0.8))}" for kind in CHIP_FAULTS if chance.random() < 0.35]
    faults += [
        f"{kind}={chance.choice((1e-4, 5e-4))}" for kind in ("corrupt", "drop") if chance.random() < 0.5
    ]
    faults += [f"unplug@{chance.randint(1, 8000)}"] * (chance.random() < 0.1)
    return [*faults, f"{chance.choice(CHIP_FAULTS)}@1"]


def _verdict(result):
    if isinstance(result.error, DeviceError):
        return "DeviceError"
    if isinstance(result.request, Encode):
        return "exact" if result.data == abbreviated(bare(result.request.tag)) else "wrong"
    return "exact" if is_right(result, result.request.tag) else "wrong"


def _in_batches(chance, device):
    """A picture in tiles, through the host in one direction or the other."""
    pixels = _waves(chance.getrandbits(32), chance.randint(17, 48), chance.randint(17, 48), 3)
    data = written(pixels, tile=16)
    try:
        if chance.random() < 0.3 and device.capabilities.encoder:
            right = written(pixels, "chip", device=device, tile=16) == data
        else:
            right = np.array_equal(
                imread(data, engine="chip", device=device), tifffile.imread(io.BytesIO(data))
            )
    except DeviceError:
        return "DeviceError"
    return "exact" if right else "wrong"


def _in_sections(chance, device):
    """A JPEG file that the host splits for the lanes, small though it is."""
    pixels = _waves(chance.getrandbits(32), chance.randint(49, 96), chance.randint(9, 24), 3)
    data = pillow_jpeg(pixels, restart=chance.randint(1, 2))
    try:
        with patch.object(splitting, "SECTION_PIXELS", 1):
            found = imread(data, engine="chip", device=device)
    except DeviceError:
        return "DeviceError"
    return "exact" if np.array_equal(found, judge(data)) else "wrong"


def run(seed):
    """The worst ending of the run's requests, and the faults that struck."""
    chance = random.Random(seed)
    faults = Faults(_faults(chance), seed)
    build = BUILDS[seed % len(BUILDS)]
    requests = [_case(chance, encoder=build == "full") for _ in range(chance.randint(2, 8))]
    memory = chance.choice((16384, 1 << 17, 1 << 20))
    chip = open_bus(f"model://?build={build}&memory={memory}&stall=0.1&seed={seed}")
    with closing(chip), VirtualBoard(chip, faults=faults, outage=chance.choice((0.05, 60))) as board:
        try:
            device = open_device(f"{board.url}?timeout=0.5")
        except DeviceError:
            return "DeviceError", faults.struck
        with device:
            verdicts = {_verdict(result) for result in device.run(requests, depth=chance.randint(1, 4))}
            verdicts.add(_in_batches(chance, device))
            if device.capabilities.lanes > 1:
                verdicts.add(_in_sections(chance, device))
    return min(verdicts, key=["wrong", "DeviceError", "exact"].index), faults.struck


def main(runs=1000):
    endings, struck = Counter(), Counter()
    for seed in range(runs):
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        ending, faults = run(seed)
        if ending == "wrong":
            sys.exit(f"seed {seed} gave wrong output")
        endings[ending] += 1
        struck.update(faults)
    faulthandler.cancel_dump_traceback_later()
    print(f"{runs} runs:", ", ".join(f"{count} {ending}" for ending, count in endings.most_common()))
    print("faults that struck:", ", ".join(f"{count} {kind}" for kind, count in struck.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
