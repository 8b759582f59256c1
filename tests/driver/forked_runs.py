"""Seeded runs in which a parent and its forked workers read one image on a board that has faults.

`python -m tests.driver.forked_runs 100` prints who decoded, and fails on a wrong pixel or a hang.
"""

import faulthandler
import io
import random
import sys
import warnings
from collections import Counter
from contextlib import ExitStack, closing

import numpy as np
import tifffile

from jpegchip.driver.buses.urls import open_bus
from jpegchip.driver.faults import CHIP_FAULTS, Faults
from jpegchip.driver.link.virtual_board import LOOPBACK, VirtualBoard
from jpegchip.host import open_image
from tests.driver.fault_runs import BUILDS
from tests.support.forking import PATIENCE, child
from tests.support.pictures import picture


def run(seed):
    """The engine of each read, the parent's last."""
    chance, file = random.Random(seed), io.BytesIO()
    tifffile.imwrite(file, picture(48, 64, seed=seed), compression="jpeg", tile=(16, 16))
    expected = tifffile.imread(io.BytesIO(file.getvalue()))
    kinds = [f"{kind}=0.2" for kind in CHIP_FAULTS if chance.random() < 0.35]
    faults = Faults([*kinds, *["corrupt=1e-4", "drop=1e-4"] * chance.randrange(2)], seed)
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        url = f"model://?build={BUILDS[seed % len(BUILDS)]}&memory=65536&stall=0.1&seed={seed}"
        chip = stack.enter_context(closing(open_bus(url)))
        board = stack.enter_context(VirtualBoard(chip, chance.choice((None, (LOOPBACK, 0))), faults=faults))
        image = stack.enter_context(open_image(file, device=f"{board.url}?timeout=2"))

        def read():
            assert np.array_equal(image.read(), expected), f"seed {seed} gave wrong pixels"
            return image.report.engine

        def work():
            with image:
                return read()

        if board.url.startswith("socket") or chance.random() < 0.6:  # or else they race to open the port
            read()
        workers = [stack.enter_context(child(work)) for _ in range(chance.randint(1, 3))]
        parents = read()
        return [*(f"worker: {result()}" for result in workers), f"parent: {parents}"]


def main(runs=100):
    engines = Counter()
    for seed in range(runs):
        faulthandler.dump_traceback_later(2 * PATIENCE, exit=True)
        engines.update(run(seed))
    faulthandler.cancel_dump_traceback_later()
    print(f"{runs} runs:", ", ".join(f"{count} {engine}" for engine, count in sorted(engines.items())))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
