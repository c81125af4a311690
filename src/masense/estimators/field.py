"""A known field of view, for a built-in method that has no way of its own to keep to it.

Shrinking an array by sin θ_max stretches ±θ_max over ±90°, so a method that searches everywhere searches just there.
"""

import dataclasses
import math
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, TypedDict

import numpy as np

from masense.aliases import Reals
from masense.options.declaring import Key
from masense.result import QUANTILE, Estimate, Look, to_degrees, to_sines


class FieldOptions(TypedDict):
    max_angle_deg: Annotated[
        float, Key("search only this far from broadside, which rules out grating lobes", 0.1, 90, default=90.0)
    ]


def _stretched(estimate: Estimate, factor: float, looks: tuple[Look, ...]) -> Estimate:
    """With every sine multiplied by `factor`. A support belongs to its grid, so it is left out."""

    def turned(angles_deg: Reals) -> Reals:
        return to_degrees(np.clip(factor * to_sines(np.clip(angles_deg, -90, 90)), -1, 1))

    paths = estimate.paths.copy()
    angles_deg = turned(estimate.angles_deg)
    std_deg = estimate.std_deg
    for field in ("departure_deg", "arrival_deg"):
        paths[field] = turned(paths[field])
    if std_deg is not None:
        ends = [turned(estimate.angles_deg + reach * std_deg) for reach in (-QUANTILE, QUANTILE)]
        std_deg = np.abs(ends - angles_deg).max(axis=0) / QUANTILE
    return dataclasses.replace(estimate, angles_deg=angles_deg, paths=paths, std_deg=std_deg, looks=looks, support=None)


def shrunk(looks: tuple[Look, ...], max_angle_deg: float) -> tuple[Look, ...]:
    edge = math.sin(math.radians(max_angle_deg))
    return tuple(Look(y, edge * tx, edge * rx) for y, tx, rx in looks)


def within_field(method: Callable[..., Estimate]) -> Callable[..., Estimate]:
    @wraps(method)
    def limited(looks: tuple[Look, ...], targets: int | None, *, max_angle_deg: float, **options: Any) -> Estimate:
        if max_angle_deg == 90:
            return method(looks, targets, **options)
        edge = math.sin(math.radians(max_angle_deg))
        smaller = shrunk(looks, max_angle_deg)
        if options.get("earlier") is not None:
            options["earlier"] = _stretched(options["earlier"], 1 / edge, smaller[:-1])
        return _stretched(method(smaller, targets, **options), edge, looks)

    return limited
