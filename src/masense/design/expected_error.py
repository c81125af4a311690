"""The error that is expected after the next look, and its gradient in the positions.

A target's cost is the logarithm of its Cramér-Rao bound, averaged over the next look's unknown path phases, plus the
risk of mistaking one direction for another that is still open (`rivals.py`). A is 1 on a line and 2 on a plane.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.design.rivals import Rivals
from masense.model.response import Response, derivative_rows, vector_rows
from masense.numerics.algebra import gram_of, inner, inverse_from, power, product, whitener
from masense.numerics.compiled import kernel

RIDGE = 1e-4  # per antenna: keeps targets that were merged apart


class Belief(NamedTuple):
    """What the looks so far say. Powers are over the noise."""

    directions: Reals  # (K, A)
    powers: Reals  # (2, K) of all paths that leave to each target, and that return from it
    paths: Reals  # (K, K) of each path, by arrival and departure
    direct: Reals  # (K,) the least powers that the direct paths may have
    information: Reals  # (K, A²) already gained on each direction
    rivals: Rivals


@kernel
def _leverage(positions: Reals, directions: Reals) -> tuple[Reals, Reals]:
    """(K, A²) Re Dᴴ P⊥ D: the part of each steering vector's slopes that no target explains; and its gradient."""
    count, axes = directions.shape
    array = Response(positions, False)  # a design plans for plane waves
    rows = vector_rows(array, directions)
    slopes, gram = derivative_rows(array, directions, rows), gram_of(rows)
    for k in range(count):
        gram[k, k] += RIDGE * len(positions)
    mixing = product(inverse_from(whitener(gram)), inner(rows, slopes))
    leverage, gradient = np.zeros((count, axes * axes)), np.zeros((count, axes * axes, positions.size))
    rest, change = np.empty(axes, np.complex128), np.empty((axes, axes), np.complex128)
    for k in range(count):
        for m in range(len(positions)):
            for d in range(axes):
                rest[d] = slopes[k * axes + d, m]
                for other in range(count):
                    rest[d] -= mixing[other, k * axes + d] * rows[other, m]
                for along in range(axes):  # `change` is the derivative of `rest` in the position, over j2π
                    change[d, along] = rows[k, m] * (d == along) + directions[k, along] * slopes[k * axes + d, m]
                    for other in range(count):
                        change[d, along] -= mixing[other, k * axes + d] * directions[other, along] * rows[other, m]
            for pair in range(axes * axes):
                d, e = pair // axes, pair % axes
                leverage[k, pair] += (rest[d].conjugate() * rest[e]).real
                for along in range(axes):
                    both = rest[d].conjugate() * change[e, along] + rest[e].conjugate() * change[d, along]
                    gradient[k, pair, m * axes + along] = -2 * np.pi * both.imag
        for pair in range(axes * axes):
            for other in range(count):
                mixed = mixing[other, k * axes + pair // axes].conjugate() * mixing[other, k * axes + pair % axes]
                leverage[k, pair] += RIDGE * len(positions) * mixed.real
    return leverage, gradient


@kernel
def mean_information(positions: Reals, transmitters: int, directions: Reals, powers: Reals) -> tuple[Reals, Reals]:
    """(K, A²) each direction's Fisher information, and its gradient. Averaged over path phases, targets decouple."""
    count, axes = directions.shape
    information, gradient = np.zeros((count, axes * axes)), np.empty((count, axes * axes, positions.size))
    for side in range(2):
        begin, end = (0, transmitters) if side == 0 else (transmitters, len(positions))
        centred = np.empty((end - begin, axes))
        for along in range(axes):
            centre = 0.0
            for m in range(begin, end):
                centre += positions[m, along] / (end - begin)
            for m in range(begin, end):
                centred[m - begin, along] = positions[m, along] - centre
        leverage, slopes = _leverage(centred, directions)
        for k in range(count):
            scale = 2 * (len(positions) - len(centred)) * powers[side, k]
            for pair in range(axes * axes):
                information[k, pair] += scale * leverage[k, pair]
                for along in range(axes):
                    drift = 0.0
                    for index in range(along, centred.size, axes):
                        drift += slopes[k, pair, index] / len(centred)
                    for index in range(along, centred.size, axes):
                        gradient[k, pair, begin * axes + index] = scale * (slopes[k, pair, index] - drift)
    return information, gradient


@kernel
def total_variance(information: Reals) -> tuple[float, Reals]:
    """The trace of the inverse of a flat 1×1 or 2×2 matrix, and its derivative in each entry."""
    slopes = np.empty(len(information))
    if len(information) == 1:
        slopes[0] = -((1 / information[0]) ** 2)
        return 1 / information[0], slopes
    determinant = information[0] * information[3] - information[1] * information[2]
    variance = (information[0] + information[3]) / determinant
    for pair in range(4):
        on_diagonal = pair in (0, 3)
        slopes[pair] = (on_diagonal + (-variance if on_diagonal else variance) * information[3 - pair]) / determinant
    return variance, slopes


@kernel
def _risk(positions: Reals, transmitters: int, belief: Belief, gradient: Reals) -> float:
    """Σ w exp(−E (1 − |χ|²) / 4) over the rivals, where E is the echo's energy. Its gradient is added."""
    (antennas, axes), elements = positions.shape, transmitters * (len(positions) - transmitters)
    targets, _, offsets, weights = belief.rivals
    terms, total = vector_rows(Response(positions, False), offsets), 0.0
    for rival in range(len(terms)):
        sum_t, sum_r = 0j, 0j
        for m in range(transmitters):
            sum_t += terms[rival, m]
        for m in range(transmitters, antennas):
            sum_r += terms[rival, m]
        exponent = belief.direct[targets[rival]] * elements / 4
        risk = weights[rival] * np.exp(-exponent * (1 - power(sum_t * sum_r) / elements**2))
        total += risk
        for m in range(antennas):
            own, other = (sum_t, sum_r) if m < transmitters else (sum_r, sum_t)
            turn = -4 * np.pi * (own.conjugate() * terms[rival, m]).imag * power(other) / elements**2
            for along in range(axes):
                gradient[m * axes + along] += risk * exponent * turn * offsets[rival, along]
    return total


@kernel
def expected_error(flat: Reals, transmitters: int, belief: Belief) -> tuple[float, Reals]:
    """The sum over the targets, and its gradient.

    `flat` lists the transmitters' coordinates and then the receivers'.
    """
    count, axes = belief.directions.shape
    positions, gradient = flat.reshape(len(flat) // axes, axes), np.zeros(len(flat))
    information, information_slopes = mean_information(positions, transmitters, belief.directions, belief.powers)
    value = _risk(positions, transmitters, belief, gradient)
    for k in range(count):
        for pair in range(axes * axes):
            information[k, pair] += belief.information[k, pair]
        variance, weights = total_variance(information[k])
        value += np.log(variance) / 2
        for pair in range(axes * axes):
            for index in range(len(flat)):
                gradient[index] += information_slopes[k, pair, index] * weights[pair] / (2 * variance)
    return value, gradient


@kernel
def expected_errors(rows: Reals, transmitters: int, belief: Belief) -> Reals:
    errors = np.empty(len(rows))
    for index in range(len(rows)):
        errors[index] = expected_error(rows[index], transmitters, belief)[0]
    return errors
