"""Antennas that couple, have a pattern, and differ in gain: in scenes, in bounds, and told to methods."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import ULA, degrees, echo, noise, steady_gains
from scipy.special import sici

import masense
from masense.model.antennas import mutual_impedance

SINES = np.array([-0.5, 0.1, 0.6])


def leak(positions):
    """Not symmetric, so that a transposed matrix would show."""
    gaps = positions[:, None] - positions
    return np.where(gaps == 0, 1, (0.2 + 0.1 * np.sign(gaps)) * np.exp(-2j * np.pi * abs(gaps)) / (abs(gaps) + 0.1))


def test_dipoles_have_the_textbooks_impedances():
    """Thin half-wave dipoles side by side, in ohms."""
    tabulated = {0: 73.1 + 42.5j, 0.25: 40.8 - 28.3j, 0.5: -12.5 - 29.9j}
    assert_allclose(mutual_impedance(np.array([*tabulated]), np.zeros(3)), [*tabulated.values()], atol=0.08)


def test_the_quadrature_gives_the_closed_forms_side_by_side_and_end_to_end():
    def integral(x):
        sine, cosine = sici(2 * np.pi * x)
        return cosine - 1j * sine

    gaps = np.array([0.01, 0.1, 0.7, 3.3, 40])
    beside = 29.9792 * (2 * integral(gaps) - integral(np.hypot(gaps, 0.5) + 0.5) - integral(np.hypot(gaps, 0.5) - 0.5))
    assert_allclose(mutual_impedance(gaps, 0 * gaps), beside, atol=0.01)
    heights = np.array([0.6, 1, 2.25])
    turn, logarithm = np.exp(2j * np.pi * heights), np.log(1 - 0.25 / heights**2)
    along = 2 * integral(2 * heights) - integral(2 * heights - 1) - integral(2 * heights + 1)
    assert_allclose(mutual_impedance(0 * heights, heights), 14.9896 * (along * turn + logarithm / turn), atol=0.01)


def test_two_matched_dipoles_couple_as_their_circuit_says():
    own, mutual = 2 * 73.1, -12.5 - 29.9j
    expected = own / (own**2 - mutual**2) * np.array([[own, -mutual], [-mutual, own]])
    assert_allclose(masense.dipole_coupling([0, 0.5]), expected, atol=1e-3)
    assert_allclose(masense.dipole_coupling([[0.5, 0], [0, 0], [60, 9]])[:2, :2], expected, atol=2e-3)
    with pytest.raises(ValueError, match="run into each other"):
        masense.dipole_coupling([[0, 0], [0, 0.3], [1, 1]])


def pure_echo(**keys):
    return masense.simulate(angles_deg=[-30, 50], snr_db=100, **keys).measure(ULA[:3], ULA) / 1e5


def test_a_scene_couples_both_arrays_and_weighs_each_path_by_its_pattern():
    ideal = pure_echo()
    assert_allclose(pure_echo(mutual_coupling=leak), leak(ULA) @ ideal @ leak(ULA[:3]).T, atol=1e-4)
    alone = [masense.simulate(angles_deg=[60], snr_db=100, element_pattern=each) for each in (None, "cosine", abs)]
    plain, cosine, own = (scene.measure(ULA, ULA) for scene in alone)
    assert_allclose([cosine / plain, own / plain], np.multiply.outer([0.25, 3600], np.ones((8, 8))), rtol=1e-3)


def test_gain_errors_have_their_size_and_stay_with_their_antennas():
    scenes = [masense.simulate(1, 100, gain_error=error, coherence="full") for error in (0, 0.1)]
    wide = np.arange(200) / 2
    first, moved = (scenes[1].measure([0], rx)[:, 0] / scenes[0].measure([0], rx)[:, 0] for rx in (wide, 1.5 * wide))
    assert_allclose(first, moved, atol=1e-3)
    assert np.std(first / first.mean()) == pytest.approx(0.1, rel=0.15)


def test_the_bound_of_real_antennas_is_that_of_a_numerical_jacobian():
    def scene(angles_deg, snr_db):
        return masense.simulate(
            angles_deg=angles_deg, snr_db=snr_db, nlos_db=-3, mutual_coupling=leak, element_pattern="cosine"
        )

    def paths(angles_deg):
        ideal = [np.exp(2j * np.pi * np.outer(each, np.sin(np.radians(angles_deg)))) for each in (ULA, ULA[:4])]
        return np.kron(leak(ULA) @ ideal[0], leak(ULA[:4]) @ ideal[1])

    true_deg = np.array([-30.0, 50])
    known = paths(true_deg)
    gains = np.linalg.lstsq(known, scene(true_deg, 100).measure(ULA[:4], ULA).ravel() / 1e4)[0]
    slopes = np.column_stack([(paths(true_deg + 1e-6 * step) - known) @ gains / 1e-6 for step in np.eye(2)])
    slopes -= known @ np.linalg.lstsq(known, slopes)[0]
    expected = np.sqrt(np.linalg.inv(2 * (slopes.conj().T @ slopes).real).diagonal())
    assert_allclose(scene(true_deg, 20).bound_deg(ULA[:4], ULA), expected, rtol=1e-3)


@pytest.mark.parametrize("method", ["joint", "music", "nomp", "msp"])
def test_a_method_that_is_told_the_coupling_loses_its_bias(method):
    rng = np.random.default_rng(0)
    y = leak(ULA) @ echo(SINES, steady_gains(rng, 3, 100), ULA, ULA) @ leak(ULA).T + noise(rng, 8, 8)
    told = masense.estimate(y, ULA, ULA, 3, method, mutual_coupling=leak)
    untold = masense.estimate(y, ULA, ULA, 3, method)
    assert not told.warnings and np.array_equal(told.looks[0].y, y)
    assert abs(told.angles_deg - degrees(SINES)).max() < min(0.1, abs(untold.angles_deg - degrees(SINES)).max() / 4)


def test_joint_counts_coupled_snapshots_and_reaches_their_bound():
    rng, dense = np.random.default_rng(1), 0.2 * np.arange(8)
    vectors = masense.dipole_coupling(dense) @ np.exp(2j * np.pi * np.outer(dense, SINES[::2]))
    snapshots = 3 * noise(rng, 100, 2) @ vectors.T + noise(rng, 100, 8)
    with pytest.warns(UserWarning, match="only 0.2 wavelengths apart"):
        found = masense.estimate(snapshots[..., None], [0], dense, mutual_coupling="dipole")
    assert (abs(found.angles_deg - degrees(SINES[::2])) < 3 * found.std_deg).all()
    keys = {"mutual_coupling": "dipole", "targets": 2, "fov_deg": 60, "trials": 80, "progress": False}
    (curve,) = masense.compare(methods=[{"name": "joint", "mutual_coupling": "dipole"}], **keys).itertuples()
    assert curve.median_deg == pytest.approx(curve.bound_median_deg, rel=0.25)


def test_a_pattern_is_divided_out_of_the_gains_and_changes_no_angle():
    y = echo(SINES, np.diag(50 * (1 - SINES**2)), ULA, ULA) + noise(np.random.default_rng(0), 8, 8)
    told, untold = (masense.estimate(y, ULA, ULA, 3, element_pattern=each) for each in ("cosine", None))
    assert np.array_equal(told.angles_deg, untold.angles_deg)
    assert_allclose(abs(told.gains), 50, rtol=0.02)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"mutual_coupling": 0.3}, "must be dipole or a function"),
        ({"mutual_coupling": "no_such.module"}, "cannot import"),
        ({"mutual_coupling": np.sum}, r"shape \(8, 8\)"),
        ({"element_pattern": lambda angles_deg: 1 / 0}, "element_pattern failed.*ZeroDivisionError"),
        ({"gain_error": -1}, "from 0 to 1"),
        ({"gain_error": 0.1, "methods": ["bayes"]}, "ideal antennas"),
    ],
)
def test_antennas_that_cannot_be_are_refused_before_any_trial(keys, cause):
    with pytest.raises(ValueError, match=cause):
        masense.compare(**{"methods": ["omp"]} | keys)
