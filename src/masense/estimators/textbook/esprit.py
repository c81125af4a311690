"""Total-least-squares ESPRIT (Roy and Kailath, 1989), with the two subarrays that overlap most.

The signal subspace without its last row, E₁, and without its first, E₂, obey E₁ Ψ = E₂. For antennas d apart, the
eigenvalues of Ψ are exp(j2π d sin θ). Each array has a Ψ of its own, so of several only the longest is used.
"""

from functools import partial
from typing import Unpack

import numpy as np

from masense.estimators.paths import estimate_at
from masense.estimators.textbook.needs import Averaging, textbook_traits, uniform_covariances
from masense.model.places import Places
from masense.result import Estimate, Look

_covariances = partial(uniform_covariances, "esprit")


@textbook_traits("ESPRIT", _covariances, needs_regular_arrays=lambda options: True)
def esprit(looks: tuple[Look, ...], targets: int, **options: Unpack[Averaging]) -> Estimate:
    covariance = max(_covariances(looks, targets, options), key=lambda each: each.antennas)
    signal = np.linalg.eigh(covariance.matrix)[1][:, -targets:]
    both = np.hstack([signal[:-1], signal[1:]])
    least = np.linalg.eigh(both.conj().T @ both)[1][:, :targets]  # E₁ V₁ + E₂ V₂ is as near to zero as can be
    rotation = -least[:targets] @ np.linalg.pinv(least[targets:])
    sines = np.angle(np.linalg.eigvals(rotation)) / (2 * np.pi * covariance.positions[1])
    return estimate_at(looks, Places.on_line(np.clip(sines, -1, 1)))
