"""The textbook methods, against their formulas written out slowly, enumeration, and the bound."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scenery import IRREGULAR_RX, ULA, degrees, noise, numerical_gradient
from scipy.optimize import minimize, minimize_scalar

import masense
from masense.estimators.textbook.covariance import sample_covariances
from masense.estimators.textbook.ml_newton import derivatives
from masense.plugins.functions import find
from masense.result import Look, to_sines

NESTED = 0.5 * np.array([0, 1, 2, 3, 7, 11])
CLUSTERS = np.array([0, 0.5, 1, 1.5, 8.5, 9, 9.5, 10])
METHODS = ("bartlett", "capon", "root-music", "esprit", "ml", "coarray")
PLAIN = {"rooting": False, "forward_backward": False}
EIGHT = np.linspace(-50, 55, 8)


def wave(positions, sines):
    return np.exp(2j * np.pi * np.multiply.outer(positions, sines))


def snapshots(seed, rx, sines, snr_db=10, frames=40, coherent=False):
    """(antennas, frames). `snr_db` may be each source's own."""
    rng = np.random.default_rng(seed)
    signals = noise(rng, len(sines), frames)
    if coherent:
        signals = signals[0] * np.exp(2j * np.pi * rng.random((len(sines), 1)))
    return wave(rx, np.array(sines)) * 10 ** (np.array(snr_db) / 20) @ signals + noise(rng, len(rx), frames)


def look_of(x, rx):
    return Look(np.ascontiguousarray(x.T[:, :, None]), np.zeros(1), rx)


def sines_by(method, x, rx, targets, **options):
    return to_sines(find("method", method).with_options(options)((look_of(x, rx),), targets).angles_deg)


def highest(spectrum, count):
    grid = np.linspace(-1, 1, 4001)
    heights = spectrum(grid)
    peaks = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:]))
    brackets = [grid[peak - 1 : peak + 2] for peak in peaks[np.argsort(-heights[peaks])][:count]]
    return sorted(minimize_scalar(lambda sine: -spectrum(sine), tuple(each), tol=1e-10).x for each in brackets)


def form(matrix, rx):
    return lambda sines: (wave(rx, sines).conj() * (matrix @ wave(rx, sines))).sum(axis=0).real


def noise_projector(covariance, targets):
    signal = np.linalg.svd(covariance)[0][:, :targets]
    return np.eye(len(covariance)) - signal @ signal.conj().T


def root_music(covariance, targets):
    projector, size = noise_projector(covariance, targets), len(covariance)
    roots = np.roots([np.trace(projector, lag) for lag in range(size - 1, -size, -1)])
    return sorted(np.angle(sorted(roots[abs(roots) < 1], key=abs)[-targets:]) / np.pi)


def esprit(covariance, targets):
    signal = np.linalg.svd(covariance)[0][:, :targets]
    left, values, right = np.linalg.svd(np.hstack([signal[:-1], signal[1:]]))
    nearest = left[:, :targets] * values[:targets] @ right[:targets]  # of rank K, so that it has an exact solution
    return sorted(np.angle(np.linalg.eigvals(np.linalg.lstsq(*np.hsplit(nearest, 2))[0])) / np.pi)


def residual(x, rx, sines):
    """For each row of sines."""
    basis = np.linalg.qr(np.moveaxis(wave(rx, np.asarray(sines)), 0, -2))[0]
    return (abs(x - basis @ (basis.conj().mT @ x)) ** 2).sum(axis=(-2, -1))


@pytest.mark.parametrize("rx", [ULA, IRREGULAR_RX])
@pytest.mark.parametrize("snr_db", [0, 50])
def test_the_spectral_methods_find_the_peaks_of_their_formulas(rx, snr_db):
    x = snapshots(0, rx, [-0.5, 0.1, 0.45], snr_db)
    covariance = x @ x.conj().T
    assert_allclose(sines_by("bartlett", x, rx, 3), highest(form(covariance, rx), 3), atol=1e-7)
    assert_allclose(sines_by("capon", x, rx, 3), highest(form(-np.linalg.inv(covariance), rx), 3), atol=1e-7)
    expected = highest(form(-noise_projector(covariance, 3), rx), 3)
    assert_allclose(sines_by("music", x, rx, 3, **PLAIN), expected, atol=1e-7)


