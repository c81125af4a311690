"""The paper's pipeline, ours, and the bound."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from masense.aliases import Options
from masense.plots.legend import add_legend
from masense.plots.lines import Line
from masense.plots.palette import style_of
from masense.plots.panels import draw_panel, trials_text
from masense.plots.style import new_figure

_PIPELINES = (("the paper", "msp", "dpgd-paf"), ("ours", "joint", "crb"))


def headline(curves: pd.DataFrame, settings: Options) -> Figure:
    """A row for each field of view."""
    fields: list[Any] = (
        list(curves.groupby("fov_deg", sort=False)) if "fov_deg" in curves else [(settings["fov_deg"], curves)]
    )
    figure, panels = new_figure(len(fields), 3, height=0.8 + 2 * len(fields), sharey="col")
    for (fov_deg, table), row in zip(fields, panels, strict=True):
        lines = []
        for whose, method, design in _PIPELINES:
            points = table[(table["method"] == method) & table["design"].isin([design])]
            if points.empty or points["snr_db"].duplicated().any():
                raise ValueError(f"the headline figure needs {method} with {design}, swept over SNR and fov_deg alone")
            lines.append(Line(style_of(method)._replace(label=f"{whose}: {method} with {design}"), points))
        for panel, statistic in zip(row, ("rmse_deg", "median_deg", "detection"), strict=True):
            draw_panel(panel, lines, "snr_db", statistic)
        row[0].set_title(f"within ±{fov_deg:g}°" + (", as in the paper" if fov_deg == 90 else ""), loc="left")
    add_legend(figure)
    targets = curves["targets"].iloc[0]
    figure.suptitle(f"Two looks at K = {targets} targets, {trials_text(curves, figure)}", fontsize=8)
    return figure
