import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, echo, line_bound_deg, noise, random_sines

from masense.model.channel import channel, matched_filter, orthogonal_waveform
from masense.model.grid import cell_centres, cell_of, grid_size
from masense.model.places import Places
from masense.model.scene_options import SceneOptions
from masense.model.scenes import echo_powers
from masense.numerics import algebra
from masense.options.declaring import defaults, options_of


def settings(**given):
    return defaults(options_of(SceneOptions)) | given


def test_the_channel_is_the_sum_of_its_paths():
    sines, gains = np.array([-0.4, 0.1, 0.7]), noise(np.random.default_rng(0), 3, 3)
    assert_allclose(
        channel(Places.on_line(sines), gains, IRREGULAR_TX, IRREGULAR_RX),
        echo(sines, gains, IRREGULAR_TX, IRREGULAR_RX),
    )


def test_the_matched_filter_returns_the_channel_and_leaves_white_noise():
    rng, waveform = np.random.default_rng(0), orthogonal_waveform(4, 16)
    response = noise(rng, 3, 4)
    assert_allclose(matched_filter(response @ waveform, waveform), response)
    filtered = matched_filter(noise(rng, 20_000, 16), waveform)
    assert_allclose(filtered.conj().T @ filtered / 20_000, np.eye(4), atol=0.03)


def test_path_powers_follow_the_radar_equation():
    # At ±30°, the law of cosines gives l² = 10² + 12² − 2·10·12·cos 60° = 124.
    powers, wavelength = echo_powers(np.array([-0.5, 0.5]), np.array([10.0, 12.0]), settings()), 0.0749481145
    direct = [wavelength**2 * 0.1 / (64 * np.pi**3 * distance**4) for distance in (10, 12)]
    indirect = wavelength**2 / ((4 * np.pi) ** 4 * 100 * 124 * 144)
    assert_allclose(powers, [[direct[0], indirect], [indirect, direct[1]]])


@given(seed=st.integers(0, 999), targets=st.integers(1, 6), fov_deg=st.floats(30, 90), adjacent=st.booleans())
def test_targets_lie_in_the_field_of_view_and_in_cells_of_their_own(seed, targets, fov_deg, adjacent):
    sines = random_sines(np.random.default_rng(seed), targets, settings(fov_deg=fov_deg, adjacent=adjacent))
    steps = np.diff(np.floor((sines + 1) * 8))
    assert len(sines) == targets
    assert np.abs(sines).max() <= np.sin(np.radians(fov_deg))
    assert (steps == 1).all() if adjacent else (steps >= 1).all()


def test_the_grid_is_the_papers_for_its_arrays_and_finer_for_wider_ones():
    assert_array_equal(cell_of(cell_centres(16), 16), np.arange(16))
    assert_array_equal(cell_of(np.array([-1.0, 0.0, 1.0]), 16), [0, 8, 15])
    assert (grid_size(None, ULA, ULA), grid_size(None, ULA, 0.5 * np.arange(32)), grid_size(8, ULA, ULA)) == (16, 64, 8)


def test_the_bound_for_one_target_is_the_closed_form():
    sines, gains = np.array([0.3]), np.array([[10**0.5 + 0j]])
    variance = np.radians(line_bound_deg(sines, gains, ULA, ULA)) ** 2
    assert_allclose(variance, 1 / (2 * 10 * 64 * (2 * np.pi) ** 2 * 2 * ULA.var() * (1 - 0.09)))
    assert_allclose(variance, 8.28437203e-06, rtol=1e-8)  # as doatools.py gives it


@given(seed=st.integers(0, 999), size=st.integers(1, 12))
def test_the_compiled_factorisations_agree_with_lapack(seed, size):
    root = noise(np.random.default_rng(seed), size, size + 2)
    matrix, vector = root @ root.conj().T, root[:, 0].copy()
    white = algebra.whitener(matrix)
    assert_allclose(algebra.inverse_from(white), np.linalg.inv(matrix), atol=1e-9)
    assert_allclose(algebra.solve_from(white, vector), np.linalg.solve(matrix, vector), atol=1e-9)
    real = matrix.real.copy(), vector.real.copy()
    assert_allclose(algebra.solve_positive(*real), np.linalg.solve(*real), atol=1e-9)
