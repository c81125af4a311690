"""Keys that nothing reads, and suggestions for keys that do not exist."""

import numpy as np
import pytest

import masense
from masense.study.config import check_config
from masense.trials.experiment import read_experiment

LINE = 0.5 * np.arange(8)
FIXED = {"name": "fixed", "tx": [0, 1], "rx": [0, 0.5, 1.5]}


def own_scene(rng, targets, *, separation_deg=5.0):
    return separation_deg * np.arange(targets), lambda tx, rx, look: np.ones((len(rx), len(tx)))


def notices(**keys):
    return read_experiment({"methods": ["joint"], "targets": 1} | keys, {}).notices


@pytest.mark.parametrize(
    ("keys", "notice"),
    [
        (
            {"coupling": 0.3},
            "coupling has no effect, as nothing here reads it. It is an option of csp, msp: the initial",
        ),
        ({"scene": own_scene, "fov_deg": 60}, "fov_deg has no effect, as nothing here reads it"),
        ({"scene": "sources", "nlos_db": -3}, "It is an option of paper:"),
        ({"powers_db": [0]}, "It is an option of sources:"),
        ({"max_travel": 1}, "max_travel has no effect"),
        ({"aperture": 20, "looks": 2}, "aperture has no effect"),
        ({"designs": [FIXED], "looks": 1, "tx_antennas": 4}, "tx_antennas has no effect"),
        ({"false_alarm": 0.1, "methods": [{"name": "joint", "false_alarm": 0.2}]}, "joint has a value of its own"),
    ],
)
def test_a_key_that_nothing_reads_gets_a_notice(keys, notice):
    (found,) = notices(**keys)
    assert notice in found


@pytest.mark.parametrize(
    "keys",
    [
        {"coupling": 0.3, "methods": ["joint", "csp"]},
        {"scene": own_scene, "cells": 32, "separation_deg": 3},
        {"max_travel": 1, "aperture": 20, "designs": ["ula"], "looks": 2, "tx_antennas": 4},
        {"wavefront": "spherical", "coherence": "full", "aperture": 16},
        {"aperture": 2, "min_spacing": 0.1},
    ],
)
def test_a_key_that_is_read_gets_none(keys):
    assert notices(**keys) == []


def test_a_top_level_key_gets_one_unless_an_experiment_reads_it():
    config = {"coupling": 0.3, "experiments": {"priors": {"methods": ["csp"]}, "mine": {"methods": ["joint"]}}}
    (notice,) = check_config(config).notices
    assert notice.startswith("in your experiments, coupling has no effect")
    config["experiments"]["other"] = {"methods": ["msp"]}
    assert check_config(config).notices == []


def test_calls_warn_of_an_option_that_nothing_reads_at_the_callers_line():
    scene = masense.simulate(angles_deg=[10])
    calls = (
        lambda: masense.estimate(scene.measure(LINE, LINE), LINE, LINE, coupling=0.3),
        lambda: masense.sense(scene.measure, design="ula", coupling=0.3),
        lambda: masense.move(design="ula", riemann_points=4),
        lambda: masense.compare(methods=["joint"], coupling=0.3, trials=1, progress=False),
    )
    for call in calls:
        with pytest.warns(UserWarning, match="has no effect") as caught:
            call()
        assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("couplng", "did you mean 'coupling'\\? That is: the initial ω.*Antennas have `mutual_coupling`"),
        ("snr", "did you mean 'snr_db'\\? That is: the mean power"),
        ("snapshots", "did you mean 'frames'"),
        ("method", "did you mean 'methods'"),
        ("max_speed", "the nearest of the"),
        ("bandwidth", "the nearest of the"),
    ],
)
def test_a_suggestion_is_near_and_says_what_it_means(key, hint):
    with pytest.raises(ValueError, match=hint):
        notices(**{key: 1})
