"""The paper's pipeline, ours, and the bound."""

import pandas as pd
from matplotlib.figure import Figure

from masense.aliases import Options
from masense.plots.panels import Line, add_legend, draw_panel
from masense.plots.style import new_figure, styles_for

_PIPELINES = (("the paper", "msp", "dpgd-paf"), ("ours", "joint", "crb"))


def headline(curves: pd.DataFrame, settings: Options) -> Figure:
    lines = []
    for whose, method, design in _PIPELINES:
        points = curves[(curves["method"] == method) & curves["design"].isin([design])]
        if points.empty or points["snr_db"].duplicated().any():
            raise ValueError(f"the headline figure needs {method} with {design} in designs_snr, swept over SNR alone")
        lines.append(Line(styles_for([])[method]._replace(label=f"{whose}: {method} with {design}"), points))
    figure, panels = new_figure(1, 3, height=2.8)
    for panel, statistic in zip(panels[0], ("median_deg", "rmse_deg", "detection"), strict=True):
        draw_panel(panel, lines, "snr_db", statistic)
    add_legend(figure)
    targets, fov_deg = curves["targets"].iloc[0], max(pd.Series(settings.get("fov_deg", 90)))
    figure.suptitle(
        f"Two looks at K = {targets} targets within ±{fov_deg:g}°, {settings['trials']} trials per point, 95% bands",
        fontsize=8,
    )
    return figure
