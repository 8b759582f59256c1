"""One small file for each thing that real files do, with the pixels that it must give."""

from dataclasses import dataclass, field

import imagecodecs
import numpy as np

from jpegchip.driver import markers
from jpegchip.host.jpeg.standard_tables import dri
from jpegchip.host.quirks import Quirk
from tests.host.reading import files as f
from tests.host.reading.files import EOI, LONG, SHORT, SOI, TABLES, UNDEFINED, jpeg, judge, tiff

PIXELS = f.picture()
SHAPE = PIXELS.shape
GRAY = PIXELS[..., 0]
CASES = {}


@dataclass
class Case:
    data: bytes
    expected: np.ndarray
    quirks: set = field(default_factory=set)
    options: dict = field(default_factory=dict)
    on_chip: bool = True


def case(function):
    CASES[function.__name__] = function
    return function


def strips(rows=16, sampling="420"):
    segments = [jpeg(part, sampling) for part in f.cut(PIXELS, rows=rows)]
    return segments, np.concatenate([judge(data) for data in segments])


def edited(edit, *quirks, **options):
    return Case(*f.tiled(edit=lambda _, data: edit(data), **options), set(quirks))


def shared(tables, *quirks, kind=UNDEFINED, drop=TABLES):
    return edited(lambda data: f.without(data, *drop), *quirks, JPEGTables=(kind, tables))


def usual_tables(*codes):
    return f.only(jpeg(PIXELS), *(codes or TABLES))


def by_formula(ycbcr, weights=(0.299, 0.587, 0.114), reference=f.FULL_RANGE):
    """TIFF 6.0 sections 20 and 21."""
    y, cb, cr = (
        (ycbcr[..., i].astype(float) - reference[2 * i]) * span / (reference[2 * i + 1] - reference[2 * i])
        for i, span in enumerate((255, 127, 127))
    )
    red, blue = cr * (2 - 2 * weights[0]) + y, cb * (2 - 2 * weights[2]) + y
    green = (y - weights[2] * blue - weights[0] * red) / weights[1]
    return np.clip(np.dstack([red, green, blue]).round(), 0, 255).astype(np.uint8)


@case
def rgb_with_no_hint():
    data = jpeg(PIXELS, stored=True)
    return Case(tiff([data], SHAPE, photometric=2), judge(data, stored=True))


@case
def rgb_with_a_jfif_marker():
    data = jpeg(PIXELS, stored=True)
    return Case(tiff([f.before(data, markers.DQT, f.jfif())], SHAPE, photometric=2), judge(data, stored=True))


@case
def rgb_but_subsampled():
    return Case(*f.tiled(photometric=2), {Quirk.REALLY_YCBCR})


@case
def rgb_around_old_style_jfif():
    data = f.before(jpeg(PIXELS, "444"), markers.DQT, f.jfif())
    return Case(
        tiff([data], SHAPE, photometric=2, Compression=6), judge(data), {Quirk.REALLY_YCBCR, Quirk.OLD_STYLE}
    )


@case
def ycbcr_but_ids_say_rgb():
    data = f.with_ids(jpeg(PIXELS, stored=True), b"RGB")
    return Case(tiff([data], SHAPE, sampling=(1, 1)), judge(data), {Quirk.REALLY_RGB})


@case
def ycbcr_but_adobe_says_rgb():
    data = f.before(jpeg(PIXELS, stored=True), markers.DQT, f.adobe(0))
    return Case(tiff([data], SHAPE, sampling=(1, 1)), judge(data), {Quirk.REALLY_RGB})


@case
def colorspace_overrides_the_tag():
    data = jpeg(PIXELS, "444")
    return Case(tiff([data], SHAPE, photometric=2), judge(data), options={"colorspace": "ycbcr"})


@case
def colorspace_overrides_subsampling():
    data = jpeg(PIXELS)
    return Case(tiff([data], SHAPE, photometric=2), judge(data, stored=True), options={"colorspace": "rgb"})


@case
def subsampling_absent():
    data = jpeg(PIXELS, "422")
    return Case(tiff([data], SHAPE, YCbCrSubSampling=None), judge(data), {Quirk.SUBSAMPLING})


@case
def subsampling_wrong():
    return Case(*f.tiled(sampling=(1, 1)), {Quirk.SUBSAMPLING})


@case
def subsampling_on_gray():
    data = jpeg(GRAY)
    return Case(
        tiff([data], GRAY.shape, YCbCrSubSampling=(SHORT, (2, 2))), judge(data), {Quirk.STRAY_SUBSAMPLING}
    )


