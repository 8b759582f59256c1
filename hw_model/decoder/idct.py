"""The 8x8 inverse DCT, exact with libjpeg-turbo's: columns, a transposer of two blocks, then rows.

Takes a column and gives a row in every cycle. A block's first row comes 14 cycles after its first column.
"""

from typing import Annotated

from jpegchip.hw_model.compiler import logic
from jpegchip.hw_model.decoder import idct_pass
from jpegchip.hw_model.decoder.block_buffer import BlockBuffer
from jpegchip.hw_model.decoder.idct_pass import IdctPass
from jpegchip.hw_model.state import State, Words


class Idct(State):
    write_q: int  # 8 * block + column
    read_q: int  # 8 * block + row
    control_q: int
    columns: IdctPass
    rows: IdctPass
    cells_mem: Annotated[Words, 128]  # column by column; the RTL skews it over eight banks


@logic
def reset(s: Idct) -> None:
    s.write_q = s.read_q = 0
    idct_pass.reset(s.columns)
    idct_pass.reset(s.rows)


@logic
def _coefficient(source: BlockBuffer, row: int) -> int:
    return source.column_q[row] & -((source.present_q >> row) & 1)


@logic
def _transpose(s: Idct) -> None:
    if (s.write_q ^ s.read_q) & 8:
        m, i = s.cells_mem, (s.read_q & 8) << 3 | s.read_q & 7
        row = (m[i], m[i + 8], m[i + 16], m[i + 24], m[i + 32], m[i + 40], m[i + 48], m[i + 56])
        idct_pass.accept(s.rows, s.control_q, row)
        s.read_q = (s.read_q + 1) & 15
    if s.columns.control_q:
        first = 8 * (s.write_q & 15)
        for place in range(8):
            s.cells_mem[first + place] = s.columns.values_q[place]
        if s.write_q & 7 == 7:
            s.control_q = s.columns.control_q
        s.write_q = (s.write_q + 1) & 15


@logic
def tick(s: Idct, source: BlockBuffer, twelve: int) -> None:
    # Two extra bits are kept between the passes, or one in a 12-bit frame.
    centre, bound = (2048, 1 << 17) if twelve else (128, 1 << 15)
    idct_pass.advance(s.rows, 18 - twelve, centre, 0, 2 * centre - 1)
    _transpose(s)
    idct_pass.advance(s.columns, 11 + twelve, 0, -bound, bound - 1)
    if source.control_q:
        column = (
            _coefficient(source, 0),
            _coefficient(source, 1),
            _coefficient(source, 2),
            _coefficient(source, 3),
            _coefficient(source, 4),
            _coefficient(source, 5),
            _coefficient(source, 6),
            _coefficient(source, 7),
        )
        idct_pass.accept(s.columns, source.control_q, column)
