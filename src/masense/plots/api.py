"""`plot`: an experiment's default figure, for callers."""

import os
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from masense.plots.curves import overview
from masense.plots.style import save_figure

_STATISTICS = ("rmse_deg", "median_deg", "detection", "count_right", "false_alarm_rate")
_NEEDED = (
    *("method", "snr_db", "targets", "trials", "bound_rmse_deg", "bound_median_deg"),
    *(name + end for name in _STATISTICS for end in ("", "_lo", "_hi")),
)


def plot(curves: pd.DataFrame, path: str | os.PathLike[str] | None = None) -> Figure:
    """Draw curves as the workflow does: errors and detection, or the count where the methods had to find it.

    Args:
        curves: what `compare` returned, or an experiment's curves.parquet read by pandas, or some of their rows.
        path: a .png, .pdf or .svg file to save the figure in.
    """
    if not isinstance(curves, pd.DataFrame):
        raise ValueError(f"curves must be a table from compare or from pandas.read_parquet, not {curves!r:.80}")
    if missing := [name for name in _NEEDED if name not in curves]:
        raise ValueError(f"curves lacks the column {missing[0]}: give it whole rows of compare or of curves.parquet")
    if curves.empty:
        raise ValueError("curves has no rows")
    with matplotlib.rc_context():  # the caller's own figures keep their look
        figure = overview(curves.reset_index(drop=True), {str(key): value for key, value in curves.attrs.items()})
    if path is not None:
        save_figure(figure, Path(path))
    return figure
