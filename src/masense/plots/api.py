"""`plot` and `latex_table`: an experiment's curves, for callers."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masense.files import write_text
from masense.model.gaussian_bounds import BoundKind
from masense.plots.canvas import FilePath, Width, inches, painted, saved
from masense.plots.columns import is_link_alone
from masense.plots.curves import default_statistics, in_rows
from masense.plots.keywords import check_formulas, checked_curves, checked_metric, checked_request, listed
from masense.plots.latex import table
from masense.plots.layout import lay_out
from masense.plots.lines import lines_of
from masense.plots.panels import draw_panel
from masense.plots.request import Request
from masense.scoring.results import Results

_ASPECT = 0.68


def _for_a_paper(curves: pd.DataFrame, request: Request, ax: Axes | None, width: Width | None) -> Figure:
    curves, axis, line_key, row_keys = lay_out(curves, request.x)
    lines = lines_of(curves, axis, [line_key, *row_keys], request)
    painters = [
        partial(draw_panel, lines=lines, axis=axis, statistic=each, request=request) for each in request.metrics
    ]
    return painted(painters, ax, width, _ASPECT, request.wording)


def prepared(
    curves: pd.DataFrame | Results, *, metric: object, ax: Any, width: Any, intervals: bool, **keywords: Any
) -> Callable[[], Figure]:
    """Check the keywords of `plot`, and give the function that draws its figure."""
    curves = checked_curves(curves, intervals)
    settings = {str(key): value for key, value in curves.attrs.items()}
    if metric is None:
        metrics = default_statistics(curves, settings)
        if ax is not None:
            metrics = metrics[:1] if is_link_alone(curves) else ("rmse_deg",)
    else:
        metrics = tuple(checked_metric(curves, each) for each in listed(metric) or [metric])
    if width is not None:
        inches(width)
    has_rows = metric is None and ax is None and width is None
    request = checked_request(curves, metrics, has_rows=has_rows, **keywords)
    check_formulas(curves, request.wording)
    return (
        partial(in_rows, curves, settings, request) if has_rows else partial(_for_a_paper, curves, request, ax, width)
    )


def plot(
    curves: pd.DataFrame | Results,
    path: FilePath | None = None,
    *,
    metric: str | Sequence[str] | None = None,
    x: str | None = None,
    log: bool | str | Sequence[str] | None = None,
    bounds: BoundKind | Sequence[BoundKind] | None = None,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
    ax: Axes | None = None,
    width: Width | None = None,
    labels: Mapping[str, str] | None = None,
    math: bool = False,
    intervals: bool = True,
) -> Figure:
    """Draw curves with their 95% intervals and their Cramér-Rao bounds.

    With none of `metric`, `ax` and `width`, it draws the workflow's default figure. With any of them it draws a figure
    for a paper: one panel for each metric, which holds all the curves, and no title.

    Args:
        curves: what `compare`, `run` or `load` returned, or some rows of the curves.
        path: a .pdf, .eps, .png or .svg file to save the figure in.
        metric: a column of the curves, such as "median_deg", or a list of them. With `ax` the default is "rmse_deg".
        x: the swept key on the horizontal axis, such as "frames". The default is the one with the most values.
        log: True gives every panel a log axis, and False none. By default only our errors have one. Name a metric, or
            list several, to give those one too. A log axis leaves out values that are not above zero.
        bounds: "deterministic", "stochastic" or "uncorrelated", or a list of them, which may be empty. The default is
            the stochastic bound where the curves have it, and else the first that they have.
        styles: a `color`, `marker` or `linestyle` of Matplotlib's for some curves, as in
            `{"joint": {"color": "black", "linestyle": "-."}}`.
        ax: your own axes to draw on.
        width: "column" (3.5 inches), "page" (7.16 inches) or a number of inches.
        labels: new text for curves, columns and bounds, as in `{"joint": "Proposed", "snr_db": "SNR"}`. A bound goes
            by its name in the legend, such as "stochastic CRB". "bound" stands for whichever is drawn.
        math: whether a label's text between dollar signs is a formula.
        intervals: False leaves out the bands, and the dots that mark an RMSE as not resolved.
    """
    keywords = {"x": x, "log": log, "bounds": bounds, "styles": styles, "labels": labels, "math": math}
    draw = prepared(curves, metric=metric, ax=ax, width=width, intervals=intervals, **keywords)
    with matplotlib.rc_context():  # the caller's own figures keep their look
        return saved(draw(), path)


def latex_table(
    curves: pd.DataFrame | Results,
    path: FilePath | None = None,
    *,
    metric: str = "rmse_deg",
    x: str | None = None,
    bounds: BoundKind | Sequence[BoundKind] | None = None,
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
        x: the swept key that has a row for each value.
        bounds: as in `plot`.
        labels: as in `plot`.
        math: whether a label's text between dollar signs is passed to LaTeX. All other text is escaped. A
            character that LaTeX cannot set without a package becomes its code, such as [U+4E2D].
        intervals: False gives three digits, and nothing beside them.
    """
    curves = checked_curves(curves, intervals)
    request = checked_request(curves, [checked_metric(curves, metric)], x=x, bounds=bounds, labels=labels, math=math)
    text = table(curves, request)
    if path is not None:
        write_text(Path(path), text)
    return text
