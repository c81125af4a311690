"""The search for the best K angles: add targets one at a time, then try to trade a poor one for a better."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.refine import Fit, cost_at, linearise, refine
from masense.estimators.joint.scan import scan
from masense.estimators.likelihood import Stack
from masense.estimators.path_powers import Powers, for_targets
from masense.estimators.peaks import highest_peaks
from masense.numerics.compiled import kernel

_CANDIDATES = 3  # peaks of the scan whose exact cost is worked out
ROUGH = 0.3  # log-likelihood: the tolerance of fits that are only stepping stones
NO_REPULSION = 0.0  # only `polish` keeps targets apart


class Effort(NamedTuple):
    points: int  # of the scan
    iterations: int
    tolerance: float


@kernel
def fit_from(looks: Stack, sines: Reals, powers: Powers, effort: Effort, tolerance: float, repulsion: float) -> Fit:
    """Refine, and carry on from the far end for an angle that stops at endfire: on a λ/2 lattice the ends meet."""
    reach = 8 / (effort.points - 1)
    fit = refine(looks, sines, powers, reach, effort.iterations, tolerance, repulsion)
    for k in range(len(sines)):
        if abs(fit.sines[k]) == 1:
            flipped = fit.sines.copy()
            flipped[k] = -flipped[k]
            other = refine(looks, flipped, fit.powers, reach, effort.iterations, tolerance, repulsion)
            if other.cost < fit.cost:
                fit = other
    return fit


@kernel
def grow(looks: Stack, fit: Fit, effort: Effort) -> Fit:
    """A rough fit with one more target, which comes last."""
    count, powers = len(fit.sines), fit.powers
    if count < 2:
        powers = Powers(powers.direct, 0.1 * powers.direct, powers.excess)  # no indirect path has been seen yet
    best, least = np.empty(count + 1), np.inf
    candidates = highest_peaks(scan(looks, fit.sines, powers, effort.points), _CANDIDATES)
    powers = for_targets(powers, count + 1, count + 1)
    for index in range(len(candidates)):
        sines = np.empty(count + 1)
        for k in range(count + 1):
            sines[k] = fit.sines[k] if k < count else candidates[index]
        cost = cost_at(looks, sines, powers)
        if index == 0 or cost < least:
            best, least = sines, cost
    return fit_from(looks, best, powers, effort, ROUGH, NO_REPULSION)


@kernel
def without(fit: Fit, index: int) -> tuple[Reals, Powers]:
    rest = np.empty(len(fit.sines) - 1)
    for k in range(len(rest)):
        rest[k] = fit.sines[k + (k >= index)]
    return rest, for_targets(fit.powers, len(rest), index)


@kernel
def shrink(looks: Stack, fit: Fit, effort: Effort, candidates: int) -> tuple[Fit, int]:
    """A rough fit without whichever of the first `candidates` targets is missed least, and that target's index."""
    weakest, least = 0, np.inf
    for index in range(candidates):
        cost = cost_at(looks, *without(fit, index))
        if cost < least:
            weakest, least = index, cost
    sines, powers = without(fit, weakest)
    return fit_from(looks, sines, powers, effort, ROUGH, NO_REPULSION), weakest


@kernel
def trade(looks: Stack, fit: Fit, effort: Effort) -> Fit:
    """Add a target and drop an old one, for as long as that lowers the cost."""
    count = len(fit.sines)
    for _ in range(count):
        traded = shrink(looks, grow(looks, fit, effort), effort, count)[0]
        gain = fit.cost - traded.cost
        if gain > 0:
            fit = traded
        if not gain > ROUGH:
            break
    return fit


@kernel
def grow_to(looks: Stack, fit: Fit, effort: Effort, count: int) -> Fit:
    while len(fit.sines) < count:
        fit = grow(looks, fit, effort)
    return fit


@kernel
def polish(looks: Stack, fit: Fit, effort: Effort, beamwidth: float) -> Fit:
    """The final fit: the peak of the posterior with each close pair's separation on a logarithmic scale.

    A pair's posterior is even in its separation, so the plain peak often has them merged, though nearly all of the
    probability has them apart. This peak is close to the posterior's median.
    """
    fit = fit_from(looks, fit.sines, fit.powers, effort, effort.tolerance, beamwidth)
    return linearise(looks, fit.sines, fit.powers, NO_REPULSION)[0]
