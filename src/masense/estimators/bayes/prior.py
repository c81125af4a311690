"""The distribution of scenes: where targets may be, and how strong their paths are on average."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Integers, Options, Reals
from masense.model.grid import cell_edges_rad, cell_of, cells_of
from masense.numerics.compiled import kernel


class Placement(NamedTuple):
    """The cells that reach into the field of view, cut off at its ends, and how targets take them."""

    edges_rad: Reals
    centres_rad: Reals
    adjacent: bool
    on_grid: bool


class Radar(NamedTuple):
    """What the paths' mean powers depend on, besides the targets' places. The wavelength cancels."""

    snr: float
    bistatic: bool  # whether indirect paths follow the radar equation
    indirect: float  # if so σ_b² / (4π σ) in m², or else their power over the mean direct path's
    range_min_m: float
    range_max_m: float


def placement_of(prior: Options) -> Placement:
    """`prior` holds the scene's options and `snr_db`: all that `bayes` is told."""
    grid = prior["cells"], prior["cell_spacing"]
    edges = cell_edges_rad(prior["fov_deg"], *grid)
    centres = cells_of(*grid).centres[cell_of(np.sin((edges[:-1] + edges[1:]) / 2), *grid)]
    return Placement(edges, np.arcsin(centres), prior["adjacent"], prior["on_grid"])


def radar_of(prior: Options) -> Radar:
    if bistatic := prior["nlos_db"] is None:
        indirect = 10 ** ((2 * prior["bistatic_rcs_dbsm"] - prior["rcs_dbsm"]) / 10) / (4 * np.pi)
    else:
        indirect = 10 ** (prior["nlos_db"] / 10)
    ranges_m = float(prior["range_min_m"]), float(prior["range_max_m"])
    return Radar(10 ** (prior["snr_db"] / 10), bistatic, indirect, *ranges_m)


@kernel
def cell_at(edges: Reals, value: float) -> int:
    """Bisection, for a value between the outer edges."""
    low, size = 0, len(edges) - 1
    while size > 1:
        low += (size // 2) * (edges[low + size // 2] <= value)
        size -= size // 2
    return low


@kernel
def density(edges_rad: Reals, adjacent: bool, angles_rad: Reals, cells: Integers) -> float:
    """The prior density of the angles as drawn, in any order, up to a constant. Fills in their `cells`."""
    lowest, highest, volume = len(edges_rad), 0, 1.0
    for k in range(len(angles_rad)):
        if not edges_rad[0] <= angles_rad[k] <= edges_rad[-1]:
            return 0.0
        cell = cells[k] = cell_at(edges_rad, angles_rad[k])
        for other in range(k):
            if cells[other] == cell:
                return 0.0
        lowest, highest = min(lowest, cell), max(highest, cell)
        volume *= edges_rad[cell + 1] - edges_rad[cell]
    if not adjacent:
        return 1.0
    return 1 / volume if highest - lowest < len(angles_rad) else 0.0  # every run is as likely, however wide


@kernel
def fill_powers(radar: Radar, sines: Reals, cosines: Reals, ranges_m: Reals, powers: Reals) -> None:
    """The K² mean path powers over the noise (section VI), which sum to the SNR."""
    count, direct = len(sines), 0.0
    for i in range(count):
        powers[i * count + i] = 1 / (ranges_m[i] * ranges_m[i]) ** 2
        direct += powers[i * count + i]
    total = direct
    for i in range(count):
        for j in range(i):
            if radar.bistatic:
                across = ranges_m[i] * sines[i] - ranges_m[j] * sines[j]
                along = ranges_m[i] * cosines[i] - ranges_m[j] * cosines[j]
                indirect = radar.indirect / ((ranges_m[i] * ranges_m[j]) ** 2 * (across * across + along * along))
            else:
                indirect = radar.indirect * direct / count
            powers[i * count + j] = powers[j * count + i] = indirect
            total += 2 * indirect
    scale = radar.snr / total
    for path in range(len(powers)):
        powers[path] *= scale
