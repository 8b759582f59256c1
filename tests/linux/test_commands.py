"""`jpegchip guest` and `jpegchip qemu` with the real QEMU, and what the card says of a driver's mistakes."""

import os
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from jpegchip.driver.buses.waiting import ready
from jpegchip.host.tools.guest.initramfs import archive
from tests.linux.guests import CARD, JPEGCHIP, PATIENCE, booted

UNKNOWN_OPERATION = "the job's status is 0x26"
# Makes the C library spoil what QEMU frees, so that it crashes for certain if `late_free.c` has no effect.
SPOILING = {"GLIBC_TUNABLES": "glibc.malloc.perturb=165:glibc.malloc.tcache_count=0"}


def test_the_command_gets_its_streams_arguments_and_folder_and_gives_its_status(tmp_path):
    (folder := tmp_path / "a, b").mkdir()
    data = np.random.default_rng(0).bytes(1 << 20)
    script = (
        'cat; echo "$1 $WORD" $(ls /sys/class/net) >&2; echo 1 >kept; echo 2 >../lost; sleep 9999 & exit 7'
    )
    command = [JPEGCHIP, "guest", "--driver", "none", "--", "sh", "-c", script, "-", "it's --json"]
    options = {"cwd": folder, "env": os.environ | {"WORD": "a  word"}, "timeout": PATIENCE}
    done = subprocess.run(command, input=data, capture_output=True, **options)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (7, b"it's --json a  word lo")
    assert done.stdout == data
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["kept"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda number: number.name)
def test_qemu_does_not_outlive_the_command(tmp_path, number):
    command = [JPEGCHIP, "guest", "--driver", "none", "--", "sh", "-c", "echo up; sleep 9999"]
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "start_new_session": True}
    as_in_a_terminal = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, cwd=tmp_path, **options, **as_in_a_terminal) as process:
        assert process.stdout.readline() == b"up\n"
        children = (
            path.parent.name for path in Path("/proc").glob("[0-9]*/status") if _is_child(path, process)
        )
        (qemu,) = (os.pidfd_open(int(child)) for child in children)
        os.killpg(process.pid, number)
        assert process.wait(PATIENCE) == (130 if number == signal.SIGINT else -number)
    assert ready(qemu, 0 if number == signal.SIGINT else PATIENCE)
    os.close(qemu)


def _is_child(status, process):
    try:
        return f"\nPPid:\t{process.pid}\n" in status.read_text()
    except OSError:
        return False


def test_each_mistake_of_a_driver_gets_a_bus_error_and_a_line(tmp_path, built):
    module, said = built("examples/first_driver"), {}
    with booted(tmp_path, "--driver", "none") as guest:
        for mistake in "none", "master", "address", "direction":
            before = len(guest.log)
            log = guest.run(
                f"insmod {module} mistake={mistake}; rmmod first_driver; echo 1 >{CARD}/reset; dmesg"
            )
            said[mistake] = re.findall(
                r"DMA (\w+) at 0x[0-9a-f]{8} got a bus error: (.*)", guest.log[before:]
            )
            assert re.findall("the job's status.*", log)[-1].endswith("0x26" if mistake == "none" else "0x00")
    assert {mistake: {*lines} for mistake, lines in said.items()} == {
        "none": set(),
        "master": {("read", "bus mastering is off")},
        "address": {("read", "the IOMMU does not map that page")},
        "direction": {("write", "the IOMMU maps that page, but not for a write")},
    }


def own_machine(tmp_path, kernel, script, files, *arguments, device="model://"):
    """What its console shows."""
    init = f"#!/busybox sh\n/busybox --install -s /\nexport PATH=/\n{script}\npoweroff -f\n".encode()
    files = {path.name: path.read_bytes() for path in (kernel.folder / "busybox", *files)}
    (tmp_path / "initrd").write_bytes(archive({"init": init, **files}))
    machine = [
        "-nographic",
        "-nic",
        "none",
        "-no-reboot",
        "-kernel",
        kernel.folder / "vmlinux",
        "-initrd",
        "initrd",
    ]
    machine += ["-append", "console=ttyS0 panic=-1 no_timer_check intel_iommu=on", *arguments]
    options = {
        "cwd": tmp_path,
        "env": os.environ | SPOILING,
        "stdin": subprocess.DEVNULL,
        "timeout": PATIENCE,
    }
    done = subprocess.run(
        [JPEGCHIP, "qemu", "--device", device, "--", *machine], capture_output=True, **options
    )
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode(errors="replace")


def test_a_machine_with_two_processors_an_iommu_and_ram_above_4_gib(tmp_path, kernel, built):
    arguments = "-m", "5G", "-smp", "2", "-device", "intel-iommu,aw-bits=48"
    console = own_machine(
        tmp_path, kernel, "insmod first_driver.ko", [built("examples/first_driver")], *arguments
    )
    assert UNKNOWN_OPERATION in console
    assert "failed with error" not in console


def test_another_kind_of_machine_has_msi_and_no_intx(tmp_path, kernel, module):
    names = (
        "mc",
        "videodev",
        "videobuf2-common",
        "videobuf2-v4l2",
        "videobuf2-memops",
        "videobuf2-dma-contig",
        "v4l2-mem2mem",
    )
    modules = [*(next((kernel.modules / "kernel").rglob(f"{name}.ko")) for name in names), module]
    script = "".join(f"insmod {path.name}\n" for path in modules)
    script += "mkdir /proc; mount -t proc proc /proc; cat /proc/interrupts"
    console = own_machine(tmp_path, kernel, script, modules, "-M", "pc", "-m", "256")
    assert re.search(r"PCI-MSI.* jpegchip", console)


def test_a_missing_program_is_named_with_its_package(tmp_path):
    options = {"env": os.environ | {"PATH": str(tmp_path)}, "capture_output": True, "text": True}
    done = subprocess.run([JPEGCHIP, "guest", "--", "true"], **options)
    assert done.returncode == 3
    assert re.search(
        r"qemu-system-x86_64.* cannot be found.\n.*apt-get install .* qemu-system-x86 ", done.stderr
    )


@pytest.mark.parametrize(
    ("has_lists", "message"), [(True, "The guest needs Debian"), (False, "apt's own reason")]
)
def test_a_kernel_that_cannot_be_fetched_gets_the_cause(tmp_path, has_lists, message):
    """As apt does on another distribution, and with no network."""
    for name, script in {
        "apt-get": "touch lists/a_Packages" if has_lists else 'echo "W: apt\'s own reason" >&2',
        "apt-cache": "echo 'E: No packages found' >&2; exit 100",
    }.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    variables = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "JPEGCHIP_CACHE": str(tmp_path)}
    done = subprocess.run([JPEGCHIP, "guest", "--", "true"], env=variables, capture_output=True, text=True)
    assert done.returncode == 3
    assert message in done.stderr
