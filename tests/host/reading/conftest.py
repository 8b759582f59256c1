import pytest

from jpegchip.driver import open_device


@pytest.fixture(scope="session")
def chip():
    with open_device("model://") as device:
        yield device
