"""Figures of an experiment's curves. What was swept decides the axis, the lines and the rows of panels."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from masense.aliases import Options
from masense.plots.labels import PLAIN, TITLES, Wording, looks_text, value_text
from masense.plots.layout import lay_out, lines_of
from masense.plots.legend import add_legend
from masense.plots.panels import draw_panel, trials_text
from masense.plots.style import PAGE_WIDTH, new_figure
from masense.scoring.columns import metric_columns

_ERRORS = ["rmse_deg", "median_deg"]
_MOST_ROWS, _MOST_METRICS = 24, 9
_LETTERS_PER_INCH = 16  # in a title
_REMARKS = {
    ("adjacent", True): "adjacent targets",
    ("wavefront", "spherical"): "spherical waves",
    ("planar", True): "planar arrays",
    ("coherence", "full"): "coherent looks",
    ("coherence", "phase"): "coherent but for a phase",
    ("equal_energy", True): "equal energy",
}


def errors(curves: pd.DataFrame, settings: Options) -> Figure:
    return _draw(curves, settings, _ERRORS)


def detection(curves: pd.DataFrame, settings: Options) -> Figure:
    return _draw(curves, settings, ["detection"])


def overview(curves: pd.DataFrame, settings: Options, wording: Wording = PLAIN) -> Figure:
    return _draw(curves, settings, default_statistics(curves, settings), wording)


def default_statistics(curves: pd.DataFrame, settings: Options) -> list[str]:
    """Errors and detection or, where the methods had to find it, the count. Then any metrics."""
    if curves["count_right"].isna().all():  # there is no method
        return _ERRORS + metric_columns(curves.columns)[:_MOST_METRICS]
    counting = False in _values(curves, settings, "known_count") or (curves["count_right"] < 1).any()
    error = "gospa_deg" if "gospa_deg" in curves else "median_deg"  # release 1's tables lack it
    statistics = ["count_right", "false_alarm_rate", error] if counting else [*_ERRORS, "detection"]
    return statistics + metric_columns(curves.columns)[:_MOST_METRICS]


def _values(curves: pd.DataFrame, settings: Options, key: str) -> list[Any]:
    if key in curves and key not in settings.get("own_options", ()):  # a function's option may describe no trial
        return list(curves[key].dropna().unique())
    return [] if settings.get(key) is None else [settings[key]]


def _draw(table: pd.DataFrame, settings: Options, statistics: list[str], wording: Wording = PLAIN) -> Figure:
    curves, axis, line_key, row_keys = lay_out(table)
    groups: list[Any] = list(curves.groupby(row_keys, dropna=False, sort=False)) if row_keys else [((), curves)]
    rows = groups[:_MOST_ROWS]
    width = PAGE_WIDTH * len(statistics) / 3 if len(statistics) > 3 else None
    figure, panels = new_figure(len(rows), len(statistics), width, height=1.0 + 2.0 * len(rows), sharey="col")
    for (values, part), row in zip(rows, panels, strict=True):
        lines = lines_of(part, curves, [line_key], wording)
        for statistic, panel in zip(statistics, row, strict=True):
            draw_panel(panel, lines, axis, statistic, wording)
        title = ", ".join(
            f"{wording.of(key)}: {value_text(value)}" for key, value in zip(row_keys, values, strict=True)
        )
        row[0].set_title(title, loc="left", parse_math=wording.math)
    add_legend(figure, wording=wording)

    texts = {kind: "{}" for kind in ("method", "design", "scene") if kind != line_key} | TITLES
    found = {key: _values(curves, settings, key) for key in texts}
    found["frames"] = [] if found["frames"] == [1] else found["frames"]
    shared = [texts[key].format(value_text(values[0])) for key, values in found.items() if len(values) == 1]
    shared += looks_text(curves)
    shared += [text for (key, value), text in _REMARKS.items() if _values(curves, settings, key) == [value]]
    cut = f"; the first {len(rows)} of {len(groups)} rows" if len(rows) < len(groups) else ""
    title = ", ".join([*shared, trials_text(curves)]) + cut
    figure.suptitle(textwrap.fill(title, int(_LETTERS_PER_INCH * figure.get_figwidth())), fontsize=8, parse_math=False)
    return figure
