"""Weighted means and medians with their resamples, in memory that does not grow with the trials.

Trial t belongs to group t mod 500, and a resample multiplies each group by an exponential number (Rubin's Bayesian
bootstrap). All curves get the same numbers, so their differences are paired even if their lengths differ.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from masense.aliases import Integers, Reals

RESAMPLES, GROUPS = 1000, 500
_MOST_KEPT = 400_000  # values, by a median
_AT_ONCE = 20  # resamples of a median


@cache
def _multipliers() -> Reals:
    """(resamples, groups + 1), of which the last column is the unseen trial's. Each holds the same quantiles."""
    quantiles = -np.log1p(-(np.arange(RESAMPLES) + 0.5) / RESAMPLES)
    return np.random.default_rng(0).permuted(np.tile(quantiles[:, None], GROUPS + 1), axis=0)


def interval(low: Reals, high: Reals | None = None) -> tuple[float, float]:
    """The 2.5% point of the `low` resamples and the 97.5% point of the `high` ones, which are the same by default."""
    return float(np.quantile(low, 0.025)), float(np.quantile(low if high is None else high, 0.975))


def half_width_db(value: Reals, low: Reals, high: Reals) -> Reals:
    """How far an error's interval reaches on its wider side."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 20 * np.log10(np.fmax(np.divide(high, value), np.divide(value, low)))


class Resampled(NamedTuple):
    """A statistic and its resamples: as they are, and with one more trial that pulls it down, or up."""

    value: float
    plain: Reals
    low: Reals
    high: Reals

    @classmethod
    def alone(cls, value: float) -> "Resampled":
        """With no interval."""
        return cls(value, *np.full((3, RESAMPLES), np.nan))

    def root(self) -> "Resampled":
        return Resampled(math.sqrt(self.value), np.sqrt(self.plain), np.sqrt(self.low), np.sqrt(self.high))

    @property
    def interval(self) -> tuple[float, float]:
        low, high = interval(self.low, self.high)
        return min(low, self.value), max(high, self.value)


class Mean:
    """Each group adds up its own trials in order, so no bit depends on how they were cut into batches."""

    def __init__(self, kept: int = 0) -> None:
        self._kept = kept
        self.highest_totals: Reals = np.empty(0)  # of so many trials, ascending
        self.lowest_total = np.inf
        self._sums = np.zeros((3, GROUPS))  # of the trials' weighted totals, of their counts, and of the totals squared
        self.least, self.most = np.inf, -np.inf

    def add(self, trials: Integers, values: Reals, weights: Reals) -> None:
        """`values` are (trials, places), and a NaN does not count."""
        counted = ~np.isnan(values)
        totals = weights * np.where(counted, values, 0).cumsum(axis=1)[:, -1]
        for sums, terms in zip(self._sums, (totals, weights * counted.sum(axis=1), totals**2), strict=True):
            np.add.at(sums, trials % GROUPS, terms)
        self.least = values.min(where=counted, initial=self.least)
        self.most = values.max(where=counted, initial=self.most)
        if self._kept:
            totals = totals[counted.any(axis=1)]
            self.highest_totals = np.sort(np.append(self.highest_totals, totals))[-self._kept :]
            self.lowest_total = totals.min(initial=self.lowest_total)

    @property
    def total(self) -> float:
        return float(self._sums[0].sum())

    @property
    def value(self) -> float:
        return self.total / count if (count := float(self._sums[1].sum())) else np.nan

    @property
    def concentration(self) -> float:
        """One over the number of equal trials that would give a total of the same relative variance."""
        return float(self._sums[2].sum()) / self.total**2 if self.total else 1.0

    def resampled(self, count: float = 0, least: float = 0, most: float = 0) -> Resampled:
        """The unseen trial adds this weighted `count`, and a weighted total from `least` to `most`."""
        if not math.isfinite(self.value):
            return Resampled.alone(self.value)
        totals, counts = (_multipliers()[:, :-1] @ sums for sums in self._sums[:2])
        unseen = _multipliers()[:, -1]
        low, high = ((totals + unseen * total) / (counts + unseen * count) for total in (least, most))
        return Resampled(self.value, totals / counts, low, high)


class Median:
    """It is exact. Of many values it keeps those near the middle, and of the others only the groups' weights."""

    def __init__(self) -> None:
        self._kept: Reals = np.empty((3, 0))  # values, weights and groups
        self._all, self._below = np.zeros(GROUPS), np.zeros(GROUPS)
        self._window = -np.inf, np.inf

    def add(self, trials: Integers, values: Reals, weights: Reals) -> None:
        """As `Mean.add`."""
        rows, places = np.nonzero(~np.isnan(values))
        added = np.array([values[rows, places], weights[rows], trials[rows] % GROUPS])
        np.add.at(self._all, trials[rows] % GROUPS, weights[rows])
        is_below, is_above = added[0] < self._window[0], added[0] > self._window[1]
        self._below += _by_group(added[:, is_below])
        self._kept = np.hstack([self._kept, added[:, ~is_below & ~is_above]])
        if self._kept.shape[1] > _MOST_KEPT:
            middle = int(self._sorted_ranks().searchsorted(0))
            self._kept, self._below = self._between(middle - _MOST_KEPT // 4, middle + _MOST_KEPT // 4)
            self._window = self._kept[0, 0], self._kept[0, -1]

    def _sorted_ranks(self) -> Reals:
        """Sort the kept values. For each, the weight up to and including it, less half of all the weight."""
        self._kept = self._kept[:, self._kept[0].argsort(kind="stable")]
        return self._below.sum() + self._kept[1].cumsum() - self._all.sum() / 2

    def _between(self, start: int, stop: int) -> tuple[Reals, Reals]:
        """These of the sorted values, and each group's weight below them."""
        start = max(start, 0)
        return self._kept[:, start:stop], self._below + _by_group(self._kept[:, :start])

    def resampled(self) -> Resampled:
        if not self._kept.size:
            return Resampled.alone(np.nan)
        ranks, last = self._sorted_ranks(), self._kept.shape[1] - 1
        middles = [min(int(count), last) for count in ((ranks < 0).sum(), (ranks <= 0).sum())]
        # A resample's median lies within a few standard deviations of the middle, so only those ranks are counted.
        reach = 5 * (np.linalg.norm(self._all / 2 - self._between(middles[0], 0)[1]) + self._kept[1].max())
        (values, weights, groups), below = self._between(int((ranks < -reach).sum()), int((ranks < reach).sum()) + 1)
        found = [
            (block @ (self._all / 2 - below) > (block[:, groups.astype(int)] * weights).cumsum(axis=1).T).sum(axis=0)
            for block in np.split(_multipliers()[:, :-1], RESAMPLES // _AT_ONCE)
        ]
        medians = values.take(np.concatenate(found), mode="clip")
        return Resampled(float(self._kept[0, middles].mean()), medians, medians, medians)


def _by_group(kept: Reals) -> Reals:
    return np.bincount(kept[2].astype(int), kept[1], GROUPS).astype(np.float64)
