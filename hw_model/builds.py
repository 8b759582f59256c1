"""The chip's build parameters, and the combinations that have names."""

from dataclasses import dataclass

from jpegchip.hw_model.registers import regmap

LONGEST_PIXEL_LINE = 16384
MOST_LANES = 3  # each has an AXI id, and the ring has the fourth
LOSSLESS_LINE = 16384  # the most samples in a line of a lossless scan, all its components together
READ_BURSTS = (16, 32, 64)

_PIXEL_LINES = (0, *(1 << order for order in range(6, LONGEST_PIXEL_LINE.bit_length())))


@dataclass(frozen=True, kw_only=True)
class Build:
    """Which engines a chip has beside its 8-bit decoder, and how it reaches memory."""

    encoder: bool = False
    colour: bool = False
    twelve_bit: bool = False
    lossless: bool = False
    pixel_line: int = 0  # of the pixel stage's line memory, or 0 for no such stage
    scale: bool = False
    lanes: int = 1
    dma_bits: int = 64
    read_burst: int = 64  # the most beats in one

    def __post_init__(self) -> None:
        if self.pixel_line not in _PIXEL_LINES:
            raise ValueError(f"pixel_line must be one of {_PIXEL_LINES}, not {self.pixel_line}")
        if self.scale and not self.pixels:
            raise ValueError("scale needs the pixel stage, and so a pixel_line")
        if not 1 <= self.lanes <= MOST_LANES:
            raise ValueError(f"lanes must be 1 to {MOST_LANES}, not {self.lanes}")
        if self.lanes > 1 and (self.encoder or self.colour):
            raise ValueError("a chip with several lanes has no encoder and no colour engine")
        if self.dma_bits not in (64, 128):
            raise ValueError(f"dma_bits must be 64 or 128, not {self.dma_bits}")
        if self.read_burst not in READ_BURSTS:
            raise ValueError(f"read_burst must be one of {READ_BURSTS}, not {self.read_burst}")

    @property
    def pixels(self) -> bool:
        """Whether it has the pixel stage."""
        return self.pixel_line > 0

    @property
    def yuv_input(self) -> bool:
        """Whether it encodes from YUYV, NV12 and NV16."""
        return self.encoder

    @property
    def capabilities(self) -> int:
        """What the capability register of this build reads."""
        return (
            regmap.CAPABILITIES_DECODER
            | regmap.CAPABILITIES_ENCODER * self.encoder
            | regmap.CAPABILITIES_COLOUR * self.colour
            | regmap.CAPABILITIES_TWELVE_BIT * self.twelve_bit
            | regmap.CAPABILITIES_LOSSLESS * self.lossless
            | regmap.CAPABILITIES_PIXELS * self.pixels
            | regmap.CAPABILITIES_SCALE * self.scale
            | regmap.CAPABILITIES_YUV_INPUT * self.yuv_input
            | self.lanes - 1 << regmap.CAPABILITIES_EXTRA_LANES_SHIFT
            | regmap.CAPABILITIES_WIDE_DMA * (self.dma_bits == 128)
            | self.pixel_line << regmap.CAPABILITIES_PIXEL_LINE_SHIFT
        )

    @property
    def parameters(self) -> dict[str, int]:
        """The parameters of the RTL's top module."""
        return {
            "HasEncoder": int(self.encoder),
            "HasColour": int(self.colour),
            "HasTwelveBit": int(self.twelve_bit),
            "HasLossless": int(self.lossless),
            "PixelLine": self.pixel_line,
            "HasScale": int(self.scale),
            "Lanes": self.lanes,
            "DmaBits": self.dma_bits,
            "ReadBurst": self.read_burst,
        }


BUILDS = {
    "decoder": Build(),
    "viewer": Build(colour=True, pixel_line=4096, scale=True),
    "codec": Build(encoder=True),
    "full": Build(encoder=True, colour=True, twelve_bit=True, lossless=True, pixel_line=4096, scale=True),
    "wide": Build(pixel_line=4096, lanes=3, dma_bits=128),
}
DEFAULT_BUILD = "full"


def named_build(name: str) -> Build:
    if name not in BUILDS:
        raise ValueError(f"there is no build {name!r}; the builds are {', '.join(BUILDS)}")
    return BUILDS[name]
