"""Targets that are smeared by nearness, drift, motion, bandwidth or gain errors, and real pairs that are not."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import IRREGULAR_TX, ULA, degrees, noise
from typer.testing import CliRunner

import masense
from benchmarks.distortions import SMEARED, SOUND, Draw, moving, on_a_square, outcome, outcomes, rail, wideband
from masense.cli import app
from masense.diagnostics import evidence
from masense.diagnostics.evidence import Frames
from masense.estimators.joint import counting
from masense.model.places import Places
from masense.result import Look

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def stated(pattern, warnings):
    return float(re.search(pattern, str(warnings))[1])


@pytest.mark.parametrize(("spread", "curved"), [(False, False), (True, False), (False, True)])
def test_the_cost_and_its_score_are_those_of_the_dense_gaussian(rng, spread, curved):
    y = noise(rng, 20, 3, 2)
    frames = Frames.of(Look(y, IRREGULAR_TX[:2], ULA[:3]), 2)
    start = Places(np.array([[-0.3, 0.02], [0.4, 0.05]])[:, : 1 + curved], np.ones(1) if curved else None)
    widths = np.full((2 * spread, 1), 0.05)
    model = evidence._Model(frames, start, [noise(rng, 6, 3)], widths)
    point = evidence._Point(start.coordinates, widths, rng.standard_normal((4, 2, 2)), 0.1 * rng.standard_normal(3))
    values = y.reshape(20, 6).T / np.sqrt(np.mean(np.abs(y) ** 2))

    def covariance(step):
        root = model.root(point.shaped(point.flat() + step))
        return root @ root.conj().T + 0.7 * np.eye(6)

    def cost(step):
        dense = covariance(step)
        return 20 * np.linalg.slogdet(dense)[1] + np.vdot(values, np.linalg.solve(dense, values)).real

    root, steps = model.root(point), 1e-6 * np.eye(point.flat().size)
    found = evidence._likelihood(frames, root, 0.7)
    gradient, information = evidence._score(frames, root, model.slopes(point, root), 0.7, found)
    changes = np.linalg.solve(covariance(0), [(covariance(step) - covariance(-step)) / 2e-6 for step in steps])
    assert found.cost == pytest.approx(cost(0))
    assert_allclose(gradient, [(cost(step) - cost(-step)) / 2e-6 for step in steps], rtol=1e-4, atol=1e-4)
    assert_allclose(information, 20 * np.einsum("iab,jba->ij", changes, changes).real, rtol=1e-4, atol=1e-3)


def test_a_drift_is_measured_and_the_std_is_that_of_a_random_walks_slope(rng):
    looks, sines = rail(rng, 64, [35], drift_deg=3)
    warnings = masense.estimate(looks, targets=1, coherence="full").warnings
    step_deg = stated(r"drift by about (\S+) deg", warnings)
    turn_per_sine = 4 * np.pi * (looks[1].rx - looks[0].rx).item()
    expected_deg = step_deg / np.sqrt(63) / turn_per_sine / np.sqrt(1 - sines[0] ** 2)
    assert step_deg == pytest.approx(3, rel=0.25)
    assert stated(r"\+- (\S+)", warnings) == pytest.approx(expected_deg, rel=0.1)
    assert stated(r"one target at (\S+)", warnings) == pytest.approx(degrees(sines[0]), abs=3 * expected_deg)


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (lambda rng: rail(rng, 64, [30], drift_deg=6), "drift.*measure again"),
        (lambda rng: rail(rng, 64, [20], distance=150), 'about 1[45]. wavelengths away.*wavefront="spherical"'),
        (lambda rng: wideband(rng, 8, 200, 15), "is spread.*targets=1"),
        (lambda rng: moving(rng, 8, 100, 15, 0.5), "is spread.*targets=1"),
        (lambda rng: on_a_square(rng, [10], 0, 0.4), "is spread.*targets=1"),
    ],
    ids=["drift", "near", "band", "motion", "plane"],
)
def test_false_targets_get_a_warning_with_the_cause_and_the_true_angle(scene, words):
    found = outcome(scene(np.random.default_rng(4)))
    assert not found.is_counted
    assert re.search(words, found.warnings)
    assert abs(found.stated_errors.item()) < 3


def test_gain_errors_that_resemble_a_weak_target_are_named(rng):
    gains = (1 + 0.12 * noise(rng, 8)) * (1 + 0.18 * np.exp(2j * np.pi * 0.35 * ULA))
    y = 30 * gains * np.exp(2j * np.pi * 0.1 * ULA) * noise(rng, 200, 1) + noise(rng, 200, 8)
    found = outcome(Draw([Look(y[:, :, None], np.zeros(1), ULA)], np.array([0.1])))
    assert not found.is_counted
    assert re.search("uncalibrated.*one target.*reference", found.warnings)
    assert abs(found.stated_errors.item()) < 3


def test_the_command_names_its_own_flag_and_that_mends_it(rng, tmp_path):
    looks, sines = rail(rng, 40, [20], distance=40)
    np.savez(tmp_path / "rail", y=[look.y.item() for look in looks], position=[look.rx.item() for look in looks])
    line = ["estimate", str(tmp_path / "rail.npz"), "--unit", "wavelength", "--var", "position=position"]
    assert "use --wavefront spherical" in CliRunner().invoke(app, line).stderr
    mended = CliRunner().invoke(app, [*line, "--wavefront", "spherical", "--json"])
    assert not mended.stderr
    assert stated(r'"angles_deg": \[\s*([^\s,\]]+)', mended.stdout) == pytest.approx(degrees(sines[0]), abs=0.1)


def test_stops_with_phases_of_their_own_do_not_drift_but_can_be_near(rng):
    def warnings(distance):
        looks = []
        for x in ULA[:4] + 2.0 * np.arange(-3, 3)[:, None]:
            echo = np.exp(-2j * np.pi * np.sqrt(distance**2 + x**2 - 0.4 * distance * x))
            y = 30 * np.exp(2j * np.pi * rng.random()) * np.outer(echo, echo[:2]) + noise(rng, 4, 2)
            looks.append(Look(y, x[:2], x))
        return masense.estimate(looks, targets=1, coherence="phase").warnings

    assert not warnings(1e6)
    assert stated(r"about (\S+) wavelengths away", warnings(40)) == pytest.approx(40, rel=0.2)


@pytest.mark.parametrize(("receivers", "streams"), [(6, 2), (4, 2), (4, 5)])
@pytest.mark.parametrize("frames", [1, 20])
def test_a_precoded_look_is_warned_of_only_if_it_is_faulty(rng, receivers, streams, frames):
    rx, precoder = ULA[:receivers], noise(rng, 6, streams)
    precoder /= np.linalg.norm(precoder)
    sending, receiving = (np.exp(2j * np.pi * 0.3 * x) for x in (IRREGULAR_TX, rx))
    echo = 30 * noise(rng, frames, 1, 1) * np.outer(receiving, sending) @ precoder

    def warnings(gains):
        y = gains * echo + noise(rng, *echo.shape)
        return " ".join(masense.estimate([Look(y, IRREGULAR_TX, rx, precoder)]).warnings)

    assert not warnings(1)
    faulty = warnings(np.exp(2j * np.pi * rng.random((receivers, 1))))
    assert faulty and "transposed" not in faulty


def test_the_short_cuts_on_a_long_rail_lose_no_target(rng, monkeypatch):
    looks, _ = rail(rng, 128, [10] * 9)
    quick = masense.estimate(looks, coherence="full").angles_deg
    monkeypatch.setattr(counting, "_is_long_rail", lambda look: False)
    assert_allclose(quick, masense.estimate(looks, coherence="full").angles_deg, atol=0.01)
    assert len(quick) > 7


@pytest.mark.statistics
def test_a_smear_is_seldom_silent_and_the_stated_intervals_hold():
    names = "64 stops, 30 dB, drift of 3° a stop", "8 receivers, 10 dB, band of 20%"
    scenes = {name: scene for of_one_cause in SMEARED.values() for name, scene in of_one_cause.items()}
    found = [each for name in names for each in outcomes(name, scenes[name], 25, seed=7)]
    errors = np.concatenate([each.stated_errors for each in found])
    assert sum(not (each.warnings or each.is_right) for each in found) <= 3
    assert len(errors) > 35
    assert 0.7 < np.sqrt(np.mean(errors**2)) < 1.3


@pytest.mark.statistics
def test_real_close_pairs_stay_apart_and_are_seldom_warned_of():
    found = [each for name in SOUND if "apart" in name for each in outcomes(name, SOUND[name], 15, seed=7)]
    assert np.mean([each.is_counted for each in found]) > 0.95
    assert np.mean([bool(each.warnings) for each in found]) < 0.025
