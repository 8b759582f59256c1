"""Conformance to TIFF Technical Note 2: `check`, and the same rules for strict decoding."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from jpegchip.driver.markers import SOI_BYTES
from jpegchip.host.base.errors import INPUT_ERRORS, FormatError, UnsupportedError, located
from jpegchip.host.base.files import Source, SourceLike
from jpegchip.host.conformance.jpeg_file import picture_breaches
from jpegchip.host.conformance.pages import Located, page_breaches
from jpegchip.host.conformance.report import T81, CheckReport, Finding
from jpegchip.host.conformance.rules import Breach, Rule, Severity
from jpegchip.host.tiff.directory import Page, TiffFile, is_tiff, unknown_format
from jpegchip.host.tiff.fields import TIFF_JPEG, Code


def check(file: SourceLike) -> CheckReport:
    """Checks every segment of every JPEG page of a TIFF file; or a JPEG file, against T.81 alone.

    Damage is reported as a finding. Only a file that cannot be opened raises, with OSError.
    """
    findings = _Findings()
    with Source(file) as source:
        if source.read(0, 2) == SOI_BYTES:
            return _check_jpeg(source)
        try:
            if not is_tiff(source):
                raise unknown_format(source)
            for page in TiffFile(source).pages():
                findings.add_page(page)
        except INPUT_ERRORS as error:
            findings.add_damage(error, error.page, 0)
    if not findings.pages and not findings.counts:
        findings.add(Located(Breach(Rule.NO_JPEG_PAGES, "no page has Compression 6 or 7")), None, 0)
    return findings.report(source.name)


def refuse_nonconforming(source: Source, page: Page | None) -> None:
    """Raises FormatError at a page's first error. A JPEG file, which has no page, answers to T.81 alone.

    Entropy-coded data is left to the decoder that follows.
    """
    if page is not None and page.compression not in TIFF_JPEG:
        return
    number = page.index if page else None
    with located(source.name, number):
        found = page_breaches(page, coded_data=False) if page else _jpeg_breaches(source)
        for (rule, message, offset), segment in found:
            if rule.severity is Severity.ERROR:
                kind = "tile" if page and Code.TileWidth in page else "strip"
                raise FormatError(
                    f"{message} [{rule.id}]",
                    segment=None if segment is None else f"{kind} {segment}",
                    offset=offset,
                    hint="Without --strict it may be read; `jpegchip check` lists the rules it breaks.",
                )


def _jpeg_breaches(source: Source) -> Iterator[Located]:
    return map(Located, next(picture_breaches(source, coded_data=False)))


def _check_jpeg(source: Source) -> CheckReport:
    findings = _Findings()
    for number, breaches in enumerate(picture_breaches(source, coded_data=True)):
        findings.pages += 1
        for breach in breaches:
            findings.add(Located(breach), number or None, 0)
    return replace(findings.report(source.name), standard=T81, minimum_subset=False)


class _Findings:
    """Groups breaches by page and rule."""

    def __init__(self) -> None:
        self.pages = 0
        self.counts: Counter[tuple[int | None, int, Rule]] = Counter()
        self._first: dict[tuple[int | None, int, Rule], Located] = {}
        self._last: dict[tuple[int | None, int, Rule], int | None] = {}
        self._seen: set[int] = set()

    def add_page(self, page: Page) -> None:
        for level in range(1 + len(page.sub_offsets)):
            try:
                image = page.sub_page(level - 1) if level else page
                if image.offset in self._seen:
                    raise FormatError("two pointers lead to one directory", offset=image.offset)
                self._seen.add(image.offset)
                if image.compression in TIFF_JPEG:
                    self.pages += 1
                    for found in page_breaches(image, coded_data=True):
                        self.add(found, page.index, level)
            except INPUT_ERRORS as error:
                self.add_damage(error, page.index, level)
                if level:
                    return  # the count of SubIFDs is not to be trusted either

    def add_damage(self, error: FormatError | UnsupportedError, page: int | None, level: int) -> None:
        self.add(Located(Breach(Rule.TIFF_STRUCTURE, error.cause, error.offset)), page, level)

    def add(self, found: Located, page: int | None, level: int) -> None:
        key = page, level, found.breach.rule
        self._first.setdefault(key, found)
        if found.segment is None or found.segment != self._last.get(key):
            self.counts[key] += 1
        self._last[key] = found.segment

    def report(self, name: str) -> CheckReport:
        findings = [
            Finding(
                rule=rule.id,
                severity=rule.severity,
                message=breach.message,
                page=page,
                level=level,
                segment=segment,
                offset=breach.offset,
                count=self.counts[page, level, rule],
            )
            for (page, level, rule), (breach, segment) in self._first.items()
        ]
        findings.sort(key=lambda finding: list(Severity).index(finding.severity))
        within = self.pages > 0 and not any(rule.bounds_subset for _, _, rule in self.counts)
        return CheckReport(file=name, pages=self.pages, findings=tuple(findings), minimum_subset=within)
