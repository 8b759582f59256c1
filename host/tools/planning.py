"""Devices that are only asked what they can do. The model's URL tells that, so it need not be compiled."""

from jpegchip.driver import Capabilities
from jpegchip.host.engines.devices import DeviceHandle, Devices
from jpegchip.hw_model.builds import LOSSLESS_LINE
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.sim.settings import TRACE_ARGUMENTS, parse_url


class _UnopenedModel(DeviceHandle):
    """Says what the model's registers would."""

    def __init__(self, url: str) -> None:
        super().__init__(url)
        self._settings = parse_url(url, *TRACE_ARGUMENTS).settings

    def capabilities(self) -> Capabilities:
        build = self._settings.build
        return Capabilities(
            version=(regmap.VERSION_MAJOR_VALUE, regmap.VERSION_MINOR_VALUE),
            decoder=True,
            encoder=build.encoder,
            colour=build.colour,
            twelve_bit=build.twelve_bit,
            lossless=build.lossless,
            lossless_line=LOSSLESS_LINE * build.lossless,
            colour_line=(regmap.LIMITS_COLOUR_LINE >> regmap.LIMITS_COLOUR_LINE_SHIFT) * build.colour,
            memory=self._settings.memory_size,
            pixels=build.pixels,
            scale=build.scale,
            yuv_input=build.yuv_input,
            lanes=build.lanes,
            dma_bits=build.dma_bits,
            pixel_line=build.pixel_line,
        )


def planning_devices(url: str) -> Devices:
    devices = Devices(url)
    if url.lower().startswith("model://"):
        devices.handles = [_UnopenedModel(url)]
    return devices
