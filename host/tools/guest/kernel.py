"""Fetches Debian's kernel into the cache, and builds our module for it. Nothing is installed.

An entry holds `vmlinux`, `busybox`, some modules under `lib/modules`, the headers under `usr/src`, and the
kernel's `checkpatch.pl` under `scripts`.
"""

import lzma
import os
import platform
import re
import shlex
import shutil
import subprocess
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from jpegchip.driver.errors import DeviceError
from jpegchip.host.tools.qemu.programs import PATH, QEMU, require_programs
from jpegchip.hw_model.jit import cache

DRIVER_SOURCES = Path(str(files("jpegchip.driver") / "linux"))

_PROGRAMS = (QEMU, "apt-get", "dpkg-deb", "tar", "xz", "depmod", "make", "gcc", "bash")
_MODULES = (
    *("drivers/char/virtio_console.ko", "drivers/media/common/videobuf2", "drivers/media/mc"),
    *("drivers/media/v4l2-core", "drivers/uio", "drivers/vfio", "drivers/virtio"),
    *("fs/9p", "fs/fscache", "fs/netfs", "fs/overlayfs", "net/9p", "virt/lib"),
)
_MEM2MEM = "drivers/media/v4l2-core/v4l2-mem2mem.c"  # Debian does not build it for x86
_CHECKPATCH = ("scripts/checkpatch.pl", "scripts/const_structs.checkpatch", "scripts/spelling.txt")
_XZ_MAGIC = b"\xfd7zXZ\0"
_SHOWN_LINES = 20

Say = Callable[[str], None]


class Kernel(NamedTuple):
    """An entry of the cache."""

    folder: Path

    @property
    def modules(self) -> Path:
        return next((self.folder / "lib/modules").iterdir())

    @property
    def headers(self) -> Path:
        """What a module is built against, as in `make -C HEADERS M=FOLDER`."""
        return self.folder / f"usr/src/linux-headers-{self.modules.name}"


def cached_kernel(say: Say) -> Kernel:
    if platform.machine() != "x86_64":
        raise DeviceError(f"the guest runs this machine's programs as x86_64, and it is {platform.machine()}")
    require_programs(*_PROGRAMS)

    def make(folder: Path) -> None:
        say(f"fetching Debian's kernel into {folder.parent}. This happens once, and takes about a minute.")
        with cache.scratch() as scratch:
            _unpack(_download(scratch), Kernel(folder), scratch)

    release = platform.freedesktop_os_release().get("VERSION_CODENAME")
    return Kernel(cache.lasting_or_temporary_entry("linux", [release, _MODULES, _CHECKPATCH], make))


def cached_driver(kernel: Kernel, say: Say) -> Path:
    """jpegchip.ko."""
    patterns = "*.c", "*.h", "Kbuild"
    sources = {
        path.name: path.read_bytes() for each in patterns for path in sorted(DRIVER_SOURCES.glob(each))
    }

    def make(folder: Path) -> None:
        say(f"building the Linux driver into {folder.parent}. This happens once.")
        with cache.scratch() as scratch:
            for name, text in sources.items():
                (scratch / name).write_bytes(text)
            _build(kernel, scratch)
            shutil.copy(scratch / "jpegchip.ko", folder)

    return cache.lasting_or_temporary_entry("module", [kernel.modules.name, sources], make) / "jpegchip.ko"


