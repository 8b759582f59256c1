"""Functional coverage: what the chip must be seen doing, judged from the RTL's own registers."""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from jpegchip.hw_model.control.counters import FIRST_STAGE
from jpegchip.hw_model.control.types import SLOT_DONE, SLOT_RUNNING
from jpegchip.hw_model.registers import regmap
from jpegchip.hw_model.registers.regmap import Operation, PixelFormat, Status

FRAME = "lane[0].core.parser.frame."
PIXELS = "lane[0].core.decoder.pixel_stage."
CHANNELS = ("m_axi_aw", "m_axi_w", "m_axi_ar", "s_axil_aw", "s_axil_w", "s_axil_b", "s_axil_ar", "s_axil_r")
# Room is reserved beyond a transform before a block enters it, so it never waits.
NEVER_BLOCKED = ("idct", "fdct")


class Point(NamedTuple):
    """One thing to see the chip do, and the values with which it must be seen."""

    group: str
    name: str
    bins: list  # tuples of values, each of which must be seen
    sample: object  # from the signals' columns to a condition and those values


def _active(signals, stage, blocked=False):
    return (signals["counters.events_q"] >> FIRST_STAGE + 2 * stage + blocked) & 1 != 0


def _codec_points(direction, stage):
    def point(group, name, bins, lossless, *fields, plane=0):
        def sample(signals):
            coding = _active(signals, stage) & (signals[FRAME + "lossless_q"] == lossless)
            coding &= signals[FRAME + "planes_q"] > plane
            return coding, *(signals[FRAME + field] for field in fields)

        return Point(group, f"{direction} {name}", list(product(*bins)), sample)

    four = range(1, 5)
    yield point("process", "DCT (bits, components in the scan)", [(8, 12), four], 0, "precision_q", "items_q")
    yield point("process", "lossless bits", [range(2, 17)], 1, "precision_q")
    yield point("process", "lossless predictor", [range(1, 8)], 1, "predictor_q")
    yield point("process", "lossless components in the scan", [four], 1, "items_q")
    for plane in range(4):
        factors = f"h_q[{plane}]", f"v_q[{plane}]"
        yield point("sampling", f"(h, v) of component {plane}", [four, four], 0, *factors, plane=plane)


def _colour_job(signals):
    pixel_format = signals[f"colour_slot.job_q[{regmap.JOB_FORMAT // 8}]"]
    flags = regmap.JOB_FORMAT_CONVERT, regmap.JOB_FORMAT_HALF_WIDTH, regmap.JOB_FORMAT_HALF_HEIGHT
    operation = signals["colour_slot.job_q[0]"] & regmap.JOB_COMMAND_OPERATION
    running = _active(signals, regmap.STAGE_COLOUR) & (signals["colour_slot.state_q"] == SLOT_RUNNING)
    return running, operation, *(pixel_format & flag != 0 for flag in flags)


def _pixel_points():
    def point(name, bins, values):
        def sample(signals):
            placed = signals[PIXELS + "packer.tag_q"] != 0
            return placed, *values(signals, signals[f"lane[0].slot.job_q[{regmap.JOB_FORMAT // 8}]"])

        return Point("pixels", name, list(product(*bins)), sample)

    def form(word):
        return (word & regmap.JOB_FORMAT_PIXELS) >> regmap.JOB_FORMAT_PIXELS_SHIFT

    def scale(word):
        return (word & regmap.JOB_FORMAT_SCALE) >> regmap.JOB_FORMAT_SCALE_SHIFT

    def halving(plane, signals, _):
        h, v = (signals[f"{FRAME}{side}_max_q"] > signals[f"{FRAME}{side}_q[{plane}]"] for side in "hv")
        return [np.where(signals[FRAME + "planes_q"] > plane, halved, -1) for halved in (h, v)]

    forms, flag = list(map(int, PixelFormat)), (0, 1)
    yield point(
        "(format, components, convert)",
        [forms, range(1, 5), flag],
        lambda signals, word: (
            form(word),
            signals[FRAME + "planes_q"],
            word & regmap.JOB_FORMAT_CONVERT != 0,
        ),
    )
    yield point("(format, scale)", [forms, range(4)], lambda _, word: (form(word), scale(word)))
    yield point(
        "(format, byte at which the frame's row would begin)",
        [forms, range(8)],
        lambda signals, word: (form(word), signals[PIXELS + "placer.line_q[0]"] & 7),
    )
    for plane in range(4):
        yield point(f"(half width, half height) of component {plane}", [flag, flag], partial(halving, plane))


def _decoded_length(signals):
    entry = signals["lane[0].core.decoder.huffman.entry_q"]
    return signals["lane[0].core.decoder.huffman.valid_q"] != 0, (entry & 31) - (entry >> 5 & 15)


def _encoded_length(signals):
    coder = "lane[0].core.encoder.huffman_coder."
    return _active(signals, regmap.STAGE_CODER), signals[coder + "entry_q"] >> 16


def _status_point(slot, statuses):
    def sample(signals):
        done = signals[f"{slot}_slot.state_q"] == SLOT_DONE
        return done, signals[f"{slot}_slot.result_q"] & regmap.JOB_RESULT_STATUS

    return Point("status", f"of a {slot} job", [(int(status),) for status in statuses], sample)


def _held_point(channel):
    def sample(signals):
        # A row holds the inputs before an edge, and the outputs after it.
        valid, ready = signals[f"{channel}valid"], signals[f"{channel}ready"]
        chip_sends = channel.startswith("m_") or channel[-2:] in ("_b", "_r")
        return ((valid[:-1] > ready[1:]) if chip_sends else (valid[1:] > ready[:-1]),)

    return Point("stall", f"{channel}valid waits for its ready", [()], sample)


def _blocked_point(stage, name):
    return Point("stall", f"{name} is blocked", [()], lambda signals: (_active(signals, stage, True),))


def cover_points():
    lengths = [(length,) for length in range(1, 17)]
    formats = list(product(map(int, (Operation.TO_PIXELS, Operation.TO_PLANES)), *[(0, 1)] * 3))
    bus_faults = Status.BAD_DESCRIPTOR, Status.OUTPUT_FULL, Status.READ_ERROR, Status.WRITE_ERROR
    statuses = set(Status) - {Status.PENDING}
    return [
        *_codec_points("decode", regmap.STAGE_HUFFMAN),
        *_codec_points("encode", regmap.STAGE_CODER),
        Point("process", "colour (operation, convert, half width, half height)", formats, _colour_job),
        *_pixel_points(),
        Point("code length", "decoded", lengths, _decoded_length),
        Point("code length", "encoded", lengths, _encoded_length),
        _status_point("codec", sorted(statuses)),
        _status_point("colour", [Status.OK, *bus_faults]),
        *map(_held_point, CHANNELS),
        *(_blocked_point(*stage) for stage in enumerate(regmap.STAGES) if stage[1] not in NEVER_BLOCKED),
    ]


def seen_bins(point, signals):
    condition, *values = point.sample(signals)
    if not condition.any():
        return set()
    return set(zip(*(np.asarray(value[condition], int).tolist() for value in values), strict=True)) or {()}
