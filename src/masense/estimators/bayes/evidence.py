"""The likelihood of one look with known powers and unit noise, made for many calls at nearly the same angles.

`likelihood.posterior` fits the noise power and also finds the gains. These kernels find the cost alone, allocate
nothing, and renew only what belongs to a target that moved. They take bare arrays, because Numba counts references
to every array in a tuple on each call, which would take longer than the arithmetic.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from masense.aliases import Complexes, Reals
from masense.model.response import fill_row, line
from masense.numerics.algebra import power
from masense.numerics.compiled import kernel
from masense.result import Look

Numbers = NDArray[Any]  # real if both arrays are symmetric, which saves most of the arithmetic, or else complex


class Tables(NamedTuple):
    """A look, and room for its inner products with K steering vectors."""

    y: Complexes
    tx: Reals  # from each array's centre, which turns only the gains' phases
    rx: Reals
    departing: Complexes  # (K, transmitters)
    arriving: Complexes  # (K, receivers)
    beams: Complexes  # (K, receivers) (Y A_t*)ᵀ
    matched: Complexes  # (K, K) A_rᴴ Y A_t*
    gram_t: Numbers  # (K, K) A_tᴴ A_t
    gram_r: Numbers
    factor: Numbers  # (K², K² + 6) a row for each path: see `fill_system`


def tables_for(look: Look, count: int) -> Tables:
    tx, rx = look.tx - look.tx.mean(), look.rx - look.rx.mean()
    symmetric = all(np.abs(np.sort(side) + np.sort(side)[::-1]).max() < 1e-12 for side in (tx, rx))
    kind = np.float64 if symmetric else np.complex128
    return Tables(
        np.array(look.y, np.complex128, order="C"),
        tx,
        rx,
        np.zeros((count, len(tx)), np.complex128),
        np.zeros((count, len(rx)), np.complex128),
        np.zeros((count, len(rx)), np.complex128),
        np.zeros((count, count), np.complex128),
        np.zeros((count, count), kind),
        np.zeros((count, count), kind),
        np.zeros((count**2, count**2 + 6), kind),
    )


@kernel
def _like(example: Any, value: complex) -> Any:
    """`value`, as a real number if `example` is one."""
    if isinstance(example, float):
        return value.real
    return value


@kernel
def steer(positions: Reals, k: int, sine: float, rows: Complexes, gram: Numbers) -> None:
    """Renew target k's steering vector and its overlaps."""
    fill_row(line(positions), np.full(1, sine), rows[k])
    for j in range(len(rows)):
        overlap = 0j
        for m in range(len(positions)):
            overlap += rows[k, m].conjugate() * rows[j, m]
        gram[k, j] = _like(gram[k, j], overlap)
        gram[j, k] = gram[k, j].conjugate()


@kernel
def match(
    y: Complexes, k: int, departing: Complexes, arriving: Complexes, beams: Complexes, matched: Complexes
) -> None:
    """Renew the matched filter's output for the paths that leave to target k or return from it."""
    for n in range(y.shape[0]):
        beam = 0j
        for m in range(y.shape[1]):
            beam += departing[k, m].conjugate() * y[n, m]
        beams[k, n] = beam
    for j in range(len(matched)):
        returning, leaving = 0j, 0j
        for n in range(y.shape[0]):
            returning += arriving[k, n].conjugate() * beams[j, n]
            leaving += arriving[j, n].conjugate() * beams[k, n]
        matched[k, j], matched[j, k] = returning, leaving


@kernel
def fill_system(gram_t: Numbers, gram_r: Numbers, matched: Complexes, factor: Numbers) -> None:
    """Row p gets the upper triangle of FᴴF, then the real and imaginary parts of Fᴴy, and ends with spare room."""
    count = len(matched)
    for i in range(count):
        for j in range(count):
            p = i * count + j
            for k in range(i, count):
                for m in range(count):
                    factor[p, np.uint64(k * count + m)] = gram_r[i, k] * gram_t[j, m]
            factor[p, count * count], factor[p, count * count + 1] = matched[i, j].real, matched[i, j].imag


@kernel
def eliminate(factor: Numbers, powers: Reals) -> float:
    """-log p(y | angles, Γ) up to a constant, log det(ΓP) − yᴴF P⁻¹ Fᴴy, by Gaussian elimination on P = FᴴF + Γ⁻¹."""
    paths = len(factor)
    last = np.uint64(factor.shape[1] - 1)
    cost = 0.0
    volume = 1.0
    for p in range(paths):
        for start in range(p, paths + 2, 4):  # four sums at a time, as one would wait on its own last term
            c0 = np.uint64(start)
            c1 = np.uint64(start + 1)
            c2 = np.uint64(start + 2)
            c3 = np.uint64(start + 3)
            s0 = factor[p, c0]
            s1 = factor[p, c1]
            s2 = factor[p, c2]
            s3 = factor[p, c3]
            for q in range(p):
                weight = factor[q, p].conjugate() * factor[q, last].real
                s0, s1 = s0 - weight * factor[q, c0], s1 - weight * factor[q, c1]
                s2, s3 = s2 - weight * factor[q, c2], s3 - weight * factor[q, c3]
            factor[p, c0], factor[p, c1], factor[p, c2], factor[p, c3] = s0, s1, s2, s3
        growth = 1 + powers[p] * max(factor[p, p].real, 0.0)  # rounding can leave a tiny pivot negative
        factor[p, last] = powers[p] / growth
        cost -= power(factor[p, paths] + 1j * factor[p, paths + 1]) * powers[p] / growth
        volume *= growth
        if volume > 1e200:
            cost, volume = cost + np.log(volume), 1.0
    return cost + np.log(volume)
