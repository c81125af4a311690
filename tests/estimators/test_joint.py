import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import (
    IRREGULAR_RX,
    IRREGULAR_TX,
    ULA,
    degrees,
    echo,
    line_bound_deg,
    measuring,
    noise,
    random_scene,
    stacked,
    steady_gains,
)
from scipy import stats

import masense
from masense.estimators.joint.refine import cost_at
from masense.estimators.joint.scan import scan
from masense.estimators.path_powers import Powers
from masense.result import Look

SINES, POWERS = np.array([-0.3, 0.1, 0.22]), Powers(5.0, 0.4, np.array([[1, 3, 0.5], [3, 1, 2], [0.5, 2, 1]]))


@pytest.fixture(scope="module")
def looks():
    measure = measuring(rng := np.random.default_rng(0), SINES, steady_gains(rng, 3, 2.0))
    return [Look(measure(tx, rx), tx, rx) for tx, rx in ((ULA, ULA), (IRREGULAR_TX, IRREGULAR_RX))]


def test_the_cost_is_the_dense_gaussian_likelihood(looks):
    excess = np.array([3, 0.5, 2])
    expected = -(
        stats.invgamma.logpdf(excess, 2, scale=2) + np.log(excess) - stats.invgamma.logpdf(1, 2, scale=2)
    ).sum()
    for y, tx, rx in looks:
        y = y / np.sqrt(np.mean(np.abs(y) ** 2))
        paths = np.array([echo(SINES, unit.reshape(3, 3), tx, rx).ravel() for unit in np.eye(9)]).T
        covariance = np.eye(y.size) + paths * np.where(np.eye(3), 5, 0.4 * POWERS.excess).ravel() @ paths.conj().T
        energy = np.vdot(y, np.linalg.solve(covariance, y.ravel())).real
        expected += y.size * np.log(energy / y.size) + np.linalg.slogdet(covariance)[1]
    assert cost_at(stacked(looks), SINES[:, None].copy(), POWERS) == pytest.approx(expected)


def test_the_scan_peaks_at_the_missing_target(looks):
    data = stacked(looks)
    fine = data._replace(space=data.space._replace(points=201))
    gains = scan(fine, SINES[1:, None].copy(), POWERS._replace(excess=np.ones((2, 2))), POWERS.direct)
    assert np.linspace(-1, 1, 201)[gains.argmax()] == pytest.approx(SINES[0], abs=0.011)


@pytest.mark.parametrize(("snr_db", "nlos_db"), [(10, -20), (20, -3)])
@pytest.mark.statistics
def test_errors_are_at_the_bound_and_intervals_cover(snr_db, nlos_db):
    rng, over_bound, covered = np.random.default_rng(snr_db), [], []
    for _ in range(400):
        sines, gains = random_scene(rng, 4, snr_db, nlos_db)
        result = masense.estimate(echo(sines, gains, ULA, ULA) + noise(rng, 8, 8), ULA, ULA, 4)
        errors = np.abs(result.angles_deg - degrees(sines))
        over_bound.append(errors / line_bound_deg(sines, gains, ULA, ULA))
        covered.append(errors < 1.96 * result.std_deg)
    # Weak indirect paths let it go under a bound that takes their gains as wholly unknown.
    assert 0.6 < np.median(over_bound) / 0.6745 < 1.1
    assert 0.92 < np.mean(covered) < 0.98


@pytest.mark.parametrize("false_alarm", [0.01, 0.1])
@pytest.mark.statistics
def test_noise_alone_gives_the_false_alarm_rate_asked_for(false_alarm):
    rng = np.random.default_rng(0)
    results = [masense.estimate(noise(rng, 8, 8), ULA, ULA, false_alarm=false_alarm) for _ in range(1200)]
    assert np.mean([len(result.angles_deg) > 0 for result in results]) == pytest.approx(false_alarm, rel=0.3, abs=0.006)


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.statistics
def test_the_count_is_found(count):
    rng = np.random.default_rng(count)
    scenes = [random_scene(rng, count, 20, -10) for _ in range(60)]
    found = [len(masense.estimate(measuring(rng, *scene)(ULA, ULA), ULA, ULA).angles_deg) for scene in scenes]
    assert np.mean(np.equal(found, count)) >= 0.93


def test_one_strong_pair_of_ghosts_is_not_taken_for_another_target():
    rng, sines, found = np.random.default_rng(0), np.array([-0.75, -0.4, -0.3, 0.05, 0.35, 0.7]), []
    for _ in range(30):
        gains = steady_gains(rng, 6, 12.0, 0.08)
        gains[[1, 2], [2, 1]] *= 15
        found.append(len(masense.estimate(echo(sines, gains, ULA, ULA) + noise(rng, 8, 8), ULA, ULA).angles_deg))
    assert found.count(6) >= 29


def test_ghosts_are_labelled_and_absent_paths_are_left_out():
    rng, sines = np.random.default_rng(0), np.array([-0.5, 0.1, 0.6])
    gains = 10 * np.array([[1, 0, 1.5j], [0, -1, 0], [0, 0.3, 1j]])
    paths = masense.estimate(echo(sines, gains, ULA + 3, ULA) + noise(rng, 8, 8), ULA + 3, ULA).paths
    assert paths.kind.tolist() == ["direct"] * 3 + ["indirect"] * 2
    assert_allclose(paths.arrival_deg[3:], degrees(sines[[0, 2]]), atol=0.2)
    assert_allclose(paths.departure_deg[3:], degrees(sines[[2, 1]]), atol=0.2)
    assert_allclose(paths.gain, [10, -10, 10j, 15j, 3], atol=0.8)


@pytest.mark.statistics
def test_two_looks_with_the_crb_design_beat_two_with_the_ula():
    errors = {}
    for design in ("ula", "crb"):
        rng = np.random.default_rng(0)
        scenes = [random_scene(rng, 4, 20, -20) for _ in range(100)]
        found = [masense.sense(measuring(rng, *scene), 4, "joint", design).angles_deg for scene in scenes]
        errors[design] = np.median(np.abs(found - degrees(np.array([sines for sines, _ in scenes]))))
    assert 20 * np.log10(errors["ula"] / errors["crb"]) > 8


@pytest.mark.parametrize("calibration_error", [0, 0.1])
@pytest.mark.parametrize("sines", [[0.0], [0.342], [-0.5, 0.25], [-0.6, 0.1, 0.3]])
def test_data_without_noise_is_counted_right(sines, calibration_error):
    y = echo(np.array(sines), (1 + 1j) * np.eye(len(sines)), ULA, ULA)
    result = masense.estimate(y, ULA, ULA, calibration_error=calibration_error)
    assert_allclose(result.angles_deg, degrees(np.array(sines)), atol=1e-4)
