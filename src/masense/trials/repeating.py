"""Whether users' functions give the same numbers when some trials are run again.

That sees any file, library, variable or global random generator behind them, however it was read.
"""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Reals, Row
from masense.plugins.functions import Function
from masense.scoring.tally import batch_of
from masense.trials.metrics import metric_value
from masense.trials.record import record_in
from masense.trials.rows import trial_rows
from masense.trials.running import run_trial
from masense.trials.setting import Setting

MOST_TRIALS, MOST_SCORES = 32, 500  # of a curve point
_FEWEST = 3
_PATIENCE_S = 0.05  # for any more than the fewest
_ROUNDING = 1e-5  # of a column's largest value. Single precision on another processor stays below this
_TIES = 0.05  # the share of trials in which such rounding may make a method choose another of two equal fits
# In the order in which a trial makes them, with the kinds of function that may be behind a first difference there.
_STAGES = (
    (("true_deg", "true_elevation_deg", "first_sum"), ("scene",)),
    (("tx", "rx"), ("design", "method")),
    (("echo_power",), ("scene",)),
    (("estimate_deg", "std_deg", "estimate_elevation_deg", "elevation_std_deg", "estimate_range"), ("method",)),
)


def _for_a_while(compute: Callable[[Any], Any], inputs: Iterable[Any]) -> list[Any]:
    """The first result may have had to load code, so the time counts from there."""
    results, deadline = [], np.inf
    for each in inputs:
        results.append(compute(each))
        deadline = min(deadline, time.monotonic() + _PATIENCE_S)
        if len(results) >= _FEWEST and time.monotonic() > deadline:
            break
    return results


def _differing(these: Sequence[Any], those: Sequence[Any]) -> set[int]:
    """The places in which two lists of numbers or of arrays differ by more than rounding, as far as both go."""
    values = np.abs(np.hstack(these))
    tolerance = _ROUNDING * values.max(where=np.isfinite(values), initial=0)
    return {
        index
        for index, (one, other) in enumerate(zip(these, those, strict=False))
        if np.shape(one) != np.shape(other) or not np.allclose(one, other, rtol=0, atol=tolerance, equal_nan=True)
    }


class TrialSample(NamedTuple):
    """Some trials of a curve point, as they came out."""

    setting: Setting
    rows: list[Row]

    def again(self) -> "TrialSample":
        outcomes = _for_a_while(lambda row: run_trial(self.setting, row["trial"]), self.rows)
        return self._replace(rows=trial_rows(outcomes))

    def culprits(self, again: "TrialSample") -> list[str]:
        """The users' functions that may be behind a difference. None if there is none."""
        functions, differing = self.setting.functions, set[int]()
        for columns, kinds in _STAGES:
            for column in columns:
                differing |= _differing([row[column] for row in self.rows], [row[column] for row in again.rows])
            if len(differing) > _TIES * len(again.rows):
                suspects = [name for each in functions if each.kind in kinds for name in each.users_names]
                return suspects or self.setting.users_names
        return []


class ScoreSample(NamedTuple):
    """The first trials of a curve point, and the values that its metrics gave them."""

    setting: Setting
    rows: list[Row]
    metrics: Mapping[str, Function]
    scores: Mapping[str, Sequence[float] | Reals]

    def again(self) -> "ScoreSample":
        batch = batch_of(self.rows)

        def scores_of(metric: Function) -> list[float]:
            trials = (record_in(batch, row, self.setting, 0) for row in range(len(self.rows)))
            return _for_a_while(lambda trial: metric_value(metric, trial), trials)

        return self._replace(scores={label: scores_of(metric) for label, metric in self.metrics.items()})

    def culprits(self, again: "ScoreSample") -> list[str]:
        changed = (label for label in self.metrics if _differing([*self.scores[label]], [*again.scores[label]]))
        return [self.metrics[label].name for label in changed]


def unrepeatable_notice(names: Iterable[str]) -> str:
    return (
        f"{' or '.join(dict.fromkeys(names))} gives other numbers when a trial is run again, so these results cannot "
        "be reproduced. Draw a scene's random numbers from its rng, seed any others inside the function, and keep "
        "nothing from one call to the next"
    )
