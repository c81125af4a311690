"""The marginal likelihood of Y = A_r B A_tᵀ + N given the targets' places, with Gaussian gains B (docs/method.md).

Each look has its own gains and noise power.
Path (i, j), which leaves to target j and returns from target i, has the index iK + j.
The targets' coordinates are (K, D), and derivatives in coordinate d of target k have the index kD + d.
"""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.frames import components
from masense.estimators.path_powers import Powers, learn_powers, path_power
from masense.estimators.scaling import Scaling, normalised
from masense.estimators.space import Space
from masense.model.places import features
from masense.numerics.algebra import (
    inner,
    inverse_from,
    power,
    product,
    solve_from,
    transformed,
    whitener,
)
from masense.numerics.compiled import kernel
from masense.numerics.waves import wave_rows, wave_slopes
from masense.result import Look

LEAST_NOISE = 1e-9  # of the power: without any, splitting a target in two would always seem to gain


class View(NamedTuple):
    """A normalised look, with each antenna's features in place of its position."""

    y: Complexes
    tx: Reals  # (transmitters, D)
    rx: Reals
    curved: bool


class Stack(NamedTuple):
    """Views of any sizes, end to end. Row l of `starts` says where look l begins in y, tx and rx."""

    y: Complexes
    tx: Reals
    rx: Reals
    starts: Integers
    noise_limits: Reals  # (looks, 2) the least and the most noise power that each can have
    space: Space


class Posterior(NamedTuple):
    """The gains of one look, given the places."""

    cost: float  # the negative log marginal likelihood, with the best noise power, up to a constant
    misfit: float  # that noise power times the number of elements
    gains: Complexes  # (K, K) their mean
    white: Complexes  # (K², K²) W: their covariance is Wᴴ W times the noise power
    residual: Complexes  # (receivers, transmitters)
    departing: Complexes  # (K, transmitters) steering vectors
    arriving: Complexes  # (K, receivers)


def view(look: Look, origin: Reals | None) -> tuple[View, Scaling]:
    """The waves are spherical if there is an `origin`."""
    (y, tx, rx), scaling = normalised(look, origin)
    curved = origin is not None
    return View(
        y, features(tx.reshape(len(tx), -1), curved), features(rx.reshape(len(rx), -1), curved), curved
    ), scaling


def stack(looks: Sequence[Look], origin: Reals | None, space: Space) -> Stack:
    """A look with frames enters as their principal components."""
    parts = [part for look in looks for part in components(look).parts]
    scaled = [view(part.look, origin)[0] for part in parts]
    join: Any = np.concatenate if len(scaled) > 1 else itemgetter(0)
    starts = [(0, 0, 0)]
    for look in scaled:
        starts.append((starts[-1][0] + look.y.size, starts[-1][1] + len(look.tx), starts[-1][2] + len(look.rx)))
    return Stack(
        join([look.y.ravel() for look in scaled]),
        join([look.tx for look in scaled]),
        join([look.rx for look in scaled]),
        np.array(starts, np.int64),
        np.array([(max(part.least_noise, LEAST_NOISE), part.most_noise) for part in parts]),
        space,
    )


@kernel
def look_at(looks: Stack, index: int) -> View:
    begin, end = looks.starts[index], looks.starts[index + 1]
    y = looks.y[begin[0] : end[0]].reshape(end[2] - begin[2], end[1] - begin[1])
    return View(y, looks.tx[begin[1] : end[1]], looks.rx[begin[2] : end[2]], looks.space.curvature > 0)


