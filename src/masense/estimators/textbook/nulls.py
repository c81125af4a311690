"""The minima of a null spectrum Σ ‖W a(θ)‖², summed over arrays: by a search, or as the roots of a polynomial.

MUSIC, Capon's method and the beamformer differ only in their W.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.peaks import highest_peaks
from masense.estimators.textbook.covariance import SAME_PLACE, Covariance
from masense.model.arrays import HALF_WAVELENGTH, resolving_cells
from masense.model.response import grid_columns, line
from masense.numerics.algebra import power, projected
from masense.numerics.compiled import kernel
from masense.result import Look

_POINTS_PER_CELL = 16
_FINE_STEPS, _FINE_ZOOMS = 4096, 3  # such a step is 0.03° at broadside
_ZOOM = 17  # samples across the two steps around a peak
_NEARLY_VISIBLE = 1.05  # noise can put the sine of a target near endfire this far out


class NullSpectrum(NamedTuple):
    positions: Reals
    rows: Complexes  # the conjugates of those of W


def noise_spectrum(covariance: Covariance, targets: int) -> NullSpectrum:
    """MUSIC's ‖Eₙᴴ a‖², where Eₙ holds all eigenvectors but those of the K largest eigenvalues."""
    noise = np.linalg.eigh(covariance.matrix)[1][:, :-targets]
    return NullSpectrum(covariance.positions, np.ascontiguousarray(noise.T))


def weighted_spectrum(positions: Reals, vectors: Complexes, weights: Reals) -> NullSpectrum:
    """Σ w |vᴴ a|² over the columns v."""
    return NullSpectrum(positions, np.ascontiguousarray((vectors * np.sqrt(weights)).T))


def nearest_roots(spectra: Sequence[NullSpectrum], targets: int) -> Reals:
    """(K,) sines. On uniform arrays of one spacing the spectrum is a polynomial, with roots near the unit circle."""
    spacing = spectra[0].positions[1]
    degree = max(len(positions) for positions, _ in spectra) - 1
    polynomial = np.zeros(2 * degree + 1, np.complex128)
    for positions, rows in spectra:
        lags = np.subtract.outer(np.arange(len(positions)), np.arange(len(positions)))
        np.add.at(polynomial, degree + lags, rows.T @ rows.conj())
    roots = np.roots(polynomial)
    # Roots come in pairs z and 1/z*: take the inner half, which is robust when a pair lies on the circle.
    inner_half = roots[np.abs(roots).argsort()][: (len(roots) + 1) // 2][::-1]
    sines = np.angle(inner_half) / (2 * np.pi * spacing)
    visible_first = np.argsort(np.abs(sines) > _NEARLY_VISIBLE, kind="stable")
    return np.resize(np.clip(sines[visible_first], -1, 1), targets)


@kernel
def _subtract_null_spectrum(positions: Reals, rows: Complexes, first: float, step: float, heights: Reals) -> None:
    leaks = projected(rows, grid_columns(line(positions), np.full(1, first), step, len(heights)))
    for row in range(leaks.shape[0]):
        for point in range(len(heights)):
            heights[point] -= power(leaks[row, point])


def _heights(spectra: Sequence[NullSpectrum], first: float, last: float, points: int) -> Reals:
    """The spectrum upside down, so that its minima are peaks."""
    heights = np.zeros(points)
    for positions, rows in spectra:
        _subtract_null_spectrum(positions, rows, first, (last - first) / (points - 1), heights)
    return heights


def _zoomed(spectra: Sequence[NullSpectrum], sine: float, step: float, zooms: int) -> float:
    for _ in range(zooms):
        low, high = max(sine - step, -1.0), min(sine + step, 1.0)
        peak = highest_peaks(_heights(spectra, low, high, _ZOOM), 1)[0]
        sine = low + (high - low) * (1 + peak) / 2
        step = (high - low) / (_ZOOM - 1)
    return sine


def _ends_meet(spectra: Sequence[NullSpectrum]) -> bool:
    """Whether −90° and 90° look the same, as they do on multiples of half a wavelength."""
    multiples = np.concatenate([each.positions for each in spectra]) / HALF_WAVELENGTH
    return bool(np.abs(multiples - multiples.round()).max() < SAME_PLACE)


def deepest_nulls(looks: Sequence[Look], spectra: Sequence[NullSpectrum], targets: int, fine: bool = True) -> Reals:
    """(K,) sines. If there are fewer nulls than targets, the deepest are repeated: there, targets have merged.

    A search that is not `fine` is that of `music` with its defaults. It is quicker, and takes either end for a null.
    """
    steps = _POINTS_PER_CELL * max(resolving_cells(look.tx, look.rx) for look in looks)
    if fine:
        steps = max(steps, _FINE_STEPS)
    heights = _heights(spectra, -1.0, 1.0, steps + 1)
    sines = highest_peaks(heights, targets + 1)
    if fine and len(sines) > 1 and _ends_meet(spectra):
        flank = -1.0 if heights[1] < heights[-2] else 1.0  # this end only rises towards a peak beyond the other
        sines = sines[sines != flank]
    zoomed = [_zoomed(spectra, sine, 2 / steps, _FINE_ZOOMS if fine else 1) for sine in sines[:targets]]
    return np.resize(np.clip(zoomed, -1, 1), targets)
