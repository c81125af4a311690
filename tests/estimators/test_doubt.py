"""Doubt stays with the target that is in doubt, and is named."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import IRREGULAR_RX, ULA, noise
from snapshots import estimate, noisy, share_that_say, sources, steering

from masense.model.places import Places

DRAWS = 12
ARM = 0.5 * np.arange(1, 6)


def test_a_source_at_endfire_is_named_and_leaves_its_neighbours_sure():
    rng = np.random.default_rng(0)
    results = [estimate(noisy(rng, sources(rng, [-30, 10, 89], [5] * 3, 100)), 3) for _ in range(DRAWS)]
    assert share_that_say("could also be at the other end", results) == 1
    for result in results:
        is_inner = np.abs(result.angles_deg) < 60
        assert_allclose(result.angles_deg[is_inner], [-30, 10], atol=0.8)
        assert result.std_deg[is_inner].max() < 0.3 and result.std_deg[~is_inner] > 80


def test_a_closer_spacing_tells_the_ends_apart():
    rng, rx = np.random.default_rng(1), 0.8 * ULA
    result = estimate(noisy(rng, sources(rng, [-30, 89], [5, 5], 100, rx=rx)), 2, rx=rx)
    assert not result.warnings and result.angles_deg[1] > 80 and result.std_deg[1] < 5


def test_a_guess_leaves_the_other_targets_sure():
    rng = np.random.default_rng(2)
    for _ in range(DRAWS):
        result = estimate(noisy(rng, sources(rng, [-40, 0, 30], [10, 10, -100], 100)), 3)
        assert np.sort(result.std_deg)[1] < 0.5 and result.std_deg.max() > 5


def on_two_arms(rng, arms_deg, second_gain):
    """Two coherent sources, their true places, and what `joint` makes of them."""
    arms = np.exp(1j * np.radians(arms_deg))
    places = np.concatenate([[0], ARM * arms[0], ARM * arms[1]])
    rx, truth = np.column_stack([places.real, places.imag]), Places.at(np.array([-25.0, 20]), np.array([25.0, -10]))
    y = 3 * noise(rng, 100, 1, 1) * (truth.steering(rx) @ [1, second_gain])[:, None]
    return truth, estimate(noisy(rng, y), 2, tx=[[0, 0]], rx=rx)


@pytest.mark.parametrize("arms_deg", [(0, 90), (30, 120), (20, 95)])
@pytest.mark.statistics
def test_pairings_that_fit_alike_get_a_warning_and_intervals_that_hold_both(arms_deg):
    rng = np.random.default_rng(3)
    outcomes = [on_two_arms(rng, arms_deg, 1) for _ in range(DRAWS)]
    assert share_that_say("pairing of azimuths and elevations", [result for _, result in outcomes]) == 1
    errors = [(result.elevations_deg - truth.angles_deg[:, 1]) / result.elevation_std_deg for truth, result in outcomes]
    assert np.mean(np.abs(errors) < 2.5) > 0.9


@pytest.mark.statistics
def test_gains_that_differ_settle_the_pairing():
    rng = np.random.default_rng(4)
    for truth, result in (on_two_arms(rng, (0, 90), 0.8j) for _ in range(DRAWS)):
        assert not result.warnings and result.elevation_std_deg.max() < 1
        assert_allclose(result.elevations_deg, truth.angles_deg[:, 1], atol=1.5)


@pytest.mark.parametrize(
    ("rx", "angles_deg", "is_enough"),
    [(ULA, [-50, -10, 35], False), (IRREGULAR_RX, [-20, 5], False), (ULA, [-30, 20], True)],
)
def test_music_is_right_on_coherent_sources_or_says_that_the_rank_is_too_low(rx, angles_deg, is_enough):
    """On a symmetric array, averaging forward and backward gives it a rank of two."""
    rng, results = np.random.default_rng(5), []
    for _ in range(DRAWS):
        echo = steering(rx, angles_deg) @ np.exp(2j * np.pi * rng.random(len(angles_deg)))
        results.append(estimate(noisy(rng, 3 * noise(rng, 100, 1, 1) * echo[:, None]), len(angles_deg), "music", rx=rx))
    wrong = [result for result in results if np.abs(result.angles_deg - angles_deg).max() > 1]
    if is_enough:
        assert sum(bool(result.warnings) for result in results) <= 2
    else:
        assert len(wrong) > DRAWS / 2 and share_that_say("has rank 1", wrong) == 1
