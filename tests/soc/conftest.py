import functools

import pytest

from jpegchip.host import cli


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """Gives the folder that `jpegchip export` has filled for a build."""

    @functools.cache
    def folder(build, *options):
        path = tmp_path_factory.mktemp(build)
        assert cli.main(["export", "--build", build, *options, str(path)]) == 0
        return path

    return folder


@pytest.fixture
def report(capsys):
    """Prints a figure, although the test passes."""

    def show(text):
        with capsys.disabled():
            print(f"\n{text}")

    return show
