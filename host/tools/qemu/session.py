"""Runs QEMU with the card in it, and sees that neither outlives the other."""

import ctypes
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple

from jpegchip.driver.buses.urls import is_simulated, open_bus
from jpegchip.driver.errors import DeviceError
from jpegchip.driver.faults import CHIP_FAULTS, LINE_FAULTS, Faults
from jpegchip.host.tools.qemu.arguments import Machine
from jpegchip.host.tools.qemu.card import Card, Chip
from jpegchip.host.tools.qemu.programs import QEMU, require_programs, with_late_free

_EXIT_SECONDS = 30  # for it to flush its disks
_SET_PARENT_DEATH_SIGNAL = 1


class CardOptions(NamedTuple):
    """Which chip the card has, how it misbehaves, and who hears of the guest's mistakes."""

    device: str
    faults: Faults
    warn: Callable[[str], None]

    def check(self) -> None:
        if wrong := [kind for kind in LINE_FAULTS if self.faults.wants(kind)]:
            raise ValueError(
                f"{wrong[0]} is a fault of the serial link; a card's are {', '.join(CHIP_FAULTS)}"
            )
        if not is_simulated(self.device):
            raise ValueError(
                f"the card needs a simulated chip, such as model:// or rtl://, not {self.device!r}"
            )
        if sys.platform != "linux":
            raise DeviceError(f"the card needs Linux, and this is {sys.platform}")


class Session(NamedTuple):
    """QEMU stands still until its card is served."""

    qemu: subprocess.Popen[bytes]
    card: Card

    def run(self) -> int:
        """QEMU's exit status, as a shell gives it."""
        self.card.serve()
        status = self.qemu.wait()
        return status if status >= 0 else 128 - status


@contextmanager
def start(
    arguments: Sequence[str],
    options: CardOptions,
    passed: Sequence[int] = (),
    *,
    gently: bool = True,
    **streams: Any,
) -> Iterator[Session]:
    """QEMU also gets the descriptors that are `passed`, and Popen the `streams`. `gently`, it may tidy up."""
    options.check()
    machine = Machine(arguments)
    require_programs(QEMU)
    variables = with_late_free() if machine.emulates_iommu else None
    with ExitStack() as resources:
        chip = resources.enter_context(
            closing(open_bus(options.device))
        )  # first, since it may have to compile
        if not isinstance(chip, Chip):
            raise ValueError(f"{options.device} cannot work in a guest's memory")
        (proxy, far_proxy), (qtest, far_qtest) = socket.socketpair(), socket.socketpair()
        with proxy, qtest:  # closed before QEMU is ended, in case it is waiting for the card
            with far_proxy, far_qtest:
                channels = far_proxy.fileno(), far_qtest.fileno()
                command = [QEMU, *machine.with_card(*channels)]
                qemu = subprocess.Popen(
                    command, pass_fds=[*channels, *passed], env=variables, preexec_fn=_tether(), **streams
                )
                resources.callback(_end, qemu)
            try:
                yield Session(
                    qemu, Card(chip, options.faults, (proxy, qtest), options.warn, has_intx=machine.has_intx)
                )
            finally:
                qemu.send_signal(signal.SIGTERM if gently else signal.SIGKILL)


def _tether() -> Callable[[], None]:
    """What a child calls so that it is killed even if this process is."""
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def _end(qemu: subprocess.Popen[bytes]) -> None:
    try:
        qemu.wait(_EXIT_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        qemu.kill()
        qemu.wait()
