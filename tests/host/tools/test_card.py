"""The PCI card under a played QEMU. `make linux` has the real one."""

import mmap
import os
import queue
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import pytest

from jpegchip.driver.buses.urls import open_bus
from jpegchip.driver.faults import Faults
from jpegchip.host.cli import main
from jpegchip.host.tools.qemu import proxy
from jpegchip.host.tools.qemu.arguments import Machine
from jpegchip.host.tools.qemu.card import SLOT, Card
from jpegchip.host.tools.qemu.proxy import Command
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.registers.regmap import Status

RAM, BAR, PAGE, PATIENCE = 4 << 20, 0xFEB0_0000, 4096, 600
COMMAND, MEMORY_SPACE, BUS_MASTER, INTX_DISABLE = 4, 2, 4, 0x400
RING = 0x20_3000  # physical
INTX = "set_irq_in /machine/q35/ioapic unnamed-gpio-in 20"


class PlayedQemu:
    def __init__(self, channel, qtest):
        self.channel, self.lines, self.iommu, self.warnings = channel, queue.Queue(), {}, []
        threading.Thread(target=self._answer, args=[qtest], daemon=True).start()
        with open(os.memfd_create("ram"), "r+b") as file:
            file.truncate(RAM)
            self.ram = mmap.mmap(file.fileno(), RAM)
            body = proxy.MEMORY_MAP.pack(*[0] * 8, RAM, *[0] * 15)
            socket.send_fds(
                channel, [proxy.HEADER.pack(Command.MEMORY_MAP, len(body)) + body], [file.fileno()]
            )

    def _answer(self, qtest):
        with qtest, qtest.makefile() as lines, suppress(ConnectionError):
            for line in lines:
                if line.startswith("read"):
                    qtest.sendall(b"OK %#x\n" % self.iommu.get(int(line.split()[1], 16) - 0xFED9_0000, 0))
                else:
                    qtest.sendall(b"OK\n")
                    self.lines.put(line.strip())

    def ask(self, command, body=b""):
        self.channel.sendall(proxy.HEADER.pack(command, len(body)) + body)
        return proxy.VALUE.unpack(proxy.receive(self.channel).body)[0]

    def config(self, offset, value=None, size=4):
        command = Command.CONFIG_READ if value is None else Command.CONFIG_WRITE
        return self.ask(command, proxy.CONFIG_ACCESS.pack(offset, value or 0, size))

    def register(self, offset, value=None, size=4):
        command = Command.BAR_READ if value is None else Command.BAR_WRITE
        return self.ask(command, proxy.BAR_ACCESS.pack(BAR + offset, value or 0, size, True))

    def run_fence(self, ring, command=MEMORY_SPACE | BUS_MASTER):
        """The line by which the card interrupts, and the status that the descriptor at RING then has."""
        self.config(0x10, BAR)
        self.config(COMMAND, command, 2)
        for offset, value in (
            (regmap.RING_BASE, ring),
            (regmap.IRQ_MASK, 7),
            (regmap.CONTROL, 1),
            (regmap.RING_TAIL, 1),
        ):
            self.register(offset, value)
        return self.lines.get(timeout=PATIENCE), self.ram[RING + regmap.JOB_RESULT]

    def translate(self, middle_entry, leaf=0):
        """Three levels, of which only the addresses from 1 GiB to 1 GiB + 2 MiB have an entry."""
        self.iommu |= {0x1C: 1 << 31, 0x20: PAGE}
        context = 2 * PAGE + 16 * (SLOT << 3)
        entries = {PAGE: 2 * PAGE | 1, context: 3 * PAGE | 1, context + 8: 1, 3 * PAGE + 8: 4 * PAGE | 3}
        for address, entry in (entries | {4 * PAGE: middle_entry, 5 * PAGE + 8 * 3: leaf}).items():
            struct.pack_into("<Q", self.ram, address, entry)


@contextmanager
def played(url="model://"):
    (channel, cards_channel), (qtest, cards_qtest) = socket.socketpair(), socket.socketpair()
    channel.settimeout(PATIENCE)
    with closing(open_bus(url)) as chip, cards_channel, cards_qtest, ThreadPoolExecutor() as pool, channel:
        qemu = PlayedQemu(channel, qtest)
        card = Card(chip, Faults(), (cards_channel, cards_qtest), qemu.warnings.append, has_intx=True)
        serving = pool.submit(card.serve)
        yield qemu
    serving.result()


@pytest.fixture
def qemu():
    with played() as qemu:
        yield qemu


def test_config_space_has_the_ids_and_a_bar_that_can_be_sized(qemu):
    for offset in 0, 0x10, 0x14:
        qemu.config(offset, 0xFFFF_FFFF)
    assert [qemu.config(offset) for offset in (0, 8, 0x10, 0x14)] == [
        0x4A50_1234,
        0x0480_0000,
        2**32 - PAGE,
        0,
    ]


