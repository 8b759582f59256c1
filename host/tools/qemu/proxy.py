"""The protocol of QEMU's `x-pci-proxy-dev`, which passes a PCI function's accesses to another process.

QEMU always speaks first. The protocol is its own (hw/remote/mpqemu-link.c), in the machine's byte order.
"""

import os
import socket
from enum import IntEnum
from struct import Struct
from typing import NamedTuple

MOST_REGIONS = 8

HEADER = Struct("=i4xQ")  # the command, and the bytes of its body
CONFIG_ACCESS = Struct("=IIi")  # offset, value, size
BAR_ACCESS = Struct("=QQI?3x")  # the guest's physical address, value, size, whether it is in memory space
MEMORY_MAP = Struct(f"={3 * MOST_REGIONS}Q")  # each region's address; each one's size; each one's file offset
VALUE = Struct("=Q")


class Command(IntEnum):
    """What a message asks."""

    MEMORY_MAP = 0
    REPLY = 1
    CONFIG_WRITE = 2
    CONFIG_READ = 3
    BAR_WRITE = 4
    BAR_READ = 5
    INTERRUPT_FILES = 6  # which only KVM listens to
    RESET = 7


class Message(NamedTuple):
    """Its descriptors are open until `close`."""

    command: int
    body: bytes
    descriptors: list[int]

    def close(self) -> None:
        for descriptor in self.descriptors:
            os.close(descriptor)


def receive(channel: socket.socket) -> Message:
    """Raises EOFError once QEMU has gone."""
    start, descriptors, *_ = socket.recv_fds(channel, HEADER.size, MOST_REGIONS)
    command, size = HEADER.unpack(start + _read(channel, HEADER.size - len(start)))
    return Message(command, _read(channel, size), descriptors)


def reply(channel: socket.socket, value: int) -> None:
    channel.sendall(HEADER.pack(Command.REPLY, VALUE.size) + VALUE.pack(value))


def _read(channel: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:
        if not (more := channel.recv(size - len(data))):
            raise EOFError
        data += more
    return data
