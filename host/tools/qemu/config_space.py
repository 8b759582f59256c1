"""The card's PCI configuration space, as docs/integrating/cards.md states it."""

from jpegchip.driver.buses.vfio import PCI_IDS

BAR_SIZE = 4096

_SIZE = 256
_COMMAND, _STATUS, _CLASS, _BAR, _SUBSYSTEM, _CAPABILITIES = 0x04, 0x06, 0x09, 0x10, 0x2C, 0x34
_INTERRUPT_LINE, _INTERRUPT_PIN = 0x3C, 0x3D
_MEMORY_SPACE, _BUS_MASTER, _INTX_DISABLE = 1 << 1, 1 << 2, 1 << 10
_INTERRUPT_STATUS, _HAS_CAPABILITIES = 1 << 3, 1 << 4
_OTHER_MULTIMEDIA = 0x04_80_00

_MSI, _MSI_CONTROL, _MSI_ADDRESS, _MSI_DATA = 0x40, 0x42, 0x44, 0x4C
_MSI_ID, _MSI_ENABLE, _MSI_64_BITS = 0x05, 1 << 0, 1 << 7

_FEATURES, _FEATURES_CONTROL = 0x50, 0x54  # Advanced Features, which give plain PCI a function level reset
_FEATURES_ID, _FEATURES_LENGTH, _HAS_FUNCTION_RESET, _FUNCTION_RESET = 0x13, 6, 0b11, 1


class ConfigSpace:
    """Its bytes, and which of their bits can be written."""

    def __init__(self, *, has_intx: bool) -> None:
        self._has_intx = has_intx
        self.reset()

    def reset(self) -> None:
        ids = PCI_IDS[1] << 16 | PCI_IDS[0]
        self._bits = self._writable = 0
        for offset, value, writable in (
            (0, ids, 0),
            (_COMMAND, 0, _MEMORY_SPACE | _BUS_MASTER | _INTX_DISABLE),
            (_STATUS, _HAS_CAPABILITIES, 0),
            (_CLASS, _OTHER_MULTIMEDIA, 0),
            (_BAR, 0, 2**32 - BAR_SIZE),
            (_SUBSYSTEM, ids, 0),
            (_CAPABILITIES, _MSI, 0),
            (_INTERRUPT_LINE, 0, 0xFF),
            (_INTERRUPT_PIN, self._has_intx, 0),
            (_MSI, _FEATURES << 8 | _MSI_ID, 0),
            (_MSI_CONTROL, _MSI_64_BITS, _MSI_ENABLE),
            (_MSI_ADDRESS, 0, 2**64 - 4),
            (_MSI_DATA, 0, 0xFFFF),
            (_FEATURES, _HAS_FUNCTION_RESET << 24 | _FEATURES_LENGTH << 16 | _FEATURES_ID, 0),
        ):
            self._bits |= value << 8 * offset
            self._writable |= writable << 8 * offset

    def read(self, offset: int, size: int) -> int:
        return self._bits >> 8 * offset & _ones(size) if offset < _SIZE else 0

    def write(self, offset: int, size: int, value: int) -> None:
        self._change(self._writable & _ones(size) << 8 * offset, value << 8 * offset)

    @staticmethod
    def asks_for_reset(offset: int, value: int) -> bool:
        return offset == _FEATURES_CONTROL and bool(value & _FUNCTION_RESET)

    @property
    def bar(self) -> int:
        return self.read(_BAR, 4)

    @property
    def bus_master(self) -> bool:
        return bool(self.read(_COMMAND, 2) & _BUS_MASTER)

    @property
    def msi(self) -> tuple[int, int] | None:
        """The message's address and data, if it is enabled."""
        enabled = self.read(_MSI_CONTROL, 2) & _MSI_ENABLE
        return (self.read(_MSI_ADDRESS, 8), self.read(_MSI_DATA, 2)) if enabled else None

    def show_interrupt(self, level: bool) -> bool:
        """Puts the chip's level in the status register, and returns that of INTA."""
        pending = level and self._has_intx and not self.msi
        self._change(_INTERRUPT_STATUS << 8 * _STATUS, -pending)
        return pending and not self.read(_COMMAND, 2) & _INTX_DISABLE

    def _change(self, mask: int, bits: int) -> None:
        self._bits = self._bits & ~mask | bits & mask


def _ones(size: int) -> int:
    return (1 << 8 * size) - 1
