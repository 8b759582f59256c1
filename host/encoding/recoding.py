"""Redoes the entropy coding of what an engine wrote, leaving its coefficients alone. Imports Numba."""

from collections.abc import Iterable

from jpegchip.driver.markers import HuffmanTable
from jpegchip.host.encoding.recipe import Coded, Recipe
from jpegchip.host.jpeg.coefficients import read_blocks
from jpegchip.host.jpeg.datastream import Parser
from jpegchip.host.jpeg.recode import ScanWriter, new_counts, optimal_tables
from jpegchip.host.jpeg.scan_layout import Blocks


def blocks_of(recipe: Recipe, coded: Coded) -> Blocks:
    return read_blocks(Parser().parse(recipe.datastream(coded)))


def scan_writer(recipe: Recipe) -> ScanWriter:
    return ScanWriter(recipe.frame, recipe.scan, recipe.restart)


def huffman_tables(recipe: Recipe, bands: Iterable[Blocks]) -> tuple[HuffmanTable, ...]:
    """The tables that the recipe calls for. The bands are read only if the tables are fitted to them."""
    if not recipe.fitted:
        return recipe.example_tables
    counter, counts = scan_writer(recipe), new_counts()
    for band in bands:
        counter.count(band, counts)
    return tuple(optimal_tables(counts))


def code_blocks(recipe: Recipe, blocks: Blocks) -> Coded:
    tables = huffman_tables(recipe, [blocks])
    return Coded(tables, scan_writer(recipe).write(blocks, tables))
