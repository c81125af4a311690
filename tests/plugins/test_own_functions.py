"""Users' methods, designs and scenes, in this process."""

import dataclasses
import functools
from typing import Annotated, Literal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import Field
from scenery import ULA

import masense
from masense.plugins.functions import find
from masense.plugins.registry import BUILT_IN
from masense.scoring.columns import CURVE_COLUMNS

NUMBERS = ["rmse_deg", "median_deg", "detection", "coverage", "bound_median_deg"]


def measure():
    return masense.simulate(angles_deg=[-30, 30], snr_db=30, trial=1).measure


def compare(**keys):
    return masense.compare(**{"targets": 2, "trials": 4, "progress": False} | keys)


def flat_scene(rng, targets, *, gain=1.0):
    return np.arange(targets)[::-1], lambda tx, rx, look: np.full((len(rx), len(tx)), gain)


NOT_FOR_MOVES = ("bayes", "root-music", "esprit", "coarray")


def offset(looks, targets, *, by=0.0):
    return np.arange(targets) + by


@pytest.mark.parametrize("method", [name for name in BUILT_IN["method"] if name not in NOT_FOR_MOVES])
@pytest.mark.parametrize("design", ["dpgd-paf", "crb"])
def test_a_wrapped_built_in_method_gives_exactly_its_numbers(method, design):
    def wrapped(looks, targets):
        return masense.estimate(looks, targets=targets, method=method)

    targets = 2 if method == "ml" else 3  # its search for three takes seconds
    curves = compare(methods=[method, wrapped], designs=[design], looks=3, snr_db=5, targets=targets)
    assert_array_equal(*curves[NUMBERS].to_numpy())


def test_a_design_of_ones_own_has_the_powers_of_a_built_in_one():
    wide = masense.sense(measure(), 2, design="sparse", looks=1)

    def adapting(so_far, hardware):
        return masense.move(so_far, "crb", aperture=hardware.aperture) if so_far else (wide.tx, wide.rx)

    given = {"name": "fixed", "tx": wide.tx[::-1], "rx": wide.rx}
    curves = compare(methods=["joint"], designs=["sparse", "crb", given, adapting], looks=3)[NUMBERS].to_numpy()
    assert_array_equal(curves[:2], curves[2:])
    assert (curves[0] != curves[1]).any()


def test_each_function_sees_what_the_loop_has_so_far():
    seen = []

    def method(looks, targets, *, earlier):
        seen.append((len(looks), earlier and len(earlier.looks)))
        return [0, len(looks)]

    def design(so_far, hardware):
        seen.append((so_far and so_far.angles_deg[1], hardware.rx_antennas, hardware.aperture))
        return ULA, ULA[:5]

    assert len(masense.sense(measure(), 2, method, design, looks=3, rx_antennas=5, aperture=6).looks) == 3
    assert seen == [(None, 5, 6), (1, None), (1, 5, 6), (2, 1), (2, 5, 6), (3, 2)]


def test_the_bound_falls_with_the_root_of_the_number_of_looks():
    bounds = compare(methods=[offset], targets=1, looks=[1, 4, 9], fov_deg=30).bound_median_deg
    assert_allclose(bounds[0] / bounds, [1, 2, 3], rtol=1e-3)


def test_options_are_swept_and_become_columns():
    entries = [{"name": offset, "by": np.arange(2)}, {"name": offset, "label": "far", "by": 7}, "omp"]
    curves = compare(methods=entries, scene=flat_scene)
    assert curves.method.tolist() == ["offset", "offset", "far", "omp"]
    assert_array_equal(curves.by, [0, 1, 7, np.nan])
    assert curves.rmse_deg[:3].tolist() == [0, 1, 7]
    assert (curves.bound_rmse_deg > 30).all()  # the target at 1° has no echo
    assert set(curves.columns) - {*CURVE_COLUMNS} == {"method", "design", "scene", "snr_db", "targets", "by", "looks"}
    assert compare(methods=[offset], scene=flat_scene, by=[2, 3]).rmse_deg.tolist() == [2, 3]


def test_the_truth_reaches_no_method_through_an_options_name():
    def nosy(looks, targets, *, snr_db=1.0, fov_deg=2.0):
        return [snr_db, fov_deg + 1]

    curves = compare(methods=[nosy, {"name": nosy, "snr_db": 0}], scene=flat_scene, snr_db=30, fov_deg=60)
    assert_allclose(curves.rmse_deg**2, [2.5, 2])
    assert (curves.snr_db.tolist(), curves.method_snr_db.tolist()) == ([30, 30], [1, 0])


