"""How sure each angle is: the half-width of its 95% posterior interval, over 1.96.

The posterior is a mixture. Besides the peak that was found, the weakest target may lie anywhere else, a target near
endfire may lie at the other end, and two targets on a plane may pair their components the other way. Each target keeps
its identity in all of these, so one in doubt does not widen its neighbours' intervals.
"""

import math
from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.problem import Problem
from masense.estimators.joint.refine import NO_REPULSION, Fit, cost_at, linearise
from masense.estimators.joint.scan import scan
from masense.estimators.path_powers import Powers
from masense.estimators.paths import Uncertainty
from masense.estimators.space import cell_width, flat_prior, grid_steps
from masense.estimators.views import Stack
from masense.model.bounds import own_covariances
from masense.model.looks import blocks_of
from masense.model.places import Places
from masense.numerics.algebra import solve_positive
from masense.numerics.compiled import kernel
from masense.result import QUANTILE

_LEVEL = 0.95
_NODES = 16  # of the quadrature near endfire
_BISECTIONS = 14
_BEARING_WIDTHS = 100  # that are tried, from the peak's own up to half a turn
# A Gaussian peak leaves out the skew of close pairs, and that the paths' powers are themselves estimated. These two
# factors, on the standard deviation and on the indirect power, make up for it. They were set on tuning seeds.
_WIDENING, _STRONGER_GHOSTS = 1.12, 8.0
_SETTLED = 12.0  # log-likelihood: a target that gains more than this cannot be elsewhere
_WORTH_NAMING = 1e-3  # odds. Even between pairings that are exactly alike, noise often gives odds of 1 in 20
_MOST_PLACES = 8192  # at which the weakest target is considered

_erf = np.vectorize(math.erf)


