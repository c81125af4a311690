"""One panel of curves, with their intervals and their bounds."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from masense.aliases import Reals
from masense.plots.bounds import Bound, bounds_of
from masense.plots.columns import interval, is_error, numbers, our_name, our_text, unresolved
from masense.plots.labels import Wording
from masense.plots.layout import along
from masense.plots.legend import Section, add_entry
from masense.plots.lines import Line, legend_styles, with_values
from masense.plots.palette import Style
from masense.plots.request import USUAL, Request
from masense.plots.scales import Places, set_log_y_axis, set_x_axis
from masense.plots.style import BAND_ORDER
from masense.scoring.columns import RATES
from masense.scoring.goal import trial_counts

_CURVE_WIDTH, _BOUND_WIDTH, _MARKER_SIZE, _BOUND_MARKER_SIZE = 1.1, 0.8, 4, 2.5  # points
_BAND_OPACITY, _ALL_BANDS_OPACITY = 0.15, 0.6
_OVER_THE_CURVES = 2.2  # a z-order
_NO_LINE = ("", " ", "none", "None")


def trials_text(curves: pd.DataFrame, figure: Figure) -> str:
    """For the title, once the panels are drawn."""
    intervals = [each for panel in figure.axes for each in panel.collections]
    shape = "bands" if any(isinstance(each, PolyCollection) for each in intervals) else "intervals"
    return f"{trial_counts(curves['trials'])} trials per point" + f", 95% {shape}" * bool(intervals)


def _look(style: Style) -> dict[str, Any]:
    return {"color": style.colour, "marker": style.marker, "fillstyle": style.fill, "linestyle": style.linestyle}


def _mark(panel: Axes, x: Reals, y: Reals, style: Style, **look: Any) -> None:
    panel.plot(x, y, **_look(style._replace(linestyle="")), **look)


def _shown(points: pd.DataFrame, column: str, is_log: bool) -> Reals:
    """NaN leaves a gap where the axis has no place for a value."""
    values = numbers(points, column)
    has_place = np.isfinite(values) & (values > 0 if is_log else True)
    return np.where(has_place, values, np.nan)


def _coincide(one: tuple[Reals, Reals], other: tuple[Reals, Reals], is_log: bool) -> bool:
    """Whether two curves, each as (x, y), are too close to tell apart at most of their points."""
    (x, y), (other_x, other_y) = one, other
    shared, at, other_at = np.intersect1d(x, other_x, return_indices=True)
    tolerances: Any = {"rtol": 0.015, "atol": 0} if is_log else {"rtol": 0, "atol": 0.002}
    return len(shared) > 1 and np.isclose(y[at], other_y[other_at], **tolerances).mean() > 0.7


def _join(panel: Axes, x: Reals, y: Reals, notes: list[str], style: Style, **look: Any) -> None:
    """Join the points, by dots wherever either end has a note."""
    if style.linestyle in _NO_LINE:
        return
    for is_dotted, run in groupby(range(len(x) - 1), lambda at: any(notes[at : at + 2])):
        starts = list(run)
        span = slice(starts[0], starts[-1] + 2)
        panel.plot(x[span], y[span], color=style.colour, linestyle=":" if is_dotted else style.linestyle, **look)


def _draw_interval(panel: Axes, places: Places, line: Line | Bound, column: str, is_log: bool, among: int) -> None:
    """As a band, or as a bar where a point has no neighbour. The more curves it is `among`, the fainter a band is."""
    points, colour, opacity = line.points, line.style.colour, min(_BAND_OPACITY, _ALL_BANDS_OPACITY / max(among, 1))
    x, (low, high) = places(points), interval(points, column)
    known = np.isfinite(low) & np.isfinite(high) & np.isfinite(_shown(points, column, is_log))
    has_neighbour = np.r_[False, known[:-1]] | np.r_[known[1:], False]
    if (alone := known & ~has_neighbour).any():
        panel.vlines(x[alone], low[alone], high[alone], color=colour, linewidth=_BOUND_WIDTH)
    if (joined := known & has_neighbour).any():
        panel.fill_between(x, low, high, where=list(joined), color=colour, alpha=opacity, lw=0, zorder=BAND_ORDER)


def _draw_curves(panel: Axes, places: Places, lines: list[Line], statistic: str, is_log: bool) -> None:
    curves = [(places(line.points), _shown(line.points, statistic, is_log)) for line in lines]
    for index, line in enumerate(lines):
        x, y = curves[index]
        # A curve that later ones would hide is drawn wider, so that it shows around them.
        covers = min(sum(_coincide((x, y), later, is_log) for later in curves[index + 1 :]), 2)
        _mark(panel, x, y, line.style, markersize=_MARKER_SIZE + 2.5 * covers)
        _join(panel, x, y, unresolved(line.points, statistic), line.style, linewidth=_CURVE_WIDTH + 1.5 * covers)
        _draw_interval(panel, places, line, statistic, is_log, len(lines))


def _draw_bound(panel: Axes, places: Places, bound: Bound, lines: list[Line], may_be_dotted: bool) -> None:
    """Beside curves, its colour or small marks say which it is for. Without any, it needs a curve's marks."""
    x, y = places(bound.points), _shown(bound.points, bound.column, is_log=False)
    style, fills = bound.style._replace(linestyle=bound.kind.dashes), {line.style.fill for line in lines}
    if style.label and not lines:
        _mark(panel, x, y, style, markersize=_MARKER_SIZE)
    elif style.label and style.colour == "black" and len(fills) > 1:
        _mark(panel, x, y, style._replace(marker="o"), markersize=_BOUND_MARKER_SIZE, zorder=_OVER_THE_CURVES)
    notes = unresolved(bound.points, bound.column) if may_be_dotted else []
    _join(panel, x, y, notes, style, linewidth=_BOUND_WIDTH, zorder=_OVER_THE_CURVES)
    if len(x) == 1:  # there is nothing to join, so it is a level across the panel
        panel.axhline(y[0], 0.3, 0.7, color=style.colour, linestyle=style.linestyle, linewidth=_BOUND_WIDTH)


