"""From trials to rows of one target each, with every estimate beside the truth that it stands for."""

from typing import Any

import numpy as np
import scipy

from masense.aliases import Integers, Reals
from masense.scoring.columns import OF_ESTIMATES, OF_TRUTHS
from masense.scoring.directions import angles_between

Ragged = tuple[Reals, Integers]  # values end to end, and where each trial's begin and the last ends


def _partners(true_deg: Reals, estimate_deg: Reals) -> tuple[Integers, Integers]:
    """The pairs with the least squared error, among angles or among rows of (azimuth, elevation)."""
    errors = true_deg[:, None] - estimate_deg if true_deg.ndim == 1 else angles_between(true_deg[:, None], estimate_deg)
    truths, estimates = scipy.optimize.linear_sum_assignment(errors**2)
    return truths, estimates


def pair(true_deg: Ragged, bound_deg: Reals, estimate_deg: Ragged, std_deg: Reals, **more: Reals) -> dict[str, Any]:
    """Columns with `trial` counted from 0. On a line, equal counts are paired in ascending order.

    A missed target has no estimate and a spurious estimate no truth. A trial with neither keeps one empty row.
    `more` holds further columns of the truths or of the estimates.
    """
    (truths, truth_starts), (estimates, estimate_starts) = true_deg, estimate_deg
    counts, found = np.diff(truth_starts), np.diff(estimate_starts)
    sizes = np.maximum(np.maximum(counts, found), 1)
    trial, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    target = np.arange(len(trial)) - starts[trial]
    truth_index = np.where(target < counts[trial], truth_starts[trial] + target, -1)
    estimate_index = np.where(target < found[trial], estimate_starts[trial] + target, -1)
    sets, planar = (truths, estimates), not np.isnan(more.get("true_elevation_deg", np.nan)).all()
    if planar:
        sets = (
            np.column_stack([truths, more["true_elevation_deg"]]),
            np.column_stack([estimates, more["estimate_elevation_deg"]]),
        )
    for index in np.flatnonzero(((counts != found) | planar) & (counts > 0) & (found > 0)):
        own = np.arange(estimate_starts[index], estimate_starts[index + 1])
        matched, partners = _partners(sets[0][truth_starts[index] : truth_starts[index + 1]], sets[1][own])
        rows = estimate_index[starts[index] : starts[index] + sizes[index]]
        rows[:] = -1
        rows[matched], rows[counts[index] :] = own[partners], np.delete(own, partners)

    def taken(values: Reals, index: Integers) -> Reals:
        return np.append(values, np.nan)[index]

    return {
        "trial": trial,
        "target": target,
        "true_deg": taken(truths, truth_index),
        "estimate_deg": taken(estimates, estimate_index),
        "std_deg": taken(std_deg, estimate_index),
        "bound_deg": taken(bound_deg, truth_index),
        "estimated_targets": found[trial].astype(np.int64),
        **{name: taken(more.get(name, np.full(len(truths), np.nan)), truth_index) for name in OF_TRUTHS},
        **{name: taken(more.get(name, np.full(len(estimates), np.nan)), estimate_index) for name in OF_ESTIMATES},
    }
