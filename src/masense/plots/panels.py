"""One panel of curves, with their intervals and their bounds."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from masense.plots.style import Style
from masense.scoring.bootstrap import half_width_db
from masense.scoring.columns import ALL_COLUMNS, with_limits
from masense.scoring.goal import UNRESOLVED_DB, trial_counts

LABELS = {
    "snr_db": "SNR (dB)",
    "targets": "number of targets",
    "antennas": "antennas on each side",
    "looks": "number of looks",
    "nlos_db": "indirect over direct path (dB)",
    "fov_deg": "field of view (±°)",
    "position_error": "position error, s.d. (λ)",
    "aperture": "aperture (λ)",
    "port_spacing": "port spacing (λ)",
    "max_travel": "most travel between looks (λ)",
    "wavefront": "the scene's waves",
    "rmse_deg": "RMSE (°)",
    "median_deg": "median error (°)",
    "gospa_deg": "GOSPA (°)",
    "detection": "detection probability",
    "count_right": "share with the count right",
    "false_alarm_rate": "share with too many targets",
}
_LABEL_MARK = "\u200b"  # Matplotlib leaves a label that begins with an underscore out of the legend
_LETTER_WIDTH = 0.055  # inches, in a legend
_UNRESOLVED = "not resolved"
BOUND_LABEL = "Cramér-Rao bound"
_BOUND_LINE: dict[str, Any] = {"linestyle": (0, (3, 1.5)), "linewidth": 0.8, "zorder": 1}


class Line(NamedTuple):
    style: Style
    points: pd.DataFrame


def value_text(value: Any) -> str:
    if pd.isna(value):
        return "default"
    return f"{value:g}".replace("-", "−") if isinstance(value, float) else str(value)


def _along(panel: Axes, points: pd.DataFrame, axis: str) -> tuple[Any, pd.DataFrame]:
    """The points in order and their places on the axis, which lists its values if they are not all numbers."""
    points = points.sort_values(axis)
    values = points[axis]
    if values.isna().any() or values.dtype.kind not in "if":
        panel.set_xticks(range(len(values)), [value_text(value) for value in values], parse_math=False)
        return np.arange(len(values)), points
    if axis in ("aperture", "antennas", "max_travel") and values.min() > 0:  # errors go as a power of these
        panel.set_xscale("log")
        panel.set_xticks([], minor=True)
        panel.set_xticks(list(values), [value_text(value) for value in values])
    elif values.dtype.kind == "i" and len(values) <= 12:
        panel.set_xticks(list(values))
    return values.to_numpy(np.float64), points


def _coincide(one: pd.DataFrame, other: pd.DataFrame, axis: str, statistic: str) -> bool:
    """Whether they are too close to tell apart at most of their points."""
    both = one.merge(other, on=axis)
    tolerances: Any = {"rtol": 0.015, "atol": 0} if statistic.endswith("_deg") else {"rtol": 0, "atol": 0.002}
    return len(both) > 1 and np.isclose(both[f"{statistic}_x"], both[f"{statistic}_y"], **tolerances).mean() > 0.7


def trials_text(curves: pd.DataFrame) -> str:
    return f"{trial_counts(curves['trials'])} trials per point, 95% bands"


def _unresolved(points: pd.DataFrame, statistic: str) -> list[str]:
    """For each point of an RMSE, why it cannot be relied on, or nothing. Earlier releases' tables do not say."""
    if statistic == "rmse_deg" and "rmse_note" in points:
        return list(points["rmse_note"].fillna(""))
    if not (statistic.endswith("rmse_deg") and f"{statistic}_lo" in points):
        return [""] * len(points)
    widths_db = half_width_db(*(points[name].to_numpy() for name in with_limits(statistic)))
    note = f"{'bound ' * statistic.startswith('bound')}{_UNRESOLVED} to ±{UNRESOLVED_DB:g} dB"
    return [note if width > UNRESOLVED_DB else "" for width in widths_db]


