"""Puts a task to a chip, and takes its answer."""

from functools import cache

from jpegchip.driver import Capabilities, Encode
from jpegchip.driver.markers import HuffmanTable
from jpegchip.host.encoding import lossless
from jpegchip.host.encoding.planes import component_planes
from jpegchip.host.encoding.recipe import Coded, Recipe, Task, table_bytes
from jpegchip.host.jpeg.datastream import END, START
from jpegchip.host.jpeg.huffman_tables import END_OF_BLOCK, SIXTEEN_ZEROS, optimal_table
from jpegchip.host.jpeg.standard_tables import AC, DC


def host_colour(capabilities: Capabilities, recipe: Recipe) -> str | None:
    """Why the host makes the planes, or None if the chip is given the pixels."""
    if recipe.ycbcr and not recipe.convert:
        return "the input is planes"
    return capabilities.lacks_colour(recipe.frame, size=recipe.height * recipe.width)


def describe(capabilities: Capabilities, recipe: Recipe) -> str:
    text = f"the chip encodes {recipe.frame.process} JPEG"
    if recipe.fitted:
        text += ", with Huffman tables fitted on the host"
    if cause := host_colour(capabilities, recipe):
        return f"{text}, from planes: {cause}"
    return text + (", from pixels through its colour engine" if len(recipe.ids) > 1 else "")


@cache
def _complete_tables(slot: int) -> tuple[HuffmanTable, ...]:
    """With a code for every symbol of 12-bit data, which the example tables lack."""
    ac = [0] * 256
    for run in range(16):
        ac[run << 4 | 1 : run << 4 | 15] = [1 + (256 >> run)] * 14
    ac[END_OF_BLOCK], ac[SIXTEEN_ZEROS] = 256, 1
    return optimal_table(DC, slot, [1] * 16), optimal_table(AC, slot, ac)


def request(capabilities: Capabilities, task: Task, index: int) -> Encode:
    """Its tag is the index and the Huffman tables. The chip retains tables while they stay the same."""
    recipe = task.recipe
    if recipe.predictor:
        huffman: tuple[HuffmanTable, ...] = (lossless.fitted_table(task),)
    elif recipe.fitted:
        huffman = _complete_tables(0) + _complete_tables(1) * recipe.ycbcr
    else:
        huffman = recipe.example_tables
    tables = START + table_bytes(recipe.quant_tables + huffman) + END
    template, tag = START + recipe.header((), quant=False) + END, (index, huffman)
    if host_colour(capabilities, recipe):
        return Encode(template, component_planes(task), tables=tables, tag=tag)
    return Encode(template, pixels=task.pixels, convert=recipe.convert, tables=tables, tag=tag)


def answer(recipe: Recipe, tables: tuple[HuffmanTable, ...], datastream: bytes) -> Coded:
    """Tables can be fitted to DCT coefficients only once they are known, so the host codes those again."""
    coded = Coded(tables, Coded.of(datastream).data)
    if recipe.predictor or not recipe.fitted:
        return coded
    from jpegchip.host.encoding.recoding import blocks_of, code_blocks

    return code_blocks(recipe, blocks_of(recipe, coded))
