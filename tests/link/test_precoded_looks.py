"""Looks with a precoder: their data, their fit and their bound."""

import numpy as np
import pytest
from links import random_precoder
from numpy.testing import assert_allclose
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, degrees, echo, noise, steady_gains

import masense

SINES = np.array([-0.5, 0.1, 0.45])
TX, RX = IRREGULAR_TX, IRREGULAR_RX


def own_scene(gains):
    return lambda rng, targets: (degrees(SINES), lambda tx, rx, look: echo(SINES, gains, tx, rx))


def test_the_identity_is_the_plain_look():
    plain, precoded = (masense.simulate(3, seed=2) for _ in range(2))
    y = plain.measure(ULA, ULA)
    assert_allclose(precoded.measure(ULA, ULA, np.eye(8)), y)
    assert_allclose(precoded.bound_deg(), plain.bound_deg())
    fits = [masense.estimate([masense.Look(y, ULA, ULA, each)], targets=3) for each in (None, np.eye(8))]
    assert_allclose(fits[1].angles_deg, fits[0].angles_deg, atol=0.02 * fits[0].std_deg.min())
    assert_allclose(fits[1].std_deg, fits[0].std_deg, rtol=0.02)


@pytest.mark.parametrize("streams", [1, 4, 6, 10])
def test_a_look_is_the_echo_times_the_precoder_plus_unit_noise(streams):
    precoder = random_precoder(np.random.default_rng(0), 6, streams)
    clean = masense.simulate(3, 100, frames=200).measure(TX, RX) * 10 ** (-80 / 20)
    rest = masense.simulate(3, 20, frames=200).measure(TX, RX, precoder) - clean @ precoder
    assert rest.shape == (200, 7, streams)
    assert np.mean(abs(rest) ** 2) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("streams", [4, 6, 10])
def test_the_bound_is_that_of_a_numerical_jacobian(streams):
    rng = np.random.default_rng(1)
    gains, precoder = steady_gains(rng, 3, 1), random_precoder(rng, 6, streams)
    scene = masense.simulate(3, 0, scene=own_scene(gains))
    scene.measure(TX, RX, precoder)

    def mean(angles_deg, gains):
        return (echo(np.sin(np.radians(angles_deg)), gains, TX, RX) @ precoder).ravel()

    angles = degrees(SINES)
    columns = [(mean(angles + step, gains) - mean(angles - step, gains)) / 2e-5 for step in 1e-5 * np.eye(3)]
    columns += [mean(angles, unit * each.reshape(3, 3)) for each in np.eye(9) for unit in (1, 1j)]
    information = 2 * (np.conj(columns) @ np.transpose(columns)).real
    assert_allclose(scene.bound_deg(), np.sqrt(np.diag(np.linalg.inv(information))[:3]), rtol=1e-4)


@pytest.mark.parametrize("streams", [1, 2, 6, 10])
@pytest.mark.parametrize("frames", [(), (3,)])
def test_joint_finds_the_targets_from_one_precoded_look(streams, frames):
    rng = np.random.default_rng(streams)
    precoder = random_precoder(rng, 6, streams)
    y = echo(SINES, steady_gains(rng, 3, 100), TX, RX) @ precoder + noise(rng, *frames, 7, streams)
    found = masense.estimate([masense.Look(y, TX, RX, precoder)], targets=3)
    assert (abs(found.angles_deg - degrees(SINES)) < 4 * found.std_deg).all() and found.std_deg.max() < 0.3


@pytest.mark.parametrize(
    ("scene", "assumed"),
    [
        ({"coherence": "full"}, {"coherence": "full"}),
        ({"coherence": "phase"}, {"coherence": "phase"}),
        ({"mutual_coupling": "dipole"}, {"mutual_coupling": "dipole"}),
        ({"wavefront": "spherical"}, {"wavefront": "spherical"}),
    ],
)
def test_plain_and_precoded_looks_are_fitted_together(scene, assumed):
    scene, precoder = (
        masense.simulate(2, 40, seed=1, fov_deg=60, **scene),
        random_precoder(np.random.default_rng(0), 8, 3),
    )
    looks = [
        masense.Look(scene.measure(tx, ULA, each), tx, ULA, each)
        for tx, each in ((ULA, None), (2 * ULA - ULA.mean(), precoder))
    ]
    found = masense.estimate(looks, targets=2, **assumed)
    assert (abs(found.angles_deg - scene.angles_deg) < 4 * found.std_deg).all()
    assert_allclose(found.std_deg, scene.bound_deg(), rtol=0.5)


def test_a_look_unpacks_into_three_and_a_users_method_sees_its_precoder():
    precoder, seen = random_precoder(np.random.default_rng(0), 8, 2), []
    look = masense.Look(masense.simulate(1).measure(ULA, ULA, precoder), ULA, ULA, precoder)

    def method(looks, targets):
        seen.append((*looks[0], looks[0].precoder))
        return [0.0]

    masense.estimate([look], targets=1, method=method)
    assert [each.shape for each in seen[0]] == [(8, 2), (8,), (8,), (8, 2)]
    for unable in ("music", masense.handles(precoders=False)(method)):
        with pytest.raises(ValueError, match="cannot allow for a precoder: use joint"):
            masense.estimate([look], targets=1, method=unable)
    with pytest.raises(ValueError, match=r"\(receivers, streams\) is \(8, 2\)"):
        masense.estimate([masense.Look(np.ones((8, 8)), ULA, ULA, precoder)], targets=1)
