"""The designs `nested` and `coprime`, against the known lengths of their coarrays."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import masense


def receivers(design, antennas, **limits):
    tx, rx = masense.move(None, design, tx_antennas=1, rx_antennas=antennas, **{"aperture": 500} | limits)
    assert tx.tolist() == [0]
    return rx


def unbroken_lags(positions):
    lags = set(np.subtract.outer(positions, positions).ravel())
    return next(lag for lag in itertools.count() if lag / 2 not in lags) - 1


def test_six_antennas_stand_as_in_the_textbooks():
    assert_allclose(2 * receivers("nested", 6), [0, 1, 2, 3, 7, 11])
    assert_allclose(2 * receivers("coprime", 6), [0, 2, 3, 4, 6, 9])


@given(antennas=st.integers(1, 40))
def test_a_nested_array_has_every_lag_and_the_most_that_two_levels_allow(antennas):
    rx = receivers("nested", antennas)
    most = max((dense + 1) * (antennas - dense) - 1 for dense in range(antennas))
    assert unbroken_lags(rx) == 2 * rx[-1] == most


@pytest.mark.parametrize(("m", "n"), [(2, 3), (2, 5), (3, 4), (3, 5), (4, 5), (5, 7)])
def test_a_coprime_array_has_every_lag_up_to_mn_plus_m_less_one(m, n):
    assert unbroken_lags(receivers("coprime", 2 * m + n - 1)) == m * n + m - 1


@pytest.mark.parametrize(
    ("limits", "step"), [({"min_spacing": 0.6}, 0.6), ({"port_spacing": 0.2, "min_spacing": 0.2}, 0.4)]
)
def test_the_step_keeps_to_the_hardware(limits, step):
    assert_allclose(receivers("nested", 4, **limits), step * np.array([0, 1, 2, 5]))


@pytest.mark.parametrize(
    ("design", "antennas", "limits", "message"),
    [
        ("nested", 8, {"aperture": 8}, "needs an aperture of 9.5 wavelengths for 8 antennas"),
        ("coprime", 10, {"aperture": 8}, "needs an aperture of 12.5 wavelengths"),
        ("coprime", 7, {}, "no array of 7 antennas.*use 8 antennas"),
        ("coprime", 3, {}, "no array of 3 antennas.*use 6 antennas"),
        ("nested", 4, {"planar": True, "aperture": 8}, "needs antennas on a line"),
    ],
)
def test_an_array_that_cannot_be_built_is_refused(design, antennas, limits, message):
    with pytest.raises(ValueError, match=message):
        receivers(design, antennas, **limits)
