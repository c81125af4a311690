"""The minimum-variance beamformer (Capon, 1969): the K highest peaks of P(θ) = 1 / (aᴴ R⁻¹ a).

Several arrays add up their 1 / P, each weighted by its snapshots.
"""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from masense.aliases import Options
from masense.estimators.paths import estimate_at
from masense.estimators.textbook.covariance import Covariance
from masense.estimators.textbook.needs import Averaging, check_snapshots, textbook_traits, usable_covariances
from masense.estimators.textbook.nulls import NullSpectrum, deepest_nulls, weighted_spectrum
from masense.model.places import Places
from masense.result import Estimate, Look

_LEAST_POWER = 1e-14  # of the looks' own. Only data without noise have an eigenvalue so small


def _covariances(looks: Sequence[Look], targets: int, options: Options) -> list[Covariance]:
    covariances = usable_covariances("capon", looks, targets, options)
    for each in covariances:
        check_snapshots("capon", each, each.antennas, "antenna")
    return covariances


def _inverse_power(covariance: Covariance) -> NullSpectrum:
    powers, vectors = np.linalg.eigh(covariance.matrix)
    return weighted_spectrum(covariance.positions, vectors, covariance.snapshots / np.maximum(powers, _LEAST_POWER))


@textbook_traits("Capon", _covariances)
def capon(looks: tuple[Look, ...], targets: int, **options: Unpack[Averaging]) -> Estimate:
    spectra = [_inverse_power(each) for each in _covariances(looks, targets, options)]
    return estimate_at(looks, Places.on_line(deepest_nulls(looks, spectra, targets)))
