"""MUSIC (Schmidt, 1986) and root-MUSIC (Barabell, 1983), with the columns of Y and of Yᵀ, in all frames, as snapshots.

Y = A_r B A_tᵀ has rank K whatever the indirect paths, so each array sees the targets' subspace.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from masense.aliases import Complexes, Options, Reals
from masense.estimators.paths import estimate_at
from masense.estimators.peaks import highest_peaks
from masense.estimators.scaling import normalised
from masense.estimators.traits import Traits
from masense.model.arrays import HALF_WAVELENGTH, resolving_cells
from masense.model.places import Places
from masense.model.response import grid_columns, line
from masense.numerics.algebra import power, projected
from masense.numerics.compiled import kernel
from masense.result import Estimate, Look

_POINTS_PER_CELL = 16
_ZOOM = 17  # samples across the two grid steps around a peak

Side = tuple[Reals, Complexes]  # ascending positions, and (antennas, snapshots) data or a basis of its noise


def _too_few_antennas(targets: int) -> ValueError:
    return ValueError(f"music cannot separate {targets} targets with these arrays: use joint")


def _check_arrays(look: Look, targets: int, options: Options) -> None:
    """Whether there is a noise subspace depends on the arrays and the frames alone, so any data will tell."""
    if not noise_subspaces((look,), targets):
        raise _too_few_antennas(targets)


@Traits(fuses=True, check=_check_arrays)
def music(looks: tuple[Look, ...], targets: int) -> Estimate:
    sides = noise_subspaces(looks, targets)
    if not sides:
        raise _too_few_antennas(targets)
    spacing = _common_spacing([positions for positions, _ in sides])
    if spacing is not None and spacing <= HALF_WAVELENGTH + 1e-9:
        sines = _roots(sides, spacing, targets)
    else:
        sines = spectral_search(looks, sides, targets, _POINTS_PER_CELL)
    # Targets that merge into one peak are all reported there.
    return estimate_at(looks, Places.on_line(np.resize(sines, targets)))


def _common_spacing(arrays: list[Reals]) -> float | None:
    gaps = np.concatenate([positions[1:] - positions[:-1] for positions in arrays])
    return float(gaps[0]) if gaps.max() - gaps.min() < 1e-9 else None


def noise_subspaces(looks: tuple[Look, ...], targets: int) -> list[Side]:
    """For each distinct array with enough antennas and snapshots, a basis of what no target reaches, as rows."""
    pooled: dict[bytes, Side] = {}
    for look in looks:
        y = normalised(look)[0].y.reshape(-1, len(look.rx), len(look.tx))
        for positions, axes in ((look.rx, (1, 0, 2)), (look.tx, (2, 0, 1))):
            snapshots = y.transpose(axes).reshape(len(positions), -1)
            order = positions.argsort()
            offsets = positions[order] - positions[order[0]]
            key = offsets.round(9).tobytes()
            known = [pooled[key][1]] if key in pooled else []
            pooled[key] = offsets, np.concatenate([*known, snapshots[order]], axis=1)
    sides = [_noise_subspace(*side, targets) for side in pooled.values() if len(side[0]) > targets]
    return [side for side in sides if side is not None]


def _noise_subspace(offsets: Reals, snapshots: Complexes, targets: int) -> Side | None:
    if np.abs(offsets + offsets[::-1] - offsets[-1]).max() < 1e-9:  # symmetric: average forward and backward
        snapshots = np.concatenate([snapshots, snapshots[::-1].conj()], axis=1)
    if snapshots.shape[1] < targets and _common_spacing([offsets]):  # too few snapshots: smooth over subarrays
        length = len(offsets) + 1 - -(-targets // snapshots.shape[1])
        offsets = offsets[:length]
        snapshots = np.hstack(list(sliding_window_view(snapshots, length, axis=0).mT))
    if snapshots.shape[1] < targets or len(offsets) <= targets:
        return None
    vectors = np.linalg.eigh(snapshots @ snapshots.conj().T)[1]
    return offsets, np.ascontiguousarray(vectors[:, : len(offsets) - targets].T)


def _roots(sides: list[Side], spacing: float, targets: int) -> Reals:
    """On uniform arrays the null spectrum is a polynomial, and its roots nearest the unit circle are the targets."""
    degree = max(len(positions) for positions, _ in sides) - 1
    polynomial = np.zeros(2 * degree + 1, np.complex128)
    for positions, basis in sides:
        lags = np.subtract.outer(np.arange(len(positions)), np.arange(len(positions)))
        np.add.at(polynomial, degree + lags, basis.T @ basis.conj())
    roots = np.roots(polynomial)
    # Roots come in pairs z and 1/z*: take the inner half, which is robust when a pair lies on the circle.
    inner_half = roots[np.abs(roots).argsort()][: (len(roots) + 1) // 2][::-1]
    sines = np.angle(inner_half) / (2 * np.pi * spacing)
    visible_first = np.argsort(np.abs(sines) > 1.05, kind="stable")
    return np.clip(sines[visible_first][:targets], -1, 1) if len(sines) else np.zeros(1)


@kernel
def _subtract_null_spectrum(positions: Reals, basis: Complexes, first: float, step: float, spectrum: Reals) -> None:
    leaks = projected(basis, grid_columns(line(positions), np.full(1, first), step, len(spectrum)))
    for row in range(leaks.shape[0]):
        for point in range(len(spectrum)):
            spectrum[point] -= power(leaks[row, point])


def _spectrum(sides: list[Side], first: float, last: float, points: int) -> Reals:
    spectrum = np.zeros(points)
    for positions, basis in sides:
        _subtract_null_spectrum(positions, basis, first, (last - first) / (points - 1), spectrum)
    return spectrum


def spectral_peaks(sides: list[Side], targets: int, points: int, edge: float = 1.0) -> Reals:
    """The deepest nulls of all arrays together: at most `targets` sines."""
    return edge * highest_peaks(_spectrum(sides, -edge, edge, points), targets)


def spectral_search(looks: tuple[Look, ...], sides: list[Side], targets: int, points_per_cell: int) -> Reals:
    steps = points_per_cell * max(resolving_cells(look.tx, look.rx) for look in looks)
    sines = spectral_peaks(sides, targets, steps + 1)
    for index, sine in enumerate(sines):
        low = max(sine - 2 / steps, -1.0)
        high = min(sine + 2 / steps, 1.0)
        sines[index] = low + (high - low) * (1 + highest_peaks(_spectrum(sides, low, high, _ZOOM), 1)[0]) / 2
    return np.clip(sines, -1, 1)
