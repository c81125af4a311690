"""The peak of the marginal likelihood over K places, or over K as well, and how sure its angles are."""

import dataclasses
from typing import NamedTuple

import numpy as np

from masense.aliases import Options
from masense.estimators.joint.calibration import added_covariances, tolerant_cost
from masense.estimators.joint.counting import best_count
from masense.estimators.joint.problem import Problem
from masense.estimators.joint.refine import Fit
from masense.estimators.joint.restarts import better, fit_anew, leaves_echoes, other_pairing, search_widely
from masense.estimators.joint.scan import scan
from masense.estimators.joint.search import CLEAR, grow, grow_to, polish, shrink, trade
from masense.estimators.joint.uncertainty import Mixture, peak_covariances
from masense.estimators.path_powers import prior_cost
from masense.estimators.paths import Uncertainty, estimate_at
from masense.model.places import Places, places_of
from masense.result import Estimate, FitNotes, Look

_NO_HINT = 1.0  # log-likelihood: a target that gains less is not there
_CHANCE = 0.03  # a target is unsupported if noise alone would as often gain more


class _Found(NamedTuple):
    fit: Fit
    rest: Fit  # without the weakest target
    weakest: int

    @property
    def evidence(self) -> float:
        return self.rest.cost - self.fit.cost


def _weighed(problem: Problem, fit: Fit) -> _Found:
    return _Found(fit, *shrink(problem.data, fit, problem.effort, len(fit.coordinates)))


def _is_complete(problem: Problem, fit: Fit) -> bool:
    """Whether no target is misplaced. One that is leaves its echo over, if the arrays have room to show that."""
    has_room = all(min(look.y.shape[-2:]) > len(fit.coordinates) for look in problem.looks)
    if not has_room or scan(problem.data, fit.coordinates, fit.powers, fit.powers.direct).max() >= _NO_HINT:
        return False
    return not leaves_echoes(problem, fit)


def _searched(problem: Problem, targets: int, earlier: Estimate | None) -> Fit:
    is_line = len(problem.space.metric) == 1
    kept = None
    if earlier is not None:
        kept = fit_anew(problem, places_of(earlier).seen_from(problem.origin).coordinates)
        if is_line and _is_complete(problem, kept):
            return kept
    fit = grow_to(problem.data, problem.nothing(), problem.effort, targets, np.inf)
    if problem.is_virtual or not is_line:  # there a wrong peak more often looks clear
        fit = search_widely(problem, fit)
    return better(fit, kept) if kept else fit


def _with_count(problem: Problem, targets: int, earlier: Estimate | None) -> _Found:
    """If the weakest target is in doubt, try to trade it for another, and then for a faint one.

    A target is first sought with the others' typical power. A far fainter one then fits best beside a strong one.
    """
    data, effort = problem.data, problem.effort
    found = _weighed(problem, _searched(problem, targets, earlier))
    if found.evidence >= CLEAR:
        return found
    traded = trade(data, found.fit, effort)
    if traded.cost < found.fit.cost:
        found = _weighed(problem, traded)
    faint = grow(data, found.rest, effort, problem.faint_power)
    is_worthless = found.evidence < _NO_HINT  # then it only splits another target, and pulls that aside
    return _weighed(problem, faint) if is_worthless or faint.cost < found.fit.cost else found


def _is_supported(problem: Problem, found: _Found) -> bool:
    evidence = problem.cost(found.rest) - problem.cost(found.fit)
    if evidence >= CLEAR:
        return True
    unevenness = prior_cost(found.fit.powers) - prior_cost(found.rest.powers)  # no doubt about a target that was given
    return evidence + unevenness > problem.threshold(_CHANCE)


def _described(problem: Problem, found: _Found, is_supported: bool) -> Estimate:
    fit = polish(problem.data, found.fit, problem.effort)
    other = other_pairing(problem, fit) if problem.axes == 2 else None
    if other and problem.cost(other) < problem.cost(fit):
        fit, other = other, fit
    covariances = peak_covariances(problem, fit)
    if problem.gain_error:
        calibration = problem.strong, problem.data, fit, problem.gain_error
        covariances = tolerant_cost(*calibration)[1] * covariances + added_covariances(*calibration)
    mixture = Mixture(problem, fit, covariances, found.rest, found.weakest, other)
    estimate = estimate_at(problem.looks, mixture.places, fit.powers, mixture.uncertainty)
    if is_supported and not mixture.may_flip and mixture.other_pairing_deg is None:
        return estimate
    ranks = mixture.places.sines[:, 0].argsort().argsort().tolist()
    notes = FitNotes(
        unsupported=None if is_supported else ranks[found.weakest],
        may_flip=tuple(sorted(ranks[target] for target in mixture.may_flip)),
        other_pairing_deg=mixture.other_pairing_deg,
    )
    return dataclasses.replace(estimate, _notes=notes)


def best_fit(
    looks: tuple[Look, ...], targets: int | None, options: Options, earlier: Estimate | None = None
) -> Estimate:
    problem = Problem(looks, options)
    if targets is not None:
        found = _with_count(problem, targets, earlier)
        return _described(problem, found, _is_supported(problem, found))
    fit = best_count(problem, options["false_alarm"])
    if len(fit.coordinates):
        return _described(problem, _weighed(problem, fit), is_supported=True)
    no_uncertainty = Uncertainty(np.empty((0, problem.axes)), np.empty(0), np.empty(0))
    return estimate_at(looks, Places(fit.coordinates, problem.origin), fit.powers, no_uncertainty)
