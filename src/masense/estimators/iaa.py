"""The iterative adaptive approach (Yardibi, Li, Stoica, Xue and Baggeroer, 2010) over departure and arrival.

The spectrum's peaks, highest first, join a cyclic fit, which takes them off the grid.
"""

import numpy as np
from numpy.typing import NDArray

from masense.aliases import Options, Reals
from masense.estimators.atoms import AtomsPerTarget, IndirectWeight, Loading, atom_count, grown, or_tuned, read_off_grid
from masense.estimators.paths import estimate_at
from masense.estimators.scaling import normalised
from masense.estimators.traits import Traits
from masense.model.arrays import resolving_cells
from masense.model.grid import cell_centres
from masense.model.places import Places
from masense.model.response import steering
from masense.result import Estimate, Look

_TUNED = 5.4, 0.92, 0.088
MOST_ELEMENTS = 4096  # each iteration inverts a matrix of this order
_POINTS_PER_CELL = 3
_ITERATIONS = 5  # the peaks have settled by then
_ALIASED = 0.99  # the coherence of two atoms that count as one


def _check_size(look: Look, targets: int, options: Options) -> None:
    if (pairs := len(look.tx) * len(look.rx)) > MOST_ELEMENTS:
        raise ValueError(f"iaa takes at most {MOST_ELEMENTS} pairs of antennas, not {pairs}: use nomp")


@Traits(check=_check_size)
def iaa(
    looks: tuple[Look, ...],
    targets: int,
    *,
    atoms_per_target: AtomsPerTarget = None,
    indirect_weight: IndirectWeight = None,
    loading: Loading = None,
) -> Estimate:
    """Refine the highest peaks of the last look's spectrum, and read the angles from their ends."""
    atoms_per_target, indirect_weight, loading = or_tuned((atoms_per_target, indirect_weight, loading), _TUNED)
    look = normalised(looks[-1])[0]
    _check_size(look, targets, {})
    grid = cell_centres(_POINTS_PER_CELL * resolving_cells(look.tx, look.rx))
    powers = spectrum(look, grid, _ITERATIONS)
    peaks = _highest_peaks(look, grid, powers, atom_count(look, targets, atoms_per_target))
    atoms = grown(look, len(peaks), lambda fitted: peaks[len(fitted.gains)])
    return estimate_at(looks, Places.on_line(read_off_grid(look, atoms, targets, indirect_weight, loading)))


def spectrum(look: Look, grid: Reals, iterations: int) -> Reals:
    """The [arrival, departure] powers p = |fᴴR⁻¹y / fᴴR⁻¹f|² of all atoms f, with R = Σ p f fᴴ + σ²I.

    σ² is estimated in the same way, as the mean power of the elements' unit vectors. Without it,
    arrays denser than λ/2 must explain their noise by huge and opposite paths.
    """
    departing, arriving = steering(look.tx, grid), steering(look.rx, grid)
    # f fᴴ is a Kronecker product, so both sums over the grid are small matrix products.
    pairs_t, pairs_r = ((side[:, None] * side.conj()).reshape(-1, len(grid)) for side in (departing, arriving))
    (rx, tx), y = look.y.shape, look.y.ravel()
    powers = np.abs(arriving.conj().T @ look.y @ departing.conj() / y.size) ** 2
    noise = 0.0
    for _ in range(iterations):
        covariance = _regrouped(pairs_r @ powers @ pairs_t.T, rx, rx, tx, tx)
        covariance.flat[:: y.size + 1] += noise + 1e-9 * covariance[0, 0].real
        inverse = np.linalg.inv(covariance)
        filtered = inverse @ y
        responses = (pairs_r.conj().T @ _regrouped(inverse, rx, tx, rx, tx) @ pairs_t.conj()).real
        powers = np.abs(arriving.conj().T @ filtered.reshape(rx, tx) @ departing.conj() / responses) ** 2
        noise = np.mean(np.abs(filtered / inverse.diagonal()) ** 2)
    return powers


def _regrouped(matrix: NDArray[np.complexfloating], *shape: int) -> NDArray[np.complexfloating]:
    """From [(a, b), (c, d)] to [(a, c), (b, d)], for indices of these sizes."""
    return matrix.reshape(shape).swapaxes(1, 2).reshape(shape[0] * shape[2], -1)


def _highest_peaks(look: Look, grid: Reals, powers: Reals, most: int) -> Reals:
    """(peaks, 2) the departures and arrivals of at most `most` local maxima, without grating lobes of higher ones."""
    # Of atoms that the arrays confuse, the nearest to the diagonal wins.
    heights = powers * (1 - 1e-4 * np.abs(grid[:, None] - grid))
    around = np.pad(heights, 1)
    for _ in range(2):
        around = np.maximum(np.maximum(around[:-2], around[2:]), around[1:-1]).T
    rows, columns = np.nonzero(heights == around)
    order = np.argsort(-heights[rows, columns], kind="stable")
    peaks = np.column_stack([grid[columns[order]], grid[rows[order]]])
    departing, arriving = steering(look.tx, peaks[:, 0]), steering(look.rx, peaks[:, 1])
    left, kept = np.ones(len(peaks), bool), list[int]()
    while len(kept) < most and left.any():
        kept.append(peak := int(left.argmax()))
        overlaps = (departing[:, peak].conj() @ departing) * (arriving[:, peak].conj() @ arriving)
        left &= np.abs(overlaps) < _ALIASED * look.y.size
    return peaks[kept]
