"""Runs a page of the manual in one shell, in a folder that holds only what a checkout holds."""

import doctest
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from tests.support.imports import ROOT

NEXT_STEP = "-- next step --"


def copy_checkout(parent):
    ignored = [line.rstrip("/") for line in (ROOT / ".gitignore").read_text().splitlines()]
    return shutil.copytree(ROOT, parent / "checkout", ignore=shutil.ignore_patterns(".git", *ignored))


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", page.read_text())


def steps(page):
    """Shell text, each with what the page says that it prints, or None."""
    for language, block in blocks(page):
        if language == "console":
            yield from re.findall(r"(?m)^\$ (.*\n)((?:(?!\$ ).*\n)*)", block)
        elif language == "python":
            yield f"python - <<'END'\n{block}END\n", None
        else:
            assert language == "sh", f"{page.name} has a block that nothing runs"
            # These are what has run the test, and installed its packages.
            yield re.sub(r"(?m)^(make test|sudo apt-get) .*\n", "", block), None


def lend_environment(folder):
    """Makes this test's environment the folder's .venv, so that make finds nothing to install.

    Returns the variables of a shell in which it has not been activated.
    """
    programs = Path(sys.executable).parent
    (folder / ".venv").mkdir()
    (folder / ".venv/bin").symlink_to(programs)
    for stamp in "base-installed", "dev-installed":
        (folder / ".venv" / stamp).touch()
    path = [part for part in os.get_exec_path() if not (Path(part) / "jpegchip").exists()]
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "VIRTUAL_ENV"))}
    return kept | {"PATH": os.pathsep.join(path), "VENV": ".venv", "PIP_DRY_RUN": "1"}


def run_in_one_shell(commands, folder):
    """What each prints. It stops at the first that fails, and leaves nothing running."""
    script = f"echo '{NEXT_STEP}'\n".join(commands)
    with (folder.parent / "printed").open("w+") as printed:
        options = {"env": lend_environment(folder), "stdout": printed, "start_new_session": True}
        shell = subprocess.Popen(["sh", "-ec", script], cwd=folder, **options)
        try:
            status = shell.wait(timeout=1800)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        printed.seek(0)
        outputs = printed.read().split(f"{NEXT_STEP}\n")
    assert status == 0, commands[len(outputs) - 1]
    return outputs


def assert_works_as_typed(page, checkout):
    commands, shown = zip(*steps(page), strict=True)
    for wanted, output in zip(shown, run_in_one_shell(commands, checkout), strict=True):
        assert wanted is None or doctest.OutputChecker().check_output(wanted, output, doctest.ELLIPSIS)
