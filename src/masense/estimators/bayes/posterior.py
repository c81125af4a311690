"""The posterior mean and standard deviation of the sorted angles, from one look."""

import numpy as np

from masense.aliases import Integers, Options, Reals
from masense.estimators.bayes.chain import walk
from masense.estimators.bayes.evidence import tables_for
from masense.estimators.bayes.moves import DICE
from masense.estimators.bayes.prior import Placement, placement_of, radar_of
from masense.estimators.bayes.proposals import first_proposals, informed
from masense.result import Look

STEPS = 5000
_BURN_IN, _MOST_BURN_IN = 0.12, 0.5  # of the steps, for each start and for all
_ROUNDS = 4  # the proposals learn between rounds, and stay fixed within one
_NEAR_END = 0.9  # in sin θ


def starts(sines: Reals, placement: Placement) -> list[Reals]:
    """From a fit that knows nothing of the prior, sets of angles in radians that are near it and in distinct cells."""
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


def posterior_angles(
    look: Look, start_sines: Reals, prior: Options, steps: int = STEPS, seed: int = 0
) -> tuple[Reals, Reals]:
    """The (K,) posterior mean of the sorted angles, which has the least RMSE, and their standard deviations.

    Args:
        look: with `y` in its own scale, at which the noise has unit variance.
        start_sines: (K,) a fit to start from, in any order. The prior need not allow it.
        prior: the options that the scene was drawn with, and its `snr_db`.
        steps: that are averaged, after up to half as many for burn-in. The chain's noise
            adds a share to the squared error that falls as 1 / steps.
        seed: of the chain.

    Returns:
        Both in degrees.
    """
    count, placement, radar = len(start_sines), placement_of(prior), radar_of(prior)
    if count > len(placement.centres_rad):
        raise ValueError(f"{count} targets are too many for the {len(placement.centres_rad)} cells within fov_deg")
    if not count:
        return np.empty(0), np.empty(0)
    tables = tables_for(look, count)
    rng = np.random.default_rng(seed)
    proposals = first_proposals(tables, placement, radar)

    def advance(state: Reals, share: float, heat: float = 1.0) -> tuple[Reals, float]:
        return walk(tables, placement, radar, proposals, state, rng.random((1 + int(share * steps), DICE)), heat)

    states = [np.array([angles, np.full(count, 0.5)]) for angles in starts(start_sines, placement)]
    # One more start is annealed from where y says little, in case the fit sits in a poor mode.
    heats = [1.0] * len(states) + [1 + radar.snr]
    states.append(states[0].copy())
    share = min(_BURN_IN, _MOST_BURN_IN / len(states))
    tries = [advance(state, share, heat) for state, heat in zip(states, heats, strict=True)]
    best = int(np.argmin([cost for _, cost in tries]))

    samples = advance(states[best], 1 / _ROUNDS)[0]
    for _ in range(_ROUNDS - 1):
        proposals = informed(proposals, np.ascontiguousarray(samples[:, ::4]))
        samples = np.hstack([samples, advance(states[best], 1 / _ROUNDS)[0]])
    return np.degrees(samples.mean(axis=1)), np.degrees(samples.std(axis=1))
