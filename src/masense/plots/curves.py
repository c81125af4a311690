"""Figures of an experiment's curves. What was swept decides the axis, the lines and the rows of panels."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from masense.aliases import Options
from masense.plots.columns import has_method, has_values, is_link_alone, our_column
from masense.plots.labels import TITLES, Wording, looks_text, value_text
from masense.plots.layout import KINDS, lay_out
from masense.plots.legend import add_legend
from masense.plots.lines import label_of, lines_of
from masense.plots.panels import draw_panel, trials_text
from masense.plots.request import Request
from masense.plots.style import PAGE_WIDTH, new_figure
from masense.plugins.registry import BUILT_IN
from masense.scoring.columns import OF_THE_USER, metric_columns

_ERRORS = ("rmse_deg", "median_deg")
_MOST_ROWS, _MOST_METRICS = 24, 9
_LETTERS_PER_INCH = 16  # in a title
_REMARKS = {
    ("adjacent", True): "adjacent targets",
    ("wavefront", "spherical"): "spherical waves",
    ("planar", True): "planar arrays",
    ("coherence", "full"): "coherent looks",
    ("coherence", "phase"): "coherent but for a phase",
    ("equal_energy", True): "equal energy",
    ("snr_per_source", True): "SNR per source",
    ("symbols", "gaussian"): "Gaussian sources",
}


def errors(curves: pd.DataFrame, settings: Options) -> Figure:
    return in_rows(curves, settings, Request(_ERRORS))


def detection(curves: pd.DataFrame, settings: Options) -> Figure:
    return in_rows(curves, settings, Request(("detection",)))


def overview(curves: pd.DataFrame, settings: Options) -> Figure:
    return in_rows(curves, settings, Request(default_statistics(curves, settings)))


def default_statistics(curves: pd.DataFrame, settings: Options) -> tuple[str, ...]:
    """Errors and detection or, where the methods had to find it, the count. Then a user's, and any metrics."""
    served = [column for name in OF_THE_USER if (column := our_column(curves, name)) and has_values(curves, column)]
    metrics = [*served, *metric_columns(curves.columns)[:_MOST_METRICS]]
    if is_link_alone(curves):
        return tuple(metrics)
    if not has_method(curves):
        return (*_ERRORS, *metrics)
    counting = False in _values(curves, settings, "known_count") or (curves["count_right"] < 1).any()
    error = "gospa_deg" if "gospa_deg" in curves else "median_deg"  # release 1's tables lack it
    statistics = ["count_right", "false_alarm_rate", error] if counting else [*_ERRORS, "detection"]
    return (*statistics, *metrics)


def _values(curves: pd.DataFrame, settings: Options, key: str) -> list[Any]:
    if key in curves and key not in settings.get("own_options", ()):  # a function's option may describe no trial
        return list(curves[key].dropna().unique())
    return [] if settings.get(key) is None else [settings[key]]


def _draws_random_angles(curves: pd.DataFrame, settings: Options) -> bool:
    """Whether all its scenes are ours, and place their targets within the field of view."""
    are_ours = all(scene in BUILT_IN["scene"] for scene in _values(curves, {}, "scene"))
    return are_ours and not _values(curves, settings, "angles_deg")


def _shared(curves: pd.DataFrame, settings: Options, line_key: str, wording: Wording) -> list[str]:
    """What all the curves have in common, for the title."""
    kinds = [kind for kind in ("method", "design", "scene") if kind != line_key and len(_values(curves, {}, kind)) == 1]
    found = {key: _values(curves, settings, key) for key in TITLES}
    if not has_values(curves, our_column(curves, "rate")):
        del found["link_snr_db"], found["min_rate"]
    if found["frames"] == [1]:
        del found["frames"]
    if not _draws_random_angles(curves, settings):
        del found["fov_deg"]
    if is_link := is_link_alone(curves):
        kinds, found["targets"] = [kind for kind in kinds if kind == "design"], []
    return [
        *(label_of(curves, kind, wording) for kind in kinds),
        *(TITLES[key].format(value_text(values[0])) for key, values in found.items() if len(values) == 1),
        *([] if is_link else looks_text(curves)),
        *(text for (key, value), text in _REMARKS.items() if _values(curves, settings, key) == [value]),
    ]


def _row_title(part: pd.DataFrame, keys: list[str], wording: Wording) -> str:
    values = {key: label_of(part, key, wording) if key in KINDS else value_text(part[key].iloc[0]) for key in keys}
    return ", ".join(f"{wording.of(key)}: {value}" for key, value in values.items())


def in_rows(table: pd.DataFrame, settings: Options, request: Request) -> Figure:
    """A column of panels for each metric, a row for each combination of the keys that give no line, and a title."""
    statistics, wording = request.metrics, request.wording
    curves, axis, line_key, row_keys = lay_out(table, request.x)
    parts = [part for _, part in curves.groupby(row_keys, dropna=False, sort=False)] if row_keys else [curves]
    rows, lines = parts[:_MOST_ROWS], lines_of(curves, axis, [line_key], request)
    width = PAGE_WIDTH * len(statistics) / 3 if len(statistics) > 3 else None
    figure, panels = new_figure(len(rows), len(statistics), width, height=1.0 + 2.0 * len(rows), sharey="col")
    for part, row in zip(rows, panels, strict=True):
        in_row = [line._replace(points=line.points[line.points.index.isin(part.index)]) for line in lines]
        for statistic, panel in zip(statistics, row, strict=True):
            draw_panel(panel, [line for line in in_row if len(line.points)], axis, statistic, request)
        row[0].set_title(_row_title(part, row_keys, wording), loc="left", parse_math=wording.math)
    add_legend(figure, wording=wording)

    cut = f"; the first {len(rows)} of {len(parts)} rows" if len(rows) < len(parts) else ""
    title = ", ".join([*_shared(curves, settings, line_key, wording), trials_text(curves, figure)]) + cut
    title = textwrap.fill(title, int(_LETTERS_PER_INCH * figure.get_figwidth()))
    figure.suptitle(title, fontsize=8, parse_math=wording.math)
    return figure
