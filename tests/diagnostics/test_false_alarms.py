"""Each diagnostic against the false-alarm rate that it states."""

import copy
from collections import Counter

import numpy as np
import pytest
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, noise, random_scene
from scipy.stats import binom
from studies import REPOSITORY

from masense.diagnostics.case import Case, Given
from masense.diagnostics.diagnose import OF_ESTIMATES, OF_LOOKS, warnings_about
from masense.estimators.joint.method import DEFAULTS, joint
from masense.result import Look
from tools.reference import warnings_table

GRID = np.array([[across / 2, up / 2] for up in range(3) for across in range(3)])
# The arrays, the frames, the wavefront that is assumed, and how many scenes
KINDS = {
    "uniform": (ULA, ULA, 1, "plane", 600),
    "irregular": (IRREGULAR_TX, IRREGULAR_RX[:6], 1, "plane", 300),
    "radar": (np.array([0, 2.0]), ULA[:4], 1, "plane", 600),
    "snapshots": (np.zeros(1), ULA, 100, "plane", 150),
    "spherical": (ULA, ULA, 1, "spherical", 150),
    "planar": (GRID, GRID, 1, "plane", 60),
}


def sound_case(rng, kind, trial):
    """One to three fading targets at 15 to 30 dB, counted in every other trial."""
    tx, rx, frames, wavefront, _ = KINDS[kind]
    sines, gains = random_scene(rng, 1 + trial // 2 % (2 if kind == "radar" else 3), rng.uniform(15, 30), -10)
    directions = np.column_stack([sines, rng.uniform(-0.4, 0.4, len(sines))])[:, : tx.ndim]
    sending, receiving = (np.exp(2j * np.pi * each.reshape(len(each), -1) @ directions.T) for each in (tx, rx))
    y = receiving @ (gains * np.exp(2j * np.pi * rng.random((frames, *gains.shape)))) @ sending.T
    y += noise(rng, *y.shape)
    given = Given((Look(y if frames > 1 else y[0], tx, rx),), len(sines) if trial % 2 else None)
    return Case(given, joint(given.looks, given.targets, **DEFAULTS | {"wavefront": wavefront}))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.statistics
def test_sound_data_get_no_more_warnings_than_stated(kind):
    rng, trials, alarms = np.random.default_rng(5), KINDS[kind][-1], Counter()
    for case in (sound_case(rng, kind, trial) for trial in range(trials)):
        alarms.update(each for each in OF_LOOKS if list(each.messages(case.given)))
        alarms.update(each for each in OF_ESTIMATES if list(each.messages(case)))
    limits = {each: binom.ppf(0.99, trials, each.false_alarm) for each in alarms}
    assert not {each.messages.__name__: count for each, count in alarms.items() if count > limits[each]}


def test_diagnosing_changes_nothing():
    y, tx, rx = sound_case(np.random.default_rng(0), "uniform", 1).given.looks[0]
    given = Given((Look(y * (1 + 0.5 * noise(np.random.default_rng(0), 8, 1)), tx, rx),))
    before = copy.deepcopy(estimate := joint(given.looks, None, **DEFAULTS))
    assert warnings_about(estimate, given) == warnings_about(estimate, given) != []
    assert repr(estimate) == repr(before)


def test_the_manual_states_each_rate():
    assert warnings_table() in (REPOSITORY / "docs/measured-data.md").read_text("utf-8")
