"""Orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad, 1993) on the Q×Q grid of cell centres."""

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.atoms import (
    AtomsPerTarget,
    IndirectWeight,
    atom_count,
    best_match,
    noise_share,
    or_tuned,
    read_out,
)
from masense.estimators.paths import estimate_at
from masense.estimators.scaling import normalised
from masense.estimators.traits import Traits
from masense.model.grid import Grid, GridSpacing, cells_of, check_grid, grid_size
from masense.model.places import Places
from masense.model.response import steering
from masense.result import Estimate, Look

_TUNED = 4.3, 0.97


@Traits(check=check_grid)
def omp(
    looks: tuple[Look, ...],
    targets: int,
    *,
    grid: Grid = None,
    grid_spacing: GridSpacing = "sine",
    atoms_per_target: AtomsPerTarget = None,
    indirect_weight: IndirectWeight = None,
) -> Estimate:
    """OMP on the last look."""
    atoms_per_target, indirect_weight = or_tuned((atoms_per_target, indirect_weight), _TUNED)
    centres = cells_of(grid_size(grid, looks[-1].tx, looks[-1].rx), grid_spacing).centres
    return omp_on(looks, targets, centres, atoms_per_target, indirect_weight)


def omp_on(
    looks: tuple[Look, ...], targets: int, centres: Reals, atoms_per_target: float, indirect_weight: float
) -> Estimate:
    """Pick atoms on a grid with any `centres` (sines), and read the angles from their rows and columns.

    The diagonal atoms alone would not do: noise moves a direct path off the diagonal of a fine grid, and a faded
    target may show only in its indirect paths.
    """
    look, centres = normalised(looks[-1])[0], np.unique(centres)
    chosen, _, residual = pursue(look, centres, atom_count(look, targets, atoms_per_target))
    noise = noise_share(residual, len(chosen))
    offered = np.zeros(len(centres), bool)
    offered[chosen // len(centres)] = offered[chosen % len(centres)] = True
    while True:
        # No loading: the grid keeps the sines apart, and targets on it then come out exactly.
        sines = read_out(look, centres[offered], targets, noise, indirect_weight, loading=0.0)
        # A pick made under other paths' sidelobes is often a cell out, so the answer's neighbours get a turn.
        beside = np.clip(centres.searchsorted(sines)[:, None] + (-1, 1), 0, len(centres) - 1)
        if offered[beside].all():
            return estimate_at(looks, Places.on_line(sines))
        offered[beside] = True


def pursue(look: Look, centres: Reals, most: int) -> tuple[Integers, Complexes, Complexes]:
    """The flat indices of at most `most` cells, their least-squares gains, and the residual."""
    departing, arriving = steering(look.tx, centres), steering(look.rx, centres)
    match_rx, match_tx = arriving.conj().T, departing.conj()
    basis = np.zeros((most, look.y.size), np.complex128)
    triangle = np.zeros((most, most), np.complex128)
    residual = look.y.ravel()
    chosen: list[int] = []
    while True:
        correlations = np.abs(match_rx @ residual.reshape(look.y.shape) @ match_tx)
        cell, size = best_match(correlations), len(chosen)
        # The first atom is taken even if the grid is blind to y, so that there is an angle to report.
        if size == most or (size and correlations.flat[cell] < 1e-9 * look.y.size):
            break
        atom = (arriving[:, cell // len(centres), None] * departing[:, cell % len(centres)]).ravel()
        triangle[:, size] = (basis @ atom.conj()).conj()
        atom -= triangle[:, size] @ basis
        triangle[size, size] = np.sqrt(np.vdot(atom, atom).real)
        basis[size] = atom / triangle[size, size]
        residual = residual - basis[size] * np.vdot(basis[size], residual)
        chosen.append(cell)
    gains = np.linalg.solve(triangle[:size, :size], basis[:size].conj() @ look.y.ravel())
    return np.array(chosen, np.int64), gains.astype(np.complex128), residual.reshape(look.y.shape)
