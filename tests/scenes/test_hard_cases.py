"""Weighted scenes must have the means of plain ones."""

import numpy as np
import pytest
from scipy import stats

from masense.plugins.functions import find
from masense.scenes.hard_cases import MOST_WEIGHT, weighted_scenes

PAPER = find("scene", "paper")


def hard_cases(rng, count, *arguments):
    return [(*scene, weight) for scene, weight in weighted_scenes(rng.spawn(count), *arguments)]


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) <= 4 * stats.sem(values)


@pytest.mark.statistics
def test_the_weighted_chances_of_a_fade_and_of_endfire_are_the_closed_forms():
    rng = np.random.default_rng(0)
    angles_deg, echoes, weights = zip(*hard_cases(rng, 3000, 1, 64e3, PAPER.options), strict=True)
    faded = np.array([abs(echo.gains.item()) ** 2 for echo in echoes]) < 1e-4
    at_the_end = np.abs(np.ravel(angles_deg)) > 88
    assert_mean(weights, 1)
    assert_mean(weights * faded, -np.expm1(-1e-4))
    assert_mean(weights * at_the_end, 2 / 90)
    assert faded.mean() > 0.03
    assert at_the_end.mean() > 0.1


@pytest.mark.parametrize(
    "options",
    [{}, {"fov_deg": 60, "adjacent": True}, {"planar": True}, {"wavefront": "spherical"}, {"angles_deg": [-5, 0, 80]}],
    ids=repr,
)
@pytest.mark.statistics
def test_weighted_scenes_of_every_kind_have_the_means_of_plain_ones(options):
    def features(angles_deg, echo):
        azimuths, powers = np.reshape(angles_deg, (3, -1))[:, 0], np.abs(echo.gains) ** 2
        return 1, np.abs(azimuths).max(), np.diff(azimuths).min(), powers.sum(), np.log(powers.diagonal().min())

    rng, scene = np.random.default_rng(1), PAPER.with_options(options)
    plain = np.array([features(*scene(rng, 3)) for _ in range(1500)])
    drawn = hard_cases(rng, 1500, 3, 6400, scene.options)
    weights = np.array([weight for *_, weight in drawn])
    # Taken about the plain means, so that the weights' own scatter does not hide a bias.
    weighted = weights[:, None] * (np.array([features(*each[:2]) for each in drawn]) - plain.mean(axis=0))
    assert (np.abs(weighted.mean(axis=0)) <= 4 * np.hypot(stats.sem(weighted), stats.sem(plain)) + 1e-9).all()
    assert_mean(weights, 1)
    assert weights.max() <= MOST_WEIGHT