def _run(what: str, script: str, folder: Path) -> str:
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=variables | {"PATH": PATH, "LC_ALL": "C"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        raise DeviceError(f"{what} has failed", hint="\n".join(done.stderr.splitlines()[-_SHOWN_LINES:]))
    return done.stdout


def _build(kernel: Kernel, folder: Path) -> None:
    command = ["make", f"-j{os.cpu_count() or 1}", "-C", str(kernel.headers), f"M={folder}", "modules"]
    _run("building a module for the guest", shlex.join([*command, "KCFLAGS=-g0"]), folder)


def _download(scratch: Path) -> dict[str, Path]:
    """Each package's file, by its role. apt gets lists of its own, since the machine's may be stale."""
    (scratch / "lists/partial").mkdir(parents=True)
    hooks = "Pre-Invoke", "Post-Invoke", "Post-Invoke-Success"  # they work on the machine's own folders
    (scratch / "apt.conf").write_text("".join(f"#clear APT::Update::{hook};\n" for hook in hooks))
    options = shlex.join(
        ["-qc", "apt.conf", f"-oDir::State::Lists={scratch}/lists", f"-oDir::Cache={scratch}"]
    )
    what = "fetching Debian's kernel"

    def needed(package: str, pattern: str) -> str:
        listed = _run(what, f"apt-cache {options} depends {package} || true", scratch)
        if not (found := re.search(pattern, listed)):
            raise DeviceError(
                f"apt knows no {package}", hint="The guest needs Debian; `jpegchip qemu` does not."
            )
        return found[0]

    # Its status says little: a source of other packages may fail, and a mirror out of reach only warns.
    _run(what, f"apt-get {options} update >&2 || true; ls lists/*Packages*", scratch)
    image = needed("linux-image-amd64", r"linux-image-\d\S+")
    headers = image.replace("image", "headers")
    names = {"image": image, "headers": headers, "busybox": "busybox-static"}
    names["common"], names["kbuild"] = (
        needed(headers, r"linux-headers-\S+-common"),
        needed(headers, r"linux-kbuild\S+"),
    )
    names["source"] = "linux-source-" + ".".join(re.findall(r"\d+", image)[:2])
    _run(what, f"apt-get {options} download {shlex.join(names.values())}", scratch)
    return {role: next(scratch.glob(f"{name}_*.deb")) for role, name in names.items()}


def _unpack(packages: dict[str, Path], kernel: Kernel, scratch: Path) -> None:
    def extract(role: str, folder: Path, *patterns: str, options: str = "") -> None:
        script = f"dpkg-deb --fsys-tarfile {shlex.quote(str(packages[role]))} | tar -x --no-same-owner"
        _run(
            f"unpacking {packages[role].name}",
            f"{script} --wildcards {shlex.join(patterns)} {options}",
            folder,
        )

    folder = kernel.folder
    modules = [f"./lib/modules/*/kernel/{name}" for name in _MODULES]
    extract("image", folder, "./boot/vmlinuz*", "./lib/modules/*/modules.*", *modules)
    packed = next(folder.glob("boot/vmlinuz*")).read_bytes()  # which would take the guest seconds to unpack
    (folder / "vmlinux").write_bytes(lzma.LZMADecompressor().decompress(packed[packed.index(_XZ_MAGIC) :]))
    shutil.rmtree(folder / "boot")
    extract("busybox", folder, "*/bin/busybox", options="-O >busybox")

    extract("headers", folder, "./usr/src")
    extract("kbuild", folder, "./usr/lib")
    extract("common", folder, "./usr/src/*/Makefile", "./usr/src/*-common/include", "./usr/src/*/arch/x86")
    common = next(folder.glob("usr/src/*-common"))
    for name in "scripts", "tools":
        (common / name).symlink_to((kernel.headers / name).readlink())
    (kernel.headers / "Makefile").write_text(
        f"include $(dir $(lastword $(MAKEFILE_LIST)))../{common.name}/Makefile\n"
    )
    (kernel.modules / "build").symlink_to(f"../../../usr/src/{kernel.headers.name}")

    wanted = shlex.join(f"*/{name}" for name in (_MEM2MEM, *_CHECKPATCH))
    inner = f"-O | tar -xJ --no-same-owner --strip-components=1 --wildcards {wanted}"
    extract("source", scratch, "./usr/src/linux-source-*.tar.xz", options=inner)
    shutil.move(scratch / "scripts", folder)
    _add_mem2mem(kernel, (scratch / _MEM2MEM).parent)


def _add_mem2mem(kernel: Kernel, folder: Path) -> None:
    """As if Debian had built it, so that any driver can use it."""
    (folder / "Kbuild").write_text("obj-m := v4l2-mem2mem.o\n")
    _build(kernel, folder)
    shutil.copy(folder / "v4l2-mem2mem.ko", kernel.modules / "kernel" / Path(_MEM2MEM).parent)
    symbols = (folder / "Module.symvers").read_text().replace(str(folder), str(Path(_MEM2MEM).parent))
    with (kernel.headers / "Module.symvers").open("a") as known:
        known.write(symbols)
    _run("listing the guest's modules", f"depmod -b . {kernel.modules.name}", kernel.folder)
