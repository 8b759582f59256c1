"""The `jpegchip` command. Each command is a module here with a function of the same name."""

import sys
from collections.abc import Sequence

from jpegchip.host.cli.signals import run_interruptibly

# In the order of --help. Modules import heavy things inside their function, so that all load quickly.
COMMANDS = (
    "decode",
    "encode",
    "convert",
    "info",
    "check",
    "serve",
    "qemu",
    "guest",
    "verify",
    "synth",
    "export",
    "profile",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""

    def load_and_run() -> int:
        from jpegchip.host.cli.application import run  # Ctrl-C may come while this loads

        return run(COMMANDS, list(sys.argv[1:] if arguments is None else arguments))

    return run_interruptibly(load_and_run)
