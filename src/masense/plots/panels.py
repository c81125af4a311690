"""One panel of curves, with their intervals and their bounds."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from masense.plots.labels import LABELS, PLAIN, Wording, value_text
from masense.plots.layout import Line, along, bounds_of, with_values
from masense.scoring.bootstrap import half_width_db
from masense.scoring.columns import ALL_COLUMNS, RATES, with_limits
from masense.scoring.goal import UNRESOLVED_DB, trial_counts

LABEL_MARK = "\u200b"  # Matplotlib leaves a label that begins with an underscore out of the legend
UNRESOLVED = "not resolved"
_AS_POWERS = ("aperture", "antennas", "max_travel", "frames", "separation_deg")  # errors go as a power of these
_MOST_TICKS = 12
BOUND_LINE: dict[str, Any] = {"linestyle": (0, (3, 1.5)), "linewidth": 0.8, "zorder": 1}


def _along(panel: Axes, points: pd.DataFrame, axis: str) -> tuple[Any, pd.DataFrame]:
    """The points in order and their places on the axis, which lists its values if they are not all numbers."""
    points = along(points, axis)
    values = points[axis]
    if values.isna().any() or values.dtype.kind not in "if":
        panel.set_xticks(range(len(values)), [value_text(value) for value in values], parse_math=False)
        return np.arange(len(values)), points
    if axis in _AS_POWERS and values.min() > 0 and len(values) <= _MOST_TICKS:
        panel.set_xscale("log")
        panel.set_xticks([], minor=True)
        panel.set_xticks(list(values), [value_text(value) for value in values])
    elif values.dtype.kind == "i" and len(values) <= _MOST_TICKS:
        panel.set_xticks(list(values))
    else:
        panel.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    return values.to_numpy(np.float64), points


def _coincide(one: pd.DataFrame, other: pd.DataFrame, axis: str, statistic: str) -> bool:
    """Whether they are too close to tell apart at most of their points."""
    both = one.merge(other, on=axis)
    tolerances: Any = {"rtol": 0.015, "atol": 0} if statistic.endswith("_deg") else {"rtol": 0, "atol": 0.002}
    return len(both) > 1 and np.isclose(both[f"{statistic}_x"], both[f"{statistic}_y"], **tolerances).mean() > 0.7


def trials_text(curves: pd.DataFrame) -> str:
    has_bands = curves["count_right"].notna().any()  # a bound alone has none
    return f"{trial_counts(curves['trials'])} trials per point" + ", 95% bands" * bool(has_bands)


def unresolved(points: pd.DataFrame, statistic: str) -> list[str]:
    """For each point of an RMSE, why it cannot be relied on, or nothing. Earlier releases' tables do not say."""
    if statistic == "rmse_deg" and "rmse_note" in points:
        return list(points["rmse_note"].fillna(""))
    if not (statistic.endswith("rmse_deg") and f"{statistic}_lo" in points):
        return [""] * len(points)
    widths_db = half_width_db(*(points[name].to_numpy() for name in with_limits(statistic)))
    note = f"{'bound ' * statistic.startswith('bound')}{UNRESOLVED} to ±{UNRESOLVED_DB:g} dB"
    return [note if width > UNRESOLVED_DB else "" for width in widths_db]


def _join(panel: Axes, x: Any, y: Any, notes: list[str], **look: Any) -> None:
    """Join the points, by dots wherever either end has a note."""
    for at in range(max(len(x) - 1, 1)):
        note = max(notes[at : at + 2])
        dotted: dict[str, Any] = {"linestyle": ":", "label": note} if note else {}
        panel.plot(x[at : at + 2], y[at : at + 2], **look | dotted)


def draw_panel(panel: Axes, lines: list[Line], axis: str, statistic: str, wording: Wording = PLAIN) -> None:
    bound = f"bound_{statistic}"
    lines, bounds = with_values(lines, statistic), bounds_of(lines, axis, bound)
    for index, ((label, colour, marker), table) in enumerate(lines):
        x, points = _along(panel, table, axis)
        y, limits = (
            points[statistic].to_numpy(),
            [points[name] for name in with_limits(statistic)[1:] if name in points],
        )
        # A curve that later ones would hide is drawn wider, so that it shows around them.
        covers = sum(_coincide(table, later.points, axis, statistic) for later in lines[index + 1 :])
        look: dict[str, Any] = {"color": colour, "linewidth": 1.1 + 1.5 * min(covers, 2)}
        marks: dict[str, Any] = {"marker": marker, "markerfacecolor": "none", "markersize": 4 + 2.5 * min(covers, 2)}
        panel.plot(x, y, color=colour, linestyle="", label=LABEL_MARK + label, **marks)
        _join(panel, x, y, unresolved(points, statistic), **look)
        if limits and len(x) > 1:
            panel.fill_between(x, limits[0], limits[1], color=colour, alpha=0.15, linewidth=0)
        elif limits:
            panel.vlines(x, limits[0], limits[1], color=colour)
    panel.set_xlabel(wording.of(axis), parse_math=wording.math)
    panel.set_ylabel(wording.of(statistic), parse_math=wording.math)
    if statistic in ALL_COLUMNS and statistic.endswith("_deg") and (lines or bounds):  # a metric may have any range
        _draw_bounds(panel, bounds, axis, bound, are_named=not lines)
        panel.set_yscale("log")
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        panel.yaxis.set_minor_formatter(NullFormatter())
        if panel.dataLim.y1 < 30 * panel.dataLim.y0:
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    elif statistic == "false_alarm_rate":
        panel.update_datalim([(panel.dataLim.x0, 0), (panel.dataLim.x0, 0.05)])
    elif statistic in (*RATES, "coverage"):
        panel.set_ylim(0, 1.02)


def _draw_bounds(panel: Axes, bounds: list[Line], axis: str, column: str, are_named: bool) -> None:
    """With no curves of their colours beside them, they need marks and names of their own."""
    for (label, colour, marker), table in bounds:
        x, points = _along(panel, table, axis)
        look: dict[str, Any] = {"color": colour, "marker": "_" if len(x) == 1 else "", **BOUND_LINE}
        if are_named and label:
            marks: dict[str, Any] = {"marker": marker, "markerfacecolor": "none", "markersize": 4}
            panel.plot(x, points[column].to_numpy(), color=colour, linestyle="", label=LABEL_MARK + label, **marks)
        panel.plot([], [], label=LABELS["bound"])
        _join(panel, x, points[column].to_numpy(), unresolved(points, column), **look)