@case
def sampling_411():
    data = jpeg(PIXELS, "411")
    return Case(tiff([data], SHAPE, sampling=(4, 1)), judge(data))


@case
def sampling_440():
    return Case(data := jpeg(PIXELS, "440"), judge(data))


@case
def no_reference():
    return Case(*f.tiled(ReferenceBlackWhite=None), {Quirk.NO_REFERENCE})


@case
def eight_bit_reference_on_twelve_bit_data():
    data = jpeg(f.picture(bits=12), bitspersample=12)
    file = tiff([data], SHAPE, bits=12, ReferenceBlackWhite=f.rationals(f.FULL_RANGE))
    return Case(file, judge(data), {Quirk.BAD_REFERENCE})


@case
def headroom_typed_long():
    data, reference = jpeg(PIXELS), (16, 235, 128, 240, 128, 240)
    expected = by_formula(judge(data, stored=True), reference=reference)
    return Case(tiff([data], SHAPE, ReferenceBlackWhite=(LONG, reference)), expected, {Quirk.REFERENCE_TYPE})


@case
def other_coefficients():
    data, weights = jpeg(PIXELS), (0.2126, 0.7152, 0.0722)
    expected = by_formula(judge(data, stored=True), weights)
    return Case(tiff([data], SHAPE, YCbCrCoefficients=f.rationals(weights, 10000)), expected)


@case
def coefficients_that_do_not_sum_to_one():
    return Case(*f.tiled(YCbCrCoefficients=f.rationals((0.5, 0.5, 0.5), 10)), {Quirk.BAD_COEFFICIENTS})


@case
def cosited():
    return Case(*f.tiled(YCbCrPositioning=2))


@case
def tables_shared():
    return shared(SOI + usual_tables() + EOI)


@case
def tables_typed_byte():
    return shared(SOI + usual_tables() + EOI, Quirk.TABLES_TYPE, kind=f.BYTE)


@case
def tables_empty():
    return shared(SOI + EOI, drop=())


@case
def tables_partial():
    return shared(SOI + usual_tables(markers.DQT) + EOI, drop=(markers.DQT,))


@case
def tables_among_other_markers():
    others = dri(1) + f.jfif() + markers.marker_segment(markers.COM, b"\xff\xd9")
    return shared(SOI + others + usual_tables() + EOI)


@case
def tables_with_dac():
    return shared(SOI + b"\xff\xcc\0\4\0\x10" + usual_tables() + EOI)


@case
def one_segment_redefines_the_tables():
    parts = f.cut(PIXELS, rows=16)
    whole = [jpeg(parts[0]), jpeg(parts[1], quality=30, optimize=True), jpeg(parts[2])]
    segments = [f.without(whole[0], *TABLES), whole[1], f.without(whole[2], *TABLES)]
    file = tiff(segments, SHAPE, rows=16, JPEGTables=(UNDEFINED, SOI + usual_tables() + EOI))
    return Case(file, np.concatenate([judge(data) for data in whole]), {Quirk.TABLE_REDEFINED})


@case
def last_strip_at_full_height():
    segments = [jpeg(part) for part in f.cut(f.picture(48), rows=16)]
    expected = np.concatenate([judge(data) for data in segments])[:40]
    return Case(tiff(segments, SHAPE, rows=16), expected, {Quirk.FRAME_TOO_LARGE})


@case
def rows_per_strip_absent():
    return Case(tiff([data := jpeg(PIXELS)], SHAPE, RowsPerStrip=None), judge(data))


@case
def rows_per_strip_huge():
    return Case(tiff([data := jpeg(PIXELS)], SHAPE, RowsPerStrip=2**32 - 1), judge(data))


@case
def rows_per_strip_no_multiple_of_the_mcu():
    segments, expected = strips(13)
    return Case(tiff(segments, SHAPE, rows=13), expected, {Quirk.ROWS_PER_STRIP})


def sparse(value, **options):
    file, expected = f.tiled(edit=lambda index, data: b"" if index in (0, 5) else data, **options)
    expected[:16, :16] = expected[16:32, 16:32] = value
    return Case(file, expected, {Quirk.SPARSE})


@case
def sparse_tiles():
    return sparse(0)


@case
def sparse_tiles_with_nodata():
    return sparse(200, GDAL_NODATA=(f.ASCII, "200"))


