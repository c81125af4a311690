"""`expected_error` for a look with a precoder P, and its gradient in P too.

The transmitters then reach a direction only through its beam t = Pᵀ a. For given positions the error is convex in
P Pᴴ. Gradients in complex matrices are as in link_rate.py.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.design.expected_error import RIDGE, Belief, mean_information, total_variance
from masense.design.link_rate import Slopes, moving_slopes
from masense.model.response import Response, vector_rows
from masense.numerics.algebra import adjoint, gram_of, inner, inverse_from, joined, power, product, whitener
from masense.numerics.compiled import kernel

_DARK = 1e-9  # a beam's energy that keeps a division finite


class _Lit(NamedTuple):
    """What the beams give each target."""

    returning: Reals  # (K,) the energy of all paths that return from it, at one receiver
    leverage: Reals  # (K, A²) as in expected_error.py, of the beams
    mixing: Complexes  # (K, KA) how much of each target's beam a slope of a beam holds
    rests: Complexes  # (KA, streams) the slopes without that


@kernel
def _directions(belief: Belief) -> Reals:
    """Of the targets, of their KA slopes, of each rival pair's first direction, and of each pair's second."""
    (count, axes), rivals = belief.directions.shape, belief.rivals
    begin, pairs = count * (1 + axes), len(rivals.weights)
    directions = np.empty((begin + 2 * pairs, axes))
    for along in range(axes):
        for row in range(begin):
            directions[row, along] = belief.directions[row if row < count else (row - count) // axes, along]
        for pair in range(pairs):
            directions[begin + pair, along] = rivals.directions[pair, along]
            directions[begin + pairs + pair, along] = rivals.directions[pair, along] + rivals.offsets[pair, along]
    return directions


@kernel
def _rows(tx: Reals, directions: Reals, count: int) -> Complexes:
    """The steering vectors, of which those for the slopes become their derivatives about the array's centre."""
    rows, axes = vector_rows(Response(tx, False), directions), tx.shape[1]
    for along in range(axes):
        centre = tx[:, along].sum() / len(tx)
        for k in range(count):
            for m in range(len(tx)):
                rows[count + k * axes + along, m] *= 2j * np.pi * (tx[m, along] - centre)
    return rows


