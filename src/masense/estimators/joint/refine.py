"""Descend the cost from given places: Gauss-Newton on the coordinates, fixed-point steps on the path powers."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.derivatives import add_derivatives
from masense.estimators.likelihood import Stack, add_power_evidence, look_at, state_at
from masense.estimators.path_powers import Powers, between, learn_powers, prior_cost
from masense.estimators.space import Space
from masense.numerics.algebra import inverse_from, solve_positive
from masense.numerics.compiled import kernel

_HALVINGS = 4
_FALL = 5.0  # near the peak, each step gains at least this many times less than the one before


class Fit(NamedTuple):
    cost: float  # the negative log evidence, up to a constant
    coordinates: Reals  # (K, D)
    powers: Powers
    curvature: Reals  # (KD, KD) of the cost in the coordinates: their inverse covariance


@kernel
def cost_at(looks: Stack, coordinates: Reals, powers: Powers) -> float:
    cost = prior_cost(powers)
    for index in range(len(looks.starts) - 1):
        cost += state_at(looks, index, coordinates, powers).cost
    return cost


@kernel
def _add_repulsion(coordinates: Reals, metric: Reals, width: float, gradient: Reals, curvature: Reals) -> float:
    """The cost ½ log(1 + width²/Δ²) of each two targets Δ apart, whose derivatives are added. Zero width is none."""
    cost, size = 0.0, len(metric)
    offset, away = np.empty(size), np.empty(size)  # away: the gradient of Δ
    for k in range(len(coordinates) if width else 0):
        for m in range(k):
            for d in range(size):
                offset[d] = coordinates[k, d] - coordinates[m, d]
            offset[0], gap = np.copysign(max(abs(offset[0]), 1e-9), offset[0]), 0.0
            for d in range(size):
                away[d] = 0.0
                for e in range(size):
                    away[d] += metric[d, e] * offset[e]
                gap += away[d] * offset[d]
            gap = np.sqrt(gap)
            push = width**2 / (gap * (gap**2 + width**2))
            bend = push * (3 * gap**2 + width**2) / (gap * (gap**2 + width**2))
            cost += 0.5 * np.log1p((width / gap) ** 2)
            for d in range(size):
                gradient[k * size + d] -= push * (away[d] / gap)
                gradient[m * size + d] += push * (away[d] / gap)
                for e in range(size):
                    along = bend * (away[d] / gap) * (away[e] / gap)
                    curvature[k * size + d, k * size + e] += along
                    curvature[m * size + d, m * size + e] += along
                    curvature[k * size + d, m * size + e] -= along
                    curvature[m * size + e, k * size + d] = curvature[k * size + d, m * size + e]
    return cost


@kernel
def linearise(looks: Stack, coordinates: Reals, powers: Powers, repulsion: float) -> tuple[Fit, Reals, Powers]:
    """The fit at this point, the cost's gradient, and the next powers."""
    count = len(coordinates)
    gradient, curvature = np.zeros(coordinates.size), np.zeros((coordinates.size, coordinates.size))
    energy, determined = np.zeros((count, count)), np.zeros((count, count))
    cost = prior_cost(powers) + _add_repulsion(coordinates, looks.space.metric, repulsion, gradient, curvature)
    for index in range(len(looks.starts) - 1):
        state = state_at(looks, index, coordinates, powers)
        covariance = inverse_from(state.white)
        add_derivatives(look_at(looks, index), coordinates, state, covariance, gradient, curvature)
        add_power_evidence(state, covariance, powers, energy, determined)
        cost += state.cost
    return Fit(cost, coordinates, powers, curvature), gradient, learn_powers(powers, energy, determined)


@kernel
def held_at_edge(space: Space, place: Reals) -> int:
    """If the target is on the edge of the field of view, the coordinate that is most in the way; or else -1."""
    if len(place) - (space.curvature > 0) == 1:
        return 0 if abs(place[0]) == space.edge else -1
    return int(abs(place[1]) > abs(place[0])) if np.hypot(place[0], place[1]) > space.edge * (1 - 1e-12) else -1


@kernel
def _stepped(space: Space, coordinates: Reals, step: Reals, length: float) -> Reals:
    """The nearest coordinates within the space to those `length` times `step` back."""
    moved, size = np.empty(coordinates.shape), coordinates.shape[1]
    for k in range(len(coordinates)):
        for d in range(size):
            moved[k, d] = coordinates[k, d] - length * step[k * size + d]
        if space.curvature:
            moved[k, -1] = min(max(moved[k, -1], 0.0), space.curvature)
        if size - (space.curvature > 0) == 1:
            moved[k, 0] = min(max(moved[k, 0], -space.edge), space.edge)
        else:
            excess = max(np.hypot(moved[k, 0], moved[k, 1]) / space.edge, 1.0)
            moved[k, 0], moved[k, 1] = moved[k, 0] / excess, moved[k, 1] / excess
    return moved


@kernel
def _descent_step(space: Space, fit: Fit, gradient: Reals, reach: float) -> Reals:
    """The Newton step, damped so that a target the data barely see moves by about `reach` at most."""
    damped, size = fit.curvature.copy(), fit.coordinates.shape[1]
    for index in range(len(gradient)):
        place, d, slope = fit.coordinates[index // size], index % size, gradient[index]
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
        step, before, length = _descent_step(looks.space, fit, gradient, reach), fit.cost, 1.0
        promised = 0.0
        for k in range(len(step)):
            promised += 0.5 * gradient[k] * step[k]
        if promised <= tolerance and gained <= _FALL * tolerance:
            break
        for _ in range(_HALVINGS):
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
