"""The serial link, which carries the Bus to a board, and a virtual board for its other end."""

from jpegchip.driver.link.bus import LinkBus, open_bus

__all__ = ["LinkBus", "open_bus"]
