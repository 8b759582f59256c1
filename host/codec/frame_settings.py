"""What an engine is asked to code, what it gives back, and the datastream that the two make."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from jpegchip.driver import markers
from jpegchip.driver.markers import (
    EOI_BYTES,
    SOI_BYTES,
    Component,
    Frame,
    HuffmanTable,
    QuantTable,
    Scan,
    ScanComponent,
)
from jpegchip.host.base.samples import Samples
from jpegchip.host.jpeg.rules import scan_header, table_bytes
from jpegchip.host.jpeg.standard_tables import HUFFMAN_TABLES, scaled_quant_table


class Coded(NamedTuple):
    """The entropy-coded data of a frame's one scan, and its tables. Of a hierarchy, all its frames."""

    tables: tuple[HuffmanTable, ...]
    data: bytes

    @classmethod
    def of(cls, datastream: bytes) -> "Coded":
        """From a datastream of one scan that an engine has just written."""
        tables: list[HuffmanTable] = []
        for marker in markers.walk(datastream):
            if marker.code == markers.DHT:
                tables += markers.huffman_tables(datastream, marker)
            elif marker.code == markers.SOS:
                break
        return cls(tuple(tables), datastream[marker.end : -len(EOI_BYTES)])


@dataclass(frozen=True, kw_only=True)
class FrameSettings:
    """One frame, or a hierarchy of them. Its tables and their slots are those that libjpeg would choose."""

    height: int
    width: int
    ids: bytes  # of the components
    bits: int = 8
    ycbcr: bool = False
    convert: bool = False  # the pixels are RGB, and become YCbCr
    sampling: tuple[int, int] = (1, 1)
    quality: int = 75
    predictor: int = 0  # 1 to 7 when lossless
    restart: int = 0
    optimize: bool = False
    progressive: bool = False
    arithmetic: bool = False
    levels: int = 0  # of a hierarchy, whose `frame` is its DHP marker segment
    differential: bool = False  # a frame of a hierarchy, after the first

    @cached_property
    def fitted(self) -> bool:
        """Whether its Huffman tables are made for its data: the example tables serve only 8-bit DCT."""
        return not self.arithmetic and (self.optimize or self.bits != 8 or self.predictor > 0)

    @cached_property
    def frame(self) -> Frame:
        extended = self.bits != 8 or self.arithmetic or self.differential
        mode = 3 if self.predictor else 2 if self.progressive else int(extended)
        code = markers.SOF0 | self.arithmetic << 3 | self.differential << 2 | mode  # T.81 table B.1
        first, *others = self.ids
        rest = (Component(other, 1, 1, int(self.ycbcr and not self.levels)) for other in others)
        components = Component(first, *self.sampling, 0), *rest
        return Frame(markers.DHP if self.levels else code, self.bits, self.height, self.width, components)

    @cached_property
    def scan(self) -> Scan:
        """Of all components."""
        components = tuple(ScanComponent(c.id, c.quant_table, c.quant_table) for c in self.frame.components)
        return (
            Scan(components, 0 if self.differential else self.predictor, 0)
            if self.predictor
            else Scan(components)
        )

    @cached_property
    def quant_tables(self) -> tuple[QuantTable, ...]:
        slots = () if self.predictor else range(1 + self.ycbcr)
        return tuple(scaled_quant_table(slot, self.quality) for slot in slots)

    @cached_property
    def example_tables(self) -> tuple[HuffmanTable, ...]:
        return () if self.arithmetic else HUFFMAN_TABLES[: 4 if self.ycbcr else 2]

    @cached_property
    def _frame_header(self) -> bytes:
        return self.frame.to_bytes()

    @cached_property
    def scan_header(self) -> bytes:
        return scan_header(self.frame, self.scan, self.restart)

    def header(self, huffman: tuple[HuffmanTable, ...], *, quant: bool = True) -> bytes:
        """All between SOI and the coded data, with these Huffman tables."""
        if self.levels:
            return self._frame_header
        steps = table_bytes(self.quant_tables) if quant else b""
        return steps + self._frame_header + (table_bytes(huffman) if huffman else b"") + self.scan_header

    def datastream(self, coded: Coded) -> bytes:
        return b"".join((SOI_BYTES, self.header(coded.tables), coded.data, EOI_BYTES))

    def for_part(self, height: int, width: int) -> "FrameSettings":
        """For a part of the frame that is coded only for the sake of its coefficients."""
        plain = replace(self, restart=0, optimize=False, progressive=False, arithmetic=False, levels=0)
        return replace(plain, height=height, width=width)


class PixelPiece(NamedTuple):
    """A frame's settings and its pixels, as (rows, columns, samples) of the frame's size and sample type."""

    settings: FrameSettings
    pixels: Samples


class PieceRun(NamedTuple):
    """Frames with the same settings, side by side from the left of some pixels, or one under another."""

    settings: FrameSettings
    pixels: Samples
    frames: int = 1

    def part(self, first: int, end: int) -> Samples:
        height, width = self.settings.height, self.settings.width
        if len(self.pixels) > height:
            return self.pixels[first * height : end * height]
        return self.pixels[:, first * width : end * width]


class CodedRun(NamedTuple):
    """The entropy-coded data of each frame of a run, and the tables of them all."""

    settings: FrameSettings
    tables: tuple[HuffmanTable, ...]
    data: list[bytes]

    def opening(self, *, quant: bool, huffman: bool) -> bytes:
        """What goes before each to make a datastream of it."""
        return SOI_BYTES + self.settings.header(self.tables if huffman else (), quant=quant)
