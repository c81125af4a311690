"""`plot` and `latex_table`: an experiment's curves, for callers."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from masense.files import write_text
from masense.options.checking import unknown
from masense.plots.canvas import FilePath, Width, painted, saved
from masense.plots.curves import default_statistics, overview
from masense.plots.labels import Wording
from masense.plots.latex import table
from masense.plots.layout import KINDS, lay_out, lines_of
from masense.plots.panels import draw_panel
from masense.scoring.columns import key_columns, with_limits
from masense.scoring.results import Results

_NEEDED = (
    *("method", "snr_db", "targets", "trials", "bound_rmse_deg", "bound_median_deg"),
    *with_limits("rmse_deg", "median_deg", "detection", "count_right", "false_alarm_rate"),
)
_ASPECT = 0.68


def _checked_curves(curves: pd.DataFrame | Results, intervals: bool) -> pd.DataFrame:
    curves = curves.curves if isinstance(curves, Results) else curves
    if not isinstance(curves, pd.DataFrame):
        raise ValueError(f"curves must be a table from compare or from pandas.read_parquet, not {curves!r:.80}")
    if missing := [name for name in _NEEDED if name not in curves]:
        raise ValueError(f"curves lacks the column {missing[0]}: give it whole rows of compare or of curves.parquet")
    if curves.empty:
        raise ValueError("curves has no rows")
    return curves.reset_index(drop=True).drop(columns=[] if intervals else _about_intervals(curves))


def _about_intervals(curves: pd.DataFrame) -> list[str]:
    values = curves.columns[len(key_columns(curves.columns)) :]
    return [name for name in values if name == "rmse_note" or (name.endswith(("_lo", "_hi")) and name[:-3] in values)]


def _checked_metric(curves: pd.DataFrame, metric: object) -> str:
    others = [*key_columns(curves.columns), *_about_intervals(curves)]
    known = curves.drop(columns=others).select_dtypes("number").columns
    if not (isinstance(metric, str) and metric in known):
        raise unknown("metric", metric, known)
    if curves.filter([metric, f"bound_{metric}"]).isna().all(axis=None):
        raise ValueError(f"{metric} has no value in these curves")
    return metric


def _wording(labels: Mapping[str, str] | None, math: bool) -> Wording:
    if not (labels is None or (isinstance(labels, Mapping) and all(isinstance(each, str) for each in labels.values()))):
        raise ValueError(f"labels must map the names of curves and columns to text, not {labels!r:.80}")
    return Wording(labels or {}, math)


def _check_formulas(curves: pd.DataFrame, wording: Wording) -> None:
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


def plot(
    curves: pd.DataFrame | Results,
    path: FilePath | None = None,
    *,
    metric: str | Sequence[str] | None = None,
    ax: Axes | None = None,
    width: Width | None = None,
    labels: Mapping[str, str] | None = None,
    math: bool = False,
    intervals: bool = True,
) -> Figure:
    """Draw curves with their 95% intervals and their bound.

    With none of `metric`, `ax` and `width`, it draws the workflow's default figure. With any of them it draws a figure
    for a paper: one panel for each metric, which holds all the curves, and no title.

    Args:
        curves: what `compare`, `run` or `load` returned, or some rows of the curves.
        path: a .pdf, .png or .svg file to save the figure in.
        metric: a column of the curves, such as "median_deg", or a list of them. With `ax` the default is "rmse_deg".
        ax: your own axes to draw on.
        width: "column" (3.5 inches), "page" (7.16 inches) or a number of inches.
        labels: new text for curves, columns and "bound", as in `{"joint": "Proposed", "snr_db": "SNR"}`.
        math: whether a label's text between dollar signs is a formula.
        intervals: False leaves out the bands, and the dots that mark an RMSE as not resolved.
    """
    curves = _checked_curves(curves, intervals)
    settings, wording = {str(key): value for key, value in curves.attrs.items()}, _wording(labels, math)
    _check_formulas(curves, wording)
    if metric is None and ax is None and width is None:
        with matplotlib.rc_context():  # the caller's own figures keep their look
            return saved(overview(curves, settings, wording), path)

    if metric is None:
        metrics = default_statistics(curves, settings) if ax is None else ["rmse_deg"]
    else:
        listed = metric if isinstance(metric, list | tuple) and metric else [metric]
        metrics = [_checked_metric(curves, each) for each in listed]
    if "rmse_note" in curves:  # a paper's reader has no use for the advice that follows the colon
        curves["rmse_note"] = curves["rmse_note"].astype("string").str.replace(r":.*", "", regex=True)
    curves, axis, line_key, row_keys = lay_out(curves)
    lines = lines_of(curves, curves, [line_key, *row_keys], wording)
    painters = [partial(draw_panel, lines=lines, axis=axis, statistic=each, wording=wording) for each in metrics]
    return saved(painted(painters, ax, width, _ASPECT, wording), path)


def latex_table(
    curves: pd.DataFrame | Results,
    path: FilePath | None = None,
    *,
    metric: str = "rmse_deg",
    labels: Mapping[str, str] | None = None,
    math: bool = False,
    intervals: bool = True,
) -> str:
    """The numbers of `plot` as a LaTeX `tabular`, which needs no package.

    Each value has the digits that its 95% interval supports, and the distances to that interval's ends beside it.

    Args:
        curves: as in `plot`.
        path: a file to write the table to, for `\\input`.
        metric: a column of the curves.
        labels: as in `plot`.
        math: whether a label's text between dollar signs is passed to LaTeX. All other text is escaped.
        intervals: False gives three digits, and nothing beside them.
    """
    curves = _checked_curves(curves, intervals)
    text = table(curves, _checked_metric(curves, metric), _wording(labels, math))
    if path is not None:
        write_text(Path(path), text)
    return text
