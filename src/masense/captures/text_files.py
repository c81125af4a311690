"""CSV and TSV files: a table with a row for each pair of antennas, or the bare matrix y."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masense.aliases import Complexes
from masense.captures.text_cells import Cell, Row, check_decimal_marks, decode, is_comment, split_rows
from masense.captures.variables import Variables, check_bytes, check_version, find_name, listing
from masense.model.arrays import MAX_ANTENNAS

MAX_TEXT_BYTES = 16_000_000
_PART_COLUMNS = (("re", "im"), ("real", "imag"))

Arrays = dict[str, NDArray[Any]]


def text_variables(path: Path, chosen: Mapping[str, str]) -> Variables:
    """`chosen` holds the user's names for the columns y, tx and rx."""
    check_bytes(path.stat().st_size, MAX_TEXT_BYTES)
    text = decode(path.read_bytes())
    rows = split_rows(text)
    header = next((index for index, row in enumerate(rows) if _is_header(row, chosen)), None)
    body = [row for row in rows[0 if header is None else header + 1 :] if not is_comment(row[0].text)]
    if not any(cell.number is not None for row in body for cell in row):
        raise ValueError("it holds no numbers: expected a .npz, .npy or .mat file, or a table as CSV or TSV")
    if not text.endswith(("\n", "\r")):
        _check_last_cell(body)
    arrays = _matrix(body) if header is None else _table(_names(rows[header]), body, chosen)
    return {chosen.get(role, role): array.copy for role, array in arrays.items()}


def _names(row: Row) -> list[str]:
    return [cell.text.lstrip("#%") for cell in row]  # numpy.savetxt writes its header as a comment


def _is_header(row: Row, chosen: Mapping[str, str]) -> bool:
    known = {chosen.get(role, role).casefold() for role in ("y", "tx", "rx")}.union(*_PART_COLUMNS)
    found = known.intersection(name.casefold() for name in _names(row))
    # A remark such as "rows are rx and columns are tx" also names two, but among many other words.
    return len(found) >= 3 or (len(found) == 2 and len(row) <= 4 and not is_comment(row[0].text))


def _check_last_cell(rows: list[Row]) -> None:
    """A complex number that is cut off in its real part still reads as a number."""
    last = rows[-1][-1]
    peers = [row[-1] for row in rows[-2:-1]] or rows[-1][-2:-1]
    if isinstance(last.number, float) and any(isinstance(cell.number, complex) for cell in peers):
        raise ValueError(f"line {last.line} ends in {last.text!r}, with no imaginary part: the file looks truncated")


def _values(rows: list[Row]) -> NDArray[Any]:
    return np.array([[cell.value() for cell in row] for row in rows])


def _position(cell: Cell) -> float:
    position = cell.value()  # complex if it was saved in one array with y
    if position.imag or not math.isfinite(position.real):
        raise ValueError(f"line {cell.line}, column {cell.column}: a position must be real and finite, not {cell.text}")
    return position.real


def _has_complex(cells: Row) -> bool:
    """NaN counts, since it is written without an imaginary part and is no label."""
    return any(isinstance(cell.number, complex) or not math.isfinite(cell.number or 0.0) for cell in cells)


def _matrix(rows: list[Row]) -> Arrays:
    """Leading rows and columns with no complex number are titles, headers and indices.

    Should that drop data, the shape no longer fits the positions, so the mistake cannot pass unnoticed.
    """
    first = next((index for index, row in enumerate(rows) if _has_complex(row)), None)
    if first is None:
        raise ValueError(
            "it holds only real numbers, but angles are in the phases: write complex values such as 1+2j, "
            "not magnitudes or real parts, or a table with the columns tx, rx, re and im"
        )
    rows = rows[first:]
    width = max(map(len, rows))
    for row in rows:
        if len(row) < width:
            raise ValueError(
                f"line {row[0].line} has {len(row)} of {width} values: complete it or start it with #, "
                "or export the file again if it is truncated"
            )
    labels = next(column for column in range(width) if _has_complex([row[column] for row in rows]))
    return {"y": _values([row[labels:] for row in rows])}


def _columns(names: list[str], chosen: Mapping[str, str]) -> list[int]:
    """Where tx, rx and either y or its real and imaginary parts are, in that order."""
    value_roles: tuple[str, ...] = ("y",)
    if "y" not in chosen and find_name("y", chosen, names) is None:
        value_roles = next((pair for pair in _PART_COLUMNS if find_name(pair[0], {}, names)), value_roles)
    columns = []
    for role in ("tx", "rx", *value_roles):
        if (name := find_name(role, chosen, names)) is None:
            raise ValueError(
                f"it has no column {chosen.get(role, role)} (it has {listing(filter(None, names))}): "
                "a table needs tx, rx and y (or re and im), or other names given as in --var y=NAME"
            )
        columns.append(names.index(name))
    return columns


def _padded(row: Row, width: int) -> Row:
    if len(row) > width:
        raise ValueError(
            f"line {row[0].line} has {len(row)} values under {width} column names: "
            "name every column, and separate them with semicolons if numbers have decimal commas"
        )
    return row + [Cell(row[0].line, column + 1, "", None) for column in range(len(row), width)]


def _table(names: list[str], rows: list[Row], chosen: Mapping[str, str]) -> Arrays:
    rows = [_padded(row, len(names)) for row in rows]
    if version := find_name("format_version", {}, names):
        check_version(np.array(rows[0][names.index(version)].value()))
    tx_column, rx_column, *value_columns = _columns(names, chosen)
    tx, rx = ([_position(row[column]) for row in rows] for column in (tx_column, rx_column))
    parts = _values([[row[column] for column in value_columns] for row in rows])
    check_decimal_marks(
        values=[row[column] for row in rows for column in value_columns],
        positions=[row[column] for row in rows for column in (tx_column, rx_column)],
    )
    values = parts[:, 0].astype(np.complex128)
    if len(value_columns) == 2:
        if parts.imag.any():
            raise ValueError("the columns of real and imaginary parts must hold real numbers")
        values.imag = parts[:, 1].real
    return _gridded(tx, rx, values, [row[0].line for row in rows])


def _gridded(row_tx: list[float], row_rx: list[float], values: Complexes, lines: list[int]) -> Arrays:
    """The matrix y, over ascending positions, from one value for each pair."""
    (tx, tx_index), (rx, rx_index) = np.unique(row_tx, return_inverse=True), np.unique(row_rx, return_inverse=True)
    if max(len(tx), len(rx)) > MAX_ANTENNAS:
        raise ValueError(f"it lists {len(tx)} tx and {len(rx)} rx positions, and the limit is {MAX_ANTENNAS} of each")
    y, seen = np.zeros((len(rx), len(tx)), np.complex128), np.zeros((len(rx), len(tx)), bool)
    for line, n, m, value in zip(lines, rx_index, tx_index, values, strict=True):
        if seen[n, m]:
            raise ValueError(
                f"line {line} has the repeated positions tx {tx[m]:g}, rx {rx[n]:g}: "
                "give each pair one row, and each look its own file"
            )
        y[n, m], seen[n, m] = value, True
    if not seen.all():
        n, m = np.argwhere(~seen)[0]
        raise ValueError(
            f"it has no row for tx {tx[m]:.12g}, rx {rx[n]:.12g}: every pair needs one, "
            "so look for a mistyped position or a truncated file"
        )
    return {"y": y, "tx": tx, "rx": rx}