@settings(max_examples=15)
@given(seed=st.integers(0, 999), forward_backward=st.booleans(), subarrays=st.integers(1, 4))
def test_averaging_the_covariance_is_adding_mirrored_and_shifted_snapshots(seed, forward_backward, subarrays):
    x, length = snapshots(seed, ULA, [-0.3, 0.4]), 9 - subarrays
    more = np.hstack([x[first : first + length] for first in range(subarrays)])
    more = np.hstack([more, more[::-1].conj()]) if forward_backward else more
    covariance, options = more @ more.conj().T, {"forward_backward": forward_backward, "smoothing": subarrays}
    expected = {
        "root-music": root_music(covariance, 2),
        "music": root_music(covariance, 2),
        "esprit": esprit(covariance, 2),
        "capon": highest(form(-np.linalg.inv(covariance), ULA[:length]), 2),
    }
    for method, sines in expected.items():
        assert_allclose(sines_by(method, x, ULA, 2, **options), sines, atol=1e-7)


@pytest.mark.parametrize("method", ["capon", "root-music", "esprit"])
def test_smoothing_restores_coherent_sources(method):
    x = snapshots(0, ULA, [-0.1, 0.2], 40, coherent=True)
    assert_allclose(sines_by(method, x, ULA, 2, smoothing=3), [-0.1, 0.2], atol=2e-3)


def test_coarray_is_root_music_on_the_smoothed_coarray():
    x = snapshots(0, NESTED, to_sines(EIGHT), frames=300)
    covariance, lags = (x @ x.conj().T).ravel(), np.subtract.outer(NESTED, NESTED).ravel()
    virtual = np.array([covariance[lags == lag / 2].mean() for lag in range(-11, 12)])
    smoothed = sum(np.outer(virtual[first : first + 12], virtual[first : first + 12].conj()) for first in range(12))
    assert_allclose(sines_by("coarray", x, NESTED, 8), root_music(smoothed, 8), atol=1e-9)


def assert_ml_is_as_good_as_enumeration(seed, rx, targets, coherent, points):
    rng = np.random.default_rng(seed)
    snrs_db = rng.uniform(-10, 25) - rng.uniform(0, 10, targets)
    x = snapshots(seed, rx, rng.uniform(-1, 1, targets), snrs_db, 4, coherent)
    sets = np.array(list(combinations(np.linspace(-0.999, 0.999, points), targets)))
    start = sets[residual(x, rx, sets).argmin()]
    best = minimize(lambda sines: residual(x, rx, sines), start, bounds=[(-1, 1)] * targets)
    assert residual(x, rx, sines_by("ml", x, rx, targets)) <= best.fun * (1 + 1e-4)


@pytest.mark.parametrize("coherent", [False, True])
@pytest.mark.parametrize(("targets", "points"), [(1, 2000), (2, 120), (3, 36)])
@pytest.mark.parametrize("rx", [ULA, IRREGULAR_RX, CLUSTERS])
def test_ml_fits_as_well_as_the_best_set_that_enumeration_finds(rx, targets, points, coherent):
    assert_ml_is_as_good_as_enumeration(targets, rx, targets, coherent, points)


@pytest.mark.statistics
@pytest.mark.parametrize(("targets", "points", "seeds"), [(2, 200, 24), (3, 60, 9)])
def test_ml_does_so_in_many_scenes(targets, points, seeds):
    for seed in range(10, 10 + seeds):
        assert_ml_is_as_good_as_enumeration(seed, [ULA, IRREGULAR_RX, CLUSTERS][seed % 3], targets, seed % 2, points)


