"""The textbook engine's linear module: q(x) on all Q² cells, through the N×N covariance of y.

With v = 1/E[ρ] and C = σ²I + F diag(v) Fᴴ, cell q has the mean v fᴴC⁻¹y and the variance v − v² fᴴC⁻¹f. The atoms of
the cells at their centres form a Kronecker product, so only those of the few cells with offsets are written out.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.model.response import steering_rows
from masense.numerics.algebra import power
from masense.numerics.compiled import kernel
from masense.result import Look

_LARGEST_SWEPT = 160  # beyond this size a matrix leaves the cache, and LAPACK's blocked inverse is quicker


class Dictionary(NamedTuple):
    """One array's steering vectors a at the cells' centres."""

    conjugates: Complexes  # (Q, M) a*
    outer: Complexes  # (Q, M²) a aᴴ, flat
    outer_conjugates: Complexes


class Posterior(NamedTuple):
    """q(x), and what the offsets need of it. The first axis of `slopes` and `curvatures` is arrival, departure."""

    mean: Complexes  # (Q²,) in flat [arrival, departure] order
    variance: Reals  # (Q²,)
    misfit: float  # E‖y − Fx‖²
    slopes: Reals  # (2, moved) of ln p(y | ρ, γ) in the sines, which is also the slope of EM's surrogate
    curvatures: Reals  # (2, moved) the Gauss-Newton ones


def dictionary(positions: Reals, centres: Reals) -> Dictionary:
    rows = steering_rows(positions, centres)
    outer = (rows[:, :, None] * rows[:, None].conj()).reshape(len(centres), -1)
    return Dictionary(rows.conj(), outer, outer.conj())


@kernel
def _swept(matrix: Complexes) -> Complexes:
    """The inverse of a positive definite matrix by the sweep operator, with split parts so that it vectorises."""
    size = len(matrix)
    real = np.zeros((size, size))
    imag = np.zeros((size, size))
    row_real = np.empty(size)
    row_imag = np.empty(size)
    for i in range(size):
        for j in range(i + 1):
            real[i, j], imag[i, j] = matrix[i, j].real, matrix[i, j].imag
    for pivot in range(size):
        scale = 1 / real[pivot, pivot]
        for j in range(pivot):
            row_real[j], row_imag[j] = real[pivot, j], imag[pivot, j]
        for j in range(pivot, size):
            row_real[j], row_imag[j] = real[j, pivot], -imag[j, pivot]
        for i in range(size):
            weight_real = scale * row_real[i]
            weight_imag = -scale * row_imag[i]
            for j in range(min((i | 7) + 1, size)):  # whole vectors; what lands above the diagonal is never read
                real[i, j] -= weight_real * row_real[j] - weight_imag * row_imag[j]
                imag[i, j] -= weight_real * row_imag[j] + weight_imag * row_real[j]
        for j in range(pivot):
            real[pivot, j], imag[pivot, j] = scale * row_real[j], scale * row_imag[j]
        for j in range(pivot, size):
            real[j, pivot] = scale * row_real[j]
            imag[j, pivot] = -scale * row_imag[j]
        real[pivot, pivot], imag[pivot, pivot] = -scale, 0.0
    inverse = np.empty((size, size), np.complex128)
    for i in range(size):
        for j in range(i + 1):
            inverse[i, j], inverse[j, i] = complex(-real[i, j], -imag[i, j]), complex(-real[i, j], imag[i, j])
    return inverse


@kernel
def _atoms(tx: Reals, rx: Reals, sines: Reals) -> Complexes:
    """(3, cells, N) the atoms at these (2, cells) sines, and their derivatives in the arrival and departure sines."""
    arriving, departing = steering_rows(rx, sines[0]), steering_rows(tx, sines[1])
    atoms = np.empty((3, sines.shape[1], len(rx) * len(tx)), np.complex128)
    for cell in range(sines.shape[1]):
        for n in range(len(rx)):
            for m in range(len(tx)):
                value = arriving[cell, n] * departing[cell, m]
                index = n * len(tx) + m
                atoms[0, cell, index] = value
                atoms[1, cell, index], atoms[2, cell, index] = (
                    value * (2j * np.pi * rx[n]),
                    value * (2j * np.pi * tx[m]),
                )
    return atoms


@kernel
def _moments(
    prior: Reals, matched: Complexes, free: Complexes, moved: Integers, own: Complexes, crossed: Complexes,
    bends: Complexes,
) -> tuple[Complexes, Reals, float, Reals, Reals]:  # fmt: skip
    """`own`, `crossed` and `bends` are gᴴC⁻¹y, gᴴC⁻¹f and gᴴC⁻¹g, for g a moved cell's atom or a derivative of it."""
    mean = np.empty(len(prior), np.complex128)
    variance = np.empty(len(prior))
    determined = 0.0
    slopes, curvatures = np.empty((2, len(moved))), np.empty((2, len(moved)))
    for a in range(len(moved)):
        matched[moved[a]], free[moved[a]] = own[0, a], crossed[0, a]
    for cell in range(len(prior)):
        share = min(prior[cell] * free[cell].real, 1.0)
        mean[cell] = prior[cell] * matched[cell]
        variance[cell] = prior[cell] * (1 - share)
        determined += share
    for a in range(len(moved)):
        cell = moved[a]
        for side in range(2):
            fit = (mean[cell].conjugate() * own[side + 1, a]).real
            slopes[side, a] = 2 * (fit - prior[cell] * crossed[side + 1, a].real)
            curvatures[side, a] = 2 * (power(mean[cell]) + variance[cell]) * bends[side, a].real
    return mean, variance, determined, slopes, curvatures


def infer_dense(
    look: Look, arriving: Dictionary, departing: Dictionary, variances: Reals, noise: float, moved: Integers,
    sines: Reals,
) -> Posterior:  # fmt: skip
    """q(x) for the (Q²,) prior `variances`, with the cells `moved` at `sines` and the rest at their centres."""
    rx, tx = look.y.shape
    size = look.y.size
    cells = len(arriving.outer)
    resting = variances.astype(np.complex128)
    resting[moved] = 0
    atoms = _atoms(look.tx, look.rx, sines)
    conjugates = atoms.conj()
    covariance = atoms[0].T @ (variances[moved, None] * conjugates[0])
    by_pairs = arriving.outer.T @ (resting.reshape(cells, cells) @ departing.outer)
    covariance.reshape(rx, tx, rx, tx)[:] += by_pairs.reshape(rx, rx, tx, tx).transpose(0, 2, 1, 3)
    covariance.reshape(-1)[:: size + 1] += noise
    inverse = _swept(covariance) if size <= _LARGEST_SWEPT else np.linalg.inv(covariance)

    weights = inverse @ look.y.reshape(size)  # the residual over the noise power
    by_pairs = inverse.reshape(rx, tx, rx, tx).transpose(0, 2, 1, 3).reshape(rx * rx, tx * tx)
    free = arriving.outer_conjugates @ by_pairs @ departing.outer_conjugates.T
    matched = arriving.conjugates @ weights.reshape(rx, tx) @ departing.conjugates.T
    solved = (atoms.reshape(-1, size) @ inverse.T).reshape(atoms.shape)
    mean, variance, determined, slopes, curvatures = _moments(
        variances, matched.ravel(), free.ravel(), moved, conjugates @ weights, np.vecdot(atoms, solved[0]),
        np.vecdot(atoms[1:], solved[1:]),
    )  # fmt: skip
    misfit = noise * (noise * float(np.vdot(weights, weights).real) + determined)
    return Posterior(mean, variance, misfit, slopes, curvatures)
