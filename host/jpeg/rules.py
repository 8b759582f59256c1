"""The rules of T.81 that the headers of a datastream answer to, and what its markers say of colour.

The parser forgives some breaches and stops at the rest; the checker reports them all. Both ask here.
"""

import math
import operator
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from jpegchip.driver import markers
from jpegchip.driver.markers import Frame, HuffmanTable, Marker, QuantTable, Scan
from jpegchip.host.base import limits
from jpegchip.host.base.errors import FormatError, UnsupportedError
from jpegchip.host.jpeg.app_segments import JFIF, adobe_transform

DC, AC, QUANT = 0, 1, 2
KIND_NAMES = "DC Huffman", "AC Huffman", "quantisation"
MAX_UNITS_IN_MCU = 10
MAX_SCAN_COMPONENTS = 4
MAX_RESTART = 65535  # MCUs in an interval
DEFAULT_CONDITIONING = 0x10, 5  # of arithmetic coding: U << 4 | L for DC, and Kx for AC (F.1.4.4)
_CODES_COVERED = [1 << 16 - length for length in range(1, 17)]  # 16-bit codes that begin with one code

Table = QuantTable | HuffmanTable
TableKey = tuple[int, int]  # DC, AC or QUANT; slot
Tables = Mapping[TableKey, Table]
ColourHint = Literal["rgb", "ycbcr", "ycck"]


def tables_in(data: markers.Bytes, marker: Marker) -> Iterator[tuple[TableKey, Table]]:
    if marker.code == markers.DQT:
        yield from (((QUANT, table.slot), table) for table in markers.quant_tables(data, marker))
    elif marker.code == markers.DHT:
        yield from (((table.kind, table.slot), table) for table in markers.huffman_tables(data, marker))


def table_bytes(tables: Iterable[Table]) -> bytes:
    return b"".join(table.to_bytes() for table in tables)


def table_name(key: TableKey) -> str:
    return f"{KIND_NAMES[key[0]]} table {key[1]}"


def spare_codes(table: HuffmanTable) -> int:
    """How many 16-bit codes are left unused (annex C).

    At 0 it is illegal, for the code of all ones is reserved, but can be decoded. Below 0 it cannot.
    """
    return (1 << 16) - sum(map(operator.mul, table.counts, _CODES_COVERED))


def too_wide(table: Table, frame: Frame) -> bool:
    """Whether it has 16-bit steps for 8-bit samples (B.2.4.1)."""
    return isinstance(table, QuantTable) and table.wide and frame.precision == 8


def precision_legal(frame: Frame) -> bool:
    """Table B.2. A DHP marker segment may stand before lossless frames."""
    if frame.lossless or frame.code == markers.DHP:
        return 2 <= frame.precision <= 16
    return frame.precision == 8 or (frame.precision == 12 and frame.code != markers.SOF0)


def unviewable(precision: int, *, lossless: bool, arithmetic: bool, hierarchical: bool = False) -> list[str]:
    """Any warning for a JPEG file that is legal, but of little use outside special programs."""
    kind = "hierarchical" if hierarchical else "lossless" if lossless else f"{precision}-bit"
    if kind != "8-bit":
        return [f"browsers and most viewers cannot open a {kind} JPEG file"]
    return ["browsers and many viewers cannot open an arithmetic-coded JPEG file"] * arithmetic


def ids_distinct(frame: Frame) -> bool:
    return len({component.id for component in frame.components}) == len(frame.components)


def units_in_mcu(frame: Frame, indices: tuple[int, ...]) -> int:
    """Of a scan of these components (A.2). B.2.3 allows MAX_UNITS_IN_MCU."""
    return sum(frame.components[i].h * frame.components[i].v for i in indices) if len(indices) > 1 else 1


def parameters_legal(frame: Frame, scan: Scan) -> bool:
    """Ss, Se, Ah and Al (table B.3, G.1.1.1)."""
    if frame.lossless:
        return 1 <= scan.ss <= 7 and scan.se == scan.ah == 0 and scan.al < frame.precision
    if frame.progressive:
        in_range = scan.se == 0 if scan.ss == 0 else scan.ss <= scan.se <= 63 and len(scan.components) == 1
        return in_range and scan.al <= 13 and scan.ah in (0, scan.al + 1)
    return (scan.ss, scan.se, scan.ah, scan.al) == (0, 63, 0, 0)


