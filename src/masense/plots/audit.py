"""The audit's figures: every claim against every reading, and the estimators' RMSE over the floor under each."""

import math
import textwrap
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from masense.aliases import Options
from masense.paper.claims.page import number
from masense.paper.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED
from masense.paper.readings import READINGS
from masense.plots.legend import add_legend
from masense.plots.lines import Line
from masense.plots.palette import style_of
from masense.plots.panels import draw_panel, trials_text
from masense.plots.request import Request
from masense.plots.style import new_figure

_FILLS = {REPRODUCED: "#9CCBEA", INCONCLUSIVE: "#EEEEEE", NOT_REPRODUCED: "#F5B97F"}
_LOWEST_DEG = 0.05  # with targets on the grid, an error can be exactly zero
_SMALL: dict[str, Any] = {"fontsize": 6.5, "va": "center"}


def _effect(row: Any) -> str:
    if math.isnan(row.value):
        return "–"
    return number(row.value, 0 if abs(row.value) >= 20 else 1) + "†" * bool(row.out_of_reach)


def claims_by_reading(verdicts: pd.DataFrame, settings: Options) -> Figure:
    verdicts, readings = verdicts[~verdicts["by_median"]], list(verdicts["reading"].unique())
    by_claim = verdicts.groupby("claim", sort=False)
    heights = by_claim["part"].nunique().clip(lower=2) + 0.4
    figure, panels = new_figure(width=4.4 + 0.68 * len(readings), height=1.3 + 0.135 * heights.sum())
    panel, top = panels[0, 0], 0.0
    for claim, rows in by_claim:
        height, parts = heights[claim], list(rows["part"].unique())
        panel.text(-0.1, top + height / 2, textwrap.fill(str(claim), 38), ha="right", **_SMALL)
        middles = {part: top + height / 2 + index - (len(parts) - 1) / 2 for index, part in enumerate(parts)}
        for part, middle in middles.items():
            units = " | ".join(rows.loc[rows["part"] == part, "unit"].unique())
            panel.text(len(readings) + 0.1, middle, f"{part} ({units})" if part else "not tested", **_SMALL)
        for reading, cell in rows.groupby("reading", sort=False):
            width = 1 / cell["meaning"].nunique()  # a cell is split between the meanings of "dB"
            for index, (_, side) in enumerate(cell.groupby("meaning", sort=False)):
                left, first = readings.index(reading) + index * width, side.iloc[0]
                hatch = "////" if first.verdict == REPRODUCED and first.caveat else None
                fill: dict[str, Any] = {"facecolor": _FILLS[first.verdict], "edgecolor": "white", "hatch": hatch}
                panel.add_patch(Rectangle((left, top), width, height, linewidth=0, **fill))
                for row in side.itertuples():
                    panel.text(left + width / 2, middles[row.part], _effect(row), ha="center", **_SMALL)
            panel.add_patch(
                Rectangle((readings.index(reading), top), 1, height, fill=False, edgecolor="white", linewidth=2)
            )
        top += height
    titles = [textwrap.fill(READINGS[name].title, 11) for name in readings]
    panel.set(xlim=(0, len(readings)), ylim=(top, 0), yticks=[])
    panel.set_xticks([column + 0.5 for column in range(len(readings))], titles, fontsize=6.5)
    panel.tick_params(labeltop=True, labelbottom=False, length=0)
    panel.grid(False)
    panel.spines[:].set_visible(False)
    keys = [Patch(facecolor=fill, label=verdict) for verdict, fill in _FILLS.items()]
    keys.insert(1, Patch(facecolor=_FILLS[REPRODUCED], edgecolor="white", hatch="////", label="with a caveat"))
    keys.append(Patch(facecolor="none", label="† out of any estimator's reach over this baseline"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    figure.suptitle("The paper's claims under each reading", fontsize=8)
    return figure


def rmse_by_reading(curves: pd.DataFrame, settings: Options) -> Figure:
    groups = list(curves.groupby("reading", sort=False))
    columns = min(len(groups), 4)
    rows = -(-len(groups) // columns)
    figure, panels = new_figure(rows, columns, width=1 + 2.1 * max(columns, 2), height=0.9 + 2.1 * rows)
    for panel, (reading, table) in zip(panels.flat, groups, strict=False):
        lines = [Line(style_of(str(name)), points) for name, points in table.groupby("method", sort=False)]
        # The bound holds for unbiased estimators, and says little of an RMSE that gross errors decide.
        draw_panel(panel, lines, "snr_db", "rmse_deg", Request(bounds=()))
        if panel.get_ylim()[0] < _LOWEST_DEG:
            panel.set_ylim(_LOWEST_DEG, 90)
        panel.set_title(READINGS[str(reading)].title, loc="left")
    for panel in panels.flat[len(groups) :]:
        panel.remove()
    add_legend(figure)
    figure.suptitle(f"One look at K = {curves['targets'].iloc[0]} targets, {trials_text(curves, figure)}", fontsize=8)
    return figure
