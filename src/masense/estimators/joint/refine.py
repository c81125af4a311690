"""Descend the cost from given angles: Gauss-Newton on the sines, fixed-point steps on the path powers."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.estimators.likelihood import Stack, add_derivatives, add_power_evidence, look_at, state_at
from masense.estimators.path_powers import Powers, between, learn_powers, prior_cost
from masense.numerics.algebra import inverse_from, solve_positive
from masense.numerics.compiled import kernel

_HALVINGS = 4
_FALL = 5.0  # near the peak, each step gains at least this many times less than the one before


class Fit(NamedTuple):
    cost: float  # the negative log evidence, up to a constant
    sines: Reals
    powers: Powers
    curvature: Reals  # (K, K) of the cost in the sines: their inverse covariance


@kernel
def cost_at(looks: Stack, sines: Reals, powers: Powers) -> float:
    cost = prior_cost(powers)
    for index in range(len(looks.starts) - 1):
        cost += state_at(looks, index, sines, powers).cost
    return cost


@kernel
def _add_repulsion(sines: Reals, width: float, gradient: Reals, curvature: Reals) -> float:
    """The cost ½ log(1 + width²/Δ²) of each pair of sines Δ apart, whose derivatives are added. Zero width is none."""
    cost = 0.0
    for k in range(len(sines) if width else 0):
        for m in range(k):
            gap = np.copysign(max(abs(sines[k] - sines[m]), 1e-9), sines[k] - sines[m])
            push = width**2 / (gap * (gap**2 + width**2))
            bend = push * (3 * gap**2 + width**2) / (gap * (gap**2 + width**2))
            cost += 0.5 * np.log1p((width / gap) ** 2)
            gradient[k], gradient[m] = gradient[k] - push, gradient[m] + push
            curvature[k, k], curvature[m, m] = curvature[k, k] + bend, curvature[m, m] + bend
            curvature[k, m] = curvature[m, k] = curvature[k, m] - bend
    return cost


@kernel
def linearise(looks: Stack, sines: Reals, powers: Powers, repulsion: float) -> tuple[Fit, Reals, Powers]:
    """The fit at this point, the cost's gradient, and the next powers."""
    count = len(sines)
    gradient, curvature = np.zeros(count), np.zeros((count, count))
    energy, determined = np.zeros((count, count)), np.zeros((count, count))
    cost = prior_cost(powers) + _add_repulsion(sines, repulsion, gradient, curvature)
    for index in range(len(looks.starts) - 1):
        state = state_at(looks, index, sines, powers)
        covariance = inverse_from(state.white)
        add_derivatives(look_at(looks, index), state, covariance, gradient, curvature)
        add_power_evidence(state, covariance, powers, energy, determined)
        cost += state.cost
    return Fit(cost, sines, powers, curvature), gradient, learn_powers(powers, energy, determined)


@kernel
def _descent_step(fit: Fit, gradient: Reals, reach: float) -> Reals:
    """The Newton step, damped so that an angle the data barely see moves by about `reach` at most."""
    damped = fit.curvature.copy()
    for k in range(len(gradient)):
        damped[k, k] = max(damped[k, k], 0.0) * (1 + 1e-9) + (abs(gradient[k]) + 1e-9) / reach
        if abs(fit.sines[k]) == 1 and fit.sines[k] * gradient[k] < 0:
            damped[k, k] = 1e100  # held at endfire, so the others must not count on its moving
    return solve_positive(damped, gradient)


@kernel
def refine(
    looks: Stack, sines: Reals, powers: Powers, reach: float, iterations: int, tolerance: float, repulsion: float
) -> Fit:
    """Stop when a step gains, or is about to gain, less than `tolerance` in log-likelihood."""
    fit, gradient, next_powers = linearise(looks, sines, powers, repulsion)
    gained = np.inf
    for _ in range(iterations):
        step, before, length = _descent_step(fit, gradient, reach), fit.cost, 1.0
        promised = 0.0
        for k in range(len(sines)):
            promised += 0.5 * gradient[k] * step[k]
        if promised <= tolerance and gained <= _FALL * tolerance:
            break
        for _ in range(_HALVINGS):
            moved = np.empty(len(sines))
            for k in range(len(sines)):
                moved[k] = min(max(fit.sines[k] - length * step[k], -1.0), 1.0)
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
