"""`run`: precision, weights, gains and a user's metrics."""

import runpy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from studies import REPOSITORY

import masense
from masense.trials import repeating

RESOLVED = runpy.run_path(REPOSITORY / "workflow/template/my_methods.py")["resolved"]


def constant(looks, targets, *, at=0.0):
    return [at] * targets


def near_broadside(rng, targets):
    return rng.normal(0, 1, targets), lambda tx, rx, look: np.ones((len(rx), len(tx)))


def run(**keys):
    return masense.run(**{"methods": [constant], "targets": 1, "trials": 20, "progress": False} | keys)


@pytest.mark.statistics
def test_weighted_trials_give_the_closed_forms_and_methods_share_them():
    def is_positive(true_deg, estimate):
        return true_deg[0] > 0

    results = run(
        methods=[constant, {"name": constant, "label": "off", "at": 30}], precision_db=1, metrics=[is_positive]
    )
    point, rows = results.curves.iloc[0], results.estimates.query("method == 'constant'")
    assert (point.trials, point.stopped) == (2000, "precision")
    assert point.rmse_deg_lo < 90 / np.sqrt(3) < point.rmse_deg_hi < 1.12 * point.rmse_deg
    assert point.median_deg_lo < 45 < point.median_deg_hi
    assert point.is_positive_lo < 0.5 < point.is_positive_hi
    assert np.sqrt(np.mean(rows.error_deg**2)) > 65  # without the weights
    assert np.average(rows.error_deg**2, weights=rows.weight) == pytest.approx(point.rmse_deg**2)
    assert (results.estimates.groupby("trial").weight.nunique() == 1).all()
    gain = results.gain("constant", over="off").iloc[0]
    assert gain.gain_lo < 10 * np.log10(1 + 900 / 2700) < gain.gain_hi < gain.gain_lo + 1


def test_a_users_scene_runs_plain_trials_and_says_what_stopped_it(caplog):
    doubtful = run(scene=near_broadside, precision_db=1, max_trials=300)
    assert doubtful.curves.loc[0, ["trials", "stopped"]].tolist() == [300, "max_trials"]
    assert doubtful.curves.rmse_note[0] == "not resolved to ±1 dB: raise max_trials"
    assert "at 1 of 1 curve points the RMSE is not resolved to ±1 dB: raise max_trials" in caplog.text
    assert (doubtful.estimates.weight == 1).all()
    vouched = run(scene=near_broadside, precision_db=1, max_trials=600, largest_error_deg=5).curves.iloc[0]
    assert (vouched.stopped, vouched.rmse_deg_lo < 1 < vouched.rmse_deg_hi) == ("precision", True)


def test_empty_scenes_stop_at_the_first_check():
    curves = run(
        methods=[lambda looks, targets: []], targets=0, known_count=False, precision_db=1, max_trials=50
    ).curves
    assert (curves.trials[0], curves.count_right[0], curves.stopped.isna().all()) == (50, 1, True)


def test_gains_match_the_points_that_two_curves_share():
    methods = [{"name": constant, "at": [1, 2]}, {"name": lambda looks, targets: [4], "label": "far"}]
    results = run(
        methods=methods, snr_db=[0, 10], angles_deg=[0], largest_error_deg=0, metrics=[RESOLVED], within_deg=3
    )
    gains = results.gain("constant", over="far", statistic="median_deg")
    assert gains[["at", "snr_db"]].to_numpy().tolist() == [[1, 0], [1, 10], [2, 0], [2, 10]]
    assert_allclose(gains[["gain", "gain_lo", "gain_hi"]].T, [20 * np.log10([4, 4, 2, 2])] * 3)
    difference = results.gain({"at": 2, "snr_db": 0}, over={"method": "far"}, statistic="resolved")
    assert (len(difference), difference.gain[0], 0.5 < difference.gain_lo[0] < 0.9) == (1, 1, True)
    for arguments, message in (
        (("constant", "fra"), "did you mean 'far'"),
        (({"snr_db": 5}, "far"), "no curve point has"),
        (("constant", "far", "rmse"), "did you mean 'rmse_deg'"),
    ):
        with pytest.raises(ValueError, match=message):
            results.gain(*arguments)


