import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scenery import (
    IRREGULAR_RX,
    IRREGULAR_TX,
    ULA,
    echo,
    line_bound_deg,
    noise,
    numerical_gradient,
    standing_at,
    steady_gains,
)
from scipy.optimize import brentq, isotonic_regression

import masense
from masense import Hardware
from masense.design.ambiguity import objective, offset_weights
from masense.design.belief import belief_from
from masense.design.expected_error import expected_error
from masense.design.ipm import interior_point_projection
from masense.design.shaping import max_spread, posterior_weights
from masense.model.ambiguity import SIX_DB, mainlobe_width
from masense.model.feasible import feasible_set
from masense.model.projections import dykstra, pool_adjacent_violators
from masense.paper.ambiguity_study import measured_width
from masense.plugins.registry import BUILT_IN, FOR_A_USER

LEFT_OUT = ("fixed", "sequence", "upa", "wide-upa", "nested", "coprime")  # they do not suit all hardware
DESIGNS = [name for name in BUILT_IN["design"] if name not in (*LEFT_OUT, *FOR_A_USER)]
MAX_STD = 1.558
SINES = np.array([-0.5, 0.1, 0.38])
positions = arrays(float, st.integers(2, 8), elements=st.floats(-4, 12))


def first_estimate(method="msp", tx=ULA, rx=ULA, amplitude=5.0):
    rng = np.random.default_rng(0)
    y = echo(SINES, steady_gains(rng, 3, amplitude), tx, rx) + noise(rng, len(rx), len(tx))
    return masense.estimate(y, tx, rx, 3, method)


def test_the_ambiguity_function_is_the_correlation_of_two_paths():
    def path(departure, arrival):
        return np.kron(np.exp(2j * np.pi * IRREGULAR_TX * departure), np.exp(2j * np.pi * IRREGULAR_RX * arrival))

    value = masense.ambiguity(IRREGULAR_TX, IRREGULAR_RX, np.array([0.3]), np.array([-0.1]))
    assert_allclose(value, np.vdot(path(0.2, 0.5), path(0.5, 0.4)) / 42)


def test_the_interior_point_projection_gets_past_a_point_at_which_its_solver_stalls():
    tx = [0.8129234236357346, 1.6934382715146836, 2.835643549101189, 3.669874896558874]
    rx = [0.805155588362318, 1.7117277404317601, 2.8212591961588824, 3.670257459057202]
    tx += [4.330125103441125, 5.164356450898809, 6.3065617284853195, 7.187076576364274]
    rx += [4.329742540942801, 5.17874080384112, 6.288272259568241, 7.194844411637683]
    project = interior_point_projection(feasible_set(Hardware()), 1.5581574041234207)
    assert_allclose(project(np.array(tx + rx)), project(np.round(tx + rx, 5)), atol=1e-3)


def test_the_objective_is_the_papers_riemann_sum():
    cells, points = 6, 3
    weights, offsets = np.random.default_rng(0).random((cells, cells)), (np.arange(18) + 0.5) / 9 - 1
    power = np.abs(masense.ambiguity(IRREGULAR_TX, IRREGULAR_RX, offsets, offsets)) ** 2
    expected = (np.kron(weights, np.ones((points, points))) * power).sum() / 9**2
    assert objective(np.concatenate([IRREGULAR_TX, IRREGULAR_RX]), 6, weights, points)[0] == pytest.approx(expected)


@given(seed=st.integers(0, 999), transmitters=st.integers(1, 8))
def test_the_gradient_matches_finite_differences(seed, transmitters):
    rng = np.random.default_rng(seed)
    point, weights = rng.uniform(0, 8, transmitters + 5), rng.random((16, 16))
    expected = numerical_gradient(lambda x: objective(x, transmitters, weights, 8)[0], point)
    assert_allclose(objective(point, transmitters, weights, 8)[1], expected, atol=1e-7)


