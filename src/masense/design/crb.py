"""`crb`: move to where the error expected after the next look is least, over the whole aperture.

A target's expected squared error is its Cramér-Rao bound, averaged over the next look's unknown path phases, plus
the risk of taking it for a rival angle that the last look has not ruled out.
"""

from typing import NamedTuple, Unpack

import numpy as np

from masense.aliases import Arrays, Integers, Reals
from masense.design.descent import DescentOptions, descend, each_array
from masense.design.projections import keep_spacing
from masense.design.wide_array import wide_array
from masense.model.arrays import resolving_cells, steering
from masense.model.hardware import Hardware
from masense.numerics.algebra import inner, inverse_from, power, product, slope_rows, steering_rows, whitener
from masense.numerics.compiled import kernel
from masense.result import Estimate, to_sines

_RIDGE = 1e-4  # per antenna: keeps targets that were merged apart
_MOST_RIVALS = 16


class Belief(NamedTuple):
    """What the looks so far say. Powers are over the noise."""

    sines: Reals  # (K,)
    powers: Reals  # (2, K) of all paths that leave to each target, and that return from it
    direct: Reals  # (K,) the direct paths' powers
    information: Reals  # (K,) already gained on each sine
    rival_of: Integers  # (R,) the target that each rival could be taken for
    rival_offsets: Reals  # (R,) in sin θ
    rival_odds: Reals  # (R,)


@kernel
def _leverage(positions: Reals, sines: Reals) -> tuple[Reals, Reals]:
    """(K,) ‖P⊥ d_k‖²: the part of each steering vector's slope that no target explains; and its (K, M) gradient."""
    rows = steering_rows(positions, sines)
    slopes, gram = slope_rows(positions, rows), inner(rows, rows)
    for k in range(len(sines)):
        gram[k, k] += _RIDGE * len(positions)
    mixing = product(inverse_from(whitener(gram)), inner(rows, slopes))
    leverage, gradient = np.zeros(len(sines)), np.empty((len(sines), len(positions)))
    for k in range(len(sines)):
        for m in range(len(positions)):
            rest, change = slopes[k, m], rows[k, m] + sines[k] * slopes[k, m]
            for other in range(len(sines)):
                rest -= mixing[other, k] * rows[other, m]
                change -= mixing[other, k] * sines[other] * rows[other, m]
            leverage[k] += power(rest)
            gradient[k, m] = -4 * np.pi * (rest.conjugate() * change).imag
        for other in range(len(sines)):
            leverage[k] += _RIDGE * len(positions) * power(mixing[other, k])
    return leverage, gradient


@kernel
def _information(positions: Reals, transmitters: int, sines: Reals, powers: Reals) -> tuple[Reals, Reals]:
    """Each sine's Fisher information and its gradient. Averaged over path phases, the Fisher matrix is diagonal."""
    information, gradient = np.zeros(len(sines)), np.empty((len(sines), len(positions)))
    for side in range(2):
        begin, end = (0, transmitters) if side == 0 else (transmitters, len(positions))
        centred, centre = np.empty(end - begin), 0.0
        for m in range(begin, end):
            centre += positions[m] / (end - begin)
        for m in range(begin, end):
            centred[m - begin] = positions[m] - centre
        leverage, slopes = _leverage(centred, sines)
        for k in range(len(sines)):
            scale, drift = 2 * (len(positions) - len(centred)) * powers[side, k], 0.0
            information[k] += scale * leverage[k]
            for m in range(len(centred)):
                drift += slopes[k, m] / len(centred)
            for m in range(len(centred)):
                gradient[k, begin + m] = scale * (slopes[k, m] - drift)
    return information, gradient


