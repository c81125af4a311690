"""Figures of an experiment's curves. What was swept decides the axis, the lines and the rows of panels."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from masense.aliases import Options
from masense.plots.layout import KINDS, lay_out
from masense.plots.panels import LABELS, Line, add_legend, draw_panel, trials_text, value_text
from masense.plots.style import PAGE_WIDTH, Style, new_figure, styles_for
from masense.scoring.columns import metric_columns

_ERRORS = ["rmse_deg", "median_deg"]
_MOST_ROWS, _MOST_METRICS = 24, 9
_LETTERS_PER_INCH = 16  # in a title
_TITLES = {"targets": "K = {}", "snr_db": "SNR {} dB", "fov_deg": "±{}°"}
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


def overview(curves: pd.DataFrame, settings: Options) -> Figure:
    """The default figure: errors and detection, or, where the methods had to find it, the count. Then any metrics."""
    counting = False in _values(curves, settings, "known_count") or (curves["count_right"] < 1).any()
    error = "gospa_deg" if "gospa_deg" in curves else "median_deg"  # release 1's tables lack it
    statistics = ["count_right", "false_alarm_rate", error] if counting else [*_ERRORS, "detection"]
    return _draw(curves, settings, statistics + metric_columns(curves.columns)[:_MOST_METRICS])


def _values(curves: pd.DataFrame, settings: Options, key: str) -> list[Any]:
    return list(curves[key].dropna().unique()) if key in curves else [settings[key]] if key in settings else []


def _styles(values: list[Any], key: str) -> list[Style]:
    labels = values if key in KINDS else [_TITLES.get(key, key + " {}").format(value_text(each)) for each in values]
    return [styles_for(labels)[label] for label in labels]


def _draw(table: pd.DataFrame, settings: Options, statistics: list[str]) -> Figure:
    curves, axis, line_key, row_keys = lay_out(table)
    groups: list[Any] = list(curves.groupby(row_keys, dropna=False, sort=False)) if row_keys else [((), curves)]
    rows = groups[:_MOST_ROWS]
    width = PAGE_WIDTH * len(statistics) / 3 if len(statistics) > 3 else None
    figure, panels = new_figure(len(rows), len(statistics), width, height=1.0 + 2.0 * len(rows), sharey="col")
    line_values = list(curves[line_key].unique())
    styles = dict(zip(map(value_text, line_values), _styles(line_values, line_key), strict=True))
    for (values, part), row in zip(rows, panels, strict=True):
        by_line = part.groupby(line_key, dropna=False, sort=False)
        lines = [Line(styles[value_text(name)], points) for name, points in by_line]
        for statistic, panel in zip(statistics, row, strict=True):
            draw_panel(panel, lines, axis, statistic)
        title = ", ".join(
            f"{LABELS.get(key, key)}: {value_text(value)}" for key, value in zip(row_keys, values, strict=True)
        )
        row[0].set_title(title, loc="left", parse_math=False)
    add_legend(figure)

    texts = {kind: "{}" for kind in ("method", "design", "scene") if kind != line_key} | _TITLES
    found = {key: _values(curves, settings, key) for key in texts}
    shared = [texts[key].format(value_text(values[0])) for key, values in found.items() if len(values) == 1]
    shared += [text for (key, value), text in _REMARKS.items() if _values(curves, settings, key) == [value]]
    cut = f"; the first {len(rows)} of {len(groups)} rows" if len(rows) < len(groups) else ""
    title = ", ".join([*shared, trials_text(curves)]) + cut
    figure.suptitle(textwrap.fill(title, int(_LETTERS_PER_INCH * figure.get_figwidth())), fontsize=8, parse_math=False)
    return figure
