"""Running a whole experiment in this process, to the numbers that the workflow gives."""

import logging
import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import pyarrow as pa
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from masense.aliases import Reals, Row
from masense.diagnostics.raising import warn_caller
from masense.options.checking import checked
from masense.scoring.curves import as_stored, curve_table, key_table, score, with_keys
from masense.scoring.goal import Goal, unresolved_notice
from masense.scoring.results import Results
from masense.scoring.tails import Stress
from masense.scoring.tally import Tally, batch_of
from masense.trials.curve import Curve
from masense.trials.experiment import read_experiment
from masense.trials.keys import JOBS
from masense.trials.metrics import metric_values
from masense.trials.repeating import MOST_TRIALS, ScoreSample, TrialSample, unrepeatable_notice
from masense.trials.rows import trial_rows
from masense.trials.running import run_trials
from masense.trials.stress import stress_key, stress_test

_FOR_TITLES = (
    *("fov_deg", "known_count", "wavefront", "planar", "coherence", "equal_energy", "frames", "separation_deg"),
    *("own_options", "snr_per_source", "symbols", "link_snr_db", "min_rate"),
)


class _Samples:
    """The first trials of users' functions. They are run again last, so that this changes no result."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Curve, list[Row], dict[str, list[float]]]] = {}

    def offer(self, curve: Curve, rows: list[Row], scores: Mapping[str, Reals]) -> None:
        """Only the first curve point of the same functions is kept."""
        functions = [*curve.setting.functions, *curve.metrics.values()]
        if key := [(id(each.call), each.options) for each in functions if each.users_names]:
            first, kept_rows, kept_scores = self._kept.setdefault(repr(key), (curve, [], {}))
            room = MOST_TRIALS - len(kept_rows) if first is curve else 0
            kept_rows += rows[:room]
            for label, values in scores.items():
                kept_scores.setdefault(label, []).extend(values[:room])

    def notices(self) -> Iterator[str]:
        for curve, rows, scores in self._kept.values():
            trials, scored = TrialSample(curve.setting, rows), ScoreSample(curve.setting, rows, curve.metrics, scores)
            try:
                culprits = trials.culprits(trials.again()) if curve.setting.users_names else []
                culprits = culprits or scored.culprits(scored.again())
            except ValueError as error:
                yield f"a trial that had run could not be run again: {error}"
                continue
            if culprits:
                yield unrepeatable_notice(culprits)


def _fill(
    tally: Tally, curve: Curve, goal: Goal, threads: int, bar: Any, samples: _Samples, stresses: dict[str, Stress]
) -> Iterator[dict[str, Any]]:
    """Run trials until the goal is met, and give each batch's estimates. The bar's total follows the forecast."""
    stop = expected = goal.first
    bar.set_postfix_str(str(curve.setting), refresh=False)
    while tally.trials < stop:
        for rows in map(trial_rows, run_trials(curve.setting, range(tally.trials, stop), threads, bar.update)):
            batch = batch_of(rows)
            scores = metric_values(curve.metrics, curve.setting, batch, tally.trials)
            samples.offer(curve, rows, scores)
            yield tally.add(batch, scores)
        if tally.trials == goal.first and goal.stressed and tally.wants_stress_test():
            if (key := stress_key(curve.setting, curve.scoring)) not in stresses:
                bar.set_postfix_str(f"{curve.setting}, stress test")
                stresses[key] = stress_test(curve.setting, curve.scoring, goal.stressed)
            tally.gross_squared_deg = stresses[key].gross_squared_deg(curve.setting.snr_db)
        reached_db = tally.precision_db()
        stop = goal.next(tally.trials, reached_db)
        before, expected = expected, goal.forecast(tally.trials, reached_db)
        bar.total += expected - before
        if not math.isnan(reached_db):
            bar.set_postfix_str(f"{curve.setting}, RMSE within ±{reached_db:.1f} dB", refresh=False)


def run_experiment(given: Mapping[str, Any], threads: int, progress: bool, keeps_trials: bool) -> Results:
    """Unless it `keeps_trials`, only the results' curves are filled in, and memory does not grow with the trials."""
    experiment, threads = read_experiment(given, {}), checked("threads", threads, JOBS["threads"])
    goal, notices, keys = experiment.goal, experiment.notices, [curve.keys for curve in experiment.curves]
    if experiment.plot is not None:
        notices.append("plot has no effect here, as only a study draws figures: give its keywords to masense.plot")
    warn_caller(notices)
    key_rows, estimates, summaries, resamples = pa.Table.from_pandas(key_table(keys)), [], [], []
    bar = tqdm(total=len(keys) * goal.first, unit=" trials", disable=not progress, mininterval=0.5)
    samples, stresses = _Samples(), dict[str, Stress]()
    # One BLAS thread, as in the workflow's jobs: more would change the last bits.
    with bar, threadpool_limits(1, "blas"):
        for index, curve in enumerate(experiment.curves):
            for rows in _fill(tally := Tally(curve.scoring), curve, goal, threads, bar, samples, stresses):
                estimates += [with_keys(key_rows, index, rows)] if keeps_trials else []
            scored = score(tally, goal)
            summaries.append(scored.summary)
            resamples.append(scored.resamples if keeps_trials else {})
            if (power_notice := tally.power_notice()) and power_notice not in notices:
                notices.append(power_notice)
                warn_caller([power_notice])
        warn_caller(dict.fromkeys(samples.notices()))
    if unresolved := unresolved_notice(summaries):  # logged, as a warning would stop a program that makes them errors
        logging.getLogger("masense").warning("masense: %s", unresolved)

    curves = as_stored(curve_table(keys, summaries))
    curves.attrs = {key: value for key, value in experiment.parameters.items() if key in _FOR_TITLES}
    rows_kept = pa.concat_tables(estimates).replace_schema_metadata().to_pandas() if estimates else pd.DataFrame()
    return Results(curves, rows_kept, _resamples=pd.DataFrame(resamples))
