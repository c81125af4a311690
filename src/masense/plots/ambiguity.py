"""Ambiguity functions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Rectangle

from masense.aliases import Options, Reals
from masense.model.ambiguity import SIX_DB, ambiguity, pattern, semi_axis
from masense.model.arrays import span
from masense.plots.palette import style_of
from masense.plots.style import new_figure

POWER_LABEL = "|χ|² (dB)"
_FLOOR_DB = -50
_BOX, _CONTOUR, _ELLIPSE = "#FF3B30", "black", "#0072B2"


def ambiguity_figure(arrays: pd.DataFrame, settings: Options) -> Figure:
    """Those of the TAF and PAF arrays, for the scene in which PAF's advantage is the median one."""
    levels = arrays.pivot(index="trial", columns="design", values="sidelobe_db")
    trial = (levels["dpgd-taf"] - levels["dpgd-paf"]).sort_values(kind="stable").index[len(levels) // 2]
    figure, panels = new_figure(2, 2, height=4.6, height_ratios=(5, 1))
    for array, (above, below) in zip(arrays[arrays["trial"] == trial].to_dict("records"), panels.T, strict=True):
        image = _draw_marked(above, array, settings["offset"], 1 / settings["cells"])
        style = style_of(array["design"])
        above.set_title(f"{style.label}: {array['sidelobe_db']:.1f} dB in the box".replace(": -", ": −"))
        for height, side in enumerate(("rx", "tx")):
            below.plot(array[side], np.full(len(array[side]), height), "o", color=style.colour)
        below.set(xlim=(-0.2, settings["aperture"] + 0.2), ylim=(-0.6, 1.6), xlabel="antenna position (λ)")
        below.set_yticks([0, 1], ["receive", "transmit"])
    figure.colorbar(image, ax=panels[0], label=POWER_LABEL, extend="min")
    keys = {
        f"the targets' offset, ({settings['offset']}, {settings['offset']})": Line2D([], [], color=_BOX),
        "6 dB contour": Line2D([], [], color=_CONTOUR),
        "Proposition 1's ellipse": Line2D([], [], color=_ELLIPSE, linestyle="--"),
    }
    figure.legend(keys.values(), keys.keys(), loc="outside lower center", ncols=3)
    figure.suptitle(f"Trial {trial}: the median of {len(levels)} by PAF's advantage in the box", fontsize=8)
    return figure


def _offsets(tx: Reals, rx: Reals, reach: float) -> Reals:
    """Enough to show the narrowest lobe."""
    return np.linspace(-reach, reach, 1 + 2 * int(np.clip(8 * reach * (span(tx) + span(rx)), 200, 1000)))


def draw_function(panel: Axes, tx: Reals, rx: Reals, reach: float = 1.0) -> Any:
    offsets, extent = _offsets(tx, rx, reach), (-reach, reach, -reach, reach)
    power = np.abs(ambiguity(tx, rx, offsets, offsets)) ** 2
    image = panel.imshow(10 * np.log10(power + 1e-12), extent=extent, origin="lower", vmin=_FLOOR_DB, vmax=0)
    panel.contour(offsets, offsets, power, [SIX_DB], colors=_CONTOUR, linewidths=0.7)
    panel.set(xlabel="transmit offset $\\Delta f_t$", ylabel="receive offset $\\Delta f_r$")
    panel.grid(False)
    return image


def draw_diagonal(panel: Axes, tx: Reals, rx: Reals, reach: float) -> None:
    """Between two direct paths, whose offsets are equal. That is all there is if one side has a single antenna."""
    offsets = _offsets(tx, rx, reach)
    panel.plot(offsets, 10 * np.log10(pattern(tx, offsets) * pattern(rx, offsets) + 1e-12))
    panel.set(xlabel="offset in sin θ", ylabel=POWER_LABEL, xlim=(-reach, reach), ylim=(_FLOOR_DB, 2))


def _draw_marked(panel: Axes, array: dict[Any, Any], offset: float, half_box: float) -> Any:
    image = draw_function(panel, tx := array["tx"], rx := array["rx"])
    panel.add_patch(Ellipse((0, 0), 2 * semi_axis(tx), 2 * semi_axis(rx), fill=False, color=_ELLIPSE, ls="--", lw=0.7))
    panel.add_patch(Rectangle((offset - half_box,) * 2, 2 * half_box, 2 * half_box, fill=False, color=_BOX))
    return image
