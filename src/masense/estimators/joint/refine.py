"""Descend the cost from given angles: Gauss-Newton on the sines, fixed-point steps on the path powers."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.compiled import kernel
from masense.estimators.likelihood import Stack, add_derivatives, add_power_evidence, look_at, posterior, updated_ratios
from masense.model.algebra import inverse_from, solve_positive

_HALVINGS = 4


class Fit(NamedTuple):
    cost: float  # the negative log evidence, up to a constant
    sines: Reals
    ratios: Reals
    curvature: Reals  # (K, K) of the cost in the sines: their inverse covariance


@kernel
def cost_at(looks: Stack, sines: Reals, ratios: Reals) -> float:
    cost = 0.0
    for index in range(len(looks.starts) - 1):
        cost += posterior(look_at(looks, index), sines, ratios).cost
    return cost


@kernel
def linearise(looks: Stack, sines: Reals, ratios: Reals) -> tuple[Fit, Reals, Reals]:
    """The fit at this point, the cost's gradient, and the next ratios."""
    count, cost = len(sines), 0.0
    gradient, curvature, evidence = np.zeros(count), np.zeros((count, count)), np.zeros((2, 2))
    for index in range(len(looks.starts) - 1):
        look = look_at(looks, index)
        state = posterior(look, sines, ratios)
        covariance = inverse_from(state.white)
        add_derivatives(look, state, covariance, gradient, curvature)
        add_power_evidence(state, covariance, ratios, evidence)
        cost += state.cost
    return Fit(cost, sines, ratios, curvature), gradient, updated_ratios(ratios, evidence)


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
def refine(looks: Stack, sines: Reals, ratios: Reals, reach: float, iterations: int, tolerance: float) -> Fit:
    """Stop when a step gains less than `tolerance` in log-likelihood."""
    fit, gradient, next_ratios = linearise(looks, sines, ratios)
    for _ in range(iterations):
        step, before, length = _descent_step(fit, gradient, reach), fit.cost, 1.0
        for _ in range(_HALVINGS):
            moved, powers = np.empty(len(sines)), np.empty(2)
            for k in range(len(sines)):
                moved[k] = min(max(fit.sines[k] - length * step[k], -1.0), 1.0)
            for kind in range(2):
                powers[kind] = fit.ratios[kind] * (next_ratios[kind] / fit.ratios[kind]) ** length
            trial = linearise(looks, moved, powers)
            if trial[0].cost <= before + tolerance:
                if trial[0].cost < before:
                    fit, gradient, next_ratios = trial
                break
            length *= 0.4
        if before - fit.cost <= tolerance:
            break
    return fit
