"""The departure-arrival map of measured data, with the estimated paths marked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masense.aliases import Reals
from masense.estimators.frames import components
from masense.estimators.scaling import unit_energy
from masense.model.arrays import span, steering
from masense.plots.style import new_figure
from masense.result import Estimate, Look, to_sines

_RANGE_DB = 30.0
_LONGEST_TITLE = 48


def beam_power_db(looks: Sequence[Look], angles_deg: Reals) -> Reals:
    """[arrival, departure] |a_rᴴ Y a_t*|² relative to its peak, with every look given the same weight."""
    sines, power = to_sines(angles_deg), np.zeros((len(angles_deg), len(angles_deg)))
    for look in looks:
        arriving, departing = steering(look.rx, sines).conj().T, steering(look.tx, sines).conj()
        for y in unit_energy(np.array([part.look.y for part in components(look).parts]))[0]:
            power += np.abs(arriving @ y @ departing) ** 2 / y.size
    return 10 * np.log10(np.maximum(power / power.max(), 10 ** (-_RANGE_DB / 10)))


def draw_beam_power(figure: Figure, axes: Axes, looks: Sequence[Look]) -> None:
    longest = max(span(positions) for look in looks for positions in (look.tx, look.rx))
    pixels = int(np.clip(16 * longest, 540, 2000))
    centres_deg = (np.arange(pixels) + 0.5) * 180 / pixels - 90
    image = axes.imshow(
        beam_power_db(looks, centres_deg),
        origin="lower",
        extent=(-90, 90, -90, 90),
        cmap="Blues",
        vmin=-_RANGE_DB,
        vmax=0,
    )
    figure.colorbar(image, ax=axes, label="Beamformer power (dB)", shrink=0.85)
    axes.axline((0, 0), slope=1, color="0.5", linewidth=0.5, linestyle=":")
    ticks = range(-90, 91, 30)
    axes.set(xlabel="Departure angle (deg)", ylabel="Arrival angle (deg)", xticks=ticks, yticks=ticks)
    axes.grid(False)


def path_map(estimate: Estimate, file_names: Sequence[str]) -> Figure:
    figure, grid = new_figure(width=4.4, height=4.1)
    axes, count = grid[0, 0], len(estimate.angles_deg)
    draw_beam_power(figure, axes, estimate.looks)
    for paths, label, marker, colour in (
        (estimate.paths[:count], "Target", "o", "#F0E442"),
        (estimate.paths[count:], "Ghost (indirect path)", "X", "#D55E00"),
    ):
        style = {"marker": marker, "s": 30, "facecolor": colour, "edgecolor": "black", "linewidth": 0.5}
        axes.scatter(paths["departure_deg"], paths["arrival_deg"], label=label, clip_on=False, zorder=3, **style)
    title = "".join(letter if letter.isprintable() else "?" for letter in ", ".join(file_names))
    axes.set_title(title if len(title) <= _LONGEST_TITLE else title[: _LONGEST_TITLE - 1] + "…", parse_math=False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
