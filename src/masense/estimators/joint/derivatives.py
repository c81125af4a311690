"""The derivatives of one look's cost (`likelihood.posterior`) in the targets' coordinates.

Moving a target changes its steering vector at each array, and the two effects add. The formulas below are for the
receivers: ȧ is a derivative of a_k, the column k of A_r, and G = A_tᴴ A_t. For the transmitters, transpose Y and B.
Coordinate d of target k has the index kD + d.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.joint.paired import add_paired_derivatives
from masense.estimators.likelihood import Posterior, View
from masense.model.response import derivative_rows
from masense.numerics.algebra import gram_of, inner, whitened
from masense.numerics.compiled import general_form, kernel


class _Side(NamedTuple):
    """One array's part."""

    receiving: bool
    slopes: Complexes  # (KD, its antennas) each ȧ
    overlaps: Complexes  # (KD, K) ȧᴴ a_i
    other: Complexes  # (K, the other array's antennas) steering vectors
    other_gram: Complexes  # (K, K) G


@kernel
def _side(look: View, coordinates: Reals, state: Posterior, receiving: bool) -> _Side:
    own, other = (state.arriving, state.departing) if receiving else (state.departing, state.arriving)
    slopes = derivative_rows(look.rx if receiving else look.tx, coordinates, own)
    return _Side(receiving, slopes, inner(slopes, own), other, gram_of(other))


@kernel
def _path(receiving: bool, own: int, other: int, count: int) -> int:
    """The index of the path between target `own` at this array and target `other` at the other one."""
    return own * count + other if receiving else other * count + own


@kernel
def _add_echo_slopes(side: _Side, gains: Complexes, slopes: Complexes) -> None:
    """How the echo changes while the gains are held: Ẏ = ȧ (B A_tᵀ)[k], with its elements in a row."""
    (count, others), antennas = side.other.shape, side.slopes.shape[1]
    own_stride, other_stride = (others, 1) if side.receiving else (1, antennas)
    for moved in range(len(slopes)):
        k = moved * count // len(slopes)
        for m in range(others):
            snapshot = 0j
            for j in range(count):
                snapshot += gains[_path(side.receiving, k, j, count)] * side.other[j, m]
            for n in range(antennas):
                slopes[moved, n * own_stride + m * other_stride] += side.slopes[moved, n] * snapshot


@kernel
def _add_matched_slopes(side: _Side, gains: Complexes, matched: Complexes) -> None:
    """What each path (i, j) holds of that change: (A_rᴴ Ẏ A_t*)[i, j] = (a_iᴴ ȧ) Σ_m G[j, m] B[k, m]."""
    count = len(side.other)
    for moved in range(len(matched)):
        k = moved * count // len(matched)
        for j in range(count):
            seen = 0j
            for m in range(count):
                seen += side.other_gram[j, m] * gains[_path(side.receiving, k, m, count)]
            for i in range(count):
                matched[moved, _path(side.receiving, i, j, count)] += side.overlaps[moved, i].conjugate() * seen


@kernel
def _add_volume_slopes(side: _Side, covariance: Complexes, weight: float, gradient: Reals) -> None:
    """The log-determinant's slope, 2 Re Σ_ijm (ȧᴴ a_i) G[j, m] Σ[(i, m), (k, j)], where Σ is the gains' covariance."""
    count = len(side.other)
    for moved in range(len(gradient)):
        k = moved * count // len(gradient)
        for j in range(count):
            column = _path(side.receiving, k, j, count)
            for i in range(count):
                trace = 0j
                for m in range(count):
                    trace += side.other_gram[j, m] * covariance[_path(side.receiving, i, m, count), column]
                gradient[moved] += 2 * weight * (side.overlaps[moved, i] * trace).real


@general_form(add_paired_derivatives)
@kernel
def add_derivatives(
    look: View, coordinates: Reals, state: Posterior, covariance: Complexes, gradient: Reals, curvature: Reals
) -> Complexes:
    """Add the exact gradient and the Gauss-Newton curvature, and return the (KD, elements) slopes Ẏ.

    With the residual r and the noise power σ², the gradient is the log-determinant's less 2 Re(Ẏᴴ r) / σ². The
    curvature is 2 Re(Ẏᴴ Ẏ − Ẏᴴ F Σ Fᴴ Ẏ) / σ²: the part of a slope that the gains can follow says nothing of the place.
    """
    count, size, gains = len(gradient), look.y.size, state.gains.reshape(state.gains.size)
    slopes, matched = np.zeros((count, size), np.complex128), np.zeros((count, len(gains)), np.complex128)
    for receiving in (True, False):
        side = _side(look, coordinates, state, receiving)
        _add_echo_slopes(side, gains, slopes)
        _add_matched_slopes(side, gains, matched)
        _add_volume_slopes(side, covariance, state.weight, gradient)
    pull = inner(slopes, state.residual.reshape(1, size))
    total, absorbed = gram_of(slopes), gram_of(whitened(state.white, matched))
    scale = 2 * state.weight * size / state.misfit
    for k in range(count):
        gradient[k] -= scale * pull[k, 0].real
        for m in range(count):
            curvature[k, m] += scale * (total[k, m] - absorbed[k, m]).real
    return slopes
