import pytest

from jpegchip.driver import open_device


@pytest.fixture
def device():
    with open_device("model://") as opened:
        yield opened
        assert opened.faults == []
