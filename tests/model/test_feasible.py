"""The feasible set, against enumeration."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scenery import standing_at

from masense import Hardware
from masense.model.feasible import feasible_set


@given(arrays(float, (2, 5), elements=st.floats(-5, 15)))
def test_a_projection_on_a_line_is_allowed_and_stays_where_it_is(positions):
    limits = feasible_set(Hardware(tx_antennas=5, rx_antennas=5))
    projected = limits.project(*positions)
    assert limits.allows(*projected)
    assert_allclose(limits.project(*projected), projected, atol=1e-12)
    assert limits.allows(*positions) == np.allclose(projected, positions, rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_nearest_array_on_ports_and_within_reach_is_that_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    limits = {"port_spacing": rng.choice([0.2, 0.3, 0.5]), "max_travel": rng.uniform(0.1, 1.5), "aperture": 3.1}
    hardware, last = Hardware(tx_antennas=3, rx_antennas=3, **limits), np.sort(rng.uniform(-0.3, 3.4, 3))
    every = np.array([*combinations(np.arange(0, 3.1, hardware.port_spacing), 3)])
    is_allowed = (np.diff(every) > 0.499).all(axis=1) & (abs(every - last) <= hardware.max_travel).all(axis=1)
    if not is_allowed.any():
        with pytest.raises(ValueError, match=r"no way to place 3 antennas .*port_spacing.*max_travel"):
            feasible_set(hardware, standing_at(last))
        return
    region = feasible_set(hardware, standing_at(last)).tx
    assert [region.allows(each) for each in every] == is_allowed.tolist()
    for wanted in rng.uniform(-1, 4, (20, 3)):
        assert_allclose(region.near(wanted), min(every[is_allowed], key=lambda each: np.sum((each - wanted) ** 2)))


def test_travel_on_a_plane_is_a_straight_distance():
    hardware, last = Hardware(tx_antennas=1, rx_antennas=1, planar=True, max_travel=1), np.array([[2.0, 2]])
    region = feasible_set(hardware, standing_at(last)).tx
    assert not region.allows(last + 0.8)
    assert_allclose(region.near(last + np.array([3, 4])), [[2.6, 2.8]])
