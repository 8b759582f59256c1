"""Makes several lanes keep tables as one lane would.

A job that keeps tables runs alone, and the other lanes follow it: they load all that it defines. A table is
retained while every lane retains it. A job that uses tables may redefine some, so the next waits for
its scan.
"""

from typing import Annotated

from jpegchip.hw_model.codec import table_parser
from jpegchip.hw_model.codec.types import TableEvent
from jpegchip.hw_model.control import descriptor
from jpegchip.hw_model.control.lane import Lane
from jpegchip.hw_model.hdl.bundles import pack
from jpegchip.hw_model.hdl.compiler import logic, rarely
from jpegchip.hw_model.hdl.state import State, Words
from jpegchip.hw_model.registers import regmap


class TableShare(State):
    """What the lanes said in the cycle before."""

    may_start_q: int
    following_q: int  # a bit for each lane
    event_q: Annotated[int, TableEvent]
    retained_q: int


@logic
def tick(s: TableShare, lanes: list[Lane], count: int, running: int, next_job: Words) -> None:
    """`running` has a bit for each of the `count` lanes."""
    keeping = unsure = s.event_q = 0
    s.retained_q = table_parser.EVERY_TABLE
    for index in range(count):
        job, core = lanes[index].slot.job_q, lanes[index].core
        s.retained_q &= core.parser.tables.retained_q
        if (running >> index) & 1:
            unsure |= descriptor.asks(job, regmap.JOB_COMMAND_USE_TABLES) and not core.running_q
            if rarely(descriptor.asks(job, regmap.JOB_COMMAND_KEEP_TABLES)):
                keeping |= 1 << index
                s.event_q |= pack(table_parser.event(core.parser.tables))
    s.may_start_q = not (
        running if descriptor.asks(next_job, regmap.JOB_COMMAND_KEEP_TABLES) else keeping | unsure
    )
    s.following_q = ~keeping & ((1 << count) - 1) if keeping else 0
