"""What decoding asks of a chip: the demand, the requests for a piece, and what becomes of their results."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jpegchip.driver import Capabilities, Decode, Result
from jpegchip.driver.capabilities import every_chip_lacks, lacks_one_pass, lacks_view, takes_one_pass
from jpegchip.driver.descriptor import MAX_PLANES
from jpegchip.driver.markers import Frame, ceil_div
from jpegchip.driver.viewport import Crop, Viewport
from jpegchip.host.base.errors import FormatError
from jpegchip.host.base.grid import Box
from jpegchip.host.base.samples import Samples
from jpegchip.host.codec import turbo
from jpegchip.host.codec.colour import ColourTransform, transform_colour
from jpegchip.host.engines.plan import Demand
from jpegchip.host.engines.work import Attempt
from jpegchip.host.jpeg.datastream import Datastream
from jpegchip.host.picture import splitting
from jpegchip.host.picture.picture import Picture
from jpegchip.host.picture.pieces import LoadedPiece, Pieces
from jpegchip.host.reading.in_software import SoftwareDecoder
from jpegchip.host.reading.reduction import Reduction

_TRIAL_QUALITY = 85
_MANY_ROUNDS = 8  # of pieces over the lanes, after which idle lanes in the last hardly matter


class DecodeDemand(Demand):
    """Judged by the header of the first stored segment, of which no more than `bounds` is wanted."""

    def __init__(self, pieces: Pieces, bounds: Box, *, planes: bool) -> None:
        self._pieces = pieces
        self._planes = planes
        picture = pieces.picture
        self._bounds = bounds if all(bounds.shape) and _may_crop(picture) else picture.stored_box
        reduction = Reduction(picture, planes=planes)
        self._scale, self.remark = reduction.in_decoder, str(reduction)
        if picture.other_codec:
            self.impossible = f"the page is not JPEG, but has {picture.other_codec.name}"
        elif picture.probe:
            self.unheard_of = every_chip_lacks(_datastreams(picture.probe)[0].frame) or ""
        else:
            self.needless = "every segment is sparse, so there is nothing to decode"

    def lack(self, capabilities: Capabilities) -> str | None:
        stream, view, size = self._typical()
        if not self._planes:
            lack = _pixel_lack(capabilities, stream, view, size)
            if not lack or self._scale > 1:
                return lack
        return capabilities.lacks(_datastreams(stream)[0].frame, size=size)

    def describe(self, capabilities: Capabilities) -> str:
        (stream, view, size), picture = self._typical(), self._pieces.picture
        text = f"the chip takes {stream.frame.process} JPEG ({stream.frame.name})"
        if self._planes:
            return text
        if one_pass := takes_one_pass(capabilities, view, size, is_interleaved(stream)):
            text += " in one pass"
        if picture.layout.samples == 1:
            return text
        lack = "each plane has segments of its own" if picture.layout.planes > 1 else None
        lack = lack or (None if one_pass else _pixel_lack(capabilities, stream, view, size))
        if not lack and picture.transform.space != "stored" and not built_in(picture.transform, stream.frame):
            lack = f"the chip lacks {stream.frame.precision}-bit {picture.transform}"
        if lack:
            return f"{text}; colour finishes on the host, because {lack}"
        if not one_pass and (obstacle := lacks_one_pass(capabilities, view, size, is_interleaved(stream))):
            return f"{text}, and does the colour in a second job, because {obstacle}"
        return f"{text}, and does the colour"

    @staticmethod
    def trial(gray: Samples) -> Decode:
        return Decode(turbo.encode_plain(gray[..., np.newaxis], _TRIAL_QUALITY))

    def _typical(self) -> tuple[Datastream, Viewport, int]:
        """The header of a piece, what is wanted of it, and its size if no other piece might be smaller."""
        layout, stream = self._pieces.layout, self._pieces.picture.probe
        assert stream
        size = layout.stored_length(0) if len(layout) == 1 else 0
        if split := self._pieces.split_of(layout.first_stored() or 0):
            frame = replace(stream.frame, height=min(split.rows, stream.frame.height))
            stream, size = stream.with_scans(frame, stream.scans), 0
        whole = Viewport.of(stream.frame, "samples", None, self._scale)
        rows, columns = self._bounds.reduced(self._scale).shape
        return stream, whole._replace(width=min(whole.width, columns), height=min(whole.height, rows)), size


def first_to_split(pieces: int, lanes: int) -> int:
    """Whole pieces keep the lanes busy until their last round."""
    return pieces if pieces > _MANY_ROUNDS * lanes else (pieces - 1) // lanes * lanes


class DecodeAttempt(Attempt):
    """A piece that it may `split` takes a job for each lane, and goes again whole if any has a flaw.

    The tag of each request is the loaded piece, from which `profile` learns what a job holds.
    """

    def __init__(
        self,
        piece: int,
        loaded: LoadedPiece,
        capabilities: Capabilities,
        software: SoftwareDecoder,
        *,
        split: bool,
    ) -> None:
        self.piece = piece
        self._loaded = loaded
        self._capabilities = capabilities
        self._software = software
        self._examined = False  # software has found the data sound, and tidied it further
        self._wanted = loaded.piece.box.overlap(software.canvas.bounds)
        self._whole = self._requests()
        self._sections = self._in_sections(self._whole[0]) if split and len(self._whole) == 1 else []
        self.requests = [request for request, _ in self._sections] or self._whole

    def _requests(self) -> list[Decode]:
        loaded, canvas = self._loaded, self._software.canvas
        # Segments with tables of their own mostly repeat one set, which the chip can then retain.
        alone = len(self._software.pieces.layout) == 1 and loaded.piece.part is None
        stream = loaded.stream if alone else loaded.stream.sharing_its_tables()
        requests = [
            Decode(
                part.to_bytes(abbreviated=True),
                tables=part.tables_only(),
                splice=part.redefines_shared,
                tag=loaded,
            )
            for part in _datastreams(stream)
        ]
        if canvas.wants_planes:
            return requests
        first, frame, scale = requests[0], loaded.stream.frame, canvas.scale_of(loaded.piece)
        crop = self._crop(scale)
        view, size = Viewport.of(frame, "samples", crop, scale), len(first.data) + len(first.tables)
        # Planes have no scale, so what the chip cannot reduce is left for the driver to refuse.
        if scale > 1 or not _pixel_lack(self._capabilities, loaded.stream, view, size):
            first.pixels, first.crop, first.scale = True, crop, scale
            first.convert = built_in(loaded.transform, frame)
        return requests

    def _in_sections(self, whole: Decode) -> list[tuple[Decode, bool]]:
        """Each request, and whether its output is wanted. Damage must be found outside the crop too."""
        loaded, scale = self._loaded, whole.scale
        stream, found = loaded.stream.sharing_its_tables(), []
        view = Viewport.of(stream.frame, "samples", whole.crop, scale)
        for section in splitting.sections(stream, self._capabilities.lanes, filtered=whole.pixels):
            top = max(section.own.start // scale, view.top)
            rows = min(ceil_div(section.own.stop, scale), view.top + view.height) - top
            crop = (view.left, top - section.top // scale, view.width, rows) if rows > 0 else (0, 0, 1, 1)
            request = replace(
                whole,
                data=section.stream.to_bytes(abbreviated=True),
                tables=stream.tables_only(),
                splice=False,
                crop=crop if whole.pixels else None,
                tag=replace(loaded, stream=section.stream, top=loaded.top + section.top),
            )
            found.append((request, rows > 0))
        return found

    def _crop(self, scale: int) -> Crop | None:
        """None where the host must reshape or resample the whole frame."""
        loaded = self._loaded
        if loaded.reshape or not _may_crop(self._software.pieces.picture):
            return None
        frame, left = loaded.stream.frame, loaded.piece.box.left
        coded = Box(loaded.top, left, loaded.top + frame.height, left + frame.width)
        if self._wanted.overlap(coded) != self._wanted:
            return None  # the canvas says what is missing
        rows, columns = self._wanted.reduced(scale).within(coded.reduced(scale))
        return columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start

    def review(self, results: Sequence[Result]) -> Attempt | None:
        """Whatever the chip balks at, software says whether it is damage, so that all engines agree."""
        error = next((result.error for result in results if result.error), None)
        suspect = isinstance(error, FormatError) or any(result.extra_data for result in results)
        if self._sections and (error or suspect):
            self._sections, self.requests = [], self._whole
            return self
        if suspect and not self._examined:
            self._loaded, self._examined = self._software.examine(self._loaded)[0], True
            if error:
                self.requests = self._whole = self._requests()
                return self
        return None

    def accept(self, results: Sequence[Result]) -> None:
        loaded, request = self._loaded, self._whole[0]
        if self._sections:
            results = [_joined([r for r, (_, wanted) in zip(results, self._sections, strict=True) if wanted])]
        if (pixels := results[0].pixels) is None:
            return self._software.place(loaded, _planes(loaded.stream, results))
        if not request.convert and loaded.transform.space != "stored":
            pixels = np.ascontiguousarray(pixels)
            transform_colour(pixels, loaded.transform, loaded.stream.frame.precision)
        if request.crop:
            loaded = replace(loaded, piece=loaded.piece._replace(box=self._wanted), top=self._wanted.top)
        self._software.place(loaded, pixels)


def _joined(results: Sequence[Result]) -> Result:
    """The output of sections, one under another."""
    planes = [np.concatenate(parts) for parts in zip(*(result.planes for result in results), strict=True)]
    rows = [result.pixels for result in results if result.pixels is not None]
    return replace(results[0], planes=planes, pixels=np.concatenate(rows) if rows else None)


def _planes(stream: Datastream, results: Sequence[Result]) -> list[Samples]:
    if len(results) == 1:
        return list(results[0].planes)
    planes = {}
    for scan, result in zip(stream.scans, results, strict=True):
        for index, plane in zip(scan.indices, result.planes, strict=True):
            rows, columns = stream.frame.plane_shape(index)
            planes[index] = plane[:rows, :columns]
    return [planes[index] for index in sorted(planes)]


def _may_crop(picture: Picture) -> bool:
    """The host resamples separate planes, and needs each whole for that."""
    return not (picture.layout.planes > 1 and picture.frame and picture.frame.subsampled)


def is_interleaved(stream: Datastream) -> bool:
    return not stream.scans or len(stream.scans[0].indices) == len(stream.frame.components)


def _pixel_lack(chip: Capabilities, stream: Datastream, view: Viewport, size: int) -> str | None:
    """Why a chip cannot give a datastream's samples upsampled and interleaved; None if it can."""
    if (count := len(stream.frame.components)) > MAX_PLANES:
        return f"the chip makes pixels of {MAX_PLANES} components, not {count}"
    return lacks_view(chip, view, size, is_interleaved(stream))


def built_in(transform: ColourTransform, frame: Frame) -> bool:
    return transform.space == "ycbcr" and transform.standard and frame.precision == 8


def _datastreams(stream: Datastream) -> list[Datastream]:
    """The datastream itself; or, past the chip's four components, one for each scan, with the same MCUs."""
    frame = stream.frame
    if len(frame.components) <= MAX_PLANES or not stream.scans:
        return [stream]
    parts = []
    for scan in stream.scans:
        part = replace(frame, components=tuple(frame.components[index] for index in scan.indices))
        height = ceil_div(frame.height * part.max_v, frame.max_v)
        part = replace(part, height=height, width=ceil_div(frame.width * part.max_h, frame.max_h))
        if len(scan.indices) == 1:
            part = replace(part, components=(part.components[0]._replace(h=1, v=1),))
        parts.append(stream.with_scans(part, (scan,)))
    return parts
