"""The errors that the driver and the host raise."""


class JpegChipError(Exception):
    """The base of every error that this project raises for bad input or a bad device.

    Each layer that an error passes adds what it knows of the place with `locate`.
    """

    def __init__(
        self,
        cause: str,
        *,
        file: str | None = None,
        page: int | None = None,
        segment: str | None = None,
        offset: int | None = None,
        hint: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.page = page
        self.segment = segment  # such as "tile 412"
        self.offset = offset  # in the file once that is known, else in the datastream
        self.hint = hint

    def locate(self, *, file: str | None = None, page: int | None = None, segment: str | None = None) -> None:
        """Fills in the parts of the place that are still unknown."""
        self.file = self.file or file
        self.page = page if self.page is None else self.page
        self.segment = self.segment or segment

    def __str__(self) -> str:
        parts = (self.file, None if self.page is None else f"page {self.page}", self.segment)
        place = ", ".join(part for part in parts if part)
        text = f"{place}: {self.cause}" if place else self.cause
        if self.offset is not None:
            text += f" ({'file ' if self.file else ''}offset {self.offset})"
        return f"{text}.\n{self.hint}" if self.hint else text


class FormatError(JpegChipError):
    """The input is damaged, or is not what it claims to be."""


class UnsupportedError(JpegChipError):
    """The input may be sound, but needs a feature that is lacking or lies past a stated limit."""


class DeviceError(JpegChipError):
    """A device is absent or has failed. The input is not to blame."""
