"""A guest that lasts for several tests, as a shell that takes one script after another."""

import os
import pickle
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from jpegchip.driver.buses.waiting import ready

JPEGCHIP = str(Path(sys.executable).with_name("jpegchip"))
CARD = "/sys/bus/pci/devices/0000:00:10.0"
PATIENCE = 900  # seconds: it only ends a test that hangs

_DONE = b"\n-- done with status "
_CLIENT = Path(__file__).with_name("v4l2_client.py")
_OUT_OF_TREE_AND_UNSIGNED = 1 << 12 | 1 << 13


class Guest:
    def __init__(self, process, folder):
        self.folder, self._process = folder, process

    @property
    def log(self):
        """What the card and the kernel's console have said."""
        return (self.folder / "log").read_text()

    def attempt(self, script):
        """Its status, and all that it prints."""
        line = f"bash -ec {shlex.quote(script)} </dev/null 2>&1; printf '{_DONE.decode()}%3d' $?\n"
        self._process.stdin.write(line.encode())
        output = b""
        while not output[:-3].endswith(_DONE):
            if not ready(self._process.stdout.fileno(), PATIENCE):
                self._process.kill()
                raise AssertionError(f"{script} hangs after {output!r}\n{self.log}")
            more = os.read(self._process.stdout.fileno(), 1 << 16)
            assert more, f"the guest has ended:\n{self.log}"
            output += more
        return int(output[-3:]), output[: -3 - len(_DONE)].decode(errors="replace")

    def run(self, script):
        status, output = self.attempt(script)
        assert status == 0, f"{script}\n{output}\n{self.log[-2000:]}"
        return output

    def call(self, *calls):
        """The results of functions of `v4l2_client`, each given as its name and its keywords."""
        (self.folder / "calls").write_bytes(pickle.dumps(calls))
        self.run(f"{sys.executable} -IS {_CLIENT} calls results")
        return pickle.loads((self.folder / "results").read_bytes())

    def assert_kernel_is_content(self, but="out-of-tree module taints"):
        taint, *warnings = self.run(
            "cat /proc/sys/kernel/tainted; dmesg -c -l emerg,alert,crit,err,warn"
        ).splitlines()
        assert [line for line in warnings if not re.search(but, line)] == []
        assert int(taint) & ~_OUT_OF_TREE_AND_UNSIGNED == 0


@contextmanager
def lacking(guest, capabilities):
    """The V4L2 driver ignores these bits for a while."""

    def bind(unused):
        tell = f"echo {Path(CARD).name} >/sys/bus/pci/drivers/jpegchip"
        guest.run(f"{tell}/unbind; echo {unused} >/sys/module/jpegchip/parameters/unused; {tell}/bind")

    bind(capabilities)
    try:
        yield
    finally:
        bind(0)


@contextmanager
def booted(folder, *options):
    """The kernel's log must stay free of warnings from the end of its boot to the end of the context."""
    with (folder / "log").open("wb") as log:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log, "bufsize": 0}
        with subprocess.Popen([JPEGCHIP, "guest", *options, "--", "sh"], cwd=folder, **pipes) as process:
            try:
                guest = Guest(process, folder)
                guest.run("dmesg -C")
                yield guest
                guest.assert_kernel_is_content()
            finally:
                process.terminate()
