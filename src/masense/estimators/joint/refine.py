"""Descend the cost from given places: Gauss-Newton on the coordinates, fixed-point steps on the path powers."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.derivatives import add_derivatives
from masense.estimators.likelihood import add_power_evidence, posterior
from masense.estimators.path_powers import Powers, between, learn_powers, path_powers, prior_cost
from masense.estimators.space import Space, axes_of
from masense.estimators.views import Stack, look_at
from masense.numerics.algebra import dot, inverse_from, solve_positive
from masense.numerics.compiled import kernel

NO_REPULSION = 0.0  # only the final fit keeps targets apart
_SHORTENINGS = 4
_FALL = 5.0  # near the peak, each step gains at least this many times less than the one before


class Fit(NamedTuple):
    cost: float  # the negative log evidence, up to a constant
    coordinates: Reals  # (K, D)
    powers: Powers
    hessian: Reals  # (KD, KD) of the cost in the coordinates: their inverse covariance


@kernel
def cost_at(looks: Stack, coordinates: Reals, powers: Powers) -> float:
    cost, prior = prior_cost(powers), path_powers(powers)
    for index in range(len(looks.entries)):
        cost += posterior(look_at(looks, index), coordinates, prior).cost
    return cost


@kernel
def _distance(metric: Reals, one: Reals, other: Reals) -> tuple[float, Reals]:
    """Between two places, and its gradient in the first. Places that coincide are taken as slightly apart in u."""
    offset, gradient = np.empty(len(one)), np.zeros(len(one))
    for d in range(len(one)):
        offset[d] = one[d] - other[d]
    offset[0] = np.copysign(max(abs(offset[0]), 1e-9), offset[0])
    for d in range(len(one)):
        gradient[d] = dot(metric[d], offset)
    distance = np.sqrt(dot(gradient, offset))
    for d in range(len(one)):
        gradient[d] /= distance
    return distance, gradient


@kernel
def _add_repulsion(coordinates: Reals, metric: Reals, width: float, gradient: Reals, hessian: Reals) -> float:
    """The cost ½ log(1 + width²/Δ²) of each two targets Δ apart, whose derivatives are added."""
    cost, size = 0.0, len(metric)
    for k in range(len(coordinates)):
        for m in range(k):
            gap, away = _distance(metric, coordinates[k], coordinates[m])
            cost += 0.5 * np.log1p((width / gap) ** 2)
            slope = -(width**2) / (gap * (gap**2 + width**2))
            second = -slope * (3 * gap**2 + width**2) / (gap * (gap**2 + width**2))
            for d in range(size):
                gradient[k * size + d] += slope * away[d]
                gradient[m * size + d] -= slope * away[d]
                for e in range(size):
                    along = second * away[d] * away[e]
                    hessian[k * size + d, k * size + e] += along
                    hessian[m * size + d, m * size + e] += along
                    hessian[k * size + d, m * size + e] -= along
                    hessian[m * size + e, k * size + d] -= along
    return cost


@kernel
def linearise(looks: Stack, coordinates: Reals, powers: Powers, repulsion: float) -> tuple[Fit, Reals, Powers]:
    """The fit at this point, the cost's gradient, and the next powers."""
    count, prior = len(coordinates), path_powers(powers)
    gradient = np.zeros(coordinates.size)
    hessian = np.zeros((coordinates.size, coordinates.size))
    energy, determined = np.zeros((count, count)), np.zeros((count, count))
    cost = prior_cost(powers)
    if repulsion:
        cost += _add_repulsion(coordinates, looks.space.metric, repulsion, gradient, hessian)
    for index in range(len(looks.entries)):
        look = look_at(looks, index)
        state = posterior(look, coordinates, prior)
        covariance = inverse_from(state.white)
        add_derivatives(look, coordinates, state, covariance, gradient, hessian)
        if not look.is_weak:
            add_power_evidence(look, state, covariance, prior, energy, determined)
        cost += state.cost
    return Fit(cost, coordinates, powers, hessian), gradient, learn_powers(powers, energy, determined)


@kernel
def held_at_edge(space: Space, place: Reals) -> int:
    """If the target is on the edge of the field of view, the coordinate that is most in the way; or else -1."""
    if axes_of(space) == 1:
        return 0 if abs(place[0]) == space.edge else -1
    if np.hypot(place[0], place[1]) <= space.edge * (1 - 1e-12):
        return -1
    return 1 if abs(place[1]) > abs(place[0]) else 0


@kernel
def _stepped(space: Space, coordinates: Reals, step: Reals, length: float) -> Reals:
    """The nearest coordinates within the space to those `length` times `step` back."""
    moved, size = np.empty(coordinates.shape), coordinates.shape[1]
    for k in range(len(coordinates)):
        for d in range(size):
            moved[k, d] = coordinates[k, d] - length * step[k * size + d]
        if space.curvature:
            moved[k, -1] = min(max(moved[k, -1], 0.0), space.curvature)
        if axes_of(space) == 1:
            moved[k, 0] = min(max(moved[k, 0], -space.edge), space.edge)
        else:
            excess = max(np.hypot(moved[k, 0], moved[k, 1]) / space.edge, 1.0)
            moved[k, 0], moved[k, 1] = moved[k, 0] / excess, moved[k, 1] / excess
    return moved


@kernel
def _descent_step(space: Space, fit: Fit, gradient: Reals, reach: float) -> Reals:
    """The Newton step, damped so that a target the data barely see moves by about `reach` at most."""
    damped, size = fit.hessian.copy(), fit.coordinates.shape[1]
    for index in range(len(gradient)):
        place = fit.coordinates[index // size]
        d = index % size
        slope = gradient[index]
        damping = (abs(slope) + 1e-9) / reach * np.sqrt(space.metric[d, d])
        damped[index, index] = max(damped[index, index], 0.0) * (1 + 1e-9) + damping
        if space.curvature and d == size - 1:
            held = place[d] == (0 if slope > 0 else space.curvature)
        else:
            held = d == held_at_edge(space, place) and place[d] * slope < 0
        if held:
            damped[index, index] = 1e100  # the others must not count on its moving
    return solve_positive(damped, gradient)


@kernel
def refine(
    looks: Stack, coordinates: Reals, powers: Powers, reach: float, iterations: int, tolerance: float, repulsion: float
) -> Fit:
    """Stop when a step gains, or is about to gain, less than `tolerance` in log-likelihood."""
    fit, gradient, next_powers = linearise(looks, coordinates, powers, repulsion)
    gained = np.inf
    for _ in range(iterations):
        step = _descent_step(looks.space, fit, gradient, reach)
        promised = 0.5 * dot(gradient, step)
        if promised <= tolerance and gained <= _FALL * tolerance:
            break
        before, length = fit.cost, 1.0
        for _ in range(_SHORTENINGS):
            moved = _stepped(looks.space, fit.coordinates, step, length)
            trial = linearise(looks, moved, between(fit.powers, next_powers, length), repulsion)
            if trial[0].cost <= before + tolerance:
                if trial[0].cost < before:
                    fit, gradient, next_powers = trial
                break
            length *= 0.4
        gained = before - fit.cost
        if gained <= tolerance:
            break
    return fit
