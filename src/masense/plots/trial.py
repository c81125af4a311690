"""One simulated trial: what each look saw, with the truth and the estimate, and how the antennas moved."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masense.model.looks import is_virtual
from masense.model.places import places_of
from masense.plots.beams import as_beamformed
from masense.plots.capture import draw_path_map
from masense.plots.paths import draw_paths
from masense.plots.places import draw_direction_map, draw_range_map, mark_targets
from masense.plots.style import new_figure
from masense.result import Estimate
from masense.trials.replay import Replayed

_MOST_PANELS = 3
_HOLLOW = {"markersize": 7, "markerfacecolor": "none"}
_DIRECT_COLOUR = "#E69F00"


def _mark_paths(panel: Axes, truth: Estimate, estimate: Estimate | None) -> None:
    marks: dict[str, Any] = {"linestyle": "", "clip_on": False, "in_layout": False}
    true_paths = (grid.ravel() for grid in np.meshgrid(truth.angles_deg, truth.angles_deg))
    panel.plot(*true_paths, "k+", label="true paths", **marks)
    if estimate is not None:
        for kind, marker, colour in (("direct", "o", _DIRECT_COLOUR), ("indirect", "s", "#D55E00")):
            found = estimate.paths[estimate.paths["kind"] == kind]
            style = {"marker": marker, "color": colour, **_HOLLOW, **marks}
            panel.plot(found["departure_deg"], found["arrival_deg"], label=f"estimated, {kind}", **style)


def _from_true_origin(estimate: Estimate, truth: Estimate) -> Estimate:
    """A method may take its angles and ranges from an origin of its own."""
    if estimate.origin is None or truth.origin is None:
        return estimate
    places = places_of(estimate).seen_from(np.atleast_1d(truth.origin))
    return replace(
        estimate,
        angles_deg=places.angles_deg[:, 0],
        elevations_deg=places.angles_deg[:, 1] if places.axes == 2 else None,
        curvatures=places.coordinates[:, -1],
        origin=truth.origin,
    )


def _mark_places(panel: Axes, truth: Estimate, estimate: Estimate | None) -> None:
    mark_targets(panel, truth, label="true targets", marker="x", color="#D55E00", zorder=3)
    if estimate is not None:
        label = "estimated" if estimate.std_deg is None else "estimated, with 95% intervals"
        mark_targets(
            panel, _from_true_origin(estimate, truth), label=label, marker="o", color=_DIRECT_COLOUR, **_HOLLOW
        )


def trial_figure(replayed: Replayed, title: str) -> Figure:
    shown: list[Estimate | None] = [*replayed.estimates] or [None]
    shown[_MOST_PANELS - 1 : -1] = []  # the first few and the last
    columns = len(shown) + (len(replayed.looks) > 1)
    figure, (panels,) = new_figure(1, columns, width=0.8 + 3.4 * columns, height=4.0)
    truth, everything = replayed.truth, [replayed.truth, *replayed.estimates]
    for estimate, panel in zip(shown, panels, strict=False):
        taken = len(estimate.looks) if estimate else 1
        seen = as_beamformed(replayed.looks[:taken], estimate)[-1:]
        if truth.elevations_deg is not None:
            draw_direction_map(panel, seen, truth)
            _mark_places(panel, truth, estimate)
        elif any(each.curvatures is not None for each in everything):
            draw_range_map(panel, seen, everything)
            _mark_places(panel, truth, estimate)
        else:
            draw_path_map(panel, seen)
            _mark_paths(panel, truth, estimate)
        name = f"looks 1 to {taken} together" if is_virtual(seen[0]) else f"look {taken}"
        panel.set_title(name + (": failed" if estimate is None else ""))
    if len(replayed.looks) > 1:
        draw_paths(panels[-1], replayed.looks)
        panels[-1].set(title="the antennas' paths", box_aspect=1)
    handles = {
        label: handle for panel in panels for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=5 if columns > 1 else 3)
    figure.suptitle(title, fontsize=8, parse_math=False)
    return figure
