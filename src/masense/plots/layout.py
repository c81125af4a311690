"""How a table of curves is laid out: which key runs along the axis, which tells lines apart, and which rows."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from masense.plots.labels import TITLES, Wording, value_text
from masense.plots.style import MARKERS, Style, styles_for
from masense.scoring.columns import key_columns

KINDS = ("design", "method", "scene")


class Layout(NamedTuple):
    curves: pd.DataFrame  # with options that only some functions have written into those functions' labels
    axis: str
    line_key: str
    row_keys: list[str]


class Line(NamedTuple):
    style: Style
    points: pd.DataFrame


def _values(column: Any) -> frozenset[str]:
    return frozenset(map(value_text, column))


def _owner(curves: pd.DataFrame, key: str) -> str | None:
    """The kind whose functions differ in the values that they have for this key, if any."""
    for kind in (kind for kind in KINDS if kind in curves):
        if len({_values(column) for _, column in curves.groupby(kind, dropna=False)[key]}) > 1:
            return kind
    return None


def _into_labels(curves: pd.DataFrame, key: str, kind: str) -> pd.DataFrame:
    varies = curves.groupby(kind, dropna=False)[key].transform(lambda column: len(_values(column))) > 1
    suffixes = f", {key} " + curves[key].map(value_text).astype(str)
    return curves.assign(**{kind: curves[kind].where(~varies, curves[kind] + suffixes)})


def _across(curves: pd.DataFrame, axis: str, kind: str) -> pd.DataFrame:
    """A function that lacks the option on the axis is drawn as a level line."""
    lacking = curves.groupby(kind, dropna=False)[axis].transform("count") == 0
    values = curves.loc[~lacking, axis].unique()
    return pd.concat([curves[~lacking], *(curves[lacking].assign(**{axis: value}) for value in values)])


def lay_out(curves: pd.DataFrame) -> Layout:
    varied = [key for key in key_columns(curves.columns) if key not in KINDS and len(_values(curves[key])) > 1]
    owners = {key: _owner(curves, key) for key in varied}
    # Keys that every function has come first. An option is worth an axis only if some function sweeps it.
    swept = [key for key, kind in owners.items() if not kind or curves.groupby(kind)[key].nunique().max() > 1]
    axis = max(swept, key=lambda key: (not owners[key], len(_values(curves[key])), key == "snr_db"), default="snr_db")
    for key, kind in owners.items():
        if kind:
            curves = _across(curves, key, kind) if key == axis else _into_labels(curves, key, kind)
    rest = [kind for kind in KINDS if kind in curves and curves[kind].nunique() > 1]
    rest += [key for key in varied if key != axis and not owners[key]]
    if not pd.api.types.is_numeric_dtype(curves[axis]):  # every line must list such an axis in the same order
        curves = curves.iloc[np.argsort(curves[axis].factorize(use_na_sentinel=False)[0], kind="stable")]
    return Layout(curves.reset_index(drop=True), axis, rest[0] if rest else "method", rest[1:])


def _name(key: str, value: Any) -> str:
    return value_text(value) if key in KINDS else TITLES.get(key, key + " {}").format(value_text(value))


def lines_of(part: pd.DataFrame, whole: pd.DataFrame, keys: list[str], wording: Wording) -> list[Line]:
    """A line for each combination of the keys in a `part` of the curves. The first key sets its colour."""
    names = [[_name(key, value) for value in whole[key].unique()] for key in keys]
    styles, lines, others = styles_for([name for each in names for name in each]), [], dict[Any, int]()
    for values, points in part.groupby(keys, dropna=False, sort=False):
        first, *rest = own = [_name(key, value) for key, value in zip(keys, values, strict=True)]
        label = ", ".join(wording.labels.get(name, styles[name].label) for name in own)
        marker = MARKERS[others.setdefault(tuple(rest), len(others)) % len(MARKERS)] if rest else styles[first].marker
        lines.append(Line(Style(label, styles[first].colour, marker), points))
    return lines


def along(points: pd.DataFrame, axis: str) -> pd.DataFrame:
    """Numbers ascend, and text keeps the order in which it was swept."""
    return points.sort_values(axis) if pd.api.types.is_numeric_dtype(points[axis]) else points


def with_values(lines: list[Line], column: str) -> list[Line]:
    return [line for line in lines if column in line.points and line.points[column].notna().any()]


def bounds_of(lines: list[Line], axis: str, column: str) -> list[Line]:
    """The lines that have a bound or, if they all have the same, one that is black and has no label."""
    lines = with_values(lines, column)
    bounds = [along(line.points, axis)[column].to_numpy() for line in lines]
    if bounds and all(np.array_equal(each, bounds[0], equal_nan=True) for each in bounds):
        return [Line(Style("", "black", ""), lines[0].points)]
    return lines
