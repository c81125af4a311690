"""The search for the best K angles: add targets one at a time, then try to trade a poor one for a better."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.compiled import kernel
from masense.estimators.joint.refine import Fit, cost_at, linearise, refine
from masense.estimators.joint.scan import scan
from masense.estimators.likelihood import Stack
from masense.estimators.peaks import highest_peaks

_CANDIDATES = 3  # peaks of the scan whose exact cost is worked out
ROUGH = 0.3  # log-likelihood: the tolerance of fits that are only stepping stones


class Effort(NamedTuple):
    points: int  # of the scan
    iterations: int
    tolerance: float
    repulsion: float  # see `polish`; zero during the search


@kernel
def fit_from(looks: Stack, sines: Reals, ratios: Reals, effort: Effort, tolerance: float) -> Fit:
    """Refine, and carry on from the far end for an angle that stops at endfire: on a λ/2 lattice the ends meet."""
    reach = 8 / (effort.points - 1)
    fit = refine(looks, sines, ratios, reach, effort.iterations, tolerance, effort.repulsion)
    for k in range(len(sines)):
        if abs(fit.sines[k]) == 1:
            flipped = fit.sines.copy()
            flipped[k] = -flipped[k]
            other = refine(looks, flipped, fit.ratios, reach, effort.iterations, tolerance, effort.repulsion)
            if other.cost < fit.cost:
                fit = other
    return fit


@kernel
def grow(looks: Stack, fit: Fit, effort: Effort) -> Fit:
    """A rough fit with one more target, which comes last."""
    count, ratios = len(fit.sines), fit.ratios.copy()
    if count < 2:
        ratios[1] = 0.1 * ratios[0]  # no indirect path has been seen yet
    best, least = np.empty(count + 1), np.inf
    candidates = highest_peaks(scan(looks, fit.sines, ratios, effort.points), _CANDIDATES)
    for index in range(len(candidates)):
        sines = np.empty(count + 1)
        for k in range(count + 1):
            sines[k] = fit.sines[k] if k < count else candidates[index]
        cost = cost_at(looks, sines, ratios)
        if index == 0 or cost < least:
            best, least = sines, cost
    return fit_from(looks, best, ratios, effort, ROUGH)


@kernel
def without(sines: Reals, index: int) -> Reals:
    rest = np.empty(len(sines) - 1)
    for k in range(len(rest)):
        rest[k] = sines[k + (k >= index)]
    return rest


@kernel
def shrink(looks: Stack, fit: Fit, effort: Effort, candidates: int) -> tuple[Fit, int]:
    """A rough fit without whichever of the first `candidates` targets is missed least, and that target's index."""
    weakest, least = 0, np.inf
    for index in range(candidates):
        cost = cost_at(looks, without(fit.sines, index), fit.ratios)
        if cost < least:
            weakest, least = index, cost
    return fit_from(looks, without(fit.sines, weakest), fit.ratios, effort, ROUGH), weakest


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
    repelling = Effort(effort.points, effort.iterations, effort.tolerance, beamwidth)
    fit = fit_from(looks, fit.sines, fit.ratios, repelling, effort.tolerance)
    return linearise(looks, fit.sines, fit.ratios, effort.repulsion)[0]
