"""The example tables of T.81 annex K, and libjpeg's quality scale."""

from functools import cache

from jpegchip.driver.markers import HuffmanTable, QuantTable, quant_table
from jpegchip.host.jpeg.rules import AC, DC

# fmt: off
LUMINANCE_QUANTISATION = (
    16, 11, 10, 16,  24,  40,  51,  61,
    12, 12, 14, 19,  26,  58,  60,  55,
    14, 13, 16, 24,  40,  57,  69,  56,
    14, 17, 22, 29,  51,  87,  80,  62,
    18, 22, 37, 56,  68, 109, 103,  77,
    24, 35, 55, 64,  81, 104, 113,  92,
    49, 64, 78, 87, 103, 121, 120, 101,
    72, 92, 95, 98, 112, 100, 103,  99,
)
CHROMINANCE_QUANTISATION = (
    17, 18, 24, 47, 99, 99, 99, 99,
    18, 21, 26, 66, 99, 99, 99, 99,
    24, 26, 56, 99, 99, 99, 99, 99,
    47, 66, 99, 99, 99, 99, 99, 99,
    *[99] * 32,
)
# fmt: on


def _ac_table(slot: int, counts: str, short_coded: str) -> HuffmanTable:
    """In both example AC tables, the symbols with 16-bit codes are all the others, in ascending order."""
    first = bytes.fromhex(short_coded)
    rest = (run << 4 | size for run in range(16) for size in range(1, 11))
    return HuffmanTable(AC, slot, bytes.fromhex(counts), first + bytes(s for s in rest if s not in first))


# Slot 0 is for luminance and slot 1 for chrominance.
HUFFMAN_TABLES = (
    HuffmanTable(DC, 0, bytes.fromhex("00010501010101010100000000000000"), bytes(range(12))),
    _ac_table(
        0,
        "0002010303020403050504040000017d",
        "01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282",
    ),
    HuffmanTable(DC, 1, bytes.fromhex("00030101010101010101010000000000"), bytes(range(12))),
    _ac_table(
        1,
        "00020102040403040705040400010277",
        "000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f1",
    ),
)


@cache
def scaled_quant_table(slot: int, quality: int) -> QuantTable:
    """The luminance (slot 0) or chrominance table at a quality of 1 to 100. Baseline allows steps to 255."""
    percent = 5000 // quality if quality < 50 else 200 - 2 * quality
    steps = CHROMINANCE_QUANTISATION if slot else LUMINANCE_QUANTISATION
    return quant_table(slot, [min(max((step * percent + 50) // 100, 1), 255) for step in steps])
