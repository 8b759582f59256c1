"""The archive that the guest starts from: busybox, the modules that reach the host's files, and `init.sh`."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from stat import S_IFDIR, S_IFREG

from jpegchip.host.tools.guest.kernel import Kernel

_FIRST_MODULES = ("virtio_pci", "virtio_console", "9pnet_virtio", "9p", "overlay")


def initramfs(
    kernel: Kernel, driver: Path | None, settings: Mapping[str, str], command: Sequence[str]
) -> bytes:
    lines = [f"{name}={shlex.quote(value)}" for name, value in settings.items()]
    contents: dict[str, bytes | None] = {
        "init": (files(__package__) / "init.sh").read_bytes(),
        "busybox": (kernel.folder / "busybox").read_bytes(),
        "settings": "\n".join([*lines, f"set -- {shlex.join(command)}\n"]).encode(errors="surrogateescape"),
    }
    for number, module in enumerate(dict.fromkeys(_in_loading_order(kernel))):
        contents[f"{number:02}-{module.name}"] = module.read_bytes()
    if driver:
        contents |= {"driver": None, f"driver/{driver.name}": driver.read_bytes()}
    return archive(contents)


def archive(contents: Mapping[str, bytes | None]) -> bytes:
    return b"".join(_record(name, data) for name, data in {**contents, "TRAILER!!!": b""}.items())


def _in_loading_order(kernel: Kernel) -> Iterator[Path]:
    lines = [
        line.replace(":", "").split() for line in (kernel.modules / "modules.dep").read_text().splitlines()
    ]
    needs = {Path(paths[0]).stem: paths for paths in lines}
    for name in _FIRST_MODULES:
        yield from (kernel.modules / path for path in reversed(needs[name]))


def _record(name: str, data: bytes | None) -> bytes:
    """In cpio's format "newc". No data makes a folder."""
    mode, data = (S_IFDIR, b"") if data is None else (S_IFREG, data)
    fields = 0, mode | 0o755, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name) + 1, 0
    header = f"070701{''.join(f'{field:08X}' for field in fields)}{name}\0".encode()
    return header + bytes(-len(header) % 4) + data + bytes(-len(data) % 4)
