"""The paths' gains at given places, with the paths' powers learned from the look."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.likelihood import View, add_power_evidence, posterior
from masense.estimators.path_powers import Powers, learn_powers, path_powers
from masense.model.response import vectors
from masense.numerics.algebra import inverse_from, power
from masense.numerics.compiled import interpreted_as, kernel


def _by_lapack(look: View, coordinates: Reals, powers: Powers, learning_steps: int) -> tuple[Complexes, Reals, float]:
    """Users' methods get their gains uncompiled, and the loops would add 2 ms to each one's time."""
    count, size = len(coordinates), look.y.size
    departing, arriving = (vectors(side, coordinates) for side in (look.tx, look.rx))
    gram = np.kron(arriving.conj().T @ arriving, departing.conj().T @ departing)
    matched = arriving.conj().T @ look.y @ departing.conj()
    wanted = np.column_stack([matched.ravel(), np.eye(count * count)])
    for steps_left in range(learning_steps, -1, -1):
        prior = path_powers(powers)
        solved = np.linalg.solve(gram + np.diag(1 / prior.ravel()), wanted).astype(np.complex128, copy=False)
        gains, variance = solved[:, 0].reshape(count, count), solved[:, 1:].diagonal().real.reshape(count, count)
        energy, residual = np.abs(gains) ** 2, look.y - arriving @ gains @ departing.T
        misfit = float(np.vdot(residual, residual).real + (energy / prior).sum())
        if steps_left:
            powers = learn_powers(powers, energy * size / misfit, 1 - variance / prior)
    noise = misfit / (size - coordinates.size / 2)
    return gains, energy / (noise * variance), noise


@interpreted_as(_by_lapack)
@kernel
def gains_at(look: View, coordinates: Reals, powers: Powers, learning_steps: int) -> tuple[Complexes, Reals, float]:
    """The gains, each one's power over its own variance, and the noise power, after learning the powers further."""
    count = len(coordinates)
    for _ in range(learning_steps + 1):
        state = posterior(look, coordinates, powers)
        energies, determined = np.zeros((count, count)), np.zeros((count, count))
        covariance = inverse_from(state.white)
        add_power_evidence(state, covariance, powers, energies, determined)
        powers = learn_powers(powers, energies, determined)
    noise = state.misfit / (look.y.size - coordinates.size / 2)  # each fitted coordinate absorbs half a complex sample
    significance = np.empty((count, count))
    for i in range(count):
        for j in range(count):
            significance[i, j] = power(state.gains[i, j]) / (noise * covariance[i * count + j, i * count + j].real)
    return state.gains, significance, noise
