import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, degrees, echo, noise, numerical_gradient, steady_gains
from scipy import special, stats

import masense
from masense.estimators.turbo_vbi.dense import dictionary, infer_dense
from masense.estimators.turbo_vbi.mean_field import (
    Field,
    MeanFieldSettings,
    estimate_mean_field,
    flat_diagonal,
    update_precisions,
)
from masense.estimators.turbo_vbi.support import SupportPrior, pass_messages
from masense.result import Look

NOISE = 0.3
EVEN_IN_SINE = np.linspace(-1, 1, 17), np.linspace(-15 / 16, 15 / 16, 16)
EVEN_IN_ANGLE = tuple(np.sin(np.pi / 2 * points) for points in EVEN_IN_SINE)
NCSP = SupportPrior(0.25, 0.25, 0.75, 0.0, -4.6, 0.0)
CSP = SupportPrior(0.25, 0.25, 0.75, 2.0, -5.4, 0.0)
MSP = CSP._replace(rise=0.2, fall=0.6)
SINES = np.array([-0.58, 0.1, 0.66])


def atoms(look, sines):
    """F, column by column."""
    return np.array([np.kron(np.exp(2j * np.pi * look.rx * r), np.exp(2j * np.pi * look.tx * t)) for r, t in sines.T]).T


def dense_problem(tx, rx):
    """A look, uneven centres, prior variances, and the sines of all 256 cells, of which four have offsets."""
    rng, centres, moved = np.random.default_rng(900), EVEN_IN_ANGLE[1], np.array([3, 34, 100, 255])
    sines = np.array([(arrival, departure) for arrival in centres for departure in centres]).T
    sines[:, moved] += rng.uniform(-0.05, 0.05, (2, 4))
    look, variances = Look(noise(rng, len(rx), len(tx)), tx, rx), 10 ** rng.uniform(-5, 0, 256)
    sides = dictionary(rx, centres), dictionary(tx, centres)
    return look, variances, moved, sines, infer_dense(look, *sides, variances, NOISE, moved, sines[:, moved].copy())


def look_at(sines, tx=ULA, rx=ULA, amplitude=10, seed=900):
    rng = np.random.default_rng(seed)
    gains = steady_gains(rng, len(sines), amplitude)
    return Look(echo(sines, gains, tx, rx) + noise(rng, len(rx), len(tx)), tx, rx), gains


def estimate(looks, targets, earlier=None, grid=EVEN_IN_SINE, prior=MSP, **settings):
    return estimate_mean_field(tuple(looks), targets, earlier, *grid, prior, MeanFieldSettings(**settings))


@pytest.mark.parametrize(("tx", "rx"), [(ULA, ULA), (IRREGULAR_TX, IRREGULAR_RX), (np.arange(13) / 2,) * 2])
def test_the_posterior_is_that_of_the_full_256_by_256_inverse(tx, rx):
    look, variances, _, sines, posterior = dense_problem(tx, rx)
    matrix, y = atoms(look, sines), look.y.ravel()
    covariance = np.linalg.inv(matrix.conj().T @ matrix / NOISE + np.diag(1 / variances))
    mean = covariance @ matrix.conj().T @ y / NOISE
    assert_allclose(posterior.mean, mean, atol=1e-10)
    assert_allclose(posterior.variance, covariance.diagonal().real, rtol=1e-7)
    spread = np.trace(matrix @ covariance @ matrix.conj().T).real
    assert_allclose(posterior.misfit, np.linalg.norm(y - matrix @ mean) ** 2 + spread)


def test_the_offsets_slopes_are_the_finite_differences_of_the_marginal_likelihood():
    look, variances, moved, sines, posterior = dense_problem(IRREGULAR_TX, IRREGULAR_RX)

    def log_likelihood(point):
        shifted, y = sines.copy(), look.y.ravel()
        shifted[:, moved] = point.reshape(2, -1)
        matrix = atoms(look, shifted)
        covariance = NOISE * np.eye(len(y)) + (matrix * variances) @ matrix.conj().T
        return -np.linalg.slogdet(covariance)[1] - np.vdot(y, np.linalg.solve(covariance, y)).real

    assert_allclose(posterior.slopes.ravel(), numerical_gradient(log_likelihood, sines[:, moved].ravel()), atol=1e-6)


