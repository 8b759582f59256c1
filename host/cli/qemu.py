"""`jpegchip qemu`."""

from functools import partial
from typing import Annotated

import typer

from jpegchip.driver.device import DEFAULT_DEVICE
from jpegchip.driver.faults import CHIP_FAULTS, Faults
from jpegchip.host.cli.console import DeviceOption, print_note

_FAULT_HELP = (
    "KIND@N strikes once, at the Nth doorbell; KIND=P at each with probability P. The kinds are "
    f"{', '.join(CHIP_FAULTS)}. May be repeated."
)
FaultOption = Annotated[list[str] | None, typer.Option(metavar="KIND@N|KIND=P", help=_FAULT_HELP)]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Seed of the faults.")]


def qemu(
    arguments: Annotated[
        list[str], typer.Argument(metavar="-- ARGUMENTS...", help="For qemu-system-x86_64.")
    ],
    device: DeviceOption = DEFAULT_DEVICE,
    fault: FaultOption = None,
    seed: SeedOption = 0,
) -> int:
    """Run your own QEMU machine with a simulated chip in it as a PCI card.

    The exit status is QEMU's.
    """
    from jpegchip.host.tools.qemu import session

    card = session.CardOptions(device, Faults(fault or (), seed), partial(print_note, "warning"))
    with session.start(arguments, card) as machine:
        return machine.run()
