"""From the bytes of a text file to rows of cells: the encoding, the delimiter and the decimal mark."""

import codecs
import csv
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from masense.captures.text_numbers import parse_number
from masense.captures.variables import TOUCHSTONE_SUFFIX

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # ahead of UTF-16's, with which it starts
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLED_LINES = 50
_SAMPLED_CHARACTERS = 4000
_REMARK = re.compile(r"\s+(?:[#%!]|//).*\w.*")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Cell(NamedTuple):
    line: int
    column: int
    text: str
    number: float | complex | None

    def value(self) -> float | complex:
        place = f"line {self.line}, column {self.column}"
        if not self.text:
            raise ValueError(f"{place} is empty: fill it in, or export the file again if it is truncated")
        if self.number is None:
            raise ValueError(
                f"{place}: {self.text[:40]!r} is not a number such as -1.5 or 1+2j: correct it, "
                "start the line with # if it is a remark, or export the file again if it is truncated"
            )
        return self.number


Row = list[Cell]


def decode(content: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content.count(0) > len(content) // 3:  # UTF-16 without its mark
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Numbers are the same in every code page, so a wrong guess can only garble a title.
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    if "\0" in text:
        raise ValueError("it is not a .npz, .npy, .mat, HDF5, CSV or TSV file: save it as one of those")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.sub(r" ([+-]) ", r"\1", " ".join(line.split())).split()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _delimiter(lines: Sequence[str]) -> str:
    """The delimiter under which most digits fall into numbers. Titles may hold any, so near-ties go by rank."""
    sample = [line[:_SAMPLED_CHARACTERS] for line in lines[-_SAMPLED_LINES:]]

    def digits_read(delimiter: str) -> int:
        cells = (cell for line in sample for cell in _split(line, delimiter))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if parse_number(cell) is not None)

    marks = [mark for mark in "\t;|," if any(mark in line for line in sample)]
    lists_files = any(TOUCHSTONE_SUFFIX.search(line) for line in sample[-1:])  # whose names may hold spaced numbers
    if not (lists_files and any(all(mark in line for line in sample[-2:]) for mark in marks)):
        marks.append(" ")
    scores = {mark: digits_read(mark) for mark in marks}
    return next(mark for mark, score in scores.items() if score >= 0.8 * max(scores.values()))


def _number(cell: str) -> float | complex | None:
    number = parse_number(cell)
    return parse_number(_REMARK.sub("", cell[:_SAMPLED_CHARACTERS])) if number is None else number


def split_rows(text: str) -> list[Row]:
    """The rows that hold anything, without trailing empty cells. A comment's mark stays in its first cell."""
    lines = {number: line for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1) if line.strip()}
    delimiter = _delimiter([line for line in lines.values() if not is_comment(line)])
    rows = []
    for number, line in lines.items():
        cells = _split(re.sub(r"^\s*([#%!])\s*", r"\1", line), delimiter)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append([Cell(number, column, cell, _number(cell)) for column, cell in enumerate(cells, 1)])
    return rows


def is_comment(text: str) -> bool:
    """A spreadsheet's error values, such as #N/A and #NUM!, are faulty data and no comments."""
    return text.lstrip().startswith(("#", "%", "!", "//", "```")) and not re.match(r"\s*#(N/A|[A-Z/0]+[!?]|#+$)", text)


def is_remark(row: Row) -> bool:
    """A comment, or a line of words alone."""
    return is_comment(row[0].text) or (row[0].text[:1].isalpha() and all(cell.number is None for cell in row))


def has_complex(cells: Iterable[Cell]) -> bool:
    """NaN counts, since it is written without an imaginary part and is no label."""
    return any(isinstance(cell.number, complex) or not math.isfinite(cell.number or 0.0) for cell in cells)


def check_decimal_marks(values: Sequence[Cell], positions: Sequence[Cell]) -> None:
    """Refuse values such as 12,577 unless the other numbers show that the mark is the decimal one."""
    grouped = [cell for cell in values if _THOUSANDS.fullmatch(cell.text)]
    if not grouped:
        return
    others = [cell for cell in (*values, *positions) if not _THOUSANDS.fullmatch(cell.text)]
    marks, decimal_marks = (
        {mark for cell in cells for mark in ",." if mark in cell.text} for cells in (grouped, others)
    )
    if not decimal_marks and len(grouped) == len(values):
        decimal_marks = {"."}  # plain output with three decimals
    if not marks <= decimal_marks or (marks and len(decimal_marks) > 1):
        raise ValueError(
            f"line {grouped[0].line}: the mark in {grouped[0].text!r} could separate decimals or thousands: "
            "write every value with a decimal point and no thousands separator"
        )
