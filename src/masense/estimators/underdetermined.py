"""More targets than a look's paths can be fitted for, which `coarray` and a user's method may still find."""

from collections.abc import Sequence

import numpy as np

from masense.estimators.paths import estimate_at
from masense.model.looks import most_in
from masense.model.places import Places
from masense.result import Estimate, Look, path_records


def is_underdetermined(looks: Sequence[Look], count: int) -> bool:
    """Whether the gains of so many targets fit some look whatever their angles are."""
    return any(count > most_in(look) for look in looks)


def estimate_at_any_count(looks: tuple[Look, ...], places: Places) -> Estimate:
    """As `estimate_at`. Gains and a noise power that the last look does not determine are NaN."""
    if not is_underdetermined(looks[-1:], len(places)):
        return estimate_at(looks, places)
    angles_deg = places.angles_deg[places.sines[:, 0].argsort()]
    paths = path_records(angles_deg, angles_deg, np.full(len(places), np.nan, np.complex128), len(places))
    return Estimate(angles_deg=angles_deg[:, 0], paths=paths, looks=looks)
