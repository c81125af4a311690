"""Undo a path that has been split over neighbouring cells.

A cavity holds the other paths' offsets fixed, so each half looks indispensable. Only a refit shows that one would do.
"""

import numpy as np

from masense.aliases import Reals
from masense.estimators.turbo_vbi.linear import ARRIVAL, DEPARTURE, Gains, Paths, infer_gains
from masense.estimators.turbo_vbi.offsets import step_offsets, width_of
from masense.numerics.algebra import power
from masense.numerics.compiled import kernel
from masense.result import Look

_REFIT_STEPS = 3


@kernel
def _cost(paths: Paths, gains: Gains, noise: float) -> float:
    """The negative log marginal likelihood of the active set, up to a constant."""
    total = gains.cost / noise
    for a in range(len(gains.mean)):
        total += np.log(paths.variances[a] / noise / gains.white[a, a].real ** 2)
    return total


@kernel
def _without(paths: Paths, dropped: int) -> Paths:
    count = len(paths.variances) - 1
    rest = Paths(np.empty((2, count), np.int64), np.empty((2, count)), np.empty(count))
    for index in range(count):
        a = index + (index >= dropped)
        rest.variances[index] = paths.variances[a]
        for side in range(2):
            rest.cells[side, index], rest.sines[side, index] = paths.cells[side, a], paths.sines[side, a]
    return rest


@kernel
def merge_split_path(look: Look, paths: Paths, gains: Gains, prior: Reals, noise: float, edges: Reals) -> Paths:
    """Drop the weaker of two paths less than a cell apart, if the rest are then more probable. Else change nothing."""
    for a in range(len(gains.mean)):
        for b in range(a):
            arrival_gap = paths.sines[ARRIVAL, a] - paths.sines[ARRIVAL, b]
            departure_gap = paths.sines[DEPARTURE, a] - paths.sines[DEPARTURE, b]
            cell_area = width_of(paths.cells[ARRIVAL, a], edges) * width_of(paths.cells[DEPARTURE, a], edges)
            if arrival_gap**2 + departure_gap**2 > cell_area:
                continue
            weaker = a if power(gains.mean[a]) < power(gains.mean[b]) else b
            rest = _without(paths, weaker)
            refitted = infer_gains(look, rest, noise)
            for _ in range(_REFIT_STEPS):
                rest, refitted = step_offsets(look, rest, refitted, prior, noise, edges)
            i, j = paths.cells[ARRIVAL, weaker], paths.cells[DEPARTURE, weaker]
            loss = _cost(rest, refitted, noise) - _cost(paths, gains, noise)
            if loss + min(prior[i, j], 0.0) < 0:
                return rest
    return paths
