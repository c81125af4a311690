"""Compiled building blocks for matrices so small that calling BLAS would cost more than the arithmetic."""

from functools import partial

import numpy as np

from masense.aliases import Complexes, Reals
from masense.numerics.compiled import interpreted_as, kernel

_times = partial(np.matmul, dtype=np.complex128)


@kernel
def power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@kernel
def steering_rows(positions: Reals, sines: Reals) -> Complexes:
    """(directions, antennas) steering vectors, one to a row."""
    rows = np.empty((len(sines), len(positions)), np.complex128)
    for k in range(len(sines)):
        for m in range(len(positions)):
            phase = 2 * np.pi * positions[m] * sines[k]
            rows[k, m] = complex(np.cos(phase), np.sin(phase))
    return rows


@kernel
def slope_rows(positions: Reals, rows: Complexes) -> Complexes:
    """The derivatives of steering rows with respect to sin θ."""
    slopes = np.empty(rows.shape, np.complex128)
    for k in range(rows.shape[0]):
        for m in range(rows.shape[1]):
            slopes[k, m] = 2 * np.pi * positions[m] * complex(-rows[k, m].imag, rows[k, m].real)
    return slopes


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


@interpreted_as(lambda matrix, rows: _times(rows, matrix.T))
@kernel
def transformed(matrix: Complexes, rows: Complexes) -> Complexes:
    """The matrix times each of `rows`, one result to a row."""
    result = np.empty((rows.shape[0], matrix.shape[0]), np.complex128)
    for k in range(rows.shape[0]):
        for i in range(matrix.shape[0]):
            total = 0j
            for j in range(matrix.shape[1]):
                total += matrix[i, j] * rows[k, j]
            result[k, i] = total
    return result


@interpreted_as(lambda matrix: np.tril(np.linalg.inv(np.linalg.cholesky(matrix))))
@kernel
def whitener(matrix: Complexes) -> Complexes:
    """W = L⁻¹ for the Cholesky factor L of a positive definite matrix, given by its lower triangle.

    So the matrix's inverse is Wᴴ W and its log-determinant is −2 Σ log W[i, i].
    """
    size = matrix.shape[0]
    factor, inverse = np.empty((size, size), np.complex128), np.zeros((size, size), np.complex128)
    for i in range(size):
        pivot = matrix[i, i].real
        for j in range(i):
            total = matrix[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k].conjugate()
            total *= inverse[j, j].real
            factor[i, j] = total
            pivot -= power(total)
            for k in range(j + 1):
                inverse[i, k] -= total * inverse[j, k]
        scale = 1 / np.sqrt(max(pivot, 1e-15 * matrix[i, i].real))  # rounding can leave a tiny pivot negative
        inverse[i, i] = 1
        for k in range(i + 1):
            inverse[i, k] *= scale
    return inverse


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


@interpreted_as(lambda white, vector: _times(white.conj().T, white @ vector))
@kernel
def solve_from(white: Complexes, vector: Complexes) -> Complexes:
    """Wᴴ W times a vector, for a lower triangular W."""
    solution = np.zeros(len(vector), np.complex128)
    for k in range(len(vector)):
        total = 0j
        for j in range(k + 1):
            total += white[k, j] * vector[j]
        for i in range(k + 1):
            solution[i] += white[k, i].conjugate() * total
    return solution


@kernel
def solve_positive(matrix: Reals, vector: Reals) -> Reals:
    """Solve a real positive definite system, given by its lower triangle, by Cholesky factorisation."""
    size = len(vector)
    factor, solution = np.empty((size, size)), np.empty(size)
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = total * factor[j, j] if j < i else 1 / np.sqrt(max(total, 1e-15 * matrix[i, i]))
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


@kernel
def grid_columns(positions: Reals, first: float, step: float, points: int) -> Complexes:
    """(antennas, points) steering vectors at evenly spaced sines, by rotation: far cheaper than sin and cos."""
    columns = np.empty((len(positions), points), np.complex128)
    for m in range(len(positions)):
        phase = 2 * np.pi * positions[m]
        value = complex(np.cos(phase * first), np.sin(phase * first))
        rotation = complex(np.cos(phase * step), np.sin(phase * step))
        for point in range(points):
            columns[m, point] = value
            value *= rotation
    return columns
