"""Hold a fit against the data's rank, which needs no calibration, and fit again if they disagree."""

import dataclasses

from masense.aliases import Options
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.least_squares import array_is_suspect, fits_of
from masense.model.looks import most_in
from masense.result import Estimate

_LINEAR = 0.3  # the likelihood models smaller gain errors well enough to count through them


def _at_rank(estimate: Estimate, rank: int, options: Options) -> Estimate:
    count = min(rank, *map(most_in, estimate.looks))
    return estimate if count in (0, len(estimate.angles_deg)) else best_fit(estimate.looks, count, options)


def _certain_rank(estimate: Estimate) -> int:
    return max(fit.spectrum.certain_rank() for fit in fits_of(estimate))


def _with_missed_echoes(estimate: Estimate, options: Options) -> Estimate:
    """Raise the count to the rank. An echo that may be a stronger one's leakage counts only if all then fits."""
    certain = _certain_rank(estimate)
    if (strong := max(fit.rank for fit in fits_of(estimate))) > max(certain, len(estimate.angles_deg)):
        more = _at_rank(estimate, strong, options)
        if not any(fit.misfits for fit in fits_of(more)):
            return more
    return _at_rank(estimate, certain, options) if certain > len(estimate.angles_deg) else estimate


def _tolerant(estimate: Estimate, targets: int | None, options: Options, earlier: Estimate | None) -> Estimate:
    """With the gain errors that the misfit shows. If they are small, it may count more targets than it has now."""
    error = max(fit.gain_error for fit in fits_of(estimate))
    count = len(estimate.angles_deg)
    tolerant = {**options, "calibration_error": max(error, options["calibration_error"])}
    if targets is not None:
        return best_fit(estimate.looks, targets, tolerant, earlier)
    if error < _LINEAR and len((counted := best_fit(estimate.looks, None, tolerant)).angles_deg) >= count:
        return counted
    return best_fit(estimate.looks, count, tolerant)


def refitted(first: Estimate, targets: int | None, options: Options, earlier: Estimate | None = None) -> Estimate:
    """The same estimate, unless it has missed echoes or the array is suspect. Then the rank gives the count."""
    if targets is None:
        first = _with_missed_echoes(first, options)
    if not array_is_suspect(fits_of(first), options["calibration_error"]):
        return first
    again = _tolerant(first if targets else _at_rank(first, _certain_rank(first), options), targets, options, earlier)
    return dataclasses.replace(again, _notes=again._notes._replace(before_refit=first))
