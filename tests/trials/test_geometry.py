"""Spherical wavefronts and planar arrays in designs, scenes and scores."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenery import ULA, noise, numerical_gradient, steady_gains
from scipy.spatial.distance import pdist
from waves import PLANE, WIDE, echo, look

import masense
from masense.design.belief import belief_from
from masense.design.expected_error import expected_error
from masense.design.tabulated import SEARCHED
from masense.design.wide_array import search
from masense.scoring import bounds, directions
from masense.trials.experiment import read_experiment
from masense.trials.rows import stored_rows
from masense.trials.running import run_trial

SQUARE = {"planar": True, "aperture": 3, "tx_antennas": 6, "rx_antennas": 7}
SPHERICAL = {"name": "joint", "wavefront": "spherical"}


def compare(**keys):
    return masense.compare(progress=False, **{"trials": 30, "targets": 2, "fov_deg": 60, **keys})


def first_look(amplitude):
    rng = np.random.default_rng(0)
    y = look(rng, steady_gains(rng, 3, amplitude), *PLANE, [-30, 10, 20], [5, 40, -20])
    return masense.estimate(y, *PLANE, 3)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_expected_errors_gradient_matches_finite_differences():
    belief, point = belief_from(first_look(0.5), 3), np.random.default_rng(0).uniform(0, 3, 30)
    assert len(belief.rivals.targets)
    expected = numerical_gradient(lambda x: expected_error(x, 7, belief)[0], point)
    assert_allclose(expected_error(point, 7, belief)[1], expected, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("design", ["upa", "wide-upa", "sparse", "crb"])
@pytest.mark.parametrize("min_spacing", [0.5, 1.4])
def test_designs_keep_within_the_square_and_apart(design, min_spacing):
    for positions, count in zip(
        masense.move(first_look(5), design, aperture=3, min_spacing=min_spacing), (7, 8), strict=True
    ):
        assert positions.shape == (count, 2)
        assert 0 <= positions.min() <= positions.max() <= 3
        assert pdist(positions).min() >= min_spacing - 1e-6


@pytest.mark.parametrize("hardware", SEARCHED)
@pytest.mark.statistics
def test_the_tabulated_arrays_are_what_the_search_finds(hardware):
    assert_allclose(SEARCHED[hardware], search(hardware), atol=1e-9)


@pytest.mark.statistics
def test_sparse_and_crb_beat_the_uniform_arrays():
    curves = compare(methods=["joint"], designs=["upa", "wide-upa", "sparse", "crb"], **SQUARE).set_index("design")
    assert curves.bound_median_deg["crb"] < curves.bound_median_deg["sparse"] < curves.bound_median_deg["upa"] / 2.5
    assert (curves.median_deg[["sparse", "crb"]] < curves.median_deg["upa"] / 2).all()
    assert curves.outlier_rate["crb"] < 0.05 < 0.4 < curves.outlier_rate["wide-upa"]


def test_a_planes_errors_are_the_angles_between_the_nearest_directions():
    curves, errors = (
        compare(methods=["joint"], designs=[{"name": "fixed", "tx": PLANE[0], "rx": PLANE[1]}], looks=1),
        [],
    )
    for trial in range(30):
        scene = masense.simulate(2, 20, 0, trial, fov_deg=60, planar=True)
        found = masense.estimate(scene.measure(*PLANE), *PLANE, 2)
        (a, e), (b, f) = (np.radians([each.angles_deg, each.elevations_deg]) for each in (scene, found))
        cosines = np.outer(np.sin(e), np.sin(f)) + np.outer(np.cos(e), np.cos(f)) * np.cos(a[:, None] - b)
        between = np.degrees(np.arccos(cosines))
        errors += list(min(between.diagonal(), between[:, ::-1].diagonal(), key=np.linalg.norm))
    assert_allclose(
        [curves.median_deg[0], curves.rmse_deg[0]], [np.median(errors), np.sqrt(np.mean(np.square(errors)))]
    )


def test_the_bounds_statistics_are_those_of_gaussian_draws():
    rng, elevations, stds, correlations = (
        np.random.default_rng(0),
        np.array([0, 50.0]),
        np.array([[0.1, 0.5], [0.3, 0.2]]),
        np.array([0.9, -0.4]),
    )
    across, other = rng.standard_normal((2, 100_000, 2))
    offsets = np.stack([stds[0] * across, stds[1] * (correlations * across + np.sqrt(1 - correlations**2) * other)], -1)
    true = np.column_stack([[10, -20], elevations])
    errors = directions.angles_between(true, true + offsets)
    expected = np.sqrt(np.mean(errors**2)), np.median(errors)
    targets = dict(zip(bounds.BOUND_COLUMNS, (true[:, 0], stds[0], elevations, stds[1], correlations), strict=True))
    found = np.sqrt(bounds.squared_errors(targets).mean()), bounds.median_error(targets, np.ones(2))
    assert_allclose(found, expected, rtol=0.01)


def test_gospa_on_a_plane_is_the_least_over_all_pairings():
    sets = np.random.default_rng(0).uniform(-12, 12, (2, 20, 3, 2))
    sets[1, :, 2] = np.nan
    for cost, truths, estimates in zip(directions.squared_gospa(*sets), *sets, strict=True):
        pairs = (
            directions.angles_between(truths[list(each)], estimates[:2]) for each in itertools.permutations(range(3), 2)
        )
        assert cost == pytest.approx(min((np.minimum(errors, 10) ** 2).sum() for errors in pairs) + 50)


def test_planar_scenes_are_uniform_over_the_cap():
    scenes = [masense.simulate(1, trial=trial, planar=True, fov_deg=60) for trial in range(1000)]
    depths = np.cos(np.radians([[each.angles_deg[0], each.elevations_deg[0]] for each in scenes])).prod(axis=1)
    assert_allclose(np.quantile(depths, [0, 0.25, 0.5, 0.75]), [0.5, 0.625, 0.75, 0.875], atol=0.02)


def test_a_spherical_scene_is_the_plane_ones_at_its_own_ranges():
    plane, spherical = (masense.simulate(1, 60, wavefront=each) for each in ("plane", "spherical"))
    y = spherical.measure(*WIDE)
    unit = echo(np.ones((1, 1)), *WIDE, spherical.angles_deg, ranges=spherical.ranges, origin=4)
    assert_array_equal(spherical.angles_deg, plane.angles_deg)
    assert 10 < 0.07495 * spherical.ranges[0] < 12
    assert np.std(y / unit) == pytest.approx(1, abs=0.25)


def test_a_spherical_study_centres_every_array_and_tells_no_method():
    seen = []

    def spy(looks, targets, *, wavefront="unknown"):
        seen.extend((wavefront, each.tx[0] + each.tx[-1], each.rx[0] + each.rx[-1]) for each in looks)
        return masense.estimate(looks, targets=targets)

    compare(methods=[spy], designs=["ula", "dpgd-paf"], wavefront="spherical", rx_antennas=5, trials=2)
    assert {(name, round(tx, 9), round(rx, 9)) for name, tx, rx in seen} == {("unknown", 8, 8)}


def test_angles_from_another_origin_are_not_scored():
    with pytest.raises(ValueError, match="leave origin unset"):
        compare(methods=[SPHERICAL | {"origin": 0}], wavefront="spherical")


@pytest.mark.statistics
def test_only_a_method_that_assumes_spherical_waves_gains_from_a_long_aperture():
    methods = ["joint", SPHERICAL | {"label": "near"}]
    plane, near = compare(methods=methods, designs=["crb"], wavefront="spherical", aperture=24).itertuples()
    assert near.median_deg < 1.5 * near.bound_median_deg < plane.median_deg / 3
    assert near.median_range_error < 0.03
    assert np.isnan(plane.median_range_error)


@pytest.mark.parametrize("keys", [SQUARE | {"methods": ["joint"]}, {"methods": [SPHERICAL], "wavefront": "spherical"}])
def test_a_stored_first_look_goes_on_to_the_same_result(keys):
    setting = read_experiment(keys | {"designs": ["crb"], "targets": 2, "position_error": 0.01}, {}).curves[0].setting
    (row,) = stored_rows([run_trial(setting.first_look(), 0)])
    whole, resumed = (run_trial(setting, 0, first).step.estimate for first in (None, row))
    assert_array_equal(whole.paths, resumed.paths)
    assert_array_equal(whole.tx, resumed.tx)


def test_users_functions_work_on_a_plane_as_the_built_in_ones():
    def scene(rng, targets):
        angles_deg = rng.uniform(-40, 40, (targets, 2))
        return angles_deg, lambda tx, rx, look: echo(np.eye(targets) / targets**0.5, tx, rx, *angles_deg.T)

    def rows(looks, targets):
        found = masense.estimate(looks, targets=targets)
        return np.column_stack([found.angles_deg, found.elevations_deg])[::-1]

    def design(so_far, hardware):
        return PLANE

    curves = compare(
        scene=scene, methods=["joint", rows], designs=[design], looks=1, planar=True, tx_antennas=7, trials=10
    )
    assert curves.median_deg[0] == curves.median_deg[1] < 0.3


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"planar": True, "methods": ["music"]}, "music needs antennas on a line"),
        ({"planar": True, "designs": ["dpgd-paf"]}, "dpgd-paf needs antennas on a line.*upa, wide-upa, sparse, crb"),
        ({"designs": ["upa"]}, "upa is a planar array"),
        ({"designs": [lambda so_far, hardware: PLANE]}, "needs planar: true"),
        ({"planar": True, "designs": [{"name": "fixed", "tx": ULA, "rx": ULA}]}, "cannot see elevation"),
        ({"planar": True, "adjacent": True}, "adjacent and on_grid are for targets on a line"),
        ({"planar": True, "scene": lambda rng, targets: ([0, 9], lambda *_: noise(rng, 8, 8))}, "azimuth, elevation"),
        ({"elevations_deg": [0, 5]}, "elevations_deg needs angles_deg"),
        ({"wavefront": "spherical", "methods": ["bayes"]}, "with plane waves"),
    ],
)
def test_a_study_that_cannot_run_is_refused_before_any_trial(keys, cause):
    with pytest.raises(ValueError, match=cause):
        read_experiment({"methods": ["joint"], "targets": 2} | keys, {})
