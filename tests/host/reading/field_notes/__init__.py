"""One small file for each thing that real files do, with the pixels that it must give."""

from tests.host.reading.field_notes import colour, datastreams, old_style, segments
from tests.host.reading.field_notes.case import CASES, PIXELS

__all__ = ["CASES", "PIXELS", "colour", "datastreams", "old_style", "segments"]