def test_the_floor_is_told_the_scenes_distribution():
    scene = {"name": "paper", "on_grid": True, "cell_spacing": "angle"}
    errors = compare(
        methods=["joint", "bayes"], scene=scene, snr_db=[30, -30], targets=1, fov_deg=20, trials=20
    ).rmse_deg
    assert errors[2] < 1e-6 < errors[0]  # it knows the grid
    assert errors[3] < 20 < errors[1]  # and the field of view
    for keys in ({"looks": 2}, {"scene": flat_scene}, {"position_error": 0.01}):
        with pytest.raises(ValueError, match="floor only for one look"):
            compare(methods=["bayes"], **keys)
    with pytest.raises(ValueError, match="unknown option 'fov_deg'"):
        masense.estimate(np.eye(8), ULA, ULA, fov_deg=60)


def test_a_fixed_array_brings_its_own_antenna_counts():
    small = {"name": "fixed", "label": "small", "tx": [0, 1.5, 3], "rx": [0, 2, 4, 4.5]}
    curves = compare(methods=["joint"], designs=["ula", small], tx_antennas=[4, 6])
    assert curves[["design", "tx_antennas"]].to_numpy().tolist() == [["ula", 4], ["ula", 6], ["small", 3]]
    assert masense.sense(measure(), 2, design="fixed", tx=[0, 2], rx=ULA).looks[0].y.shape == (8, 2)


def typed(looks, targets, *, width=2.0, steps=3, kind: Literal["a", "1"] = "a", share: "Share" = 0.5, taps=(1, 2)):
    return [0, 1]


Share = Annotated[float, Field(gt=0, le=1)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"widht": 1}, "did you mean 'width'"),
        ({"width": "wide"}, "width must be a number, not 'wide'"),
        ({"steps": True}, "steps must be a number"),
        ({"kind": "c"}, "kind must be one of a, 1"),
        ({"share": 0}, "share must be a number above 0 to 1, not 0"),
    ],
)
def test_options_are_checked_by_their_annotations_or_defaults(options, message):
    with pytest.raises(ValueError, match=message):
        compare(methods=[{"name": typed} | options])
    with pytest.raises(ValueError, match=message):
        masense.sense(measure(), 2, typed, **options)


def test_options_take_their_own_types_and_lists_whole():
    curves = compare(methods=[{"name": typed, "width": "1e1", "steps": 1e1, "kind": "1", "taps": [3, 4]}])
    assert [(type(cell), cell) for cell in curves.loc[0, ["width", "steps", "kind"]]] == [
        (np.float64, 10),
        (np.int64, 10),
        (str, "1"),
    ]
    assert len(curves) == 1


def test_a_wrapper_that_passes_its_options_on_gets_those_of_the_built_ins():
    def wrapper(looks, targets, **options):
        return masense.estimate(looks, targets=targets, method="omp", **options)

    curves = compare(methods=["omp", wrapper], grid=[16, 40]).median_deg.tolist()
    assert curves[:2] == curves[2:] != curves[1::-1]


def passing_on(function):
    return functools.wraps(function)(lambda *arguments: function(*arguments))


@pytest.mark.parametrize(
    ("kind", "function", "released"),
    [
        ("method", lambda a, b: 0, False),
        ("method", lambda a, b, c=1: 0, False),
        ("method", lambda looks, targets, width=1, depth=2: 0, False),
        ("method", passing_on(offset), False),
        ("method", functools.partial(offset, by=1), False),
        ("method", lambda looks, targets, c, d: 0, True),
        ("method", lambda y, tx, rx, targets=None, *, more=1: 0, True),
        ("method", lambda *arguments: 0, True),
        ("method", functools.wraps(offset)(lambda y, tx, rx, targets: 0), True),
        ("design", lambda so_far, hardware, margin=1: 0, False),
        ("design", lambda so_far, hardware, c: 0, True),
        ("design", lambda first, aperture=8, min_spacing=0.5: 0, True),
    ],
)
def test_a_signature_tells_the_form(kind, function, released):
    assert find(kind, function).form.released == released


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"methods": [lambda y, tx, rx: 0]}, r"takes \(y, tx, rx\), but a method takes \(looks, targets\)"),
        ({"methods": [lambda looks, targets, *, width: 0]}, "needs the option width"),
        ({"designs": [lambda so_far: 0]}, r"a design takes \(so_far, hardware\)"),
        ({"designs": [lambda so_far, hardware: (so_far.tx, so_far.rx)]}, "so_far is None: AttributeError"),
        ({"designs": [lambda _, hardware: (ULA + np.random.default_rng().random(), ULA)]}, "its arguments alone"),
        ({"scene": lambda rng: 0}, r"a scene takes \(rng, targets\)"),
        ({"scene": lambda rng, targets: [0, 1, 2]}, r"must return the pair \(angles_deg, echo\)"),
        ({"scene": lambda rng, targets: ([0], print)}, "returned 1 angles for 2 targets"),
        ({"scene": lambda rng, targets: ([0, 1], np.eye(8))}, "must return a function echo"),
        ({"scene": lambda rng, targets: ([0, 1], lambda tx, rx, look: tx)}, r"echo has shape \(8,\)"),
    ],
)
def test_a_function_that_cannot_work_is_refused_before_any_trial(keys, message):
    with pytest.raises(ValueError, match=message):
        compare(**{"methods": [lambda looks, targets: pytest.fail("a trial ran")]} | keys)


