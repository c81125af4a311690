"""Hold an estimate against what needs no calibration, mend what that can mend, and say what is in doubt.

`estimate`, `sense` and the command line all end here. A study's trials do not: their arrays are as stated.
"""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from masense.estimators.space import greatest_curvature, search_space
from masense.model.arrays import most_targets
from masense.model.places import midpoint
from masense.result import Estimate, Look, places_of, sizes
from masense.sensing.array_doubts import unit_doubts
from masense.sensing.doubts import data_doubts, fit_doubts, misfit_doubt
from masense.sensing.fit import Fit
from masense.sensing.functions import Function, find
from masense.sensing.lobes import lobe_doubts
from masense.sensing.loop import estimate_looks
from masense.sensing.planes import as_lines, check_breadth, is_flat, plane_doubts, without_elevation
from masense.sensing.terms import Terms

# Gain errors, as relative standard deviations.
_NEGLIGIBLE = 0.003
_WORTH_A_WARNING = 0.05
_LINEAR = 0.3  # `joint` models smaller ones well enough to count through them
_SCATTER = 1.8  # by which an estimate of them may exceed the truth
_DECISIVE_CRITERION = 12.0  # a correct look exceeds this about once in a hundred times
_BENT, _CURVED = 3.5, 4.0  # standard deviations: to try spherical waves, and to believe them
_AFFORDABLE = 2e7  # places times antennas, in a search that nobody asked for
_SMALL_ARRAY = 16  # elements: too few for a misfit to show


def _max_angle_deg(method: Function) -> float:
    return float(method.options.get("max_angle_deg", 90))


def input_doubts(method: Function, looks: Sequence[Look], terms: Terms) -> list[str]:
    """Those that need no estimate, and may explain why there is none."""
    check_breadth(looks)
    return [*data_doubts(looks, terms), *unit_doubts(looks, _max_angle_deg(method), terms)]


def _fits(estimate: Estimate) -> list[Fit]:
    places = places_of(estimate)
    return [Fit(look, places) for look in estimate.looks]


def _resolvable(count: int, looks: Sequence[Look]) -> int:
    return min(count, *(most_targets(*sizes(look)) for look in looks))


def _with_missed_echoes(method: Function, estimate: Estimate, fits: list[Fit]) -> tuple[Estimate, list[Fit]]:
    """Raise the count to the rank. An echo that may be a stronger one's leakage counts only if all then fits."""
    certain, strong = max(fit.spectrum.certain_rank() for fit in fits), max(fit.rank for fit in fits)
    for count in dict.fromkeys(_resolvable(rank, estimate.looks) for rank in (strong, certain)):
        if count > len(estimate.angles_deg):
            more_fits = _fits(more := estimate_looks(method, estimate.looks, count))
            if count <= certain or not any(fit.misfits for fit in more_fits):
                return more, more_fits
    return estimate, fits


def _fitted_again(method: Function, first: Estimate, fits: list[Fit], counted: bool) -> tuple[Estimate, list[float]]:
    """With the count that the rank gives and the gain errors that the misfit shows; and those errors in each look."""
    looks, count, allowed = first.looks, len(first.angles_deg), method.options["calibration_error"]
    if counted and (rank := max(fit.spectrum.certain_rank() for fit in fits)) not in (0, count):
        count = _resolvable(rank, looks)
        fits = _fits(estimate_looks(method, looks, count))
    errors = [fit.gain_error for fit in fits]
    tolerant = method.with_checked_options({"calibration_error": max(*errors, allowed)})
    if counted and max(errors) < _LINEAR and len((again := estimate_looks(tolerant, looks, None)).angles_deg) >= count:
        return again, errors
    return estimate_looks(tolerant, looks, count), errors


def _transposition_doubts(joint: Function, looks: Sequence[Look], targets: int | None, terms: Terms) -> Iterator[str]:
    def criterion(look: Look) -> float:
        return Fit(look, places_of(estimate_looks(joint, [look], targets))).information_criterion

    for index, look in enumerate(looks):
        # With arrays that are alike, transposing only swaps departure and arrival.
        if len(look.tx) == len(look.rx) and not np.allclose(look.tx - look.tx[0], look.rx - look.rx[0]):
            transposed = look._replace(y=np.ascontiguousarray(look.y.swapaxes(-1, -2)))
            if criterion(look) - criterion(transposed) > _DECISIVE_CRITERION:
                message = "y fits the positions far better when transposed, so these angles may be wrong"
                yield terms.about(index, len(looks), f"{message}. Its rows must be the receivers: {terms.transpose}")


def _is_suspect(fits: Sequence[Fit], allowed: float) -> bool:
    limit = max(_SCATTER * allowed, _NEGLIGIBLE)
    return any(fit.misfits and fit.gain_error > limit for fit in fits) or all(fit.is_contrived for fit in fits)


