"""The likelihood of a look given the targets' places, with the paths' gains integrated out (docs/method.md).

A look is y = F b + n, where the columns of F are the paths. Each look has its own gains b and its own noise power.
The targets' coordinates are (K, D), and the other shapes are those of numerics/kronecker.py.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.views import View
from masense.model.response import channel_rows
from masense.numerics.algebra import energy, gram_of, inner, power, product, unwhitened, whitened, whitener
from masense.numerics.compiled import interpreted_as, kernel
from masense.numerics.kronecker import (
    ARRIVAL,
    DEPARTURE,
    Paths,
    block_gram,
    combined,
    echo_of,
    matched_paths,
    path_ends,
    path_gram,
    receiver_snapshots,
)

FLAT = 1e12  # a path's energy over the noise, at which the prior leaves its gain to least squares
_PRINCIPAL_STEPS = 8  # of the power iteration from which the phases start
_MOST_ALIGNMENTS, _ALIGNED = 200, 1e-5  # steps, and the gain in log-likelihood at which they end


class Posterior(NamedTuple):
    """The gains of one look, given the places."""

    cost: float  # the negative log-likelihood, times the look's weight, up to a constant
    noise: float  # the likeliest noise power within the look's limits
    gains: Complexes  # (frames, P) their mean
    white: Complexes  # (P, P) W: their covariance is Wᴴ W times the noise power
    echo: Complexes  # the values that are fitted
    residual: Complexes  # what is left, once the stops' phases are taken out
    departing: Complexes  # the responses
    arriving: Complexes
    tx_gram: Complexes  # (blocks, K, K) their inner products
    rx_gram: Complexes
    paths: Paths


@kernel
def _stop_phases(parts: Complexes, values: int) -> Complexes:
    """(1, stops) the turns that make the sum of these rows longest. The last stop is not turned.

    The rows are each stop's part of W Fᴴy, for so many values of unit power. The sum and the turns are found in turn.
    """
    turns, longest = np.ones((1, len(parts)), np.complex128), 0
    for stop in range(len(parts)):
        if energy(parts[stop : stop + 1]) > energy(parts[longest : longest + 1]):
            longest = stop
    total, held = parts[longest : longest + 1].copy(), 0.0
    for step in range(_PRINCIPAL_STEPS + _MOST_ALIGNMENTS):
        matches = inner(total, parts)
        length = np.sqrt(energy(matches))
        for stop in range(len(parts)):
            # At first each stop counts by its match, which leads to the rows' principal direction.
            size = length if step < _PRINCIPAL_STEPS else abs(matches[0, stop])
            turns[0, stop] = matches[0, stop].conjugate() / size if size else 1
        total, before = product(turns, parts), held
        held = energy(total)
        if step > _PRINCIPAL_STEPS and held - before <= _ALIGNED * max(1 - held / values, 0.0):
            break
    last = turns[0, -1].conjugate()
    for stop in range(len(parts)):
        turns[0, stop] *= last
    return turns


@interpreted_as(lambda y, starts, turns: y * turns[0].repeat(np.diff(starts))[:, None, None, None])
@kernel
def _turned(y: Complexes, starts: Integers, turns: Complexes) -> Complexes:
    turned, size = y.copy(), y.size // len(y)
    for stop in range(len(starts) - 1):
        for index in range(starts[stop] * size, starts[stop + 1] * size):
            turned.flat[index] *= turns[0, stop]
    return turned


@interpreted_as(np.subtract)
@kernel
def _difference(values: Complexes, echo: Complexes) -> Complexes:
    residual = np.empty_like(values)
    for index in range(values.size):
        residual.flat[index] = values.flat[index] - echo.flat[index]
    return residual


@kernel
def _with_any_covariance(look: View, matched: Complexes) -> tuple[float, float, Complexes]:
    """Stochastic maximum likelihood over the gains' covariance and the noise (Bresler, 1988).

    `matched` are the (frames, P) orthonormal matches. Each eigenvalue λ of their covariance that exceeds the mean of
    all that is left costs log λ a frame, and its part of the matches is signal by the share 1 − σ²/λ. That mean is
    the noise power σ². Returns the cost of all frames over that of noise alone, σ², and the signal.
    """
    frames, count = matched.shape
    if not count:
        return 0.0, look.most_noise, matched
    strengths, modes = np.linalg.eigh(gram_of(matched.T.copy()))
    left = look.y.size / frames  # the energy of a frame
    dimensions = left / look.most_noise  # fewer than its values, by those of the strong components
    cost, noise, weakest = -dimensions * np.log(look.most_noise), look.most_noise, count
    while weakest and round(dimensions) > 1 and strengths[weakest - 1] > frames * noise:
        weakest -= 1
        cost += np.log(strengths[weakest] / frames)
        left -= strengths[weakest] / frames
        dimensions -= 1
        noise = max(left / dimensions, look.least_noise)
    shares = np.zeros((count, count), np.complex128)
    for mode in range(weakest, count):
        for p in range(count):
            for q in range(count):
                shares[p, q] += (1 - frames * noise / strengths[mode]) * modes[p, mode] * modes[q, mode].conjugate()
    return frames * (cost + dimensions * np.log(noise)), noise, product(matched, shares)


@kernel
def _log_determinant(prior: Reals, white: Complexes) -> float:
    """Of ΓFᴴF + I. Logarithms are slow, so it takes one only when the product would overflow."""
    total, running = 0.0, 1.0
    for p in range(len(prior)):
        running *= prior[p] / white[p, p].real ** 2
        if running > 1e200:
            total, running = total + np.log(running), 1.0
    return total + np.log(running)


@kernel
def posterior(look: View, coordinates: Reals, powers: Reals) -> Posterior:
    """With the paths' (K, K) `powers` over the noise as the diagonal of Γ, the gains' mean is b = (FᴴF + Γ⁻¹)⁻¹ Fᴴy.

    For the noise power σ², a frame of n values costs n log σ² + (‖y − Fb‖² + bᴴΓ⁻¹b) / σ² + log det(ΓFᴴF + I).
    Weak components have no such prior: F is fitted to them by least squares, and the covariance of b is free.
    """
    frames = look.y.shape[1]
    paths = path_ends(len(coordinates), look.ghosts)
    departing, arriving = channel_rows(look.tx, coordinates), channel_rows(look.rx, coordinates)
    tx_gram, rx_gram = block_gram(departing), block_gram(arriving)
    precision = path_gram(rx_gram, tx_gram, paths)
    prior = np.empty(len(paths))
    for p in range(len(paths)):
        prior[p] = FLAT * frames / look.y.size if look.is_weak else powers[paths[p, ARRIVAL], paths[p, DEPARTURE]]
        precision[p, p] += 1 / prior[p]
    white = whitener(precision)

    stops = len(look.starts) - 1
    parts = matched_paths(receiver_snapshots(look.y, departing), arriving, paths, look.starts)
    parts = whitened(white, parts.reshape(stops * frames, len(paths))).reshape(stops, frames * len(paths))
    values = look.y
    if stops > 1:
        turns = _stop_phases(parts, look.y.size)
        parts = product(turns, parts)
        values = _turned(look.y, look.starts, turns)
    matched = parts.reshape(frames, len(paths))
    gains = unwhitened(white, matched)
    echo = echo_of(arriving, combined(gains, departing, paths, ARRIVAL))
    residual = _difference(values, echo)

    if look.is_weak:
        cost, noise, signal = _with_any_covariance(look, matched)
        gains = unwhitened(white, signal)
    else:
        misfit = energy(residual)
        for p in range(len(paths)):
            for f in range(frames):
                misfit += power(gains[f, p]) / prior[p]
        noise = min(max(misfit / look.y.size, look.least_noise), look.most_noise)
        cost = look.y.size * (np.log(noise) - 1) + misfit / noise + frames * _log_determinant(prior, white)
    return Posterior(
        look.weight * cost, noise, gains, white, echo, residual, departing, arriving, tx_gram, rx_gram, paths
    )


@kernel
def add_power_evidence(
    look: View, state: Posterior, covariance: Complexes, powers: Reals, energies: Reals, determined: Reals
) -> None:
    """Add each path's energy over the noise, and the share of its gain that the data and not the prior determine."""
    frames = len(state.gains)
    for p in range(len(state.paths)):
        i, j = state.paths[p, ARRIVAL], state.paths[p, DEPARTURE]
        determined[i, j] += look.weight * frames * (1 - covariance[p, p].real / powers[i, j])
        for f in range(frames):
            energies[i, j] += look.weight * power(state.gains[f, p]) / state.noise
