"""The kinds of Cramér-Rao bound, and which lines they need beside some curves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from masense.plots.columns import has_values, numbers, our_column, our_name
from masense.plots.labels import value_text
from masense.plots.lines import Line
from masense.plots.palette import Style
from masense.scoring.bound_names import PREFIXES

_ROUNDING = 1e-6  # relative
_PREFERRED = ("stochastic", "deterministic", "uncorrelated")


class Kind(NamedTuple):
    name: str  # in legends and tables
    dashes: Any


BOUND_KINDS = {
    "deterministic": Kind("deterministic CRB", (0, (3, 1.5))),
    "stochastic": Kind("stochastic CRB", (0, (8, 2))),
    "uncorrelated": Kind("uncorrelated CRB", (0, (6, 1.5, 1, 1.5))),
}


class Bound(NamedTuple):
    kind: Kind
    column: str
    points: pd.DataFrame
    style: Style  # its label says which curves it is for, and is empty if it is for all


def bound_column(points: pd.DataFrame, statistic: str, kind: str) -> str | None:
    """None if it has no value at these points."""
    name = our_name(points, statistic)
    column = our_column(points, f"{PREFIXES[kind]}bound_{name}") if name else None
    return column if has_values(points, column) else None


def _columns(points: pd.DataFrame, statistic: str, kinds: Sequence[str] | None) -> dict[str, str]:
    """By kind, those that a curve shows."""
    if kinds is None:
        kinds = [kind for kind in _PREFERRED if bound_column(points, statistic, kind)][:1]
    return {kind: column for kind in kinds if (column := bound_column(points, statistic, kind))}


def _agree(one: Line, other: Line, axis: str, column: str) -> bool:
    if [*map(value_text, one.points[axis])] != [*map(value_text, other.points[axis])]:
        return False
    return np.allclose(numbers(one.points, column), numbers(other.points, column), _ROUNDING, 0, equal_nan=True)


def _agreeing(lines: list[Line], axis: str, column: str) -> list[list[Line]]:
    groups: list[list[Line]] = []
    for line in lines:
        if group := next((group for group in groups if _agree(group[0], line, axis, column)), None):
            group.append(line)
        else:
            groups.append([line])
    return groups


def _style(group: list[Line], lines: list[Line]) -> Style:
    """Black, unless it is for one colour among several."""
    if len(group) == len(lines):
        return Style("", "black", "")
    first = group[0].style
    # What only these curves have in common names them, such as a number of snapshots.
    counts = {part: sum(part in line.parts for line in lines) for part in group[0].parts}
    common = [part for part, count in counts.items() if count == len(group) and all(part in it.parts for it in group)]
    label = common[0].label if common else " and ".join(line.style.label for line in group)
    has_one_colour = all(line.style.colour == first.colour for line in group)
    return first._replace(label=label, colour=first.colour if has_one_colour else "black")


def bounds_of(lines: list[Line], axis: str, statistic: str, kinds: Sequence[str] | None) -> list[Bound]:
    """Curves whose bounds agree share one. By default each curve shows one kind."""
    columns, bounds = [_columns(line.points, statistic, kinds) for line in lines], []
    for name, kind in BOUND_KINDS.items():
        if column := next((each[name] for each in columns if name in each), None):
            showing = [line for line, each in zip(lines, columns, strict=True) if name in each]
            groups = _agreeing(showing, axis, column)
            bounds += [Bound(kind, column, group[0].points, _style(group, lines)) for group in groups]
    return bounds
