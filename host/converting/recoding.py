"""Chooses the header and the tables of the output's datastreams, and codes blocks into them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Protocol

import numpy as np

from jpegchip.driver import markers
from jpegchip.driver.markers import (
    EOI_BYTES,
    SOI_BYTES,
    Frame,
    HuffmanTable,
    QuantTable,
    Scan,
    ScanComponent,
    ceil_div,
)
from jpegchip.host.base import limits
from jpegchip.host.base.errors import UnsupportedError
from jpegchip.host.base.grid import Box
from jpegchip.host.base.samples import sample_type
from jpegchip.host.codec import encoder
from jpegchip.host.codec.compiled.blocks import Blocks, Words
from jpegchip.host.codec.compiled.scan_writer import ScanWriter, new_counts, sequential_scans
from jpegchip.host.codec.frame_settings import FrameSettings, PixelPiece
from jpegchip.host.converting.coefficients import JoinedFrame
from jpegchip.host.converting.headers import SegmentHeaders, part_frame
from jpegchip.host.jpeg.huffman_tables import (
    END_OF_BLOCK,
    codes,
    completed,
    is_sound,
    legal_symbols,
    table_row,
)
from jpegchip.host.jpeg.rules import AC, DC, MAX_SCAN_COMPONENTS, decoded_size, scan_header, table_bytes

_QUANT_SLOTS = 4
_SAMPLE_SHARE, _MOST_SAMPLES = 16, 32  # one segment in so many is counted for new Huffman tables


class Coder(Protocol):
    """Codes one datastream. All that its calls return, joined, is the datastream."""

    def add(self, blocks: Blocks, left: int) -> bytes:
        """Takes the next MCU rows, which begin at `blocks[:, left]`."""

    def finish(self) -> bytes: ...


class Recoder:
    """What all datastreams of one output picture share, and a coder for each.

    `same_cuts` promises that each of them restarts its DC predictions where the input did, so that the
    input's Huffman tables are enough as they are.
    """

    def __init__(
        self,
        joined: JoinedFrame,
        ids: bytes,
        *,
        planar: bool,
        same_cuts: bool,
        restart: int,
        arithmetic: bool,
    ) -> None:
        headers = self._headers = joined.headers
        self._joined = joined
        self._planar = planar
        self.restart = restart
        self.opening = b""  # marker segments that go after each SOI
        self._huffman: list[HuffmanTable] = []
        self._selectors = [ScanComponent(name, min(i, 1), min(i, 1)) for i, name in enumerate(ids)]
        self._slots = [0] * len(ids)
        self._shared: dict[int, QuantTable] = {}
        if headers.frame.lossless:
            code = markers.SOF11 if arithmetic else markers.SOF3
        elif arithmetic:
            self._assign_quant_slots()
            # As in libjpeg: chroma has statistics of its own, and all else shares the first.
            chroma = () if headers.picture.transform.space == "stored" else (1, 2)
            self._selectors = [ScanComponent(name, *[int(i in chroma)] * 2) for i, name in enumerate(ids)]
            code = markers.SOF9
        else:
            self._assign_quant_slots()
            self._choose_huffman(same_cuts and headers.exact and not headers.sparse)
            baseline = max(headers.bits) == 8 and not any(table.wide for table in headers.quant)
            code = markers.SOF0 if baseline else markers.SOF1
        named = zip(headers.frame.components, ids, self._slots, strict=True)
        components = tuple(c._replace(id=name, quant_table=slot) for c, name, slot in named)
        self.frame = replace(headers.frame, code=code, precision=headers.bits[0], components=components)

    @property
    def tables(self) -> bytes:
        """The DQT and DHT segments that no datastream repeats."""
        return table_bytes([*self._shared.values(), *self._huffman])

    def _assign_quant_slots(self) -> None:
        """Components share a slot if their tables agree everywhere. One that never changes is hoisted."""
        ids = self._headers.quant_ids
        patterns = [plane.tobytes() for plane in ids]
        distinct = list(dict.fromkeys(patterns))
        if len(distinct) > _QUANT_SLOTS and not self._planar:
            raise UnsupportedError(
                f"a frame has four quantisation tables, and this one needs {len(distinct)}"
            )
        self._slots = [min(distinct.index(pattern), _QUANT_SLOTS - 1) for pattern in patterns]
        for slot in set(self._slots):
            used = ids[np.equal(self._slots, slot)]
            if used.min() == used.max():
                self._shared[slot] = self._headers.quant[used.min()]._replace(slot=slot)

    def _choose_huffman(self, enough: bool) -> None:
        """At most two tables of each kind, as baseline allows: the input's if it has one set."""
        headers, bits = self._headers, max(self._headers.bits)
        if not headers.huffman:
            counts = _sample_counts(self._joined)
            for slot in range(min(len(self._selectors), 2)):
                for kind in DC, AC:
                    self._huffman.append(completed(kind, slot, counts[table_row(kind, slot)].tolist(), bits))
            return
        slots = []
        for kind, tables in zip((DC, AC), headers.huffman, strict=True):
            distinct = list(dict.fromkeys(tables))
            slots.append([min(distinct.index(table), 1) for table in tables])
            for slot, table in enumerate(distinct[:2]):
                suffices = enough and len(distinct) <= 2 and (kind == DC or END_OF_BLOCK in table.symbols)
                if is_sound(table, bits) and (suffices or set(table.symbols) == legal_symbols(kind, bits)):
                    self._huffman.append(table._replace(slot=slot))
                else:
                    self._huffman.append(completed(kind, slot, _implied_counts(table), bits))
        self._huffman.sort(key=lambda table: (table.slot, table.kind))
        self._selectors = [
            ScanComponent(c.id, *pair) for c, *pair in zip(self._selectors, *slots, strict=True)
        ]

    def coder(self, box: Box, shape: tuple[int, int], plane: int = 0) -> Coder:
        """For a frame of `shape` that holds `box` of the picture."""
        frame = part_frame(self.frame, shape, plane if self._planar else None)
        if self._planar:
            frame = replace(frame, precision=self._headers.bits[plane])
        if frame.lossless:
            return _LosslessCoder(frame, self._headers.predictor, self.opening)
        components = range(plane, plane + 1) if self._planar else range(len(self._slots))
        own = (i for i in components if self._slots[i] not in self._shared)
        local = {self._slots[i]: self._local_table(i, box)._replace(slot=self._slots[i]) for i in own}
        header = SOI_BYTES + self.opening + table_bytes(local.values())
        header += frame.to_bytes()
        scans = _scans(frame, tuple(self._selectors[components.start : components.stop]))
        return _DctCoder(header, frame, scans, self._huffman, self.restart)

    def _local_table(self, component: int, box: Box) -> QuantTable:
        headers, layout = self._headers, self._headers.layout
        ids = headers.quant_ids[component][layout.span(box)]
        if ids.min() != ids.max():
            first = next(layout.boxes(box))[0]
            row, column = np.argwhere(ids != ids[0, 0])[0].tolist()
            first += component * layout.per_plane if layout.planes > 1 else 0
            raise UnsupportedError(
                f"{layout.kind}s {first} and {first + row * layout.across + column} have different"
                " quantisation tables, so one JPEG frame cannot hold both without loss"
            )
        return headers.quant[int(ids[0, 0])]


