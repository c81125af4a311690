"""How a look's energy divides among the paths of given targets, by least squares over all K² gains."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.likelihood import View, residual_of
from masense.model.pairs import Pairs, path_columns, span_of
from masense.model.places import Places
from masense.model.response import Response, vector_rows
from masense.numerics.algebra import energy, inner, orthonormal_rows, power, product
from masense.numerics.compiled import kernel


class Energies(NamedTuple):
    """Summed over the frames."""

    every_path: float
    direct_paths: float
    strongest_path: float
    strongest_direct: float
    pull: float  # of the residual on a curvature that all targets share
    bend: float  # the part of the echo's slope in that curvature which the gains cannot follow


@kernel
def _bending(look: View, basis_t: Complexes, basis_r: Complexes, core: Complexes) -> tuple[float, float]:
    """The pull and the bend of plane waves about the arrays' centres. A curvature turns the echo as x² + z² does."""
    residual = residual_of(look.y, basis_r, product(core, basis_t))
    slope, pull, tx, rx = np.empty(residual.shape, np.complex128), 0.0, look.tx.features, look.rx.features
    for n in range(len(rx)):
        for m in range(len(tx)):
            squares = 0.0
            for axis in range(rx.shape[1]):
                squares += rx[n, axis] ** 2 + tx[m, axis] ** 2
            slope[n, m] = (look.y[n, m] - residual[n, m]) * squares
            pull -= (slope[n, m].conjugate() * residual[n, m]).imag
    return pull, energy(slope) - energy(inner(basis_r, inner(basis_t, slope)))


@kernel
def path_energies(frames: Complexes, tx: Response, rx: Response, coordinates: Reals) -> Energies:
    arriving, departing, count = vector_rows(rx, coordinates), vector_rows(tx, coordinates), len(coordinates)
    basis_r, basis_t = orthonormal_rows(arriving), orthonormal_rows(departing)
    each_r, each_t = inner(arriving, basis_r), inner(departing, basis_t)
    direct = np.empty((count, len(basis_r) * len(basis_t)), np.complex128)
    for k in range(count):
        for index in range(direct.shape[1]):
            direct[k, index] = (each_r[k, index // len(basis_t)] * each_t[k, index % len(basis_t)]).conjugate()
    direct, beams = orthonormal_rows(direct), np.zeros((count, count))
    in_all, in_direct, pull, bend, strongest, strongest_direct = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for frame in range(len(frames)):
        y = frames[frame]
        core, matched = inner(basis_r, inner(basis_t, y)), inner(arriving, inner(departing, y))
        own_pull, own_bend = _bending(View(y, tx, rx), basis_t, basis_r, core)
        in_all, pull, bend = in_all + energy(core), pull + own_pull, bend + own_bend
        in_direct += energy(inner(direct, core.reshape(1, core.size)))
        for i in range(count):
            for j in range(count):
                beams[i, j] += power(matched[i, j]) / y.size
                strongest = max(strongest, beams[i, j])
            strongest_direct = max(strongest_direct, beams[i, i])
    return Energies(in_all, in_direct, strongest, strongest_direct, pull, bend)


def paired_energies(frames: Complexes, pairs: Pairs, places: Places) -> Energies:
    """The same for (frames, values) of any pairs."""
    paths = path_columns(*pairs.steering(places))
    direct = paths[:, :: len(places) + 1]
    paths = paths if pairs.show_ghosts else direct
    basis = span_of(paths)
    y = np.array([pairs.aligned(frame, basis) for frame in frames])
    located = (side.by_value.reshape(len(pairs), -1) for side in (pairs.tx, pairs.rx))
    echo = y @ basis.conj() @ basis.T
    slope = echo * sum(((each - each.mean(axis=0)) ** 2).sum(axis=1) for each in located)

    def strongest(columns: Complexes) -> float:
        beams = (np.abs(y @ columns.conj()) ** 2).sum(axis=0) / (np.abs(columns) ** 2).sum(axis=0)
        return float(beams.max(initial=0))

    return Energies(
        float(np.linalg.norm(echo)) ** 2,
        float(np.linalg.norm(y @ span_of(direct).conj())) ** 2,
        strongest(paths),
        strongest(direct),
        -float(np.vdot(slope, y - echo).imag),
        float(pairs.information(slope.T * 1j, basis, echo[0]).trace()),
    )
