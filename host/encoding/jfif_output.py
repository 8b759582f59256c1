"""Writes a page as a JFIF 1.02 file."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from jpegchip.driver.markers import ceil_div
from jpegchip.host.encoding.crew import Crew
from jpegchip.host.encoding.originals import Original
from jpegchip.host.encoding.recipe import Coded, Recipe, Task
from jpegchip.host.encoding.segments import page_recipe, read_rows, segment_tasks
from jpegchip.host.encoding.storage import Storage
from jpegchip.host.jpeg import metadata
from jpegchip.host.jpeg.datastream import END, START
from jpegchip.host.tiff.directory import Photometric

WHOLE_SAMPLES = 1 << 26  # a larger frame is coded in bands
BAND_SAMPLES = 1 << 21


def write_jfif(file: BinaryIO, original: Original, storage: Storage, crew: Crew) -> None:
    file.write(START + _application_segments(original, storage, crew.warnings))
    recipe = page_recipe(original, storage)
    large = recipe.height * recipe.width * storage.samples > WHOLE_SAMPLES
    if storage.options.progressive or (large and not recipe.predictor):
        file.writelines(_joined(recipe, _bands(original, storage, recipe, crew), storage.options.progressive))
    else:
        [(_, coded)] = crew.encode(segment_tasks(original, storage), 1)
        file.writelines((recipe.header(coded.tables), coded.data))
    file.write(END)


def _application_segments(original: Original, storage: Storage, warnings: list[str]) -> bytes:
    if original.orientation != 1:
        warnings.append("JFIF has no orientation, so that of the input was left out")
    icc = original.icc
    if len(icc) > metadata.MAX_ICC_BYTES:
        warnings.append("the ICC profile is too large for a JPEG file, and was left out")
        icc = b""
    if storage.photometric == Photometric.RGB:
        if original.resolution:
            warnings.append("a JPEG file that is stored as RGB is not JFIF, so the resolution was left out")
        return metadata.adobe_segment(0) + metadata.icc_segments(icc)
    density = metadata.nearest_density(*original.resolution) if original.resolution else None
    return metadata.jfif_segment(density or metadata.SQUARE_PIXELS) + metadata.icc_segments(icc)


def _bands(
    original: Original, storage: Storage, recipe: Recipe, crew: Crew
) -> Iterator[tuple[Recipe, Coded]]:
    """Whole MCU rows have the same coefficients alone as in their frame."""
    step = recipe.frame.mcu_shape[0]
    rows = max(BAND_SAMPLES // (recipe.width * storage.samples * step), 1) * step
    bands = (read_rows(original, storage, top, top + rows) for top in range(0, recipe.height, rows))
    tasks = (Task(recipe.piece(*band.shape[:2]), band) for band in bands)
    return crew.encode(tasks, ceil_div(recipe.height, rows))


def _joined(recipe: Recipe, bands: Iterable[tuple[Recipe, Coded]], in_passes: bool) -> Iterator[bytes]:
    """All between the application segments and EOI."""
    from jpegchip.host.encoding import progressive, recoding

    if in_passes:
        yield from progressive.encode(recipe, np.concatenate([recoding.blocks_of(*band) for band in bands]))
        return
    bands = list(bands) if recipe.fitted else bands
    tables = recoding.huffman_tables(recipe, (recoding.blocks_of(*band) for band in bands))
    yield recipe.header(tables)
    writer = recoding.scan_writer(recipe)
    yield from (writer.write(recoding.blocks_of(*band), tables) for band in bands)