def test_a_metric_runs_a_trial_again_only_for_what_its_row_lacks(monkeypatch):
    monkeypatch.setattr(repeating, "_PATIENCE_S", np.inf)  # or the clock would decide how many trials are checked
    calls = []

    def counted(looks, targets):
        calls.append(1)
        return masense.Estimate(angles_deg=[3.0], std_deg=[0.5])

    def stored(true_deg, estimate):
        estimate.angles_deg[:] = true_deg[:] = 0  # which must harm nothing
        return estimate.std_deg[0] + estimate.tx[-1] + (estimate.ranges is None)

    def power(true_deg, estimate):
        return abs(estimate.looks[0].y[0, 0]) if true_deg[0] > 0 else np.nan

    plain, without = run(methods=[counted]).curves, len(calls)
    curves = run(methods=[counted], metrics=[stored]).curves
    assert (curves.stored[0], curves.rmse_deg[0], len(calls)) == (5, plain.rmse_deg[0], 2 * without)
    scenes, array = [masense.simulate(1, trial=trial) for trial in range(20)], 0.5 * np.arange(8)
    by_hand = [abs(scene.measure(array, array)[0, 0]) for scene in scenes if scene.angles_deg[0] > 0]
    assert run(methods=[counted], metrics=[power]).curves.power[0] == pytest.approx(np.mean(by_hand))


def test_a_metric_gets_rows_of_azimuth_and_elevation_on_a_plane():
    def height(true_deg, estimate):
        return true_deg[0, 1] - estimate.elevations_deg[0] + estimate.rx.shape[1]

    keys = {"planar": True, "angles_deg": [10], "elevations_deg": [25], "tx_antennas": 4, "rx_antennas": 4}
    assert run(methods=[lambda looks, targets: [[0, 5]]], metrics=[height], **keys).curves.height[0] == 22


@pytest.mark.parametrize(
    ("found", "is_resolved"), [([0.2, 1.3], 1), ([0.5, 0.6], 0), ([0.1], 0), ([-0.6, 1], 0), ([0, 1, 9], 0)]
)
def test_the_example_metric_needs_an_estimate_near_each_target(found, is_resolved):
    assert RESOLVED(np.array([0, 1.0]), masense.Estimate(angles_deg=np.array(found))) == is_resolved


def test_a_released_programs_options_keep_their_names():
    def method(looks, targets, *, weight=1.0, max_trials=1):
        return [weight * max_trials]

    with pytest.warns(UserWarning, match="max_trials goes to your function"):
        results = run(methods=[{"name": method, "weight": 2}], max_trials=3, angles_deg=[0])
    assert results.curves.rmse_deg[0] == 6
    assert results.estimates.loc[0, ["weight", "masense_weight"]].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        *(
            ({"precision_db": bad}, "precision_db must be a number from 0.01 to 20")
            for bad in (0, -1, np.nan, True, "x", [1, 2])
        ),
        *(
            ({"precision_db": 1, "max_trials": bad}, "max_trials must be a whole number from 1")
            for bad in (0, 2.5, None, 1e9)
        ),
        ({"precision_db": 1, "max_trials": 10}, "max_trials is 10, but trials asks for at least 20"),
        ({"precision": 1}, "did you mean 'precision_db'"),
        ({"metrics": ["resolved"]}, "a metric is a function of yours"),
        ({"metrics": [lambda: 0]}, r"\(true_deg, estimate\) or \(trial\)"),
        ({"metrics": [RESOLVED, RESOLVED]}, "give it a label of its own"),
        ({"metrics": [{"name": RESOLVED, "label": "weight"}]}, "give it a label of its own"),
        ({"metrics": [{"name": RESOLVED, "within_deg": [1, 2]}]}, "once for each value"),
        ({"metrics": [lambda true_deg, estimate: "yes"]}, "must return one finite number"),
        ({"metrics": [lambda true_deg, estimate: 1 / 0]}, "failed on trial 0 of constant.*ZeroDivisionError"),
    ],
)
def test_a_bad_key_or_metric_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        run(**keys)
