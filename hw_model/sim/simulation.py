"""The compiled loop that clocks the model. There is only one, since each would compile the whole chip."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jpegchip.hw_model import top
from jpegchip.hw_model.builds import Build
from jpegchip.hw_model.control import counters
from jpegchip.hw_model.hdl.compiler import call_address, entry_point, rarely
from jpegchip.hw_model.hdl.state import allocate
from jpegchip.hw_model.sim import surroundings


def new_chip(build: Build) -> NDArray[np.void]:
    chip = allocate(top.Top)
    chip["capabilities"] = build.capabilities
    chip["lanes"] = build.lanes
    chip["read_master"]["wide"] = chip["write_master"]["wide"] = build.dma_bits == 128
    chip["read_master"]["longest"] = build.read_burst
    chip["write_master"]["clients"] = 1 + build.lanes + build.colour
    return chip


@entry_point("jpegchip: compiling the chip model. This happens once, and takes up to a minute.")
def simulate(chips: Any, records: Any, words: Any, cycles: int, observer: int, context: int) -> int:
    """Clocks a chip while its host is waiting, for `cycles` at most, and returns how many it took.

    With no `words` of memory, the caller sets the inputs. A nonzero `observer` is the address of a C
    function, called with `context` after every edge; it ends the run by returning nonzero.
    """
    chip, record = chips[0], records[0]
    done = 0
    while done < cycles and surroundings.waiting(record):
        calm = top.tick(chip, record.inputs)
        if len(words):
            surroundings.tick(record, words)
        top.drive(chip, record.outputs, calm)
        done += 1
        if rarely(observer):
            counters.settle(chip.counters)
            if call_address(observer, context):
                break
    counters.settle(chip.counters)
    return done
