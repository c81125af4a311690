"""Complex matrices as (2, rows, columns) real and imaginary parts, whose long rows vectorise far better."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.numerics.compiled import interpreted_as, kernel


@kernel
def put(matrix: Reals, row: int, column: int, value: complex) -> None:
    matrix[0, row, column], matrix[1, row, column] = value.real, value.imag


@kernel
def entry(matrix: Reals, row: int, column: int) -> complex:
    return complex(matrix[0, row, column], matrix[1, row, column])


def _add_row_at_once(target: Reals, into: int, weight: complex, source: Reals, row: int) -> None:
    target[:, into] += np.array([[weight.real, -weight.imag], [weight.imag, weight.real]]) @ source[:, row]


@interpreted_as(_add_row_at_once)
@kernel
def add_row(target: Reals, into: int, weight: complex, source: Reals, row: int) -> None:
    """target[into] += weight × source[row]."""
    for column in range(target.shape[2]):
        real, imaginary = source[0, row, column], source[1, row, column]
        target[0, into, column] += weight.real * real - weight.imag * imaginary
        target[1, into, column] += weight.real * imaginary + weight.imag * real


@kernel
def whitened_rows(white: Complexes, matrix: Reals, rows: int) -> Reals:
    """A lower triangular W times the matrix, and then zeros up to so many rows."""
    result = np.zeros((2, rows, matrix.shape[2]))
    for a in range(len(white)):
        for b in range(a + 1):
            add_row(result, a, white[a, b], matrix, b)
    return result


@kernel
def subtract_powers(matrix: Reals, row: int, totals: Reals) -> None:
    for column in range(len(totals)):
        totals[column] -= matrix[0, row, column] ** 2 + matrix[1, row, column] ** 2


def _subtract_energies_at_once(matrix: Complexes, columns: Complexes, totals: Reals) -> None:
    totals -= (np.abs(matrix @ columns) ** 2).sum(axis=0)


@interpreted_as(_subtract_energies_at_once)
@kernel
def subtract_energies(matrix: Complexes, columns: Complexes, totals: Reals) -> None:
    """Subtract the energy of the matrix times each column. Both are plain complex arrays."""
    parts = np.empty((2, *columns.shape))
    for row in range(len(columns)):
        for column in range(len(totals)):
            put(parts, row, column, columns[row, column])
    products = np.zeros((2, len(matrix), len(totals)))
    for i in range(len(matrix)):
        for row in range(len(columns)):
            if matrix[i, row] != 0:  # half of a triangular matrix is zero
                add_row(products, i, matrix[i, row], parts, row)
        subtract_powers(products, i, totals)
