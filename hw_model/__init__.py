"""The chip in Python, exact to the clock cycle."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jpegchip.hw_model.chip import Chip

__all__ = ["Chip"]


def __getattr__(name: str) -> object:
    # The driver imports the register map from this package, and must not pay for Numba.
    if name == "Chip":
        from jpegchip.hw_model.chip import Chip

        return Chip
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
