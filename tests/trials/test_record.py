"""A trial's record: what metrics see of it, what is computed for it, and trials with no method."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenery import ULA

import masense
from masense.estimators.traits import Traits
from masense.plugins import registry
from masense.scoring import curves, statistics
from masense.scoring.columns import CURVE_COLUMNS
from masense.sensing import loop
from masense.trials.experiment import read_experiment
from masense.trials.rows import trial_rows
from masense.trials.running import run_trial, run_trials

QUIET = {"progress": False, "trials": 5, "targets": 2}


def broadside(looks, targets):
    return np.linspace(-10, 10, targets)


def wider(so_far, hardware):
    return [ULA * (1 + abs(so_far.gains[0]) % 1 if so_far else 1)] * 2


def recorded(**keys):
    seen = {}

    def keep(trial):
        seen.setdefault(trial.index, trial)
        return 0

    return masense.run(metrics=[keep], **QUIET | keys), list(seen.values())


def test_a_metric_sees_the_index_the_scene_and_the_looks():
    results, trials = recorded(methods=[broadside], looks=2, seed=3, frames=2)
    assert [trial.index for trial in trials] == [0, 1, 2, 3, 4]
    for trial in trials:
        scene, rows = masense.simulate(2, seed=3, trial=trial.index, frames=2), results.estimates
        assert_array_equal([look.y for look in trial.looks], [scene.measure(ULA, ULA) for _ in range(2)])
        assert_array_equal([trial.true_deg, trial.scene.angles_deg], [scene.angles_deg] * 2)
        assert_allclose([trial.bound_deg, trial.scene.bound_deg()], [scene.bound_deg()] * 2)
        assert_array_equal(trial.estimate.angles_deg, rows.estimate_deg[rows.trial == trial.index])


def test_its_looks_are_those_that_an_adaptive_design_took_and_its_weight_is_the_tables():
    results, trials = recorded(methods=[broadside], designs=[wider], precision_db=0.01, max_trials=5)
    assert [trial.weight for trial in trials] == results.estimates.weight[::2].tolist()
    assert len({trial.looks[1].tx[1] for trial in trials}) == 5
    assert all(np.array_equal(trial.looks[1].tx, trial.estimate.tx) for trial in trials)


def test_both_forms_of_a_metric_are_told_apart_by_their_parameters():
    def whole(trial, scale=2.0):
        return scale * trial.true_deg[0]

    def released(true_deg, estimate=None, scale=2.0):
        return scale * true_deg[0]

    found = masense.compare(methods=[broadside], metrics=[whole, released, lambda each: each.index], scale=3, **QUIET)
    first = np.mean([masense.simulate(2, trial=trial).angles_deg[0] for trial in range(5)])
    assert found[["whole", "released", "<lambda>"]].iloc[0].tolist() == pytest.approx([3 * first, 3 * first, 2])


def test_gains_are_fitted_only_for_what_reads_them(monkeypatch):
    fits, fit = [], loop.estimate_at
    monkeypatch.setattr(loop, "estimate_at", lambda *arguments: fits.append(1) or fit(*arguments))
    _, trials = recorded(methods=[broadside], designs=["sparse"], looks=2)
    assert trials[0].looks and not fits
    assert_allclose(trials[0].estimate.gains, masense.estimate(trials[0].looks, targets=2, method=broadside).gains)


@pytest.mark.parametrize("methods", [{}, {"methods": []}, {"methods": None}])
def test_with_no_method_the_designs_have_their_bounds_alone(methods):
    keys = QUIET | {"designs": ["ula", "sparse", "sequence"], "looks": 2, "snr_db": [0, 10]}
    alone, beside = masense.compare(**keys, **methods), masense.compare(methods=[broadside], **keys)
    assert_array_equal(alone.filter(like="bound"), beside.filter(like="bound"))
    assert alone[["rmse_deg", "median_deg", "detection", "count_right", "gospa_deg"]].isna().all(axis=None)


def test_bounds_alone_are_drawn_and_named_and_the_precision_is_theirs():
    keys = {"scene": "sources", "angles_deg": [0, 30], "looks": 1, "snr_db": [0, 10], "progress": False}
    found = masense.compare(designs=["ula", "sparse"], trials=3, **keys)
    assert len(masense.plot(found).legends[0].get_texts()) >= 3
    assert "deterministic CRB, " in masense.latex_table(found)
    precise = masense.compare(methods=[], targets=1, precision_db=0.1, max_trials=50, progress=False)
    assert precise.stopped[0] == "max_trials"
    assert precise.rmse_precision_db[0] == pytest.approx(
        20 * np.log10(precise.bound_rmse_deg_hi / precise.bound_rmse_deg)[0]
    )


def test_a_design_that_needs_an_estimate_needs_a_method():
    with pytest.raises(ValueError, match="crb moves the antennas by a method's estimate"):
        masense.compare(designs=["crb"])


def test_a_new_statistic_is_a_function_and_a_line(monkeypatch):
    bias = statistics.Statistic(lambda paired: paired.table("estimate_deg") - paired.table("true_deg"), "mean", False)
    monkeypatch.setitem(statistics.STATISTICS, "bias_deg", bias)
    monkeypatch.setattr(curves, "CURVE_COLUMNS", (*CURVE_COLUMNS, "bias_deg"))  # as on import
    results = masense.run(methods=[broadside], **QUIET)
    assert results.curves.bias_deg[0] == pytest.approx((results.estimates.eval("estimate_deg - true_deg")).mean())


@Traits(widest_deg=lambda options: 5.0)
def narrow(rng, targets):
    angles_deg = np.sort(rng.uniform(-5, 5, targets))
    paths = np.exp(2j * np.pi * np.sin(np.radians(angles_deg)))
    return angles_deg, lambda tx, rx, look: (paths ** np.add.outer(rx, tx)[..., None]).sum(axis=-1) / np.sqrt(targets)


def test_a_new_scene_is_a_function_and_a_line(monkeypatch):
    monkeypatch.setitem(registry.BUILT_IN["scene"], "narrow", f"{__name__}.narrow")
    ours, own = (masense.compare(methods=[broadside], scene=scene, **QUIET) for scene in ("narrow", narrow))
    assert ours.bound_median_deg[0] == own.bound_median_deg[0] > 0


@pytest.mark.parametrize(
    "keys",
    [
        {"targets": 5, "position_error": 0.01, "looks": 2},
        {"targets": 3, "precision_db": 0.01, "max_trials": 13},
        {"targets": 1, "precision_db": 0.01, "max_trials": 13, "nlos_db": -3, "frames": 3},
        {"scene": "sources", "frames": 7, "tx_antennas": 1, "separation_deg": 3},
        {"planar": True, "antennas": 4, "wavefront": "spherical", "mutual_coupling": "dipole"},
    ],
)
def test_no_bit_depends_on_which_trials_are_drawn_together(keys):
    setting = read_experiment({"methods": [], "targets": 2, "trials": 13} | keys, {}).curves[0].setting
    together = [row for batch in run_trials(setting, range(13), 1, lambda: None) for row in trial_rows(batch)]
    for row in together:
        (alone,) = trial_rows([run_trial(setting, row["trial"])])
        for column in row.keys() - {"estimate_s", "design_s"}:
            assert_array_equal(row[column], alone[column], column)


def test_a_trial_with_too_much_data_is_refused_before_any_method_runs():
    with pytest.raises(ValueError, match=r"4,096 looks of 960,000 values need 62\.9 GB.*lower frames or looks"):
        masense.compare(methods=[lambda looks, targets: 1 / 0], frames=15000, looks=4096)
    with pytest.raises(ValueError, match="lower frames or looks"):
        masense.simulate(frames=15000).bound_deg(ULA, ULA, looks=4096)


def test_no_function_is_blamed_if_the_memory_runs_out():
    def greedy(looks, targets):
        raise MemoryError

    with pytest.raises(ValueError, match=r"^the memory ran out at seed 0, trial 0"):
        masense.compare(methods=[greedy], **QUIET)


def test_many_sources_take_little_more_memory_than_their_data():
    scene, rx = masense.simulate(16, scene="sources", frames=20_000, cells=64), np.arange(17) / 2
    tracemalloc.start()
    y = scene.measure([0], rx)
    scene.bound_deg()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * y.nbytes
