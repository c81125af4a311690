"""Text tables: their header, their row of units and their columns."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masense.captures.labels import UNITS, unit_named
from masense.captures.names import SIGNAL_FORMS, find_name, find_signal, other_coordinates, roles_named
from masense.captures.text_cells import Cell, Row, check_decimal_marks, is_comment, is_remark
from masense.captures.variables import TOUCHSTONE_SUFFIX, Contents, Loader, listing, refusing

_CHANNEL = re.compile(r"(?:ch|channel|rx|ant|antenna)?[ _]?(\d{1,9})", re.IGNORECASE)
_PARTS = {"re", "im", "mag", "phase"}
_SAMPLED_ROWS = 50
_LONGEST_PREAMBLE = 1000  # rows, or columns, that are searched for names other than the plain ones


def _names(row: Row) -> list[str]:
    names: list[str] = []
    for cell in row:
        if names and re.fullmatch(r"[(\[]\D+[)\]]", cell.text):  # a unit, split off where spaces are the delimiter
            names[-1] += f" {cell.text}"
        else:
            names.append(cell.text.lstrip("#%!"))  # numpy.savetxt writes its header as a comment
    return names


def _channel_parts(names: Sequence[str]) -> dict[str, list[tuple[int, int]]]:
    """For a header such as I1,Q1,I2,Q2: by the name of each part, its channels' numbers and their columns."""
    parts: dict[str, list[tuple[int, int]]] = {}
    for column, name in enumerate(names):
        if channel := _CHANNEL.search(name):
            part = " ".join(f"{name[: channel.start()]} {name[channel.end() :]}".replace("_", " ").split())
            parts.setdefault(part, []).append((int(channel[1]), column))
    parts = {part: sorted(channels) for part, channels in parts.items() if roles_named([part], {}) & _PARTS}
    words = [column for channels in parts.values() for _, column in channels if names[column][0].isalpha()]
    return parts if len(parts) > 1 or len(words) > 1 else {}  # a row such as 1i,2i is data


def _channel_columns(names: Sequence[str]) -> dict[str, list[int]]:
    """The columns of both parts, in the order of the channels' numbers."""
    if not (parts := _channel_parts(names)):
        return {}
    if not (pair := list(find_signal(list(parts), {}).values())):
        raise ValueError(
            f"its header has {listing(names)}, but each channel needs two columns: I and Q, as in I1,Q1,I2,Q2, "
            "or a magnitude and a phase"
        )
    counts = {part: Counter(channel for channel, _ in parts[part]) for part in pair}
    for channel, part in itertools.product(sorted(counts[pair[0]] | counts[pair[1]]), pair):
        if (count := counts[part][channel]) != 1:
            raise ValueError(
                f"its header has {count or 'no'} column{'s' * (count > 1)} {part} for channel {channel}: "
                f"each channel needs one {pair[0]} and one {pair[1]}, so correct the header, or export the file again"
            )
    return {part: [column for _, column in parts[part]] for part in pair}


def _has_plain_names(row: Row, plain: set[str]) -> bool:
    found = plain.intersection(cell.text.lstrip("#%").casefold() for cell in row)
    # A remark such as "rows are rx and columns are tx" also names two, but among many other words.
    return len(found) >= 3 or (len(found) == 2 and len(row) <= 4 and not is_comment(row[0].text))


def _is_word(cell: Cell) -> bool:
    return cell.number is None or cell.text[:1].isalpha()  # I and I1 are names here


def _has_other_names(row: Row, width: int, is_complex: bool, chosen: Mapping[str, str]) -> bool:
    """Whether it heads data of this width. Complex data are a matrix, whatever the title, unless a column is y."""
    if len(row) > _LONGEST_PREAMBLE or not (chosen or any(map(_is_word, row))):
        return False
    names = _names(row)
    roles = roles_named(names, chosen)
    has_position = bool(roles & {"tx", "rx", "position"})
    if is_complex:
        return "y" in roles and has_position and len(names) == width
    has_signal = len(roles) > 1 and any(roles >= set(form) for form in SIGNAL_FORMS)
    fits = len(names) == width or 2 * len(roles) >= len(names) >= width - 1
    return (fits and (has_signal or has_position)) or bool(_channel_parts(names))