@pytest.mark.parametrize(
    "returned",
    [
        *(None, "10", [1], [1, 2, 3], [0, 91], [0, np.inf], [0, 1j], [[1, 2], [3]], np.eye(2)),
        *(masense.Estimate(angles_deg=[0, 1], std_deg=std_deg) for std_deg in ([1], [1, -1], "wide")),
    ],
)
def test_nonsense_from_a_method_is_refused(returned):
    with pytest.raises(ValueError, match=r"<lambda> (must return|returned)"):
        masense.sense(measure(), 2, lambda looks, targets: returned)


@pytest.mark.parametrize("returned", [None, ULA, (ULA, ULA[:7]), (ULA, ULA + 5), (ULA, ULA - 1), (ULA / 2, ULA)])
def test_an_infeasible_design_is_refused(returned):
    with pytest.raises(ValueError, match="<lambda> must"):
        masense.sense(measure(), 2, design=lambda so_far, hardware: returned if so_far else (ULA, ULA))


def test_a_method_keeps_its_angles_and_deviations_and_cannot_spoil_the_data():
    def careless(looks, targets):
        looks[-1].y[:] = 0
        return masense.Estimate(angles_deg=[30, -30], std_deg=[1, 2])

    result, expected = (masense.sense(measure(), 2, method, "ula") for method in (careless, "joint"))
    assert (result.angles_deg.tolist(), result.std_deg.tolist()) == ([-30, 30], [2, 1])
    assert_allclose(np.abs(result.gains), np.abs(expected.gains), rtol=0.02)


@pytest.mark.parametrize(
    "stale",
    [
        lambda looks, targets: masense.estimate(looks[:1], targets=targets),
        lambda looks, targets: masense.estimate(looks[-1].y * 9, *looks[-1][1:], targets),
        lambda looks, targets: dataclasses.replace(
            masense.estimate(looks, targets=1), angles_deg=[-30, 30], std_deg=None
        ),
    ],
)
def test_paths_of_other_data_or_other_angles_are_fitted_anew(stale):
    result, expected = (masense.sense(measure(), 2, method, "ula") for method in (stale, "joint"))
    assert_allclose(result.gains, expected.gains, rtol=0.1)


def test_a_failed_trial_is_named():
    with pytest.raises(ValueError, match=r"<lambda> failed at seed 0, trial 0, 2 targets, 20 dB: ZeroDivisionError"):
        compare(methods=[lambda looks, targets: 1 / 0])


def test_an_echo_of_the_wrong_power_and_a_sweep_without_effect_are_warned_of(recwarn):
    compare(methods=[offset], scene=flat_scene, trials=30)
    assert not recwarn
    with pytest.warns(UserWarning, match=r"true SNR is snr_db \+6 dB"):
        compare(methods=[offset], scene={"name": flat_scene, "gain": 2}, trials=30)
    with pytest.warns(UserWarning, match="nlos_db is swept, but nothing"):
        compare(methods=[offset], scene=flat_scene, nlos_db=[0, -10])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.eye(8),), "give y with the positions"),
        (([],), "give y with the positions"),
        (([masense.Look(np.eye(8), ULA, ULA)], 2), "the rest by keyword"),
        (([(np.eye(8), ULA, ULA), (np.eye(7), ULA, ULA)],), r"looks\[1\]: y has shape"),
        (([(np.eye(8), ULA, ULA)] * 4097,), "the limit is 4096"),
    ],
)
def test_bad_looks_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        masense.estimate(*arguments)
