"""Keeps a picture on the map when it is cropped or reduced (OGC GeoTIFF 1.1, and GDAL's fields)."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpegchip.host.tiff.fields import Code, FieldType, Tag
from jpegchip.host.tiff.writer import Directory

PLACING = (Code.ModelPixelScale, Code.ModelTiepoint, Code.ModelTransformation, Code.RPCCoefficients)
GEOREFERENCING = frozenset({*PLACING, Code.GeoKeyDirectory, 34736, 34737})
_RASTER_TYPE, _PIXEL_IS_POINT = 1025, 2
_RPC_VALUES = 92


def no_data_value(text: bytes) -> float | None:
    """Of GDAL_NODATA. It may be a number that no sample can hold."""
    try:
        return float(text.rstrip(b"\0"))
    except ValueError:
        return None


class View(NamedTuple):
    """Where a new picture lies in an old one: its corner, and the size of its pixel, in the old pixels."""

    left: float = 0
    top: float = 0
    across: float = 1
    down: float = 1


def moved(fields: Directory, view: View) -> list[Tag]:
    """The fields of PLACING, for the new picture. One that is malformed is left out."""
    scale, ties, matrix, rpc = (_numbers(fields, code) for code in PLACING)
    step = np.array([view.across, view.down], np.float64)
    corner = np.array([view.left, view.top])
    centre = corner + (step - 1) / 2  # for coordinates that count from the centre of the first pixel
    origin = centre if _pixel_is_point(fields) else corner
    found: dict[int, NDArray[np.float64]] = {}
    with np.errstate(all="ignore"):
        if len(ties) and len(ties) % 6 == 0:
            found[Code.ModelTiepoint] = points = ties.reshape(-1, 6)
            if len(points) == 1 and len(scale) >= 2:  # many readers expect it at the corner
                points[0, 3:5] += (origin - points[0, :2]) * scale[:2] * (1, -1)
                points[0, :2] = origin
            points[:, :2] = (points[:, :2] - origin) / step
        if len(scale) >= 2:
            scale[:2] *= step
            found[Code.ModelPixelScale] = scale
        if len(matrix) == 16:
            change = np.diag([*step, 1, 1])
            change[:2, 3] = origin
            found[Code.ModelTransformation] = matrix.reshape(4, 4) @ change
        if len(rpc) == _RPC_VALUES:  # the offsets and the scales of line and sample
            rpc[2:4], rpc[7:9] = (rpc[2:4] - centre[::-1]) / step[::-1], rpc[7:9] / step[::-1]
            found[Code.RPCCoefficients] = rpc
    return [Tag(code, FieldType.DOUBLE, values.ravel()) for code, values in found.items()]


def without_stale_items(xml: bytes) -> bytes:
    """GDAL_METADATA less what spoke of the old samples and their storage: GDAL would believe it."""
    stale = rb'name="STATISTICS_|domain="(?:IMAGE_STRUCTURE|TILING_SCHEME)"'
    items = re.compile(rb"<Item\b([^<>]*+)>[^<]*+</Item>\s*+")
    return items.sub(lambda item: b"" if re.search(stale, item[1]) else item[0], xml)


def _numbers(fields: Directory, code: int) -> NDArray[np.float64]:
    tag = fields.get(code)
    with np.errstate(all="ignore"):
        real = tag and tag.type in (FieldType.FLOAT, FieldType.DOUBLE)
        return np.array(tag.value if tag and real else (), np.float64)


def _pixel_is_point(fields: Directory) -> bool:
    tag = fields.get(Code.GeoKeyDirectory)
    keys = np.asarray(tag.value).tolist() if tag and tag.type == FieldType.SHORT else []
    return any(keys[n : n + 4] == [_RASTER_TYPE, 0, 1, _PIXEL_IS_POINT] for n in range(4, len(keys), 4))
