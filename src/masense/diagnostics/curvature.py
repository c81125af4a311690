"""Warnings about the wavefronts: curved ones taken for plane, and spherical ones that do not fit."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from masense.diagnostics.case import Case, Given, false_alarm
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.joint.refit import refitted
from masense.estimators.least_squares import LeastSquares
from masense.estimators.space import greatest_curvature, search_space
from masense.model.arrays import longest_span
from masense.model.looks import arrays_of
from masense.model.places import Places, midpoint, places_of

_BENT, _CURVED = 3.5, 4.0  # standard deviations: to try spherical waves, and to believe them
_SLIGHTLY_BENT = 2.0  # likewise, for a close pair when it is taken for one target
_CLOSE = 0.33  # of a beamwidth: a curved wave splits into no wider pair
_AFFORDABLE = 2e7  # places times antennas, in a search that nobody asked for


def _is_bent(fits: list[LeastSquares], deviations: float) -> bool:
    """The score test of a curvature that all targets share."""
    slope, variance = map(sum, zip(*(fit.curvature_score for fit in fits), strict=True))
    return slope > deviations * math.sqrt(max(variance, 0)) > 0


def _has_split_echo(case: Case) -> bool:
    """Whether the count has a close pair that adds only one to the rank, as if to imitate a curved wave."""
    if case.given.targets is not None or not all(0 < fit.rank < fit.count for fit in case.fits):
        return False
    places = places_of(case.fitted).coordinates
    pair = list(min(combinations(range(len(places)), 2), key=lambda each: math.dist(*places[list(each)])))
    if math.dist(*places[pair]) * longest_span(case.estimate.looks[-1:]) >= _CLOSE:
        return False
    as_one = Places(np.vstack([np.delete(places, pair, axis=0), places[pair].mean(axis=0)]))
    return _is_bent([LeastSquares(look, as_one) for look in case.fitted.looks], _SLIGHTLY_BENT)


def _is_affordable(given: Given) -> bool:
    arrays = arrays_of(given.looks)
    try:
        space = search_space(given.looks, midpoint(arrays), given.max_angle_deg)
    except ValueError:
        return False
    return space.points * len(space.starts) * sum(map(len, arrays)) <= _AFFORDABLE


@false_alarm(0.001)
def curved_waves(case: Case) -> Iterator[str]:
    """Curved wavefronts that were taken for plane, with the range.

    Only data that hint at them are fitted. Gain errors can imitate a curvature, so that fit allows for them.
    """
    given = case.given
    if case.wavefront != "plane":
        return
    hinted = case.best._notes.before_refit or _is_bent(case.fits, _BENT) or _has_split_echo(case)
    if not (hinted and _is_affordable(given)):
        return
    options = given.joint_options("spherical")
    near = refitted(best_fit(given.looks, given.targets, options), given.targets, options)
    assert near.curvatures is not None and near.curvature_std is not None
    if len(seen := near.curvatures[near.curvatures > _CURVED * near.curvature_std]):
        yield (
            f"the wavefronts are curved, as from a target about {1 / seen.max():.3g} "
            f"wavelengths away. Plane waves then give biased angles and false targets: use {given.advice.spherical}"
        )


@false_alarm(0.001)
def shifted_array(case: Case) -> Iterator[str]:
    """Spherical waves that `joint` could fit only after shifting one array along its line."""
    for side, other in (("tx", "rx"), ("rx", "tx")) if case.wavefront == "spherical" else ():
        if offset := (getattr(case.best, side) - getattr(case.given.looks[-1], side)).flat[0]:
            yield (
                f"tx and rx seem to be measured from different zeros: the data fit with {side} shifted by about "
                f"{offset:+.2g} wavelengths, so the angles and ranges are from {other} alone. Give both on one axis"
            )


@false_alarm(0.01)
def too_near(case: Case) -> Iterator[str]:
    """A target at the nearest range that is searched."""
    estimate = case.estimate
    if estimate.curvatures is None or estimate.origin is None:
        return
    if (estimate.curvatures == (most := greatest_curvature(estimate.looks, np.atleast_1d(estimate.origin)))).any():
        yield (
            f"a target is at the nearest range that is searched, {1 / most:.3g} "
            "wavelengths, so it is nearer still, or too weak for its range to show; its angle may be wrong"
        )
