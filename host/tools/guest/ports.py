"""Carries the command's standard streams and status, and the kernel's console, across the guest's ports."""

import os
import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial

from jpegchip.host.base.files import naming_faults

_NAMES = ("stdin", "stdout", "stderr", "status", "console")
_CHUNK = 1 << 16


class Ports:
    """Each has a socket, and a thread that ends when QEMU does. That of stdin may wait for ever."""

    def __init__(self, resources: ExitStack) -> None:
        self.status: int | None = None  # the command's, once all its output has come
        self.error: OSError | None = None  # of writing that output
        self._near, self._far = {}, {}
        for name in _NAMES:
            self._near[name], self._far[name] = map(resources.enter_context, socket.socketpair())
        self._carried = {"stdout": 0, "stderr": 0}
        self._progress = threading.Condition()
        self._threads: list[threading.Thread] = []

    @property
    def descriptors(self) -> list[int]:
        return [channel.fileno() for channel in self._far.values()]

    def arguments(self) -> list[str]:
        words = ["-device", "virtio-serial-pci", "-serial", "chardev:console"]
        for name, channel in self._far.items():
            words += ["-chardev", f"socket,id={name},fd={channel.fileno()}"]
            words += [] if name == "console" else ["-device", f"virtserialport,chardev={name},name={name}"]
        return words

    def start(self, end_guest: Callable[[], None], log: Callable[[str], None]) -> None:
        """Once QEMU has its ends. `log` gets each line of the console."""
        for channel in self._far.values():
            channel.close()
        threading.Thread(target=self._carry_input, daemon=True).start()
        outputs = [
            partial(self._carry_output, *stream, end_guest) for stream in (("stdout", 1), ("stderr", 2))
        ]
        for work in *outputs, partial(self._carry_console, log), partial(self._await_status, end_guest):
            self._threads.append(threading.Thread(target=work, daemon=True))
            self._threads[-1].start()

    def finish(self) -> None:
        """Once QEMU has ended."""
        for thread in self._threads:
            thread.join()

    def _receive(self, name: str) -> bytes:
        try:
            return self._near[name].recv(_CHUNK)
        except OSError:
            return b""

    def _carry_input(self) -> None:
        channel = self._near["stdin"]
        if self._receive("stdin"):  # the guest listens
            with suppress(OSError):
                while data := os.read(0, _CHUNK):
                    channel.sendall(data)
            with suppress(OSError):
                channel.shutdown(socket.SHUT_WR)

    def _carry_output(self, name: str, descriptor: int, end_guest: Callable[[], None]) -> None:
        try:
            with naming_faults(name), open(descriptor, "wb", closefd=False) as stream:
                while data := self._receive(name):
                    stream.write(data)
                    stream.flush()
                    with self._progress:
                        self._carried[name] += len(data)
                        self._progress.notify()
        except OSError as error:
            self.error = error
            end_guest()
        finally:
            with self._progress:
                del self._carried[name]
                self._progress.notify()

    def _carry_console(self, log: Callable[[str], None]) -> None:
        rest = b""
        while data := self._receive("console"):
            *lines, rest = (rest + data).split(b"\n")
            for line in lines:
                with suppress(OSError):
                    log(line.decode(errors="replace").rstrip())

    def _await_status(self, end_guest: Callable[[], None]) -> None:
        if words := self._receive("status").split():
            status, *sizes = map(int, words)
            due = dict(zip(("stdout", "stderr"), sizes, strict=True))
            with self._progress:
                self._progress.wait_for(
                    lambda: all(size >= due[name] for name, size in self._carried.items())
                )
            self.status = status
            end_guest()
