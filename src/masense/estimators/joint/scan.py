"""Where one more target would help most, found on a grid without refitting the others.

A new path f of power γ gains γ |fᴴr|² / (σ² g) − log g, where r is the residual and g = 1 + γ (‖f‖² − ‖W Fᴴf‖²).
A grid holds one array's (blocks, channels, points) responses.
"""

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.likelihood import Posterior, posterior
from masense.estimators.path_powers import Powers, path_powers, with_target
from masense.estimators.space import Space, axes_of
from masense.estimators.views import Stack, View, look_at
from masense.model.response import channel_grid
from masense.numerics.algebra import gram_of, power, projected, triangular_factor
from masense.numerics.compiled import interpreted_as, kernel
from masense.numerics.kronecker import ARRIVAL, DEPARTURE, End, Paths, receiver_snapshots
from masense.numerics.split import subtract_energies

_VALUES_AT_ONCE, _LEAST_POINTS = 2**16, 32  # in the grids and their overlaps, so that these stay in the cache
_UNSEEN = 1e-9  # of a path's energy: less of it than this lies outside the known paths only by rounding


@interpreted_as(lambda responses, grid: responses.conj().swapaxes(0, 1) @ grid)
@kernel
def _overlaps(responses: Complexes, grid: Complexes) -> Complexes:
    """(blocks, K, points) the inner products of the known responses with the grid's, within each block."""
    blocks, channels, points = grid.shape
    overlaps = np.zeros((blocks, len(responses), points), np.complex128)
    for s in range(blocks):
        for k in range(len(responses)):
            for m in range(channels):
                weight = responses[k, s, m].conjugate()
                for point in range(points):
                    overlaps[s, k, point] += weight * grid[s, m, point]
    return overlaps


@interpreted_as(lambda columns: (columns.real**2 + columns.imag**2).sum(axis=1))
@kernel
def _energies(columns: Complexes) -> Reals:
    """(blocks, points) of each column of (blocks, rows, points)."""
    blocks, rows, points = columns.shape
    energies = np.zeros((blocks, points))
    for s in range(blocks):
        for row in range(rows):
            for point in range(points):
                energies[s, point] += power(columns[s, row, point])
    return energies


@interpreted_as(lambda of_rx, of_tx, paths: np.einsum("sin,sjn->ijn", of_rx, of_tx)[*paths.T])
@kernel
def _path_overlaps(of_rx: Complexes, of_tx: Complexes, paths: Paths) -> Complexes:
    """(P, points) Fᴴf for the new direct path f."""
    overlaps = np.zeros((len(paths), of_rx.shape[2]), np.complex128)
    for s in range(len(of_rx)):
        for p in range(len(paths)):
            i, j = paths[p, ARRIVAL], paths[p, DEPARTURE]
            for point in range(overlaps.shape[1]):
                overlaps[p, point] += of_rx[s, i, point] * of_tx[s, j, point]
    return overlaps


def _beams_at_once(residual: Complexes, grid_r: Complexes, grid_t: Complexes, starts: Integers) -> Reals:
    beams = np.einsum("sfnp,snp->sfp", residual.conj() @ grid_t[:, None], grid_r)
    return np.asarray(np.linalg.norm(np.add.reduceat(beams, starts[:-1]), axis=1).sum(axis=0) ** 2)


@interpreted_as(_beams_at_once)
@kernel
def _beam_powers(residual: Complexes, grid_r: Complexes, grid_t: Complexes, starts: Integers) -> Reals:
    """(points,) |fᴴr|² for the new direct path, summed over the frames. Each stop takes the phase that suits it."""
    _, frames, receivers, transmitters = residual.shape
    points = grid_r.shape[2]
    amplitudes = np.zeros(points)
    snapshot = np.empty(points, np.complex128)
    for stop in range(len(starts) - 1):
        powers = np.zeros(points)
        for f in range(frames):
            beam = np.zeros(points, np.complex128)
            for s in range(starts[stop], starts[stop + 1]):
                for n in range(receivers):
                    snapshot[:] = 0
                    for m in range(transmitters):
                        weight = residual[s, f, n, m].conjugate()
                        for point in range(points):
                            snapshot[point] += weight * grid_t[s, m, point]
                    for point in range(points):
                        beam[point] += snapshot[point] * grid_r[s, n, point]
            for point in range(points):
                powers[point] += power(beam[point])
        for point in range(points):
            amplitudes[point] += np.sqrt(powers[point])
    for point in range(points):
        amplitudes[point] *= amplitudes[point]
    return amplitudes


@kernel
def _short_transpose(matrix: Complexes) -> Complexes:
    """Mᵀ or, if that is tall, a square matrix that gives every vector the same length."""
    return triangular_factor(gram_of(matrix)) if matrix.shape[1] > len(matrix) else matrix.T.copy()


@interpreted_as(lambda of_rx, of_tx: (of_rx * of_tx).sum(axis=0))
@kernel
def _direct_energies(of_rx: Reals, of_tx: Reals) -> Reals:
    """(points,) ‖f‖² of the new direct path, from each grid's `_energies`."""
    sums = np.zeros(of_rx.shape[1])
    for s in range(len(of_rx)):
        for point in range(len(sums)):
            sums[point] += of_rx[s, point] * of_tx[s, point]
    return sums


@interpreted_as(lambda energies, gram, known: gram[:, known, known].real @ energies)
@kernel
def _ghost_energies(energies: Reals, gram: Complexes, known: int) -> Reals:
    """The same for the path between one array's grid and a known target, given the other array's `gram`."""
    sums = np.zeros(energies.shape[1])
    for s in range(len(energies)):
        weight = gram[s, known, known].real
        for point in range(len(sums)):
            sums[point] += weight * energies[s, point]
    return sums