def needed_restart(frame: Frame) -> int:
    """A row of MCUs if the frame is too large to decode in one piece, since markers let a reader split it."""
    return frame.mcu_grid[1] if decoded_size(frame) > limits.MAX_SEGMENT_BYTES else 0


def require_codable(frame: Frame, *, planar: bool) -> None:
    """Refuses the lossless frames that the software encoder cannot write."""
    many = len(frame.components) > MAX_SCAN_COMPONENTS and not planar
    if frame.lossless and (frame.subsampled or many):
        raise UnsupportedError(
            f"lossless JPEG is converted only without subsampling, and with up to {MAX_SCAN_COMPONENTS}"
            " components in a frame"
        )


@lru_cache(maxsize=16)
def _scans(frame: Frame, selectors: tuple[ScanComponent, ...]) -> list[Scan]:
    return [Scan(selectors)] if len(sequential_scans(frame)) == 1 else [Scan((one,)) for one in selectors]


def _implied_counts(table: HuffmanTable) -> list[int]:
    """Counts for which the table's code lengths are the best."""
    lengths = {symbol: length for symbol, length, _ in codes(table)}
    return [1 << 16 - lengths[symbol] if symbol in lengths else 0 for symbol in range(256)]


def _sample_places(headers: SegmentHeaders) -> Iterator[int]:
    """Spread evenly over the coded bytes, so that blank segments have little say."""
    layout = headers.layout
    lengths = np.minimum(layout.lengths, layout.source.size).reshape(layout.planes, -1).sum(axis=0)
    count = min(ceil_div(len(lengths), _SAMPLE_SHARE), _MOST_SAMPLES)
    ends = np.cumsum(lengths)
    yield from np.unique(np.searchsorted(ends, (np.arange(count) + 0.5) * ends[-1] / count)).tolist()


