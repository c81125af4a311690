"""Values that each come with their own positions, as a table's rows do."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.model.arrays import MAX_ANTENNAS, position_text


def fill_a_grid(tx: Reals, rx: Reals, warnings: list[str]) -> bool:
    """Whether these rows have every combination of two arrays' antennas. If they nearly do, one may be at fault."""
    (senders, sender), (receivers, receiver) = _distinct(tx), _distinct(rx)
    filled, combinations = np.unique(sender * len(receivers) + receiver), len(senders) * len(receivers)
    if combinations / 2 < len(filled) < combinations:
        first, second = divmod(_first_gap(filled), len(receivers))
        warnings.append(
            f"it has no row for tx {_text(senders[first])}, rx {_text(receivers[second])}, though most combinations "
            "have one. Its rows are taken as they are: look for a mistyped position or a truncated file"
        )
    return len(filled) == combinations and max(len(senders), len(receivers)) <= MAX_ANTENNAS


def _first_gap(filled: Integers) -> int:
    return int(np.searchsorted(filled - np.arange(len(filled)), 1))


def _distinct(column: Reals) -> tuple[Reals, Integers]:
    """Its values, and which of them each row has. Numbers ascend, and pairs are in the order of their first rows."""
    values, first_rows, indices = np.unique(column, return_index=True, return_inverse=True, axis=0)
    order = first_rows.argsort() if column.ndim > 1 else np.arange(len(values))
    return values[order], order.argsort()[indices.ravel()]


def _text(place: Reals) -> str:
    return " and ".join(map(position_text, place)) if place.ndim > 1 else position_text(place)


def gridded(values: Complexes, keys: Mapping[str, Reals], lines: Sequence[int]) -> tuple[Complexes, dict[str, Reals]]:
    """An array with an axis for each key, and each axis's values. Every combination needs one row."""
    distinct = {role: _distinct(column) for role, column in keys.items()}
    axes = {role: axis for role, (axis, _) in distinct.items()}
    shape = tuple(map(len, axes.values()))
    cells = np.ravel_multi_index([indices for _, indices in distinct.values()], shape)
    filled, first_rows = np.unique(cells, return_index=True)

    def place(cell: int) -> str:
        indices = zip(axes, np.unravel_index(cell, shape), strict=True)
        return ", ".join(reversed([f"{role} {_text(axes[role][index])}" for role, index in indices]))

    if len(filled) < len(cells):
        row = int(np.setdiff1d(np.arange(len(cells)), first_rows)[0])
        raise ValueError(
            f"{f'line {lines[row]}' if lines else f'value {row + 1}'} has the repeated positions {place(cells[row])}: "
            "correct them, or number repeated measurements in a column named frame"
        )
    if len(filled) < math.prod(shape):
        raise ValueError(
            f"it has no row for {place(_first_gap(filled))}: every frame needs the same rows, "
            "so look for a mistyped position or a truncated file"
        )
    return values[first_rows].reshape(shape), axes
