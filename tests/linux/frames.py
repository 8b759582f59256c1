"""Raw frames in V4L2's formats, and what libjpeg-turbo makes of the same."""

import ctypes

import numpy as np
import simplejpeg

from jpegchip.driver import markers
from jpegchip.rtl_sim.suite.datastreams.turbo import turbo_jpeg
from tests.support.judges import judge, pillow_jpeg
from tests.support.pictures import picture

# The rows and columns that share their chroma.
SHARING = {
    "YU12": (2, 2),
    "NV12": (2, 2),
    "422P": (1, 2),
    "NV16": (1, 2),
    "YUYV": (1, 2),
    "411P": (1, 4),
    "YM24": (1, 1),
}


def coded_planes(data):
    """Y, Cb and Cr as they were coded, from Debian's libjpeg-turbo: no binding at hand gives them."""
    library, frame = ctypes.CDLL("libturbojpeg.so.0"), markers.find_frame(data)
    library.tjInitDecompress.restype = ctypes.c_void_p
    handle, stride = ctypes.c_void_p(library.tjInitDecompress()), frame.width + 32
    planes = np.zeros((3, frame.height + 32, stride), np.uint8)
    places, strides = (
        (ctypes.c_void_p * 3)(*(plane.ctypes.data for plane in planes)),
        (ctypes.c_int * 3)(*[stride] * 3),
    )
    failed = library.tjDecompressToYUVPlanes(
        handle, data, ctypes.c_ulong(len(data)), places, 0, strides, 0, 0
    )
    library.tjDestroy(handle)
    assert not failed
    luma = frame.components[0]
    return [
        plane[: -(-frame.height * its.v // luma.v), : -(-frame.width * its.h // luma.h)]
        for plane, its in zip(planes, frame.components, strict=True)
    ]


def expected(data, fourcc):
    """The colour planes of a JPEG in a format, each as rows of bytes."""
    if fourcc in SHARING:
        return arranged(coded_planes(data), fourcc)
    if fourcc in ("GREY", "Y12", "Y16"):
        luma = (
            judge(data) if len(markers.find_frame(data).components) == 1 else judge(data, stored=True)[..., 0]
        )
        return [np.ascontiguousarray(luma).view(np.uint8)]
    pixels = simplejpeg.decode_jpeg(data, {"BGR3": "BGR", "XB24": "RGBA", "XR24": "BGRA"}.get(fourcc, "RGB"))
    if fourcc == "RGBP":
        red, green, blue = np.moveaxis(pixels.astype("<u2"), -1, 0)
        pixels = (red >> 3 << 11 | green >> 2 << 5 | blue >> 3).view(np.uint8)
    return [pixels.reshape(len(pixels), -1)]


def arranged(planes, fourcc):
    if fourcc not in ("NV12", "NV16", "YUYV"):
        return list(planes)
    luma, pairs = planes[0], np.dstack(planes[1:]).reshape(len(planes[1]), -1)
    if fourcc != "YUYV":
        return [luma, pairs]
    return [np.dstack([np.pad(luma, [(0, 0), (0, luma.shape[1] % 2)], "edge"), pairs]).reshape(len(luma), -1)]


def is_right(frame, data):
    """Whether a frame from `v4l2_client` has the samples of a JPEG."""
    fourcc, header = frame["fourcc"], markers.find_frame(data)
    rest, (down, across) = np.frombuffer(frame["data"], np.uint8), SHARING.get(fourcc, (1, 1))
    for index, plane in enumerate(wanted := expected(data, fourcc)):
        rows = frame["padded"][0] // (down if index else 1)
        stride = frame["stride"] // (across if index and len(wanted) == 3 else 1)
        found, rest = rest[: rows * stride].reshape(rows, stride), rest[rows * stride :]
        if not np.array_equal(found[: len(plane), : plane.shape[1]], plane):
            return False
    return frame["shape"] == (header.height, header.width) and not rest.size


def to_encode(fourcc, shape, quality, seed=0):
    """The colour planes of a picture in a format, and libjpeg-turbo's JPEG of them."""
    pixels = picture(*shape, 1 if fourcc == "GREY" else 3, seed=seed)
    if fourcc not in SHARING:
        return [pixels.reshape(len(pixels), -1)], pillow_jpeg(pixels, quality=quality)
    down, across = SHARING[fourcc]
    planes = [
        np.ascontiguousarray(part)
        for part in (pixels[..., 0], *np.moveaxis(pixels[::down, ::across, 1:], -1, 0))
    ]
    # Chroma that is repeated over the pixels which share it comes back from libjpeg's averaging unchanged.
    full = [
        planes[0],
        *(plane.repeat(down, 0).repeat(across, 1)[: shape[0], : shape[1]] for plane in planes[1:]),
    ]
    options = {"colorspace": "YCbCr", "outcolorspace": "YCbCr", "subsampling": {2: "420", 1: "422"}[down]}
    options |= {"subsampling": "444"} if across == 1 else {}
    return arranged(planes, fourcc), turbo_jpeg(np.dstack(full), quality, **options)


def rows_of(planes):
    return [[row.tobytes() for row in plane] for plane in planes]


def of_kind(log, kind):
    return [entry for its_kind, entry in log if its_kind == kind]
