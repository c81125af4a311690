"""The statistics of a curve point: what each trial adds to each, and how that is summed up.

A line in `STATISTICS` gives the curves a column, and its interval two more. docs/results.md defines them.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy

from masense.aliases import Flags, Integers, Reals
from masense.link.rates import SHORTFALL
from masense.model.grid import Spacing, cell_of
from masense.result import QUANTILE
from masense.scoring import directions, gospa
from masense.scoring.bound_names import PREFIXES
from masense.scoring.bounds import Targets, squared_errors, squared_sine_errors
from masense.scoring.paired import Paired, Scoring

_ABSENT = 10.0  # further than any two directions are apart


def _cells(cosines: Reals, cells: int, spacing: Spacing) -> Reals:
    """A number for each cell of (..., axes) direction cosines, and NaN for an empty place."""
    numbers = cell_of(np.nan_to_num(cosines), cells, spacing) @ cells ** np.arange(cosines.shape[-1])
    return np.where(np.isnan(cosines[..., 0]), np.nan, numbers)


def _matched(near: Flags) -> Flags:
    """From (trials, truths, estimates): which truths get an estimate of their own, if as many do as can."""
    (trial, truth, estimate), (trials, places, _) = np.nonzero(near), near.shape
    edges = trial * places + truth, trial * places + estimate
    graph = scipy.sparse.csr_array((np.ones(len(trial)), edges), shape=(trials * places,) * 2)
    matched: Flags = scipy.sparse.csgraph.maximum_bipartite_matching(graph, "column").reshape(trials, places) >= 0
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


def _detected(paired: Paired) -> Reals:
    """Any estimate may stand for any target, so that a stray one does not count against all that it displaces."""
    if not paired.scoring.detects_by_cell:
        size, measure = paired.scoring.tolerance
        near = (paired.distances if measure == "sine" else paired.angles_apart()) <= size
        return np.where(paired.is_real, _matched(near), np.nan)
    grid = paired.scoring.cells, paired.scoring.spacing
    same_cell = _cells(paired.cosines("true"), *grid)[:, :, None] == _cells(paired.cosines("estimate"), *grid)[:, None]
    return np.where(paired.is_real, same_cell.any(axis=2), np.nan)


def _outliers(paired: Paired) -> Reals:
    return np.where(paired.is_real, ~_matched(paired.distances <= 2 / paired.scoring.cells), np.nan)


def _covered(paired: Paired) -> Reals:
    """The azimuths, and then the elevations."""
    partners, covered = _nearest_truths(paired.distances), []
    for end, std in (("deg", "std_deg"), ("elevation_deg", "elevation_std_deg")):
        truths = np.take_along_axis(paired.table(f"true_{end}"), partners, axis=1)
        errors, reach = np.abs(paired.table(f"estimate_{end}") - truths), QUANTILE * paired.table(std)
        covered.append(np.where(np.isnan(errors) | np.isnan(reach), np.nan, errors <= reach))
    return np.hstack(covered)


def _squared_gospa(paired: Paired) -> Reals:
    squared = directions.squared_gospa if paired.is_planar else gospa.squared_gospa
    return squared(paired.angles_deg("true"), paired.angles_deg("estimate"))[:, None]


def _worst_gospa(scoring: Scoring) -> float:
    return max(scoring.targets, 1) * gospa.CUTOFF_DEG**2


def _worst_sine(scoring: Scoring) -> float:
    return float(2 * np.sin(np.radians(scoring.largest_error_deg / 2))) ** 2


def _worst_range(scoring: Scoring) -> float:
    """A range has no largest error, so the unseen one is taken to be the whole range."""
    return scoring.farthest_range**2


def _squared_range_errors(paired: Paired) -> Reals:
    return (paired.table("estimate_range") - paired.table("true_range")) ** 2


def _range_errors(paired: Paired) -> Reals:
    return np.abs(paired.table("estimate_range") / paired.table("true_range") - 1)


def _rates(paired: Paired) -> Reals:
    return paired.table("rate")[:, :1]


def _outages(paired: Paired) -> Reals:
    rates, min_rate = _rates(paired), paired.scoring.min_rate
    if min_rate is None:
        return np.full(rates.shape, np.nan)
    return np.where(np.isnan(rates), np.nan, rates < min_rate - SHORTFALL)


class Statistic(NamedTuple):
    values: Callable[[Paired], Reals | Flags]  # a table. For a root mean square, of the squares
    summary: Literal["mean", "root mean square", "median"]
    has_interval: bool = True
    of_each_target: bool = True  # or else one value for a trial
    needs_method: bool = True
    worst: Callable[[Scoring], float] = lambda scoring: scoring.largest_error_deg**2  # the square in an unseen trial
    is_stressed: bool = False  # whether a stress test tells how likely that is


def _bounds(name: str, squares: Callable[[Targets], Reals], **more: Any) -> dict[str, Statistic]:
    """One for each kind."""

    def of_kind(kind: str) -> Statistic:
        return Statistic(lambda paired: squares(paired.bounds(kind)), "root mean square", needs_method=False, **more)

    return {f"{prefix}bound_{name}": of_kind(kind) for kind, prefix in PREFIXES.items()}


STATISTICS = {
    "rmse_deg": Statistic(lambda paired: paired.errors_deg**2, "root mean square", is_stressed=True),
    "median_deg": Statistic(lambda paired: paired.errors_deg, "median"),
    "detection": Statistic(_detected, "mean"),
    "count_right": Statistic(lambda paired: paired.counts == paired.scoring.targets, "mean", of_each_target=False),
    "false_alarm_rate": Statistic(lambda paired: paired.counts > paired.scoring.targets, "mean", of_each_target=False),
    "gospa_deg": Statistic(_squared_gospa, "root mean square", of_each_target=False, worst=_worst_gospa),
    **_bounds("rmse_deg", squared_errors),
    "outlier_rate": Statistic(_outliers, "mean", has_interval=False),
    "coverage": Statistic(_covered, "mean", has_interval=False),
    "median_range_error": Statistic(_range_errors, "median", has_interval=False),
    "rmse_sine": Statistic(
        lambda paired: paired.sine_errors**2, "root mean square", worst=_worst_sine, is_stressed=True
    ),
    **_bounds("rmse_sine", squared_sine_errors, worst=_worst_sine),
    "rmse_range": Statistic(_squared_range_errors, "root mean square", worst=_worst_range, is_stressed=True),
    "bound_rmse_range": Statistic(
        lambda paired: paired.table("range_bound") ** 2, "root mean square", needs_method=False, worst=_worst_range
    ),
    "rate": Statistic(_rates, "mean", of_each_target=False, needs_method=False),
    "outage": Statistic(_outages, "mean", of_each_target=False, needs_method=False),
}
