import shutil
import subprocess

import pytest

from jpegchip.host.tools.guest.kernel import cached_driver, cached_kernel
from tests.support.imports import ROOT

pytest.register_assert_rewrite("tests.linux.guests", "tests.linux.frames")

from tests.linux.guests import booted  # noqa: E402


@pytest.fixture(scope="session")
def kernel():
    return cached_kernel(print)


@pytest.fixture(scope="session")
def module(kernel):
    return cached_driver(kernel, print)


@pytest.fixture(scope="session")
def built(kernel, tmp_path_factory):
    """Builds a copy of one of the project's folders, once, and gives its module."""
    root = tmp_path_factory.mktemp("modules")
    shutil.copytree(ROOT / "driver/linux", root / "driver/linux")

    def build(folder):
        if not (root / folder).exists():
            shutil.copytree(ROOT / folder, root / folder)
            subprocess.run(
                ["make", "-s", "-C", kernel.headers, f"M={root / folder}", "KCFLAGS=-g0"], check=True
            )
        return next((root / folder).glob("*.ko"))

    return build


@pytest.fixture(scope="session")
def _usual_guest(tmp_path_factory):
    subprocess.run(["gst-inspect-1.0"], capture_output=True, check=True)  # the guest would scan slowly
    with booted(tmp_path_factory.mktemp("guest")) as guest:
        yield guest


@pytest.fixture
def guest(_usual_guest):
    """With the V4L2 driver on the model. Neither its kernel nor its card may complain."""
    said = len(_usual_guest.log)
    yield _usual_guest
    _usual_guest.assert_kernel_is_content()
    assert "warning: the card" not in _usual_guest.log[said:]
