"""Arrays whose positions are each listed from their own zero. Plane waves hide that, and spherical ones do not.

The longer array needs no such offset to place the targets, as the other's outputs serve it as snapshots.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from masense.estimators.paths import estimate_at
from masense.model.arrays import span
from masense.result import Estimate, Look, places_of
from masense.sensing.fit import Fit
from masense.sensing.functions import Function
from masense.sensing.loop import estimate_looks
from masense.sensing.mending import fits_of, is_suspect

_DECISIVE_CRITERION = 25.0  # what the offset must gain, besides removing the misfit
_STEPS_PER_BEAM = 4


def _receiving(look: Look, side: str) -> Look:
    y = look.y if side == "rx" else look.y.swapaxes(-1, -2)
    positions = getattr(look, side)
    return Look(np.ascontiguousarray(y.swapaxes(-1, -2)).reshape(-1, len(positions), 1), np.zeros(1), positions)


def _shifted(looks: Sequence[Look], side: str, offset: float) -> tuple[Look, ...]:
    return tuple(look._replace(**{side: getattr(look, side) + offset}) for look in looks)


def _best_offset(looks: Sequence[Look], side: str, alone: Estimate) -> float:
    """Among those that leave the arrays no further apart than they are long."""
    from scipy.optimize import minimize_scalar

    places, (_, tx, rx) = places_of(alone), looks[0]

    def unexplained(offset: float) -> float:
        return sum(Fit(look, places).unexplained for look in _shifted(looks, side, offset))

    concentric, reach = (rx.mean() - tx.mean()) * (1 if side == "tx" else -1), 2 * (span(tx) + span(rx))
    beams = 2 * reach * places.coordinates[:, -1].max() * max(span(getattr(look, side)) for look in looks)
    offsets, step = np.linspace(concentric - reach, concentric + reach, 3 + int(_STEPS_PER_BEAM * beams), retstep=True)
    best = min(offsets, key=unexplained)
    return float(minimize_scalar(unexplained, bounds=(best - step, best + step)).x)


def realigned(joint: Function, targets: int | None, first: Estimate) -> tuple[Estimate, list[str]]:
    """`joint`'s estimate of spherical waves, or a better one with the shorter line shifted, and the doubt about it."""
    looks, allowed, fits = first.looks, joint.options["calibration_error"], fits_of(first)
    longer, shorter = sorted(("rx", "tx"), key=lambda side: -span(getattr(looks[-1], side)))
    room = min(len(getattr(look, longer)) for look in looks) > (targets or 1) + 2
    doubtful = is_suspect(fits, allowed) or all(0 < fit.rank < fit.count for fit in fits)
    if first.tx.ndim > 1 or 1 in looks[0].y.shape[-2:] or not (room and doubtful):
        return first, []
    one_array = joint.with_checked_options({"origin": first.origin})
    alone = estimate_looks(one_array, [_receiving(look, longer) for look in looks], targets)
    if alone.ranges is None or not np.isfinite(alone.ranges).any():
        return first, []
    offset = _best_offset(looks, shorter, alone)
    moved = estimate_at(_shifted(looks, shorter, offset), places_of(alone))
    moved_fits = fits_of(moved)
    gain = sum(
        fit.information_criterion - other.information_criterion for fit, other in zip(fits, moved_fits, strict=True)
    )
    if gain < _DECISIVE_CRITERION or is_suspect(moved_fits, allowed):
        return first, []
    doubt = (
        f"tx and rx seem to be measured from different zeros: the data fit with {shorter} shifted by about "
        f"{offset:+.2g} wavelengths, so the angles and ranges are from {longer} alone. Give both on one axis"
    )
    return dataclasses.replace(moved, std_deg=alone.std_deg, curvature_std=alone.curvature_std), [doubt]