@kernel
def _hessian(looks: Stack, fit: Fit) -> tuple[Reals, Reals]:
    """It and the diagonal of its inverse, which is huge or NaN unless it is positive.

    By differences of the exact gradient, as the Gauss-Newton Hessian counts noise in weak paths as information.
    """
    powers = Powers(fit.powers.direct, _STRONGER_GHOSTS * fit.powers.indirect, fit.powers.excess)
    count, size = fit.coordinates.size, fit.coordinates.shape[1]
    hessian = np.zeros((count, count))
    base = linearise(looks, fit.coordinates, powers, NO_REPULSION)[1]
    for k in range(count):
        moved, d = fit.coordinates.copy(), k % size
        step = 0.3 / np.sqrt(max(fit.hessian[k, k], 1e3 * looks.space.metric[d, d]))
        moved[k // size, d] += step
        gradient = linearise(looks, moved, powers, NO_REPULSION)[1]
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


def peak_covariances(problem: Problem, fit: Fit) -> Reals:
    """(K, D, D) about the peak. That of a direction is never taken to be wider than a quarter of a beamwidth."""
    hessian, variances = _hessian(problem.data, fit)
    space, widest = problem.space, cell_width(problem.space) / 2
    is_narrow = len(space.metric) == 1 and sum(variances.tolist()) < widest**2
    covariances = variances[:, None, None] if is_narrow else _inverse_blocks(hessian, space.whitening, widest)
    if space.curvature:  # no other part of the mixture speaks for a curvature that cannot be seen
        variances = _inverse_blocks(hessian, np.diag(flat_prior(space) ** -0.5), 1.0)[:, -1, -1]
        covariances[:, -1, -1] = np.maximum(covariances[:, -1, -1], variances)
    if problem.knows_noise:
        return covariances  # frames have shown the noise, and have left little doubt about the powers
    # The noise power is itself estimated: Student's tails (Fisher's expansion), and the coordinates' share of the fit.
    count = len(fit.coordinates)
    sides = (blocks_of(part.look).visited for part in problem.strong)
    gains = sum(min(len(tx), count) * min(len(rx), count) for tx, rx in sides)
    freedom = max(2 * (problem.values - gains) - fit.coordinates.size, 3)
    unfitted = max(1 - fit.coordinates.size / (2 * problem.values), 0.1)
    student = 1 + 1.21 / freedom + 1.44 / freedom**2
    return covariances * ((_WIDENING * student) ** 2 / unfitted)


class _Gaussians(NamedTuple):
    """Terms of the mixture."""

    weights: Reals  # (n,) over the peak's
    means: Reals  # (n, K, axes) of the sines
    stds: Reals  # likewise


@kernel
def _mass(mean: float, std: float, low: float, high: float, edge: float) -> float:
    """A Gaussian in sin θ, integrated over θ from `low` to `high`: beforehand, all angles are equally likely."""
    if abs(mean) + 8 * std < edge:
        scale = math.sqrt(0.5) / std
        share = math.erf((math.sin(high) - mean) * scale) - math.erf((math.sin(low) - mean) * scale)
        return 0.5 * share / math.sqrt(1 - mean * mean)
    low = max(low, math.asin(min(max(mean - 4 * std, -1.0), 1.0)))
    high = min(high, math.asin(min(max(mean + 4 * std, -1.0), 1.0)))
    if high <= low:
        return 0.0
    step, total = (high - low) / _NODES, 0.0
    for node in range(_NODES):
        total += math.exp(-0.5 * ((math.sin(low + (node + 0.5) * step) - mean) / std) ** 2)
    return total * step / (math.sqrt(2 * math.pi) * std)


@kernel
def _half_widths(mixture: _Gaussians, edge: float) -> Reals:
    """(K, axes) in radians, of the interval about each angle of the first term that holds 95% of the mixture."""
    weights = mixture.weights
    widest = math.asin(edge)
    count = mixture.means[0].size
    means, stds = mixture.means.reshape(len(weights), count), mixture.stds.reshape(len(weights), count)
    totals = weights.copy()
    masses = np.empty(means.shape)
    widths = np.empty(count)
    for index in range(len(weights)):
        for k in range(count):
            masses[index, k] = _mass(means[index, k], stds[index, k], -widest, widest, edge) + 1e-300
            totals[index] *= masses[index, k]
    whole = 0.0
    for total in totals:
        whole += total
    for k in range(count):
        angle = math.asin(min(max(means[0, k], -1.0), 1.0))
        short, long = min(stds[0, k], 0.1) / 2, math.pi  # the width is found by bisecting its logarithm
        for _ in range(_BISECTIONS):
            widths[k], held = math.sqrt(short * long), 0.0
            low = max(angle - widths[k], -widest)
            high = min(angle + widths[k], widest)
            for index in range(len(weights)):
                if totals[index] > 1e-5 * whole:
                    held += totals[index] * _mass(means[index, k], stds[index, k], low, high, edge) / masses[index, k]
            if held < _LEVEL * whole:
                short = widths[k]
            else:
                long = widths[k]
    return widths.reshape(mixture.means.shape[1:])


def _bearing_half_width(std: float, weights: Reals, offsets: Reals) -> float:
    """Of the interval that holds 95% of a Gaussian peak of weight 1, and of points at these offsets."""
    widths = np.geomspace(min(QUANTILE * std, math.pi), math.pi, _BEARING_WIDTHS)
    held = _erf(widths / (math.sqrt(2) * std)) + (np.abs(offsets) <= widths[:, None]) @ weights
    return float(widths[held >= _LEVEL * (1 + weights.sum())].min(initial=math.pi))


class Mixture:
    """The posterior of a final fit. Targets are numbered as in that fit.

    `rest` is the fit without the `weakest` target, and `other` has the best other pairing, if there is one.
    """

    def __init__(
        self, problem: Problem, fit: Fit, covariances: Reals, rest: Fit, weakest: int, other: Fit | None
    ) -> None:
        self._data, self._fit, self._covariances = problem.data, fit, covariances
        self.places = Places(fit.coordinates, problem.origin)
        self._sines = np.ascontiguousarray(self.places.sines)
        self._stds = np.sqrt(self.places.sine_covariances(covariances).diagonal(axis1=1, axis2=2), order="C")
        self._rivals: list[tuple[int, Reals, Reals]] = []  # a target, and the weights and coordinates of other places
        self.other_pairing_deg: Reals | None = None  # its (K, 2) angles, if they are worth naming

        terms = [_Gaussians(np.ones(1), self._sines[None], self._stds[None])]
        if rest.cost - fit.cost < _SETTLED:
            terms.append(self._elsewhere(rest, weakest, problem.faint_power))
        if other:
            terms.append(self._paired_otherwise(other, math.exp(problem.cost(fit) - problem.cost(other))))
        edge = problem.space.edge
        reaches = (np.abs(self.places.directions) + 3 * self._stds).tolist()
        near_ends = [(k, axis) for k, own in enumerate(reaches) for axis, reach in enumerate(own) if reach > edge]
        terms += [self._at_far_end(target, axis) for target, axis in near_ends]

        mixed = _Gaussians(*map(np.concatenate, zip(*terms, strict=True))) if len(terms) > 1 else terms[0]
        widths = _half_widths(mixed, edge)
        self.may_flip = {target for target, axis in near_ends if widths[target, axis] > math.asin(edge)}
        bearings = self._bearing_widths() if problem.axes == 2 else np.empty(0)
        to_std_deg = 180 / math.pi / QUANTILE
        self.uncertainty = Uncertainty(to_std_deg * widths, np.sqrt(covariances[:, -1, -1]), to_std_deg * bearings)

    def _elsewhere(self, rest: Fit, weakest: int, faint_power: float) -> _Gaussians:
        """The weakest target at each point of the grid outside its own peak. To have been missed there, it is faint."""
        fit = self._fit
        space = self._data.space
        axes = self.places.axes
        covariance = self._covariances[weakest]
        cell = grid_steps(space)
        powers = rest.powers._replace(indirect=fit.powers.indirect)
        own_power = fit.powers.direct * fit.powers.excess[weakest, weakest]
        gains = scan(self._data, rest.coordinates, powers, min(own_power, faint_power)).ravel()
        likeliest = np.sort(np.argsort(gains)[-_MOST_PLACES:])
        grid = space.starts[likeliest // space.points]
        grid[:, 0] += likeliest % space.points * cell[0]
        reach = 2 * np.sqrt(covariance.diagonal()) + cell / 2
        is_away = (np.abs(grid - fit.coordinates[weakest]) > reach)[:, :axes].any(axis=1)
        is_away &= np.isfinite(gains[likeliest])
        weights = np.exp(np.minimum(gains[likeliest[is_away]] + fit.cost - rest.cost, 0))
        weights *= cell.prod() / math.sqrt(np.linalg.det(2 * math.pi * covariance))
        self._rivals.append((weakest, weights, grid[is_away]))

        means, stds = np.empty((2, len(weights), *self._stds.shape))
        means[:, np.arange(len(self._stds)) != weakest] = Places(rest.coordinates, self.places.origin).sines
        means[:, weakest] = Places(grid[is_away], self.places.origin).sines
        stds[:] = self._stds
        stds[:, weakest] = cell[:axes] / 2
        return _Gaussians(weights, means, stds)

    def _paired_otherwise(self, other: Fit, odds: float) -> _Gaussians:
        places, weight = Places(other.coordinates, self.places.origin), np.array([odds])
        if odds > _WORTH_NAMING:
            self.other_pairing_deg = places.angles_deg[places.sines[:, 0].argsort()]
        self._rivals += [(target, weight, place[None]) for target, place in enumerate(other.coordinates)]
        return _Gaussians(weight, places.sines[None], self._stds[None])

    def _at_far_end(self, target: int, axis: int) -> _Gaussians:
        """The part of the peak that lies past endfire, if the array cannot tell it from the other end."""
        fit = self._fit
        end = math.copysign(self._data.space.edge, fit.coordinates[target, axis])
        near, far = fit.coordinates.copy(), fit.coordinates.copy()
        near[target, axis], far[target, axis] = end, -end
        likeness = math.exp(min(cost_at(self._data, near, fit.powers) - cost_at(self._data, far, fit.powers), 0))
        far[target, axis] = fit.coordinates[target, axis] - 2 * end
        means = self._sines.copy()
        means[target, axis] = far[target, axis] if axis else Places(far, self.places.origin).sines[target, 0]
        return _Gaussians(np.array([likeness]), means[None], self._stds[None])

    def _aliases(self, target: int, reach: float) -> list[tuple[int, Reals, Reals]]:
        """The directions that a half-wavelength grid cannot tell from the target's, as rivals."""
        fit, edge, found = self._fit, self._data.space.edge, []
        for axis in range(2):
            moved = fit.coordinates.copy()
            moved[target, axis] -= math.copysign(2 * edge, moved[target, axis])
            if (radius := math.hypot(*moved[target, :2])) < edge + reach:
                moved[target, :2] *= min(edge / radius, 1)
                weight = math.exp(min(fit.cost - cost_at(self._data, moved, fit.powers), 0))
                found.append((target, np.array([weight]), moved[target, None]))
        return found

    def _bearing_widths(self) -> Reals:
        """(K,) for a planar array that lies flat.

        A bearing is the angle of (u, v). It is sharpest at the horizon, just where azimuth and elevation are not.
        """
        widths = []
        for target, (u, v) in enumerate(self._fit.coordinates[:, :2].tolist()):
            covariance = self._covariances[target, :2, :2]
            slope = np.array([-v, u]) / max(u**2 + v**2, 1e-12)
            std = math.sqrt(slope @ covariance @ slope) or math.pi  # straight overhead there is no bearing
            weights, offsets = np.empty(0), np.empty(0)
            for whose, more, places in self._rivals + self._aliases(target, 4 * math.sqrt(covariance.trace())):
                if whose == target:
                    weights = np.append(weights, more)
                    offsets = np.append(offsets, np.angle(places[:, :2] @ [1, 1j] * complex(u, -v)))
            widths.append(_bearing_half_width(std, weights, offsets))
        return np.array(widths)
