"""Running trials again: which function is named if they differ, and what counts as a difference."""

import numpy as np
import pytest
from scenery import ULA

import masense
from masense.trials.experiment import read_experiment
from masense.trials.repeating import TrialSample

ELSEWHERE = np.random.default_rng(0)  # stands for any generator that is not the trial's


def steady(looks, targets):
    return [np.angle(looks[-1].y.sum(), deg=True) / 2]


def restless(looks, targets):
    return ELSEWHERE.uniform(-9, 9, targets)


def scene_with(angle_from, phase_from):
    def scene(rng, targets):
        angle, phase = (angle_from or rng).uniform(-60, 60), (phase_from or rng).random()
        sine = np.sin(np.radians(angle))
        return [angle], lambda tx, rx, look: np.exp(2j * np.pi * (phase + np.add.outer(rx, tx) * sine))

    return scene


def jitter(so_far, hardware):
    return [ULA * (ELSEWHERE.uniform(1, 2) if so_far else 1)] * 2


def lottery(trial):
    return ELSEWHERE.random() < 0.5


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"methods": [steady, restless], "scene": scene_with(None, None)}, "restless"),
        ({"methods": [steady], "scene": scene_with(ELSEWHERE, None)}, "scene"),
        ({"methods": [steady], "scene": scene_with(None, ELSEWHERE)}, "scene"),
        ({"methods": ["omp"], "designs": [jitter]}, "jitter"),
        ({"methods": [steady], "metrics": [lottery]}, "lottery"),
    ],
)
def test_a_function_that_does_not_repeat_is_named_once(keys, named):
    with pytest.warns(UserWarning) as caught:
        masense.compare(targets=1, trials=30, snr_db=[0, 10], progress=False, **keys)
    assert [str(each.message).partition(" gives other numbers")[0] for each in caught] == [named]


def test_a_metric_is_never_shown_another_scene_than_the_methods():
    keys = {"methods": [steady], "scene": scene_with(ELSEWHERE, None), "targets": 1, "trials": 2}
    with pytest.raises(ValueError, match="scene draws another scene each time"):
        masense.compare(metrics=[lambda trial: trial.scene.angles_deg[0]], **keys)


def shifted(sample, shifts_deg):
    rows = [row | {"estimate_deg": row["estimate_deg"] + by} for row, by in zip(sample.rows, shifts_deg, strict=True)]
    return TrialSample(sample.setting, rows)


@pytest.mark.parametrize(
    ("shifts_deg", "is_a_change"),
    [
        ([2e-5] * 32, False),  # single precision
        ([30] + [1e-12] * 31, False),  # a tie that the nudges do not show
        ([0.005] * 32, True),
        ([1, 1] + [0] * 30, True),
        ([np.nan] * 32, True),
    ],
)
def test_rounding_is_no_change(monkeypatch, shifts_deg, is_a_change):
    monkeypatch.setattr("masense.trials.repeating._PATIENCE_S", np.inf)
    setting = read_experiment({"methods": [steady], "targets": 1}, {}).curves[0].setting
    sample = TrialSample(setting, [{"trial": trial} for trial in range(32)]).again()
    assert shifted(sample, shifts_deg).culprits(sample, elsewhere=True) == ["steady"] * is_a_change


def test_trials_that_rounding_decides_are_no_change_however_many(monkeypatch):
    def by_the_last_bits(looks, targets):
        return [1e12 * abs(looks[0].y[0, 0]) % 10 // 1]

    monkeypatch.setattr("masense.trials.repeating._PATIENCE_S", np.inf)
    setting = read_experiment({"methods": [by_the_last_bits], "targets": 1}, {}).curves[0].setting
    sample = TrialSample(setting, [{"trial": trial} for trial in range(32)]).again()
    stored = shifted(sample, [1] * 32)
    assert stored.culprits(sample) and not stored.culprits(sample, elsewhere=True)
