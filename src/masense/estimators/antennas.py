"""Real antennas, for a built-in method that is told of them.

One with no model of coupling gets the data with it undone, C_r⁻¹ Y C_t⁻ᵀ, which colours the noise. A pattern that all
antennas share only scales each path's unknown gain. So it changes no angle, and is divided out of the gains.
"""

import dataclasses
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from masense.aliases import Complexes
from masense.model.antennas import Coupling, Pattern, coupling_matrix, element_gains
from masense.model.places import Places
from masense.result import Estimate, Look

_WORST_CONDITION = 1e8
_DEAF = 1e-6  # the amplitude that is taken for a pattern's null


def _decoupled(look: Look, coupling: Coupling) -> Look:
    sending, receiving = (np.asarray(coupling_matrix(coupling, positions)) for positions in (look.tx, look.rx))
    if max(np.linalg.cond(sending), np.linalg.cond(receiving)) > _WORST_CONDITION:
        raise ValueError("the matrix of mutual_coupling is singular, so it cannot be undone: use joint")
    return look._replace(y=np.ascontiguousarray(np.linalg.inv(receiving) @ look.y @ np.linalg.inv(sending).T))


def _path_factors(estimate: Estimate, pattern: Pattern) -> Complexes:
    paths = estimate.paths.view(np.ndarray)
    factors = np.ones(len(estimate.paths), np.complex128)
    for end in ("departure", "arrival"):
        elevations_deg = paths[name] if (name := f"{end}_elevation_deg") in paths.dtype.names else None
        gains = element_gains(pattern, Places.at(paths[f"{end}_deg"], elevations_deg))
        factors *= np.where(np.abs(gains) < _DEAF, _DEAF, gains)
    return factors


def with_pattern(estimate: Estimate, pattern: Pattern, power: int = 1) -> Estimate:
    """With the gains as antennas of this pattern receive them. The `power` −1 undoes that."""
    if pattern is None:
        return estimate
    paths = estimate.paths.copy()
    paths["gain"] *= _path_factors(estimate, pattern) ** power
    return dataclasses.replace(estimate, paths=paths)


def with_real_antennas(method: Callable[..., Estimate], models_coupling: bool) -> Callable[..., Estimate]:
    @wraps(method)
    def for_real_antennas(
        looks: tuple[Look, ...], targets: int | None, *, element_pattern: Pattern, **options: Any
    ) -> Estimate:
        if options.get("earlier") is not None:
            options["earlier"] = with_pattern(options["earlier"], element_pattern)
        if models_coupling or (coupling := options.pop("mutual_coupling")) is None:
            return with_pattern(method(looks, targets, **options), element_pattern, -1)
        estimate = method(tuple(_decoupled(look, coupling) for look in looks), targets, **options)
        return with_pattern(dataclasses.replace(estimate, looks=looks), element_pattern, -1)

    return for_real_antennas
