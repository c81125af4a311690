"""Ports and limited travel."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import ULA

import masense
from masense.design.belief import belief_from
from masense.design.expected_error import expected_error
from masense.design.shaping import max_spread

LINES = ["ula", "wide-ula", "two-cluster", "sparse", "crb", "dpgd-paf", "dpgd-taf", "ipm-paf"]
LIMITS = [(0.25, None), (None, 0.4), (0.3, 0.7), (0.5, 1.0), (0.2, 0.0)]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_within(looks, port_spacing, max_travel):
    positions = [np.concatenate([tx, rx]).reshape(len(tx) + len(rx), -1) for _, tx, rx in looks]
    if port_spacing:
        assert_allclose(np.divide(positions, port_spacing), np.round(np.divide(positions, port_spacing)), atol=1e-9)
    if max_travel is not None:
        assert max(np.linalg.norm(b - a, axis=1).max() for a, b in pairwise(positions)) <= max_travel + 1e-9


@pytest.mark.parametrize(("port_spacing", "max_travel"), LIMITS)
@pytest.mark.parametrize("design", LINES)
def test_every_design_on_a_line_keeps_to_them(design, port_spacing, max_travel):
    limits = {"port_spacing": port_spacing, "max_travel": max_travel}
    result = masense.sense(masense.simulate(3, seed=1).measure, 3, "joint", design, looks=3, grid=16, **limits)
    assert_within(result.looks, **limits)
    if "af" in design:
        assert max(result.tx.std(), result.rx.std()) <= max_spread(16, masense.Hardware()) + 1e-6
        assert (result.rx.std() > result.looks[0].rx.std() + 1e-9) == (max_travel != 0)


@pytest.mark.parametrize(("port_spacing", "max_travel"), LIMITS[1:4])
@pytest.mark.parametrize("design", ["upa", "wide-upa", "sparse", "crb"])
def test_every_design_on_a_plane_keeps_to_them(design, port_spacing, max_travel):
    limits, scene = {"port_spacing": port_spacing, "max_travel": max_travel}, masense.simulate(2, planar=True)
    hardware = {"planar": True, "aperture": 2, "tx_antennas": 4, "rx_antennas": 4}
    result = masense.sense(scene.measure, 2, "joint", design, looks=3, **hardware, **limits)
    assert_within(result.looks, **limits)


@pytest.mark.parametrize("design", ["two-cluster", "sparse", "crb"])
def test_antennas_that_stand_elsewhere_widen_as_fast_as_they_may(design):
    first = masense.estimate(masense.simulate(2).measure(2 + ULA, 2 + ULA), 2 + ULA, 2 + ULA, 2)
    assert_allclose(masense.move(first, design, max_travel=0.75)[1][[0, -1]], [1.25, 6.25])


def test_crb_on_ports_is_near_the_best_of_all_reachable_arrays_and_beats_clipping():
    last, limits, ratios = np.array([0.5, 1.25, 2, 2.75]), {"aperture": 4, "port_spacing": 0.25, "max_travel": 0.6}, []
    every = np.array([*combinations(np.arange(17) / 4, 4)])
    every = every[(np.diff(every) >= 0.5).all(axis=1) & (abs(every - last) <= 0.6).all(axis=1)]
    for seed in range(8):
        first = masense.estimate(masense.simulate(2, seed=seed).measure(last, last), last, last, 2)
        belief, (tx, rx) = belief_from(first, 4), masense.move(first, "crb", **limits)
        clipped = np.round(4 * np.clip(masense.move(first, "crb", aperture=4), last - 0.5, last + 0.5)) / 4
        ours, naive, *others = (
            expected_error(np.concatenate(arrays), 4, belief)[0]
            for arrays in ((tx, rx), clipped, *((tx, each) for each in every), *((each, rx) for each in every))
        )
        ratios.append(np.exp((ours - np.array([min(others), naive])) / 2))  # the cost sums two logarithms
    over_best, over_clipped = np.mean(ratios, axis=0)
    assert over_best < 1.01
    assert over_clipped < 1


def test_antennas_that_may_not_move_keep_their_position_errors():
    scene = masense.simulate(1, snr_db=100, position_error=0.05)
    first, second = masense.sense(scene.measure, 1, design="dpgd-paf", port_spacing=0.2, max_travel=0, grid=16).looks
    assert_allclose(first.y / first.y[0, 0], second.y / second.y[0, 0], atol=1e-3)


def jumping(so_far, hardware):
    return ULA + 2 * bool(so_far), ULA


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"design": jumping, "max_travel": 1}, r"jumping must place .* within 1 \(max_travel\) of .*, but gave 2, 2.5"),
        ({"design": jumping, "port_spacing": 0.4}, r"jumping must place .* multiples of 0.4 \(port_spacing\)"),
        ({"port_spacing": 1.2}, r"8 antennas .* do not fit in an aperture of 8 wavelengths on ports 1.2 apart"),
        ({"port_spacing": 0}, "port_spacing must be a number from 0.01"),
        ({"max_travel": -1}, "max_travel must be a number from 0"),
    ],
)
def test_what_the_hardware_cannot_do_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        masense.sense(masense.simulate(2).measure, 2, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"design": "ipm-paf", "grid": 16}, "too far apart to reach the mainlobe"), ({"tx_antennas": 4}, "cannot become")],
)
def test_a_move_that_is_out_of_reach_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        masense.move(masense.sense(masense.simulate(2).measure, 2, looks=1), max_travel=0.5, **keys)


def travel_in_a_study(design, **keys):
    """For each curve point, how far the first transmitter moved, which a method passes off as its angle."""

    def spy(looks, targets):
        return [abs(looks[-1].tx[0] - looks[0].tx[0])]

    return masense.run(methods=[spy], designs=[design], targets=1, trials=1, **keys).estimates.estimate_deg.tolist()


def test_a_study_sweeps_them():
    still, slow, free = travel_in_a_study("dpgd-taf", max_travel=[0, 0.25, None])
    assert [still, slow] == pytest.approx([0, 0.25], abs=1e-6)
    assert free > 1
    assert travel_in_a_study("dpgd-taf", wavefront="spherical", max_travel=0.25) == pytest.approx([0.25], abs=1e-6)


def test_a_released_design_keeps_its_option_of_the_same_name():
    def own(so_far, hardware, *, max_travel=3.0):
        return ULA + 1.5 * max_travel * bool(so_far), ULA

    assert masense.sense(masense.simulate(2).measure, 2, design=own, max_travel=1).tx[0] == 1.5
    assert travel_in_a_study(own) == [4.5]
    with pytest.warns(UserWarning, match="max_travel goes to your function"):
        assert travel_in_a_study(own, max_travel=[1, 2]) == [1.5, 3]
    assert "max_travel" in masense.compare(methods=["omp"], designs=[{"name": own, "max_travel": [1, 2]}], trials=1)
