"""The paper's design problem: look with the ULA, then shape the ambiguity function within the feasible set."""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from masense.aliases import Arrays, Reals
from masense.design.ambiguity import objective, offset_weights
from masense.design.descent import DescentOptions
from masense.design.ports import best_on_ports
from masense.model.ambiguity import SIX_DB
from masense.model.feasible import FeasibleSet
from masense.model.grid import Grid, cell_of, grid_size
from masense.model.hardware import Hardware, nearest_ports, uniform_arrays, usable_lengths
from masense.model.projections import SLACK, Track, dykstra
from masense.numerics.compiled import kernel
from masense.options.declaring import Key
from masense.result import Estimate, to_sines


class ShapingOptions(DescentOptions):
    grid: Grid
    riemann_points: Annotated[
        int, Key("N, the samples of the ambiguity function in each bin and axis", 1, 256, default=8)
    ]


def max_spread(cells: int, hardware: Hardware) -> float:
    """The cap on the positions' standard deviation that keeps W_main ≥ 2√2/Q (section IV-C)."""
    max_std = cells * math.sqrt((1 - SIX_DB) / 2) / (2 * math.pi)
    antennas, min_spacing = max(hardware.tx_antennas, hardware.rx_antennas), usable_lengths(hardware)[1]
    if min_spacing * math.sqrt((antennas**2 - 1) / 12) >= max_std:
        raise ValueError(
            f"no array of {antennas} antennas at min_spacing {min_spacing:g} has the mainlobe width that "
            f"a grid of {cells} cells asks for: raise grid, or use the design crb"
        )
    return max_std


def _centred_arrays(hardware: Hardware) -> Arrays:
    """The ULA, where it can grow both ways."""
    tx, rx = (array + (hardware.aperture - array[-1]) / 2 for array in uniform_arrays(hardware))
    return tx, rx


def first_arrays(hardware: Hardware, options: ShapingOptions) -> Arrays:
    """The ULA. If no later array could keep to the limits, this says so before any look is spent."""
    arrays = uniform_arrays(hardware)
    max_spread(grid_size(options["grid"], *arrays), hardware)
    if hardware.max_travel is None:
        return arrays
    tx, rx = (nearest_ports(array, hardware) for array in _centred_arrays(hardware))  # it could not get there later
    return tx, rx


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
    tx: Track
    rx: Track
    max_std: float


@kernel
def sidelobes(positions: Reals, problem: Shaping) -> tuple[float, Reals]:
    return objective(positions, len(problem.tx.least), problem.weights, problem.points)


def _start(feasible: FeasibleSet, max_std: float) -> Reals:
    """The centred ULA, or the nearest array that the antennas can reach."""
    arrays = _centred_arrays(feasible.hardware)
    if feasible.tx.last is None and feasible.hardware.port_spacing is None:
        return np.concatenate(arrays)
    reached = [dykstra(*each, max_std, 10_000, 1e-9) for each in zip(arrays, feasible.tracks, strict=True)]
    if max(positions.std() for positions in reached) > max_std + SLACK:
        raise ValueError(
            "the antennas stand too far apart to reach the mainlobe width that the grid asks for: "
            "raise max_travel or grid, or use the design crb"
        )
    return np.concatenate(reached)


def shape_ambiguity(
    weights: Reals, feasible: FeasibleSet, options: ShapingOptions, descent: Callable[[Shaping, Reals], Reals]
) -> Arrays:
    """Minimise the weighted sidelobes."""
    max_std, transmitters = max_spread(len(weights), feasible.hardware), feasible.tx.antennas
    problem = Shaping(weights, options["riemann_points"], *feasible.tracks, max_std)
    best = descent(problem, _start(feasible, max_std))

    def cost(tx: Reals, rx: Reals) -> tuple[float, float]:
        """Rounding to ports may spread an array too far, which is mended first."""
        excess = sum(max(positions.std() - max_std, 0) for positions in (tx, rx))
        return excess, sidelobes(np.concatenate([tx, rx]), problem)[0]

    # A solver's result may overstep a limit by its tolerance, and a motor may not.
    return best_on_ports(cost, feasible.project(best[:transmitters], best[transmitters:]), feasible)