@case
def planar():
    segments = [jpeg(part) for plane in np.moveaxis(PIXELS, 2, 0) for part in f.cut(plane, rows=16)]
    expected = np.dstack([np.concatenate([judge(data) for data in segments[i : i + 3]]) for i in (0, 3, 6)])
    return Case(tiff(segments, SHAPE, rows=16, photometric=2, PlanarConfiguration=2), expected)


@case
def planar_and_subsampled():
    planes = [jpeg(GRAY), jpeg(PIXELS[::2, ::2, 1]), jpeg(PIXELS[::2, ::2, 2])]
    expected = judge(f.separate_scans(planes, [(2, 2), (1, 1), (1, 1)], SHAPE))
    return Case(tiff(planes, SHAPE, PlanarConfiguration=2), expected)


@case
def planar_with_unequal_depths():
    planes = [
        jpeg(f.picture(samples=1, bits=12), bitspersample=12),
        jpeg(GRAY).replace(b"\xff\xc0", b"\xff\xc1"),
    ]
    tags = {"PlanarConfiguration": 2, "BitsPerSample": (SHORT, (12, 8)), "ExtraSamples": 2}
    return Case(tiff(planes, (*GRAY.shape, 2), **tags), np.dstack([judge(data) for data in planes]))


def many_samples(count, **tags):
    pixels = f.picture(samples=count)
    planes = [jpeg(plane) for plane in np.moveaxis(pixels, 2, 0)]
    data = f.separate_scans(planes, [(1, 1)] * count, SHAPE)
    return Case(tiff([data], pixels.shape, **tags), np.dstack([judge(plane) for plane in planes]))


@case
def gray_and_alpha():
    return many_samples(2, ExtraSamples=2)


@case
def rgb_and_alpha():
    return many_samples(4, photometric=2, ExtraSamples=2)


@case
def six_samples():
    return many_samples(6, ExtraSamples=(SHORT, [0] * 5))


@case
def ycbcr_and_alpha():
    planes = [jpeg(plane) for plane in (GRAY, PIXELS[::2, ::2, 1], PIXELS[::2, ::2, 2], PIXELS[..., 2])]
    factors = [(2, 2), (1, 1), (1, 1), (2, 2)]
    expected = np.dstack([judge(f.separate_scans(planes[:3], factors[:3], SHAPE)), judge(planes[3])])
    file = tiff([f.separate_scans(planes, factors, SHAPE)], expected.shape, photometric=6, ExtraSamples=2)
    return Case(file, expected)


@case
def cmyk():
    return Case(tiff([data := jpeg(f.picture(samples=4))], (40, 56, 4)), judge(data))


@case
def ycck():
    data = bytes(imagecodecs.jpeg8_encode(f.picture(samples=4), colorspace="CMYK", outcolorspace="YCCK"))
    return Case(data, imagecodecs.jpeg8_decode(data, outcolorspace="CMYK"))


@case
def no_eoi():
    return edited(lambda data: data[:-2], Quirk.NO_EOI)


@case
def padding_after_eoi():
    return edited(lambda data: data + bytes(9), Quirk.AFTER_EOI)


@case
def padding_before_eoi():
    return edited(lambda data: data[:-2] + bytes(40) + EOI, Quirk.SCAN_PADDING)


@case
def restart_marker_after_the_last_mcu():
    data = f.pillow_jpeg(GRAY, restart_marker_rows=1)
    return Case(data[:-2] + b"\xff\xd4" + EOI, judge(data), {Quirk.SCAN_PADDING})


@case
def fill_bytes():
    return edited(lambda data: f.before(data, markers.SOS, b"\xff" * 3)[:-2] + b"\xff" * 5 + EOI)


@case
def no_huffman_tables():
    return edited(lambda data: f.without(data, markers.DHT), Quirk.NO_HUFFMAN_TABLES)


@case
def stray_bytes():
    return edited(lambda data: f.before(data, markers.SOF0, b"\0\1\xff\0\2"), Quirk.STRAY_BYTES)


@case
def duplicate_ids():
    return edited(lambda data: f.with_ids(data, [1, 1, 1]), Quirk.DUPLICATE_IDS)


@case
def sequential_scan_with_no_range():
    return edited(lambda data: f.patched(data, markers.SOS, 7, [0, 0, 0]), Quirk.SCAN_RANGE)


@case
def long_application_segment():
    return edited(lambda data: f.before(data, markers.DQT, markers.marker_segment(0xE5, EOI * 32766)))


