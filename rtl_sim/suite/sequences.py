"""Short sequences of register accesses, for the scenarios that work the ring by hand."""

from jpegchip.driver.descriptor import GATHER_ENTRY, Job
from jpegchip.hw_model.registers import regmap
from jpegchip.rtl_sim.suite.case import expect
from jpegchip.rtl_sim.suite.rig import Rig

_POLLS = 5000


def submit(rig: Rig, *jobs: Job) -> None:
    for job in jobs:
        rig.ring.post(job)
    rig.ring.doorbell()


def gather_entries(rig: Rig, job: Job) -> list[tuple[int, int]]:
    """The address and the length of each piece of its input."""
    return list(
        GATHER_ENTRY.iter_unpack(rig.bus.read_memory(job.gather_list, GATHER_ENTRY.size * job.gather_count))
    )


def gathered_input(rig: Rig, job: Job) -> bytes:
    return b"".join(rig.bus.read_memory(*entry) for entry in gather_entries(rig, job))


def poll(rig: Rig, name: str, wanted: int, mask: int = 0xFFFF_FFFF) -> None:
    """Reads a register until these of its bits have that value."""
    for _ in range(_POLLS):
        if (found := rig.bus.read_register(getattr(regmap, name)) & mask) == wanted:
            return
        rig.bus.wait_interrupt(20)
    expect(f"after {_POLLS} reads, {name}", found, wanted)


def expect_registers(rig: Rig, when: str, **wanted: object) -> None:
    for name, value in wanted.items():
        expect(f"{name} {when}", rig.bus.read_register(getattr(regmap, name)), value)


def latest_batch(rig: Rig) -> int:
    """Its cycles, from the doorbell to the last completion."""
    return (
        rig.bus.read_register(regmap.COMPLETION_TIME) - rig.bus.read_register(regmap.DOORBELL_TIME)
    ) % 2**32


def expect_reset(rig: Rig, when: str) -> None:
    """Call it straight after the reset pin: a soft reset would hide what the pin has left."""
    expect_registers(rig, when, STATE=0, IRQ_STATUS=0, RING_HEAD=0, RING_TAIL=0, CONTROL=0)
