"""Whether users' functions give the same numbers when some trials are run again.

That sees any file, library, variable or global random generator behind them, however it was read.
"""

import dataclasses
import itertools
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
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
_NUDGES_DB = np.linspace(-1e-6, 1e-6, 8).tolist()  # each changes the data about as much as such rounding does
_UNSEEN_TIES = 0.05  # the share of trials that may differ all the same, as a few nudges do not show every tie
# In the order in which a trial makes them, with the kinds of function that may be behind a first difference there.
_STAGES = (
    (("true_deg", "true_elevation_deg", "first_sum"), ("scene",)),
    (("tx", "rx"), ("design", "method", "link")),
    (("rate",), ("link", "design")),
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


def _tolerance(values: Iterable[Any]) -> float:
    sizes = np.abs(np.hstack(list(values)))
    return _ROUNDING * float(sizes.max(where=np.isfinite(sizes), initial=0))


def _differ(one: Any, other: Any, tolerance: float) -> bool:
    return np.shape(one) != np.shape(other) or not np.allclose(one, other, rtol=0, atol=tolerance, equal_nan=True)


@dataclasses.dataclass(frozen=True)
class TrialSample:
    """Some trials of a curve point, as they came out."""

    setting: Setting
    rows: list[Row]

    def again(self) -> "TrialSample":
        outcomes = _for_a_while(lambda row: run_trial(self.setting, row["trial"]), self.rows)
        return TrialSample(self.setting, trial_rows(outcomes))

    @cached_property
    def _tolerances(self) -> dict[str, float]:
        return {column: _tolerance(row[column] for row in self.rows) for columns, _ in _STAGES for column in columns}

    def _suspects(self, one: Row, other: Row) -> tuple[str, ...]:
        """The kinds of function that may be behind the first difference between two runs of a trial, if any."""
        for columns, kinds in _STAGES:
            if any(_differ(one[column], other[column], self._tolerances[column]) for column in columns):
                return kinds
        return ()

    def _is_tie(self, row: Row) -> bool:
        """Whether rounding decides this trial, as when two fits are equally good."""
        nudged = (dataclasses.replace(self.setting, snr_db=self.setting.snr_db + by) for by in _NUDGES_DB)
        return any(self._suspects(row, *trial_rows([run_trial(setting, row["trial"])])) for setting in nudged)

    def culprits(self, again: "TrialSample", elsewhere: bool = False) -> list[str]:
        """The users' functions that may be behind a difference. Trials from `elsewhere` may round differently."""
        allowed = int(_UNSEEN_TIES * len(again.rows)) if elsewhere else 0
        found = ((self._suspects(old, new), new) for old, new in zip(self.rows, again.rows, strict=False))
        real = (kinds for kinds, row in found if kinds and not (elsewhere and again._is_tie(row)))
        if len(evidence := list(itertools.islice(real, allowed + 1))) <= allowed:
            return []
        functions = (each for each in self.setting.functions if each.kind in evidence[0])
        return [name for each in functions for name in each.users_names] or self.setting.users_names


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

    def culprits(self, again: "ScoreSample", elsewhere: bool = False) -> list[str]:
        """A metric reads stored values, so it meets no ties, wherever it runs."""
        changed = []
        for label, scores in self.scores.items():
            fresh = again.scores[label][: len(scores)]
            if _differ(scores[: len(fresh)], fresh, _tolerance(scores)):
                changed.append(self.metrics[label].name)
        return changed


def unrepeatable_notice(names: Iterable[str]) -> str:
    return (
        f"{' or '.join(dict.fromkeys(names))} gives other numbers when a trial is run again, so these results cannot "
        "be reproduced. Draw a scene's random numbers from its rng, seed any others inside the function, and keep "
        "nothing from one call to the next"
    )
