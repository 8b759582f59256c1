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
def report(request):
    """Keeps a figure, to be printed when all the tests have run."""
    return lambda text: request.node.user_properties.append(("figure", text))


def pytest_terminal_summary(terminalreporter):
    for outcome in terminalreporter.getreports("passed"):
        for _, text in outcome.user_properties:
            terminalreporter.write_line(text)
