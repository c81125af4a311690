"""Factorisations of matrices so small that a call to LAPACK would cost more than the arithmetic."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.numerics.algebra import inner, power
from masense.numerics.compiled import interpreted_as, kernel

_DEPENDENT = 1e-20  # of a row's energy
_SWEEPS = 30


@kernel
def orthonormal_rows(rows: Complexes) -> Complexes:
    """A basis of the rows' span by Gram and Schmidt, twice over. Rows of zeros fill it up to the greatest rank."""
    size = rows.shape[1]
    basis, rest, found = np.zeros((min(len(rows), size), size), np.complex128), np.empty(size, np.complex128), 0
    for k in range(len(rows)):
        before, after = 0.0, 0.0
        for m in range(size):
            rest[m] = rows[k, m]
            before += power(rest[m])
        for turn in range(2 * found):
            overlap = 0j
            for m in range(size):
                overlap += basis[turn % found, m].conjugate() * rest[m]
            for m in range(size):
                rest[m] -= overlap * basis[turn % found, m]
        for m in range(size):
            after += power(rest[m])
        if found < len(basis) and after > _DEPENDENT * before:
            for m in range(size):
                basis[found, m] = rest[m] * (1 / np.sqrt(after))
            found += 1
    return basis


@kernel
def _rotate(matrix: Reals, p: int, q: int, cosine: float, sine: float) -> None:
    for m in range(matrix.shape[1]):
        matrix[p, m], matrix[q, m] = (
            cosine * matrix[p, m] - sine * matrix[q, m],
            sine * matrix[p, m] + cosine * matrix[q, m],
        )


@kernel
def symmetric_eigen(matrix: Reals) -> tuple[Reals, Reals]:
    """The eigenvalues in no order, and the eigenvectors as rows, by Jacobi's rotations."""
    size, work = len(matrix), matrix.copy()
    vectors, values = np.zeros((size, size)), np.empty(size)
    for p in range(size):
        vectors[p, p] = 1
    for _ in range(_SWEEPS):
        settled = True
        for p in range(size):
            for q in range(p):
                if work[p, q] ** 2 > 1e-30 * abs(work[p, p] * work[q, q]):
                    angle = 0.5 * np.arctan(2 * work[p, q] / (work[q, q] - work[p, p] + 1e-300))
                    cosine, sine, settled = np.cos(angle), np.sin(angle), False
                    _rotate(vectors, p, q, cosine, sine)
                    _rotate(work, p, q, cosine, sine)
                    for m in range(size):
                        work[m, p], work[m, q] = (
                            cosine * work[m, p] - sine * work[m, q],
                            sine * work[m, p] + cosine * work[m, q],
                        )
                    work[p, q] = work[q, p] = 0
        if settled:
            break
    for p in range(size):
        values[p] = work[p, p]
    return values, vectors


@interpreted_as(lambda rows: np.linalg.eigvalsh(rows @ rows.conj().T))
@kernel
def row_energies(rows: Complexes) -> Reals:
    """The squared singular values in no order, by Jacobi's rotations of the rows' Gram matrix."""
    size, gram = len(rows), inner(rows, rows)
    for _ in range(_SWEEPS):
        settled = True
        for p in range(size):
            for q in range(p):
                coupling, own, other = np.sqrt(power(gram[p, q])), gram[p, p].real, gram[q, q].real
                if coupling > 1e-9 * np.sqrt(abs(own * other)) + 1e-18 * (abs(own) + abs(other)):
                    half, settled = (other - own) / (2 * coupling), False
                    tangent = np.copysign(1.0, half) / (abs(half) + np.sqrt(1 + half * half))
                    cosine = 1 / np.sqrt(1 + tangent * tangent)
                    sine = gram[p, q] * (tangent * cosine / coupling)
                    for m in range(size):
                        left, right = gram[m, p], gram[m, q]
                        gram[m, p], gram[m, q] = cosine * left - sine.conjugate() * right, sine * left + cosine * right
                        gram[p, m], gram[q, m] = gram[m, p].conjugate(), gram[m, q].conjugate()
                    gram[p, p], gram[q, q] = own - tangent * coupling, other + tangent * coupling
                    gram[p, q] = gram[q, p] = 0
        if settled:
            break
    energies = np.empty(size)
    for p in range(size):
        energies[p] = gram[p, p].real
    return energies
