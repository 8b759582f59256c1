"""The programs of this machine that the card and the guest need."""

import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from jpegchip.driver.errors import DeviceError
from jpegchip.hw_model.jit import cache

QEMU = "qemu-system-x86_64"
PATH = os.pathsep.join(dict.fromkeys([*os.get_exec_path(), "/usr/sbin", "/sbin"]))

_PACKAGES = {
    QEMU: "qemu-system-x86",
    "apt-get": "apt",
    "dpkg-deb": "dpkg",
    "depmod": "kmod",
    "xz": "xz-utils",
    "gcc": "gcc libc6-dev",
}
_LATE_FREE = Path(__file__).with_name("late_free.c")


def require_programs(*names: str) -> None:
    if missing := [name for name in names if not shutil.which(name, path=PATH)]:
        packages = " ".join(_PACKAGES.get(name, name) for name in missing)
        hint = f"On Debian: sudo apt-get install --no-install-recommends {packages}"
        raise DeviceError(f"{', '.join(missing)} cannot be found", hint=hint)


def with_late_free() -> Mapping[str, str]:
    """The variables for a QEMU that emulates both the processor and an IOMMU. `late_free.c` says why."""

    def make(folder: Path) -> None:
        require_programs("gcc")
        command = ["gcc", "-O2", "-shared", "-fPIC", "-o", str(folder / "late_free.so"), str(_LATE_FREE)]
        if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
            raise DeviceError(f"{_LATE_FREE.name} cannot be compiled", hint=done.stderr.strip())

    library = cache.lasting_or_temporary_entry("late_free", [_LATE_FREE.read_text()], make) / "late_free.so"
    return {**os.environ, "LD_PRELOAD": f"{library} {os.environ.get('LD_PRELOAD', '')}".strip()}