@kernel
def expected_error(positions: Reals, transmitters: int, belief: Belief) -> tuple[float, Reals]:
    """The sum of the targets' expected root-mean-square errors in sin θ, and its gradient."""
    information, slopes = _information(positions, transmitters, belief.sines, belief.powers)
    squared, elements = np.empty(len(information)), transmitters * (len(positions) - transmitters)
    for k in range(len(information)):
        squared[k] = 1 / (belief.information[k] + information[k])
        for m in range(len(positions)):
            slopes[k, m] *= -(squared[k] ** 2)

    terms = steering_rows(positions, belief.rival_offsets)
    for rival in range(len(terms)):
        k, offset, sum_t, sum_r = belief.rival_of[rival], belief.rival_offsets[rival], 0j, 0j
        for m in range(transmitters):
            sum_t += terms[rival, m]
        for m in range(transmitters, len(positions)):
            sum_r += terms[rival, m]
        # Chernoff's bound on the chance that the next look prefers the rival falls with the energy they do not share.
        half_energy, likeness = belief.direct[k] * elements / 2, power(sum_t * sum_r) / elements**2
        risk = offset**2 * np.sqrt(belief.rival_odds[rival]) * np.exp(-half_energy * (1 - likeness) / 2) / 2
        squared[k] += risk
        for m in range(len(positions)):
            own, other = (sum_t, sum_r) if m < transmitters else (sum_r, sum_t)
            turn = -4 * np.pi * offset * (own.conjugate() * terms[rival, m]).imag * power(other) / elements**2
            slopes[k, m] += risk * half_energy / 2 * turn

    value, gradient = 0.0, np.zeros(len(positions))
    for k in range(len(squared)):
        value += np.sqrt(squared[k])
        for m in range(len(positions)):
            gradient[m] += slopes[k, m] / (2 * np.sqrt(squared[k]))
    return value, gradient


def _rivals(so_far: Estimate, sines: Reals, noise: float) -> tuple[Integers, Reals, Reals]:
    """Other peaks of each target's likelihood in the last look, with the other paths held as they were fitted."""
    (y, tx, rx), paths = so_far.looks[-1], so_far.paths.view(np.ndarray)
    arriving, departing = steering(rx, to_sines(paths["arrival_deg"])), steering(tx, to_sines(paths["departure_deg"]))
    echo = (arriving * paths["gain"]) @ departing.T
    y = y if y.ndim == 2 else echo  # mean gains fit no single frame, so only the pattern can speak for a rival
    amplitude = np.sqrt(noise * y.size)
    residual, gains = (y - echo) / amplitude, so_far.gains / amplitude
    grid = np.linspace(-1, 1, 3 * resolving_cells(tx, rx) + 1)
    grid_r, grid_t = steering(rx, -grid), steering(tx, -grid)
    own = (arriving[:, : len(sines)].T @ grid_r) * (departing[:, : len(sines)].T @ grid_t)
    log_odds = np.abs((grid_r * (residual @ grid_t)).sum(axis=0) + gains[:, None] * own) ** 2
    log_odds -= np.abs(gains[:, None] * y.size) ** 2
    padded = np.full((len(sines), len(grid) + 2), -np.inf)
    padded[:, 1:-1] = log_odds
    peaks = (log_odds >= padded[:, :-2]) & (log_odds > padded[:, 2:]) & (log_odds > -30)
    target, point = np.nonzero(peaks & (np.abs(grid - sines[:, None]) > 2 * (grid[1] - grid[0])))
    kept = log_odds[target, point].argsort()[-_MOST_RIVALS:]
    target, point = target[kept], point[kept]
    return target, grid[point] - sines[target], np.exp(np.minimum(log_odds[target, point], 0))


def belief_from(so_far: Estimate) -> Belief:
    sines, paths, y = to_sines(so_far.angles_deg), so_far.paths.view(np.ndarray), so_far.looks[-1].y
    noise = max(so_far.noise_power, 1e-12 * float(np.abs(y).max()) ** 2, 1e-300)
    path_powers = np.abs(paths["gain"] / np.sqrt(noise)) ** 2 + 1 / y.size  # a gain is known only to within the noise
    powers = np.empty((2, len(sines)))
    for side, field in enumerate(("departure_deg", "arrival_deg")):
        nearest = np.abs(paths[field][:, None] - so_far.angles_deg).argmin(axis=1)
        nearest[: len(sines)] = np.arange(len(sines))
        powers[side] = np.bincount(nearest, path_powers)
    information = sum(
        (_information(np.concatenate([look.tx, look.rx]), len(look.tx), sines, powers)[0] for look in so_far.looks),
        start=np.full(len(sines), 3.0),  # that of a sine known only to lie in [-1, 1]
    )
    return Belief(sines, powers, path_powers[: len(sines)], information, *_rivals(so_far, sines, noise))


def crb(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DescentOptions]) -> Arrays:
    wide = wide_array(hardware)
    if so_far is None or not len(so_far.angles_deg):  # there is nothing to adapt to
        return wide
    belief, transmitters = belief_from(so_far), hardware.tx_antennas
    project = each_array(lambda array: keep_spacing(array, hardware.aperture, hardware.min_spacing), transmitters)
    best = descend(lambda both: expected_error(both, transmitters, belief), project, np.concatenate(wide), options)
    return best[:transmitters], best[transmitters:]
