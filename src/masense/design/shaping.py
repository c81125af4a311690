"""The paper's design problem: look with the ULA, then shape the ambiguity function within the feasible set."""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from masense.aliases import Arrays, Reals
from masense.design.ambiguity import objective, offset_weights
from masense.design.descent import DescentOptions
from masense.model.ambiguity import SIX_DB
from masense.model.feasible import feasible_set
from masense.model.grid import Grid, cell_of, grid_size
from masense.model.hardware import Hardware, uniform_arrays
from masense.numerics.compiled import kernel
from masense.options.declaring import Key
from masense.result import Estimate, to_sines


class ShapingOptions(DescentOptions):
    grid: Grid
    riemann_points: Annotated[int, Key("N, per offset bin and axis", 1, 256, default=8)]


def max_spread(cells: int, hardware: Hardware) -> float:
    """The cap on the positions' standard deviation that keeps W_main ≥ 2√2/Q (section IV-C)."""
    max_std = cells * math.sqrt((1 - SIX_DB) / 2) / (2 * math.pi)
    antennas = max(hardware.tx_antennas, hardware.rx_antennas)
    if hardware.min_spacing * math.sqrt((antennas**2 - 1) / 12) >= max_std:
        raise ValueError(
            f"no array of {antennas} antennas at min_spacing {hardware.min_spacing:g} has the mainlobe width that "
            f"a grid of {cells} cells asks for: raise grid, or use the design crb"
        )
    return max_std


def first_arrays(hardware: Hardware, options: ShapingOptions) -> Arrays:
    """The ULA. If no later array could keep to the limits, this says so before any look is spent."""
    arrays = uniform_arrays(hardware)
    max_spread(grid_size(options["grid"], *arrays), hardware)
    return arrays


def first_grid_size(so_far: Estimate, options: ShapingOptions) -> int:
    """Q is the first look's. Otherwise each wider array would loosen the mainlobe limit for the next."""
    return grid_size(options["grid"], so_far.looks[0].tx, so_far.looks[0].rx)


def posterior_weights(so_far: Estimate, cells: int) -> Reals:
    """The offset weights of the PAF. A method with no support posterior is taken to be sure of its paths."""
    if so_far.support is not None:
        return offset_weights(so_far.support.astype(np.float64))
    support = np.zeros((cells, cells))
    support[tuple(cell_of(to_sines(so_far.paths[side]), cells) for side in ("arrival_deg", "departure_deg"))] = 1
    return offset_weights(support)


class Shaping(NamedTuple):
    """What the descent minimises, and within which limits."""

    weights: Reals
    points: int
    transmitters: int
    aperture: float
    min_spacing: float
    max_std: float


@kernel
def sidelobes(positions: Reals, problem: Shaping) -> tuple[float, Reals]:
    return objective(positions, problem.transmitters, problem.weights, problem.points)


def shape_ambiguity(
    weights: Reals, hardware: Hardware, options: ShapingOptions, descent: Callable[[Shaping, Reals], Reals]
) -> Arrays:
    """Minimise the weighted sidelobes from the ULA, centred so that it can grow both ways."""
    aperture, transmitters = float(hardware.aperture), hardware.tx_antennas
    limits = aperture, float(hardware.min_spacing), max_spread(len(weights), hardware)
    start = np.concatenate([array + (aperture - array[-1]) / 2 for array in uniform_arrays(hardware)])
    best = descent(Shaping(weights, options["riemann_points"], transmitters, *limits), start)
    # A solver's result may overstep a limit by its tolerance, and a motor may not.
    return feasible_set(hardware).project(best[:transmitters], best[transmitters:])
