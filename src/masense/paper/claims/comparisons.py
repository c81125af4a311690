"""Paired comparisons of curves. A curve is an array (1 + resamples, points) whose first row is the run itself."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from masense.aliases import Flags, Reals
from masense.paper.claims.verdicts import Measured
from masense.scoring.bootstrap import interval, resampled

_AXES = {"priors": ("snr_db", "method"), "arrays": ("snr_db", "design"), "targets": ("targets", "design")}
_EXACT = 1e-6  # a method that picks grid points has no error at all for targets on them


class NotRunError(Exception):
    """The config lacks what a claim needs."""


class Curves:
    """One experiment's curves along `axis`, by method or by design."""

    def __init__(self, experiment: str, values: pd.DataFrame, resamples: pd.DataFrame) -> None:
        self.experiment, self.values, self.resamples = experiment, values, resamples
        self.axis, self.by = _AXES[experiment]
        self.trials = int(values["trials"].iloc[0])
        self.x: Reals = np.unique(values[self.axis].to_numpy(np.float64))

    def has(self, name: str) -> bool:
        return bool(self.values[self.by].isin([name]).any())

    def get(self, name: str, statistic: str) -> Reals:
        table = self.values
        chosen = table[self.by].isin([name]) & (
            table["design"].isna() if self.by == "method" else table["method"] == "msp"
        )
        rows = table[chosen].sort_values(self.axis).index
        if len(rows) != len(self.x):
            problem = "sweeps more than " + self.axis if len(rows) else f"has no {name} as in the paper"
            raise NotRunError(f"{self.experiment} {problem}")
        curve = np.vstack(
            [table.loc[rows, statistic].to_numpy(), np.stack(list(self.resamples.loc[rows, statistic])).T]
        )
        return np.maximum(curve, _EXACT) if statistic.endswith("_deg") else curve

    def between(self, low: float, high: float) -> Flags:
        chosen = (self.x >= low) & (self.x <= high)
        if not chosen.any():
            raise NotRunError(f"{self.experiment} has no {self.axis} from {low:g} to {high:g}")
        return chosen


def measured(rows: Reals) -> Measured:
    return Measured(float(rows[0]), *interval(rows[1:]))


def gain_db(baseline: Reals, other: Reals) -> Reals:
    return 20 * np.log10(baseline / other)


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
        return np.full(len(baseline), np.nan)
    levels = baseline[:, chosen]
    return np.mean(_first_reached(snr_db, baseline, levels) - _first_reached(snr_db, other, levels), axis=1)


def least(rows: Reals) -> Measured:
    """The smallest of several gains. Its upper end allows for their number (Bonferroni); its lower end need not."""
    low, high = np.quantile(rows[1:], [0.025, 1 - 0.025 / rows.shape[1]], axis=0).min(axis=1)
    return Measured(float(rows[0].min()), float(low), float(high))


def spanning(rows: Reals, pooled: Reals) -> Measured:
    """For times, which differ more between the jobs of the several points than between a job's trials."""
    low, high = np.quantile(rows[1:], [0.025, 0.975], axis=0)
    return Measured(float(pooled[0]), float(low.min()), float(high.max()))


def slope(x: Reals, rows: Reals) -> Reals:
    if len(x) < 2:
        raise NotRunError("a trend needs two target counts or more")
    centred = x - x.mean()
    return rows @ centred / (centred @ centred)


def mean_of(per_trial: ArrayLike) -> Measured:
    values = np.asarray(per_trial, np.float64)
    sums = resampled(values[:, None], values, np.arange(len(values)))[0]
    return Measured(float(values.mean()), *interval(sums[:, 0] / len(values)))
