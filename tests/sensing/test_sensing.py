"""The public functions, with every method and design."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, degrees, echo, measuring, noise, steady_gains

import masense
from masense.estimators.omp import pursue
from masense.model.grid import cell_centres
from masense.plugins.registry import BUILT_IN, FOR_A_USER
from masense.result import Look

METHODS = [name for name in BUILT_IN["method"] if name != "bayes"]
# The others refuse some arrays, or are biased by their nature. tests/estimators/test_textbook.py has them.
FOR_ANY_ARRAY = [name for name in METHODS if name not in ("bartlett", "capon", "root-music", "esprit", "coarray")]
# These leave the angles ambiguous, as they are meant to show, or need other hardware.
LEFT_OUT = ("fixed", "wide-ula", "two-cluster", "upa", "wide-upa", "nested")
DESIGNS = [name for name in BUILT_IN["design"] if name not in (*LEFT_OUT, *FOR_A_USER)]
SINES = np.array([-0.44, 0.32])
GAINS = steady_gains(np.random.default_rng(0), 2, 20.0)
Y = measuring(np.random.default_rng(0), SINES, GAINS)(ULA, ULA)
ARRAYS = [(ULA, ULA), (IRREGULAR_TX, IRREGULAR_RX), (ULA[:4], ULA[:5]), (ULA[:4], 0.5 * np.arange(24) - 50)]


def tolerance_deg(method):
    return 3.0 if method == "omp" else 0.4  # OMP has only the cells' centres


@pytest.mark.parametrize("method", FOR_ANY_ARRAY)
@pytest.mark.parametrize(("tx", "rx"), ARRAYS)
def test_every_method_finds_clear_targets_on_any_arrays(method, tx, rx):
    result = masense.estimate(measuring(np.random.default_rng(1), SINES, GAINS)(tx, rx), tx, rx, 2, method)
    assert_allclose(result.angles_deg, degrees(SINES), atol=tolerance_deg(method))
    assert_allclose(np.abs(result.gains), 20, rtol=0.25)
    assert result.tx.tolist() == tx.tolist()


@pytest.mark.parametrize("method", ["msp", "music", "joint"])
def test_noise_free_data_gives_the_angles_and_gains_exactly(method):
    result = masense.estimate(echo(SINES, GAINS, ULA + 1, ULA), ULA + 1, ULA, 2, method)
    assert_allclose(result.angles_deg, degrees(SINES), atol=1e-4)
    assert_allclose(result.gains, GAINS.diagonal(), rtol=1e-4)


@pytest.mark.parametrize("method", ["music", "joint"])
@pytest.mark.parametrize(("tx", "rx"), [(ULA[:1], ULA), (np.array([0.0, 2, 4]), ULA[:4])])
def test_one_transmitter_or_a_sparse_one_is_enough(method, tx, rx):
    sines = np.array([-0.6, 0.0, 0.5])
    y = measuring(rng := np.random.default_rng(0), sines, steady_gains(rng, 3, 1000.0))(tx, rx)
    assert_allclose(masense.estimate(y, tx, rx, 3, method).angles_deg, degrees(sines), atol=0.3)


@given(
    method=st.sampled_from(METHODS),
    exponent=st.integers(-140, 140),
    shift=st.floats(-9, 9),
    seed=st.integers(0, 99),
)
def test_scale_origin_and_antenna_order_change_no_angle(method, exponent, shift, seed):
    order, plain = np.random.default_rng(seed).permutation(8), masense.estimate(Y, ULA, ULA, 2, method)
    changed = masense.estimate(Y[order] * 10.0**exponent, ULA + shift, ULA[order], 2, method)
    assert_allclose(changed.angles_deg, plain.angles_deg, atol=1e-5)
    assert_allclose(changed.noise_power, plain.noise_power * 100.0**exponent, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:y is purely real")
@given(method=st.sampled_from(METHODS), seed=st.integers(0, 999), targets=st.integers(1, 7), kind=st.integers(0, 2))
def test_any_data_gives_as_many_ascending_angles_as_asked_for(method, seed, targets, kind):
    y = [noise(np.random.default_rng(seed), 8, 8), np.ones((8, 8)), np.eye(1, 64, seed % 64).reshape(8, 8)][kind]
    result = masense.estimate(y, ULA, ULA, targets, method)
    assert len(result.angles_deg) == targets
    assert (np.diff([-90, *result.angles_deg, 90]) >= 0).all()
    assert np.isfinite([*result.gains, result.noise_power]).all()


@pytest.mark.parametrize("method", ["omp", "ncsp", "csp", "msp"])
@pytest.mark.parametrize("engine", ["active-set", "mean-field", "mean-field-no-unary"])
def test_a_grid_uniform_in_the_angle_finds_targets_on_it_and_reports_support_by_sine(method, engine):
    angles_deg = np.array([-39.375, 16.875])  # the centres of its cells 4 and 9, in the sine's cells 2 and 10
    y = measuring(np.random.default_rng(0), np.sin(np.radians(angles_deg)), GAINS)(ULA, ULA)
    result = masense.estimate(y, ULA, ULA, 2, method, grid_spacing="angle", engine=engine)
    assert_allclose(result.angles_deg, angles_deg, atol=0.2)
    assert method == "omp" or result.support.diagonal()[[2, 10]].min() > 0.9


def test_omp_takes_the_direct_path_when_one_transmitter_cannot_tell():
    y = echo(SINES[:1], GAINS[:1, :1], ULA[:1], ULA)
    assert_allclose(masense.estimate(y, [0], ULA, 1, "omp").angles_deg, degrees(SINES[:1]), atol=1)


def test_omp_is_the_textbook_algorithm():
    centres = cell_centres(16)
    atoms = np.kron(*[np.exp(2j * np.pi * np.outer(ULA, centres))] * 2)
    chosen, residual = [], Y.ravel()
    for _ in range(9):
        chosen.append(np.abs(atoms.conj().T @ residual).argmax())
        gains = np.linalg.lstsq(atoms[:, chosen], Y.ravel())[0]
        residual = Y.ravel() - atoms[:, chosen] @ gains
    found = pursue(Look(Y, ULA, ULA), centres, 9)
    assert found[0].tolist() == chosen
    assert_allclose(found[1], gains)


@pytest.mark.parametrize("method", FOR_ANY_ARRAY)
@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_works_with_every_method(method, design):
    asked, measure = [], measuring(np.random.default_rng(2), SINES, GAINS)
    result = masense.sense(lambda tx, rx: asked.append(tx) or measure(tx, rx), 2, method, design)
    assert [look.tx.tolist() for look in result.looks] == [tx.tolist() for tx in asked]
    assert len(asked) == 2
    assert_allclose(result.angles_deg, degrees(SINES), atol=tolerance_deg(method))


@pytest.mark.parametrize("design", DESIGNS)
def test_an_empty_scene_stays_empty_through_every_design(design):
    measure = measuring(np.random.default_rng(0), np.empty(0), np.empty((0, 0)))
    assert len(masense.sense(measure, None, "joint", design, false_alarm=1e-4).angles_deg) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.where(np.eye(8), np.nan, Y)}, "y holds non-finite"),
        ({"y": 0 * Y}, "all zeros"),
        ({"y": Y.ravel()}, r"shape \(64,\)"),
        ({"y": Y[:, :4].T, "tx": ULA[:4]}, "transposed"),
        ({"y": "look.npz"}, "y must hold complex numbers"),
        ({"y": [[1, 2], [3]]}, "rectangular"),
        ({"tx": ULA * 1j}, "tx must hold real numbers"),
        ({"rx": ULA.round()}, "rx has repeated positions"),
        ({"rx": ULA + np.inf}, "rx holds non-finite"),
        ({"rx": ULA * 1000}, "divide them by the wavelength"),
        ({"method": "musik"}, "did you mean 'music'"),
        ({"method": None}, "unknown method"),
        ({"method": "nowhere.guess"}, "cannot import nowhere"),
        ({"targets": 8}, "at most 7"),
        ({"targets": 0}, "targets must be a whole number"),
        ({"targets": 1.5}, "targets must be a whole number"),
        ({"targets": None}, "msp needs the number of targets"),
        ({"false_alarms": 0.1}, "did you mean 'false_alarm'"),
        ({"false_alarm": float("nan")}, "false_alarm must be a number"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        masense.estimate(**{"y": Y, "tx": ULA, "rx": ULA, "targets": 2, "method": "msp"} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"design": "dpgd"}, "unknown design"),
        ({"tx_antennas": 20}, "do not fit in an aperture"),
        ({"design": "dpgd-paf", "grid": 8}, "mainlobe width"),
        ({"targets": 9}, "at most 7"),
        ({"design": "nowhere.move"}, "cannot import nowhere"),
    ],
)
def test_sense_refuses_before_it_looks(change, message):
    with pytest.raises(ValueError, match=message):
        masense.sense(lambda tx, rx: pytest.fail("it looked"), **{"targets": 2} | change)


def test_one_antenna_may_stop_on_the_diagonal_of_a_plane():
    rng, stops = np.random.default_rng(0), np.indices((5, 5)).reshape(2, -1).T / 4
    y = 30 * np.exp(4j * np.pi * stops @ [0.3 * np.cos(0.2), np.sin(0.2)]) + noise(rng, len(stops))
    looks = [Look(value, place, place) for value, place in zip(y, stops, strict=True)]
    found = masense.estimate(looks, targets=1, coherence="full")
    assert_allclose([found.angles_deg[0], found.elevations_deg[0]], np.degrees([np.arcsin(0.3), 0.2]), atol=0.3)
