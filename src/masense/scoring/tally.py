"""The statistics of one curve point, from its trials a batch at a time. docs/precision.md explains the intervals."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from masense.aliases import Reals, Row
from masense.scoring.bootstrap import Mean, Median, Resampled, half_width_db
from masense.scoring.bounds import BOUND_COLUMNS, median_error
from masense.scoring.columns import OF_ESTIMATES, OF_TRUTHS, beside, with_looks
from masense.scoring.paired import Paired, Scoring
from masense.scoring.pairing import MORE_OF_TRUTHS, Ragged, pair
from masense.scoring.statistics import STATISTICS, Statistic
from masense.scoring.tails import TAIL_TRIALS, beyond_the_worst

Batch = Mapping[str, Ragged]  # these columns of consecutive trials
_TIMES = ("estimate_s", "design_s")
BATCH_COLUMNS = (
    *("true_deg", "bound_deg", "estimate_deg", "std_deg", *MORE_OF_TRUTHS, *OF_ESTIMATES),
    *(*_TIMES, "echo_power", "weight", "rate", "tx", "rx"),
)

_KEPT_TRIALS = 10_000  # the first, for the bound's median, and the worst, for `rmse_trials`
_CAUTION = 50  # while fewer trials than this hold the squared error, the unseen one is taken to be much larger
_FEWEST_FOR_POWER = 30  # trials
_FEWEST_FOR_MEDIAN = 5  # trials. Fewer are too often all on one side of it
_POWER_MARGIN_DB = 1.0
_WORTH_A_STRESS_TEST_DB = 1.0  # by which it could lower the RMSE's upper limit


def _column(values: list[Any]) -> Any:
    if isinstance(values[0], np.ndarray):
        return np.concatenate(values), np.cumsum([0, *map(len, values)])
    return np.array(values), None


def batch_of(rows: list[Row]) -> Batch:
    return {name: _column([row[name] for row in rows]) for name in BATCH_COLUMNS}


def paired_rows(batch: Batch, scoring: Scoring) -> dict[str, Any]:
    more = {name: batch[name][0] for name in (*MORE_OF_TRUTHS, *OF_ESTIMATES)}
    bounds, stds = batch["bound_deg"][0], batch["std_deg"][0]
    rows = pair(batch["true_deg"], bounds, batch["estimate_deg"], stds, scoring.pairing, **more)
    return rows | {"rate": batch["rate"][0][rows["trial"]]}


class Tally:
    def __init__(self, scoring: Scoring) -> None:
        self.scoring, self.trials = scoring, 0
        self.gross_squared_deg: float | None = None  # what a stress test expects gross errors to add to a trial's
        self._means, self._metrics = defaultdict[str, Mean](Mean), defaultdict[str, Mean](Mean)
        for name in (name for name, each in STATISTICS.items() if each.summary == "root mean square"):
            self._means[name] = Mean(_KEPT_TRIALS if name == "rmse_deg" else TAIL_TRIALS + 1)
        self._medians = {name: Median() for name, each in STATISTICS.items() if each.summary == "median"}
        self._with_bounds: list[Reals] = []

    def _tables(self, paired: Paired) -> dict[str, Reals]:
        nothing = np.full(paired.is_real.shape, np.nan)
        return {
            name: np.asarray(each.values(paired), np.float64)
            if self.scoring.has_method or not each.needs_method
            else nothing
            for name, each in STATISTICS.items()
        }

    def add(self, batch: Batch, metrics: Mapping[str, Reals]) -> dict[str, Any]:
        """Take the next trials and their values of the user's metrics. Returns their rows of the estimates' table."""
        rows = paired_rows(batch, self.scoring)
        weights, trial = batch["weight"][0], rows["trial"]
        trials = self.trials + np.arange(len(weights))
        self.trials += len(weights)

        found = self._tables(Paired(rows, self.scoring))
        found |= {name: batch[name][0][:, None] for name in (*_TIMES, "echo_power")}
        for name, values in found.items():
            (self._medians if name in self._medians else self._means)[name].add(trials, values, weights)
        for name, values in metrics.items():
            self._metrics[name].add(trials, values[:, None], weights)
        if (kept := (trials[trial] < _KEPT_TRIALS) & ~np.isnan(rows["bound_deg"])).any():
            self._with_bounds.append(np.array([*(rows[name] for name in BOUND_COLUMNS), weights[trial]])[:, kept])

        # Released columns keep their places.
        further = {name: rows.pop(name) for name in (*MORE_OF_TRUTHS, *OF_ESTIMATES, "rate")}
        rows |= {name: batch[name][0][trial] for name in _TIMES}
        rows |= {name: further[name] for name in (*OF_TRUTHS, *OF_ESTIMATES)}
        rows["error_deg"] = found["median_deg"][trial, rows["target"]]
        rows["detected"] = found["detection"][trial, rows["target"]]
        rows |= {name: values[trial] for name, values in {"weight": weights, **metrics}.items()}
        looks = self.scoring.looks and np.full(len(trial), self.scoring.looks)
        rows = with_looks(rows | {"trial": trials[trial]}, looks)
        return rows | beside(metrics, {"rate": further["rate"]})

    def mean(self, name: str) -> float:
        return self._means[name].value

    def _root_mean_square(self, name: str, gross_squared_deg: float | None) -> Resampled:
        """The unseen trial's squares add up to the worst possible at most."""
        statistic, mean = STATISTICS[name], self._means[name]
        if not math.isfinite(mean.value) or (self.trials < 2 and not statistic.needs_method):
            return Resampled.alone(math.sqrt(mean.value))  # one trial cannot show whether a bound is random
        least, largest = 0.0, max(statistic.worst(self.scoring), mean.most)  # a user may have promised too much
        if self.scoring.faded_weight is not None:
            # Weighted trials meet gross errors often, so those that were met tell how large the next may be.
            like_those_met = mean.total * mean.concentration * (1 + _CAUTION * mean.concentration)
            return self._with_unseen(
                name, least, min(max(like_those_met, self.scoring.faded_weight * largest), largest)
            )
        like_those_met = beyond_the_worst(mean.highest_totals[-TAIL_TRIALS - 1 :], largest)
        if not statistic.needs_method:  # a bound has no gross errors, and may be the same in every trial
            return self._with_unseen(name, mean.lowest_total, max(like_those_met, mean.highest_totals[-1]))
        gross = largest
        if statistic.is_stressed and gross_squared_deg is not None and self.scoring.largest_error_deg:
            gross *= self.trials * gross_squared_deg / self.scoring.largest_error_deg**2
        return self._with_unseen(name, least, min(like_those_met + gross, largest))

    def _count(self, statistic: Statistic) -> int:
        """Of a trial's values."""
        return self.scoring.targets if statistic.of_each_target else 1

    def _with_unseen(self, name: str, least: float, most: float) -> Resampled:
        return self._means[name].resampled(self._count(STATISTICS[name]), least, most).root()

    def wants_stress_test(self) -> bool:
        """Whether the RMSE's upper limit is high for fear of gross errors that were not met."""
        feared, spared = (self._root_mean_square("rmse_deg", gross).interval[1] for gross in (None, 0))
        return feared > spared * 10 ** (_WORTH_A_STRESS_TEST_DB / 20)

    def _bounded(self, mean: Mean, count: int = 1) -> Resampled:
        """A mean is taken to be a share if its values never left the range from 0 to 1."""
        weight = count * self.scoring.most_weight
        least, most = (0, 1) if mean.least >= 0 and mean.most <= 1 else (mean.least, mean.most)
        return mean.resampled(weight, weight * least, weight * most)

    def resampled(self, name: str) -> Resampled:
        statistic = STATISTICS[name]
        if statistic.summary == "median":
            median = self._medians[name].resampled()
            return median if self.trials >= _FEWEST_FOR_MEDIAN else Resampled.alone(median.value)
        if statistic.summary == "mean":
            return self._bounded(self._means[name], self._count(statistic))
        return self._root_mean_square(name, self.gross_squared_deg)

    def precision_db(self) -> float:
        """Of the RMSE, or of the bound's if there is no method. NaN if there is none, as for want of targets."""
        rmse = self.resampled("rmse_deg" if self.scoring.has_method else "bound_rmse_deg")
        return float(half_width_db(*np.array([rmse.value, *rmse.interval])))

    def statistics(self) -> dict[str, Resampled]:
        """All of ours that have an interval."""
        return {
            **{name: self.resampled(name) for name, each in STATISTICS.items() if each.has_interval},
            "design_s": self._means["design_s"].resampled(),
        }

    def metrics(self) -> dict[str, Resampled]:
        return {name: self._bounded(mean) for name, mean in self._metrics.items()}

    def other_values(self) -> dict[str, float]:
        """The statistics that have no interval."""
        bound_median = np.nan
        if self._with_bounds:
            *columns, weights = np.hstack(self._with_bounds)
            bound_median = median_error(dict(zip(BOUND_COLUMNS, columns, strict=True)), weights)
        half, worst = self._means["rmse_deg"].total / 2, self._means["rmse_deg"].highest_totals
        deciding = int(worst[::-1].cumsum().searchsorted(half)) + 1 if half else self.trials
        return {
            **{name: self.resampled(name).value for name, each in STATISTICS.items() if not each.has_interval},
            **{name: self.mean(name) for name in _TIMES},
            "bound_median_deg": bound_median,
            "rmse_trials": min(deciding, _KEPT_TRIALS),
        }

    def power_notice(self) -> str | None:
        """An echo that lacks unit mean power shifts every curve along the SNR axis, which no figure would show."""
        if self.trials < _FEWEST_FOR_POWER or not (self.scoring.targets and self.scoring.has_unit_power):
            return None
        power, margin = self._means["echo_power"].resampled(), 10 ** (_POWER_MARGIN_DB / 10)
        reach = 5 * float(power.plain.std())
        if power.value + reach >= 1 / margin and power.value - reach <= margin:
            return None
        excess_db = 10 * math.log10(max(power.value, 1e-30))
        return (
            f"the scene's echo should have unit mean power in an element, so the true SNR is snr_db {excess_db:+.0f} dB"
        )