@kernel
def _lit(beams: Complexes, belief: Belief, transmitters: int) -> _Lit:
    count, axes = belief.directions.shape
    own, slopes = beams[:count], beams[count : count * (1 + axes)]
    gram, returning = gram_of(own), np.zeros(count)
    for departure in range(count):
        for arrival in range(count):
            returning[arrival] += belief.paths[arrival, departure] * gram[departure, departure].real
        gram[departure, departure] += RIDGE * transmitters
    mixing = product(inverse_from(whitener(gram)), inner(own, slopes))
    rests = product(mixing.T.copy(), own)
    for row in range(len(rests)):
        for stream in range(rests.shape[1]):
            rests[row, stream] = slopes[row, stream] - rests[row, stream]
    overlaps, leverage = inner(slopes, rests), np.empty((count, axes * axes))
    for k in range(count):
        for pair in range(axes * axes):
            leverage[k, pair] = overlaps[k * axes + pair // axes, k * axes + pair % axes].real
    return _Lit(returning, leverage, mixing, rests)


@kernel
def _receive_leverage(tx: Reals, rx: Reals, directions: Reals) -> tuple[Reals, Reals]:
    """(K, A²) twice the receivers', and its gradient in all positions."""
    powers = np.zeros((2, len(directions)))
    powers[1] = 1 / len(tx)
    positions = joined(tx.ravel(), rx.ravel()).reshape(len(tx) + len(rx), tx.shape[1])
    return mean_information(positions, len(tx), directions, powers)


@kernel
def _information(lit: _Lit, of_rx: Reals, receivers: int, belief: Belief) -> Reals:
    information = np.empty(of_rx.shape)
    for k in range(len(of_rx)):
        for pair in range(of_rx.shape[1]):
            of_tx = 2 * receivers * belief.powers[0, k] * lit.leverage[k, pair]
            information[k, pair] = lit.returning[k] * of_rx[k, pair] + of_tx
    return information


@kernel
def precoded_information(tx: Reals, rx: Reals, precoder: Complexes, belief: Belief) -> Reals:
    """(K, A²) as `mean_information`."""
    beams = product(_rows(tx, _directions(belief), len(belief.directions)), precoder)
    return _information(_lit(beams, belief, len(tx)), _receive_leverage(tx, rx, belief.directions)[0], len(rx), belief)


@kernel
def _bound(tx: Reals, rx: Reals, beams: Complexes, belief: Belief, of_beams: Complexes, of_rx: Reals) -> float:
    """The sum of the logarithms of the targets' bounds. Its gradients are added."""
    count, axes = belief.directions.shape
    lit, (leverage, leverage_slopes) = _lit(beams, belief, len(tx)), _receive_leverage(tx, rx, belief.directions)
    information, value = _information(lit, leverage, len(rx), belief), 0.0
    for k in range(count):
        for pair in range(axes * axes):
            information[k, pair] += belief.information[k, pair]
        variance, weights = total_variance(information[k])
        value += np.log(variance) / 2
        for pair in range(axes * axes):
            weight = weights[pair] / (2 * variance)
            for index in range(len(of_rx)):
                of_rx[index] += weight * lit.returning[k] * leverage_slopes[k, pair, tx.size + index]
            one, other = k * axes + pair // axes, k * axes + pair % axes
            for stream in range(beams.shape[1]):
                of_slope = 4 * len(rx) * belief.powers[0, k] * weight * lit.rests[one, stream]
                of_beams[count + other, stream] += of_slope
                for j in range(count):
                    of_beams[j, stream] -= lit.mixing[j, other].conjugate() * of_slope
                    of_beams[j, stream] += 2 * weight * leverage[k, pair] * belief.paths[k, j] * beams[j, stream]
    return value


@kernel
def _risk(rx: Reals, beams: Complexes, belief: Belief, of_beams: Complexes, of_rx: Reals) -> float:
    """Either direction of a pair may be the true one, so each must be lit. The gradients are added."""
    rivals, (count, axes) = belief.rivals, belief.directions.shape
    terms, total = vector_rows(Response(rx, False), rivals.offsets), 0.0
    for pair in range(len(terms)):
        first = count * (1 + axes) + pair
        second = first + len(terms)
        first_energy, second_energy, overlap = _DARK, _DARK, 0j
        for stream in range(beams.shape[1]):
            first_energy += power(beams[first, stream])
            second_energy += power(beams[second, stream])
            overlap += beams[first, stream].conjugate() * beams[second, stream]
        pattern = terms[pair].sum() / len(rx)
        shared, exponent = power(pattern) * power(overlap), belief.direct[rivals.targets[pair]] * len(rx) / 4
        first_risk = rivals.weights[pair] / 2 * np.exp(-exponent * (first_energy - shared / second_energy))
        second_risk = rivals.weights[pair] / 2 * np.exp(-exponent * (second_energy - shared / first_energy))
        total += first_risk + second_risk

        of_shared = exponent * (first_risk / second_energy + second_risk / first_energy)
        of_first = -exponent * (first_risk + second_risk * shared / first_energy**2)
        of_second = -exponent * (second_risk + first_risk * shared / second_energy**2)
        of_overlap = of_shared * power(pattern) * overlap
        for stream in range(beams.shape[1]):
            one, other = beams[first, stream], beams[second, stream]
            of_beams[first, stream] += 2 * (of_first * one + of_overlap.conjugate() * other)
            of_beams[second, stream] += 2 * (of_second * other + of_overlap * one)
        for n in range(len(rx)):
            turn = -4 * np.pi * (pattern.conjugate() * terms[pair, n]).imag / len(rx)
            for along in range(axes):
                of_rx[n * axes + along] += of_shared * power(overlap) * turn * rivals.offsets[pair, along]
    return total


@kernel
def _add_lever_slopes(of_rows: Complexes, rows: Complexes, count: int, of_tx: Reals) -> None:
    """A move also changes each antenna's distance from the centre, to which a slope's row is proportional."""
    transmitters = rows.shape[1]
    axes = len(of_tx) // transmitters
    for k in range(count):
        for along in range(axes):
            drift = 0.0
            for m in range(transmitters):
                slope = -2 * np.pi * (of_rows[count + k * axes + along, m].conjugate() * rows[k, m]).imag
                of_tx[m * axes + along] += slope
                drift += slope / transmitters
            for m in range(transmitters):
                of_tx[m * axes + along] -= drift


@kernel
def precoded_error(tx: Reals, rx: Reals, precoder: Complexes, belief: Belief) -> Slopes:
    """Positions are (antennas, axes)."""
    count, directions = len(belief.directions), _directions(belief)
    rows = _rows(tx, directions, count)
    beams = product(rows, precoder)
    of_beams, of_rx = np.zeros(beams.shape, np.complex128), np.zeros(rx.size)
    value = _bound(tx, rx, beams, belief, of_beams, of_rx) + _risk(rx, beams, belief, of_beams, of_rx)
    of_rows = product(of_beams, adjoint(precoder))
    of_tx = moving_slopes(of_rows, rows, directions)
    _add_lever_slopes(of_rows, rows, count, of_tx)
    return Slopes(value, of_tx, of_rx, product(adjoint(rows), of_beams))
