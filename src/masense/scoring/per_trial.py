"""What each trial adds to each statistic. docs/results.md defines them.

A table here is (trials, places), with a place for each row that `pair` gave the trial, and NaN for what does not count.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from masense.aliases import Flags, Integers, Reals
from masense.model.grid import Spacing, cell_of
from masense.result import QUANTILE, to_sines
from masense.scoring import directions
from masense.scoring.bounds import BOUND_COLUMNS, squared_errors
from masense.scoring.gospa import squared_gospa

_ABSENT = 10.0  # further than any two directions are apart


def _cells(cosines: Reals, cells: int, spacing: Spacing) -> Reals:
    """A number for each cell of (..., axes) direction cosines, and NaN for an empty place."""
    numbers = cell_of(np.nan_to_num(cosines), cells, spacing) @ cells ** np.arange(cosines.shape[-1])
    return np.where(np.isnan(cosines[..., 0]), np.nan, numbers)


def _matched(near: Flags) -> Flags:
    """From (trials, truths, estimates): which truths get an estimate of their own, if as many do as can."""
    (trial, truth, estimate), (trials, places, _) = np.nonzero(near), near.shape
    edges = trial * places + truth, trial * places + estimate
    graph = csr_array((np.ones(len(trial)), edges), shape=(trials * places,) * 2)
    matched: Flags = maximum_bipartite_matching(graph, "column").reshape(trials, places) >= 0
    return matched


def _nearest_truths(distances: Reals) -> Integers:
    """From (trials, truths, estimates): each estimate's own truth, if the nearest pairs are taken first."""
    trials, places, _ = distances.shape
    every, partners = np.arange(trials), np.empty((trials, places), np.int64)
    left = np.where(np.isnan(distances), _ABSENT, distances)
    for _ in range(places):
        truth, estimate = np.divmod(left.reshape(trials, -1).argmin(axis=1), places)
        partners[every, estimate] = truth
        left[every, truth, :] = left[every, :, estimate] = np.inf
    return partners


def tables(rows: Mapping[str, Any], targets: int, cells: int, spacing: Spacing) -> dict[str, Reals]:
    """`rows` come from `pair`. All but `error_deg` and `range_error`, which are for medians, are to be averaged."""

    def table(column: str) -> Reals:
        values = np.full((rows["trial"][-1] + 1, rows["target"].max() + 1), np.nan)
        values[rows["trial"], rows["target"]] = rows[column]
        return values

    if np.isnan(rows["true_elevation_deg"]).all() and np.isnan(rows["estimate_elevation_deg"]).all():
        truths, estimates = table("true_deg"), table("estimate_deg")
        errors, gospa = np.abs(estimates - truths), squared_gospa(truths, estimates)
        true_cosines, cosines = (to_sines(each)[..., None] for each in (truths, estimates))
    else:
        truths, estimates = (
            np.dstack([table(f"{kind}_deg"), table(f"{kind}_elevation_deg")]) for kind in ("true", "estimate")
        )
        errors, gospa = directions.angles_between(truths, estimates), directions.squared_gospa(truths, estimates)
        true_cosines, cosines = (directions.unit_vectors(each)[..., :2] for each in (truths, estimates))

    # Any estimate may stand for any target, so that one stray estimate does not count against all that it displaces.
    same_cell = _cells(true_cosines, cells, spacing)[:, :, None] == _cells(cosines, cells, spacing)[:, None]
    distances = np.linalg.norm(true_cosines[:, :, None] - cosines[:, None], axis=-1)
    near, partners = distances <= 2 / cells, _nearest_truths(distances)

    def covered(end: str, std: str) -> Reals:
        errors = np.abs(table(f"estimate_{end}") - np.take_along_axis(table(f"true_{end}"), partners, axis=1))
        reach = QUANTILE * table(std)
        return np.where(np.isnan(errors) | np.isnan(reach), np.nan, errors <= reach)

    is_real, found = ~np.isnan(true_cosines[..., 0]), table("estimated_targets")[:, :1]
    return {
        "error_deg": errors,
        "range_error": np.abs(table("estimate_range") / table("true_range") - 1),
        "rmse_deg": errors**2,
        "bound_rmse_deg": squared_errors({name: table(name) for name in BOUND_COLUMNS}),
        "gospa_deg": gospa[:, None],
        "detection": np.where(is_real, same_cell.any(axis=2), np.nan),
        "outlier_rate": np.where(is_real, ~_matched(near), np.nan),
        "count_right": 1.0 * (found == targets),
        "false_alarm_rate": 1.0 * (found > targets),
        "coverage": np.hstack([covered("deg", "std_deg"), covered("elevation_deg", "elevation_std_deg")]),
    }
