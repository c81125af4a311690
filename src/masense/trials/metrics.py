"""A user's metrics: one number for each trial's record."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from masense.aliases import Reals
from masense.plugins.functions import Function, find
from masense.scoring.tally import Batch
from masense.trials.preflight import failure_place
from masense.trials.record import Trial, record_in
from masense.trials.running import TrialError
from masense.trials.setting import Setting


def metrics_of(point: Mapping[str, Any]) -> dict[str, Function]:
    """By their labels, from a curve point as a job is told it."""
    return {label: find("metric", name).with_checked_options(own) for label, name, own in point.get("metrics", ())}


def metric_value(metric: Function, trial: Trial) -> float:
    try:
        return float(metric(trial) if metric.form.takes_trial else metric(trial.true_deg, trial.estimate))
    except TrialError:
        raise
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error} ({failure_place(error)})"
        if isinstance(error, ValueError) and str(error).startswith(metric.name):
            cause = str(error)
        raise ValueError(
            f"the metric {metric.name} failed on trial {trial.index} of {trial._setting}: {cause}"
        ) from error


def metric_values(metrics: Mapping[str, Function], setting: Setting, batch: Batch, start: int) -> dict[str, Reals]:
    """By each metric's label, its values for the batch, which begins with the trial `start`."""
    rows = range(len(batch["weight"][0]))
    return {
        label: np.array([metric_value(metric, record_in(batch, row, setting, start)) for row in rows])
        for label, metric in metrics.items()
    }
