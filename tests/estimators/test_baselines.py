"""OMP, Newtonised OMP and IAA, against dense textbook versions, finite differences and closed forms."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import (
    IRREGULAR_RX,
    IRREGULAR_TX,
    ULA,
    degrees,
    echo,
    noise,
    numerical_gradient,
    random_scene,
    steady_gains,
)

from masense.estimators.atoms import correlation, read_out, refined
from masense.estimators.iaa import iaa, spectrum
from masense.estimators.nomp import nomp, pursue_off_grid
from masense.estimators.omp import omp, omp_on, pursue
from masense.model.grid import cell_centres, cell_of
from masense.result import Look, to_sines

TX, RX = IRREGULAR_TX - IRREGULAR_TX.mean(), IRREGULAR_RX - IRREGULAR_RX.mean()
NOISE = Look(noise(np.random.default_rng(900), len(RX), len(TX)), TX, RX)
EVEN_IN_THETA = np.sin(cell_centres(16) * np.pi / 2)


def wave(positions, sines):
    return np.exp(2j * np.pi * np.multiply.outer(positions, sines))


def dictionary(sines):
    return np.kron(wave(RX, sines), wave(TX, sines))


def test_the_pursuit_is_the_textbook_one_on_an_uneven_grid():
    atoms, y = dictionary(EVEN_IN_THETA), NOISE.y.ravel()
    chosen, residual = [], y
    for _ in range(12):
        chosen.append(np.abs(atoms.conj().T @ residual).argmax())
        gains = np.linalg.lstsq(atoms[:, chosen], y)[0]
        residual = y - atoms[:, chosen] @ gains
    found = pursue(NOISE, EVEN_IN_THETA, 12)
    assert found[0].tolist() == chosen
    assert_allclose(found[1], gains)
    assert_allclose(found[2].ravel(), residual)


def test_the_spectrum_is_the_textbook_one():
    atoms, y = np.hstack([dictionary(cell_centres(20)), np.eye(NOISE.y.size)]), NOISE.y.ravel()
    powers = np.concatenate([np.abs(atoms[:, :400].conj().T @ y / y.size) ** 2, np.zeros(y.size)])
    for _ in range(4):
        filters = np.linalg.solve((atoms * powers) @ atoms.conj().T, atoms).conj()
        powers = np.abs(y @ filters / (filters * atoms).sum(axis=0)) ** 2
        powers[400:] = powers[400:].mean()
    assert_allclose(spectrum(NOISE, cell_centres(20), 4).ravel(), powers[:400], rtol=1e-4)


def test_newtons_derivatives_are_those_of_finite_differences():
    def objective(sines):
        return abs(np.vdot(np.outer(wave(RX, sines[1]), wave(TX, sines[0])), NOISE.y)) ** 2 / 2

    at = np.array([0.3, -0.55])
    slopes = numerical_gradient(objective, at)
    curvature = numerical_gradient(lambda sines: numerical_gradient(objective, sines, 1e-5), at, 1e-5)
    found = correlation(NOISE, wave(TX, at[0]), wave(RX, at[1]))[1]
    assert_allclose(found, [*slopes, *curvature[np.triu_indices(2)]], rtol=1e-4)


def test_nomp_recovers_paths_that_share_no_angle_and_then_stops():
    sines, gains = np.array([[-0.61, 0.13], [0.27, 0.74], [0.52, -0.38]]), np.array([3, 2j, -1])
    atoms = pursue_off_grid(Look((wave(RX, sines[:, 1]) * gains) @ wave(TX, sines[:, 0]).T, TX, RX), 9)
    assert_allclose(atoms.sines, sines, atol=1e-6)
    assert_allclose(atoms.gains, gains, atol=1e-6)


def test_refinement_crosses_from_one_endfire_to_the_other_on_a_ula():
    x = ULA - ULA.mean()
    look = Look(np.outer(wave(x, 0.98), wave(x, 0.2)), x, x)
    assert_allclose(refined(look, np.array([[0.2, -0.98]])).sines, [[0.2, 0.98]], atol=1e-6)


@pytest.mark.parametrize("weight", [0.0, 0.5, 1.0])
def test_the_read_out_finds_the_subset_that_enumeration_finds(weight):
    def cost(sines):
        paths = dictionary(np.array(sines))
        direct, every = (np.linalg.lstsq(atoms, look.y.ravel())[1][0] for atoms in (paths[:, ::4], paths))
        return direct ** (1 - weight) * every**weight

    candidates = np.linspace(-0.8, 0.8, 8)
    for seed in range(900, 905):
        rng = np.random.default_rng(seed)
        look = Look(echo(*random_scene(rng, 3, 20, -6), TX, RX) + NOISE.y, TX, RX)
        assert_allclose(
            np.sort(read_out(look, candidates, 3, 0.0, weight, 0.0)), min(combinations(candidates, 3), key=cost)
        )


@pytest.mark.parametrize("centres", [cell_centres(16), EVEN_IN_THETA[2:-2]], ids=["sine", "theta"])
@pytest.mark.parametrize("indirect", [0.0, 0.1, 0.7])
def test_omp_is_exact_on_its_grid_without_noise(centres, indirect):
    rng = np.random.default_rng(901)
    for _ in range(10):
        sines = np.sort(rng.choice(centres, 3, replace=False))
        look = Look(echo(sines, steady_gains(rng, 3, 1.0, indirect), ULA, ULA), ULA, ULA)
        assert_allclose(omp_on((look,), 3, rng.permutation(centres), 4.0, 0.7).angles_deg, degrees(sines))


@pytest.mark.parametrize("method", [nomp, iaa])
@pytest.mark.parametrize(("tx", "rx"), [(ULA + 1, ULA), (IRREGULAR_TX, IRREGULAR_RX)])
def test_noise_free_data_gives_the_angles_and_gains_off_the_grid(method, tx, rx):
    sines, gains = np.array([-0.44, 0.32]), steady_gains(np.random.default_rng(902), 2, 20.0)
    result = method((Look(echo(sines, gains, tx, rx), tx, rx),), 2)
    assert_allclose(result.angles_deg, degrees(sines), atol=1e-4)
    assert_allclose(result.gains, gains.diagonal(), rtol=1e-4)


@pytest.mark.parametrize(("method", "atol"), [(omp, 4.5), (nomp, 0.3), (iaa, 0.3)])
@pytest.mark.parametrize(("tx", "rx"), [(ULA[:1], ULA), (ULA, ULA[:1]), (np.array([0.0, 2, 4]), ULA)])
def test_a_lone_antenna_or_grating_lobes_on_one_side_do_no_harm(method, atol, tx, rx):
    sines, rng = np.array([-0.57, 0.06, 0.68]), np.random.default_rng(903)
    y = echo(sines, steady_gains(rng, 3, 1000.0), tx, rx) + noise(rng, len(rx), len(tx))
    assert_allclose(method((Look(y, tx, rx),), 3).angles_deg, degrees(sines), atol=atol)


@pytest.mark.parametrize("method", [omp, nomp, iaa])
@pytest.mark.parametrize("y", [noise(np.random.default_rng(904), 8, 8), np.ones((8, 8)), np.eye(8), np.eye(64)[9]])
@pytest.mark.parametrize("targets", [1, 4, 7])
def test_degenerate_data_gives_as_many_ascending_angles_as_asked_for(method, y, targets):
    result = method((Look(y.reshape(8, 8).astype(complex), ULA, ULA),), targets)
    assert len(result.angles_deg) == targets
    assert (np.diff([-90, *result.angles_deg, 90]) >= 0).all()
    assert np.isfinite([*result.gains, result.noise_power]).all()


@pytest.mark.parametrize(("method", "options"), [(omp, {}), (omp, {"grid": 64}), (nomp, {}), (iaa, {})])
@pytest.mark.parametrize("nlos_db", [-20, -3])
def test_most_targets_are_found_under_weak_and_strong_indirect_paths(method, options, nlos_db):
    rng, found = np.random.default_rng(905), []
    for _ in range(40):
        sines, gains = random_scene(rng, 4, 20, nlos_db)
        result = method((Look(echo(sines, gains, ULA, ULA) + noise(rng, 8, 8), ULA, ULA),), 4, **options)
        found.append(np.isin(cell_of(sines, 16), cell_of(to_sines(result.angles_deg), 16)))
    assert np.mean(found) > 0.82


def test_iaa_refuses_arrays_too_large_to_invert():
    with pytest.raises(ValueError, match="use nomp"):
        iaa((Look(np.ones((65, 65), complex), 0.5 * np.arange(65), 0.5 * np.arange(65)),), 1)
