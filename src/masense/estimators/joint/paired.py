"""The formulas of `derivatives.py` and `scan.py` for a `PairedView`, with the paths written out."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.likelihood import PairedView, Posterior
from masense.estimators.path_powers import NO_GHOSTS
from masense.model.pairs import Pairs, echo_slopes, path_columns

_VALUES_AT_ONCE = 2**19


def _without_shared_turn(slopes: Complexes, vectors: Complexes) -> Complexes:
    """A turn that all values share is a path gain's to absorb. Without it, the zero of the positions cannot matter."""
    turns = np.einsum("nk,nkd->kd", vectors.conj(), slopes).imag / (np.abs(vectors) ** 2).sum(axis=0)[:, None]
    return slopes - 1j * turns * vectors[..., None]


def add_paired_derivatives(
    look: PairedView, coordinates: Reals, state: Posterior, covariance: Complexes, gradient: Reals, curvature: Reals
) -> Complexes:
    sides, count = (state.departing.T, state.arriving.T), len(coordinates)
    if not count:
        return np.empty((0, look.y.size), np.complex128)
    tx_slopes, rx_slopes = map(_without_shared_turn, look.pairs.derivatives(look.places(coordinates)), sides)
    paths, slopes = path_columns(*sides), echo_slopes(state.gains, *sides, tx_slopes, rx_slopes)
    # The log-determinant's slope is 2 Re tr(Σ Fᴴ Ḟ).
    duals = (paths @ covariance).conj().reshape(-1, count, count)
    volume = np.einsum("nk,nkd->kd", np.einsum("nij,nj->ni", duals, sides[0]), rx_slopes)
    volume += np.einsum("nk,nkd->kd", np.einsum("nij,ni->nj", duals, sides[1]), tx_slopes)
    scale = 2 * state.weight * look.y.size / state.misfit
    gradient += 2 * state.weight * volume.real.ravel() - scale * (state.residual.ravel() @ slopes.conj()).real
    curvature += scale * look.pairs.information(slopes, paths @ state.white.conj().T, paths @ state.gains.ravel())
    return slopes.T


def _path_gain(state: Posterior, basis: Complexes, known: Complexes, grid: Complexes, ratio: float) -> Reals:
    """(points,) the log-likelihood ratio of each new path `known` × `grid`. `basis` is F Wᴴ."""
    seen = np.abs((np.column_stack([basis, state.residual.ravel()]).conj().T * known) @ grid) ** 2
    free = np.abs(known) ** 2 @ (grid.real**2 + grid.imag**2) - seen[:-1].sum(axis=0)
    growth = 1 + ratio * np.maximum(free, 0)
    return ratio * seen[-1] * len(grid) / (growth * state.misfit) - np.log(growth)


def _first_gain(pairs: Pairs, y: Complexes, grid: Complexes, ratio: float) -> Reals:
    """Of a first target, when nothing has yet shown the stops' phases. Each takes the one that suits it."""
    growth = 1 + ratio * (np.abs(grid) ** 2).sum(axis=0)
    return ratio * np.abs(pairs.by_stop(y.conj()[:, None] * grid)).sum(axis=0) ** 2 / growth - np.log(growth)


def add_paired_row(
    look: PairedView, state: Posterior, direct: float, indirect: float, start: Reals, step: float, gain: Reals
) -> None:
    basis = path_columns(state.departing.T, state.arriving.T) @ state.white.conj().T
    at_once = max(_VALUES_AT_ONCE // len(basis), 1)
    for first in range(0, len(gain), at_once):
        part, place = gain[first : first + at_once], np.array([start[0] + first * step, *start[1:]])
        grid_t, grid_r = (
            side.grid(look.places(place[None]), step, len(part)) for side in (look.pairs.tx, look.pairs.rx)
        )
        if look.pairs.phased and not len(state.gains):
            part += _first_gain(look.pairs, look.y.ravel(), grid_t * grid_r, direct)
            continue
        part += _path_gain(state, basis, np.ones(len(basis), np.complex128), grid_t * grid_r, direct)
        for grid, others in ((grid_r, state.departing), (grid_t, state.arriving)) if indirect > NO_GHOSTS else ():
            part += sum(_path_gain(state, basis, known, grid, indirect) for known in others)
