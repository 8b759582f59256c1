"""Runs the manual's examples, each page's in order, in a folder that holds only what a checkout holds."""

import doctest
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from jpegchip.host.cli import main

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
TYPED = [README, ROOT / "docs/tutorial.md"]  # a shell runs these, exactly as they stand
# On the other pages, these wait for a client, take minutes, or speak of a special file. They have tests of
# their own.
NOT_RUN = re.compile(r"jpegchip (serve|synth|verify|check scan)|(serial|socket|cosim)://| (slide|old)\.")
NEXT_STEP = "-- next step --"


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    ignored = [line.rstrip("/") for line in (ROOT / ".gitignore").read_text().splitlines()]
    folder = shutil.copytree(ROOT, tmp_path / "checkout", ignore=shutil.ignore_patterns(".git", *ignored))
    monkeypatch.chdir(folder)
    return folder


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
            yield re.sub(r"(?m)^make test .*\n", "", block), None  # which is what runs this test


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
        shell = subprocess.Popen(["sh", "-ec", script], **options)
        try:
            status = shell.wait(timeout=1800)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        printed.seek(0)
        outputs = printed.read().split(f"{NEXT_STEP}\n")
    assert status == 0, commands[len(outputs) - 1]
    return outputs


@pytest.mark.parametrize("page", TYPED, ids=lambda page: page.name)
def test_the_commands_work_as_typed_and_print_what_is_shown(page, checkout):
    commands, shown = zip(*steps(page), strict=True)
    for wanted, output in zip(shown, run_in_one_shell(commands, checkout), strict=True):
        assert wanted is None or doctest.OutputChecker().check_output(wanted, output, doctest.ELLIPSIS)


def test_the_shell_finds_no_jpegchip_until_a_page_has_activated_it(checkout):
    with pytest.raises(AssertionError, match="jpegchip --help"):
        run_in_one_shell(["true\n", "jpegchip --help\n", "true\n"], checkout)


def examples(page):
    """Python as text, and each command as its arguments and whether it is shown to fail."""
    for language, block in blocks(page):
        if language == "python":
            yield block
            continue
        for command, failing in re.findall(r"(?m)^(?:\$ )?(jpegchip [a-z]+ .*)\n(error: )?", block):
            if not NOT_RUN.search(command):
                yield shlex.split(command, comments=True)[1:], bool(failing)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page not in TYPED and list(examples(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, checkout):
    names = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, str(page), "exec"), names)
        else:
            arguments, failing = example
            assert bool(main(arguments)) == failing, arguments


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each that stays in the project."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_that_a_page_names_exist(page):
    paths = re.findall(r"`((?:docs|driver|examples|host|hw_model|rtl_sim|tests)/[\w./-]*)`", page.read_text())
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {target for target, _ in links(README)}
