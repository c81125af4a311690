"""Spherical wavefronts and planar arrays: the model, the bound and `joint`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, noise, numerical_gradient, stacked, steady_gains
from waves import PLANE, WIDE, echo, look, vectors

import masense
from masense.estimators.joint.refine import linearise
from masense.estimators.path_powers import Powers
from masense.model.blocks import Blocks
from masense.model.bounds import angle_covariances, fisher_information, least_covariances
from masense.model.places import Places
from masense.result import Look

AZIMUTHS, ELEVATIONS, RANGES = np.array([-40.0, 5, 24]), np.array([20.0, -35, 10]), np.array([15.0, 60, 25])
GEOMETRIES = {
    "line": ((IRREGULAR_TX, IRREGULAR_RX), None, None),
    "spherical": (WIDE, None, np.array([3.0])),
    "plane": (PLANE, ELEVATIONS, None),
    "spherical plane": (PLANE, ELEVATIONS, np.array([1.0, 1.5])),
}
each_geometry = pytest.mark.parametrize(("pair", "elevations", "origin"), GEOMETRIES.values(), ids=GEOMETRIES)
SPHERICAL = {"wavefront": "spherical"}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def truth(elevations, origin):
    """The targets as the package has them, and as `waves` takes them."""
    places = Places.at(AZIMUTHS, elevations, None if origin is None else 1 / RANGES, origin)
    near = {} if origin is None else {"ranges": RANGES, "origin": origin}
    return places, {"elevations_deg": 0.0 if elevations is None else elevations, **near}


@each_geometry
def test_phases_are_those_of_distances_in_space(pair, elevations, origin):
    places, named = truth(elevations, origin)
    assert_allclose(places.steering(pair[0]), vectors(pair[0], AZIMUTHS, **named), atol=1e-11)
    if origin is not None:
        moved = places.seen_from(origin + 2.5).steering(pair[0]) / places.steering(pair[0])
        assert_allclose(moved, moved[[0] * len(moved)], atol=1e-11)


@each_geometry
def test_the_bound_is_the_inverse_of_a_numerical_fisher_matrix(rng, pair, elevations, origin):
    (places, named), looks = truth(elevations, origin), [pair, (1.3 * pair[1], pair[0])]
    gains, names = (
        noise(rng, 2, 3, 3),
        ["elevations_deg"] * (elevations is not None) + ["ranges"] * (origin is not None),
    )
    start = np.concatenate([AZIMUTHS, *(named[name] for name in names)])

    def mean(point):
        azimuths, *others = point[: len(start)].reshape(-1, 3)
        at = named | dict(zip(names, others, strict=True))
        each = zip(point[len(start) :].view(complex).reshape(gains.shape), looks, strict=True)
        return np.concatenate([echo(paths, *both, azimuths, **at).ravel() for paths, both in each])

    slopes = numerical_gradient(mean, np.concatenate([start, gains.ravel().view(float)]), 1e-5)
    expected = np.linalg.inv(2 * (slopes.conj() @ slopes.T).real)
    information = sum(
        fisher_information(places, paths[None], Blocks.of_arrays(*both))
        for paths, both in zip(gains, looks, strict=True)
    )
    covariances = least_covariances(places, information)
    for k, block in enumerate(angle_covariances(places, covariances)):
        assert_allclose(block, expected[k : 3 * places.axes : 3, k : 3 * places.axes : 3], rtol=1e-4)
    if origin is not None:
        assert_allclose(covariances[:, -1, -1] * RANGES**4, expected.diagonal()[len(start) - 3 : len(start)], rtol=1e-4)


@each_geometry
@pytest.mark.parametrize("repulsion", [0.0, 0.25])
def test_the_gradient_matches_finite_differences(rng, pair, elevations, origin, repulsion):
    places, named = truth(elevations, origin)
    looks = [Look(look(rng, steady_gains(rng, 3, 2), *both, AZIMUTHS, **named), *both) for both in (pair, pair[::-1])]
    data, point = stacked(looks, origin), places.coordinates + 0.005
    powers = Powers(5.0, 0.4, np.array([[1, 3, 0.5], [3, 1, 2], [0.5, 2, 1]]))
    expected = numerical_gradient(lambda p: linearise(data, p.reshape(3, -1), powers, repulsion)[0].cost, point.ravel())
    assert_allclose(linearise(data, point, powers, repulsion)[1], expected, rtol=1e-5, atol=1e-5)


@each_geometry
def test_strong_targets_are_counted_and_placed_with_their_gains(rng, pair, elevations, origin):
    gains, named = steady_gains(rng, 3, 300), truth(elevations, origin)[1]
    options = {} if origin is None else SPHERICAL | {"origin": origin if len(origin) > 1 else origin[0]}
    result = masense.estimate(look(rng, gains, *pair, AZIMUTHS, **named), *pair, **options)
    assert_allclose(result.angles_deg, AZIMUTHS, atol=0.02)
    assert_allclose(result.gains, gains.diagonal(), atol=2)
    assert (len(result.paths), result.warnings) == (9, ())
    assert result.elevations_deg == (None if elevations is None else pytest.approx(elevations, abs=0.02))
    assert result.ranges == (None if origin is None else pytest.approx(RANGES, rel=0.05))


def test_snapshots_of_a_circular_array_give_both_angles(rng):
    ring = 0.6 * np.column_stack([np.cos(turns := np.arange(8) * np.pi / 4), np.sin(turns)])
    snapshots = vectors(ring, AZIMUTHS[:2], ELEVATIONS[:2]) @ noise(rng, 2, 400) + noise(rng, 8, 400)
    result = masense.estimate(snapshots.T[:, :, None], [0], ring)
    assert_allclose([result.angles_deg, result.elevations_deg], [AZIMUTHS[:2], ELEVATIONS[:2]], atol=1.5)


def test_far_targets_give_the_lines_angles_and_no_range(rng):
    y = look(rng, steady_gains(rng, 3, 10), *WIDE, AZIMUTHS, ranges=np.full(3, 1e6), origin=4)
    plane, spherical = masense.estimate(y, *WIDE), masense.estimate(y, *WIDE, **SPHERICAL)
    assert (np.abs(spherical.angles_deg - plane.angles_deg) < 0.3 * plane.std_deg).all()
    assert_allclose(spherical.std_deg, plane.std_deg, rtol=0.1)
    assert (spherical.origin, plane.origin, plane.warnings) == (4, None, ())
    assert np.isinf([spherical.ranges, spherical.range_std]).all()


@pytest.mark.parametrize("options", [{}, SPHERICAL])
def test_a_flat_array_gives_the_lines_results_and_says_that_it_sees_no_elevation(rng, options):
    y = look(rng, steady_gains(rng, 3, 5), *WIDE, AZIMUTHS)
    with pytest.warns(UserWarning, match="cannot see elevation"):
        flat = masense.estimate(y, np.column_stack([WIDE[0], np.ones(8)]), WIDE[1], **options)
    line = masense.estimate(y, *WIDE, **options)
    assert_array_equal([flat.angles_deg, flat.std_deg], [line.angles_deg, line.std_deg])
    assert np.isnan(flat.elevations_deg).all()
    assert flat.rx.shape == (8, 2)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("pair", "scene", "options"), [(WIDE, SPHERICAL, SPHERICAL), (PLANE, {"planar": True}, {})])
@pytest.mark.statistics
def test_errors_are_at_the_bound_and_intervals_cover(pair, scene, options):
    errors, stds, bounds = [], [], []
    for trial in range(200):
        drawn = masense.simulate(3, 20, 1, trial, fov_deg=60, nlos_db=-10, **scene)
        found = masense.estimate(drawn.measure(*pair), *pair, 3, **options)
        if options:
            other = found.curvatures - 1 / drawn.ranges, found.curvature_std, drawn.range_bound(*pair) / drawn.ranges**2
        else:
            other = (
                found.elevations_deg - drawn.elevations_deg,
                found.elevation_std_deg,
                drawn.elevation_bound_deg(*pair),
            )
        errors.append([found.angles_deg - drawn.angles_deg, other[0]])
        stds.append([found.std_deg, other[1]])
        bounds.append([drawn.bound_deg(*pair), other[2]])
    coverage = (np.abs(errors) < 1.96 * np.array(stds)).mean(axis=(0, 2))
    assert ((coverage > 0.92) & (coverage < 0.98)).all()
    assert_allclose(np.median(np.abs(errors) / bounds, axis=(0, 2)) / 0.6745, 0.95, atol=0.2)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("pair", "options"), [(WIDE, SPHERICAL), (PLANE, {})])
@pytest.mark.statistics
def test_noise_alone_gives_about_the_false_alarm_rate_asked_for(rng, pair, options):
    noises = noise(rng, 300, len(pair[1]), len(pair[0]))
    alarms = [len(masense.estimate(y, *pair, false_alarm=0.2, **options).angles_deg) > 0 for y in noises]
    assert 0.1 < np.mean(alarms) < 0.26


@pytest.mark.parametrize(
    ("method", "targets", "amplitude", "distance"),
    [("joint", None, 30, 130), ("joint", None, 300, 2000), ("joint", 1, 10, 30), ("music", 1, 10, 100)],
)
def test_curved_waves_taken_for_plane_get_a_warning(rng, method, targets, amplitude, distance):
    y = look(rng, amplitude * np.ones((1, 1)), *WIDE, [10.0], ranges=np.array([distance]), origin=4)
    with pytest.warns(UserWarning) as raised:
        masense.estimate(y, *WIDE, targets, method)
    (message,) = [str(each.message) for each in raised if 'wavefront="spherical"' in str(each.message)]
    assert float(message.split("about ")[1].split()[0]) == pytest.approx(distance, rel=0.2)


def test_a_few_frames_show_that_a_near_source_was_put_on_a_sidelobe(rng):
    """Without restarts, about a third of these draws end on the sidelobes of the gaps."""
    snapshots, gapped = 2.0 * np.arange(9), np.concatenate([ULA[:4] + start for start in (0, 5.5, 14, 25)])
    for _ in range(12):
        gains = steady_gains(rng, 2, 30)
        y = look(rng, gains, snapshots - 11, gapped, [-20.0, 10], ranges=np.array([200.0, 300]), origin=13)
        result = masense.estimate(y.T[:, :, None], [0], gapped, 2, origin=13, **SPHERICAL)
        assert_allclose(result.angles_deg, [-20, 10], atol=0.2)


@pytest.mark.parametrize(("side", "offset", "targets"), [("tx", 6.0, None), ("tx", -11.0, 2), ("rx", 9.0, None)])
def test_arrays_listed_from_their_own_zeros_are_found_out(rng, side, offset, targets):
    short, long = 2.0 * np.arange(9), np.concatenate([ULA[:4] + start for start in (0, 5.5, 14, 25)])
    true = (short + offset, long) if side == "tx" else (long, short + offset)
    y = look(rng, steady_gains(rng, 2, 30), *true, [-20.0, 10], ranges=np.array([200.0, 300]), origin=13)
    with pytest.warns(UserWarning, match=f"{side} shifted by about"):
        result = masense.estimate(
            y, *((short, long) if side == "tx" else (long, short)), targets, origin=13, **SPHERICAL
        )
    assert (np.abs(result.angles_deg - [-20, 10]) < 3 * result.std_deg).all()
    assert_allclose(result.ranges, [200, 300], rtol=0.05)
    assert_allclose(getattr(result, side), short + offset, atol=0.5)
    with pytest.warns(UserWarning, match="in doubt"):
        moved = masense.move(result, max_travel=0.5)[side == "rx"]
    assert_allclose(moved, short, atol=0.5 + 1e-6)


def test_a_receive_only_arrays_origin_is_its_own_middle(rng):
    y = vectors(ULA + 10, [15.0], ranges=np.array([20.0]), origin=11.75) @ noise(rng, 1, 100) + 0.1 * noise(rng, 8, 100)
    result = masense.estimate(y.T[:, :, None], [0], ULA + 10, **SPHERICAL)
    assert_allclose([result.origin, *result.angles_deg, *result.ranges], [11.75, 15, 20], rtol=0.05)


def test_a_target_nearer_than_the_search_reaches_is_flagged(rng):
    y = look(rng, 30 * np.ones((1, 1)), ULA, ULA, [10.0], ranges=np.array([3.0]), origin=1.75)
    with pytest.warns(UserWarning) as raised:
        masense.estimate(y, ULA, ULA, 1, **SPHERICAL)
    assert any("nearest range that is searched, 3.5 wavelengths" in str(each.message) for each in raised)


def test_grating_lobes_on_a_plane_are_listed_and_a_field_of_view_rules_them_out(rng):
    grid = 1.25 * np.array([[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]])
    y = look(rng, 30 * np.ones((1, 1)), grid, grid, [0.0])
    with pytest.warns(UserWarning, match=r"grating lobes.*(\(.*\).*){5}"):
        masense.estimate(y, grid, grid, 1)
    result = masense.estimate(y, grid, grid, 1, max_angle_deg=30)
    assert_allclose([result.angles_deg, result.elevations_deg], 0, atol=0.1)


def test_crossed_lines_cannot_tell_a_strong_ghost_from_a_target(rng):
    up, across = np.column_stack([0 * ULA, ULA]), np.column_stack([ULA, 0 * ULA])
    weak, strong = (look(rng, steady_gains(rng, 3, 10, each), up, across, AZIMUTHS, ELEVATIONS) for each in (0.1, 0.8))
    assert_allclose(masense.estimate(weak, up, across).elevations_deg, ELEVATIONS, atol=0.3)
    with pytest.warns(UserWarning, match="paired wrongly"):
        masense.estimate(strong, up, across)


@pytest.mark.parametrize(
    ("pair", "options", "cause"),
    [
        (PLANE, {"method": "msp", "targets": 1}, "msp needs antennas on a line.*use joint"),
        (PLANE, {"method": lambda y, tx, rx, targets: [0], "targets": 1}, "needs antennas on a line"),
        (PLANE, {"method": lambda looks, targets: [0.0], "targets": 1}, "no elevations"),
        (PLANE, SPHERICAL | {"origin": 1}, "origin must be a position with 2 coordinates"),
        ([np.column_stack([ULA, ULA])] * 2, {}, "not level"),
        ([np.ones((8, 3)).cumsum(axis=0)] * 2, {}, r"pairs \(horizontal, vertical\)"),
        ([30 * each for each in PLANE], {}, "the limit is 64"),
        ([20 * each for each in PLANE], SPHERICAL, "limit is 2,000,000"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_cannot_be_done_is_refused_by_name(rng, pair, options, cause):
    with pytest.raises(ValueError, match=cause):
        masense.estimate(noise(rng, len(pair[1]), len(pair[0])), *pair, **options)


@pytest.mark.parametrize(("snr_db", "trial"), [(20, 91), (20, 138), (20, 291), (25, 44)])
def test_a_weak_target_is_not_traded_for_an_offset_between_the_arrays(snr_db, trial):
    scene = masense.simulate(targets=4, snr_db=snr_db, trial=trial, fov_deg=60, **SPHERICAL)
    result = masense.sense(scene.measure, design="crb", **SPHERICAL)
    assert len(result.angles_deg) == 4 and not any("different zeros" in each for each in result.warnings)
