"""Orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad, 1993) on the Q×Q grid of cell centres."""

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.scaling import normalised
from masense.estimators.traits import Traits
from masense.model.arrays import steering
from masense.model.grid import Grid, cell_centres, check_grid, grid_size
from masense.result import Estimate, Look, path_records, to_degrees


@Traits(check=check_grid)
def omp(looks: tuple[Look, ...], targets: int, *, grid: Grid = None) -> Estimate:
    """Pick K² atoms from the last look. The angles are the K strongest on the diagonal."""
    look, scaling = normalised(looks[-1])
    cells = grid_size(grid, look.tx, look.rx)
    centres = cell_centres(cells)
    chosen, gains, residual, correlations = pursue(look, centres, min(targets**2, look.y.size - 1, cells**2))

    fitted = np.zeros(cells * cells, np.complex128)
    fitted[chosen] = gains
    # Diagonal cells that were not picked rank below all that were, by their correlation with the residual.
    direct = np.sort(np.lexsort((correlations.diagonal(), np.abs(fitted[:: cells + 1])))[-targets:])
    indirect = chosen[chosen % (cells + 1) != 0]
    listed = np.concatenate([direct * (cells + 1), indirect])
    arrival, departure = centres[listed // cells], centres[listed % cells]
    path_gains = scaling.gains(fitted[listed], departure, arrival)
    return Estimate(
        angles_deg=to_degrees(centres[direct]),
        paths=path_records(to_degrees(departure), to_degrees(arrival), path_gains, targets),
        noise_power=scaling.power(float(np.vdot(residual, residual).real) / (look.y.size - len(chosen))),
        looks=looks,
    )


def pursue(look: Look, centres: Reals, most: int) -> tuple[Integers, Complexes, Complexes, Reals]:
    """The flat indices of at most `most` cells, their least-squares gains, the residual and its (Q, Q) correlations."""
    departing, arriving = steering(look.tx, centres), steering(look.rx, centres)
    match_rx, match_tx = arriving.conj().T, departing.conj()
    basis, triangle = np.zeros((most, look.y.size), np.complex128), np.zeros((most, most), np.complex128)
    residual = look.y.ravel()
    favour = 1 + 1e-9 * np.eye(len(centres))  # of atoms that the arrays cannot tell apart, take the direct one
    chosen: list[int] = []
    while True:
        correlations = np.abs(match_rx @ residual.reshape(look.y.shape) @ match_tx)
        cell, size = int((correlations * favour).argmax()), len(chosen)
        if size == most or correlations.flat[cell] < 1e-9 * look.y.size:
            break
        atom = (arriving[:, cell // len(centres), None] * departing[:, cell % len(centres)]).ravel()
        triangle[:, size] = (basis @ atom.conj()).conj()
        atom -= triangle[:, size] @ basis
        triangle[size, size] = np.sqrt(np.vdot(atom, atom).real)
        basis[size] = atom / triangle[size, size]
        residual = residual - basis[size] * np.vdot(basis[size], residual)
        chosen.append(cell)
    gains = np.linalg.solve(triangle[:size, :size], basis[:size].conj() @ look.y.ravel())
    return np.array(chosen, np.int64), gains.astype(np.complex128), residual, correlations
