"""A page that we write: the strips and tiles that TIFF Technical Note 2 allows, and its fields."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass

from jpegchip.driver.markers import EOI_BYTES, SOI_BYTES, ceil_div
from jpegchip.host.base import limits
from jpegchip.host.base.errors import UnsupportedError
from jpegchip.host.base.grid import Grid
from jpegchip.host.codec.colour import full_range
from jpegchip.host.tiff.fields import MAX_SIDE, TILE_STEP, Code, Compression, FieldType, Photometric, Tag

ARITHMETIC_DISCOURAGED = "TIFF Technical Note 2 discourages arithmetic coding, and many readers lack it"
_MOST_PADDING = 1 << 30  # samples, in one tile


def require(name: str, value: int, low: int, high: int, step: int = 1, why: str = "") -> None:
    """Refuses an option's value with a ValueError that gives the nearest legal one."""
    nearest = min(max((operator.index(value) + step // 2) // step * step, low), high // step * step)
    if value != nearest:
        rule = f"a multiple of {step}{why}" if low <= value <= high else f"from {low} to {high}"
        raise ValueError(f"{name} must be {rule}, not {value}; the nearest legal value is {nearest}")


@dataclass(frozen=True)
class Cuts:
    """The tiles or strips that the user asks for. False if there is no such wish."""

    tile: int | tuple[int, int] | None
    rows_per_strip: int | None

    def __post_init__(self) -> None:
        if self.tile is not None and self.rows_per_strip is not None:
            raise ValueError("a page has tiles or strips, not both; give only one of the two sizes")

    def __bool__(self) -> bool:
        return self.tile is not None or self.rows_per_strip is not None

    def legal_grid(self, usual: Grid, mcu_shape: tuple[int, int]) -> Grid:
        """The image cut as asked, or else as `usual`, whose tiles are rounded up to a legal size."""
        height, width, mcu_rows = usual.height, usual.width, mcu_shape[0]
        steps = [math.lcm(TILE_STEP, side) for side in mcu_shape]
        tiled = self.tile is not None or (usual.kind == "tile" and self.rows_per_strip is None)
        if self.tile is not None:
            rows, columns = self.tile if isinstance(self.tile, tuple | list) else (self.tile, self.tile)
            steps = steps if rows != columns else [math.lcm(*steps)] * 2  # a square is offered a square
            for side, step in zip((rows, columns), steps, strict=True):
                require("a tile side", side, step, MAX_SIDE, step)
            _refuse_huge_tile(rows, columns, usual, steps)
        elif tiled:
            sides = zip((usual.segment_height, usual.segment_width), steps, strict=True)
            rows, columns = (min(ceil_div(side, step), MAX_SIDE // step) * step for side, step in sides)
        elif width > MAX_SIDE:
            cause = f"the page is {width} pixels wide, and a strip has at most {MAX_SIDE} a side"
            raise UnsupportedError(cause, hint="Tiles can hold it.")
        else:
            rows = usual.segment_height if self.rows_per_strip is None else self.rows_per_strip
            if rows < height or height > MAX_SIDE:
                require("rows per strip", rows, mcu_rows, MAX_SIDE, mcu_rows, ", the height of an MCU")
            rows, columns = min(rows, height), width
        return Grid("tile" if tiled else "strip", height, width, usual.samples, rows, columns, usual.planes)


def _refuse_huge_tile(rows: int, columns: int, image: Grid, steps: Sequence[int]) -> None:
    """A tile is coded whole, its padding too."""
    depth = image.samples // image.planes
    inside = min(rows, image.height) * min(columns, image.width)
    if (rows * columns - inside) * depth > _MOST_PADDING or rows * columns * depth > limits.MAX_SEGMENT_BYTES:
        step = math.lcm(*steps)
        most = math.isqrt(_MOST_PADDING // depth) // step * step
        enough = min(ceil_div(max(image.height, image.width), step) * step, most)
        raise ValueError(
            f"a tile of {columns} x {rows} takes {limits.size_text(rows * columns * depth)}, and the image is"
            f" {image.width} x {image.height}; the nearest legal value that is of use is {enough}"
        )


@dataclass(frozen=True, kw_only=True)
class PageDescription:
    """How a page is cut, and what its stored samples are."""

    grid: Grid
    bits: Sequence[int]  # of each sample
    photometric: int
    extra_samples: Sequence[int] = ()
    sampling: tuple[int, int] = (1, 1)  # of YCbCr: luma samples to a chroma sample, across and down
    compression: int = Compression.JPEG

    def tags(self, tables: bytes = b"") -> list[Tag]:
        """`tables` are the DQT and DHT marker segments that the page's datastreams share."""
        grid, short, long = self.grid, FieldType.SHORT, FieldType.LONG
        tags = [
            Tag(Code.ImageLength, long, grid.height),
            Tag(Code.ImageWidth, long, grid.width),
            Tag(Code.TileLength if grid.kind == "tile" else Code.RowsPerStrip, long, grid.segment_height),
            Tag(Code.SamplesPerPixel, short, grid.samples),
            Tag(Code.BitsPerSample, short, self.bits),
            Tag(Code.Compression, short, self.compression),
            Tag(Code.PhotometricInterpretation, short, self.photometric),
        ]
        if grid.kind == "tile":
            tags.append(Tag(Code.TileWidth, long, grid.segment_width))
        if grid.planes > 1 or self.compression == Compression.JPEG:
            tags.append(Tag(Code.PlanarConfiguration, short, 2 if grid.planes > 1 else 1))
        if self.extra_samples:
            tags.append(Tag(Code.ExtraSamples, short, self.extra_samples))
        if self.photometric == Photometric.YCBCR:
            levels = [(level, 1) for level in full_range(self.bits[0])]
            tags.append(Tag(Code.ReferenceBlackWhite, FieldType.RATIONAL, levels))
            tags.append(Tag(Code.YCbCrSubSampling, short, self.sampling))
        if tables:
            tags.append(Tag(Code.JPEGTables, FieldType.UNDEFINED, SOI_BYTES + tables + EOI_BYTES))
        return tags
