"""How a look's energy divides among the paths of given targets, by least squares over all K² gains."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.numerics.algebra import inner, power
from masense.numerics.compiled import kernel
from masense.numerics.factors import orthonormal_rows
from masense.numerics.waves import wave_rows


@kernel
def _energy(values: Complexes) -> float:
    total = 0.0
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            total += power(values[row, column])
    return total


@kernel
def _bending(
    y: Complexes, tx: Reals, rx: Reals, basis_t: Complexes, basis_r: Complexes, core: Complexes
) -> tuple[float, float]:
    """For plane waves about the arrays' centres: the residual's pull on a shared curvature, and that slope's energy."""
    bent, pull = np.empty(y.shape, np.complex128), 0.0
    for m in range(len(tx)):
        for n in range(len(rx)):
            bent[n, m] = 0
        for i in range(len(basis_r)):
            snapshot = 0j
            for j in range(len(basis_t)):
                snapshot += core[i, j] * basis_t[j, m]
            for n in range(len(rx)):
                bent[n, m] += basis_r[i, n] * snapshot
        for n in range(len(rx)):
            residual, squares = y[n, m] - bent[n, m], 0.0
            for axis in range(rx.shape[1]):
                squares += rx[n, axis] ** 2 + tx[m, axis] ** 2
            bent[n, m] *= squares
            pull -= (bent[n, m].conjugate() * residual).imag
    return pull, _energy(bent) - _energy(inner(basis_r, inner(basis_t, bent)))


@kernel
def shares(
    frames: Complexes, tx: Reals, rx: Reals, coordinates: Reals, curved: bool
) -> tuple[float, float, float, float, float, float]:
    """The energy in all paths, the direct ones, the strongest path and the strongest direct one; and `_bending`."""
    arriving, departing, count = (
        wave_rows(rx, coordinates, curved),
        wave_rows(tx, coordinates, curved),
        len(coordinates),
    )
    basis_r, basis_t = orthonormal_rows(arriving), orthonormal_rows(departing)
    each_r, each_t = inner(arriving, basis_r), inner(departing, basis_t)
    direct = np.empty((count, len(basis_r) * len(basis_t)), np.complex128)
    for k in range(count):
        for index in range(direct.shape[1]):
            direct[k, index] = (each_r[k, index // len(basis_t)] * each_t[k, index % len(basis_t)]).conjugate()
    direct, beams = orthonormal_rows(direct), np.zeros((count, count))
    in_all, in_direct, pull, free, strongest, strongest_direct = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for frame in range(len(frames)):
        y = frames[frame]
        core, matched = inner(basis_r, inner(basis_t, y)), inner(arriving, inner(departing, y))
        own_pull, own_free = _bending(y, tx, rx, basis_t, basis_r, core)
        in_all, pull, free = in_all + _energy(core), pull + own_pull, free + own_free
        in_direct += _energy(inner(direct, core.reshape(1, core.size)))
        for i in range(count):
            for j in range(count):
                beams[i, j] += power(matched[i, j]) / y.size
                strongest = max(strongest, beams[i, j])
            strongest_direct = max(strongest_direct, beams[i, i])
    return in_all, in_direct, strongest, strongest_direct, pull, free
