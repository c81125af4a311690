"""Intervals by resampling whole trials. Every curve of a given length gets the same resamples, so they are paired."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from masense.aliases import Integers, Reals
from masense.result import QUANTILE

RESAMPLES = 1000
_CELLS_AT_ONCE = 4_000_000
_KEPT_UP_TO = 200_000  # trials: beyond this the counts are drawn anew for each curve, to bound memory


def _draw_counts(trials: int) -> Iterator[Any]:
    rng, block = np.random.default_rng(trials), max(1, _CELLS_AT_ONCE // trials)
    for first in range(0, RESAMPLES, block):
        draws = (rng.integers(trials, size=trials) for _ in range(min(block, RESAMPLES - first)))
        yield np.array([np.bincount(drawn, minlength=trials) for drawn in draws], np.uint8)


@lru_cache(maxsize=1)
def _kept_counts(trials: int) -> list[Any]:
    return list(_draw_counts(trials))


def resampled(per_trial: Reals, values: Reals, trial_of: Integers) -> tuple[Reals, Reals]:
    """For each resample: the sums of the (trials, n) columns `per_trial`, and the median of `values`."""
    trials, order = len(per_trial), values.argsort()
    values, trial_of = values[order], trial_of[order]
    # A resample's median lies within a few standard deviations of the middle rank, so only those ranks are counted.
    sizes = np.bincount(trial_of, minlength=trials)
    reach = 8 + int(4 * np.sqrt((sizes**2).sum()))
    low, high = max(len(values) // 2 - reach, 0), len(values) // 2 + reach
    columns = np.column_stack([per_trial, sizes, np.bincount(trial_of[:low], minlength=trials)])
    sums, medians = [], []
    for counts in _kept_counts(trials) if trials <= _KEPT_UP_TO else _draw_counts(trials):
        sums.append(counts.astype(np.float64) @ columns)
        total, below = sums[-1][:, -2:].T
        ranks = counts[:, trial_of[low:high]].cumsum(axis=1, dtype=np.int32)
        middles = [low + (ranks <= (middle - below)[:, None]).sum(axis=1) for middle in ((total - 1) // 2, total // 2)]
        padded = np.append(values, np.nan)
        medians.append(np.where(total > 0, (padded[middles[0]] + padded[middles[1]]) / 2, np.nan))
    return np.concatenate(sums)[:, :-2], np.concatenate(medians)


def interval(resamples: Reals) -> tuple[float, float]:
    """The central 95% of the resamples in which the statistic exists."""
    defined = np.sort(resamples[~np.isnan(resamples)])
    if not len(defined):
        return np.nan, np.nan
    cut = int(0.025 * len(defined))
    return float(defined[cut]), float(defined[-1 - cut])


def wilson(share: float, count: int) -> tuple[float, float]:
    """Wilson's 95% interval, which unlike the bootstrap's does not vanish when all trials agree."""
    spread = QUANTILE**2 / count
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    low, high = ((share + spread / 2 + sign * half) / (1 + spread) for sign in (-1, 1))
    return float(np.clip(low, 0, share)), float(np.clip(high, share, 1))
