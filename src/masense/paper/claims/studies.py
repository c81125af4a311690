"""Studies like the paper's, simulated by drawing plain trials from weighted ones in proportion to their weights."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from masense.aliases import Integers, Reals
from masense.paper.claims.comparisons import Curves
from masense.paper.claims.verdicts import STUDY_TRIALS
from masense.scoring.columns import beside
from masense.scoring.results import EXACT_DEG

_STUDIES = 400
_MOST_TRIALS = 20_000  # to draw from, so that memory does not grow with the run


def read_trials(estimates: Path, keys: Iterable[str]) -> pd.DataFrame:
    """By curve point and trial: its weight, and its mean over its targets of each statistic that a claim reads."""
    names = beside(
        set(keys), {name: name for name in ("trial", "target", "error_deg", "detected", "design_s", "weight")}
    )
    rows = pq.read_table(estimates, columns=list(names), filters=[("trial", "<", _MOST_TRIALS)]).to_pandas()
    rows = rows.rename(columns=names | {"detected": "detection"}).assign(rmse_deg=lambda each: each["error_deg"] ** 2)
    point = ((rows["trial"] == 0) & (rows["target"] == 0)).cumsum() - 1
    trials: pd.DataFrame = rows.groupby([point, "trial"])[["weight", "rmse_deg", "detection", "design_s"]].mean()
    return trials


class Studies(Curves):
    """Some of an experiment's curves, with a simulated study in the place of each resample.

    They share the scenes that are drawn for a study, so only the trials that they all have are drawn from.
    """

    def __init__(self, curves: Curves, names: set[str], trials: pd.DataFrame) -> None:
        super().__init__(curves.experiment, curves.values, curves.resamples)
        self._names, self._trials, self._drawn = names, trials, cache(self._draw)

    def has(self, name: str) -> bool:
        return name in self._names

    def _of(self, row: int, column: str) -> Reals:
        return np.asarray(self._trials[column].loc[row])

    def _draw(self, point: int) -> Integers:
        weights = min((self._of(self.rows(name)[point], "weight") for name in self._names), key=len)
        return np.random.default_rng(point).choice(
            len(weights), (1 + _STUDIES, STUDY_TRIALS), p=weights / weights.sum()
        )

    def get(self, name: str, statistic: str) -> Reals:
        values = (self._of(row, statistic) for row in self.rows(name))
        means = np.column_stack([np.nanmean(each[self._drawn(point)], axis=1) for point, each in enumerate(values)])
        return np.array([np.maximum(np.sqrt(means), EXACT_DEG) if statistic == "rmse_deg" else means] * 2)
