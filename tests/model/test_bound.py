"""`masense.bound`, and the bound for many frames, against values that were derived elsewhere."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import masense
from masense.model.blocks import Blocks
from masense.model.bounds import fisher_information
from masense.model.places import Places

LINE = 0.5 * np.arange(10)
# The scene and the variances (rad²) of test_crb.py in doatools.py, by Mianzhi Wang: unit noise and 100 snapshots.
PUBLISHED_RAD = np.linspace(-np.pi / 3, np.pi / 4, 3)


def test_correlated_sources_have_the_deterministic_bound_of_doatools():
    covariance = np.array([[10, 1 + 0.3j, 0.5 - 0.1j], [1 - 0.3j, 11, 0.9 - 0.2j], [0.5 + 0.1j, 0.9 + 0.2j, 9]])
    frames = np.array([np.diag(column) for column in np.linalg.cholesky(100 * covariance).T])
    information = fisher_information(Places.on_line(np.sin(PUBLISHED_RAD)), frames, Blocks.of_arrays(np.zeros(1), LINE))
    found = np.linalg.inv(information) / np.outer(np.cos(PUBLISHED_RAD), np.cos(PUBLISHED_RAD))
    assert_allclose(found.diagonal(), [2.636339e-06, 5.868361e-07, 1.495266e-06], rtol=1e-6)
    assert_allclose(found[np.triu_indices(3, 1)], [-2.947961e-08, -2.894480e-08, -1.254243e-08], rtol=1e-6)


def test_uncorrelated_sources_are_a_little_under_the_stochastic_bound_of_doatools():
    powers = np.array([2, 3, 1])
    keys = {"snr_db": 10 * np.log10(powers.sum()), "frames": 100, "powers_db": 10 * np.log10(powers)}
    variances = np.radians(masense.bound([0], LINE, np.degrees(PUBLISHED_RAD), **keys)) ** 2
    # For sources that are well apart, the two bounds differ by the factor 1 + 1 / (antennas × SNR).
    assert_allclose(variances * (1 + 1 / (10 * powers)), [1.3757938e-05, 2.2173076e-06, 1.4740719e-05], rtol=0.03)


@given(
    seed=st.integers(0, 1000), angle_deg=st.floats(-80, 80), snr_db=st.floats(-20, 40), frames=st.integers(1, 10_000)
)
def test_one_source_has_the_closed_form(seed, angle_deg, snr_db, frames):
    rng = np.random.default_rng(seed)
    tx, rx = rng.uniform(0, 9, rng.integers(1, 5)), rng.uniform(0, 9, rng.integers(2, 9))
    energy = frames * len(tx) * len(rx) * 10 ** (snr_db / 10)
    closed = 1 / (2 * np.pi * np.cos(np.radians(angle_deg)) * np.sqrt(2 * energy * (tx.var() + rx.var())))
    assert_allclose(masense.bound(tx, rx, [angle_deg], snr_db, frames), np.degrees([closed]), rtol=1e-7)


def test_two_arrays_bound_direct_paths_as_their_virtual_array_does_and_keep_the_order():
    tx, rx = np.array([0, 2, 4]), LINE[:4]
    virtual = masense.bound([0], np.add.outer(tx, rx).ravel(), [-20, 3, 9, 40, 55])
    assert_allclose(masense.bound(tx, rx, [55, 3, 9, 40, -20]), virtual[[4, 1, 2, 3, 0]])


def test_a_square_array_has_a_lines_bound_along_each_axis():
    square = [(x, z) for x in LINE[:4] for z in LINE[:4]]
    assert_allclose(masense.bound([0], square, [[0, 0]]), [[masense.bound([0], LINE[:4], 0, frames=4)[0]] * 2])


def test_endfire_has_no_bound():
    assert np.isinf(masense.bound([0], 0.8 * LINE, [0, 90])).tolist() == [False, True]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"angles_deg": []}, "from 1 to 16 angles"),
        ({"angles_deg": [100]}, "from -90 to 90"),
        ({"angles_deg": [5, 5]}, "repeated"),
        ({"angles_deg": [-30, 30], "rx": 2 * LINE}, "grating lobe"),
        ({"angles_deg": [0, 9], "rx": [0, 1]}, "fewer than 2 sources"),
        ({"rx": [[0, 0], [1, 0], [0, 1]]}, "azimuth, elevation"),
        ({"frames": 0}, "frames must be"),
        ({"snr_db": "high"}, "snr_db must be"),
        ({"powers_db": [0, 1]}, "powers_db lists 2"),
    ],
)
def test_bad_input_is_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        masense.bound(**{"tx": [0], "rx": LINE, "angles_deg": [0]} | changes)
