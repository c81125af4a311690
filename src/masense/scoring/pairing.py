"""From trials to rows of one target each, with every estimate beside the truth that it stands for."""

from typing import Any

import numpy as np
import scipy

from masense.aliases import Integers, Reals
from masense.scoring.bound_names import OF_BOUNDS
from masense.scoring.columns import OF_ESTIMATES, OF_TRUTHS
from masense.scoring.directions import angles_between
from masense.scoring.paired import Pairing

Ragged = tuple[Reals, Integers]  # values end to end, and where each trial's begin and the last ends

# The pairs have the least sum of the errors to this power. Under a root, one large error costs less than several.
_POWERS = {"sorted": 2, "nearest": 0.5}
MORE_OF_TRUTHS = [name for name in dict.fromkeys((*OF_TRUTHS, *OF_BOUNDS)) if name != "bound_deg"]


def _partners(true_deg: Reals, estimate_deg: Reals, pairing: Pairing) -> tuple[Integers, Integers]:
    """Among angles, or among rows of (azimuth, elevation)."""
    errors = true_deg[:, None] - estimate_deg if true_deg.ndim == 1 else angles_between(true_deg[:, None], estimate_deg)
    truths, estimates = scipy.optimize.linear_sum_assignment(np.abs(errors) ** _POWERS[pairing])
    return truths, estimates


def pair(
    true_deg: Ragged, bound_deg: Reals, estimate_deg: Ragged, std_deg: Reals, pairing: Pairing = "sorted", **more: Reals
) -> dict[str, Any]:
    """Columns with `trial` counted from 0. On a line, equal counts have the least squared error in ascending order.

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
    for index in np.flatnonzero(((counts != found) | planar | (pairing != "sorted")) & (counts > 0) & (found > 0)):
        own = np.arange(estimate_starts[index], estimate_starts[index + 1])
        matched, partners = _partners(sets[0][truth_starts[index] : truth_starts[index + 1]], sets[1][own], pairing)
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
        **{name: taken(more.get(name, np.full(len(truths), np.nan)), truth_index) for name in MORE_OF_TRUTHS},
        **{name: taken(more.get(name, np.full(len(estimates), np.nan)), estimate_index) for name in OF_ESTIMATES},
    }