@pytest.mark.parametrize("cells", [4, 8])
def test_the_offset_weights_are_the_papers_literal_product(cells):
    support, centre = np.random.default_rng(cells).random((cells, cells)) ** 12, -(-cells // 2)
    vacant = np.ones((cells, cells))
    for k, f, i, j, down, across in itertools.product(*[range(cells)] * 4, (-1, 0), (-1, 0)):
        partner = (i + k - centre - down) % cells, (j + f - centre - across) % cells
        vacant[k, f] *= 1 - support[i, j] * support[partner]
    assert_allclose(offset_weights(support), 1 - vacant, atol=1e-12)


@pytest.mark.parametrize("cells", [6, 7, 9])
def test_the_weighted_bins_are_those_that_a_pairs_offset_can_fall_in(cells):
    support, rng = np.zeros((cells, cells)), np.random.default_rng(0)
    support[1, 1] = support[3, 2] = 1
    places = 2 * (np.argwhere(support)[rng.integers(2, size=(2, 9000))] + rng.random((2, 9000, 2))) / cells
    reached = np.zeros((cells, cells))
    reached[tuple(((places[0] - places[1] + 1) % 2 * cells / 2).astype(int).T)] = 1
    assert offset_weights(support).tolist() == reached.tolist()


def test_two_clusters_gain_the_published_figure_over_the_half_wavelength_array():
    # Peng et al., arXiv:2511.18892: one target, 20 antennas, 10 wavelengths.
    scene, hardware = masense.simulate(targets=1), {"tx_antennas": 20, "rx_antennas": 20, "aperture": 10}
    ula, clusters, wide = (
        masense.sense(scene.measure, 1, design=name, looks=1, **hardware) for name in ("ula", "two-cluster", "wide-ula")
    )
    gain = scene.bound_deg(ula.tx, ula.rx) / scene.bound_deg(clusters.tx, clusters.rx)
    assert 20 * np.log10(gain.item()) == pytest.approx(0.6367, abs=1e-4)
    assert_allclose(wide.tx, np.arange(20) * 10 / 19)


def test_two_paths_weight_the_bins_that_hold_their_offset():
    support = np.zeros((16, 16))
    support[2, 3] = support[7, 10] = 1
    edges = np.linspace(-1, 1, 17)
    weighted = {(edges[k], edges[f]) for k, f in zip(*np.nonzero(offset_weights(support)), strict=True)}
    around = [(5 / 8, 7 / 8), (-5 / 8, -7 / 8), (0, 0)]
    assert weighted == {(r - dr, t - dt) for r, t in around for dr in (0, 1 / 8) for dt in (0, 1 / 8)}


@pytest.mark.parametrize("array", [ULA, IRREGULAR_TX, np.array([0, 0.5, 1.3, 2.6, 5.6, 6.9, 7.5, 8])])
def test_proposition_1_has_the_right_curvature_but_falls_short_of_the_6_db_contour(array):
    def power(offset):
        return abs(np.exp(2j * np.pi * array * offset).mean()) ** 2

    predicted = mainlobe_width(array, array / 2)
    assert (1 - power(predicted / 200)) * 100**2 == pytest.approx(1 - SIX_DB, rel=1e-3)
    measured = 2 * brentq(lambda offset: power(offset) - SIX_DB, 0, predicted)
    assert measured_width(array, array / 2) == pytest.approx(measured, rel=1e-3)
    assert 0.75 < predicted / measured < 0.85


def test_the_spread_limit_is_where_the_mainlobe_is_a_cells_diagonal():
    widest = ULA * max_spread(16, Hardware()) / ULA.std()
    assert mainlobe_width(widest, ULA) == pytest.approx(2 * np.sqrt(2) / 16)


@given(positions)
def test_pool_adjacent_violators_matches_scipy(values):
    unlimited = np.full(len(values), np.inf)
    assert_allclose(pool_adjacent_violators(values, -unlimited, unlimited), isotonic_regression(values).x, atol=1e-12)


@given(positions, st.sampled_from([None, 0.3, 2.0]))
def test_dykstra_finds_the_projection_that_a_conic_solver_finds(point, max_travel):
    last = 1 + 0.6 * np.arange(len(point))
    hardware = Hardware(tx_antennas=len(point), rx_antennas=len(point), max_travel=max_travel)
    feasible = feasible_set(hardware, standing_at(last))
    solver = interior_point_projection(feasible, MAX_STD)
    ours, theirs = dykstra(point, feasible.tracks[0], MAX_STD, 100_000, 1e-12), solver(np.tile(point, 2))[: len(point)]
    # The solver's tolerance is on the distance, so its positions are good only to the root of that.
    assert np.sum((ours - point) ** 2) == pytest.approx(np.sum((theirs - point) ** 2), rel=1e-6, abs=1e-6)
    assert_allclose(ours, theirs, atol=2e-3)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("transmitters", "aperture", "min_spacing"), [(8, 8, 0.5), (1, 6, 0.6), (4, 3.5, 0.5)])
