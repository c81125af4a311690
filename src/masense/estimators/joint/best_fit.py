"""The peak of the marginal likelihood over K places, or over K as well, and how sure its angles are."""

import dataclasses
from typing import NamedTuple

import numpy as np

from masense.aliases import Options
from masense.estimators.joint.bearings import bearing_std_deg
from masense.estimators.joint.calibration import added_covariances, tolerant_cost
from masense.estimators.joint.counting import best_count, with_faint_targets
from masense.estimators.joint.problem import Problem
from masense.estimators.joint.refine import Fit
from masense.estimators.joint.restarts import (
    better,
    fit_anew,
    leaves_echoes,
    search_apertures,
    search_further,
    search_widely,
)
from masense.estimators.joint.scan import scan
from masense.estimators.joint.search import CLEAR, faint_power, grow, grow_to, polish, shrink
from masense.estimators.joint.uncertainty import peak_covariances, rivals_of, std_deg
from masense.estimators.likelihood import Stack
from masense.estimators.path_powers import prior_cost
from masense.estimators.paths import Spread, estimate_at
from masense.estimators.space import cell_width
from masense.model.places import Places, places_of
from masense.result import Estimate, FitNotes, Look

_FAINT = 2.0  # standard deviations. If it were sought with more, it would rather hide beside a strong one
_ELSEWHERE = 2.0  # log-likelihood: a faint target has far more places to be in than one that hides beside another
_NO_HINT = 1.0  # log-likelihood: a target that gains less is not there
_SAME_PLACE = 0.3  # beamwidths
_CHANCE = 0.03  # a target is unsupported if noise alone would as often gain more


class _Found(NamedTuple):
    data: Stack
    fit: Fit
    rest: Fit  # without the weakest target
    weakest: int

    @property
    def evidence(self) -> float:
        return self.rest.cost - self.fit.cost


def _weighed(problem: Problem, data: Stack, fit: Fit) -> _Found:
    return _Found(data, fit, *shrink(data, fit, problem.effort, len(fit.coordinates)))


def _second_thoughts(problem: Problem, data: Stack, fit: Fit) -> _Found:
    """If the weakest target is in doubt, start again elsewhere, and look for a faint one in its place."""
    if (found := _weighed(problem, data, fit)).evidence >= CLEAR:
        return found
    if (other := search_further(problem.looks, data, fit, problem.effort)).cost < fit.cost:
        found = _weighed(problem, data, other)
    faint = grow(data, found.rest, problem.effort, faint_power(data, _FAINT))
    is_likelier = faint.cost < found.fit.cost + _ELSEWHERE or found.evidence < _NO_HINT
    return _weighed(problem, data, faint) if is_likelier else found


def _is_complete(problem: Problem, fit: Fit) -> bool:
    """Whether no target is misplaced. One that is leaves its echo over, if the arrays have room to show that."""
    data, has_room = problem.data, all(min(look.y.shape[-2:]) > len(fit.coordinates) for look in problem.looks)
    if not has_room or scan(data, fit.coordinates, fit.powers, fit.powers.direct).max() >= _NO_HINT:
        return False
    return not leaves_echoes(data, fit)


def _searched(problem: Problem, targets: int, earlier: Estimate | None) -> Fit:
    data, effort, is_line, kept = problem.data, problem.effort, len(problem.space.metric) == 1, None
    if earlier is not None:
        kept = fit_anew(data, places_of(earlier).seen_from(problem.origin).coordinates, problem.nothing(), effort)
        if is_line and _is_complete(problem, kept):
            return kept
    fit = grow_to(data, problem.nothing(), effort, targets)
    if problem.is_virtual:
        fit = search_apertures(data, problem.nothing(), fit, effort)
    if not is_line:  # with more coordinates, a wrong peak more often looks clear
        fit = search_widely(problem.looks, data, fit, effort)
    return better(fit, kept) if kept else fit


def _told(problem: Problem, targets: int, earlier: Estimate | None) -> _Found:
    found = _second_thoughts(problem, problem.data, _searched(problem, targets, earlier))
    if found.evidence >= CLEAR or not problem.has_pool:
        return found
    pooled = problem.pooled()
    other = _second_thoughts(problem, pooled, fit_anew(pooled, found.fit.coordinates, found.fit, problem.effort))
    if found.evidence < problem.threshold(problem.data, _CHANCE / 3):
        return other
    # Coherent sources and an array's faults mislead the pool, so it may only sharpen what the components are sure of.
    agrees = problem.beamwidths(found.fit.coordinates, other.fit.coordinates).min(axis=1).max() < _SAME_PLACE
    return other if agrees and other.evidence > found.evidence else found


def _is_supported(problem: Problem, found: _Found) -> bool:
    evidence = problem.cost(found.data, found.rest) - problem.cost(found.data, found.fit)
    if evidence >= CLEAR:
        return True
    unevenness = prior_cost(found.fit.powers) - prior_cost(found.rest.powers)  # no doubt about a target that was given
    return evidence + unevenness > problem.threshold(found.data, _CHANCE)


def _described(problem: Problem, found: _Found) -> Estimate:
    data, width = found.data, cell_width(problem.space)
    fit = polish(data, found.fit, problem.effort, 2 * width)
    places, covariances = Places(fit.coordinates, problem.origin), peak_covariances(data, fit, widest=width / 2)
    if error := problem.error:
        covariances = tolerant_cost(data, fit, error)[1] * covariances + added_covariances(data, fit, error)
    rivals = rivals_of(data, fit, places.axes, covariances, found.rest, found.weakest)
    bearings = bearing_std_deg(data, fit, covariances, rivals) if places.axes == 2 else np.empty(0)
    spread = Spread(std_deg(data, fit, places, covariances, rivals), np.sqrt(covariances[:, -1, -1]), bearings)
    return estimate_at(problem.looks, places, fit.powers, spread)


def best_fit(
    looks: tuple[Look, ...], targets: int | None, options: Options, earlier: Estimate | None = None
) -> Estimate:
    problem = Problem(looks, options)
    if targets is not None:
        estimate = _described(problem, found := _told(problem, targets, earlier))
        if _is_supported(problem, found):
            return estimate
        doubted_deg = Places(found.fit.coordinates, problem.origin).angles_deg[found.weakest, 0]
        nearest = int(np.abs(estimate.angles_deg - doubted_deg).argmin())
        return dataclasses.replace(estimate, _notes=FitNotes(unsupported=nearest))

    data, fit = problem.data, best_count(problem, options["false_alarm"])
    if problem.has_pool:
        data, fit = with_faint_targets(problem, fit, options["false_alarm"])
    if len(fit.coordinates):
        return _described(problem, _weighed(problem, data, fit))
    nowhere = Places(fit.coordinates, problem.origin)
    return estimate_at(looks, nowhere, fit.powers, Spread(np.empty((0, nowhere.axes)), np.empty(0), np.empty(0)))
