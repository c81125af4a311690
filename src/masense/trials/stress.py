"""The stress test: further scenes with more noise, to see how fast a method's gross errors die out as the SNR rises.

It depends on no SNR, so one test serves all the points of a curve. docs/precision.md explains it.
"""

import dataclasses
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.model.arrays import HALF_WAVELENGTH, span
from masense.scoring.bounds import squared_sine_errors
from masense.scoring.paired import Paired, Scoring
from masense.scoring.tails import Rung, Stress, fading_of
from masense.scoring.tally import batch_of, paired_rows
from masense.trials.keys import MAX_TRIALS
from masense.trials.rows import Outcome, trial_rows
from masense.trials.running import those_that_run
from masense.trials.setting import Setting

_LOWEST_DB, _HIGHEST_DB = -60.0, 100.0
_PILOT_TRIALS, _PILOT_FAILURES, _PILOT_HALVINGS = 16, 3, 7
_FIRST_STEP_DB = 0.5
_SLOW_DECLINE = 0.7  # if more of the failures than this outlast a step, the next is twice as long


class _Tried(NamedTuple):
    failures: dict[int, float]  # by trial, the squared errors of those that have a gross one
    weaknesses: list[float]  # of each scene that was run


def _half_beamwidth(outcome: Outcome) -> float:
    """In sin θ. An estimate that is further off has left the main lobe."""
    sides = (np.concatenate([getattr(look, side) for look in outcome.step.looks]) for side in ("tx", "rx"))
    return 0.5 / (max(map(span, sides)) + HALF_WAVELENGTH)


def _weaknesses(paired: Paired, echo_powers: Reals) -> Reals:
    """The largest of each trial's bounds, which shows a fade of any one target. With no bound, one over its power."""
    bounds = np.fmax.reduce(squared_sine_errors(paired.bounds()), axis=1)
    return np.where(np.isnan(bounds), 1 / np.maximum(echo_powers, 1e-300), bounds)


def _try(setting: Setting, scoring: Scoring, trials: Sequence[int], snr_db: float) -> _Tried:
    """A trial in which the method fails, or misses a target, has the largest possible error."""
    largest = scoring.largest_error_deg**2
    tried = _Tried(dict.fromkeys(trials, largest), [])
    for outcomes in those_that_run(dataclasses.replace(setting, snr_db=snr_db), trials):
        batch = batch_of(trial_rows(outcomes))
        paired = Paired(paired_rows(batch, scoring), scoring)
        squares = np.nan_to_num(paired.errors_deg**2, nan=largest).sum(axis=1, where=paired.is_real)
        worst = paired.sine_errors.max(axis=1, where=paired.is_real, initial=0)
        for outcome, error, square in zip(outcomes, worst, squares, strict=True):
            if error <= _half_beamwidth(outcome):
                del tried.failures[outcome.trial]
            else:
                tried.failures[outcome.trial] = float(square)
        tried.weaknesses.extend(_weaknesses(paired, batch["echo_power"][0]))
    return tried


def _threshold_db(setting: Setting, scoring: Scoring, trials: Sequence[int]) -> float:
    """By bisection, the highest SNR at which a few of these fail. One that passes is taken to pass above, too."""
    low, high = _LOWEST_DB, _HIGHEST_DB
    for _ in range(_PILOT_HALVINGS):
        middle = (low + high) / 2
        failures = _try(setting, scoring, trials, middle).failures
        if len(failures) >= _PILOT_FAILURES:
            low, trials = middle, list(failures)
        else:
            high = middle
    return low


def stress_test(setting: Setting, scoring: Scoring, count: int) -> Stress:
    """Its scenes come after any that a run can have, so that it may meet what the run has missed."""
    trials = range(MAX_TRIALS, MAX_TRIALS + count)
    with warnings.catch_warnings(action="ignore"):  # of a user's method, about noise that the user did not ask for
        snr_db, step_db = _threshold_db(setting, scoring, trials[:_PILOT_TRIALS]), _FIRST_STEP_DB
        failures, weaknesses = _try(setting, scoring, trials, snr_db)
        rungs = [Rung(snr_db, len(failures), sum(failures.values()))]
        while failures and snr_db < _HIGHEST_DB:
            snr_db = min(snr_db + step_db, _HIGHEST_DB)
            failures = _try(setting, scoring, list(failures), snr_db).failures
            step_db *= 2 if len(failures) > _SLOW_DECLINE * rungs[-1].failures else 1
            rungs.append(Rung(snr_db, len(failures), sum(failures.values())))
    return Stress(count, rungs, fading_of(weaknesses))


def stress_key(setting: Setting, scoring: Scoring) -> str:
    """Curve points with the same key share a test."""
    functions = [None if each.built_in else id(each.call) for each in setting.functions]  # users' may share a name
    return repr([dataclasses.replace(setting, snr_db=0).description(), functions, scoring])
