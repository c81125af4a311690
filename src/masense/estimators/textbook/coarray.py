"""Coarray MUSIC (Pal and Vaidyanathan, 2010), which can find more uncorrelated sources than there are antennas.

For such sources R[m, n] depends only on the lag between the two antennas. If the lags 0, d, …, L d all occur, their
mean covariances fill a Toeplitz matrix T. Smoothing over this coarray gives T² / (L + 1), which serves as the
covariance of L + 1 uniform antennas. Root-MUSIC finds up to L sources in it.
"""

from collections.abc import Sequence

import numpy as np

from masense.aliases import Integers, Options
from masense.estimators.textbook.covariance import SAME_PLACE, Covariance, common_spacing, sample_covariances
from masense.estimators.textbook.needs import check_snapshots, check_spacing, textbook_traits
from masense.estimators.textbook.nulls import nearest_roots, noise_spectrum
from masense.estimators.underdetermined import estimate_at_any_count
from masense.model.arrays import uniform_array
from masense.model.places import Places
from masense.result import Estimate, Look

_MOST_LAGS = 1000  # as many as the widest aperture has half wavelengths. The roots take the cube of this in time
_OFF_THE_GRID = (
    "coarray needs all antennas on multiples of the least spacing, which all arrays must share: "
    "use the design nested or coprime, or the method music"
)


def _unbroken(lags: Integers) -> int:
    """L, up to which every lag occurs."""
    occurring = np.unique(np.abs(lags))
    return int(np.count_nonzero(occurring == np.arange(len(occurring)))) - 1


def _of_coarray(covariance: Covariance) -> Covariance:
    spacing = float(np.diff(covariance.positions).min())
    multiples = np.rint(covariance.positions / spacing).astype(np.int64)
    if not np.allclose(multiples * spacing, covariance.positions, rtol=SAME_PLACE, atol=SAME_PLACE):
        raise ValueError(_OFF_THE_GRID)
    lags = np.subtract.outer(multiples, multiples)
    if (longest := _unbroken(lags)) > _MOST_LAGS:
        raise ValueError(f"coarray takes at most {_MOST_LAGS} lags, and this array has {longest}: use music")
    means = np.array([covariance.matrix[lags == lag].mean() for lag in range(-longest, longest + 1)])
    rows = np.arange(longest + 1)
    toeplitz = means[longest + np.subtract.outer(rows, rows)]
    return Covariance(uniform_array(len(rows), spacing), toeplitz @ toeplitz / len(rows), covariance.snapshots)


def _covariances(looks: Sequence[Look], targets: int, options: Options) -> list[Covariance]:
    coarrays = [_of_coarray(each) for each in sample_covariances(looks)]
    if targets > (most := max(each.antennas for each in coarrays) - 1):
        raise ValueError(
            f"coarray can find at most {most} targets with these arrays, one for each lag before the first that is "
            f"missing, and not {targets}: use more antennas, or the design nested"
        )
    coarrays = [each for each in coarrays if each.antennas > targets]
    if common_spacing(coarrays) is None:
        raise ValueError(_OFF_THE_GRID)
    check_spacing("coarray", coarrays)
    for each in coarrays:
        check_snapshots("coarray", each, targets, "target")
    return coarrays


_TRAITS = textbook_traits("coarray root-MUSIC", _covariances, needs_regular_arrays=lambda options: True)


@_TRAITS._replace(has_own_limit=True)
def coarray(looks: tuple[Look, ...], targets: int) -> Estimate:
    spectra = [noise_spectrum(each, targets) for each in _covariances(looks, targets, {})]
    return estimate_at_any_count(looks, Places.on_line(nearest_roots(spectra, targets)))
