"""How sure each angle is: the half-width of its 95% posterior interval, over 1.96.

The posterior is a mixture. Besides the peak that was found, the weakest target may lie anywhere else, and a target
near endfire may lie at the other end. Either changes which target is the k-th, so neighbours' intervals widen too.
"""

import math

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.refine import Fit, cost_at, linearise
from masense.estimators.joint.scan import scan
from masense.estimators.likelihood import Stack
from masense.numerics.compiled import kernel
from masense.result import QUANTILE

_FLAT_PRIOR = 3.0  # the inverse variance of a sine that is uniform on [-1, 1]
_LEVEL = 0.95
_NODES = 16  # of the quadrature near endfire
# A Gaussian peak leaves out the skew of close pairs, and that the paths' powers are themselves estimated. These two
# factors, on the standard deviation and on the indirect power, make up for it. They were set on tuning seeds.
_WIDENING, _CAUTION = 1.12, 8.0
_DOUBT = 12.0  # log-likelihood: a target that gains more than this cannot be elsewhere

Component = tuple[Reals, Reals, Reals]  # weights (n,), and means and standard deviations (n, K) of the sines


@kernel
def _hessian(looks: Stack, fit: Fit) -> Reals:
    """By differences of the exact gradient. Gauss-Newton curvature counts noise in weak paths as information."""
    count = len(fit.sines)
    hessian, base = np.zeros((count, count)), linearise(looks, fit.sines, fit.powers, 0.0)[1]
    for k in range(count):
        moved, step = fit.sines.copy(), 0.3 / np.sqrt(max(fit.curvature[k, k], 1e3))
        moved[k] += step
        gradient = linearise(looks, moved, fit.powers, 0.0)[1]
        for m in range(count):
            hessian[k, m] += 0.5 * (gradient[m] - base[m]) / step
            hessian[m, k] += 0.5 * (gradient[m] - base[m]) / step
    return hessian


def peak_std(looks: Stack, fit: Fit, widest: float) -> Reals:
    """Each sine's standard deviation about the peak, which is never taken to be wider than `widest`."""
    cautious = fit.powers._replace(indirect=_CAUTION * fit.powers.indirect)
    strengths, directions = np.linalg.eigh(_hessian(looks, fit._replace(powers=cautious)))
    variances = directions**2 @ (1 / np.maximum(strengths, max(widest**-2, _FLAT_PRIOR)))
    if looks.noise_limits[:, 0].all():  # frames have shown the noise, and have left little doubt about the powers
        return np.sqrt(variances)
    # The noise power is itself estimated: Student's tails (Fisher's expansion), and the angles' share of the fit.
    antennas = np.minimum(looks.starts[1:, 1:] - looks.starts[:-1, 1:], len(fit.sines))
    freedom = max(2 * (len(looks.y) - int(antennas[:, 0] @ antennas[:, 1])) - len(fit.sines), 3)
    variances *= len(looks.y) / (len(looks.y) - len(fit.sines) / 2)
    return _WIDENING * np.sqrt(variances) * (1 + 1.21 / freedom + 1.44 / freedom**2)


def _elsewhere(looks: Stack, fit: Fit, std: Reals, rest: Fit, weakest: int, points: int) -> Component:
    grid, step = np.linspace(-1, 1, points, retstep=True)
    log_weights = np.minimum(
        scan(looks, rest.sines, rest.powers._replace(indirect=fit.powers.indirect), points) + fit.cost - rest.cost, 0
    )
    away = np.abs(grid - fit.sines[weakest]) > 2 * std[weakest] + step / 2
    weights = np.exp(log_weights[away]) * step / (math.sqrt(2 * math.pi) * std[weakest])
    means, stds = np.empty((2, len(weights), len(std)))
    means[:, :-1], means[:, -1] = rest.sines, grid[away]
    stds[:, :-1], stds[:, -1] = np.delete(std, weakest), step / 2
    return weights, means, stds


def _far_end(looks: Stack, fit: Fit, std: Reals, index: int) -> Component:
    """The part of the peak that lies past endfire, if the array cannot tell it from the other end."""
    near, far = fit.sines.copy(), fit.sines.copy()
    near[index] = math.copysign(1, fit.sines[index])
    far[index] = -near[index]
    likeness = math.exp(min(cost_at(looks, near, fit.powers) - cost_at(looks, far, fit.powers), 0))
    far[index] = fit.sines[index] - 2 * near[index]
    return np.array([likeness]), far[None], std[None]


@kernel
def _mass(mean: float, std: float, low: float, high: float) -> float:
    """A Gaussian in sin θ, integrated over θ from `low` to `high`: beforehand, all angles are equally likely."""
    if abs(mean) + 8 * std < 1:
        scale = math.sqrt(0.5) / std
        share = math.erf((math.sin(high) - mean) * scale) - math.erf((math.sin(low) - mean) * scale)
        return 0.5 * share / math.sqrt(1 - mean * mean)
    low = max(low, math.asin(min(max(mean - 4 * std, -1.0), 1.0)))
    step = max(min(high, math.asin(min(max(mean + 4 * std, -1.0), 1.0))) - low, 0.0) / _NODES
    total = 0.0
    for node in range(_NODES if step else 0):
        total += math.exp(-0.5 * ((math.sin(low + (node + 0.5) * step) - mean) / std) ** 2)
    return total * step / (math.sqrt(2 * math.pi) * std)


@kernel
def _half_widths(sines: Reals, weights: Reals, means: Reals, stds: Reals) -> Reals:
    """For each angle, in radians, the half-width of the interval about it that holds 95% of the mixture."""
    edge, count = math.pi / 2, len(sines)
    totals, masses, widths = weights.copy(), np.empty(means.shape), np.empty(count)
    for index in range(len(weights)):
        for k in range(count):
            masses[index, k] = _mass(means[index, k], stds[index, k], -edge, edge) + 1e-300
            totals[index] *= masses[index, k]
    whole = 0.0
    for total in totals:
        whole += total
    for k in range(count):
        angle, short, long = math.asin(sines[k]), min(stds[0, k], 0.1) / 2, math.pi
        for _ in range(14):
            widths[k], held = math.sqrt(short * long), 0.0
            low, high = max(angle - widths[k], -edge), min(angle + widths[k], edge)
            for index in range(len(weights)):
                if totals[index] > 1e-5 * whole:
                    held += totals[index] * _mass(means[index, k], stds[index, k], low, high) / masses[index, k]
            short, long = (widths[k], long) if held < _LEVEL * whole else (short, widths[k])
    return widths


def std_deg(looks: Stack, fit: Fit, std: Reals, rest: Fit, weakest: int, points: int) -> Reals:
    """The standard deviations of the angles in ascending order. `rest` is the fit without the `weakest` target."""
    components = [(np.ones(1), fit.sines[None], std[None])]
    if rest.cost - fit.cost < _DOUBT:
        components.append(_elsewhere(looks, fit, std, rest, weakest, points))
    components += [_far_end(looks, fit, std, k) for k in np.flatnonzero(np.abs(fit.sines) + 3 * std > 1).tolist()]
    weights, means, stds = map(np.concatenate, zip(*components, strict=True))
    ascending = np.arange(len(means))[:, None], means.argsort(axis=1)
    return np.degrees(_half_widths(np.sort(fit.sines), weights, means[ascending], stds[ascending])) / QUANTILE
