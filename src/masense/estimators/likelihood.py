"""The marginal likelihood of Y = A_r B A_tᵀ + N given the angles, with Gaussian gains B (docs/method.md).

Each look has its own gains and noise power.
Path (i, j), which leaves to target j and returns from target i, has the index iK + j.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.frames import components
from masense.estimators.path_powers import Powers, learn_powers, path_power
from masense.estimators.scaling import normalised
from masense.numerics.algebra import (
    inner,
    inverse_from,
    power,
    product,
    slope_rows,
    solve_from,
    steering_rows,
    transformed,
    whitener,
)
from masense.numerics.compiled import kernel
from masense.result import Look


class Stack(NamedTuple):
    """Normalised looks of any sizes, end to end. Row l of `starts` says where look l begins in y, tx and rx."""

    y: Complexes
    tx: Reals
    rx: Reals
    starts: Integers
    noise_limits: Reals  # (looks, 2) the least and the most noise power that each can have


class Posterior(NamedTuple):
    """The gains of one look, given the angles."""

    cost: float  # the negative log marginal likelihood, with the best noise power, up to a constant
    misfit: float  # that noise power times the number of elements
    gains: Complexes  # (K, K) their mean
    white: Complexes  # (K², K²) W: their covariance is Wᴴ W times the noise power
    residual: Complexes  # (receivers, transmitters)
    departing: Complexes  # (K, transmitters) steering vectors
    arriving: Complexes  # (K, receivers)


def stack(looks: Sequence[Look]) -> Stack:
    """A look with frames enters as their principal components."""
    parts = [part for look in looks for part in components(look).parts]
    scaled = [normalised(part.look)[0] for part in parts]
    starts = [(0, 0, 0)]
    for look in scaled:
        starts.append((starts[-1][0] + look.y.size, starts[-1][1] + len(look.tx), starts[-1][2] + len(look.rx)))
    return Stack(
        np.concatenate([look.y.ravel() for look in scaled]),
        np.concatenate([look.tx for look in scaled]),
        np.concatenate([look.rx for look in scaled]),
        np.array(starts, np.int64),
        np.array([(part.least_noise, part.most_noise) for part in parts]),
    )


@kernel
def look_at(looks: Stack, index: int) -> Look:
    begin, end = looks.starts[index], looks.starts[index + 1]
    y = looks.y[begin[0] : end[0]].reshape(end[2] - begin[2], end[1] - begin[1])
    return Look(y, looks.tx[begin[1] : end[1]], looks.rx[begin[2] : end[2]])


@kernel
def posterior(look: Look, sines: Reals, powers: Powers) -> Posterior:
    """The Gram matrix of the K² paths is the Kronecker product of two K×K ones, so no path is ever formed."""
    count, paths = len(sines), len(sines) ** 2
    departing, arriving = steering_rows(look.tx, sines), steering_rows(look.rx, sines)
    gram_t, gram_r = inner(departing, departing), inner(arriving, arriving)
    precision = np.empty((paths, paths), np.complex128)
    for i in range(count):
        for j in range(count):
            for k in range(i + 1):
                for m in range(count):
                    precision[i * count + j, k * count + m] = gram_r[i, k] * gram_t[j, m]
            precision[i * count + j, i * count + j] += 1 / path_power(powers, i, j)
    white = whitener(precision)
    matched = inner(arriving, inner(departing, look.y))  # A_rᴴ Y A_t*
    gains = solve_from(white, matched.reshape(paths)).reshape(count, count)

    residual, snapshots, misfit, log_volume = look.y.copy(), product(gains, departing), 0.0, 0.0
    for n in range(residual.shape[0]):
        for m in range(residual.shape[1]):
            for i in range(count):
                residual[n, m] -= arriving[i, n] * snapshots[i, m]
            misfit += power(residual[n, m])
    for i in range(count):
        for j in range(count):
            misfit += power(gains[i, j]) / path_power(powers, i, j)
            log_volume += np.log(path_power(powers, i, j) / white[i * count + j, i * count + j].real ** 2)
    cost = look.y.size * np.log(misfit / look.y.size) + log_volume
    return Posterior(cost, misfit, gains, white, residual, departing, arriving)


@kernel
def state_at(looks: Stack, index: int, sines: Reals, powers: Powers) -> Posterior:
    """The posterior of one of the looks, with the best noise power within its limits."""
    free = posterior(look_at(looks, index), sines, powers)
    size, (least, most) = free.residual.size, looks.noise_limits[index]
    misfit = min(max(free.misfit, size * least), size * most)
    if misfit == free.misfit:
        return free
    cost = free.cost + size * (np.log(misfit / free.misfit) + free.misfit / misfit - 1)
    return Posterior(cost, misfit, free.gains, free.white, free.residual, free.departing, free.arriving)


@kernel
def _add_side(
    positions: Reals, own: Complexes, other: Complexes, state: Posterior, covariance: Complexes, receiving: bool,
    gradient: Reals, slopes: Complexes, overlaps: Complexes,
) -> None:  # fmt: skip
    """Add what moving each target does through one array: to the log-determinant, to Y, and to Y's matched filter."""
    count = own.shape[0]
    own_stride, other_stride = (count, 1) if receiving else (1, count)
    turning = slope_rows(positions, own)
    turned, gram = inner(turning, own), inner(other, other)
    gains = state.gains.reshape(count * count)
    antenna_stride, sample_stride = (other.shape[1], 1) if receiving else (1, own.shape[1])
    for k in range(count):
        for m in range(other.shape[1]):
            snapshot = 0j
            for j in range(count):
                snapshot += gains[k * own_stride + j * other_stride] * other[j, m]
            for n in range(own.shape[1]):
                slopes[k, n * antenna_stride + m * sample_stride] += turning[k, n] * snapshot
        for j in range(count):
            seen = 0j
            for m in range(count):
                seen += gram[j, m] * gains[k * own_stride + m * other_stride]
            for i in range(count):
                overlaps[k, i * own_stride + j * other_stride] += turned[k, i].conjugate() * seen
                trace = 0j
                for m in range(count):
                    trace += (
                        gram[j, m] * covariance[i * own_stride + m * other_stride, k * own_stride + j * other_stride]
                    )
                gradient[k] += 2 * (turned[k, i] * trace).real