@pytest.mark.parametrize("url", ["model://", "rtl://", "cosim://"])
def test_a_job_runs_in_the_guests_ram_and_raises_intx(url):
    with played(url) as qemu:
        assert qemu.run_fence(RING) == (f"{INTX} 1", Status.UNSUPPORTED_OPERATION)
        qemu.config(COMMAND, MEMORY_SPACE | INTX_DISABLE, 2)
        assert (qemu.lines.get(timeout=PATIENCE), qemu.config(6, size=2) & 8) == (f"{INTX} 0", 8)
        assert qemu.warnings == []


def test_msi_is_sent_once_for_each_rising_edge(qemu):
    for offset, value, size in (0x44, 0xFEE0_1000, 4), (0x4C, 0x31, 2), (0x42, 1, 2):
        qemu.config(offset, value, size)
    assert qemu.run_fence(RING)[0] == "writel 0xfee01000 0x31"
    qemu.config(0x4C, 0x32, 2)
    qemu.register(regmap.IRQ_STATUS, regmap.IRQ_STATUS_DONE)  # `failed` keeps the line high
    qemu.config(0x4C, 0x33, 2)
    qemu.register(regmap.IRQ_STATUS, 7)
    qemu.register(regmap.RING_TAIL, 2)
    assert qemu.lines.get(timeout=PATIENCE) == "writel 0xfee01000 0x33"


@pytest.mark.parametrize(
    "reset", [lambda qemu: qemu.ask(Command.RESET), lambda qemu: qemu.config(0x54, 1, 1)]
)
def test_a_reset_clears_config_space_and_the_chip(qemu, reset):
    qemu.run_fence(RING)
    reset(qemu)
    assert (qemu.lines.get(timeout=PATIENCE), qemu.config(COMMAND, size=2)) == (f"{INTX} 0", 0)
    qemu.config(0x10, BAR)
    assert qemu.register(regmap.RING_BASE) == 0


@pytest.mark.parametrize("entries", [(5 * PAGE | 3, RING | 3), (0x20_0000 | 0x83,)], ids=["small", "large"])
def test_the_iommu_translates_pages_of_each_size(qemu, entries):
    qemu.translate(*entries)
    assert (qemu.run_fence(0x4000_3000)[1], qemu.warnings) == (Status.UNSUPPORTED_OPERATION, [])


@pytest.mark.parametrize(
    ("entries", "ring", "command", "line"),
    [
        (None, RING, MEMORY_SPACE, "read at 0x00203000 got a bus error: bus mastering is off"),
        (None, RAM, 6, "read at 0x00400000 got a bus error: the guest has no RAM there"),
        (
            (5 * PAGE | 3, RING | 3),
            RING,
            6,
            "read at 0x00203000 got a bus error: the IOMMU does not map that page",
        ),
        (
            (5 * PAGE | 1, RING | 3),
            0x4000_3000,
            6,
            "write at 0x40003070 got a bus error: the IOMMU maps that page, but",
        ),
    ],
)
def test_a_forbidden_dma_gets_a_bus_error_and_a_line(qemu, entries, ring, command, line):
    if entries:
        qemu.translate(*entries)
    assert qemu.run_fence(ring, command)[1] == Status.PENDING
    assert qemu.register(regmap.STATE) & regmap.STATE_HALTED
    assert line in qemu.warnings[0]


def test_an_access_that_is_no_word_is_refused_with_a_line(qemu):
    qemu.config(0x10, BAR)
    assert (qemu.register(0, size=2), qemu.register(0x800)) == (0xFFFF, 0)
    assert qemu.warnings == ["the card ignores an access of 2 bytes at 0x0: it takes aligned words of 4"]


@pytest.mark.parametrize(
    ("given", "added", "absent"),
    [
        ("", ["-machine q35", "size=128M", "-accel tcg,thread=single"], []),
        ("--m 512 -M pc", ["size=512M"], ["q35"]),
        ("-m size=2G,slots=2,maxmem=4G -enable-kvm", ["size=2G "], ["tcg"]),
        ("-accel tcg,thread=multi", ["thread=multi,thread=single"], []),
        ("-object memory-backend-memfd,id=m,size=1G -machine q35,memory-backend=m", [], ["jpegchip-ram"]),
    ],
)
def test_the_machine_gets_only_what_it_lacks(given, added, absent):
    line = " ".join(Machine(given.split()).with_card(3, 4))
    assert "x-pci-proxy-dev,id=jpegchip,fd=3,addr=0x10" in line
    assert [part for part in (*added, *absent) if part in line] == added


@pytest.mark.parametrize(
    ("accelerator", "emulates"),
    [("", True), ("-accel kvm -accel tcg", True), ("-accel kvm,kernel-irqchip=split", False)],
)
def test_only_a_machine_that_may_be_emulated_needs_the_preloaded_library(accelerator, emulates):
    assert Machine(f"{accelerator} -device intel-iommu".split()).emulates_iommu == emulates


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("qemu -- -daemonize", "would leave the card behind"),
        ("qemu -- -device amd-iommu", "the only IOMMU"),
        ("qemu -- -object memory-backend-ram,id=m,size=1G -M memory-backend=m", "share=on"),
        ("qemu --device vfio:// -- -m 1G", "needs a simulated chip"),
        ("guest --fault corrupt=0.1 -- true", "a fault of the serial link"),
        ("guest --driver acme -- true", "'acme' is not one of"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_starts(capsys, arguments, message):
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
