"""The figures with a user: the rate that placement gives, and what a rate costs in sensing."""

import pandas as pd
from matplotlib.figure import Figure

from masense.aliases import Options
from masense.plots.labels import Wording
from masense.plots.legend import add_legend
from masense.plots.lines import Line
from masense.plots.palette import Style, style_of
from masense.plots.panels import draw_panel, trials_text
from masense.plots.request import Request
from masense.plots.sources import separated, value_of
from masense.plots.style import new_figure

_PLACEMENTS = {
    "rate": style_of("rate")._replace(label="both ends move (rate)"),
    "grid": style_of("grid"),
    "random": style_of("random"),
    "receivers-only": Style("the receivers move", "#666666", "o"),
    "selection": style_of("selection"),
    "ula": style_of("ula"),
}
_SHARING = {
    "isac": style_of("isac")._replace(label="moving antennas (isac)"),
    "time-sharing": style_of("time-sharing")._replace(label="moving antennas, time sharing"),
    "held-sparse": style_of("sparse")._replace(label="sparse array, best precoder"),
    "held-ula": style_of("ula")._replace(label="ULA, best precoder"),
}
_SWEEPS = ("aperture", "snr_db", "antennas")
_FIXED = {"antennas": "{0:g}+{0:g}", "paths": "{:g} paths", "snr_db": "{:g} dB", "aperture": "A = {:g} λ"}


def _lines(curves: pd.DataFrame, styles: dict[str, Style], axis: str) -> list[Line]:
    """A design that the config has added is drawn too. The upright ones are only for the table of gains."""
    if axis not in curves or curves.duplicated(["design", axis]).any():
        raise ValueError(f"this figure needs its experiment swept over designs and {axis} alone")
    added = {name: style_of(name) for name in curves["design"] if name not in styles and "upright-" not in name}
    lines = (Line(style, curves[curves["design"] == name]) for name, style in (styles | added).items())
    return [line for line in lines if len(line.points)]


def capacity(*tables_and_settings: pd.DataFrame | Options) -> Figure:
    """From the `CAPACITY_EXPERIMENTS` of the catalogue, in that order."""
    tables, settings = separated(tables_and_settings)
    figure, (panels,) = new_figure(1, len(_SWEEPS), height=3.1)
    request = Request(wording=Wording({"aperture": "side of each square, A (λ)"}))
    for panel, axis, curves, values in zip(panels, _SWEEPS, tables, settings, strict=True):
        draw_panel(panel, _lines(curves, _PLACEMENTS, axis), axis, "rate", request)
        fixed = {key: value_of(curves, values, key) for key in _FIXED if key != axis}
        title = ", ".join(_FIXED[key].format(value) for key, value in fixed.items() if value is not None)
        panel.set_title(title, loc="left")
    add_legend(figure)
    figure.suptitle(f"One user, and antennas in a square at each end; {trials_text(tables[0], figure)}", fontsize=8)
    return figure


def tradeoff(curves: pd.DataFrame, settings: Options) -> Figure:
    """Errors go against the rate that was got, as one that was asked for may be out of an array's reach."""
    lines = _lines(curves, _SHARING, "min_rate")
    figure, ((rmse, median, outage),) = new_figure(1, 3, height=3.1)
    request = Request(wording=Wording({"deterministic CRB": "CRB at the true angles"}))
    draw_panel(rmse, lines, "rate", "rmse_deg", request)
    draw_panel(median, lines, "rate", "median_deg", request)
    draw_panel(outage, lines, "min_rate", "outage")
    add_legend(figure, 3)
    targets, snr_db, link_snr_db = (value_of(curves, settings, key) for key in ("targets", "snr_db", "link_snr_db"))
    scene = f"K = {targets} targets at {snr_db:g} dB"
    if link_snr_db is not None:
        scene += f" and a user at {link_snr_db:g} dB"
    figure.suptitle(f"{scene}; {trials_text(curves, figure)}", fontsize=8)
    return figure