def tables_needed(
    frame: Frame, scan: Scan, indices: tuple[int, ...], begun: Container[int] = ()
) -> list[TableKey]:
    """The components that an earlier scan has `begun` keep the quantisation tables that they had then."""
    keys = [(QUANT, frame.components[i].quant_table) for i in indices if not (frame.lossless or i in begun)]
    return keys if frame.arithmetic else keys + _entropy_tables(frame, scan)


def _entropy_tables(frame: Frame, scan: Scan) -> list[TableKey]:
    keys = []
    if not frame.progressive or scan.ss == scan.ah == 0:
        keys += [(DC, component.dc_table) for component in scan.components]
    if not frame.lossless and (not frame.progressive or scan.ss):
        keys += [(AC, component.ac_table) for component in scan.components]
    return keys


def scan_header(frame: Frame, scan: Scan, restart: int = 0) -> bytes:
    """SOS, after any DRI. Arithmetic coding first states its conditioning, as libjpeg does."""
    used = {*_entropy_tables(frame, scan)} if frame.arithmetic else ()
    keys = sorted(used, key=lambda key: key[::-1])
    body = b"".join(bytes((kind << 4 | slot, DEFAULT_CONDITIONING[kind])) for kind, slot in keys)
    conditioning = markers.marker_segment(markers.DAC, body) if body else b""
    return conditioning + (markers.dri(restart) if restart else b"") + scan.to_bytes()


@dataclass(slots=True)
class ColourMarkers:
    """What JFIF's and Adobe's markers say. Only those before the first scan count."""

    jfif: bool = False
    adobe: int | None = None

    def take(self, data: markers.Bytes, marker: Marker) -> None:
        body = bytes(data[marker.start : min(marker.end, marker.start + 14)])
        if marker.code == markers.APP0 and len(body) == 14 and body.startswith(JFIF):
            self.jfif = True
        elif (transform := adobe_transform(marker, body)) is not None:
            self.adobe = transform

    def hint(self, frame: Frame) -> ColourHint | None:
        """Ranks the evidence as libjpeg does: JFIF, then Adobe, then the component ids."""
        if len(frame.components) == 4:
            return "ycck" if self.adobe else None
        if self.jfif or self.adobe:
            return "ycbcr"
        return "rgb" if self.adobe == 0 or bytes(c.id for c in frame.components) == b"RGB" else None


def decoded_size(frame: Frame) -> int:
    return frame.height * frame.width * len(frame.components) * (1 if frame.precision <= 8 else 2)


def too_blank(frame: Frame, length: int) -> list[str]:
    """Any warning for a frame that we have coded in so few bytes that `check_fill` will refuse it."""
    try:
        check_fill(frame, length)
    except UnsupportedError as error:
        return [f"jpegchip may refuse to read this back: {error.cause}; Huffman coding avoids that"]
    return []


def check_fill(frame: Frame, length: int) -> None:
    """Refuses a large frame that `length` bytes cannot code. For a small one, decoding says it better."""
    if decoded_size(frame) <= limits.UNQUESTIONED_BYTES:
        return
    units = sum(math.prod(frame.scan_grid((index,))) for index in range(len(frame.components)))
    size = f"a frame of {frame.width} x {frame.height} pixels"
    if frame.arithmetic or frame.hierarchical:
        # An arithmetic code has no shortest length, so this is a limit and not a proof of damage.
        if units * frame.unit**2 > length * limits.MAX_ARITHMETIC_SAMPLES_PER_BYTE:
            limit = f"{limits.MAX_ARITHMETIC_SAMPLES_PER_BYTE:,} samples a byte"
            raise UnsupportedError(f"{size} in {length:,} bytes is past the limit of {limit}")
    elif units * (1 if frame.progressive or frame.lossless else 2) > 8 * length:
        raise FormatError(f"{length:,} bytes of data cannot fill {size}")
