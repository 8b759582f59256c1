"""One read of one region: loads pieces, decodes them in software when asked, and places what comes back."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from jpegchip.host.conformance.rules import Rule
from jpegchip.host.decoding import rare, turbo
from jpegchip.host.decoding.canvas import Canvas, Decoded, PixelCanvas
from jpegchip.host.decoding.express import RUN_BYTES, Express
from jpegchip.host.decoding.pieces import Piece, Pieces, Work
from jpegchip.host.decoding.samples import Samples, convert_colour
from jpegchip.host.decoding.schedule import Schedule
from jpegchip.host.decoding.tally import Tally
from jpegchip.host.errors import FormatError, JpegChipError, UnsupportedError
from jpegchip.host.layout import Box
from jpegchip.host.quirks import Quirk

INPUT_ERRORS = (FormatError, UnsupportedError)
_LONGEST_RUN = 64
_CUT_SHORT = "The file may be cut short; --salvage keeps what is whole."
_LEFTOVER = "Some cameras leave such bytes after a sound picture; --salvage skips them."
_DAMAGED = "--salvage keeps the {}s that are whole."


@dataclass(frozen=True)
class Options:
    engine: str
    threads: int
    strict: bool
    salvage: bool


class Reading:
    """Any thread may call any method. Errors leave them without a place, which `fail` adds."""

    def __init__(self, pieces: Pieces, canvas: Canvas, region: Box, tally: Tally, options: Options) -> None:
        self.pieces = pieces
        self.picture = pieces.picture
        self.canvas = canvas
        self.tally = tally
        self.options = options
        self.quirks = tally.quirks
        stored, self._blank = pieces.covering(region)
        self.schedule = Schedule(stored)
        self._errors: list[tuple[Piece, JpegChipError]] = []
        tally.count(self._blank, None)

    def fail(self, piece: Piece, error: JpegChipError) -> None:
        """Takes note of a piece that no engine can decode."""
        self._errors.append((piece, self._explain(error, piece)))
        if self.options.salvage:
            self.tally.count([piece], None)
        else:
            self.schedule.drop(after=piece)

    def finish(self) -> None:
        """Raises the first error in the image, whichever engine or thread met one first."""
        for piece, error in sorted(self._errors, key=lambda pair: pair[0].order):
            if not self.options.salvage:
                raise error
            rest = self._salvage_top(piece)
            error.hint = None
            self._blank.append(rest)
            self.tally.lose(rest, error)
            if rest != piece:
                self.tally.software.segments.add(piece.segment)
        self.canvas.finish(self._blank)

    def software_loop(self, after_run: Callable[[int], None] = lambda pieces: None) -> None:
        effort, canvas, layout = self.tally.software, self.canvas, self.pieces.layout
        express = None
        if isinstance(canvas, PixelCanvas) and layout.verbatim and layout.planes == 1:
            express = Express(layout, canvas.pixels, canvas.region)
        most = min(RUN_BYTES // self.pieces.segment_bytes, _LONGEST_RUN)
        while run := self.schedule.take(most, self.options.threads):
            finished = []
            for piece in run:
                try:
                    if not express or not express.decode(piece):
                        self._in_software(piece, express)
                except INPUT_ERRORS as error:
                    self.fail(piece, error)
                else:
                    finished.append(piece)
            self.tally.count(finished, effort)
            after_run(len(run))
        if express:
            express.flush()

    def place(self, work: Work, decoded: Decoded) -> None:
        self.canvas.place(work, decoded)
        self.quirks |= work.quirks

    def _in_software(self, piece: Piece, express: Express | None) -> None:
        if codec := self.picture.other_codec:
            self.canvas.paste(
                piece, piece.box.top, codec.decode(self.pieces.read_other(piece), piece.segment)
            )
            return
        work = self.pieces.load(piece)
        if rare.needs_extra(work.stream.frame):
            return self.place(work, self._through_extra(work))
        if not self.canvas.wants_planes and not self.options.strict:
            window = self.canvas.window(work)
            pixels = turbo.decode(work.stream, work.conversion, window)
            if pixels is not None and express:
                express.learn(work)
            if pixels is not None and pixels is window:
                self.quirks |= work.quirks
                return
            if pixels is not None:
                return self.place(work, pixels)
        self.place(*self.examine(work))

    def examine(self, work: Work) -> tuple[Work, list[Samples]]:
        """Raises what is wrong with a piece. If nothing is, gives it tidied further, and its planes."""
        from jpegchip.host.decoding import careful

        if work.stream.skimmed:
            work = self.pieces.load(work.piece, skim=False)
        alone = len(self.pieces.layout) == 1 and work.piece.band is None
        any_padding = self.picture.tags.old_style or (alone and self.options.salvage)
        try:
            planes, stream = careful.decode(work.stream, any_padding=any_padding)
        except FormatError as error:
            error.offset = work.offset + (error.offset or 0)
            raise
        if self.options.strict and Quirk.SCAN_PADDING in stream.quirks and not stream.frame.arithmetic:
            cause = f"padding follows the last MCU of a scan [{Rule.CODED_DATA.id}]"
            raise FormatError(cause, hint="Without --strict it is skipped.")
        return replace(work, stream=stream, quirks=work.quirks | stream.quirks), planes

    def _through_extra(self, work: Work) -> Decoded:
        frame = work.stream.frame
        if self.canvas.wants_planes and frame.subsampled:
            raise UnsupportedError(f"the planes of subsampled {frame.process} JPEG are not available")
        pixels = rare.decode(work.stream)
        if self.canvas.wants_planes:
            return [pixels[..., index] for index in range(pixels.shape[2])]
        convert_colour(pixels, work.conversion, frame.precision)
        return pixels

    def _explain(self, error: JpegChipError, piece: Piece) -> JpegChipError:
        layout = self.pieces.layout
        if isinstance(error, FormatError) and not error.hint:
            end = int(layout.offsets[piece.segment]) + int(layout.lengths[piece.segment])
            if end > layout.source.size or (len(layout) == 1 and "ends" in error.cause):
                error.hint = _CUT_SHORT
            elif len(layout) > 1 or piece.band is not None:
                error.hint = _DAMAGED.format(layout.kind if piece.band is None else "row")
            elif "bytes remain" in error.cause:
                error.hint = _LEFTOVER
        self.pieces.locate(error, piece)
        return error

    def _salvage_top(self, piece: Piece) -> Piece:
        """Places the whole rows of a cut-off image that is one piece, and returns what is left of it."""
        if len(self.pieces.layout) > 1 or piece.band is not None or self.picture.other_codec:
            return piece
        from jpegchip.host.decoding import careful

        with suppress(*INPUT_ERRORS):
            work = self.pieces.load(piece, skim=False)
            if Quirk.NO_EOI in work.quirks and (found := careful.whole_rows(work.stream)):
                planes, frame = found
                # The last rows would be upsampled with chroma that is lost.
                rows = min(frame.height - (frame.max_v if frame.subsampled else 0), piece.box.bottom)
                top = piece._replace(box=piece.box._replace(bottom=rows))
                self.canvas.place(replace(work, piece=top, stream=work.stream.with_scans(frame, ())), planes)
                return piece._replace(box=piece.box._replace(top=rows))
        return piece
