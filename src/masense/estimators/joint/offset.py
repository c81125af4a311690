"""Arrays whose positions are each listed from their own zero. Plane waves hide that, and spherical ones do not.

The longer array needs no such offset to place the targets, as the other's outputs serve it as snapshots.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from masense.aliases import Options
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.least_squares import LeastSquares, array_is_suspect, fits_of
from masense.estimators.paths import estimate_at
from masense.model.arrays import span
from masense.model.places import places_of
from masense.result import Estimate, Look

_DECISIVE_CRITERION = 25.0  # what the offset must gain, besides removing the misfit
_HINT = 0.05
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
        return sum(LeastSquares(look, places).unexplained for look in _shifted(looks, side, offset))

    concentric = (rx.mean() - tx.mean()) * (1 if side == "tx" else -1)
    reach = 2 * (span(tx) + span(rx))
    beams = 2 * reach * places.coordinates[:, -1].max() * max(span(getattr(look, side)) for look in looks)
    offsets, step = np.linspace(concentric - reach, concentric + reach, 3 + int(_STEPS_PER_BEAM * beams), retstep=True)
    best = min(offsets, key=unexplained)
    return float(minimize_scalar(unexplained, bounds=(best - step, best + step)).x)


def _criterion(estimate: Estimate) -> float:
    return sum(fit.information_criterion for fit in fits_of(estimate))


def realigned(first: Estimate, targets: int | None, options: Options) -> Estimate | None:
    """A far better estimate of spherical waves, whose looks have the shorter line shifted; if there is one."""
    looks, allowed = first.looks, options["calibration_error"]
    if first.curvatures is None or first.tx.ndim > 1 or 1 in looks[0].y.shape[-2:]:
        return None
    if any(look._blocks for look in looks):
        return None
    fits = fits_of(first)
    longer, shorter = sorted(("rx", "tx"), key=lambda side: -span(getattr(looks[-1], side)))
    room = min(len(getattr(look, longer)) for look in looks) > (targets or 1) + 2
    # The search is slow, so it needs a hint. An offset leaves a misfit, unless further targets were counted for it.
    hinted = targets is None or any(fit.misfit_share > _HINT for fit in fits)
    if not (room and (array_is_suspect(fits, allowed) or (hinted and all(0 < fit.rank < fit.count for fit in fits)))):
        return None
    alone = best_fit(tuple(_receiving(look, longer) for look in looks), targets, {**options, "origin": first.origin})
    if alone.ranges is None or not np.isfinite(alone.ranges).any():
        return None
    moved = estimate_at(_shifted(looks, shorter, _best_offset(looks, shorter, alone)), places_of(alone))
    # The criterion also gains from dropping a weak target, so the offset must beat an equal count too.
    unmoved = [first] if targets else [first, best_fit(looks, len(alone.angles_deg), options)]
    before = min(map(_criterion, unmoved))
    after = _criterion(moved)
    if before - after < _DECISIVE_CRITERION or array_is_suspect(fits_of(moved), allowed):
        return None
    return dataclasses.replace(moved, std_deg=alone.std_deg, curvature_std=alone.curvature_std)
