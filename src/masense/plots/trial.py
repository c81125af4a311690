"""One simulated trial: what each look saw, with the truth and the estimate."""

import numpy as np
from matplotlib.figure import Figure

from masense.plots.capture import draw_beam_power
from masense.plots.style import new_figure
from masense.trials.replay import Replayed

_MOST_PANELS = 4


def trial_figure(replayed: Replayed, title: str) -> Figure:
    shown = list(enumerate(replayed.looks))
    shown[_MOST_PANELS - 1 : -1] = []  # the first few and the last
    figure, panels = new_figure(1, len(shown), width=0.8 + 3.4 * len(shown), height=4.0)
    true_deg = replayed.true_deg
    for (index, look), panel in zip(shown, panels[0], strict=True):
        draw_beam_power(figure, panel, [look])
        marks = {"linestyle": "", "clip_on": False}
        panel.plot(*(grid.ravel() for grid in np.meshgrid(true_deg, true_deg)), "k+", label="true paths", **marks)
        if index < len(replayed.estimates):
            paths = replayed.estimates[index].paths
            for kind, marker, colour in (("direct", "o", "#E69F00"), ("indirect", "s", "#D55E00")):
                found = paths[paths["kind"] == kind]
                style = {"marker": marker, "markersize": 7, "markerfacecolor": "none", "color": colour}
                panel.plot(found["departure_deg"], found["arrival_deg"], label=f"estimated, {kind}", **style, **marks)
        panel.set_title(f"look {index + 1}" + ("" if index < len(replayed.estimates) else ": failed"))
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(title, fontsize=8, parse_math=False)
    return figure
