"""How many targets there are: the fit with the most evidence, when each target must pay a threshold."""

from collections.abc import Callable

import numpy as np

from masense.estimators.joint.problem import Problem
from masense.estimators.joint.refine import Fit, cost_at
from masense.estimators.joint.restarts import fit_anew, from_subspaces, leaves_echoes
from masense.estimators.joint.scan import scan
from masense.estimators.joint.search import (
    CLEAR,
    NO_REPULSION,
    ROUGH,
    Effort,
    faint_power,
    fit_from,
    grid_peaks,
    grow,
    grow_to,
    shrink,
    trade,
    without,
)
from masense.estimators.likelihood import Stack
from masense.estimators.path_powers import path_powers, with_target
from masense.estimators.rank import spectrum
from masense.estimators.scaling import unit_energy
from masense.model.paired_looks import most_in
from masense.result import sizes

_INDIRECT_POWER = 1.0  # log-likelihood: what learning the indirect paths' power may gain by chance
_LOOK_AHEAD = 3  # counts tried past the best so far: while many targets are missing, each one gains little
_HOPELESS = 0.75  # of the threshold: a target that falls so far short of paying ends the search
_SPARE = 8  # values that the rank must leave over to show a missing echo
_DETECTABLE = 3.5  # standard deviations
_LEAST_BEAM = 0.25  # of the noise. No receiver's noise is so white that a fainter beam must be a target


def _settled(data: Stack, fit: Fit, effort: Effort) -> Fit:
    return fit_from(data, fit.coordinates, fit.powers, effort, effort.tolerance, NO_REPULSION)


def _pruned(problem: Problem, best: Fit, price: Callable[[Fit], float]) -> Fit:
    """A target added on the way may have stood in for others found later, or for calibration errors."""
    data, effort, lowest = problem.data, problem.effort, price(best)
    while len(best.coordinates) > 1:
        if problem.error:  # then the weakest target need not be the one that is worth least
            fewer = (without(best, index) for index in range(len(best.coordinates)))
            fit = min((fit_from(data, *rest, effort, ROUGH, NO_REPULSION) for rest in fewer), key=price)
        else:
            fit = shrink(data, best, effort, len(best.coordinates))[0]
        if price(fit) > lowest + CLEAR or (cost := price(fit := _settled(data, fit, effort))) >= lowest:
            break
        best, lowest = fit, cost
    return best


def _most(problem: Problem, data: Stack) -> int:
    parts, coordinates = len(data.weights), len(problem.space.metric)
    return min(most_in(look, min(sizes(look)[2], parts), coordinates) for look in problem.looks)


def best_count(problem: Problem, false_alarm: float) -> Fit:
    looks, data, effort, nothing = problem.looks, problem.data, problem.effort, problem.nothing()
    threshold, most = problem.threshold(data, false_alarm), _most(problem, data)

    def price(fit: Fit) -> float:
        count = len(fit.coordinates)
        return problem.cost(data, fit) + threshold * count + _INDIRECT_POWER * (count > 1)

    spectra = [spectrum(unit_energy(look.y)[0]) for look in looks]
    rank = max(each.rank() for each in spectra)
    # Up to this count the rank would show a missing echo, so short cuts are safe.
    roomy = sum(all(each.freedom(count) >= _SPARE for each in spectra) for count in range(1, most + 1))

    best = fit = nothing._replace(cost=cost_at(data, nothing.coordinates, nothing.powers))
    lowest, rough = best.cost, False
    while (count := len(fit.coordinates) + 1) <= min(most, len(best.coordinates) + _LOOK_AHEAD):
        was_best, fit = fit is best, grow(data, fit, effort)
        if was_best and count <= roomy and (cost := price(fit)) < lowest - CLEAR:
            best, lowest, rough = fit, cost, True
            continue
        if rough:
            best, rough = _settled(data, best, effort), False
            lowest = price(best)
        nothing_missing = rank < count <= roomy
        if nothing_missing and price(fit) > lowest + _HOPELESS * threshold and not leaves_echoes(data, best):
            break
        if count <= len(best.coordinates) + 2:
            fit = from_subspaces(looks, data, fit, effort)
            fit = fit if nothing_missing and price(fit) > lowest + threshold else trade(data, fit, effort)
        if nothing_missing and price(fit) > lowest + _HOPELESS * threshold:
            break
        if (cost := price(fit := _settled(data, fit, effort))) < lowest:
            best, lowest = fit, cost
    best = _settled(data, best, effort) if rough else best
    if problem.has_pool and len(best.coordinates) < min(rank, most):  # many equal sources pay only all together
        together = from_subspaces(looks, data, grow_to(data, best, effort, min(rank, most)), effort)
        best = min(best, _settled(data, together, effort), key=price)
    return _pruned(problem, best, price)


def with_faint_targets(problem: Problem, fit: Fit, false_alarm: float) -> tuple[Stack, Fit]:
    """The fit and its data: the pooled frames, if they show more targets.

    Each must show with the known echoes hidden, or else the slightest fault of the array would pass for it.
    """
    data, effort, found = problem.pooled(), problem.effort, (problem.data, fit)
    threshold, power = problem.threshold(data, false_alarm), faint_power(data, _DETECTABLE)
    while (count := len(fit.coordinates)) < _most(problem, data):
        if (gains := scan(problem.pooled(hidden=count), fit.coordinates, fit.powers, power)).max() < threshold:
            break
        known = _settled(data, fit_anew(data, fit.coordinates, fit, effort), effort)
        start = np.vstack([known.coordinates, grid_peaks(data.space, gains, 1)])
        if problem.beamwidths(start[-1:], known.coordinates).min(initial=np.inf) < 1:
            break  # there it may be that target's own spread
        fit = fit_from(data, start, with_target(known.powers, power), effort, effort.tolerance, NO_REPULSION)
        beam = path_powers(fit.powers)[-1, -1] * len(data.y) / len(data.weights)
        if beam < _LEAST_BEAM or problem.cost(data, known) - problem.cost(data, fit) < threshold:
            break
        found = data, fit
    return found
