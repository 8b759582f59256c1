import threading

import pytest

from jpegchip.driver import open_device
from jpegchip.host.engines import fastest, scheduler


@pytest.fixture(scope="session")
def chip():
    with open_device("model://") as device:
        yield device


@pytest.fixture
def software_waits(monkeypatch):
    """After its first pieces, software waits for an event; and it counts as slow."""
    event = threading.Event()

    class SlowPace(fastest.Pace):
        def note(self, pieces):
            self.cost, self.software_speed = 1e6, 1.0

        def seconds_left(self):
            return 1e6

    class WaitingHelpers(fastest.Helpers):
        def after_batch(self, pieces):
            super().after_batch(pieces)
            assert event.wait(60)

    monkeypatch.setattr(fastest, "Pace", SlowPace)
    monkeypatch.setattr(fastest, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(scheduler, "Helpers", WaitingHelpers)
    return event
