"""What `convert` is asked, and what it has to tell."""

from dataclasses import dataclass

from jpegchip.host.base.report import Notes, Progress
from jpegchip.host.tiff.pages import Cuts


@dataclass(frozen=True)
class ConvertOptions:
    """The arguments of `convert` beside its two files."""

    page: int | None
    cuts: Cuts
    arithmetic: bool
    progress: Progress | None


@dataclass(frozen=True)
class ConversionReport:
    """What `convert` wrote, and what it could not carry over."""

    pages: int  # how many the output's main chain has
    segments: int  # JPEG datastreams written
    dropped: tuple[str, ...]  # what the input held and the output does not
    warnings: tuple[str, ...]  # where other readers may see the output differently


@dataclass
class ConversionNotes(Notes):
    """The parts of the report that gather while a file is converted."""

    segments: int = 0

    def report(self, pages: int) -> ConversionReport:
        dropped, warnings = (tuple(dict.fromkeys(notes)) for notes in (self.dropped, self.warnings))
        return ConversionReport(pages, self.segments, dropped, warnings)
