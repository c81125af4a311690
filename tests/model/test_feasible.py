"""The feasible set, and what one more limit takes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

import masense
from masense.model import feasible
from masense.model.feasible import FeasibleSet, feasible_set


@given(arrays(float, (2, 5), elements=st.floats(-5, 15)))
def test_a_projection_on_a_line_is_allowed_and_stays_where_it_is(positions):
    limits = feasible_set(masense.Hardware(tx_antennas=5, rx_antennas=5))
    projected = limits.project(*positions)
    assert limits.allows(*projected)
    assert_allclose(limits.project(*projected), projected, atol=1e-12)
    assert limits.allows(*positions) == np.allclose(projected, positions, rtol=0, atol=1e-6)


class Ports:
    convex = False

    def allows(self, positions):
        return np.allclose(positions, self.project(positions))

    def project(self, positions):
        return np.floor(4 * positions + 0.5 + 1e-9) / 4

    def __str__(self):
        return "on ports a quarter of a wavelength apart"


def test_a_further_limit_holds_for_every_design(monkeypatch):
    monkeypatch.setattr(feasible, "FeasibleSet", lambda tx, rx: FeasibleSet([*tx, Ports()], [*rx, Ports()]))
    for design in ("crb", "dpgd-paf", "ipm-paf"):
        result = masense.sense(masense.simulate(2, seed=1).measure, 2, "joint", design)
        assert Ports().allows(np.concatenate([result.tx, result.rx]))
        assert np.ptp(result.rx) > 3.5
    with pytest.raises(ValueError, match=r"wide-ula must place 8 antennas within .*, on ports"):
        masense.move(result, "wide-ula")
