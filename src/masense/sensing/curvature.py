"""Doubts about the wavefronts: curved ones taken for plane, and targets too near to be ranged."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from masense.estimators.space import greatest_curvature, search_space
from masense.model.arrays import span
from masense.model.places import midpoint
from masense.result import Estimate, Look, places_of
from masense.sensing.fit import Fit
from masense.sensing.functions import Function
from masense.sensing.loop import estimate_looks
from masense.sensing.mending import fits_of, mended
from masense.sensing.terms import Terms

_BENT, _CURVED = 3.5, 4.0  # standard deviations: to try spherical waves, and to believe them
_CLOSE, _STRONG = 0.33, 500.0  # of a beamwidth, and times the noise: a curved wave splits into no other pair
_AFFORDABLE = 2e7  # places times antennas, in a search that nobody asked for


def _has_split_echo(estimate: Estimate, fits: Sequence[Fit]) -> bool:
    """Whether a strong target has another close by that adds nothing to the rank, as if to imitate a curved wave."""
    if any(fit.rank >= fit.count for fit in fits):
        return False
    _, tx, rx = look = estimate.looks[-1]
    least_gain = math.sqrt(_STRONG * estimate.noise_power / look.y.size)
    targets = zip(places_of(estimate).directions.tolist(), map(abs, estimate.gains.tolist()), strict=True)
    return any(
        max(gain, other_gain) > least_gain and math.dist(one, other) * max(span(tx), span(rx)) < _CLOSE
        for (one, gain), (other, other_gain) in combinations(targets, 2)
    )


def _merges_on_a_sphere(joint: Function, estimate: Estimate, fits: Sequence[Fit]) -> bool:
    """Whether spherical waves explain the data better with one target less."""
    if not _is_affordable(estimate.looks, joint.options["max_angle_deg"]):
        return False
    fewer = fits_of(estimate_looks(_spherical(joint), estimate.looks, len(estimate.angles_deg) - 1))
    return sum(fit.information_criterion for fit in fewer) < sum(fit.information_criterion for fit in fits)


def _spherical(joint: Function) -> Function:
    return joint.with_checked_options({"wavefront": "spherical", "origin": None})


def may_be_curved(joint: Function, estimate: Estimate, fits: Sequence[Fit], counted: bool) -> bool:
    """A quick test of an estimate that took the waves for plane."""
    slope, variance = map(sum, zip(*(fit.bending for fit in fits), strict=True))
    is_bent = slope > _BENT * math.sqrt(max(variance, 0)) > 0
    return is_bent or (counted and _has_split_echo(estimate, fits) and _merges_on_a_sphere(joint, estimate, fits))


def _is_affordable(looks: Sequence[Look], max_angle_deg: float) -> bool:
    arrays = [positions for look in looks for positions in (look.tx, look.rx)]
    try:
        space = search_space(looks, midpoint(arrays), max_angle_deg)
    except ValueError:
        return False
    return space.points * len(space.starts) * sum(map(len, arrays)) <= _AFFORDABLE


def curvature_doubts(joint: Function, looks: Sequence[Look], targets: int | None, terms: Terms) -> Iterator[str]:
    """Of data that plane waves fit poorly. Gain errors can imitate a curvature, so the fit allows for them."""
    if not _is_affordable(looks, joint.options["max_angle_deg"]):
        return
    spherical = _spherical(joint)
    near = estimate_looks(spherical, looks, targets)
    near = mended(spherical, near, fits_of(near), targets is None, terms)[0]
    assert near.curvatures is not None and near.curvature_std is not None
    if len(seen := near.curvatures[near.curvatures > _CURVED * near.curvature_std]):
        yield (
            f"the wavefronts are curved, as from a target about {terms.range_scale / seen.max():.3g} wavelengths "
            f"away. Plane waves then give biased angles and false targets: use {terms.spherical}"
        )


def range_doubts(estimate: Estimate, terms: Terms) -> Iterator[str]:
    if estimate.curvatures is None or estimate.origin is None:
        return
    if (estimate.curvatures == (most := greatest_curvature(estimate.looks, np.atleast_1d(estimate.origin)))).any():
        yield (
            f"a target is at the nearest range that is searched, {terms.range_scale / most:.3g} wavelengths, so it is "
            "nearer still, or too weak for its range to show; its angle may be wrong"
        )