def _sample_counts(joined: JoinedFrame) -> Words:
    counts = new_counts()
    for place in _sample_places(joined.headers):
        frame = part_frame(joined.frame, joined.layout.box(place).shape, None)
        frame = replace(frame, precision=max(joined.headers.bits))
        writers = [ScanWriter(frame, scan) for scan in sequential_scans(frame)]
        row, column = divmod(place, joined.layout.across)
        for blocks in joined.mcu_rows_of(row, range(column, column + 1)):
            for writer in writers:
                writer.count(blocks, counts)
    return counts


class _DctCoder:
    """Codes blocks. The first scan is given out as it is coded, and the others wait."""

    def __init__(
        self, header: bytes, frame: Frame, scans: Sequence[Scan], tables: Sequence[HuffmanTable], restart: int
    ) -> None:
        self._tables = tables
        self._writers = [ScanWriter(frame, scan, restart) for scan in scans]
        self._parts = [[scan_header(frame, scan, 0 if n else restart)] for n, scan in enumerate(scans)]
        self._parts[0].insert(0, header)

    def add(self, blocks: Blocks, left: int) -> bytes:
        for writer, parts in zip(self._writers, self._parts, strict=True):
            parts.append(writer.write(blocks, self._tables, left))
        ready, self._parts[0] = self._parts[0], []
        return b"".join(ready)

    def finish(self) -> bytes:
        return b"".join(part for parts in self._parts for part in parts) + EOI_BYTES


class _LosslessCoder:
    """Gathers the samples of a frame, and has the software engine code them at the end."""

    def __init__(self, frame: Frame, predictor: int, opening: bytes) -> None:
        self._frame = frame
        self._predictor = predictor
        self._opening = opening
        self._samples = np.empty(
            (frame.height, frame.width, len(frame.components)), sample_type(frame.precision)
        )
        self._next_row = 0

    def add(self, blocks: Blocks, left: int) -> bytes:
        rows = self._samples[self._next_row : self._next_row + len(blocks)]
        rows[...] = blocks.view(np.uint16)[: len(rows), left : left + self._frame.width, :, 0]
        self._next_row += len(blocks)
        return b""

    def finish(self) -> bytes:
        frame = self._frame
        ids = bytes(component.id for component in frame.components)
        settings = FrameSettings(
            height=frame.height,
            width=frame.width,
            ids=ids,
            bits=frame.precision,
            predictor=self._predictor,
            arithmetic=frame.arithmetic,
        )
        coded = encoder.encode(PixelPiece(settings, self._samples))
        return SOI_BYTES + self._opening + settings.header(coded.tables) + coded.data + EOI_BYTES
