"""Checking what `plot` and `latex_table` are given. A ValueError names the keyword at fault."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import is_color_like, to_hex
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser

from masense.options.checking import unknown
from masense.plots.bounds import BOUND_KINDS, bound_column, bounds_of
from masense.plots.columns import about_intervals, has_values, numbers
from masense.plots.labels import Wording
from masense.plots.layout import KINDS, lay_out
from masense.plots.lines import STYLE_FIELDS, lines_of, style_names
from masense.plots.request import Request, Styles
from masense.scoring.columns import key_columns, with_limits
from masense.scoring.results import Results

_NEEDED = (
    *("method", "snr_db", "targets", "trials", "bound_rmse_deg", "bound_median_deg"),
    *with_limits("rmse_deg", "median_deg", "detection", "count_right", "false_alarm_rate"),
)
_EXAMPLES = {"color": "'red' or '#0072B2', in quotes", "marker": "'o' or 's'", "linestyle": "'-', '--' or '-.'"}


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def checked_curves(curves: pd.DataFrame | Results, intervals: bool) -> pd.DataFrame:
    curves = curves.curves if isinstance(curves, Results) else curves
    if not isinstance(curves, pd.DataFrame):
        raise ValueError(f"curves must be a table from compare or from pandas.read_parquet, not {curves!r:.80}")
    if missing := [name for name in _NEEDED if name not in curves]:
        raise ValueError(f"curves lacks the column {missing[0]}: give it whole rows of compare or of curves.parquet")
    if curves.empty:
        raise ValueError("curves has no rows")
    emptied = [] if intervals else about_intervals(curves)  # and not dropped, as they mark the user's metrics
    return curves.reset_index(drop=True).assign(**dict.fromkeys(emptied, np.nan))


def checked_metric(curves: pd.DataFrame, metric: object) -> str:
    others = [*key_columns(curves.columns), *about_intervals(curves)]
    known = curves.drop(columns=others).select_dtypes("number").columns
    if not (isinstance(metric, str) and metric in known):
        raise unknown("metric", metric, known)
    if not (has_values(curves, metric) or any(bound_column(curves, metric, kind) for kind in BOUND_KINDS)):
        raise ValueError(f"{metric} has no value in these curves")
    return metric


def _x(curves: pd.DataFrame, x: object) -> str | None:
    keys = [key for key in key_columns(curves.columns) if key not in KINDS]
    if x is None or (isinstance(x, str) and x in keys):
        return x
    raise ValueError(f"x must be a key that these curves have a column for ({', '.join(keys)}), not {x!r:.80}")


def _log(curves: pd.DataFrame, metrics: Sequence[str], log: object) -> dict[str, bool]:
    if log is False:
        return dict.fromkeys(metrics, False)
    names = [] if log is None else list(metrics) if log is True else listed(log)
    for name in names:
        if not (isinstance(name, str) and name in metrics):
            raise ValueError(
                f"log must be true, false or metrics of the figure ({', '.join(metrics)}), not {name!r:.80}"
            )
        if has_values(curves, name) and not (numbers(curves, name) > 0).any():
            raise ValueError(f"log: {name} has no value above zero")
    return dict.fromkeys(names, True)


def _bounds(curves: pd.DataFrame, metrics: Sequence[str], bounds: object) -> tuple[str, ...] | None:
    if bounds is None:
        return None
    for kind in listed(bounds):
        if not (isinstance(kind, str) and kind in BOUND_KINDS):
            raise unknown("kind of bound", kind, list(BOUND_KINDS))
        if not any(bound_column(curves, metric, kind) for metric in metrics):
            hint = ". Only rmse_deg and rmse_sine of Gaussian sources have it" * (kind != "deterministic")
            raise ValueError(f"bounds: these curves have no {kind} bound of {' or '.join(metrics)}{hint}")
    return tuple(listed(bounds))


def _style_value(name: str, key: str, value: Any) -> Any:
    """In a form that can be compared and hashed."""
    value = tuple(tuple(each) if isinstance(each, list) else each for each in value) if type(value) is list else value
    try:
        if value is None or (key == "color" and not is_color_like(value)):
            raise ValueError(value)
        Line2D([], [], **{key: value})
        hash(value := to_hex(value) if key == "color" else value)
    except (ValueError, TypeError):
        hint = f"one of Matplotlib's, such as {_EXAMPLES[key]}"
        raise ValueError(f"styles: the {key} of {name} must be {hint}, not {value!r:.80}") from None
    return value


def _styles(styles: object, names: list[str]) -> Styles:
    if styles is None:
        return {}
    if not (isinstance(styles, Mapping) and all(isinstance(each, Mapping) for each in styles.values())):
        example = {names[0]: {"color": "red", "marker": "o", "linestyle": "--"}}
        raise ValueError(f"styles must map the names of curves to their styles, as in {example}, not {styles!r:.80}")
    for name, style in styles.items():
        if name not in names:
            raise ValueError(f"styles: {unknown('curve', name, names)}")
        for key in (key for key in style if key not in STYLE_FIELDS):
            raise ValueError(f"styles: {name}: {unknown('key', key, list(STYLE_FIELDS))}")
    return {name: {key: _style_value(name, key, style[key]) for key in style} for name, style in styles.items()}


def _labels(labels: object) -> Mapping[str, str]:
    if labels is None:
        return {}
    if not (isinstance(labels, Mapping) and all(isinstance(each, str) for each in labels.values())):
        raise ValueError(f"labels must map the names of curves and columns to text, not {labels!r:.80}")
    return labels


def _with_names_of_bounds(labels: Mapping[str, str], shown: set[str]) -> Mapping[str, str]:
    """A caller's word for "bound" is the whole name of the only kind, and takes the place of "CRB" among several."""
    if "bound" not in labels:
        return labels
    names = {kind.name: f"{name} " * (len(shown) > 1) + labels["bound"] for name, kind in BOUND_KINDS.items()}
    return names | dict(labels)


def check_formulas(curves: pd.DataFrame, wording: Wording) -> None:
    """Matplotlib would complain only when the figure is shown."""
    names = curves.filter(KINDS).melt()["value"].dropna().unique()
    for text in (*wording.labels.values(), *(name for name in names if name not in wording.labels)):
        try:
            if wording.math and text.count("$") > 1:
                MathTextParser("path").parse(text)
        except ValueError as error:
            raise ValueError(
                f"the label {text!r} is no formula that Matplotlib reads: {str(error).splitlines()[-1]}"
            ) from None


def checked_request(
    curves: pd.DataFrame,
    metrics: Sequence[str],
    *,
    x: object,
    bounds: object,
    labels: object,
    math: bool,
    log: object = None,
    styles: object = None,
    has_rows: bool = False,
) -> Request:
    """`curves` and `metrics` are checked already. In a figure that `has_rows` of panels, only one key gives lines."""
    request = Request(tuple(metrics), _x(curves, x), _log(curves, metrics, log), _bounds(curves, metrics, bounds))
    stated = {"snr_db": "SNR per source (dB)"} if curves.attrs.get("snr_per_source") is True else {}
    curves, axis, line_key, row_keys = lay_out(curves, request.x)
    lines = lines_of(curves, axis, [line_key, *row_keys], request)
    shown = {bound.kind.name for metric in metrics for bound in bounds_of(lines, axis, metric, request.bounds)}
    names = style_names(curves, [line_key] if has_rows else [line_key, *row_keys])
    wording = Wording(_with_names_of_bounds({**stated, **_labels(labels)}, shown), math)
    return request._replace(styles=_styles(styles, names), wording=wording)