@pytest.mark.parametrize(
    ("sines", "snr_db"),
    [([0.21, 0.23], 60), ([-0.3, 0.513], [80, 25]), ([-0.999, 0.3], 60), ([-0.7, -0.3, 0.1, 0.2, 0.8], 60)],
    ids=["close", "unequal", "endfire", "five"],
)
def test_ml_finds_coherent_sources_that_no_grid_shows(sines, snr_db):
    assert_allclose(sines_by("ml", snapshots(0, ULA, sines, snr_db, coherent=True), ULA, len(sines)), sines, atol=1e-3)


def test_newtons_derivatives_are_those_of_finite_differences():
    x, at = snapshots(0, IRREGULAR_RX, [-0.5, 0.2], 0), np.array([-0.4, 0.1, 0.6])
    x /= np.sqrt(np.mean(abs(x) ** 2))

    def slopes(sines):
        return numerical_gradient(lambda each: residual(x, IRREGULAR_RX, each), sines, 1e-5)

    value, gradient, hessian = derivatives(sample_covariances([look_of(x, IRREGULAR_RX)]), at[None])
    assert_allclose(value[0], residual(x, IRREGULAR_RX, at))
    assert_allclose(gradient[0], slopes(at), rtol=1e-5)
    assert_allclose(hessian[0], numerical_gradient(slopes, at, 1e-5), rtol=1e-4)


@pytest.mark.parametrize(("method", "options"), [("music", {}), ("music", PLAIN), ("bartlett", {}), ("ml", {})])
def test_one_snapshot_on_two_clusters_is_as_accurate_as_its_noise_allows(method, options):
    for sine in np.linspace(-0.97, 0.97, 9):
        x = snapshots(0, CLUSTERS, [sine], 120, frames=1)
        assert_allclose(sines_by(method, x, CLUSTERS, 1, **options), sine, atol=2e-7)


def test_a_lobe_that_wraps_around_the_end_is_one_peak():
    x = snapshots(0, ULA, [0.0, 0.95], [16, 20], frames=400)
    assert_allclose(sines_by("bartlett", x, ULA, 2), [0, 0.95], atol=0.03)


def test_targets_that_merge_into_the_only_peak_are_all_reported_there():
    x = snapshots(0, 0.4 * ULA[:3], [-0.1, 0.1], 30)
    first, second = sines_by("bartlett", x, 0.4 * ULA[:3], 2)
    assert first == second == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_looks_with_a_shifted_array_and_the_transmitters_add_snapshots(method):
    x, run = snapshots(0, ULA, [-0.3, 0.4], 0), find("method", method)
    x[:, 20:] *= 3
    expected = run((look_of(x, ULA),), 2).angles_deg
    shifted = look_of(x[::-1, 20:], ULA[::-1] + 3.3)
    sending = Look(np.ascontiguousarray(x.T[20:, None]), ULA, np.zeros(1))
    for second in (shifted, sending):
        assert_allclose(run((look_of(x[:, :20], ULA), second), 2).angles_deg, expected, atol=1e-6)