def _add_entries(panel: Axes, lines: list[Line], bounds: list[Bound], notes: list[str], request: Request) -> None:
    styles = legend_styles(lines) or [bound.style._replace(linestyle="") for bound in bounds if bound.style.label]
    for style in styles:
        add_entry(panel, Section.CURVES, style.label, **_look(style), linewidth=_CURVE_WIDTH, markersize=_MARKER_SIZE)
    for kind in dict.fromkeys(bound.kind for bound in bounds):
        label = request.wording.labels.get(kind.name, kind.name)
        add_entry(panel, Section.BOUNDS, label, color="black", linestyle=kind.dashes, linewidth=_BOUND_WIDTH)
    for note in filter(None, dict.fromkeys(notes)):
        add_entry(panel, Section.NOTES, note, color="black", linestyle=":", linewidth=_CURVE_WIDTH)


def _y_label(curves: pd.DataFrame, statistic: str, wording: Wording) -> str:
    name, tolerances = our_name(curves, statistic), {*our_text(curves, "detected_within")}
    if name == "detection" and statistic not in wording.labels and len(tolerances) == 1 and all(tolerances):
        return f"detection within\n{tolerances.pop()}"
    return wording.of(statistic, name)


def draw_panel(panel: Axes, lines: list[Line], axis: str, statistic: str, request: Request = USUAL) -> None:
    lines = [line._replace(points=along(line.points, axis)) for line in lines]
    curves, wording = pd.concat([line.points for line in lines]), request.wording
    is_log = request.log.get(statistic, is_error(curves, statistic))
    bounds = bounds_of(lines, axis, statistic, request.bounds)
    bounds = [bound for bound in bounds if np.isfinite(numbers(bound.points, bound.column)).any()]
    lines, places = with_values(lines, statistic), set_x_axis(panel, curves, axis)
    _draw_curves(panel, places, lines, statistic, is_log)

    notes = [note for line in lines for note in unresolved(line.points, statistic)]
    # Dots would hide which kind a bound is. So among several kinds, one that is not resolved gets a band.
    has_one_kind = len({bound.kind for bound in bounds}) == 1
    doubtful = [bound for bound in bounds if any(unresolved(bound.points, bound.column))]
    if not has_one_kind:
        for bound in doubtful:
            _draw_interval(panel, places, bound, bound.column, is_log, len(lines))
    elif doubtful and not any(notes):
        notes = unresolved(doubtful[0].points, doubtful[0].column)
    for bound in bounds:
        _draw_bound(panel, places, bound, lines, may_be_dotted=has_one_kind)
    _add_entries(panel, lines, bounds, notes, request)

    name = our_name(curves, statistic)
    panel.set_xlabel(wording.of(axis), parse_math=wording.math)
    panel.set_ylabel(_y_label(curves, statistic, wording), parse_math=wording.math)
    if is_log and (bounds or (numbers(curves, statistic) > 0).any()):
        set_log_y_axis(panel)
    elif name in ("false_alarm_rate", "outage"):
        panel.update_datalim([(panel.dataLim.x0, 0), (panel.dataLim.x0, 0.05)])
    elif name in (*RATES, "coverage"):
        panel.set_ylim(0, 1.02)
