"""The support module: sum-product over p(s), which turns every cell's evidence into its extrinsic prior.

An indirect cell (i, j) is tied only to the direct cells i and j, so it is summed out exactly. That leaves a pairwise
field on the diagonal, whose factors take in the Markov chain too. The three methods differ only in its parameters.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.numerics.compiled import kernel

_CERTAIN = 40.0  # log-odds beyond which nothing changes in double precision
_MOST_COUPLING = 8.0
_COUPLING_STIFFNESS = 4.0  # the precision of ω's prior: one look holds too few paths to learn it freely


class SupportPrior(NamedTuple):
    """p(s) ∝ ψ_block(s_d) ψ_cross(s_d, s_f) exp(Σ direct_field s_ii + Σ indirect_field s_ij)."""

    start: float  # π₁
    rise: float  # p₀₁
    fall: float  # p₁₀; with rise + fall = 1 the diagonal cells are independent
    coupling: float  # ω, the same for all pairs and for both arrays
    indirect_field: float
    direct_field: float


@kernel
def logistic(log_odds: float) -> float:
    return 1 / (1 + np.exp(-min(max(log_odds, -_CERTAIN), _CERTAIN)))


@kernel
def _odds(log_odds: float) -> float:
    return np.exp(min(max(log_odds, -_CERTAIN), _CERTAIN))


@kernel
def balanced(prior: SupportPrior, coupling: float, cells: int) -> SupportPrior:
    """The prior with this ω, and the direct field that cancels the mean pull of the cross factors on the diagonal."""
    lone = np.exp(prior.indirect_field)
    one = lone * np.exp(coupling)
    both = lone * np.exp(2 * coupling)
    pull = (1 - prior.start) * np.log((1 + one) / (1 + lone)) + prior.start * np.log((1 + both) / (1 + one))
    return SupportPrior(prior.start, prior.rise, prior.fall, coupling, prior.indirect_field, -2 * (cells - 1) * pull)


@kernel
def _pair_factors(odds: Reals, prior: SupportPrior) -> Reals:
    """(Q, Q, 2, 2) the factor between each two direct cells, given the indirect cells' odds."""
    cells, boost = len(odds), np.exp(prior.coupling)
    factors = np.empty((cells, cells, 2, 2))
    for i in range(cells):
        for j in range(i):
            there, back = odds[i, j], odds[j, i]
            factors[i, j, 0, 0] = (1 + there) * (1 + back)
            factors[i, j, 0, 1] = factors[i, j, 1, 0] = (1 + there * boost) * (1 + back * boost)
            factors[i, j, 1, 1] = (1 + there * boost * boost) * (1 + back * boost * boost)
            if j == i - 1:
                factors[i, j, 0, 0] *= 1 - prior.rise
                factors[i, j, 1, 0] *= prior.rise
                factors[i, j, 0, 1] *= prior.fall
                factors[i, j, 1, 1] *= 1 - prior.fall
            for s in range(2):
                for t in range(2):
                    factors[j, i, t, s] = factors[i, j, s, t]
    return factors


@kernel
def pass_messages(evidence: Reals, prior: SupportPrior, messages: Reals, sweeps: int) -> Reals:
    """(Q, Q) extrinsic log-odds. `messages[i, j]`, the odds that direct cell j lends to i, are updated in place."""
    cells, boost = len(evidence), np.exp(prior.coupling)
    odds, extrinsic = np.empty((cells, cells)), np.empty((cells, cells))
    for i in range(cells):
        for j in range(cells):
            odds[i, j] = _odds(evidence[i, j] + prior.indirect_field)
    factors, beliefs = _pair_factors(odds, prior), np.ones(cells)
    for sweep in range(sweeps + 1):
        for i in range(cells):
            total = prior.direct_field + (np.log(prior.start / (1 - prior.start)) if i == 0 else 0.0)
            lent = 1.0
            for j in range(cells):
                if j == i:
                    continue
                if sweep:
                    cavity, factor = beliefs[j] / messages[j, i], factors[i, j]
                    fresh = (factor[1, 0] + factor[1, 1] * cavity) / (factor[0, 0] + factor[0, 1] * cavity)
                    messages[i, j] = fresh
                lent *= messages[i, j]
                if not 1e-200 < lent < 1e200:
                    total, lent = total + np.log(lent), 1.0
            extrinsic[i, i] = total + np.log(lent)
            beliefs[i] = np.exp(min(max(extrinsic[i, i] + evidence[i, i], -200.0), 200.0))
    for i in range(cells):
        for j in range(cells):
            if j != i:
                own = beliefs[i] / messages[i, j]
                other = beliefs[j] / messages[j, i]
                factor = factors[i, j]
                # The chances that none, one or both of the direct cells are on, without this cell's own factor.
                none = factor[0, 0] / (1 + odds[i, j])
                one = (factor[1, 0] * own + factor[0, 1] * other) / (1 + odds[i, j] * boost)
                both = factor[1, 1] * own * other / (1 + odds[i, j] * boost * boost)
                lift = (none + boost * (one + boost * both)) / (none + one + both)
                extrinsic[i, j] = prior.indirect_field + np.log(lift)
    return extrinsic


@kernel
def learn_coupling(chances: Reals, prior: SupportPrior, initial: float) -> float:
    """One Newton step for ω on the expected pseudo-likelihood of the indirect cells, given the diagonal."""
    one = logistic(prior.indirect_field + prior.coupling)
    both = logistic(prior.indirect_field + 2 * prior.coupling)
    slope = _COUPLING_STIFFNESS * (initial - prior.coupling)
    curvature = _COUPLING_STIFFNESS
    for i in range(len(chances)):
        for j in range(len(chances)):
            if j != i:
                two = chances[i, i] * chances[j, j]
                single = chances[i, i] + chances[j, j] - 2 * two
                slope += (single + 2 * two) * chances[i, j] - single * one - 2 * two * both
                curvature += single * one * (1 - one) + 4 * two * both * (1 - both)
    return min(max(prior.coupling + min(max(slope / curvature, -0.5), 0.5), 0.0), _MOST_COUPLING)