def test_every_design_keeps_to_the_limits(design, transmitters, aperture, min_spacing):
    first = first_estimate("joint", ULA[:transmitters])
    tx, rx = masense.move(first, design, aperture=aperture, min_spacing=min_spacing)
    assert (len(tx), len(rx)) == (transmitters, 8)
    for array in (tx, rx):
        assert 0 <= array[0] <= array[-1] <= aperture + 1e-9
        assert np.diff(array).min(initial=9) >= min_spacing - 1e-9
        assert "af" not in design or array.std() <= 1.5582


def test_each_descent_lowers_its_own_objective_and_both_projections_agree():
    first = first_estimate()
    found = {name: np.concatenate(masense.move(first, name)) for name in DESIGNS}
    paf, taf = (
        {name: objective(array, 8, weights, 8)[0] for name, array in found.items()}
        for weights in (posterior_weights(first, 16), np.ones((16, 16)))
    )
    assert paf["dpgd-paf"] < paf["dpgd-taf"] < paf["ula"]
    assert taf["dpgd-taf"] < taf["dpgd-paf"]
    assert paf["ipm-paf"] == pytest.approx(paf["dpgd-paf"], rel=1e-3)


def test_the_expected_errors_gradient_matches_finite_differences():
    belief, point = belief_from(first_estimate("joint", amplitude=0.4), 8), np.random.default_rng(0).uniform(0, 8, 16)
    assert len(belief.rivals.targets)
    expected = numerical_gradient(lambda x: expected_error(x, 8, belief)[0], point)
    assert_allclose(expected_error(point, 8, belief)[1], expected, rtol=1e-4, atol=1e-9)


@pytest.mark.filterwarnings("ignore:grating lobes")
@pytest.mark.parametrize(("spacing", "lobes"), [(0.5, []), (1.0, [1.0])])
def test_a_strong_target_has_no_rival_but_its_grating_lobe(spacing, lobes):
    line = spacing * np.arange(8)
    y = echo([0.2], np.array([[5.0]]), line, line) + noise(np.random.default_rng(0), 8, 8)
    belief = belief_from(masense.estimate(y, line, line, 1), 8)
    assert np.unique(np.abs(belief.rivals.offsets).round(1)).tolist() == lobes
    assert belief.rivals.weights.sum() >= 0.02 * len(lobes)


def test_the_crb_design_lowers_the_true_bound():
    first, rng = first_estimate("joint"), np.random.default_rng(1)
    gains = [steady_gains(rng, 3, 5.0) for _ in range(30)]

    def bound(design):
        arrays = masense.move(first, design)
        return np.mean([line_bound_deg(SINES, each, *arrays) for each in gains])

    assert bound("crb") < bound("sparse") < bound("dpgd-paf") < bound("ula")
