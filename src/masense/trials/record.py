"""A trial's record, as a metric gets it. What its row lacks is worked out again if a metric asks for it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

import numpy as np

from masense.aliases import Reals
from masense.link.paths import Link
from masense.result import Estimate, Look
from masense.scoring.tally import Batch
from masense.sensing.loop import with_paths
from masense.trials.rows import Outcome
from masense.trials.running import run_trial
from masense.trials.setting import Setting
from masense.trials.simulation import Scene

_COLUMNS = {  # attributes of an estimate, and their columns, which hold NaN for None
    "std_deg": "std_deg",
    "elevations_deg": "estimate_elevation_deg",
    "elevation_std_deg": "elevation_std_deg",
    "ranges": "estimate_range",
    "range_std": "range_std",
}


class _StoredEstimate:
    """It stands for a trial's `Estimate`. To ask it for what the row lacks runs the trial again."""

    def __init__(self, trial: "Trial") -> None:
        self._trial = trial
        self.angles_deg = trial._stored("estimate_deg")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        trial = self._trial
        if name in ("tx", "rx"):
            return trial._stored(name).reshape(-1, *np.shape(trial._setting.tx)[1:])
        # An estimate of no targets looks the same with such an attribute and without.
        if name in _COLUMNS and len(values := trial._stored(_COLUMNS[name])):
            return None if np.isnan(values).all() else values
        return getattr(trial._whole_estimate, name)


class Trial:
    """The record of one trial, which a metric gets if it has the one parameter `trial`.

    Attributes:
        index: its number, from 0. With the seed and the number of targets, it decides every random draw.
        weight: 1, unless the run is to a precision. masense weights a metric's mean itself.
        true_deg: (K,) the true angles, ascending. On a plane, rows of (azimuth, elevation).
    """

    def __init__(self, setting: Setting, index: int, stored: Callable[[str], Reals]) -> None:
        self._setting, self._stored = setting, stored
        self.index, self.weight = index, float(stored("weight")[0])
        self.true_deg = stored("true_deg")
        if np.ndim(setting.tx[0]):
            self.true_deg = np.column_stack([self.true_deg, stored("true_elevation_deg")])

    def __repr__(self) -> str:
        return f"<Trial {self.index} of {self._setting}>"

    @cached_property
    def _rerun(self) -> Outcome:
        return run_trial(self._setting, self.index)

    @cached_property
    def _whole_estimate(self) -> Estimate:
        return with_paths(self._setting.method, self._rerun.step.estimate, avoids_compiler=True)

    @cached_property
    def _seen(self) -> Outcome:
        """Its scene and its looks. Those need the method only if its estimates move the antennas."""
        again = run_trial(self._setting.without_method(), self.index) if self._setting.is_blind else self._rerun
        if not np.allclose(again.scene.angles_deg, self._stored("true_deg")):
            raise ValueError(f"{self._setting.scene.name} draws another scene each time: draw everything from its rng")
        return again

    @cached_property
    def estimate(self) -> Estimate | None:
        """The method's, after the last look. None if the experiment has no method."""
        return cast(Estimate, _StoredEstimate(self)) if self._setting.method.traits.estimates else None

    @property
    def bound_deg(self) -> Reals:
        """(K,) the Cramér-Rao standard deviation of each angle, for all its looks."""
        return self._stored("bound_deg")

    @property
    def rate(self) -> float:
        """What its user got, in bits/s/Hz. NaN if it has no user."""
        return float(self._stored("rate")[0])

    @cached_property
    def link(self) -> Link | None:
        """The paths to its user, if it has one."""
        return self._setting.draw_scene(self.index).link

    @property
    def scene(self) -> Scene:
        """Its scene, with all its looks taken."""
        return self._seen.scene

    @property
    def looks(self) -> tuple[Look, ...]:
        """Its measurements, in the order they were taken."""
        return self._seen.step.looks


def record_in(batch: Batch, row: int, setting: Setting, start: int) -> Trial:
    """The batch begins with the trial `start`. The record has copies, which a metric may change."""

    def stored(column: str) -> Reals:
        values, starts = batch[column]
        return (values[row : row + 1] if starts is None else values[starts[row] : starts[row + 1]]).copy()

    return Trial(setting, start + row, stored)
