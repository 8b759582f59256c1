"""QEMU's qtest channel, by which the card raises interrupts and reads the IOMMU's registers."""

import socket
from collections import deque
from collections.abc import Callable

from jpegchip.driver.buses.waiting import ready
from jpegchip.driver.errors import DeviceError

# QEMU cannot answer while it stops a processor that waits for the card.
_PATIENCE_SECONDS = 10


class Qtest:
    """Sends lines without waiting. Each has an answer, which `take_answers` must be called to read."""

    def __init__(self, channel: socket.socket) -> None:
        self.channel = channel
        self._unanswered: deque[tuple[str, Callable[[int], None] | None]] = deque()
        self._partial = b""

    def write_word(self, address: int, value: int) -> None:
        self._send(f"writel {address:#x} {value:#x}")

    def set_pin(self, device: str, pin: int, level: bool) -> None:
        self._send(f"set_irq_in {device} unnamed-gpio-in {pin} {level:d}")

    def read(self, address: int, size: int, use: Callable[[int], None]) -> None:
        self._send(f"read{'q' if size == 8 else 'l'} {address:#x}", use)

    def settle(self) -> None:
        """Waits for every answer, if QEMU is free to give them."""
        while self._unanswered and ready(self.channel.fileno(), _PATIENCE_SECONDS):
            self.take_answers()

    def take_answers(self) -> None:
        """Raises EOFError once QEMU has gone."""
        if not (data := self.channel.recv(4096)):
            raise EOFError
        *answers, self._partial = (self._partial + data).split(b"\n")
        for answer in answers:
            line, use = self._unanswered.popleft()
            verdict, _, value = answer.decode(errors="replace").partition(" ")
            if verdict != "OK":
                raise DeviceError(f"QEMU answers the card's {line!r} with {verdict} {value}")
            if use:
                use(int(value, 16))

    def _send(self, line: str, use: Callable[[int], None] | None = None) -> None:
        self._unanswered.append((line, use))
        self.channel.sendall(f"{line}\n".encode())
