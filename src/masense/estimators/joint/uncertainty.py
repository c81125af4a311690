"""How sure each angle is: the half-width of its 95% posterior interval, over 1.96.

The posterior is a mixture. Besides the peak that was found, the weakest target may lie anywhere else, and a target
near endfire may lie at the other end. On a line either changes which target is the k-th, so neighbours'
intervals widen too.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.refine import Fit, cost_at, linearise
from masense.estimators.joint.scan import scan
from masense.estimators.likelihood import LEAST_NOISE, Stack
from masense.estimators.path_powers import Powers, path_powers
from masense.estimators.space import flat_prior, grid_steps
from masense.model.bounds import own_covariances
from masense.model.places import Places
from masense.numerics.algebra import solve_positive
from masense.numerics.compiled import kernel
from masense.result import QUANTILE

LEVEL = 0.95
_NODES = 16  # of the quadrature near endfire
# A Gaussian peak leaves out the skew of close pairs, and that the paths' powers are themselves estimated. These two
# factors, on the standard deviation and on the indirect power, make up for it. They were set on tuning seeds.
_WIDENING, _CAUTION = 1.12, 8.0
_SETTLED = 12.0  # log-likelihood: a target that gains more than this cannot be elsewhere

_MOST_COMPONENTS = 8192

Component = tuple[Reals, Reals, Reals]  # weights (n,), and means and standard deviations (n, K, axes) of the sines


@kernel
def _hessian(looks: Stack, found: Fit) -> tuple[Reals, Reals]:
    """It and the diagonal of its inverse, which is huge or NaN unless it is positive.

    By differences of the exact gradient. Gauss-Newton curvature counts noise in weak paths as information.
    """
    direct, indirect, excess = found.powers
    cautious = Powers(direct, _CAUTION * indirect, excess)
    fit = Fit(found.cost, found.coordinates, cautious, found.curvature)
    count, size = fit.coordinates.size, fit.coordinates.shape[1]
    hessian, base = np.zeros((count, count)), linearise(looks, fit.coordinates, fit.powers, 0.0)[1]
    for k in range(count):
        moved = fit.coordinates.copy()
        step = 0.3 / np.sqrt(max(fit.curvature[k, k], 1e3 * looks.space.metric[k % size, k % size]))
        moved[k // size, k % size] += step
        gradient = linearise(looks, moved, fit.powers, 0.0)[1]
        for m in range(count):
            hessian[k, m] += 0.5 * (gradient[m] - base[m]) / step
            hessian[m, k] += 0.5 * (gradient[m] - base[m]) / step
    variances = np.empty(count)
    for k in range(count):
        unit = np.zeros(count)
        unit[k] = 1
        variances[k] = solve_positive(hessian, unit)[k]
    return hessian, variances


def _inverse_blocks(hessian: Reals, whitening: Reals, scale: float) -> Reals:
    """(K, D, D) of the inverse, after raising the Hessian to at least (scale² Wᵀ W)⁻¹ for each target."""
    count = len(hessian) // len(whitening)
    each = (np.eye(count)[:, None, :, None] * whitening[:, None]).reshape(hessian.shape)  # I ⊗ W
    strengths, modes = np.linalg.eigh(each @ hessian @ each.T)
    return own_covariances(each.T @ modes / np.sqrt(np.maximum(strengths, scale**-2)), count)


def peak_covariances(looks: Stack, fit: Fit, widest: float) -> Reals:
    """(K, D, D) about the peak. That of a direction is never taken to be wider than `widest` is in u."""
    (hessian, variances), space = _hessian(looks, fit), looks.space
    is_narrow = len(space.metric) == 1 and sum(variances.tolist()) < widest**2
    covariances = variances[:, None, None] if is_narrow else _inverse_blocks(hessian, space.whitening, widest)
    if space.curvature:  # no other part of the mixture speaks for a curvature that cannot be seen
        variances = _inverse_blocks(hessian, np.diag(flat_prior(space) ** -0.5), 1.0)[:, -1, -1]
        covariances[:, -1, -1] = np.maximum(covariances[:, -1, -1], variances)
    if all(least > LEAST_NOISE for least, _ in looks.noise_limits.tolist()):
        return covariances  # frames have shown the noise, and have left little doubt about the powers
    # The noise power is itself estimated: Student's tails (Fisher's expansion), and the coordinates' share of the fit.
    count, starts = len(fit.coordinates), pairwise(looks.starts.tolist())
    gains = sum(min(end[1] - begin[1], count) * min(end[2] - begin[2], count) for begin, end in starts)
    freedom = max(2 * (len(looks.y) - gains) - fit.coordinates.size, 3)
    unfitted = max(1 - fit.coordinates.size / (2 * len(looks.y)), 0.1)
    return covariances * ((_WIDENING * (1 + 1.21 / freedom + 1.44 / freedom**2)) ** 2 / unfitted)


class Rivals(NamedTuple):
    """Other places for the weakest target."""

    weakest: int
    rest: Fit  # without it
    weights: Reals  # (n,) each place's probability over the peak's
    coordinates: Reals  # (n, D)


def rivals_of(looks: Stack, fit: Fit, axes: int, covariances: Reals, rest: Fit, weakest: int) -> Rivals | None:
    """None if even the weakest target is settled."""
    if not rest.cost - fit.cost < _SETTLED:
        return None
    covariance = covariances[weakest]
    space, cell = looks.space, grid_steps(looks.space)
    powers, own = rest.powers._replace(indirect=fit.powers.indirect), path_powers(fit.powers)[weakest, weakest]
    gains = scan(looks, rest.coordinates, powers, own).ravel()
    likeliest = np.sort(np.argsort(gains)[-_MOST_COMPONENTS:])
    grid = space.starts[likeliest // space.points]
    grid[:, 0] += likeliest % space.points * cell[0]
    reach = 2 * np.sqrt(covariance.diagonal()) + cell / 2
    away = (np.abs(grid - fit.coordinates[weakest]) > reach)[:, :axes].any(axis=1)
    away &= np.isfinite(gains[likeliest])
    weights = np.exp(np.minimum(gains[likeliest[away]] + fit.cost - rest.cost, 0))
    weights *= cell.prod() / math.sqrt(np.linalg.det(2 * math.pi * covariance))
    return Rivals(weakest, rest, weights, grid[away])


def _elsewhere(looks: Stack, found: Places, std: Reals, rivals: Rivals) -> Component:
    weakest, rest, weights, coordinates = rivals
    others = np.arange(len(std)) != weakest
    means, stds = np.empty((2, len(weights), *std.shape))
    means[:, others] = Places(rest.coordinates, found.origin).sines
    means[:, weakest] = Places(coordinates, found.origin).sines
    stds[:], stds[:, weakest] = std, grid_steps(looks.space)[: found.axes] / 2
    return weights, means, stds


def _far_end(looks: Stack, fit: Fit, found: Places, std: Reals, target: int, axis: int) -> Component:
    """The part of the peak that lies past endfire, if the array cannot tell it from the other end."""
    near, far = fit.coordinates.copy(), fit.coordinates.copy()
    near[target, axis] = math.copysign(looks.space.edge, fit.coordinates[target, axis])
    far[target, axis] = -near[target, axis]
    likeness = math.exp(min(cost_at(looks, near, fit.powers) - cost_at(looks, far, fit.powers), 0))
    far[target, axis] = fit.coordinates[target, axis] - 2 * near[target, axis]
    means = found.sines.copy()
    means[target, axis] = far[target, axis] if axis else Places(far, found.origin).sines[target, 0]
    return np.array([likeness]), means[None], std[None]


@kernel
def _mass(mean: float, std: float, low: float, high: float, edge: float) -> float:
    """A Gaussian in sin θ, integrated over θ from `low` to `high`: beforehand, all angles are equally likely."""
    if abs(mean) + 8 * std < edge:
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
def _half_widths(sines: Reals, weights: Reals, means: Reals, stds: Reals, edge: float) -> Reals:
    """For each angle, in radians, the half-width of the interval about it that holds 95% of the mixture."""
    widest, count = math.asin(edge), len(sines)
    totals, masses, widths = weights.copy(), np.empty(means.shape), np.empty(count)
    for index in range(len(weights)):
        for k in range(count):
            masses[index, k] = _mass(means[index, k], stds[index, k], -widest, widest, edge) + 1e-300
            totals[index] *= masses[index, k]
    whole = 0.0
    for total in totals:
        whole += total
    for k in range(count):
        angle, short, long = math.asin(min(max(sines[k], -1.0), 1.0)), min(stds[0, k], 0.1) / 2, math.pi
        for _ in range(14):
            widths[k], held = math.sqrt(short * long), 0.0
            low, high = max(angle - widths[k], -widest), min(angle + widths[k], widest)
            for index in range(len(weights)):
                if totals[index] > 1e-5 * whole:
                    held += totals[index] * _mass(means[index, k], stds[index, k], low, high, edge) / masses[index, k]
            short, long = (widths[k], long) if held < LEVEL * whole else (short, widths[k])
    return widths


def std_deg(looks: Stack, fit: Fit, found: Places, covariances: Reals, rivals: Rivals | None) -> Reals:
    """(K, axes) of the azimuths and elevations, by ascending azimuth."""
    sines, edge = found.sines, looks.space.edge
    std = np.sqrt(found.sine_covariances(covariances).diagonal(axis1=1, axis2=2))
    components = [(np.ones(1), sines[None], std[None])]
    if rivals:
        components.append(_elsewhere(looks, found, std, rivals))
    for target, (direction, spread) in enumerate(zip(found.directions.tolist(), std.tolist(), strict=True)):
        near_the_end = (axis for axis in range(found.axes) if abs(direction[axis]) + 3 * spread[axis] > edge)
        components += [_far_end(looks, fit, found, std, target, axis) for axis in near_the_end]
    order = sines[:, 0].argsort()
    centres = sines.take(order, axis=0).ravel()
    if len(components) == 1:
        weights, means, stds = components[0][0], centres[None], std.take(order, axis=0).reshape(1, -1)
    else:
        weights, means, stds = map(np.concatenate, zip(*components, strict=True))
        ranked = np.arange(len(means))[:, None], means[..., 0].argsort(axis=1) if found.axes == 1 else order
        means, stds = (each[ranked].reshape(len(weights), -1) for each in (means, stds))
    return _half_widths(centres, weights, means, stds, edge).reshape(std.shape) * (180 / math.pi / QUANTILE)
