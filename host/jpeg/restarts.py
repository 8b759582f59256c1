"""Finds and renumbers the RSTn markers of scan data (T.81 B.2.1)."""

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver import markers


def marker_offsets(data: markers.Bytes) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
    """The offset and the code of every marker in scan data."""
    array = np.frombuffer(data, np.uint8)
    offsets = np.flatnonzero(array[:-1] == 0xFF)
    codes = array[offsets + 1]
    real = (codes != 0) & (codes != 0xFF)
    return offsets[real], codes[real]


def renumbered(data: bytes) -> bytes:
    """Scan data with its RSTn markers shifted so that the first is RST0. A gap in their order stays one."""
    offsets, codes = marker_offsets(data)
    restart = codes & 0xF8 == markers.RST0
    if not restart.any() or codes[restart][0] == markers.RST0:
        return data
    array = np.frombuffer(data, np.uint8).copy()
    array[offsets[restart] + 1] = markers.RST0 + (codes[restart] - codes[restart][0]) % 8
    return array.tobytes()
