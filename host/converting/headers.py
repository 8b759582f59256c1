"""Reads the headers of all of a picture's segments, and finds the one frame that they make together."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jpegchip.driver import markers
from jpegchip.driver.markers import Frame, HuffmanTable, QuantTable
from jpegchip.host.base.errors import UnsupportedError
from jpegchip.host.codec.compiled.blocks import sampling
from jpegchip.host.codec.compiled.scan_reader import quant_tables
from jpegchip.host.jpeg.datastream import Datastream
from jpegchip.host.jpeg.rules import AC, DC
from jpegchip.host.picture.picture import Picture
from jpegchip.host.picture.pieces import LoadedPiece, Piece, Pieces


class Huffman(NamedTuple):
    """How the segments of a plane are coded: each component's tables, all moved to slot 0."""

    dc: tuple[HuffmanTable, ...]
    ac: tuple[HuffmanTable, ...]


def in_lowest_terms(frame: Frame) -> Frame:
    """The frame with its sampling factors in lowest terms: the same blocks, in the smallest MCUs."""
    h, v = (math.gcd(*factors) for factors in zip(*sampling(frame), strict=True))
    return replace(frame, components=tuple(c._replace(h=c.h // h, v=c.v // v) for c in frame.components))


class SegmentHeaders:
    """What the headers of a picture's segments have in common, and the tables in which they differ."""

    def __init__(self, picture: Picture) -> None:
        assert picture.frame
        self.picture = picture
        self.layout = layout = picture.layout
        whole = in_lowest_terms(picture.frame)
        numbered = tuple(c._replace(id=index) for index, c in enumerate(whole.components))
        self.frame = Frame(whole.code, whole.precision, layout.height, layout.width, numbered)
        self.bits: list[int] = []  # of each component
        self.predictor = 1  # when lossless
        self.quant: list[QuantTable] = []  # each different table once, in slot 0
        self.quant_ids = np.zeros((layout.samples, layout.down, layout.across), np.int32)  # places in `quant`
        self.stored = layout.lengths.reshape(layout.planes, layout.down, layout.across) > 0
        self.sparse = not self.stored.all()
        self.huffman: Huffman | None = None  # if all segments of each plane are one scan with the same tables
        self.restart = 0  # the interval, if all first scans of all components have the same
        self.exact = True  # each frame has the size and the sampling that its strip or tile calls for
        self._pieces = Pieces(picture)
        self._last: LoadedPiece | None = None
        self._quant_ids: dict[QuantTable, int] = {}
        self._restarts: set[int] = set()
        found = [self._read_plane(plane) for plane in range(layout.planes)]
        if all(found):
            self.huffman = Huffman(*(sum(tables, ()) for tables in zip(*filter(None, found), strict=True)))
        if len(self._restarts) == 1:
            (self.restart,) = self._restarts

    def load(self, segment: int) -> LoadedPiece:
        if self._last and self._last.piece.segment == segment:
            return self._last
        piece = Piece(segment, self.layout.box(segment))
        loaded = self._pieces.load(piece, in_one_piece=False)
        scan = loaded.stream.scans[0] if loaded.stream.skimmed else None
        if scan and markers.entropy_end(loaded.stream.data, scan.start) != scan.end:
            loaded = self._pieces.load(piece, skim=False, in_one_piece=False)
        self._last = loaded
        return loaded

    def components(self, plane: int) -> range:
        return range(plane, plane + 1) if self.layout.planes > 1 else range(self.layout.samples)

    def _read_plane(self, plane: int) -> Huffman | None:
        layout, components = self.layout, self.components(plane)
        ids = self.quant_ids[components.start : components.stop].reshape(len(components), -1)
        found: set[Huffman | None] = set()
        for n, place in enumerate(np.flatnonzero(self.stored[plane]).tolist()):
            segment = plane * layout.per_plane + place
            with self.picture.blaming(segment):
                loaded = self.load(segment)
                stream = loaded.stream
                if n == 0:
                    self.bits += [stream.frame.precision] * len(components)
                self._require_alike(loaded)
                self.exact = self.exact and self._is_exact(stream.frame, segment)
                if stream.frame.lossless:
                    self.predictor = stream.scans[0].header.ss
                    continue
                # A sparse segment is given the tables of the first that is stored.
                ids[:, place if n else slice(None)].T[...] = [self._quant_id(t) for t in quant_tables(stream)]
                found.add(self._huffman_of(stream))
        if len(self.bits) < components.stop:
            raise UnsupportedError(f"plane {plane} has no {layout.kind} that is stored")
        return found.pop() if len(found) == 1 else None

    def _require_alike(self, loaded: LoadedPiece) -> None:
        frame, chunky = loaded.stream.frame, self.layout.planes == 1 and not loaded.reshape
        if frame.hierarchical:
            raise UnsupportedError("hierarchical JPEG has no sequential form with the same pixels")
        differences = {
            "coding process": frame.lossless != self.frame.lossless,
            "precision": frame.precision != self.bits[-1],
            "sampling": chunky and sampling(in_lowest_terms(frame)) != sampling(self.frame),
            "colour space": chunky and loaded.transform != self.picture.transform,
        }
        for name, differs in differences.items():
            if differs:
                raise UnsupportedError(f"its {name} is not that of the first, and to change it loses data")

    def _quant_id(self, table: QuantTable) -> int:
        if table not in self._quant_ids:
            narrow = table.wide and max(table.values) <= 255
            plain = QuantTable(0, False, table.body[1::2]) if narrow else table._replace(slot=0)
            if plain not in self._quant_ids:
                self._quant_ids[plain] = len(self.quant)
                self.quant.append(plain)
            self._quant_ids[table] = self._quant_ids[plain]
        return self._quant_ids[table]

    def _huffman_of(self, stream: Datastream) -> Huffman | None:
        frame, scan = stream.frame, stream.scans[0]
        if scan.indices != tuple(range(len(frame.components))):
            return None
        self._restarts.add(scan.restart_interval)
        if frame.progressive or frame.arithmetic:
            return None

        def tables(kind: int) -> tuple[HuffmanTable, ...]:
            found = (scan.tables[kind, c.ac_table if kind else c.dc_table] for c in scan.header.components)
            return tuple(table._replace(slot=0) for table in found if isinstance(table, HuffmanTable))

        return Huffman(tables(DC), tables(AC))

    def _is_exact(self, frame: Frame, segment: int) -> bool:
        layout = self.layout
        plane = segment // layout.per_plane if layout.planes > 1 else None
        wanted = part_frame(self.frame, layout.coded_shape(segment), plane)
        return (frame.height, frame.width, sampling(frame)) == (wanted.height, wanted.width, sampling(wanted))


def part_frame(whole: Frame, shape: tuple[int, int], component: int | None) -> Frame:
    """The frame of a strip or tile of this shape: of all components, or of one plane."""
    frame = Frame(whole.code, whole.precision, *shape, whole.components)
    if component is None:
        return frame
    only = whole.components[component]._replace(h=1, v=1)
    return Frame(whole.code, whole.precision, *frame.plane_shape(component), (only,))
