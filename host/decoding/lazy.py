"""An image as a Dask array. A task carries only the path and the arguments: its worker opens the rest."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jpegchip.driver.markers import ceil_div
from jpegchip.host.decoding.decoder import Decoder
from jpegchip.host.errors import FormatError, UnsupportedError
from jpegchip.host.image import Image, open_image

CHUNK_BYTES = 16 << 20
_LINGER = 2.0  # seconds that a worker keeps a file and its device open for the next task


@dataclass(frozen=True)
class _Recipe:
    path: str
    size: int
    modified: int  # so that a worker does not go on with an earlier file of that name
    arguments: tuple[tuple[str, Any], ...]

    def __call__(self, block_info: dict[Any, Any]) -> NDArray[Any]:
        (top, bottom), (left, right), *_ = block_info[None]["array-location"]
        with _opened(self) as image:
            return image.read((left, top, right - left, bottom - top))


@dataclass
class _Shared:
    image: Image
    users: int = 0
    closer: threading.Timer | None = None


_shared: dict[_Recipe, _Shared] = {}
_lock = threading.Lock()


@contextmanager
def _opened(recipe: _Recipe) -> Iterator[Image]:
    """The threads of a worker share one image, since a serial port can be opened only once."""
    with _lock:
        if recipe not in _shared:
            if os.path.getsize(recipe.path) != recipe.size:
                raise FormatError("this is not the file that the array was made from", file=recipe.path)
            _shared[recipe] = _Shared(open_image(recipe.path, threads=1, **dict(recipe.arguments)))
        entry = _shared[recipe]
        entry.users += 1
        if entry.closer:
            entry.closer.cancel()
    try:
        yield entry.image
    finally:
        with _lock:
            entry.users -= 1
            if not entry.users:
                entry.closer = threading.Timer(_LINGER, _close_if_idle, (recipe,))
                entry.closer.daemon = True
                entry.closer.start()


def _close_if_idle(recipe: _Recipe) -> None:
    with _lock:
        if recipe in _shared and not _shared[recipe].users:
            _shared.pop(recipe).image.close()


def lazy_array(
    decoder: Decoder, shape: tuple[int, ...], arguments: dict[str, Any], chunks: int | tuple[int, int] | None
) -> Any:
    try:
        import dask.array
        from dask.base import tokenize
    except ImportError:
        hint = "Install it with: pip install 'jpegchip[dask]'."
        raise UnsupportedError("to_dask needs the `dask` extra", hint=hint) from None
    source = decoder.picture.source
    if source.path is None:
        raise ValueError("to_dask needs an image opened from a path, since each worker opens the file itself")
    recipe = _Recipe(source.path, source.size, os.stat(source.path).st_mtime_ns, tuple(arguments.items()))
    grain = decoder.pieces.grain()
    if chunks is None:
        pixels = CHUNK_BYTES // decoder.pieces.pixel_bytes
        width = min(ceil_div(math.isqrt(pixels), grain[1]) * grain[1], shape[1])
        chunks = max(pixels // width, 1), width
    wanted = chunks if isinstance(chunks, tuple | list) else (chunks, chunks)
    if len(wanted) != 2 or min(wanted) < 1:
        raise ValueError(f"chunks is a number of pixels, or one for rows and one for columns, not {chunks!r}")
    sides = tuple(ceil_div(side, unit) * unit for side, unit in zip(wanted, grain, strict=True))
    token = tokenize(source.path, source.size, recipe.modified, arguments, sides)
    return dask.array.map_blocks(
        recipe,
        name=f"jpegchip-{token}",
        chunks=dask.array.core.normalize_chunks(sides + shape[2:], shape),
        meta=np.empty((0,) * len(shape), decoder.picture.dtype),
    )