@pytest.mark.parametrize(("chance", "gain"), [(0.0, 0.01j), (0.3, 0.2), (1.0, 1 + 1j)])
def test_the_precision_and_its_evidence_are_those_of_the_mean_field_integrals(chance, gain):
    active, inactive, spread = 0.05, 1e-3, 0.002
    field = Field(np.zeros(1), np.array([chance]), np.zeros((2, 1)))
    evidence = update_precisions(field, np.array([gain], complex), np.array([spread]), np.array([active]), inactive)

    precisions = np.geomspace(1e-7, 1e6, 4000)
    on, off = (stats.gamma.logpdf(precisions, 1, scale=1 / rate) for rate in (active, inactive))
    from_gain = np.log(precisions) - precisions * (abs(gain) ** 2 + spread)
    weights = special.softmax(chance * on + (1 - chance) * off + from_gain + np.log(precisions))
    assert_allclose(1 / field.variances, weights @ precisions)
    assert_allclose(evidence, weights @ (on - off))


def test_a_flat_diagonal_leaves_the_direct_cells_at_even_odds_when_no_indirect_path_is_seen():
    evidence = np.where(np.eye(16), 0.0, -100.0)
    assert_allclose(pass_messages(evidence, flat_diagonal(CSP), np.ones((16, 16)), 2).diagonal(), 0, atol=1e-9)


@pytest.mark.parametrize("grid", [EVEN_IN_SINE, EVEN_IN_ANGLE], ids=["sine", "angle"])
@pytest.mark.parametrize(
    ("prior", "balance"), [(NCSP, True), (CSP, True), (MSP, True), (flat_diagonal(CSP), False), (MSP, False)]
)
def test_clear_targets_are_found_with_their_gains_ghosts_and_noise(grid, prior, balance):
    look, gains = look_at(SINES)
    result = estimate([look], 3, grid=grid, prior=prior, balance=balance)
    assert_allclose(result.angles_deg, degrees(SINES), atol=0.3)
    assert_allclose(result.gains, gains.diagonal(), atol=1)
    assert 0.6 < result.noise_power < 1.6
    cells = np.digitize(SINES, grid[0]) - 1
    assert result.support[cells, cells].min() > 0.9
    assert result.support.sum() < 12
    for i, j in zip(*np.nonzero(1 - np.eye(3)), strict=True):
        apart = np.hypot(result.paths.arrival_deg - degrees(SINES[i]), result.paths.departure_deg - degrees(SINES[j]))
        assert apart.min() < 4  # half a cell: a ghost may be shared by two


@pytest.mark.parametrize("targets", [1, 7])
def test_noise_free_targets_on_grid_points_are_found(targets):
    sines = EVEN_IN_SINE[1][1::2][:targets]
    look = Look(echo(sines, np.eye(targets), ULA, ULA), ULA, ULA)
    assert_allclose(estimate([look], targets).angles_deg, degrees(sines), atol=0.05)


@pytest.mark.parametrize(("tx", "rx"), [(IRREGULAR_TX + 40, IRREGULAR_RX), (np.zeros(1), ULA)])
def test_any_arrays_will_do(tx, rx):
    look, _ = look_at(SINES[:1], tx, rx, amplitude=30)
    assert_allclose(estimate([look], 1).angles_deg, degrees(SINES[:1]), atol=0.3)


def test_the_scale_of_y_changes_no_angle_and_a_second_run_no_bit():
    look, _ = look_at(SINES)
    result = estimate([look], 3)
    assert_array_equal(estimate([look], 3).paths, result.paths)
    assert_allclose(estimate([look._replace(y=1e-40 * look.y)], 3).angles_deg, result.angles_deg)


@pytest.mark.parametrize("sine", [-0.8, -0.8 + 1 / 0.68])
def test_the_first_look_decides_between_grating_lobes_of_the_second(sine):
    sines, wide = np.sort([sine, 0.1]), 0.68 * np.arange(8)
    first, second = look_at(sines, amplitude=3)[0], look_at(sines, wide, wide, amplitude=3, seed=901)[0]
    assert_allclose(estimate([first, second], 2, estimate([first], 2)).angles_deg, degrees(sines), atol=0.5)


def test_one_iteration_gives_an_estimate_and_too_many_targets_are_refused():
    look, _ = look_at(SINES)
    assert np.isfinite(estimate([look], 3, iterations=1).support).all()
    with pytest.raises(ValueError, match="7 targets do not fit"):
        masense.estimate(*look, 7, "msp", grid=6, engine="mean-field")
