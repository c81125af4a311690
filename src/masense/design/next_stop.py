"""`crb` for coherent looks: the stop that adds most to the synthetic aperture.

The gains are known from the stops so far, so the bound is the exact one of all stops, and not a mean over phases.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from masense.aliases import Arrays, Complexes, Reals
from masense.design.blind_plan import TUNED, blind_plan
from masense.design.candidates import best_allowed, candidates
from masense.design.rivals import Caution, Evidence, Rivals
from masense.model.blocks import Blocks, path_columns
from masense.model.feasible import FeasibleSet
from masense.model.places import Places
from masense.result import Look

_OPENING_STOPS, _OPENING_SNR_DB = 12, 0.0
_OPENING = 2.0  # values for each unknown, before which an estimate is too loose to plan by
_MOST_VALUES = 100_000  # in all the candidates that are tried
_RIDGE = 1e-9  # keeps paths that look alike apart


def _normal_matrices(places: Places, gains: Complexes, blocks: Blocks, groups: int) -> Reals:
    """Re(JᴴJ) for each of some equal groups of values. J has the echo's slopes in the coordinates, then in the gains.

    Unlike the Fisher information, these add up over stops that share their gains.
    """
    (departing, arriving), (tx_slopes, rx_slopes) = blocks.steering(places), blocks.derivatives(places)
    moved = rx_slopes * (departing @ gains.T)[..., None] + tx_slopes * (arriving @ gains)[..., None]
    paths = path_columns(departing, arriving)
    slopes = np.hstack([moved.reshape(blocks.size, -1), paths, 1j * paths])
    if blocks.phased:
        turns = 1j * paths @ gains.ravel()
        along = blocks.by_stop((turns.conj()[:, None] * slopes).real)
        along /= blocks.by_stop(np.abs(turns) ** 2)[:, None] + 1e-300
        slopes -= turns[:, None] * along.repeat(np.diff(blocks.value_starts), axis=0)
    grouped = slopes.reshape(groups, -1, slopes.shape[1])
    return (grouped.conj().mT @ grouped).real


def _bounds(places: Places, gains: Complexes, past: Blocks, stacks: Arrays) -> Reals:
    """For each candidate, the sum of the logarithms of the targets' least errors in direction."""
    planned = dataclasses.replace(Blocks.of_stops(*stacks), phased=past.phased)
    matrices = 2 * (_normal_matrices(places, gains, past, 1) + _normal_matrices(places, gains, planned, planned.stops))
    size, diagonal = places.coordinates.size, np.arange(matrices.shape[-1])
    matrices[:, diagonal, diagonal] += _RIDGE * matrices[:, diagonal, diagonal] + 3 * (diagonal < size)
    variances = np.linalg.inv(matrices)[:, diagonal[:size], diagonal[:size]].reshape(-1, *places.coordinates.shape)
    return np.log(np.abs(variances[..., : places.axes]).sum(axis=-1)).sum(axis=-1) / 2


def _unshared(offsets: Reals, past: Blocks, stacks: Arrays) -> Reals:
    """(candidates, R) what each adds to the energy that two directions so far apart do not share, for unit power."""
    turned, values = Places(offsets), stacks[0].shape[1] * stacks[1].shape[1]
    new = np.multiply(*(turned.steering(each).sum(axis=1) for each in stacks))
    if past.phased:
        return values - np.abs(new) ** 2 / values
    old = np.multiply(*past.steering(turned)).sum(axis=0)
    return values - np.abs(old + new) ** 2 / (past.size + values) + np.abs(old) ** 2 / past.size


def opening_stop(looks: Sequence[Look], phased: bool, feasible: FeasibleSet) -> Arrays:
    """With nothing yet to plan by, it heads for the next stop of a `sequence` at which it has not been."""
    hardware = dataclasses.replace(feasible.hardware, max_travel=None)
    plan = blind_plan(hardware, _OPENING_STOPS, not phased, _OPENING_SNR_DB, TUNED)
    tx, rx = (np.roll(side.within_reach(path), -len(looks), axis=0) for side, path in zip(feasible, plan, strict=True))
    visited = {(look.tx.round(6).tobytes(), look.rx.round(6).tobytes()) for look in looks}
    first = np.argmin([(t.round(6).tobytes(), r.round(6).tobytes()) in visited for t, r in zip(tx, rx, strict=True)])
    return feasible.near(tx[first], rx[first])


def is_opening(past: Blocks, targets: int) -> bool:
    return past.freedom < _OPENING * (targets**2 + targets / 2)


def next_stop(
    places: Places, past: Blocks, evidence: Evidence, rivals: Rivals, feasible: FeasibleSet, caution: Caution
) -> Arrays:
    most = max(_MOST_VALUES // (feasible.tx.antennas * feasible.rx.antennas), 2)
    tx, rx = candidates(feasible)
    stacks = tx[-most:], rx[-most:]
    energies = caution.share * evidence.direct[rivals.targets] * _unshared(rivals.offsets, past, stacks)
    risks = caution.weight * np.exp(-np.maximum(energies, 0) / 4) @ rivals.weights
    return best_allowed(_bounds(places, evidence.gains, past, stacks) + risks, stacks, feasible)
