"""Looks that share their gains: a synthetic aperture."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scenery import ULA, degrees, echo, noise, random_scene, steady_gains

import masense
from masense import Look

SINES = np.array([-0.5, 0.1, 0.6])
QUARTERS = list(itertools.product([slice(start, start + 2) for start in range(0, 8, 2)], repeat=2))


def stops(rng, count, antennas, *axes):
    def placed():
        return np.sort(rng.uniform(0, 8 - antennas / 2, (antennas, *axes)).T).T + (np.arange(antennas) / 2).reshape(
            -1, *[1] * len(axes)
        )

    return [(placed(), placed()) for _ in range(count)]


def looks_at(rng, sines, gains, arrays, truth="full"):
    def turns():
        return np.exp(2j * np.pi * rng.random({"full": 1, "phase": 1, "none": gains.shape}[truth])) ** (truth != "full")

    return [Look(echo(sines, gains * turns(), tx, rx) + noise(rng, len(rx), len(tx)), tx, rx) for tx, rx in arrays]


def whole_and_quarters(seed):
    rng = np.random.default_rng(seed)
    (whole,) = looks_at(rng, SINES, steady_gains(rng, 3, 3), [(ULA, ULA)])
    return whole, [Look(whole.y[rx, tx].copy(), ULA[tx], ULA[rx]) for rx, tx in QUARTERS]


@pytest.mark.parametrize("targets", [3, None])
def test_two_and_two_antennas_that_visit_all_pairs_of_an_array_give_its_estimate(targets):
    whole, quarters = whole_and_quarters(0)
    static, moved = (
        masense.estimate([whole], targets=targets),
        masense.estimate(quarters, targets=targets, coherence="full"),
    )
    assert_allclose(moved.angles_deg, static.angles_deg, atol=0.02 * static.std_deg.min())
    assert_allclose(moved.std_deg, static.std_deg, rtol=0.02)
    assert_allclose(moved.gains, static.gains, rtol=0.01)
    assert moved.noise_power == pytest.approx(static.noise_power, rel=0.01)
    assert len(moved.looks) == 16 and not moved.warnings


def test_they_also_give_its_bound():
    scene = masense.simulate(3, coherence="full")
    for rx, tx in QUARTERS:
        scene.measure(ULA[tx], ULA[rx])
    static = masense.run(methods=["omp"], targets=3, trials=1, progress=False).estimates.bound_deg
    assert_allclose(scene.bound_deg(), static, rtol=1e-9)


def test_at_a_constant_speed_the_bounds_variance_falls_as_the_cube_of_the_time():
    """The closed form has N (N² − 1) for N stops."""
    scene, variances = masense.simulate(angles_deg=[30], coherence="full"), {}
    for stop in range(1, 257):
        scene.measure([0], [0.1 * stop])
        if stop in (4, 64, 256):
            variances[stop] = scene.bound_deg()[0] ** 2
    assert_allclose([variances[n] * n * (n**2 - 1) for n in (64, 256)], variances[4] * 60, rtol=1e-8)
    assert variances[64] / variances[256] == pytest.approx(4**3, rel=1e-3)


@pytest.mark.parametrize(
    ("antennas", "count", "targets", "coherence"), [(2, 16, 3, "full"), (1, 48, 2, "full"), (4, 6, 3, "phase")]
)
@pytest.mark.statistics
def test_few_antennas_reach_the_bound_with_intervals_that_hold(antennas, count, targets, coherence):
    rng, errors = np.random.default_rng(4), []
    for trial in range(30):
        scene = masense.simulate(targets, 20, trial=trial, fov_deg=60, nlos_db=-10, coherence=coherence)
        looks = [Look(scene.measure(tx, rx), tx, rx) for tx, rx in stops(rng, count, antennas)]
        found = masense.estimate(looks, targets=targets, coherence=coherence)
        errors.append(abs(found.angles_deg - scene.angles_deg) / [scene.bound_deg(), found.std_deg])
    over_bound, over_std = np.concatenate(errors, axis=1)
    assert np.median(over_bound) / 0.6745 < 1.3
    assert np.mean(over_std < 1.96) > 0.87 and np.median(over_std) > 0.4


@pytest.mark.filterwarnings("ignore:.*coherent")
@pytest.mark.parametrize("coherence", ["full", "phase"])
@pytest.mark.parametrize("targets", [0, 2])
def test_the_count_is_right(coherence, targets):
    rng = np.random.default_rng(5)
    scenes = (
        looks_at(rng, SINES[:targets], steady_gains(rng, targets, 3), stops(rng, 10, 2), coherence) for _ in range(8)
    )
    assert [len(masense.estimate(looks, coherence=coherence).angles_deg) for looks in scenes].count(targets) >= 7


@given(
    seed=st.integers(0, 3),
    shift=st.floats(-300, 300),
    scale=st.floats(-30, 30),
    coherence=st.sampled_from(["full", "phase"]),
)
def test_neither_the_order_nor_the_zero_nor_the_scale_matters(seed, shift, scale, coherence):
    rng = np.random.default_rng(seed)
    looks = looks_at(rng, SINES[:2], steady_gains(rng, 2, 5), stops(rng, 6, 3), coherence)
    changed = [Look(y * 10**scale, tx + shift, rx - 2) for y, tx, rx in looks[::-1]]
    one, other = (masense.estimate(each, targets=2, coherence=coherence) for each in (looks, changed))
    assert_allclose(other.angles_deg, one.angles_deg, atol=0.05 * one.std_deg.min())


@pytest.mark.parametrize(
    ("antennas", "planar", "wavefront"), [(1, True, "plane"), (2, False, "spherical"), (2, True, "spherical")]
)
def test_planes_and_the_near_field_take_the_same_model(antennas, planar, wavefront):
    keys = {"coherence": "full", "wavefront": wavefront}
    scene = masense.simulate(2, 35, fov_deg=50, planar=planar, range_min_m=2, range_max_m=3, **keys)
    arrays = [(tx / 2, rx / 2) for tx, rx in stops(np.random.default_rng(6), 40 // antennas, antennas, *[2] * planar)]
    looks = [Look(scene.measure(tx, rx), tx, rx) for tx, rx in arrays]
    found = masense.estimate(looks, targets=2, origin=scene.origin, **keys)
    assert (abs(found.angles_deg - scene.angles_deg) < 4 * scene.bound_deg()).all()
    assert not planar or (abs(found.elevations_deg - scene.elevations_deg) < 4 * scene.elevation_bound_deg()).all()
    assert wavefront == "plane" or (abs(found.ranges - scene.ranges) < 4 * scene.range_bound()).all()


@pytest.mark.parametrize(
    ("antennas", "count", "truth", "assumed"),
    [
        (8, 2, "none", "full"),
        (4, 6, "none", "phase"),
        (2, 16, "none", "full"),
        (2, 16, "phase", "full"),
        (1, 48, "phase", "full"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.statistics
def test_a_coherent_fit_warns_of_incoherent_data_and_not_of_coherent(antennas, count, truth, assumed):
    def warned(truth):
        rng = np.random.default_rng(7)
        scenes = (random_scene(rng, 2, 20, -10) for _ in range(10))
        fits = (looks_at(rng, *scene, stops(rng, count, antennas), truth) for scene in scenes)
        return sum(
            "not coherent" in str(masense.estimate(looks, targets=2, coherence=assumed).warnings) for looks in fits
        )

    assert (warned(truth) >= 8, warned(assumed)) == (True, 0)


def test_a_long_fixed_sequence_is_estimated_once_and_in_little_memory():
    calls, path = [], [[stop / 64] for stop in range(2048)]

    def counted(looks, targets, *, coherence="full"):
        calls.append(len(looks))
        return masense.estimate(looks, targets=targets, coherence=coherence)

    scene = masense.simulate(angles_deg=[-20, 35], snr_db=0, coherence="full")
    design = {"name": "sequence", "tx": [[stop * 37 % 64] for stop in range(2048)], "rx": path}
    tracemalloc.start()
    found = masense.sense(scene.measure, 2, counted, design, looks=2048, aperture=64)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert calls == [2048] and peak < 60e6
    assert (abs(found.angles_deg - scene.angles_deg) < 4 * scene.bound_deg()).all()


def test_each_frame_shares_its_gains_with_the_same_frame_of_the_other_looks():
    rng = np.random.default_rng(8)
    arrays = stops(rng, 12, 2)
    frames = [looks_at(rng, SINES[::2], 3 * noise(rng, 2, 2) * (0.3 + np.eye(2)), arrays) for _ in range(20)]
    looks = [Look(np.array([each[stop].y for each in frames]), *at) for stop, at in enumerate(arrays)]
    assert_allclose(masense.estimate(looks, coherence="full").angles_deg, degrees(SINES[::2]), atol=0.1)
    with pytest.raises(ValueError, match="equally many frames"):
        masense.estimate([*looks, frames[0][0]], coherence="full")


@pytest.mark.parametrize(
    ("arrays", "keys", "cause"),
    [
        ([([0], [0])] * 9, {"targets": 1}, 'cannot measure an angle.*coherence="full"'),
        ([([0, 1], [0, 1])] * 9, {"targets": 2, "coherence": "full"}, r"these 9 stops can resolve.*at most 1"),
        ([([x], [x**2]) for x in range(9)], {"targets": 3, "coherence": "full"}, "at most 2"),
        ([([x], [x**2]) for x in range(9)], {"targets": 1, "coherence": "phase"}, "cannot measure an angle"),
        ([([0], [300 * x]) for x in range(3)], {"targets": 1, "coherence": "full"}, "spans 600 wavelengths in all"),
        ([([0], [0, 1])] * 4097, {"coherence": "full"}, "the limit is 4096"),
    ],
)
def test_the_limits_follow_from_all_looks_together(arrays, keys, cause):
    with pytest.raises(ValueError, match=cause):
        masense.estimate([Look(np.full((len(rx), len(tx)), 1j), tx, rx) for tx, rx in arrays], **keys)
