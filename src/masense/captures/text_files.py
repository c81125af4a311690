"""CSV and TSV files: a table with named columns, or the bare matrix y."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masense.captures.text_cells import Row, decode, has_complex, is_remark, split_rows
from masense.captures.text_tables import find_header, table_contents
from masense.captures.variables import MAX_TEXT_BYTES, Contents, check_bytes


def text_contents(path: Path, chosen: Mapping[str, str]) -> Contents:
    """`chosen` holds the user's names for the columns."""
    check_bytes(path.stat().st_size, MAX_TEXT_BYTES)
    text = decode(path.read_bytes())
    rows = split_rows(text)
    header = find_header(rows, chosen)
    body = [row for row in rows[0 if header is None else header + 1 :] if not is_remark(row)]
    if not any(cell.number is not None for row in body for cell in row):
        raise ValueError("it holds no numbers: expected a .npz, .npy, .mat or HDF5 file, or a table as CSV or TSV")
    if not text.endswith(("\n", "\r")):
        _check_last_cell(body)
    if header is None:
        return Contents({chosen.get("y", "y"): _matrix(body).copy})
    return table_contents(rows[header], rows[header + 1 :], chosen)


def _check_last_cell(rows: list[Row]) -> None:
    """A complex number that is cut off in its real part still reads as a number."""
    last = rows[-1][-1]
    peers = [row[-1] for row in rows[-2:-1] if len(row) >= len(rows[-1])] or rows[-1][-2:-1] * (len(rows) == 1)
    if isinstance(last.number, float) and any(isinstance(cell.number, complex) for cell in peers):
        raise ValueError(f"line {last.line} ends in {last.text!r}, with no imaginary part: the file looks truncated")


def _is_of_remarks(rows: list[Row], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row)]
    return not has_complex(cells) and (len(cells) < len(rows) or any(cell.number is None for cell in cells))


def _matrix(rows: list[Row]) -> NDArray[Any]:
    """Leading rows and columns with no complex number are titles, headers and indices, and trailing words remarks.

    Should that drop an antenna, the shape no longer fits the positions, so the mistake cannot pass unnoticed.
    """
    first = next((index for index, row in enumerate(rows) if has_complex(row)), None)
    if first is None:
        raise ValueError(
            "it holds only real numbers, but angles are in the phases: write complex values such as 1+2j, or name the "
            "columns in a header, such as tx,rx,re,im or tx,rx,mag_db,phase_deg or, for snapshots, I1,Q1,I2,Q2"
        )
    rows = rows[first:]
    complex_cells = (cell for row in rows for cell in row if has_complex([cell]))
    width = max(min(map(len, rows)), *(cell.column for cell in complex_cells))
    while _is_of_remarks(rows, width - 1):
        width -= 1
    for row in rows:
        if len(row) < width:
            raise ValueError(
                f"line {row[0].line} has {len(row)} of {width} values: complete it or start it with #, "
                "or export the file again if it is truncated"
            )
    labels = next(column for column in range(width) if has_complex(row[column] for row in rows))
    return np.array([[cell.value() for cell in row[labels:width]] for row in rows])
