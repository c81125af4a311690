"""`simulate`, and the scene that it returns."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scenery import ULA, degrees

import masense

LOUD, SILENT = 100, -100  # dB: with these the noise, or the echo, can be neglected


def path_gains(scene, tx=ULA, rx=ULA):
    """Of its next look, by least squares."""
    arriving, departing = (np.exp(2j * np.pi * np.outer(x, np.sin(np.radians(scene.angles_deg)))) for x in (rx, tx))
    return np.linalg.pinv(arriving) @ scene.measure(tx, rx) @ np.linalg.pinv(departing).T


@pytest.mark.parametrize("nlos_db", [None, -3])
@pytest.mark.statistics
def test_the_snr_and_the_noise_are_as_stated(nlos_db):
    def scenes(snr_db, trials):
        return (masense.simulate(targets=3, nlos_db=nlos_db, snr_db=snr_db, seed=1, trial=n) for n in range(trials))

    assert np.mean([np.abs(scene.measure(ULA, ULA)) ** 2 for scene in scenes(7, 1500)]) == pytest.approx(
        1 + 10**0.7, rel=0.05
    )
    if nlos_db is not None:
        powers = np.mean([np.abs(path_gains(scene)) ** 2 for scene in scenes(LOUD, 1500)], axis=0)
        assert powers[~np.eye(3, dtype=bool)].mean() / powers.diagonal().mean() == pytest.approx(10**-0.3, rel=0.05)


def test_every_look_has_its_own_white_noise_whatever_the_arrays():
    def noise(trial):
        scene = masense.simulate(snr_db=SILENT, trial=trial)
        return np.concatenate([scene.measure(ULA[:count], ULA[:count]).ravel() for count in (4, 2, 4, 4)])

    samples = np.array([noise(trial) for trial in range(600)])
    assert_allclose(samples.conj().T @ samples / 600, np.eye(52), atol=0.17)
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(1, rel=0.02)


def test_later_looks_keep_magnitudes_and_change_phases():
    scene = masense.simulate(snr_db=LOUD, nlos_db=0)
    gains = np.array([path_gains(scene) for _ in range(4)])
    assert_allclose(np.abs(gains), np.abs(gains[[0, 0, 0, 0]]), rtol=1e-2)
    assert np.angle(gains[1:] / gains[:-1]).std(axis=(1, 2)).min() > 1


def test_only_antennas_that_move_get_a_new_position_error():
    asked = []
    scene = masense.simulate(
        targets=0, position_error=0.01, scene=lambda *_: ([], lambda tx, rx, look: asked.append([tx, rx]) or np.eye(8))
    )
    scene.measure(ULA, ULA)
    scene.measure(ULA, ULA + 1)
    errors = np.array(asked) - [[ULA, ULA], [ULA, ULA + 1]]
    assert 0.005 < errors.std() < 0.02
    assert (np.isclose(*errors) == [[True], [False]]).all()


@given(angle_deg=st.floats(-60, 60), trial=st.integers(0, 99), looks=st.integers(1, 4))
def test_the_bound_for_one_target_is_the_closed_form_and_asking_for_it_changes_nothing(angle_deg, trial, looks):
    asked, unasked = (masense.simulate(angles_deg=[angle_deg], snr_db=LOUD, trial=trial) for _ in range(2))
    information = 2 * looks * abs(path_gains(unasked).item()) ** 2 * 64 * (2 * np.pi) ** 2 * 2 * ULA.var()
    asked.measure(ULA, ULA)
    assert_allclose(
        asked.bound_deg(ULA, ULA, looks), degrees(information**-0.5) / np.cos(np.radians(angle_deg)), rtol=1e-3
    )
    asked.bound_deg(ULA[:3], ULA)
    assert_array_equal(asked.measure(ULA, ULA), unasked.measure(ULA, ULA))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fov": 60}, "did you mean 'fov_deg'"),
        ({"angles_deg": [0, 91]}, "different angles from -90 to 90"),
        ({"angles_deg": [0, 10], "targets": 3}, "lists 2 angles, but targets is 3"),
        ({"trial": -1}, "trial must be a whole number"),
        ({"snr_db": [0, 10]}, "snr_db must be a number"),
        ({"scene": lambda rng, targets: None, "fov_deg": 60}, "has no option fov_deg"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        masense.simulate(**keys)