@pytest.mark.parametrize("method", ["bartlett", "capon", "ml"])
def test_a_moved_array_settles_the_grating_lobes_of_another(method):
    looks = tuple(look_of(snapshots(seed, rx, [0.62]), rx) for seed, rx in enumerate([4 * ULA, 3.3 * ULA]))
    assert_allclose(find("method", method)(looks, 1).angles_deg, degrees(0.62), atol=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_a_field_of_view_allows_a_wider_spacing(method):
    x = snapshots(0, 2 * ULA, [-0.3, 0.2], 20, frames=200)
    assert_allclose(sines_by(method, x, 2 * ULA, 2, max_angle_deg=30), [-0.3, 0.2], atol=5e-3)
    keys = {"scene": "sources", "tx_antennas": 1, "frames": 10, "targets": 1, "looks": 1, "trials": 1}
    masense.compare(methods=[method], designs=["wide-ula"], max_angle_deg=20, progress=False, **keys)


@pytest.mark.parametrize(
    ("method", "rx", "frames", "targets", "message"),
    [
        ({"name": "capon"}, ULA, 7, 1, "capon needs 8 snapshots, one for each antenna, and has 7"),
        ({"name": "capon", "forward_backward": True}, ULA, 3, 1, "needs 8 snapshots.*has 6"),
        ({"name": "capon", "forward_backward": True}, NESTED, 9, 1, "needs symmetric arrays"),
        ({"name": "root-music"}, NESTED, 9, 1, "root-music needs uniform arrays.*use ml"),
        ({"name": "root-music"}, ULA, 1, 2, "needs 2 snapshots, one for each target"),
        ({"name": "esprit"}, 2 * ULA, 9, 1, "grating lobes.*max_angle_deg"),
        ({"name": "esprit", "smoothing": 7}, ULA, 9, 2, "needs one of 9 antennas: lower smoothing"),
        ({"name": "music", "smoothing": 2}, NESTED, 9, 1, "smoothing needs uniform arrays"),
        ({"name": "music", "smoothing": 1, **PLAIN}, ULA, 1, 2, "so few snapshots"),
        ({"name": "music", "rooting": True}, NESTED, 9, 1, "rooting needs uniform arrays"),
        ({"name": "coarray"}, np.array([0, 0.5, 1.2]), 9, 1, "multiples of the least spacing"),
        ({"name": "coarray"}, NESTED, 20, 12, "at most 11 targets"),
        ({"name": "coarray"}, NESTED, 2, 8, "needs 8 snapshots"),
        ({"name": "ml"}, NESTED, 20, 8, "at most 5"),
    ],
)
def test_what_a_method_cannot_use_is_refused_in_a_call_and_before_any_trial(method, rx, frames, targets, message):
    with pytest.raises(ValueError, match=message):
        masense.estimate([look_of(snapshots(0, rx, [0.1], frames=frames), rx)], targets=targets, method=method)
    keys = {"scene": "sources", "designs": [{"name": "fixed", "tx": [0], "rx": rx}], "looks": 1, "frames": frames}
    with pytest.raises(ValueError, match=f"^(?!.*failed at).*{message}"):
        masense.compare(methods=[method], targets=targets, trials=1, progress=False, **keys)


@pytest.mark.parametrize("method", ["root-music", "esprit", "coarray", {"name": "capon", "smoothing": 2}])
def test_a_design_that_would_break_up_the_array_is_refused_before_any_look(method):
    with pytest.raises(ValueError, match=r"^dpgd-paf moves the antennas to irregular positions"):
        masense.compare(methods=[method], designs=["dpgd-paf"], trials=1, progress=False)
    with pytest.raises(ValueError, match="irregular positions"):
        masense.sense(lambda tx, rx: pytest.fail("it looked"), 2, method)


def knows_the_angles(looks, targets):
    return EIGHT


@pytest.mark.parametrize("method", ["coarray", knows_the_angles])
def test_eight_sources_on_six_antennas_get_angles_and_no_gains(method):
    result = masense.estimate(
        [look_of(snapshots(0, NESTED, to_sines(EIGHT), frames=500), NESTED)], None, None, 8, method
    )
    assert_allclose(result.angles_deg, EIGHT, atol=1.5)
    assert not result.warnings
    assert np.isnan([*result.gains, result.noise_power]).all()
    assert np.isfinite(masense.move(result, "crb")[1]).all()
    keys = {"scene": "sources", "angles_deg": EIGHT, "tx_antennas": 1, "rx_antennas": 6, "frames": 500, "looks": 2}
    assert masense.compare(methods=[method], designs=["nested"], trials=3, progress=False, **keys).rmse_deg[0] < 1


@pytest.mark.statistics
@pytest.mark.parametrize(("method", "most"), [("root-music", 1.15), ("ml", 1.15), ("capon", 1.3), ("esprit", 1.7)])
def test_the_error_is_near_the_bound(method, most):
    keys = {"scene": "sources", "angles_deg": [-10, 12], "tx_antennas": 1, "frames": 100, "snr_db": 15}
    curves = masense.compare(methods=[method], trials=150, progress=False, **keys)
    assert 0.85 < curves.rmse_deg[0] / curves.bound_rmse_deg[0] < most