@case
def many_tables_in_a_segment_after_the_frame():
    def merge(data):
        bodies = {code: b"".join(data[m.start : m.end] for m in f.found(data, code)) for code in TABLES}
        merged = b"".join(markers.marker_segment(*pair) for pair in bodies.items())
        return f.before(f.without(data, *TABLES), markers.SOS, merged)

    return edited(merge)


@case
def sixteen_bit_steps_for_eight_bit_samples():
    def widen(data):
        tables = [
            table for marker in f.found(data, markers.DQT) for table in markers.quant_tables(data, marker)
        ]
        wide = [
            markers.QuantTable(t.slot, True, np.array(t.values, ">u2").tobytes()).to_bytes() for t in tables
        ]
        return f.before(f.without(data, markers.DQT), markers.SOF0, b"".join(wide))

    return edited(widen, Quirk.WIDE_STEPS)


@case
def ids_from_zero():
    return edited(lambda data: f.with_ids(data, [0, 1, 2]))


@case
def progressive():
    data = f.pillow_jpeg(PIXELS, progressive=True)
    return Case(tiff([data], SHAPE), judge(data), {Quirk.NOT_SEQUENTIAL}, on_chip=False)


@case
def arithmetic():
    data = (f.SAMPLES / "arithmetic.jpg").read_bytes()
    return Case(tiff([data], (24, 32, 3), sampling=(1, 1)), judge(data), on_chip=False)


@case
def height_in_dnl():
    return edited(
        lambda data: f.patched(data, markers.SOF0, 1, [0, 0])[:-2] + b"\xff\xdc\0\4\0\x10" + EOI, Quirk.DNL
    )


@case
def dng_frame_of_another_shape():
    raw = f.picture(32, 32, 1, bits=14)
    data = f.lossless(raw.reshape(16, 64), 14)
    tags = {"photometric": 32803, "bits": 14, "DNGVersion": (f.BYTE, (1, 4, 0, 0))}
    return Case(tiff([data], raw.shape, tile=32, **tags), raw, {Quirk.RESHAPED})


@case
def ndpi_within_the_limits():
    return Case(tiff([data := jpeg(PIXELS)], SHAPE, NDPI_FORMAT_FLAG=1), judge(data))


def old(segments, expected, **options):
    return Case(tiff(segments, SHAPE, Compression=6, JPEGProc=1, **options), expected, {Quirk.OLD_STYLE})


def header_of(data):
    return data[: f.found(data, markers.SOS)[0].end]


@case
def old_whole_streams():
    return old(*strips(), rows=16)


@case
def old_header_and_bare_strips():
    segments, expected = strips()
    header = header_of(jpeg(PIXELS))
    place = {"JPEGInterchangeFormat": 16, "JPEGInterchangeFormatLength": len(header)}
    return old(map(f.scan_data, segments), expected, rows=16, preamble=header, **place)


@case
def old_strips_inside_the_interchange_stream():
    data = f.pillow_jpeg(PIXELS, restart_marker_rows=1)
    header = header_of(data)
    starts = [len(header), *(offset + 2 for offset in markers.restart_offsets(data, len(header), len(data)))]
    segments = [data[start:end] for start, end in zip(starts, [*starts[1:], len(data)], strict=True)]
    place = {"JPEGInterchangeFormat": 16, "JPEGInterchangeFormatLength": len(data)}
    return old(segments, judge(data), rows=16, preamble=header, **place)


@case
def old_tables_only_in_tags():
    segments, expected = strips()
    data, preamble, tags = segments[0], b"", {"JPEGQTables": [], "JPEGDCTables": [], "JPEGACTables": []}
    for marker in f.found(data, *TABLES):
        name = "Q" if marker.code == markers.DQT else "AC" if data[marker.start] >> 4 else "DC"
        tags[f"JPEG{name}Tables"].append(16 + len(preamble))
        preamble += data[marker.start + 1 : marker.end]
    pointers = {name: (LONG, [*offsets, offsets[-1]]) for name, offsets in tags.items()}
    return old(map(f.scan_data, segments), expected, rows=16, preamble=preamble, **pointers)


@case
def old_short_byte_counts():
    def shorten(directory):
        directory.byte_counts = [count - 30 for count in directory.byte_counts]

    return old(*strips(), rows=16, adjust=shorten)


@case
def no_byte_counts():
    def forget(directory):
        directory.byte_counts = [0]

    data = jpeg(PIXELS)
    return Case(tiff([data], SHAPE, adjust=forget), judge(data), {Quirk.NO_BYTE_COUNTS})
