"""Runs the manual's examples, each page's in order, in a folder that holds only what a checkout holds."""

import re
import shlex
from pathlib import Path

import pytest

from jpegchip.host.cli import main
from tests.support.manual import assert_works_as_typed, blocks, copy_checkout, run_in_one_shell

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
TYPED = [README, ROOT / "docs/tutorial.md"]  # a shell runs these, exactly as they stand
WITH_QEMU = ROOT / "docs/integrating/linux.md"  # `make linux` does the same for this
# On the other pages, these wait for a client, take minutes, or speak of a special file. They have tests of
# their own.
NOT_RUN = re.compile(
    r"jpegchip (serve|qemu|guest|synth|export|verify|check scan)|(serial|socket|cosim)://| (slide|old)\."
)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := copy_checkout(tmp_path))
    return folder


@pytest.mark.parametrize("page", TYPED, ids=lambda page: page.name)
def test_the_commands_work_as_typed_and_print_what_is_shown(page, checkout):
    assert_works_as_typed(page, checkout)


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
    "page",
    [page for page in PAGES if page not in [*TYPED, WITH_QEMU] and list(examples(page))],
    ids=lambda page: page.name,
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
