"""Newtonised OMP (Mamandipoor, Ramasamy and Madhow, 2016) over departure and arrival."""

import numpy as np

from masense.aliases import Reals
from masense.estimators.atoms import (
    Atoms,
    AtomsPerTarget,
    IndirectWeight,
    Loading,
    atom_count,
    best_match,
    grown,
    or_tuned,
    read_off_grid,
)
from masense.estimators.paths import estimate_at
from masense.estimators.scaling import normalised
from masense.model.arrays import resolving_cells
from masense.model.grid import cell_centres
from masense.model.places import Places
from masense.model.response import steering
from masense.result import Estimate, Look

_TUNED = 3.8, 0.88, 0.72
_POINTS_PER_CELL = 2  # four to a beamwidth, so that Newton's method starts where the peak is concave


def nomp(
    looks: tuple[Look, ...],
    targets: int,
    *,
    atoms_per_target: AtomsPerTarget = None,
    indirect_weight: IndirectWeight = None,
    loading: Loading = None,
) -> Estimate:
    """Fit atoms to the last look, and read the angles from their ends.

    K is known, so the number of atoms takes the place of the original's false-alarm threshold.
    """
    atoms_per_target, indirect_weight, loading = or_tuned((atoms_per_target, indirect_weight, loading), _TUNED)
    look = normalised(looks[-1])[0]
    atoms = pursue_off_grid(look, atom_count(look, targets, atoms_per_target))
    return estimate_at(looks, Places.on_line(read_off_grid(look, atoms, targets, indirect_weight, loading)))


def pursue_off_grid(look: Look, most: int) -> Atoms:
    """Up to `most` times, add the grid's best match to the residual and refine all atoms."""
    grid = cell_centres(_POINTS_PER_CELL * resolving_cells(look.tx, look.rx))
    match_rx = steering(look.rx, grid).conj().T
    match_tx = steering(look.tx, grid).conj()

    def detect(atoms: Atoms) -> Reals:
        arrival, departure = divmod(best_match(np.abs(match_rx @ atoms.residual @ match_tx)), len(grid))
        return grid[[departure, arrival]]

    return grown(look, most, detect)
