"""Adds the card, and what it needs of the machine, to a command line of QEMU's."""

import re
from collections.abc import Sequence

from jpegchip.host.tools.qemu.card import SLOT

_DEFAULT_MEMORY = "128M"  # QEMU's own
_FOREIGN_IOMMUS = ("amd-iommu", "virtio-iommu")


class Machine:
    """What the user's arguments say. Raises ValueError if the card cannot work in such a machine."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._given = list(arguments)
        self._options = [f"-{word.lstrip('-')}" if word.startswith("-") else "" for word in arguments]
        machine = self._settings("-machine", "-M", first="type")
        self._type = machine.get("type")
        self._has_backend = "memory-backend" in machine or any(
            "memdev=" in node for node in self._values("-numa")
        )
        self._has_accelerator = "accel" in machine or bool({"-accel", "-enable-kvm"} & {*self._options})
        self.has_intx = "q35" in (self._type or "q35")
        accelerators = machine.get("accel"), self._settings("-accel", first="accel").get("accel")
        uses_kvm = "-enable-kvm" in self._options or "kvm" in accelerators
        self.emulates_iommu = not uses_kvm and any("intel-iommu" in name for name in self._values("-device"))
        if "-daemonize" in self._options:
            raise ValueError("-daemonize would leave the card behind; run jpegchip in the background instead")
        if any(device.startswith(_FOREIGN_IOMMUS) for device in self._values("-device")):
            raise ValueError("the only IOMMU that the card knows is intel-iommu")
        if self._has_backend and not any(map(_is_shared_memory, self._values("-object"))):
            raise ValueError("the card needs a memory backend that is a file or a memfd, with share=on")
        if machine.get("accel") == "tcg" and "-smp" in self._options:
            raise ValueError(
                "with -smp, give -accel tcg in place of accel=tcg, so that it can have one thread"
            )

    def _values(self, *names: str) -> list[str]:
        return [value for name, value in zip(self._options, self._given[1:], strict=False) if name in names]

    def _settings(self, *names: str, first: str) -> dict[str, str]:
        """Of all these options. A setting with no name is `first`."""
        parts = (part.rpartition("=") for value in self._values(*names) for part in value.split(","))
        return {name or first: value for name, _, value in parts}

    def with_card(self, proxy: int, qtest: int) -> list[str]:
        """Given the descriptors of the two channels."""
        ours = ["-chardev", f"socket,id=jpegchip-qtest,fd={qtest}"]
        ours += ["-object", "qtest,id=jpegchip-qtest,chardev=jpegchip-qtest,log=none"]
        ours += ["-device", f"x-pci-proxy-dev,id=jpegchip,fd={proxy},addr={SLOT:#x}"]
        if not self._type:
            ours += ["-machine", "q35"]
        if not self._has_backend:
            size = self._settings("-m", first="size").get("size", _DEFAULT_MEMORY)
            ours += [
                "-object",
                f"memory-backend-memfd,id=jpegchip-ram,share=on,size={size}{'M' * size.isdigit()}",
            ]
            ours += ["-machine", "memory-backend=jpegchip-ram"]
        given = self._given if self._has_accelerator else ["-accel", "tcg", *self._given]
        # QEMU drops an access that a second thread makes while the first waits for the card.
        for index, word in enumerate(given):
            emulates = index and given[index - 1].lstrip("-") == "accel" and re.match("(accel=)?tcg", word)
            ours.append(f"{word},thread=single" if emulates else word)
        return ours


def _is_shared_memory(backend: str) -> bool:
    if backend.startswith("memory-backend-memfd"):
        return "share=off" not in backend
    return backend.startswith("memory-backend-file") and "share=on" in backend
