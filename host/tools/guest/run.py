"""Boots the guest, runs the command in it, and throws it away."""

import os
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from jpegchip.driver.errors import DeviceError
from jpegchip.host.tools.guest.initramfs import initramfs
from jpegchip.host.tools.guest.kernel import Kernel, Say, cached_driver, cached_kernel
from jpegchip.host.tools.guest.ports import Ports
from jpegchip.host.tools.qemu import session
from jpegchip.host.tools.qemu.programs import PATH

_UIO_BASE, _UIO_SIZE = 0x2000_0000, 0x400_0000
_URLS = {
    "vfio": "vfio://",
    "uio": f"uio:///dev/uio0?buffer=/dev/mem&base={_UIO_BASE:#x}&memory={_UIO_SIZE:#x}",
}
_MACHINE = (
    *("-cpu", "max,la57=off"),  # this machine's programs may use any instruction
    *("-m", "2G", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot"),
)
_KERNEL_OPTIONS = (
    *("console=ttyS0", "quiet", "panic=-1", "mitigations=off", "cryptomgr.notests"),
    # A busy host would make it complain of its own slowness.
    *("no_timer_check", "nosoftlockup", "highres=off", "tsc=reliable", "rcupdate.rcu_cpu_stall_suppress=1"),
    *("sysctl.kernel.sched_rt_runtime_us=-1", "sysctl.kernel.hung_task_timeout_secs=600"),
    "slub_debug=ZP,kmalloc-*",  # reports a write past an allocation, or after it is freed
)


def run_in_guest(command: Sequence[str], driver: str, card: session.CardOptions, say: Say, log: Say) -> int:
    """The command's exit status. `say` announces long work, and `log` gets the guest's console."""
    card.check()
    kernel = cached_kernel(say)
    module = cached_driver(kernel, say) if driver == "v4l2" else None
    folder = Path.cwd()
    settings = {"folder": str(folder), "modules": str(kernel.modules), "release": kernel.modules.name}
    words = [*(f"{name}={value}" for name, value in _variables(kernel, driver).items()), *command]
    with ExitStack() as resources:
        archive = resources.enter_context(open(os.memfd_create("initramfs"), "wb"))
        archive.write(initramfs(kernel, module, settings | {"driver": driver}, words))
        archive.flush()
        ports = Ports(resources)
        arguments = [
            *_machine(kernel, driver, folder),
            "-initrd",
            f"/dev/fd/{archive.fileno()}",
            *ports.arguments(),
        ]
        passed = [archive.fileno(), *ports.descriptors]
        # Ctrl-C must reach only us, or QEMU would end first and seem to have failed.
        with session.start(
            arguments, card, passed, stdin=subprocess.DEVNULL, process_group=0, gently=False
        ) as guest:
            ports.start(guest.qemu.kill, log)
            qemu_status = guest.run()
        ports.finish()
    if ports.error:
        raise ports.error
    if ports.status is None:
        raise DeviceError(f"the guest has ended before its command, and QEMU with status {qemu_status}")
    return ports.status


def _variables(kernel: Kernel, driver: str) -> dict[str, str]:
    card = {"CARD": _URLS[driver]} if driver in _URLS else {}
    return {**os.environ, "PATH": PATH, "KDIR": str(kernel.headers), **card}


def _machine(kernel: Kernel, driver: str, folder: Path) -> list[str]:
    if driver == "uio":
        words, option = [*_MACHINE], f"memmap={_UIO_SIZE:#x}${_UIO_BASE:#x}"
    else:
        words, option = [*_MACHINE, "-device", "intel-iommu,intremap=on"], "intel_iommu=on"
    for tag, path, access in ("host", "/", ",readonly=on"), ("folder", str(folder).replace(",", ",,"), ""):
        words += ["-fsdev", f"local,id={tag},path={path},security_model=none,multidevs=remap{access}"]
        words += ["-device", f"virtio-9p-pci,fsdev={tag},mount_tag={tag}"]
    return [
        *words,
        "-kernel",
        str(kernel.folder / "vmlinux"),
        "-append",
        " ".join([*_KERNEL_OPTIONS, option]),
    ]
