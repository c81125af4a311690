"""Other starts for a fit that may have stopped at the wrong peak."""

import math

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.joint.refine import Fit
from masense.estimators.joint.scan import add_subspace_share, scan
from masense.estimators.joint.search import (
    NO_REPULSION,
    ROUGH,
    Effort,
    fit_from,
    grid_peaks,
    grow_to,
    shrink,
    trade,
    without,
)
from masense.estimators.likelihood import Stack, look_at, state_at
from masense.estimators.music import noise_subspaces, spectral_peaks
from masense.estimators.path_powers import Powers, typical
from masense.estimators.rank import spectrum
from masense.model.arrays import MAX_ANTENNAS
from masense.model.paired_looks import is_virtual, shows_ghosts
from masense.model.response import Response
from masense.numerics.algebra import energy
from masense.numerics.compiled import kernel
from masense.result import Look

_FEW_VALUES, _FIRST_TARGETS = 6, 4  # for each path, and how many are then tried
_MISFIT = 2.0
_MOST_EXTRA, _MOST_ROUNDS = 2, 4


def better(one: Fit, other: Fit) -> Fit:
    return other if other.cost < one.cost else one


def fit_anew(data: Stack, coordinates: Reals, known: Fit, effort: Effort) -> Fit:
    return fit_from(data, coordinates, typical(known.powers, len(coordinates)), effort, ROUGH, NO_REPULSION)


def _subspace_peaks(data: Stack, count: int) -> Reals | None:
    """MUSIC for any geometry. Each distinct array pools the snapshots that the other gives it."""
    pooled: dict[bytes, tuple[Response, list[Complexes]]] = {}
    for index in range(len(data.starts) - 1):
        y, tx, rx = look_at(data, index)
        for array, snapshots in ((rx, y), (tx, y.T)):
            pooled.setdefault(array.features.tobytes(), (array, []))[1].append(snapshots)
    shares = np.zeros((len(data.space.starts), data.space.points))
    for array, parts in pooled.values():
        if len(array.features) > count <= (snapshots := np.hstack(parts)).shape[1]:
            basis = np.linalg.eigh(snapshots @ snapshots.conj().T)[1][:, -count:]
            add_subspace_share(data.space, array, np.ascontiguousarray(basis.T), shares)
    return grid_peaks(data.space, shares, count) if shares.any() else None


def from_subspaces(looks: tuple[Look, ...], data: Stack, fit: Fit, effort: Effort) -> Fit:
    """The fit, or a better one from MUSIC's peaks. Plane waves on a line have symmetries that give more snapshots."""
    (count, size), space = fit.coordinates.shape, data.space
    if any(is_virtual(look) and (size > 1 or shows_ghosts(look) or look.y.shape[-2] > MAX_ANTENNAS) for look in looks):
        return fit
    if size > 1:
        peaks = _subspace_peaks(data, count)
    else:
        sides = noise_subspaces(looks, count)
        peaks = spectral_peaks(sides, count, 2 * space.points, space.edge)[:, None].copy() if sides else None
    return fit if peaks is None else better(fit, grow_to(data, fit_anew(data, peaks, fit, effort), effort, count))


def search_further(looks: tuple[Look, ...], data: Stack, fit: Fit, effort: Effort) -> Fit:
    return trade(data, from_subspaces(looks, data, fit, effort), effort)


def search_apertures(data: Stack, nothing: Fit, fit: Fit, effort: Effort) -> Fit:
    """An aperture with gaps has sidelobes that look clear, and no rank that could show a misplaced target.

    If the values are few, the highest peak is often no target at all, so the next ones are tried as the first.
    """
    count = len(fit.coordinates)
    if count > 1 and len(data.y) < _FEW_VALUES * count**2:
        gains = scan(data, nothing.coordinates, nothing.powers, nothing.powers.direct)
        for first in grid_peaks(data.space, gains, _FIRST_TARGETS)[1:]:
            fit = better(fit, grow_to(data, fit_anew(data, first[None], nothing, effort), effort, count))
    return _replace_each(data, fit, effort)


def _replace_each(data: Stack, fit: Fit, effort: Effort) -> Fit:
    """Seek each target anew, given the others."""
    count, unchanged = len(fit.coordinates), 0
    for _ in range(_MOST_ROUNDS * count if count > 1 else 0):
        rest, powers = without(fit, 0)
        other = grow_to(data, fit._replace(coordinates=rest, powers=powers), effort, count)
        unchanged = 0 if other.cost < fit.cost - ROUGH else unchanged + 1
        fit = better(_first_put_last(fit), other)
        if unchanged == count:
            break
    return fit


def _first_put_last(fit: Fit) -> Fit:
    powers = fit.powers._replace(excess=np.roll(fit.powers.excess, -1, (0, 1)))
    curvature = np.roll(fit.curvature, -fit.coordinates.shape[1], (0, 1))
    return Fit(fit.cost, np.roll(fit.coordinates, -1, 0), powers, curvature)


@kernel
def _unexplained(data: Stack, index: int, coordinates: Reals, powers: Powers) -> tuple[Complexes, float]:
    """A look's values, and the share of their power that is left over."""
    residual = state_at(data, index, coordinates, powers).residual
    return look_at(data, index).y, energy(residual) / residual.size


def leaves_echoes(data: Stack, fit: Fit) -> bool:
    """Whether some look's residual is far more than the best matrix of rank K would leave."""
    count = len(fit.coordinates)
    for index in range(len(data.starts) - 1):
        y, left = _unexplained(data, index, fit.coordinates, fit.powers)
        if min(y.shape) > count and left > _MISFIT * y.size * spectrum(y / math.sqrt(y.size)).noise(count):
            return True
    return False


def search_widely(looks: tuple[Look, ...], data: Stack, fit: Fit, effort: Effort) -> Fit:
    """Start again from MUSIC's peaks. While echoes are left over, add ever more targets and drop as many."""
    fit, count = from_subspaces(looks, data, fit, effort), len(fit.coordinates)
    for extra in range(1, _MOST_EXTRA + 1):
        if not leaves_echoes(data, fit):
            break
        other = trade(data, grow_to(data, fit, effort, count + extra), effort)
        while len(other.coordinates) > count:
            other = shrink(data, other, effort, len(other.coordinates))[0]
        fit = better(fit, trade(data, other, effort))
    return fit
