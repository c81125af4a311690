"""`gains_at` by LAPACK. It serves users' methods, so that a study of those alone waits for no compiler."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.likelihood import View
from masense.estimators.path_powers import Powers, learn_powers
from masense.model.places import wave_vectors
from masense.numerics.compiled import as_python


def numpy_gains_at(
    look: View, coordinates: Reals, powers: Powers, learning_steps: int
) -> tuple[Complexes, Reals, float]:
    count, size = len(coordinates), look.y.size
    departing, arriving = (wave_vectors(side, coordinates, look.curved) for side in (look.tx, look.rx))
    gram = np.kron(arriving.conj().T @ arriving, departing.conj().T @ departing)
    matched = arriving.conj().T @ look.y @ departing.conj()
    is_direct, wanted = np.eye(count, dtype=bool), np.column_stack([matched.ravel(), np.eye(count * count)])
    for steps_left in range(learning_steps, -1, -1):
        prior = np.where(is_direct, powers.direct, powers.indirect * powers.excess)
        solved = np.linalg.solve(gram + np.diag(1 / prior.ravel()), wanted).astype(np.complex128, copy=False)
        gains, variance = solved[:, 0].reshape(count, count), solved[:, 1:].diagonal().real.reshape(count, count)
        energy, residual = np.abs(gains) ** 2, look.y - arriving @ gains @ departing.T
        misfit = float(np.vdot(residual, residual).real + (energy / prior).sum())
        if steps_left:
            powers = as_python(learn_powers)(powers, energy * size / misfit, 1 - variance / prior)
    noise = misfit / (size - coordinates.size / 2)
    return gains, energy / (noise * variance), noise
