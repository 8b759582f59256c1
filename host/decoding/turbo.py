"""Decodes the common kinds of datastream with libjpeg-turbo, stopping at its first complaint."""

import simplejpeg

from jpegchip.driver import markers
from jpegchip.host.colourspace import Conversion
from jpegchip.host.decoding.samples import Samples, convert_colour
from jpegchip.host.jpeg.datastream import Datastream
from jpegchip.host.jpeg.metadata import adobe_segment

_OUTPUTS = {1: "GRAY", 3: "RGB", 4: "CMYK"}
_PROCESSES = (markers.SOF0, markers.SOF1, markers.SOF2, markers.SOF9, markers.SOF10)
# The library takes its colour space from markers alone, so we write it an Adobe marker with ours.
_TRANSFORMS = {(3, "ycbcr"): 1, (4, "ycck"): 2}
_ADOBE = [adobe_segment(transform) for transform in range(3)]


def decode(stream: Datastream, conversion: Conversion, window: Samples | None = None) -> Samples | None:
    """(rows, columns, samples), in `window` if there is one; None if the library cannot or will not."""
    frame = stream.frame
    samples = len(frame.components)
    if frame.precision != 8 or frame.code not in _PROCESSES or samples not in _OUTPUTS:
        return None
    transform = _TRANSFORMS.get((samples, conversion.space), 0) if conversion.standard else 0
    data = stream.to_bytes(application=_ADOBE[transform])
    try:
        pixels: Samples = simplejpeg.decode_jpeg(data, _OUTPUTS[samples], buffer=window, strict=True)
    except (ValueError, KeyError):  # KeyError: a sampling that it has no name for
        return None
    if not transform:
        convert_colour(pixels, conversion, 8)
    return pixels if window is None else window
