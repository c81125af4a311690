"""Compiled building blocks for matrices so small that calling BLAS would cost more than the arithmetic."""

from functools import partial
from math import factorial
from typing import Any

import numpy as np

from masense.aliases import Complexes, Reals
from masense.numerics.compiled import interpreted_as, kernel

_COSINE, _SINE = (tuple((-1) ** k / factorial(2 * k + odd) for k in range(8, -1, -1)) for odd in (0, 1))
_EXPONENTIAL = tuple(1 / factorial(k) for k in range(10, -1, -1))
_DECAYED = 128.0  # larger exponents count as this

_times = partial(np.matmul, dtype=np.complex128)


@kernel
def power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@interpreted_as(lambda turns: np.exp(2j * np.pi * turns))
@kernel
def phasor(turns: float) -> complex:
    """exp(j2π turns) to rounding, and far faster than sin and cos: its fourth root by series, squared twice."""
    angle = np.pi / 2 * (turns - np.rint(turns))
    square, cosine, sine = angle * angle, 0.0, 0.0
    for order in range(len(_COSINE)):
        cosine, sine = cosine * square + _COSINE[order], sine * square + _SINE[order]
    quarter = complex(cosine, angle * sine)
    half = quarter * quarter
    return half * half


@interpreted_as(lambda exponent: np.exp(-min(exponent, _DECAYED)))
@kernel
def decay(exponent: float) -> float:
    """exp(−exponent) for exponents from 0, to within 1e-13. Unlike `exp` it vectorises: a series, squared 8 times."""
    step, value = -min(exponent, _DECAYED) / 256, 0.0
    for order in range(len(_EXPONENTIAL)):
        value = value * step + _EXPONENTIAL[order]
    for _ in range(8):
        value *= value
    return value


@interpreted_as(lambda values: np.vdot(values, values).real)
@kernel
def energy(values: Complexes) -> float:
    total = 0.0
    for value in values.flat:
        total += power(value)
    return total


@kernel
def joined(first: Reals, second: Reals) -> Reals:
    """`np.concatenate`, without the seconds that Numba takes to compile it."""
    both = np.empty(len(first) + len(second))
    for index in range(len(both)):
        both[index] = first[index] if index < len(first) else second[index - len(first)]
    return both


@interpreted_as(np.dot)
@kernel
def dot(left: Reals, right: Reals) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@interpreted_as(lambda left, right: _times(left.conj(), right.T))
@kernel
def inner(left: Complexes, right: Complexes) -> Complexes:
    """The inner products of rows: result[i, j] = left[i]ᴴ right[j]."""
    products = np.empty((left.shape[0], right.shape[0]), np.complex128)
    for i in range(left.shape[0]):
        for j in range(right.shape[0]):
            total = 0j
            for m in range(left.shape[1]):
                total += left[i, m].conjugate() * right[j, m]
            products[i, j] = total
    return products


@interpreted_as(lambda rows: _times(rows.conj(), rows.T))
@kernel
def gram_of(rows: Complexes) -> Complexes:
    """`inner(rows, rows)`, for half the work."""
    products = np.empty((len(rows), len(rows)), np.complex128)
    for i in range(len(rows)):
        for j in range(i + 1):
            total = 0j
            for m in range(rows.shape[1]):
                total += rows[i, m].conjugate() * rows[j, m]
            products[j, i], products[i, j] = total.conjugate(), total
    return products


@interpreted_as(lambda matrix: np.ascontiguousarray(matrix.conj().T))
@kernel
def adjoint(matrix: Complexes) -> Complexes:
    result = np.empty((matrix.shape[1], len(matrix)), np.complex128)
    for i in range(len(matrix)):
        for j in range(len(result)):
            result[j, i] = matrix[i, j].conjugate()
    return result


@interpreted_as(_times)
@kernel
def product(left: Complexes, right: Complexes) -> Complexes:
    """The matrix product."""
    result = np.zeros((left.shape[0], right.shape[1]), np.complex128)
    for i in range(left.shape[0]):
        for m in range(left.shape[1]):
            weight = left[i, m]
            for j in range(right.shape[1]):
                result[i, j] += weight * right[m, j]
    return result


@interpreted_as(lambda white, rows: _times(rows, white.T))
@kernel
def whitened(white: Complexes, rows: Complexes) -> Complexes:
    """A lower triangular W times each of `rows`, one result to a row."""
    result = np.empty(rows.shape, np.complex128)
    for k in range(len(rows)):
        for i in range(len(white)):
            total = 0j
            for j in range(i + 1):
                total += white[i, j] * rows[k, j]
            result[k, i] = total
    return result


