"""Reads regions of one picture: plans, cuts large ones into blocks, and reports."""

import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from jpegchip.host import limits
from jpegchip.host.decoding import dispatch
from jpegchip.host.decoding.canvas import PixelCanvas, PlaneCanvas
from jpegchip.host.decoding.pieces import Pieces
from jpegchip.host.decoding.plan import make_plan
from jpegchip.host.decoding.reading import Options, Reading
from jpegchip.host.decoding.tally import Progress, Tally
from jpegchip.host.engines import Devices
from jpegchip.host.errors import JpegChipWarning, UnsupportedError, located
from jpegchip.host.layout import Box
from jpegchip.host.picture import Picture
from jpegchip.host.report import Report

BLOCK_BYTES = 32 << 20  # of pixels, when streaming, unless one row of segments holds more

AnyCanvas = TypeVar("AnyCanvas", PixelCanvas, PlaneCanvas)


class Decoder:
    def __init__(self, picture: Picture, devices: Devices, options: Options, max_bytes: int) -> None:
        self.picture = picture
        self.devices = devices
        self.options = options
        self.max_bytes = max_bytes
        self.pieces = Pieces(picture)
        self.report: Report | None = None
        self._warned: set[str] = set()

    def start(self, region: Box, progress: Progress | None = None, *, planes: bool = False) -> Tally:
        """Makes the plan, and the tally that reads of the region's parts add to."""
        picture, slots = self.picture, self.devices.slots
        with located(picture.source.name, picture.page_index):
            plan, notes = make_plan(self.pieces, self.options.engine, slots, planes=planes)
        total = self.pieces.area(region)
        tally = Tally(plan, [slot.name for slot in slots], total, progress)
        for effort, note in zip(tally.devices, notes, strict=True):
            effort.note = note
        tally.troubles += [
            slot.trouble for slot, note in zip(slots, notes, strict=True) if note and slot.failure
        ]
        return tally

    @contextmanager
    def task(self, region: Box, progress: Progress | None = None, *, planes: bool = False) -> Iterator[Tally]:
        """Around the reads that make up one piece of work: at its end, reports and warns."""
        tally = self.start(region, progress, planes=planes)
        yield tally
        if tally.first_error and tally.nothing_decoded:
            tally.first_error.hint = "Nothing could be salvaged."
            raise tally.first_error
        quirks = self.picture.worth_a_warning(self.picture.quirks | tally.quirks)
        texts = [*sorted(map(str, quirks)), *tally.troubles, *tally.losses_in_words()]
        self.report = tally.report(texts, with_devices=tally.plan.engine != "software")
        for text in texts:
            if text not in self._warned:
                self._warned.add(text)
                warnings.warn(
                    f"{self.picture.source.name}: {text}", JpegChipWarning, stacklevel=_callers_level()
                )

    def read(self, kind: type[AnyCanvas], region: Box, tally: Tally) -> AnyCanvas:
        self.check_size(region.shape)
        canvas = kind(self.pieces, region)
        dispatch.run(Reading(self.pieces, canvas, region, tally, self.options), self.devices.slots)
        return canvas

    def check_size(self, shape: tuple[int, int]) -> None:
        size = math.prod(shape) * self.pieces.pixel_bytes
        if size > self.max_bytes:
            sizes = f"{limits.size_text(size)}; the limit for one read is {limits.size_text(self.max_bytes)}"
            raise UnsupportedError(
                f"{shape[1]:,} x {shape[0]:,} pixels take {sizes}",
                file=self.picture.source.name,
                page=self.picture.page_index,
                hint="Read a region, decode to .npy or .tif, which stream, or raise max_bytes.",
            )

    def blocks(self, region: Box) -> Iterator[Box]:
        """Bands of the region's whole width that share no piece."""
        grain = self.pieces.grain()[0]
        rows = max(BLOCK_BYTES // (region.shape[1] * self.pieces.pixel_bytes * grain), 1) * grain
        for top in range(region.top - region.top % rows, region.bottom, rows):
            yield region._replace(top=max(top, region.top), bottom=min(top + rows, region.bottom))


def _callers_level() -> int:
    """The stack level of the nearest code that is not ours, for a warning to point at."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("jpegchip.", "contextlib")):
        level, frame = level + 1, frame.f_back
    return level
