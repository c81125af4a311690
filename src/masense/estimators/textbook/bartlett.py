"""The conventional beamformer (Bartlett, 1948): the K highest peaks of P(θ) = aᴴ R a / aᴴ a.

Several arrays add up the power of all their snapshots.
"""

from functools import partial

import numpy as np

from masense.estimators.paths import estimate_at
from masense.estimators.textbook.covariance import Covariance
from masense.estimators.textbook.needs import textbook_traits, usable_covariances
from masense.estimators.textbook.nulls import NullSpectrum, deepest_nulls, weighted_spectrum
from masense.model.places import Places
from masense.result import Estimate, Look

_covariances = partial(usable_covariances, "bartlett")


def _shortfall(covariance: Covariance) -> NullSpectrum:
    """What P lacks of the largest eigenvalue, which is least where P is greatest."""
    powers, vectors = np.linalg.eigh(covariance.matrix)
    weights = (powers[-1] - powers) * covariance.snapshots / covariance.antennas
    return weighted_spectrum(covariance.positions, vectors, weights)


@textbook_traits("Bartlett", _covariances)
def bartlett(looks: tuple[Look, ...], targets: int) -> Estimate:
    spectra = [_shortfall(each) for each in _covariances(looks, targets, {})]
    return estimate_at(looks, Places.on_line(deepest_nulls(looks, spectra, targets)))