def _join(panel: Axes, x: Any, y: Any, notes: list[str], **look: Any) -> None:
    """Join the points, by dots wherever either end has a note."""
    for at in range(max(len(x) - 1, 1)):
        note = max(notes[at : at + 2])
        dotted: dict[str, Any] = {"linestyle": ":", "label": note} if note else {}
        panel.plot(x[at : at + 2], y[at : at + 2], **look | dotted)


def draw_panel(panel: Axes, lines: list[Line], axis: str, statistic: str) -> None:
    lines = [line for line in lines if line.points[statistic].notna().any()]
    for index, ((label, colour, marker), table) in enumerate(lines):
        x, points = _along(panel, table, axis)
        y, low, high = (points[statistic + end].to_numpy() for end in ("", "_lo", "_hi"))
        # A curve that later ones would hide is drawn wider, so that it shows around them.
        covers = sum(_coincide(table, later.points, axis, statistic) for later in lines[index + 1 :])
        look: dict[str, Any] = {"color": colour, "linewidth": 1.1 + 1.5 * min(covers, 2)}
        marks: dict[str, Any] = {"marker": marker, "markerfacecolor": "none", "markersize": 4 + 2.5 * min(covers, 2)}
        panel.plot(x, y, color=colour, linestyle="", label=_LABEL_MARK + label, **marks)
        _join(panel, x, y, _unresolved(points, statistic), **look)
        if len(x) > 1:
            panel.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        else:
            panel.vlines(x, low, high, color=colour)
    panel.set_xlabel(LABELS.get(axis, axis))
    panel.set_ylabel(LABELS.get(statistic, statistic), parse_math=False)
    if statistic not in ALL_COLUMNS:  # a user's metric may have any range
        return
    if statistic.endswith("_deg") and lines:
        _draw_bounds(panel, lines, axis, f"bound_{statistic}")
        panel.set_yscale("log")
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        panel.yaxis.set_minor_formatter(NullFormatter())
        if panel.dataLim.y1 < 30 * panel.dataLim.y0:
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    elif statistic == "false_alarm_rate":
        panel.update_datalim([(panel.dataLim.x0, 0), (panel.dataLim.x0, 0.05)])
    else:
        panel.set_ylim(0, 1.02)


def _draw_bounds(panel: Axes, lines: list[Line], axis: str, column: str) -> None:
    """One black bound if all lines share it, and otherwise each line's in its colour."""
    bounds = [(line.style.colour, *_along(panel, line.points, axis)) for line in lines]
    if column not in lines[0].points:
        return
    if not (bounds := [bound for bound in bounds if bound[2][column].notna().any()]):  # a user's scene has none
        return
    first = bounds[0][2][column].to_numpy()
    if all(np.array_equal(points[column].to_numpy(), first, equal_nan=True) for _, _, points in bounds):
        bounds = [("black", *bounds[0][1:])]
    for colour, x, points in bounds:
        look: dict[str, Any] = {"color": colour, "marker": "_" if len(x) == 1 else "", **_BOUND_LINE}
        panel.plot([], [], label=BOUND_LABEL)
        _join(panel, x, points[column].to_numpy(), _unresolved(points, column), **look)


def add_legend(figure: Figure, columns: int | None = None) -> None:
    """One legend for all panels, below them."""
    handles: dict[str, Any] = {}
    for panel in figure.axes:
        handles |= {label: handle for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)}
    if handles.pop(BOUND_LABEL, None):
        handles[BOUND_LABEL] = Line2D([], [], color="black", **_BOUND_LINE)
    if notes := [label for label in handles if _UNRESOLVED in label and not label.startswith(_LABEL_MARK)]:
        handles = {label: handle for label, handle in handles.items() if label not in notes}
        handles[max(notes, key=len)] = Line2D([], [], color="black", linestyle=":")  # the longest says what to set
    if not handles:
        return
    labels = [label.removeprefix(_LABEL_MARK) for label in handles]
    widths = np.cumsum(sorted((0.5 + _LETTER_WIDTH * len(label) for label in labels), reverse=True))
    most = max(1, min(5, int((widths < figure.get_figwidth()).sum())))
    rows = -(-len(labels) // most)
    legend = figure.legend(
        handles.values(), handles.keys(), loc="outside lower center", ncols=columns or -(-len(labels) // rows)
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
