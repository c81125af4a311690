"""`joint` on weak, faded and spread sources."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import ULA, noise
from scipy.optimize import minimize
from snapshots import LONE, apart, estimate, noisy, share_that_say, sources, steering

from benchmarks.close_sources import Case, draw, maximum_likelihood, outcome

DRAWS = 30


@pytest.mark.parametrize(
    ("case", "beside"),
    [
        *((Case(10, 0.44, 10, 0, frames), "music") for frames in (10, 20, 30, 100)),
        (Case(10, 0.44, 10, 0, 20), "ml"),
        (Case(6, 0.6, 20, 0.9, 50), "ml"),
        (Case(10, 0.8, 0, 1, 30), "ml"),
    ],
    ids=str,
)
@pytest.mark.statistics
def test_a_close_source_is_found_as_well_as_by_the_textbooks_with_intervals_that_hold(case, beside):
    squares, held = outcome(case, draws=60)
    assert 10 * np.log10(squares["joint"].mean() / squares[beside].mean()) < 1
    assert held.mean() >= 0.88


def test_the_sweeps_search_finds_the_maximum_of_the_stochastic_likelihood():
    true_deg, snapshots = draw(Case(6, 0.6, 10, 0.5, 40), trial=0)
    sample = snapshots @ snapshots.conj().T / 40

    def cost(parameters):
        angles_deg, log_noise, factor = np.split(parameters, [2, 3])
        signal = steering(ULA[:6], angles_deg) @ factor.view(complex).reshape(2, 2)
        model = np.exp(log_noise) * np.eye(6) + signal @ signal.conj().T
        return np.linalg.slogdet(model)[1] + np.trace(np.linalg.solve(model, sample)).real

    best = minimize(cost, [*true_deg, 0, 3, 0, 0, 0, 0, 0, 1, 0]).x
    assert_allclose(maximum_likelihood(snapshots), best[:2], atol=0.05)


@pytest.mark.parametrize(
    ("tx", "powers_db", "frames"),
    [
        (LONE, [0, -12], 200),
        (LONE, [-14, -14], 200),
        (LONE, [0, 0], 200),
        (LONE, [20, -12], 200),
        (LONE, [40, 0], 20),
        (LONE, [20, 0], 6),
        (ULA, [0, -22], 100),
        (ULA, [10, -10], 4),
    ],
)
@pytest.mark.statistics
def test_it_finds_a_weak_source_as_well_as_music_does(tx, powers_db, frames):
    rng, errors = np.random.default_rng(1), []
    for _ in range(DRAWS):
        angles_deg = rng.permutation(apart(rng, 2))
        y = noisy(rng, sources(rng, angles_deg, powers_db, frames, tx))
        found = [estimate(y, 2, method, tx).angles_deg for method in ("joint", "music")]
        errors.append([np.abs(each[:, None] - angles_deg).min(axis=0).max() for each in found])
    ours, theirs = np.transpose(errors)
    assert (ours < 4).sum() >= (theirs < 4).sum() - 1
    assert np.median(ours) < 1.3 * np.median(theirs)


@pytest.mark.parametrize("method", ["joint", "music"])
def test_a_weak_sources_power_is_right(method):
    rng = np.random.default_rng(2)
    found = [estimate(noisy(rng, sources(rng, [-12, 44], [0, -12], 200)), 2, method).gains for _ in range(DRAWS)]
    assert_allclose(10 * np.log10(np.mean(np.abs(found) ** 2, axis=0)), [0, -12], atol=0.6)
    assert np.abs(found).min() > 10 ** (-18 / 20)


@pytest.mark.parametrize(("powers_db", "gain_error"), [([0, -12], 0), ([20, -10], 0), ([0], 0), ([20], 0.1), ([], 0)])
@pytest.mark.statistics
def test_it_counts_a_weak_source_and_invents_none(powers_db, gain_error):
    rng, counts = np.random.default_rng(3), []
    for _ in range(DRAWS):
        y = sources(rng, apart(rng, len(powers_db)), powers_db, 200) * (1 + gain_error * noise(rng, 8, 1))
        counts.append(len(estimate(noisy(rng, y), calibration_error=gain_error).angles_deg))
    assert np.mean(np.equal(counts, len(powers_db))) >= 0.8
    assert np.greater(counts, len(powers_db)).sum() <= 1


@pytest.mark.parametrize(("tx", "frames"), [(ULA, 1), (LONE, 200)])
def test_it_says_when_the_data_support_fewer_targets_and_keeps_the_strong_one_whole(tx, frames):
    rng = np.random.default_rng(4)
    faded, both = (
        [estimate(noisy(rng, sources(rng, [-20, 30], [20, second_db], frames, tx)), 2, tx=tx) for _ in range(DRAWS)]
        for second_db in (-100, 20)
    )
    assert share_that_say("the data support fewer than 2", faded) >= 0.85
    assert share_that_say("the data support fewer", both) == 0
    assert np.mean([np.ptp(each.angles_deg) < 1 for each in faded]) <= 0.2


def test_it_counts_many_equal_sources_at_a_low_snr():
    rng = np.random.default_rng(8)
    echoes = (sources(rng, apart(rng, 4, 0.3, 70), [0] * 4, 200) for _ in range(DRAWS))
    assert {len(estimate(noisy(rng, y)).angles_deg) for y in echoes} == {4}


def spread(rng, kind, rx):
    """One source at 30 dB, and the separation of the even pair that has its spread."""
    centre_deg, steps = rng.uniform(20, 45), np.linspace(-0.5, 0.5, 1000)
    in_band = np.degrees(np.arcsin(np.sin(np.radians(centre_deg)) * (1 + 0.03 * steps)))
    angles_deg = {"drift": centre_deg + 0.5 * steps, "band": in_band}[kind]
    y = 10**1.5 * steering(rx, angles_deg) * noise(rng, len(steps)) * (1 + 0.02 * noise(rng, len(rx), 1))
    return noisy(rng, y.T[:, :, None]), centre_deg, 2 * angles_deg.std()


@pytest.mark.parametrize("kind", ["drift", "band"])
@pytest.mark.statistics
def test_a_spread_source_is_one_unless_the_pair_is_asked_for(kind):
    rng = np.random.default_rng(5)
    for y, centre_deg, separation_deg in (spread(rng, kind, ULA) for _ in range(8)):
        counted = estimate(y, calibration_error=0.02)
        assert_allclose(counted.angles_deg, [centre_deg], atol=0.2)
        assert counted.std_deg[0] < 0.2
        stated_deg = re.search(r"is spread, like targets (\S+) deg apart", str(counted.warnings))[1]
        assert float(stated_deg) == pytest.approx(separation_deg, rel=0.25)
        assert len(estimate(y, merge_beamwidths=0, calibration_error=0.02).angles_deg) == 2


@pytest.mark.parametrize(("separation_deg", "count"), [(1.0, 1), (1.8, 2)])
def test_the_count_resolves_a_tenth_of_a_beamwidth(separation_deg, count):
    rng = np.random.default_rng(6)
    y = noisy(rng, sources(rng, [0, separation_deg], [27, 27], 1000))
    assert len(estimate(y).angles_deg) == count
    assert_allclose(estimate(y, 2).angles_deg, [0, separation_deg], atol=0.1)


@pytest.mark.parametrize("scale", [1e-170, 1e150])
def test_merging_does_not_depend_on_the_scale(scale):
    y = spread(np.random.default_rng(5), "drift", ULA)[0]
    assert_allclose(estimate(scale * y).angles_deg, estimate(y).angles_deg, atol=1e-4)


def test_a_weak_source_beside_a_strong_one_is_not_taken_for_its_spread():
    rng = np.random.default_rng(7)
    assert_allclose(estimate(noisy(rng, sources(rng, [0, 10], [40, 10], 500))).angles_deg, [0, 10], atol=0.5)
