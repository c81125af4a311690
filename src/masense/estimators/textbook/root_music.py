"""Root-MUSIC (Barabell, 1983): the K roots of aᵀ(1/z) Eₙ Eₙᴴ a(z) that lie nearest the unit circle, from within.

Eₙ is the noise subspace, a(z) = (1, z, z², …), and z = exp(j2π d sin θ) for antennas d apart.
"""

from functools import partial
from typing import Unpack

from masense.estimators.paths import estimate_at
from masense.estimators.textbook.needs import Averaging, textbook_traits, uniform_covariances
from masense.estimators.textbook.nulls import nearest_roots, noise_spectrum
from masense.model.places import Places
from masense.result import Estimate, Look

_covariances = partial(uniform_covariances, "root-music")


@textbook_traits("root-MUSIC", _covariances, needs_regular_arrays=lambda options: True)
def root_music(looks: tuple[Look, ...], targets: int, **options: Unpack[Averaging]) -> Estimate:
    spectra = [noise_spectrum(each, targets) for each in _covariances(looks, targets, options)]
    return estimate_at(looks, Places.on_line(nearest_roots(spectra, targets)))
