"""Paired comparisons of curves. A curve is an array (2, 1 + resamples, points), as `sides` gives it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from masense.aliases import Flags, Reals
from masense.paper.claims.verdicts import Measured
from masense.scoring.bootstrap import Mean, interval
from masense.scoring.results import sides

_AXES = {"priors": ("snr_db", "method"), "arrays": ("snr_db", "design"), "targets": ("targets", "design")}


class NotRunError(Exception):
    """The config lacks what a claim needs."""


class Curves:
    """One experiment's curves along `axis`, by method or by design."""

    def __init__(self, experiment: str, values: pd.DataFrame, resamples: pd.DataFrame) -> None:
        self.experiment, self.values, self.resamples = experiment, values, resamples
        self.axis, self.by = _AXES[experiment]
        self.trials = int(values["trials"].min())
        self.x: Reals = np.unique(values[self.axis].to_numpy(np.float64))

    def has(self, name: str) -> bool:
        return bool(self.values[self.by].isin([name]).any())

    def rows(self, name: str) -> "pd.Index[int]":
        """The curve's points in the tables, along the axis."""
        table = self.values
        chosen = table[self.by].isin([name]) & (
            table["design"].isna() if self.by == "method" else table["method"] == "msp"
        )
        rows = table[chosen].sort_values(self.axis).index
        if len(rows) != len(self.x):
            problem = "sweeps more than " + self.axis if len(rows) else f"has no {name} as in the paper"
            raise NotRunError(f"{self.experiment} {problem}")
        return rows

    def get(self, name: str, statistic: str) -> Reals:
        rows = self.rows(name)
        # No rare trial can decide a difference in detection that is averaged over SNRs, as it can one in RMSE.
        return sides(self.values.loc[rows], self.resamples.loc[rows], statistic, unseen=statistic != "detection")

    def between(self, low: float, high: float) -> Flags:
        chosen = (self.x >= low) & (self.x <= high)
        if not chosen.any():
            raise NotRunError(f"{self.experiment} has no {self.axis} from {low:g} to {high:g}")
        return chosen


def measured(rows: Reals) -> Measured:
    """From (2, 1 + resamples). A gain in SNR need not keep the two sides in order."""
    return Measured(float(rows[0, 0]), *interval(rows.min(axis=0)[1:], rows.max(axis=0)[1:]), rows[0, 1:])


def _first_reached(snr_db: Reals, falling: Reals, levels: Reals) -> Reals:
    """The SNR at which each row of a curve first falls to each of its levels, held within the sweep."""
    envelope = np.minimum.accumulate(falling, axis=1)
    after = np.clip((envelope[:, None] > levels[:, :, None]).sum(axis=2), 1, len(snr_db) - 1)
    high, low = (np.take_along_axis(envelope, index, axis=1) for index in (after - 1, after))
    share = np.clip((high - levels) / np.maximum(high - low, 1e-300), 0, 1)
    return snr_db[after - 1] + share * np.diff(snr_db)[after - 1]


def snr_gain_db(snr_db: Reals, baseline: Reals, other: Reals, chosen: Flags) -> Reals:
    """How much less SNR `other` needs for the baseline's values at the `chosen` points. Both fall with SNR."""
    chosen = chosen & (snr_db > snr_db[0])  # nothing can be seen to reach the first point sooner
    if not chosen.any():
        return np.full(baseline.shape[:2], np.nan)
    gains = [
        _first_reached(snr_db, theirs, theirs[:, chosen]) - _first_reached(snr_db, ours, theirs[:, chosen])
        for theirs, ours in zip(baseline, other[::-1], strict=True)
    ]
    return np.mean(gains, axis=2)


def least(rows: Reals) -> Measured:
    """The smallest of several gains. Its upper end allows for their number (Bonferroni); its lower end need not."""
    low, high = np.quantile(rows[0, 1:], 0.025, axis=0), np.quantile(rows[1, 1:], 1 - 0.025 / rows.shape[2], axis=0)
    return Measured(float(rows[0, 0].min()), float(low.min()), float(high.min()), rows[0, 1:].min(axis=1))


def spanning(slow: Reals, quick: Reals) -> Measured:
    """A ratio of times, which differ more between the jobs of the several points than between a job's trials."""
    low, high = np.quantile(slow[0, 1:] / quick[0, 1:], [0.025, 0.975], axis=0)
    pooled = slow[0].sum(axis=1) / quick[0].sum(axis=1)
    return Measured(float(pooled[0]), float(low.min()), float(high.max()), pooled[1:])


def slope(x: Reals, rows: Reals) -> Reals:
    if len(x) < 2:
        raise NotRunError("a trend needs two target counts or more")
    centred = x - x.mean()
    return np.where(centred > 0, rows, rows[::-1]) @ centred / (centred @ centred)


def mean_of(per_trial: ArrayLike) -> Measured:
    values, mean = np.asarray(per_trial, np.float64), Mean()
    mean.add(np.arange(len(values)), values[:, None], np.ones(len(values)))
    resampled = mean.resampled()
    return Measured(resampled.value, *resampled.interval, resampled.plain)
