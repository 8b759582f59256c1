"""`jpegchip guest`."""

from functools import partial
from typing import Annotated, Literal

import typer

from jpegchip.driver.device import DEFAULT_DEVICE
from jpegchip.driver.faults import Faults
from jpegchip.host.cli.console import DeviceOption, print_note
from jpegchip.host.cli.qemu import FaultOption, SeedOption


def guest(
    command: Annotated[list[str], typer.Argument(metavar="-- COMMAND...", help="A program of this machine.")],
    device: DeviceOption = DEFAULT_DEVICE,
    driver: Annotated[
        Literal["v4l2", "vfio", "uio", "none"], typer.Option(help="What the card is bound to.")
    ] = "v4l2",
    fault: FaultOption = None,
    seed: SeedOption = 0,
) -> int:
    """Run one command in a throwaway Linux that has the card.

    It runs in the current folder, and only what it writes there is kept. The exit status is its own.
    """
    from jpegchip.host.tools.guest.run import run_in_guest
    from jpegchip.host.tools.qemu.session import CardOptions

    card = CardOptions(device, Faults(fault or (), seed), partial(print_note, "warning"))
    return run_in_guest(command, driver, card, partial(print_note, "jpegchip"), partial(print_note, "guest"))