def _folded_at_once(white: Complexes, paths: Paths, end: End, gram: Complexes, known: int) -> Complexes:
    is_own = paths[:, end] == np.arange(gram.shape[1])[:, None]
    return np.asarray((gram[:, None, paths[:, 1 - end], known] * is_own).reshape(-1, len(paths)) @ white.T)


@interpreted_as(_folded_at_once)
@kernel
def _folded(white: Complexes, paths: Paths, end: End, gram: Complexes, known: int) -> Complexes:
    """(blocks × K, P) M, such that W Fᴴf is Mᵀ times the grid's overlaps, for the path f between it and a known target.

    The grid is that of the array at this `end` of the paths, and `gram` is the other array's.
    """
    blocks, targets = gram.shape[:2]
    folded = np.zeros((blocks * targets, len(paths)), np.complex128)
    for s in range(blocks):
        for p in range(len(paths)):
            row = s * targets + paths[p, end]
            weight = gram[s, paths[p, 1 - end], known]
            for q in range(p, len(paths)):
                folded[row, q] += white[q, p] * weight
    return folded


@kernel
def _add_indirect(
    state: Posterior, end: End, grid: Complexes, overlaps: Complexes, energies: Reals, prior: float, gain: Reals
) -> None:
    """The new target's paths from (or to) each known one, taken as independent of one another."""
    other, gram = (state.departing, state.tx_gram) if end == ARRIVAL else (state.arriving, state.rx_gram)
    residual = state.residual if end == ARRIVAL else state.residual.transpose(0, 1, 3, 2).copy()
    blocks, channels, points = grid.shape
    targets, frames = (len(other), len(state.gains))
    snapshots = receiver_snapshots(residual, other).reshape(targets * frames, blocks * channels)
    beams = projected(snapshots, grid.reshape(blocks * channels, points))
    beam_powers = _energies(beams.reshape(targets, frames, points))
    growths = np.ones(points)
    for known in range(targets):
        free = _ghost_energies(energies, gram, known)
        folded = _folded(state.white, state.paths, end, gram, known)
        subtract_energies(_short_transpose(folded), overlaps.reshape(blocks * targets, points), free)
        for point in range(points):
            growth = 1 + prior * max(free[point], 0.0)
            gain[point] += prior * beam_powers[known, point] / (growth * state.noise)
            growths[point] *= growth
    for point in range(points):
        gain[point] -= frames * np.log(growths[point])


@kernel
def _gains(look: View, state: Posterior, direct: float, indirect: float, grid_r: Complexes, grid_t: Complexes) -> Reals:
    """(points,) of one look."""
    frames, has_targets = len(state.gains), len(state.paths) > 0
    overlaps_r, overlaps_t = _overlaps(state.arriving, grid_r), _overlaps(state.departing, grid_t)
    energies_r, energies_t = _energies(grid_r), _energies(grid_t)
    whole = _direct_energies(energies_r, energies_t)
    outside = whole.copy()
    subtract_energies(state.white, _path_overlaps(overlaps_r, overlaps_t, state.paths), outside)
    stops = look.starts
    if has_targets:  # they have shown the stops' phases
        stops = np.zeros(2, np.int64)
        stops[1] = len(grid_r)
    beam_powers = _beam_powers(state.residual, grid_r, grid_t, stops)
    gain = np.empty(len(whole))
    for point in range(len(gain)):
        free = max(outside[point], _UNSEEN * whole[point])
        if look.is_weak:  # γ takes its likeliest value
            growth = max(beam_powers[point] / (frames * state.noise * free), 1.0)
            gain[point] = frames * (growth - 1 - np.log(growth))
        else:
            growth = 1 + direct * free
            gain[point] = direct * beam_powers[point] / (growth * state.noise) - frames * np.log(growth)
    if has_targets and look.ghosts:
        _add_indirect(state, ARRIVAL, grid_r, overlaps_r, energies_r, indirect, gain)
        _add_indirect(state, DEPARTURE, grid_t, overlaps_t, energies_t, indirect, gain)
    return gain


@kernel
def _rule_out_corners(space: Space, values: Reals) -> None:
    """A plane's grid is a square, and its directions a disc."""
    step = 2 * space.edge / (space.points - 1)
    for row in range(len(values)):
        for point in range(space.points):
            if np.hypot(point * step - space.edge, space.starts[row, 1]) > space.edge * (1 + 1e-9):
                values[row, point] = -np.inf


@kernel
def scan(looks: Stack, coordinates: Reals, powers: Powers, direct: float) -> Reals:
    """(rows, points) the gain in log-likelihood from a new target of the power `direct`, to first order."""
    space = looks.space
    indirect = with_target(powers, direct).indirect
    if len(coordinates) > 1:  # a faint target has faint ghosts
        indirect *= min(direct / powers.direct, 1.0)
    gain = np.zeros((len(space.starts), space.points))
    step = 2 * space.edge / (space.points - 1)
    for index in range(len(looks.entries)):
        look = look_at(looks, index)
        state = posterior(look, coordinates, path_powers(powers))
        antennas = len(look.tx.antennas.features) + len(look.rx.antennas.features)
        at_once = max(_VALUES_AT_ONCE // (antennas + len(look.y) * len(coordinates)), _LEAST_POINTS)
        for row in range(len(gain)):
            for first in range(0, space.points, at_once):
                start = space.starts[row].copy()
                points = min(at_once, space.points - first)
                start[0] += first * step
                grid_r, grid_t = channel_grid(look.rx, start, step, points), channel_grid(look.tx, start, step, points)
                own = _gains(look, state, direct, indirect, grid_r, grid_t)
                for point in range(points):
                    gain[row, first + point] += look.weight * own[point]
    if axes_of(space) == 2:
        _rule_out_corners(space, gain)
    return gain