def find_header(rows: Sequence[Row], chosen: Mapping[str, str]) -> int | None:
    plain = {"re", "im", "real", "imag", *(chosen.get(role, role).casefold() for role in ("y", "tx", "rx"))}
    if (found := next((index for index, row in enumerate(rows) if _has_plain_names(row, plain)), None)) is not None:
        return found
    data = [row for row in rows[-_SAMPLED_ROWS:] if not is_remark(row)] or [[]]
    is_complex = any(isinstance(cell.number, complex) and not _is_word(cell) for row in data for cell in row)
    headers = [
        index
        for index, row in enumerate(rows[:_LONGEST_PREAMBLE])
        if _has_other_names(row, len(data[-1]), is_complex, chosen)
    ]
    return max(headers, key=lambda index: len(roles_named(_names(rows[index]), chosen)), default=None)


def _is_of_units(row: Row) -> bool:
    if any(cell.number is not None and cell.text != "1" for cell in row) or row[0].number is not None:
        return False
    if any(TOUCHSTONE_SUFFIX.search(cell.text) for cell in row):
        return False
    units = [unit_named(cell.text) for cell in row]
    if is_comment(row[0].text):
        return len(row) > 1 and 2 * sum(unit is None or unit in UNITS.values() for unit in units) > len(row)
    return len(row) > 1 or units[0] is None or units[0] in UNITS.values()


def _fitted(row: Row, width: int, ends_in_data: bool) -> Row:
    """Past a last column of data, words are remarks. Anywhere else, they may have pushed the data along."""
    extra = row[width:]
    if extra and not (is_comment(extra[0].text) or (ends_in_data and all(cell.number is None for cell in extra))):
        raise ValueError(
            f"line {row[0].line} has {len(row)} values under {width} column names: "
            "name every column, and separate them with semicolons if numbers have decimal commas"
        )
    return row[:width]


def _cell(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else Cell(row[0].line, column + 1, "", None)


def _numbers(rows: Sequence[Row], column: int) -> NDArray[Any]:
    return np.array([_cell(row, column).value() for row in rows])


def _channels(rows: Sequence[Row], columns: Sequence[int]) -> NDArray[Any]:
    return np.column_stack([_numbers(rows, column) for column in columns])


def table_contents(header: Row, below: Sequence[Row], chosen: Mapping[str, str]) -> Contents:
    names = _names(header)
    units = [cell.text for cell in below[0]] if _is_of_units(below[0]) else []
    signal = find_signal(names, chosen)
    channels = {} if signal else _channel_columns(names)
    of_values = [names.index(name) for name in signal.values()] + [each for part in channels.values() for each in part]
    sides = [find_name(side, chosen, names) for side in ("tx", "rx")]
    places = [name for name in (sides if any(sides) else [find_name("position", chosen, names)]) if name]
    places += [other for name in places for other in other_coordinates(name, names).values()]
    of_positions = [names.index(name) for name in places]

    def is_data(row: Row) -> bool:
        listed = "file" in signal and any(TOUCHSTONE_SUFFIX.search(cell.text) for cell in row)
        return not is_comment(row[0].text) and (listed or not is_remark(row))

    ends_in_data = len(names) - 1 in of_values + of_positions
    rows = [_fitted(row, len(names), ends_in_data) for row in below[bool(units) :] if is_data(row)]
    if not rows:
        raise ValueError("it has no rows under its header: export it again")
    cells = [cell for row in rows for cell in row]
    check_decimal_marks(
        *([each for each in cells if each.column - 1 in used] for used in map(set, (of_values, of_positions)))
    )
    stated = dict(enumerate(units))
    if channels:
        return Contents(
            {part: partial(_channels, rows, columns) for part, columns in channels.items()},
            {part: stated.get(columns[0], "") for part, columns in channels.items()},
        )
    columns: dict[str, Loader] = {}
    for column, name in enumerate(names):
        twice = refusing(f"the name {name} occurs more than once: remove or rename all but one")
        columns[name] = twice if name in columns else partial(_numbers, rows, column)
    columns.pop("", None)
    if "file" in signal:
        columns[signal["file"]] = np.array([_cell(row, of_values[0]).text for row in rows]).copy
    if "format_version" in map(str.casefold, names):
        version = [name.casefold() for name in names].index("format_version")
        columns[names[version]] = partial(_numbers, rows[:1], version)
    return Contents(columns, dict(zip(names, units, strict=False)), [row[0].line for row in rows])
