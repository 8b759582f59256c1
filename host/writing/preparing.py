"""Makes the samples of a picture file fit their storage, so that the output looks as the input did."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from jpegchip.host.base.grid import Box
from jpegchip.host.base.samples import Samples
from jpegchip.host.formats import looks
from jpegchip.host.formats.raster import Raster
from jpegchip.host.picture.meaning import MISSING_FILLED, MISSING_WHITE
from jpegchip.host.tiff.dialects import SLIDES
from jpegchip.host.tiff.fields import Photometric
from jpegchip.host.writing.cutting import sample_bands
from jpegchip.host.writing.options import Options, choose_bits

_GLANCE_ROWS = 256


class Preparer:
    """Prepares the pages of one output."""

    def __init__(self) -> None:
        # By input file: its pages and levels must all be scaled, or none.
        self._depths: dict[str | None, int] = {}

    def prepared(self, raster: Raster, options: Options) -> Raster:
        raster = looks.uninverted(raster)
        if options.jfif and raster.dtype.kind == "u":
            raster = looks.positive(raster)
        could_be_cmyk = raster.photometric is None and options.colorspace == "cmyk"
        if raster.photometric != Photometric.SEPARATED and not could_be_cmyk:
            if options.jfif:
                raster = looks.opaque(raster, "a JFIF file holds no alpha")
            elif options.colorspace == "ycbcr" and raster.samples == 4:
                raster = looks.opaque(raster, "readers refuse YCbCr with alpha")
        return self._at_depth(raster, choose_bits(raster, options), options)

    def _at_depth(self, raster: Raster, bits: int, options: Options) -> Raster:
        old, new = raster.maximum, (1 << bits) - 1
        if old is None and bits == 8 and not options.lossless and raster.dtype.itemsize > 1:
            return self._array_at_eight_bits(raster)
        if old is None or old == new:
            return raster
        # Cameras put 12-bit samples into 16-bit files, and those are not to lose four more bits.
        if not options.lossless and (old < new or bits == 8 or self._depth(raster) > bits):
            return looks.scaled(raster, bits)
        depth = f"{old.bit_length()}-bit samples" if old & old + 1 == 0 else f"samples with a maxval of {old}"
        change = f"{(old + 1) / (new + 1):.3g} times as bright" if old > new else "darker"
        text = f"{depth} were stored unscaled in {bits} bits, so viewers will show them {change}"
        hint = "; they all fit. --bits 8 scales them, and --lossless keeps their depth"
        return replace(raster, maximum=new).warning(text + hint * (not options.lossless))

    def _array_at_eight_bits(self, raster: Raster) -> Raster:
        """An array does not say what its full scale is, so its samples must tell."""
        if (depth := self._depth(raster)) == 8:
            return raster
        deep = replace(raster, bands=partial(sample_bands, raster, depth), maximum=(1 << depth) - 1)
        return looks.scaled(deep, 8).warning(f"the array was taken as {depth}-bit, by its largest sample")

    def _depth(self, raster: Raster) -> int:
        """The least of 8, 12 and 16 bits that holds the first page of its file."""
        if raster.file not in self._depths:
            largest = 0
            for band in raster.bands(_GLANCE_ROWS):
                if (largest := max(largest, int(band.max()))) >> 12:
                    break
            self._depths[raster.file] = 16 if largest >> 12 else 12 if largest >> 8 else 8
        return self._depths[raster.file]


def filled(raster: Raster) -> Raster:
    """For an output with no missing tile. Viewers show a colour slide's as glass, which is white."""
    if not (origin := raster.origin) or not origin.has_missing:
        return raster
    slide = origin.of_page and origin.of_page.outline.dialect in SLIDES
    if not slide or (raster.photometric, raster.samples) != (Photometric.RGB, 3):
        return raster.warning(MISSING_FILLED)

    def bands(rows: int) -> Iterator[Samples]:
        for number, stored in enumerate(raster.bands(rows)):
            band, whole = stored.copy(), Box(number * rows, 0, number * rows + len(stored), stored.shape[1])
            for (_, box), absent in zip(
                origin.picture.layout.boxes(whole), origin.missing(whole).flat, strict=True
            ):
                if absent:
                    band[box.overlap(whole).within(whole)] = looks.full_scale(raster)
            yield band

    return replace(raster, bands=bands).warning(MISSING_WHITE)
