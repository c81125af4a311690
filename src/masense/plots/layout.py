"""How a table of curves is laid out: which key runs along the axis, which tells lines apart, and which rows."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from masense.plots.labels import value_text
from masense.scoring.columns import key_columns

KINDS = ("design", "method", "scene")
_FUNCTION = "masense_function_of_{}"  # a column that keeps the labels as they were without options


class Layout(NamedTuple):
    curves: pd.DataFrame  # with options that only some functions have written into those functions' labels
    axis: str
    line_key: str
    row_keys: list[str]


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
    labels = curves[kind].where(~varies, curves[kind] + suffixes)
    return curves.assign(**{kind: labels, _FUNCTION.format(kind): curves.get(_FUNCTION.format(kind), curves[kind])})


def function_names(curves: pd.DataFrame, kind: str) -> list[str]:
    """Each row's label, without the options that `lay_out` wrote into it."""
    return [*map(value_text, curves.get(_FUNCTION.format(kind), curves[kind]))]


def _across(curves: pd.DataFrame, axis: str, kind: str) -> pd.DataFrame:
    """A function that lacks the option on the axis is drawn as a level line."""
    lacking = curves.groupby(kind, dropna=False)[axis].transform("count") == 0
    values = curves.loc[~lacking, axis].unique()
    return pd.concat([curves[~lacking], *(curves[lacking].assign(**{axis: value}) for value in values)])


def lay_out(curves: pd.DataFrame, x: str | None = None) -> Layout:
    """`x` is the axis, if the caller has chosen it."""
    varied = [key for key in key_columns(curves.columns) if key not in KINDS and len(_values(curves[key])) > 1]
    owners = {key: _owner(curves, key) for key in varied}
    # Keys that every function has come first. An option is worth an axis only if some function sweeps it.
    swept = [key for key, kind in owners.items() if not kind or curves.groupby(kind)[key].nunique().max() > 1]
    best = max(swept, key=lambda key: (not owners[key], len(_values(curves[key])), key == "snr_db"), default="snr_db")
    axis = x or best
    for key, kind in owners.items():
        if kind:
            curves = _across(curves, key, kind) if key == axis else _into_labels(curves, key, kind)
    rest = [kind for kind in KINDS if kind in curves and curves[kind].nunique() > 1]
    rest += [key for key in varied if key != axis and not owners[key]]
    if not pd.api.types.is_numeric_dtype(curves[axis]):  # every line must list such an axis in the same order
        curves = curves.iloc[np.argsort(curves[axis].factorize(use_na_sentinel=False)[0], kind="stable")]
    return Layout(curves.reset_index(drop=True), axis, rest[0] if rest else "method", rest[1:])


def along(points: pd.DataFrame, axis: str) -> pd.DataFrame:
    """Numbers ascend, and text keeps the order in which it was swept."""
    return points.sort_values(axis) if pd.api.types.is_numeric_dtype(points[axis]) else points