@kernel
def posterior(look: View, coordinates: Reals, powers: Powers) -> Posterior:
    """The Gram matrix of the K² paths is the Kronecker product of two K×K ones, so no path is ever formed."""
    count, paths = len(coordinates), len(coordinates) ** 2
    departing, arriving = wave_rows(look.tx, coordinates, look.curved), wave_rows(look.rx, coordinates, look.curved)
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
def state_at(looks: Stack, index: int, coordinates: Reals, powers: Powers) -> Posterior:
    """The posterior of one of the looks, with the best noise power within its limits."""
    free = posterior(look_at(looks, index), coordinates, powers)
    size, (least, most) = free.residual.size, looks.noise_limits[index]
    misfit = min(max(free.misfit, size * least), size * most)
    if misfit == free.misfit:
        return free
    cost = free.cost + size * (np.log(misfit / free.misfit) + free.misfit / misfit - 1)
    return Posterior(cost, misfit, free.gains, free.white, free.residual, free.departing, free.arriving)


@kernel
def _add_side(
    turning: Complexes, own: Complexes, other: Complexes, state: Posterior, covariance: Complexes, receiving: bool,
    gradient: Reals, slopes: Complexes, overlaps: Complexes,
) -> None:  # fmt: skip
    """Add what moving each target does through one array: to the log-determinant, to Y, and to Y's matched filter."""
    count = own.shape[0]
    own_stride, other_stride = (count, 1) if receiving else (1, count)
    turned, gram = inner(turning, own), inner(other, other)
    gains = state.gains.reshape(count * count)
    antenna_stride, sample_stride = (other.shape[1], 1) if receiving else (1, own.shape[1])
    for moved in range(len(turning)):
        k = moved * count // len(turning)
        for m in range(other.shape[1]):
            snapshot = 0j
            for j in range(count):
                snapshot += gains[k * own_stride + j * other_stride] * other[j, m]
            for n in range(own.shape[1]):
                slopes[moved, n * antenna_stride + m * sample_stride] += turning[moved, n] * snapshot
        for j in range(count):
            seen = 0j
            for m in range(count):
                seen += gram[j, m] * gains[k * own_stride + m * other_stride]
            for i in range(count):
                overlaps[moved, i * own_stride + j * other_stride] += turned[moved, i].conjugate() * seen
                trace = 0j
                for m in range(count):
                    trace += (
                        gram[j, m] * covariance[i * own_stride + m * other_stride, k * own_stride + j * other_stride]
                    )
                gradient[moved] += 2 * (turned[moved, i] * trace).real


@kernel
def add_derivatives(
    look: View, coordinates: Reals, state: Posterior, covariance: Complexes, gradient: Reals, curvature: Reals
) -> None:
    """Add one look's exact gradient of the cost in the coordinates, and its Gauss-Newton curvature."""
    count, size = len(gradient), look.y.size
    slopes, overlaps = np.zeros((count, size), np.complex128), np.zeros((count, state.gains.size), np.complex128)
    for side in range(2):
        if side == 0:
            antennas, own, other = look.rx, state.arriving, state.departing
        else:
            antennas, own, other = look.tx, state.departing, state.arriving
        turning = wave_slopes(antennas, coordinates, look.curved, own)
        _add_side(turning, own, other, state, covariance, side == 0, gradient, slopes, overlaps)
    pull = inner(slopes, state.residual.reshape(1, size))
    # The gains can follow part of each slope, and that part says nothing about the place.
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
def gains_at(look: View, coordinates: Reals, powers: Powers, learning_steps: int) -> tuple[Complexes, Reals, float]:
    """The gains, each one's power over its own variance, and the noise power, after learning the powers further."""
    count = len(coordinates)
    for _ in range(learning_steps + 1):
        state, energy, determined = (
            posterior(look, coordinates, powers),
            np.zeros((count, count)),
            np.zeros((count, count)),
        )
        covariance = inverse_from(state.white)
        add_power_evidence(state, covariance, powers, energy, determined)
        powers = learn_powers(powers, energy, determined)
    noise = state.misfit / (look.y.size - coordinates.size / 2)  # each fitted coordinate absorbs half a complex sample
    significance = np.empty((count, count))
    for i in range(count):
        for j in range(count):
            significance[i, j] = power(state.gains[i, j]) / (noise * covariance[i * count + j, i * count + j].real)
    return state.gains, significance, noise
