"""When moving is worth it: antennas that stand still and that move, at equal energy."""

import pandas as pd
from matplotlib.figure import Figure

from masense.aliases import Options
from masense.plots.labels import value_text
from masense.plots.legend import add_legend
from masense.plots.lines import Line
from masense.plots.palette import Style, style_of
from masense.plots.panels import draw_panel, trials_text
from masense.plots.request import Request
from masense.plots.sources import separated, value_of
from masense.plots.style import new_figure

STATIC = "static"  # the label of the best array that never moves
_STILL = Style("best static array, coherent", "#000000", "s")
_STILL_INCOHERENT = Style("best static array, incoherent", "#777777", "d")
_INCOHERENT = {"sequence": ("#C48200", "o"), "crb": ("#2288EE", "D")}
_LEVELS = (3, 4, 8)  # antennas


def _moving(curves: pd.DataFrame, coherent: bool) -> list[Line]:
    lines = []
    for design, look in _INCOHERENT.items():
        style = style_of(design) if coherent else Style(design, *look)
        label = f"{design}, {'coherent' if coherent else 'incoherent'}"
        lines.append(Line(style._replace(label=label), curves[curves["design"] == design]))
    return lines


def _antennas(curves: pd.DataFrame, settings: Options) -> str:
    count = value_of(curves, settings, "antennas")
    return f"{count}+{count}"


def worth_of_moving(*tables_and_settings: pd.DataFrame | Options) -> Figure:
    """From the `MOVING_EXPERIMENTS` of the catalogue, in that order."""
    tables, settings = separated(tables_and_settings)
    still, coherent, incoherent, *travels = tables
    for table, axis in zip(tables, ["antennas"] * 3 + ["max_travel"] * 2, strict=True):
        if axis not in table or table.duplicated(["design", axis]).any():
            raise ValueError(f"the figure on moving needs each of its experiments swept over designs and {axis} alone")
    static = still[still["design"] == STATIC]
    by_antennas = [Line(style_of("ula"), still[still["design"] == "ula"]), Line(_STILL, static)]
    by_antennas += [*_moving(coherent, True), Line(_STILL_INCOHERENT, incoherent[incoherent["design"] == STATIC])]
    by_antennas += _moving(incoherent, False)
    by_travel = _moving(travels[1], False) + _moving(travels[0], True)

    figure, panels = new_figure(2, 2, height=5.0, sharex="col", sharey="row", height_ratios=(3, 2))
    for (left, right), statistic in zip(panels, ("median_deg", "detection"), strict=True):
        draw_panel(left, by_antennas, "antennas", statistic, Request(bounds=()))
        draw_panel(right, by_travel, "max_travel", statistic, Request(bounds=()))
        right.set_ylabel("")
    for count, level in static[static["antennas"].isin(_LEVELS)][["antennas", "median_deg"]].to_numpy():
        panels[0, 1].axhline(level, color=_STILL.colour, linewidth=0.6, linestyle="--")
        panels[0, 1].annotate(
            f" {count:g}+{count:g} static", (1, level), xycoords=("axes fraction", "data"), va="center"
        )
    counts = sorted({*still["antennas"], *coherent["antennas"]})
    panels[0, 0].set_xticks(counts, [*map(value_text, counts)])
    panels[1, 0].set_ylim(min(each["detection_lo"].min() for each in tables), 1.005)
    for panel in panels[0]:
        panel.set_xlabel("")
    panels[0, 0].set_title("Antennas that move freely", loc="left")
    limited = f"{_antennas(travels[0], settings[3])} coherent and {_antennas(travels[1], settings[4])} incoherent"
    panels[0, 1].set_title(f"With limited travel: {limited}", loc="left")
    add_legend(figure, 2)
    scene = "K = {targets} targets, an aperture of {aperture:g} λ and {looks} looks".format_map(settings[1])
    figure.suptitle(f"{scene}, at equal transmitted energy; {trials_text(coherent, figure)}", fontsize=8)
    return figure