def _mended(
    joint: Function, estimate: Estimate, fits: list[Fit], counted: bool, terms: Terms
) -> tuple[Estimate, list[Fit], list[str]]:
    """`joint`'s estimate and its fits, made again if the data ask for that; and the doubt about the array, if any."""
    looks, allowed = estimate.looks, joint.options["calibration_error"]
    if counted and any(fit.rank > fit.count for fit in fits):
        estimate, fits = _with_missed_echoes(joint, estimate, fits)
    if not _is_suspect(fits, allowed):
        return estimate, fits, []
    estimate, errors = _fitted_again(joint, estimate, fits, counted)
    worst = errors.index(max(errors))
    doubt = terms.about(worst, len(looks), misfit_doubt(looks[worst], errors[worst], allowed, terms))
    large = errors[worst] > max(_WORTH_A_WARNING, _SCATTER * allowed) or all(fit.is_contrived for fit in fits)
    return estimate, _fits(estimate), [doubt] if large else []


def _is_bent(fits: Sequence[Fit]) -> bool:
    slope, variance = map(sum, zip(*(fit.bending for fit in fits), strict=True))
    return bool(slope > _BENT * math.sqrt(max(variance, 0)) > 0)


def _is_affordable(looks: Sequence[Look], max_angle_deg: float) -> bool:
    arrays = [positions for look in looks for positions in (look.tx, look.rx)]
    try:
        space = search_space(looks, midpoint(arrays), max_angle_deg)
    except ValueError:
        return False
    return space.points * len(space.starts) * sum(map(len, arrays)) <= _AFFORDABLE


def _curvature_doubts(joint: Function, looks: Sequence[Look], targets: int | None, terms: Terms) -> Iterator[str]:
    """Of data that plane waves fit poorly. Gain errors can imitate a curvature, so the fit allows for them."""
    if not _is_affordable(looks, _max_angle_deg(joint)):
        return
    spherical = joint.with_checked_options({"wavefront": "spherical", "origin": None})
    near = estimate_looks(spherical, looks, targets)
    near = _mended(spherical, near, _fits(near), targets is None, terms)[0]
    assert near.curvatures is not None and near.curvature_std is not None
    if len(seen := near.curvatures[near.curvatures > _CURVED * near.curvature_std]):
        yield (
            f"the wavefronts are curved, as from a target about {1 / seen.max():.3g} wavelengths away. Plane waves "
            f"then give biased angles and false targets: use {terms.spherical}"
        )


def _range_doubts(estimate: Estimate) -> Iterator[str]:
    if estimate.curvatures is None or estimate.origin is None:
        return
    if (estimate.curvatures == (most := greatest_curvature(estimate.looks, np.atleast_1d(estimate.origin)))).any():
        yield (
            f"a target is at the nearest range that is searched, {1 / most:.3g} wavelengths, so it is nearer still, "
            "or too weak for its range to show; its angle may be wrong"
        )


def reviewed(
    method: Function, targets: int | None, estimate: Estimate, terms: Terms, calibration_error: float = 0.0
) -> Estimate:
    """`estimate` is what `method` made of its looks, told `targets`. `calibration_error` serves if it takes none."""
    if is_flat(looks := estimate.looks):
        if (origin := method.options.get("origin")) is not None and method.built_in:
            method = method.with_checked_options({"origin": np.ravel(origin)[0]})
        level = estimate_looks(method, as_lines(looks), targets)
        return without_elevation(reviewed(method, targets, level, terms, calibration_error), looks)
    fits, joint, doubts = _fits(estimate), find("method", "joint"), list[str]()
    is_bent = estimate.curvatures is None and _is_bent(fits)
    if method.call is joint.call:
        joint, first = method, estimate
        estimate, fits, doubts = _mended(joint, estimate, fits, targets is None, terms)
        misfits = estimate is not first
    else:
        allowed = method.options.get("calibration_error", calibration_error)
        options = {"calibration_error": allowed, "max_angle_deg": _max_angle_deg(method)}
        joint = joint.with_options(options | ({} if estimate.curvatures is None else {"wavefront": "spherical"}))
        # A coarser method misfits sound data too, so the array is judged by the best fit.
        if misfits := _is_suspect(fits, allowed):
            best = estimate_looks(joint, looks, targets)
            mended, _, doubts = _mended(joint, best, best_fits := _fits(best), targets is None, terms)
            misfits, is_bent = mended is not best, _is_bent(best_fits)
    if estimate.curvatures is None and (is_bent or misfits):
        doubts[:0] = _curvature_doubts(joint, looks, targets, terms)
    doubts += [*_range_doubts(estimate), *plane_doubts(estimate)]
    doubts += fit_doubts(estimate, fits, terms)
    if doubts or len(looks[0].tx) * len(looks[0].rx) <= _SMALL_ARRAY:
        doubts[:0] = _transposition_doubts(joint, looks, targets, terms)
    doubts += lobe_doubts(estimate, _max_angle_deg(method), terms)
    return with_doubts([], estimate, doubts)


def with_doubts(before: Sequence[str], estimate: Estimate, after: Sequence[str] = ()) -> Estimate:
    """Around those that it has, which a user's method may have brought."""
    if not (before or after):
        return estimate
    return dataclasses.replace(estimate, warnings=tuple(dict.fromkeys([*before, *estimate.warnings, *after])))
