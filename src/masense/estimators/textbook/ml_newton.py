"""For `ml`: Newton's method on the residual Σ N tr(P⊥ R), from many starts at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.textbook.covariance import Covariance

# The best fit often has two angles that coincide. This weight on the gains keeps the projection defined there.
_RIDGE = 1e-6
_MOST_STEPS = 60
_SETTLED = 1e-10  # in sin θ
_ROUNDING = 1e-14  # of the energy
_HOPELESS = 1e-3  # a start is given up when a step promises less than this share of its lag behind the best


class Fit(NamedTuple):
    sines: Reals
    residual: float


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().mT


def _derivatives_of_one(covariance: Covariance, sines: Reals) -> tuple[Reals, Reals, Reals]:
    """The gradient is −2 Re(A⁺ R P⊥ D)ₖₖ, where D holds the slopes of the steering vectors A."""
    (starts, count), scatter = sines.shape, covariance.snapshots * covariance.matrix
    rates = 2j * np.pi * (covariance.positions - covariance.positions.mean())[:, None]
    vectors = np.exp(rates * sines[:, None])
    ridge = np.broadcast_to(_RIDGE * np.eye(count), (starts, count, count))
    basis, triangle = np.linalg.qr(np.concatenate([vectors, ridge], axis=1))
    basis, undo = basis[:, :-count], np.linalg.inv(triangle)
    inverse = undo @ _adjoint(basis)
    away = np.eye(covariance.antennas) - basis @ _adjoint(basis)

    slopes = rates * vectors
    new_slopes, fitted = away @ slopes, inverse @ scatter
    leaks = fitted @ new_slopes
    mixed = (inverse @ slopes) * leaks.mT
    hessian = mixed + mixed.mT
    hessian += (fitted @ _adjoint(inverse)) * (_adjoint(slopes) @ new_slopes).mT
    hessian -= (undo @ _adjoint(undo)) * (_adjoint(new_slopes) @ scatter @ new_slopes).mT
    hessian -= (fitted @ away @ (rates * slopes)) * np.eye(count)
    residual = (away * scatter.T).sum(axis=(1, 2))
    return residual.real, -2 * leaks.diagonal(axis1=1, axis2=2).real, 2 * hessian.real


def derivatives(covariances: Sequence[Covariance], sines: Reals) -> tuple[Reals, Reals, Reals]:
    """The residual, its gradient and its Hessian at each row of the (starts, K) sines."""
    residuals, gradients, hessians = zip(*(_derivatives_of_one(each, sines) for each in covariances), strict=True)
    return np.sum(residuals, axis=0), np.sum(gradients, axis=0), np.sum(hessians, axis=0)


def _newton_steps(sines: Reals, gradients: Reals, hessians: Reals, least_curvature: float) -> Reals:
    """Downhill even where the residual curves down. A sine that presses against an end of the field stays there."""
    free = (np.abs(sines) < 1) | (sines * gradients > 0)
    curvatures, axes = np.linalg.eigh(hessians * (free[:, :, None] & free[:, None]))
    along = axes.mT @ (gradients * free)[..., None]
    return np.asarray(-(axes @ (along / np.maximum(np.abs(curvatures), least_curvature)[..., None]))[..., 0] * free)


def _distinct(sines: Reals, residuals: Reals, apart: float) -> list[Fit]:
    order = residuals.argsort(kind="stable")
    ranked = np.sort(sines[order], axis=1)
    is_alike = np.abs(ranked[:, None] - ranked).max(axis=2) < apart
    is_new = ~np.tril(is_alike, -1).any(axis=1)
    return list(map(Fit, ranked[is_new], residuals[order][is_new].tolist()))


def minima_below(covariances: Sequence[Covariance], starts: Reals, longest_step: float) -> list[Fit]:
    """From the (starts, K) sines, lowest first. Only those that rival the lowest are followed to the bottom."""
    rounding = _ROUNDING * sum(each.snapshots * each.matrix.trace().real for each in covariances)
    sines, reaches = starts.copy(), np.full(len(starts), longest_step)
    residuals, gradients, hessians = derivatives(covariances, sines)
    for _ in range(_MOST_STEPS):
        steps = _newton_steps(sines, gradients, hessians, rounding)
        promised = -(gradients * steps).sum(axis=1)
        lengths = np.abs(steps).max(axis=1)
        allowed = np.minimum(lengths, reaches)
        is_worthwhile = promised > rounding + _HOPELESS * (residuals - residuals.min())
        moving = np.flatnonzero(is_worthwhile & (allowed > _SETTLED))
        if not len(moving):
            break
        tried = np.clip(sines[moving] + steps[moving] * (allowed[moving] / lengths[moving])[:, None], -1, 1)
        new_residuals, new_gradients, new_hessians = derivatives(covariances, tried)
        is_lower = new_residuals < residuals[moving]
        reaches[moving] = np.where(is_lower, np.minimum(2 * reaches[moving], longest_step), allowed[moving] / 3)
        moved = moving[is_lower]
        sines[moved], residuals[moved] = tried[is_lower], new_residuals[is_lower]
        gradients[moved], hessians[moved] = new_gradients[is_lower], new_hessians[is_lower]
    return _distinct(sines, residuals, longest_step)
