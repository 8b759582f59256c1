"""Numbered cases. Each follows from the seed and its number alone, so that any can be run again."""

from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from jpegchip.driver import open_device
from jpegchip.hw_model.sim.bus import open_bus
from tests.fuzz import metadata_target, seeds
from tests.fuzz.chip_target import MEMORY, ChipTarget
from tests.fuzz.host_target import HostTarget
from tests.fuzz.mutations import mutated

TARGETS = {"host": seeds.files, "chip": seeds.datastreams, "metadata": metadata_target.files}


def case(target, seed, number):
    """A mutated input, and the generator for the case's other choices."""
    random = Random(f"{target} {seed} {number}")
    mutate = metadata_target.mutated if target == "metadata" else mutated
    return random, mutate(random, random.choice(TARGETS[target]()))


@contextmanager
def opened(target):
    if target == "chip":
        url = f"model://?memory={MEMORY}&stall=0.1"
        urls = [f"{url}&build={build}&order={order}" for build in ("full", "wide") for order in ("in", "any")]
        with ExitStack() as stack:
            yield ChipTarget([stack.enter_context(closing(open_bus(each))) for each in urls])
    elif target == "metadata":
        with TemporaryDirectory() as folder:
            yield metadata_target.MetadataTarget(Path(folder))
    else:
        with open_device("model://") as device, TemporaryDirectory() as folder:
            yield HostTarget(device, Path(folder))
