"""From a fit that knows nothing of the prior to scenes that the prior allows."""

import numpy as np

from masense.aliases import Integers, Reals
from masense.estimators.bayes.prior import Placement

_NEAR_END = 0.9  # in sin θ


def starts(sines: Reals, placement: Placement) -> list[Reals]:
    """Sets of angles in radians, each near `sines` and in distinct cells."""
    edges, order = placement.edges_rad, np.arange(len(sines))
    angles = np.arcsin(sines)
    if placement.adjacent:  # every run that holds a target of the fit
        cells = np.searchsorted(edges[1:-1], angles)
        runs = np.unique(np.clip(cells[:, None] - order, 0, len(edges) - 1 - len(sines)))[:, None] + order
        return [_within(angles[np.abs(run[:, None] - cells).argmin(axis=1)], edges, run) for run in runs]
    # A target fitted at the wrong end may push another out of its cell, and then no single move mends both.
    flipped = [np.where(order == k, -angles, angles) for k in order[np.abs(sines) > _NEAR_END]]
    return [_apart(np.sort(each), edges) for each in (angles, *flipped)]


def _apart(ascending: Reals, edges: Reals) -> Reals:
    order = np.arange(len(ascending))
    empty_below = np.maximum.accumulate(np.searchsorted(edges[1:-1], ascending) - order)
    return _within(ascending, edges, order + np.clip(empty_below, 0, len(edges) - 1 - len(ascending)))


def _within(angles: Reals, edges: Reals, cells: Integers) -> Reals:
    margin = 1e-3 * np.diff(edges)[cells]
    return np.clip(angles, edges[cells] + margin, edges[cells + 1] - margin)