@kernel
def _cholesky(matrix: Any) -> Any:
    """L with L Lᴴ the real or complex positive definite `matrix`, from its lower triangle. The diagonal is inverted."""
    factor = np.empty_like(matrix)
    for i in range(len(matrix)):
        pivot = matrix[i, i].real
        for j in range(i):
            total = matrix[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k].conjugate()
            factor[i, j] = total * factor[j, j].real
            pivot -= power(factor[i, j])
        factor[i, i] = 1 / np.sqrt(max(pivot, 1e-15 * matrix[i, i].real))  # rounding can leave a tiny pivot negative
    return factor


@interpreted_as(lambda matrix: np.tril(np.linalg.inv(np.linalg.cholesky(matrix))))
@kernel
def whitener(matrix: Complexes) -> Complexes:
    """W = L⁻¹ for the Cholesky factor L of a positive definite matrix, given by its lower triangle.

    So the matrix's inverse is Wᴴ W and its log-determinant is −2 Σ log W[i, i].
    """
    factor = _cholesky(matrix)
    inverse = np.zeros(matrix.shape, np.complex128)
    for i in range(len(matrix)):
        for j in range(i):
            weight = factor[i, j]
            for k in range(j + 1):
                inverse[i, k] -= weight * inverse[j, k]
        inverse[i, i], scale = 1, factor[i, i].real
        for k in range(i + 1):
            inverse[i, k] *= scale
    return inverse


@kernel
def triangular_factor(matrix: Complexes) -> Complexes:
    """Lᴴ for the Cholesky factor L of a positive semidefinite matrix, given by its lower triangle."""
    loaded = matrix.copy()
    for i in range(len(matrix)):
        loaded[i, i] = matrix[i, i] * (1 + 1e-12) + 1e-300
    factor = _cholesky(loaded)
    upper = np.zeros(matrix.shape, np.complex128)
    for i in range(len(matrix)):
        upper[i, i] = 1 / factor[i, i].real
        for j in range(i):
            upper[j, i] = factor[i, j].conjugate()
    return upper


@interpreted_as(lambda white: _times(white.conj().T, white))
@kernel
def inverse_from(white: Complexes) -> Complexes:
    """Wᴴ W for a lower triangular W."""
    size = white.shape[0]
    inverse = np.zeros((size, size), np.complex128)
    for k in range(size):
        for i in range(k + 1):
            weight = white[k, i].conjugate()
            for j in range(i + 1):
                inverse[i, j] += weight * white[k, j]
    for i in range(size):
        for j in range(i):
            inverse[j, i] = inverse[i, j].conjugate()
    return inverse


@interpreted_as(lambda white, rows: _times(rows, white.conj()))
@kernel
def unwhitened(white: Complexes, rows: Complexes) -> Complexes:
    """Wᴴ times each of `rows`, likewise."""
    result = np.zeros(rows.shape, np.complex128)
    for k in range(len(rows)):
        for i in range(len(white)):
            for j in range(i + 1):
                result[k, j] += white[i, j].conjugate() * rows[k, i]
    return result


@kernel
def solve_from(white: Complexes, vector: Complexes) -> Complexes:
    """Wᴴ W times a vector, for a lower triangular W."""
    return unwhitened(white, whitened(white, vector.reshape(1, len(vector)))).reshape(len(vector))


@kernel
def solve_positive(matrix: Reals, vector: Reals) -> Reals:
    """Solve a real positive definite system, given by its lower triangle."""
    size = len(vector)
    factor, solution = _cholesky(matrix), np.empty(size)
    for i in range(size):
        total = vector[i]
        for k in range(i):
            total -= factor[i, k] * solution[k]
        solution[i] = total * factor[i, i]
    for i in range(size - 1, -1, -1):
        solution[i] *= factor[i, i]
        for k in range(i):
            solution[k] -= factor[i, k] * solution[i]
    return solution


@kernel
def projected(rows: Complexes, columns: Complexes) -> Complexes:
    """The inner products of rows with columns: result[i, j] = rows[i]ᴴ columns[:, j]."""
    conjugate = np.empty(rows.shape, np.complex128)
    for i in range(rows.shape[0]):
        for m in range(rows.shape[1]):
            conjugate[i, m] = rows[i, m].conjugate()
    return product(conjugate, columns)
