"""The statistics of one curve point. docs/results.md defines each."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from masense.aliases import Flags, Reals
from masense.model.grid import Spacing, cell_of
from masense.result import QUANTILE, to_sines
from masense.scoring import directions
from masense.scoring.bootstrap import interval, resampled, wilson
from masense.scoring.gospa import squared_gospa

_QUADRATURE_NODES = 40


def errors_at_the_bound(true_deg: Reals, bounds_deg: Reals) -> tuple[float, float]:
    """The RMSE and median error of an estimator whose errors in sin θ are Gaussian and exactly at the bound.

    Taken through the arcsine like any estimate, they stay finite at endfire, where the bound in degrees does not.
    """
    angles = np.radians(true_deg)
    sines, stds = np.sin(angles), np.maximum(np.radians(bounds_deg) * np.cos(angles), 1e-300)
    nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    squares = [np.mean((np.arcsin(np.clip(sines + node * stds, -1, 1)) - angles) ** 2) for node in nodes]

    def share_within(error: float) -> float:
        ends = (
            np.where(np.abs(end) < np.pi / 2, np.sin(end), np.copysign(np.inf, end))
            for end in (angles - error, angles + error)
        )
        below, above = (ndtr((end - sines) / stds).mean() for end in ends)
        return float(above - below)

    median = brentq(lambda log_error: share_within(np.exp(log_error)) - 0.5, -40, 2, xtol=1e-6)
    return math.degrees(math.sqrt(np.average(squares, weights=weights))), math.degrees(math.exp(median))


def _mean(values: Any) -> float:
    return float(values.mean()) if len(values) else np.nan


def _by_trial(rows: Mapping[str, Any], column: str) -> Reals:
    """(trials, places) with NaN in the empty places."""
    table = np.full((rows["trial"][-1] + 1, rows["target"].max() + 1), np.nan)
    table[rows["trial"], rows["target"]] = rows[column]
    return table


def _detected(true_cells: Reals, estimate_cells: Reals) -> Reals:
    """(trials,) how many targets have an estimate in their cell. Which estimate it is does not matter."""
    return np.sum([(estimate_cells == column[:, None]).any(axis=1) for column in true_cells.T], axis=0)


def _cells(cosines: Reals, cells: int, spacing: Spacing) -> Reals:
    """A number for each cell of (..., axes) direction cosines, and NaN for an empty place."""
    numbers = cell_of(np.nan_to_num(cosines), cells, spacing) @ cells ** np.arange(cosines.shape[-1])
    return np.where(np.isnan(cosines[..., 0]), np.nan, numbers)


class _Judged(NamedTuple):
    """What depends on whether the arrays are planar."""

    errors: Reals  # of the pairs
    covered: Flags  # for each interval
    cosines: tuple[Reals, Reals]  # (trials, places, axes) of the truths and of the estimates
    gospa: Reals  # (trials,) squared
    bounds: tuple[float, float]  # on the RMSE and on the median


def _covered(rows: Mapping[str, Any], true: str, estimate: str, std: str) -> Flags:
    errors = np.abs(rows[estimate] - rows[true])
    covered: Flags = (errors <= QUANTILE * rows[std])[~np.isnan(errors) & ~np.isnan(rows[std])]
    return covered


def _on_line(rows: Mapping[str, Any], real: Flags, paired: Flags) -> _Judged:
    truths, estimates = _by_trial(rows, "true_deg"), _by_trial(rows, "estimate_deg")
    has_bound = not np.isnan(rows["bound_deg"]).all()
    return _Judged(
        np.abs(rows["estimate_deg"] - rows["true_deg"])[paired],
        _covered(rows, "true_deg", "estimate_deg", "std_deg"),
        (to_sines(truths)[..., None], to_sines(estimates)[..., None]),
        squared_gospa(truths, estimates),
        errors_at_the_bound(rows["true_deg"][real], rows["bound_deg"][real]) if has_bound else (np.nan, np.nan),
    )


def _on_plane(rows: Mapping[str, Any], real: Flags, paired: Flags) -> _Judged:
    truths, estimates = (
        np.stack([_by_trial(rows, f"{kind}_deg"), _by_trial(rows, f"{kind}_elevation_deg")], axis=-1)
        for kind in ("true", "estimate")
    )
    bounds = [
        rows[name][real] for name in ("true_elevation_deg", "bound_deg", "elevation_bound_deg", "bound_correlation")
    ]
    covered = [
        _covered(rows, "true_deg", "estimate_deg", "std_deg"),
        _covered(rows, "true_elevation_deg", "estimate_elevation_deg", "elevation_std_deg"),
    ]
    return _Judged(
        directions.angles_between(truths, estimates)[rows["trial"], rows["target"]][paired],
        np.concatenate(covered),
        (directions.unit_vectors(truths)[..., :2], directions.unit_vectors(estimates)[..., :2]),
        directions.squared_gospa(truths, estimates),
        (np.nan, np.nan) if np.isnan(bounds[1]).all() else directions.errors_at_the_bound(*bounds),
    )


def _median_range_error(rows: Mapping[str, Any]) -> float:
    errors = np.abs(rows["estimate_range"] / rows["true_range"] - 1)
    return np.nan if np.isnan(errors).all() else float(np.nanmedian(errors))


def _deciding_trials(squares: Any) -> int:
    """The fewest trials that hold half of the squared error."""
    sums = np.sort(squares)[::-1].cumsum()
    return int((sums < sums[-1] / 2).sum()) + 1 if sums[-1] else len(squares)


def summarise(
    rows: Mapping[str, Any], targets: int, cells: int, spacing: Spacing = "sine"
) -> tuple[dict[str, float], dict[str, Reals]]:
    """The statistics with their intervals, and the resamples of those that claims compare. `rows` come from `pair`."""
    first_rows = rows["target"] == 0
    trials, real = int(first_rows.sum()), ~np.isnan(rows["true_deg"])
    paired = real & ~np.isnan(rows["estimate_deg"])
    planar = not (np.isnan(rows["true_elevation_deg"]).all() and np.isnan(rows["estimate_elevation_deg"]).all())
    errors, covered, cosines, gospa, bounds = (_on_plane if planar else _on_line)(rows, real, paired)
    trial, hits = rows["trial"][paired], _detected(*(_cells(each, cells, spacing) for each in cosines))

    design_s = rows["design_s"][first_rows]
    per_trial = [np.bincount(trial, weights, trials) for weights in (errors**2, None)]
    sums, medians = resampled(np.column_stack([*per_trial, hits, design_s, gospa]), errors, trial)
    with np.errstate(invalid="ignore"):
        resamples = {
            "rmse_deg": np.sqrt(sums[:, 0] / sums[:, 1]),
            "median_deg": medians,
            "detection": sums[:, 2] / (trials * targets),
        }
    values = {
        "rmse_deg": np.sqrt(_mean(errors**2)),
        "median_deg": float(np.median(errors)) if len(errors) else np.nan,
        "detection": hits.sum() / real.sum() if targets else np.nan,
    }
    intervals = {name: interval(resamples[name]) for name in values}
    if targets:
        low, high = wilson(values["detection"], trials * targets)
        intervals["detection"] = min(low, intervals["detection"][0]), max(high, intervals["detection"][1])
    found = rows["estimated_targets"][first_rows]
    for name, happened in (("count_right", found == targets), ("false_alarm_rate", found > targets)):
        values[name] = _mean(happened)
        intervals[name] = wilson(values[name], trials)

    summary: dict[str, float] = {"trials": trials}
    for name, value in values.items():
        summary |= {name: value, f"{name}_lo": intervals[name][0], f"{name}_hi": intervals[name][1]}
    inliers = np.linalg.norm(cosines[1] - cosines[0], axis=-1) <= 2 / cells
    return summary | {
        "outlier_rate": 1 - inliers.sum() / real.sum() if targets else np.nan,
        "bound_rmse_deg": bounds[0],
        "bound_median_deg": bounds[1],
        "coverage": _mean(covered),
        "estimate_s": _mean(rows["estimate_s"][first_rows]),
        "design_s": _mean(design_s),
        "gospa_deg": float(np.sqrt(gospa.mean())),
        **dict(zip(("gospa_deg_lo", "gospa_deg_hi"), interval(np.sqrt(sums[:, 4] / trials)), strict=True)),
        "rmse_trials": _deciding_trials(per_trial[0]),
        "median_range_error": _median_range_error(rows),
    }, resamples | {"design_s": sums[:, 3] / trials}
