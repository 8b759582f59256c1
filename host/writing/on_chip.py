"""What encoding asks of a chip: the demand, the request for a piece, and what becomes of its result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import compress, takewhile

from jpegchip.driver import Capabilities, Encode, Result
from jpegchip.driver.batches.encoding import EncodeBatch, EncodedBatch, SourceBand, output_room
from jpegchip.driver.batches.task import Room
from jpegchip.driver.capabilities import every_chip_lacks
from jpegchip.driver.descriptor import aligned
from jpegchip.driver.markers import EOI_BYTES, SOI_BYTES, HuffmanTable, MarkerError
from jpegchip.host.base.errors import DeviceError, FormatError
from jpegchip.host.base.samples import Samples
from jpegchip.host.codec import lossless
from jpegchip.host.codec.colour import component_planes
from jpegchip.host.codec.frame_settings import Coded, FrameSettings, PieceRun, PixelPiece
from jpegchip.host.engines.plan import Demand
from jpegchip.host.engines.queue import Batch
from jpegchip.host.engines.work import Attempt, BatchAttempt, Claim
from jpegchip.host.jpeg.huffman_tables import completed
from jpegchip.host.jpeg.rules import AC, DC, table_bytes
from jpegchip.host.writing.held import HeldPieces
from jpegchip.host.writing.options import Options


class EncodeDemand(Demand):
    """Judged by the first piece of a page, and by the options of the frame that it goes into."""

    def __init__(self, settings: FrameSettings, options: Options) -> None:
        self._settings = settings
        self._frame = replace(settings, progressive=options.progressive, arithmetic=options.arithmetic).frame
        self.unheard_of = every_chip_lacks(self._frame) or ""
        if options.optimize or options.arithmetic or options.hierarchical:
            self.impossible = self.unheard_of or "the chip does not optimise Huffman tables"

    def lack(self, capabilities: Capabilities) -> str | None:
        return capabilities.lacks(self._frame, encode=True)

    def describe(self, capabilities: Capabilities) -> str:
        settings = self._settings
        text = f"the chip encodes {settings.frame.process} JPEG"
        if settings.fitted:
            text += ", with Huffman tables fitted on the host"
        if cause := _host_colour(capabilities, settings):
            return f"{text}, from planes: {cause}"
        return text + (", from pixels through its colour engine" if len(settings.ids) > 1 else "")

    @staticmethod
    def trial(gray: Samples) -> Encode:
        settings = FrameSettings(height=gray.shape[0], width=gray.shape[1], ids=b"\x01")
        return Encode(_template(settings), [gray], tables=_tables(settings, settings.example_tables))


class EncodeAttempt(Attempt):
    """The chip retains tables while they stay the same."""

    def __init__(self, number: int, held: HeldPieces, capabilities: Capabilities) -> None:
        self.piece, piece = number, held[number]
        self._settings = settings = piece.settings
        self._huffman = _huffman_tables(piece)
        self._held = held
        template, tables = _template(settings), _tables(settings, self._huffman)
        if _host_colour(capabilities, settings):
            self.requests = [Encode(template, component_planes(piece), tables=tables)]
        else:
            self.requests = [Encode(template, pixels=piece.pixels, convert=settings.convert, tables=tables)]

    def review(self, results: Sequence[Result]) -> None:
        """Tables can be fitted only to DCT coefficients that are known, so the host codes those again."""
        settings, [result] = self._settings, results
        if result.error:
            return
        try:
            self._coded = Coded(self._huffman, Coded.of(result.data).data)
            if settings.fitted and not settings.predictor:
                from jpegchip.host.codec.compiled.scan_writer import blocks_of, code_blocks

                self._coded = code_blocks(settings, blocks_of(settings, self._coded))
        except (FormatError, MarkerError) as error:  # no pixels can be to blame
            raise DeviceError(f"the chip's output is damaged: {error.cause}") from None

    def accept(self, results: Sequence[Result]) -> None:
        self._held.put(self.piece, self._coded)


class EncodeBatchAttempt(BatchAttempt):
    """Pieces with the same settings, which go to the chip as the bands that they were cut from."""

    def __init__(self, batch: Batch, held: HeldPieces, room: Room) -> None:
        settings, self._held = held[batch[0]].settings, held
        spans = held.spans(batch[: max(batch_size(settings, room), 1)])
        bands = [_band(*span) for span in takewhile(lambda span: span[0].settings is settings, spans)]
        self.batch, self.request = batch[: sum(band.frames for band in bands)], None
        if len(self.batch) > 1:
            self.request = EncodeBatch(
                _template(settings),
                convert=settings.convert,
                tables=_tables(settings, settings.example_tables),
                frame=settings.frame,
                bands=bands,
            )

    def accept(self, result: Result, claim: Claim) -> None:
        assert isinstance(result, EncodedBatch)
        coded = dict(zip(self.batch, result.coded, strict=True))
        with claim(list(compress(self.batch, result.good.tolist()))) as claimed:
            self._held.put_all(claimed, map(coded.__getitem__, claimed))


def batch_size(settings: FrameSettings, room: Room) -> int:
    """Tables that are fitted to each piece, and planes that the host makes, are for single attempts."""
    frame = settings.frame
    if settings.fitted or room.chip.lacks(frame, encode=True) or _host_colour(room.chip, settings):
        return 1
    size = frame.height * aligned(frame.width * len(frame.components)) + output_room(
        frame, _template(settings)
    )
    return min(room.size // size, room.jobs // 2)


def _band(run: PieceRun, first: int, end: int) -> SourceBand:
    """A whole run goes as it is, for then its rows need not be gathered."""
    return SourceBand(run.pixels if end - first == run.frames else run.part(first, end), end - first)


def _template(settings: FrameSettings) -> bytes:
    return SOI_BYTES + settings.header((), quant=False) + EOI_BYTES


def _tables(settings: FrameSettings, huffman: tuple[HuffmanTable, ...]) -> bytes:
    return SOI_BYTES + table_bytes(settings.quant_tables + huffman) + EOI_BYTES


def _host_colour(capabilities: Capabilities, settings: FrameSettings) -> str | None:
    """Why the host makes the planes, or None if the chip is given the pixels."""
    if settings.ycbcr and not settings.convert:
        return "the input is planes"
    return capabilities.lacks_colour(settings.frame, size=settings.height * settings.width)


def _huffman_tables(piece: PixelPiece) -> tuple[HuffmanTable, ...]:
    settings = piece.settings
    if settings.predictor:
        return (lossless.fitted_table(piece),)
    if settings.fitted:
        return _complete_tables(0) + _complete_tables(1) * settings.ycbcr
    return settings.example_tables


@cache
def _complete_tables(slot: int) -> tuple[HuffmanTable, ...]:
    """With a code for every symbol of 12-bit data, which the example tables lack."""
    by_run = [1 + (256 >> (symbol >> 4)) for symbol in range(256)]
    return completed(DC, slot, [0] * 256, 12), completed(AC, slot, by_run, 12)