@kernel
def add_derivatives(look: Look, state: Posterior, covariance: Complexes, gradient: Reals, curvature: Reals) -> None:
    """Add one look's exact gradient of the cost in the sines, and its Gauss-Newton curvature."""
    count, size = state.gains.shape[0], look.y.size
    slopes, overlaps = np.zeros((count, size), np.complex128), np.zeros((count, count * count), np.complex128)
    for side in range(2):
        if side == 0:
            positions, own, other = look.rx, state.arriving, state.departing
        else:
            positions, own, other = look.tx, state.departing, state.arriving
        _add_side(positions, own, other, state, covariance, side == 0, gradient, slopes, overlaps)
    pull = inner(slopes, state.residual.reshape(1, size))
    # The gains can follow part of each slope, and that part says nothing about the angle.
    total, absorbed = inner(slopes, slopes), inner(overlaps, transformed(covariance, overlaps))
    scale = 2 * size / state.misfit
    for k in range(count):
        gradient[k] -= scale * pull[k, 0].real
        for m in range(count):
            curvature[k, m] += scale * (total[k, m] - absorbed[k, m]).real


@kernel
def add_power_evidence(
    state: Posterior, covariance: Complexes, powers: Powers, energy: Reals, determined: Reals
) -> None:
    """Add each path's energy over the noise, and the share of its gain that the data and not the prior determine."""
    count = state.gains.shape[0]
    for i in range(count):
        for j in range(count):
            energy[i, j] += power(state.gains[i, j]) * state.residual.size / state.misfit
            determined[i, j] += 1 - covariance[i * count + j, i * count + j].real / path_power(powers, i, j)


@kernel
def gains_at(look: Look, sines: Reals, powers: Powers, learning_steps: int) -> tuple[Complexes, Reals, float]:
    """The gains, each one's power over its own variance, and the noise power, after learning the powers further."""
    count = len(sines)
    for _ in range(learning_steps + 1):
        state, energy, determined = posterior(look, sines, powers), np.zeros((count, count)), np.zeros((count, count))
        covariance = inverse_from(state.white)
        add_power_evidence(state, covariance, powers, energy, determined)
        powers = learn_powers(powers, energy, determined)
    noise = state.misfit / (look.y.size - count / 2)  # each fitted angle absorbs half a complex sample
    significance = np.empty((count, count))
    for i in range(count):
        for j in range(count):
            significance[i, j] = power(state.gains[i, j]) / (noise * covariance[i * count + j, i * count + j].real)
    return state.gains, significance, noise
