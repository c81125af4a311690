"""Figures of an experiment's curves. What was swept decides the axis, the lines and the rows of panels."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from masense.plots.panels import LABELS, Line, add_legend, draw_panel, value_text
from masense.plots.style import Style, new_figure, styles_for
from masense.study.store.tables import read_table

_ERRORS = ["rmse_deg", "median_deg"]
_MOST_ROWS = 24


def errors(path: Path) -> Figure:
    return _draw(path, _ERRORS)


def detection(path: Path) -> Figure:
    return _draw(path, ["detection"])


def overview(path: Path) -> Figure:
    """The default figure: errors and detection, or, where the methods had to find it, the count."""
    counting = read_table(path)[1]["known_count"] not in (True, [True])
    return _draw(path, ["count_right", "false_alarm_rate", "median_deg"] if counting else [*_ERRORS, "detection"])


def _layout(curves: pd.DataFrame, settings: dict[str, Any]) -> tuple[str, str, list[str]]:
    """The key along the axis, the key that tells lines apart, and the keys that tell rows apart."""
    varied = [key for key, values in settings.items() if isinstance(values, list) and len(values) > 1]
    axis = max(varied, key=lambda key: (len(settings[key]), key == "snr_db"), default="snr_db")
    varied = [key for key in ("design", "method") if curves[key].nunique() > 1] + [key for key in varied if key != axis]
    if varied[:1] in (["design"], ["method"], ["targets"]):
        return axis, varied[0], varied[1:]
    return axis, "method", varied


def _styles(values: list[Any], key: str) -> dict[Any, Style]:
    if key in ("method", "design"):
        return styles_for(values)
    labels = [f"K = {value}" for value in values]
    return {value: styles_for(labels)[label] for value, label in zip(values, labels, strict=True)}


def _draw(path: Path, statistics: list[str]) -> Figure:
    curves, settings = read_table(path)
    axis, line_key, row_keys = _layout(curves, settings)
    groups: list[Any] = list(curves.groupby(row_keys, dropna=False, sort=False)) if row_keys else [((), curves)]
    rows = groups[:_MOST_ROWS]
    figure, panels = new_figure(len(rows), len(statistics), height=1.0 + 2.0 * len(rows), sharey="col")
    styles = _styles(list(curves[line_key].unique()), line_key)
    for (values, table), row in zip(rows, panels, strict=True):
        lines = [Line(styles[name], points) for name, points in table.groupby(line_key, sort=False)]
        for statistic, panel in zip(statistics, row, strict=True):
            draw_panel(panel, lines, axis, statistic)
        title = ", ".join(
            f"{LABELS.get(key, key)}: {value_text(value)}" for key, value in zip(row_keys, values, strict=True)
        )
        row[0].set_title(title, loc="left")
    add_legend(figure)

    shared = [
        f"{curves[key].iloc[0]}" for key in ("method", "design") if key != line_key and curves[key].nunique() == 1
    ]
    texts = {"targets": "K = {}", "snr_db": "SNR {} dB", "fov_deg": "±{}°"}
    for key, text in texts.items():
        if len(values := settings[key] if isinstance(settings[key], list) else [settings[key]]) == 1:
            shared.append(text.format(value_text(values[0])))
    cut = f"; the first {len(rows)} of {len(groups)} rows" if len(rows) < len(groups) else ""
    figure.suptitle(", ".join([*shared, f"{settings['trials']} trials per point, 95% bands"]) + cut, fontsize=8)
    return figure
