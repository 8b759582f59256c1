"""The PCI function around a simulated chip. It serves QEMU's accesses, and clocks the chip between them."""

import logging
import select
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.bus import Bus
from jpegchip.driver.buses.mapped import REGISTER_SPACE
from jpegchip.driver.errors import DeviceError
from jpegchip.driver.faults import Faults, FaultyBus
from jpegchip.host.tools.qemu import proxy
from jpegchip.host.tools.qemu.config_space import ConfigSpace
from jpegchip.host.tools.qemu.dma import Dma
from jpegchip.host.tools.qemu.iommu import Iommu
from jpegchip.host.tools.qemu.proxy import Command
from jpegchip.host.tools.qemu.qtest import Qtest
from jpegchip.host.tools.qemu.ram import Ram
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.sim.pages import Refusal

SLOT = 0x10
_IOAPIC, _IOAPIC_PIN = "/machine/q35/ioapic", 20 + SLOT % 4  # where q35 leads that slot's INTA

_SLICE_SECONDS = 0.002  # a register access waits about this long for a busy chip
_FEWEST_CYCLES, _MOST_CYCLES = 16, 1 << 16
_WORD = 4

_log = logging.getLogger(__name__)


@runtime_checkable
class Chip(Bus, Protocol):
    """A simulated Bus that can work in another's memory, as SimulatedBus does."""

    def run(self, cycles: int) -> None: ...

    def hard_reset(self) -> None: ...

    def use_file(self, path: str) -> int: ...

    def map_pages(self, first: int, entries: NDArray[np.int64]) -> None: ...

    def take_refusal(self) -> Refusal | None: ...


class Card:
    """`warn` is given a line for each mistake of the guest's."""

    def __init__(
        self,
        chip: Chip,
        faults: Faults,
        channels: tuple[socket.socket, socket.socket],
        warn: Callable[[str], None],
        *,
        has_intx: bool,
    ) -> None:
        self._chip, self._faults, self._warn = chip, faults, warn
        self._bus = FaultyBus(chip, faults)
        self._proxy, self._qtest = channels[0], Qtest(channels[1])
        self._resources = ExitStack()
        self._config = ConfigSpace(has_intx=has_intx)
        self._ram = Ram(chip.use_file, self._resources)
        self._iommu = Iommu(self._qtest, self._ram, SLOT << 3)
        self._dma = Dma(self._ram, self._iommu, chip.map_pages)
        self._working = self._signalled = self._intx = False
        self._cycles = _FEWEST_CYCLES

    def serve(self) -> None:
        """Until QEMU has gone."""
        channels = {
            self._proxy.fileno(): self._answer,
            self._qtest.channel.fileno(): self._qtest.take_answers,
        }
        poller = select.poll()
        for descriptor in channels:
            poller.register(descriptor, select.POLLIN)
        with self._resources, suppress(EOFError, ConnectionError):
            while True:
                for descriptor, _ in poller.poll(0 if self._working else None)[:1]:
                    channels[descriptor]()
                if self._working:
                    self._work()
                    self._look_at_pins()

    def _answer(self) -> None:
        message = proxy.receive(self._proxy)
        try:
            value = self._obey(message)
        finally:
            message.close()
        if value is not None:
            self._look_at_pins()
            proxy.reply(self._proxy, value)

    def _obey(self, message: proxy.Message) -> int | None:
        """The reply, if it has one."""
        match message.command:
            case Command.MEMORY_MAP:
                self._ram.remap(message.body, message.descriptors)
                return None
            case Command.INTERRUPT_FILES:
                return None
            case Command.RESET:
                self._iommu.reset()
                self._reset()
            case Command.CONFIG_READ:
                offset, _, size = proxy.CONFIG_ACCESS.unpack(message.body)
                return self._config.read(offset, size)
            case Command.CONFIG_WRITE:
                offset, value, size = proxy.CONFIG_ACCESS.unpack(message.body)
                self._config.write(offset, size, value)
                if self._config.asks_for_reset(offset, value):
                    self._reset()
            case Command.BAR_READ | Command.BAR_WRITE:
                address, value, size, _ = proxy.BAR_ACCESS.unpack(message.body)
                written = value if message.command == Command.BAR_WRITE else None
                return self._access(address - self._config.bar, size, written)
            case _:
                raise DeviceError(
                    f"this QEMU sends the card a command that it does not know, {message.command}"
                )
        return 0

    def _reset(self) -> None:
        self._config.reset()
        self._dma.refresh(bus_master=False)
        self._bus.write_register(regmap.CONTROL, regmap.CONTROL_SOFT_RESET)  # which ends any injected fault
        self._chip.hard_reset()
        self._chip.take_refusal()
        self._working = False

    def _access(self, offset: int, size: int, value: int | None) -> int:
        if size != _WORD or offset % _WORD:
            self._warn(
                f"the card ignores an access of {size} bytes at {offset:#x}: it takes aligned words of 4"
            )
            return (1 << 8 * size) - 1
        if not 0 <= offset < REGISTER_SPACE:
            return 0
        if value is not None and offset == regmap.CONTROL:  # any driver writes it before its first job
            self._iommu.read_registers()
        self._working |= value is not None and offset in (regmap.CONTROL, regmap.RING_TAIL)
        if self._working:  # an access clocks the chip
            self._dma.refresh(self._config.bus_master)
        if value is None:
            value = self._bus.read_register(offset)
            _log.debug("card: register %#04x reads %#x", offset, value)
            return value
        _log.debug("card: register %#04x is written %#x", offset, value)
        self._bus.write_register(offset, value)
        return 0

    def _work(self) -> None:
        self._dma.refresh(self._config.bus_master)
        state = self._bus.read_register(regmap.STATE)
        busy = state & (regmap.STATE_BUSY | regmap.STATE_HALTED) == regmap.STATE_BUSY
        self._working = busy or bool(state & regmap.STATE_RESETTING)
        if not self._working:
            return self._chip.run(_FEWEST_CYCLES)  # the interrupt may trail the state
        start = time.perf_counter()
        self._chip.run(self._cycles)
        quick = time.perf_counter() - start < _SLICE_SECONDS
        self._cycles = (
            min(self._cycles * 2, _MOST_CYCLES) if quick else max(self._cycles // 2, _FEWEST_CYCLES)
        )

    def _look_at_pins(self) -> None:
        if refusal := self._chip.take_refusal():
            self._warn(self._dma.explain(refusal))
        level = self._bus.wait_interrupt(0)
        if (intx := self._config.show_interrupt(level)) != self._intx:
            self._intx = intx
            self._qtest.set_pin(_IOAPIC, _IOAPIC_PIN, intx)
        message = self._config.msi if level and self._config.bus_master else None
        if message and not self._signalled:
            self._signal(*message)
        self._signalled = message is not None

    def _signal(self, address: int, data: int) -> None:
        if message := self._iommu.remapped(address, data):
            self._qtest.write_word(*message)
        else:
            self._warn(f"the card's MSI to {address:#x} is lost: the IOMMU has no entry for it")
