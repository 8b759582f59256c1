"""The model, as a chip that says something else of itself."""

from jpegchip.driver import open_device
from jpegchip.driver.buses.urls import open_bus
from jpegchip.hw_model.registers import regmap

_SINCE_1_0 = (
    regmap.CAPABILITIES_PIXELS
    | regmap.CAPABILITIES_SCALE
    | regmap.CAPABILITIES_PIXEL_LINE
    | regmap.CAPABILITIES_YUV_INPUT
)


class EditedBus:
    """Passes what some registers read through a function each."""

    def __init__(self, url, edits):
        self._bus, self._edits = open_bus(url), edits

    def __getattr__(self, name):
        return getattr(self._bus, name)

    def read_register(self, offset):
        return self._edits.get(offset, int)(self._bus.read_register(offset))


def open_claiming(edit, url="model://"):
    """`edit` changes the capability register."""
    return open_device(EditedBus(url, {regmap.CAPABILITIES: edit}))


def open_with_lanes(lanes, url="model://"):
    """It runs their jobs one after another, which a host cannot tell from the results."""
    return open_claiming(lambda bits: bits | lanes - 1 << regmap.CAPABILITIES_EXTRA_LANES_SHIFT, url)


def open_version_1_0(url="model://"):
    """With no pixel stage, so that pixels take two jobs."""
    edits = {
        regmap.CAPABILITIES: lambda bits: bits & ~_SINCE_1_0,
        regmap.VERSION: lambda _: 1 << regmap.VERSION_MAJOR_SHIFT,
    }
    return open_device(EditedBus(url, edits))
