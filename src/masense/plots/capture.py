"""An estimate, drawn on the map that suits its geometry."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masense.estimators.level import is_level, on_line
from masense.model.arrays import longest_span
from masense.model.looks import shows_ghosts
from masense.model.places import Places
from masense.plots.beams import as_beamformed, beam_power_db, direct_power_db, pixel_centres, show_power
from masense.plots.places import draw_direction_map, draw_range_map, mark_targets
from masense.plots.style import new_figure
from masense.result import QUANTILE, Estimate, Look

_LONGEST_TITLE = 48
_TARGET_COLOUR = "#F0E442"


def draw_path_map(axes: Axes, looks: Sequence[Look]) -> None:
    longest = longest_span(looks)
    show_power(axes, beam_power_db(looks, pixel_centres(-90, 90, int(np.clip(16 * longest, 540, 2000)))))
    axes.axline((0, 0), slope=1, color="0.5", linewidth=0.5, linestyle=":")
    axes.set(xlabel="Departure angle (deg)", ylabel="Arrival angle (deg)")


def _mark_paths(axes: Axes, estimate: Estimate) -> None:
    count = len(estimate.angles_deg)
    for paths, label, marker, colour in (
        (estimate.paths[:count], "Target", "o", _TARGET_COLOUR),
        (estimate.paths[count:], "Ghost (indirect path)", "X", "#D55E00"),
    ):
        style: dict[str, Any] = {"marker": marker, "s": 30, "facecolor": colour, "edgecolor": "black", "linewidth": 0.5}
        axes.scatter(paths["departure_deg"], paths["arrival_deg"], label=label, clip_on=False, zorder=3, **style)


def _draw_spectrum(axes: Axes, estimate: Estimate, flat: bool) -> None:
    """Over the angle or, for an array that lies `flat`, over the bearing."""
    low, high = (0, 360) if flat else (-90, 90)
    grid_deg = pixel_centres(low, high, int(np.clip(64 * longest_span(estimate.looks), 720, 4000)))
    axes.plot(grid_deg, direct_power_db(estimate.looks, (Places.on_horizon if flat else Places.at)(grid_deg)))
    axes.set(xlabel=f"{'Bearing' if flat else 'Angle'} (deg)", xlim=(low, high), xticks=range(low, high + 1, 45))
    axes.set_ylabel(f"Beamformer power{' on the horizon' * flat} (dB)")
    found = np.asarray(estimate.bearings_deg if flat else estimate.angles_deg)
    std_deg = estimate.bearing_std_deg if flat else estimate.std_deg
    label = "Target" if std_deg is None else "Target, with 95% interval"
    style: dict[str, Any] = {"fmt": "o", "mfc": _TARGET_COLOUR, "color": "black", "label": label}
    axes.errorbar(found, np.ones(len(found)), xerr=None if std_deg is None else QUANTILE * std_deg, **style)


def draw_estimate(
    axes: Axes, estimate: Estimate, scale: float = 1.0, unit: str = "wavelengths", flat: bool = False
) -> None:
    """`scale` turns a range in the estimate into one in `unit`."""
    estimate = replace(estimate, looks=as_beamformed(estimate.looks, estimate))
    if is_level(estimate.looks):
        estimate = on_line(estimate)
    has_angles_only = estimate.elevations_deg is None and estimate.curvatures is None
    if flat or (has_angles_only and not any(map(shows_ghosts, estimate.looks))):
        _draw_spectrum(axes, estimate, flat)
    elif has_angles_only:
        draw_path_map(axes, estimate.looks)
        _mark_paths(axes, estimate)
    else:
        if estimate.elevations_deg is None:
            draw_range_map(axes, estimate.looks, [estimate], scale, unit)
        else:
            draw_direction_map(axes, estimate.looks, estimate)
        label = "Target" if estimate.std_deg is None else "Target, with 95% intervals"
        mark_targets(axes, estimate, label=label, marker="o", color=_TARGET_COLOUR, markeredgecolor="black")


def capture_figure(
    estimate: Estimate, file_names: Sequence[str], scale: float = 1.0, unit: str = "wavelengths", flat: bool = False
) -> Figure:
    figure, ((axes,),) = new_figure(width=4.4, height=4.1)
    draw_estimate(axes, estimate, scale, unit, flat)
    title = "".join(letter if letter.isprintable() else "?" for letter in ", ".join(file_names))
    axes.set_title(title if len(title) <= _LONGEST_TITLE else title[: _LONGEST_TITLE - 1] + "…", parse_math=False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
