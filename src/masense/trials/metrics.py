"""A user's metrics: one number for each trial, from its stored row where that is enough."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from masense.aliases import Reals
from masense.plugins.functions import Function
from masense.result import Estimate
from masense.scoring.tally import Batch
from masense.trials.preflight import failure_place
from masense.trials.running import TrialError, run_trial
from masense.trials.setting import Setting

_OPTIONAL = {  # attributes of an estimate, and their columns, which hold NaN for None
    "std_deg": "std_deg",
    "elevations_deg": "estimate_elevation_deg",
    "elevation_std_deg": "elevation_std_deg",
    "ranges": "estimate_range",
    "range_std": "range_std",
}


class _StoredEstimate:
    """It stands for a trial's `Estimate`. To ask it for what the row lacks runs the trial again."""

    def __init__(self, row: Mapping[str, Reals], setting: Setting, trial: int) -> None:
        self._setting, self._trial = setting, trial
        self.angles_deg = row["estimate_deg"]
        self.tx, self.rx = (row[side].reshape(-1, *np.shape(setting.tx)[1:]) for side in ("tx", "rx"))
        for attribute, column in _OPTIONAL.items():
            if len(row[column]):  # no targets look the same with it and without
                setattr(self, attribute, None if np.isnan(row[column]).all() else row[column])

    @cached_property
    def _whole(self) -> Estimate:
        return run_trial(self._setting, self._trial)[1].estimate

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._whole, name)


def _row(batch: Batch, index: int) -> dict[str, Reals]:
    """Copies, which a metric may change."""
    names = ("true_deg", "true_elevation_deg", "estimate_deg", "tx", "rx", *_OPTIONAL.values())
    return {name: batch[name][0][slice(*batch[name][1][index : index + 2])].copy() for name in names}


def _value(metric: Function, row: Mapping[str, Reals], setting: Setting, trial: int) -> float:
    planar = np.ndim(setting.tx) > 1
    true_deg = np.column_stack([row["true_deg"], row["true_elevation_deg"]]) if planar else row["true_deg"]
    try:
        return float(metric(true_deg, _StoredEstimate(row, setting, trial)))
    except TrialError:
        raise
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error} ({failure_place(error)})"
        if isinstance(error, ValueError) and str(error).startswith(metric.name):
            cause = str(error)
        raise ValueError(f"the metric {metric.name} failed on trial {trial} of {setting}: {cause}") from error


def metric_values(metrics: Mapping[str, Function], setting: Setting, batch: Batch, start: int) -> dict[str, Reals]:
    """By each metric's label, its values for the batch, which begins with the trial `start`."""
    indices = range(len(batch["weight"][0]))
    return {
        label: np.array([_value(metric, _row(batch, index), setting, start + index) for index in indices])
        for label, metric in metrics.items()
    }
