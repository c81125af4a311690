"""Hold `joint`'s estimate against the data's rank, which needs no calibration, and fit again if they disagree."""

from collections.abc import Sequence

from masense.model.arrays import most_targets
from masense.result import Estimate, Look, places_of, sizes
from masense.sensing.doubts import misfit_doubt
from masense.sensing.fit import Fit
from masense.sensing.functions import Function
from masense.sensing.loop import estimate_looks
from masense.sensing.terms import Terms

# Gain errors, as relative standard deviations.
_NEGLIGIBLE = 0.003
_WORTH_A_WARNING = 0.05
_LINEAR = 0.3  # `joint` models smaller ones well enough to count through them
_SCATTER = 1.8  # by which an estimate of them may exceed the truth


def fits_of(estimate: Estimate) -> list[Fit]:
    places = places_of(estimate)
    return [Fit(look, places) for look in estimate.looks]


def _resolvable(count: int, looks: Sequence[Look]) -> int:
    return min(count, *(most_targets(*sizes(look)) for look in looks))


def _with_missed_echoes(method: Function, estimate: Estimate, fits: list[Fit]) -> tuple[Estimate, list[Fit]]:
    """Raise the count to the rank. An echo that may be a stronger one's leakage counts only if all then fits."""
    certain, strong = max(fit.spectrum.certain_rank() for fit in fits), max(fit.rank for fit in fits)
    for count in dict.fromkeys(_resolvable(rank, estimate.looks) for rank in (strong, certain)):
        if count > len(estimate.angles_deg):
            more_fits = fits_of(more := estimate_looks(method, estimate.looks, count))
            if count <= certain or not any(fit.misfits for fit in more_fits):
                return more, more_fits
    return estimate, fits


def _fitted_again(method: Function, first: Estimate, fits: list[Fit], counted: bool) -> tuple[Estimate, list[float]]:
    """With the count that the rank gives and the gain errors that the misfit shows; and those errors in each look."""
    looks, count, allowed = first.looks, len(first.angles_deg), method.options["calibration_error"]
    if counted and (rank := max(fit.spectrum.certain_rank() for fit in fits)) not in (0, count):
        count = _resolvable(rank, looks)
        fits = fits_of(estimate_looks(method, looks, count))
    errors = [fit.gain_error for fit in fits]
    tolerant = method.with_checked_options({"calibration_error": max(*errors, allowed)})
    if counted and max(errors) < _LINEAR and len((again := estimate_looks(tolerant, looks, None)).angles_deg) >= count:
        return again, errors
    return estimate_looks(tolerant, looks, count), errors


def is_suspect(fits: Sequence[Fit], allowed: float) -> bool:
    limit = max(_SCATTER * allowed, _NEGLIGIBLE)
    return any(fit.misfits and fit.gain_error > limit for fit in fits) or all(fit.is_contrived for fit in fits)


def mended(
    joint: Function, estimate: Estimate, fits: list[Fit], counted: bool, terms: Terms
) -> tuple[Estimate, list[Fit], list[str]]:
    """`joint`'s estimate and its fits, made again if the data ask for that; and the doubt about the array, if any."""
    looks, allowed = estimate.looks, joint.options["calibration_error"]
    if counted and any(fit.rank > fit.count for fit in fits):
        estimate, fits = _with_missed_echoes(joint, estimate, fits)
    if not is_suspect(fits, allowed):
        return estimate, fits, []
    estimate, errors = _fitted_again(joint, estimate, fits, counted)
    worst = errors.index(max(errors))
    doubt = terms.about(worst, len(looks), misfit_doubt(looks[worst], errors[worst], allowed, terms))
    large = errors[worst] > max(_WORTH_A_WARNING, _SCATTER * allowed) or all(fit.is_contrived for fit in fits)
    return estimate, fits_of(estimate), [doubt] if large else []
