"""Intervals that close where gross errors have died out, and the scores of the textbook's scenes."""

import runpy
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from studies import REPOSITORY

import masense
from masense.scoring.columns import metric_columns

LINE = {"tx_antennas": 1, "rx_antennas": 16, "scene": "sources", "progress": False}


def peak(looks, targets):
    return np.degrees(np.arcsin(2 * np.fft.fftfreq(2048)[[abs(np.fft.fft(looks[-1].y.ravel(), 2048)).argmax()]]))


def compare(**keys):
    return masense.compare(**LINE | {"methods": [peak], "angles_deg": [20], "trials": 200} | keys)


def widths(curves, name="rmse_deg"):
    return (curves[f"{name}_hi"] / curves[f"{name}_lo"]).tolist()


def test_an_interval_closes_past_the_threshold_whatever_else_is_swept():
    curves = compare(snr_db=[2, 15])
    assert widths(curves)[0] > 3 > 1.4 > widths(curves)[1]
    assert widths(curves, "rmse_sine")[1] < 1.4
    assert curves.rmse_deg_lo[1] < masense.bound([0], np.arange(16) / 2, [20], 15)[0] < curves.rmse_deg_hi[1]
    assert compare(snr_db=15).rmse_deg_hi[0] == curves.rmse_deg_hi[1]
    assert compare(snr_db=15, stress_trials=0).rmse_deg_hi[0] > 20


@pytest.mark.filterwarnings("error")
def test_a_method_may_fail_under_noise_that_was_not_asked_for():
    def fussy(looks, targets):
        if np.abs(looks[-1].y).mean() < 2:
            np.arcsin(np.float64(2))
            raise RuntimeError("no signal")
        return peak(looks, targets)

    assert widths(compare(methods=[fussy], snr_db=20))[0] < 1.4


def test_no_stress_test_is_run_where_it_could_not_help():
    calls = []

    def far_off(looks, targets):
        calls.append(np.abs(looks[-1].y).mean())
        return [-60]

    compare(methods=[far_off], snr_db=40)
    assert min(calls) > 90


def test_too_small_a_stress_test_is_refused():
    with pytest.raises(ValueError, match="stress_trials must be 0, for no stress test, or at least 100"):
        compare(stress_trials=20)


@pytest.mark.parametrize("trials", [1, 2, 30])
def test_a_bound_with_nothing_random_in_it_is_resolved(trials):
    point = compare(methods=[], trials=trials).iloc[0]
    assert not isinstance(point.rmse_note, str)
    assert not point.bound_rmse_deg_hi > point.bound_rmse_deg_lo * (1 + 1e-9)


def test_a_median_of_under_five_trials_has_no_interval():
    assert [compare(trials=trials).median_deg_hi.isna()[0] for trials in (4, 5)] == [True, False]


def scored(true_deg, found_deg, **keys):
    method = {"name": lambda looks, targets: found_deg, "label": "given"}
    return compare(methods=[method], angles_deg=true_deg, trials=2, **keys).iloc[0]


@pytest.mark.parametrize("scene", ["sources", "paper"])
def test_given_angles_are_detected_within_a_tolerance_and_not_by_a_cell(scene):
    point = scored([0, 30], [-0.005, 29.995], scene=scene)
    assert (point.detection, point.detected_within) == (1, "0.0625 in sin θ")
    point = scored([0, 30], [0.9, 31.1], scene=scene, detection_deg=1)
    assert (point.detection, point.detected_within) == (0.5, "1°")
    assert scored([0, 1], [0.5, 60], scene=scene).detection == 0.5  # an estimate stands for one target


def test_pairing_by_nearness_charges_a_flip_to_its_own_source():
    flipped = [-20, 30, 89], [-89, -20.1, 30.1]
    assert scored(*flipped).median_deg > 50
    assert scored(*flipped, pairing="nearest").median_deg == pytest.approx(0.1)
    assert scored([0, 2], [1.1, 3.1], pairing="nearest").rmse_deg == pytest.approx(1.1)


def test_the_error_in_the_sine_is_that_of_the_pairs():
    assert scored([0, 30], [30, 90]).rmse_sine == pytest.approx(0.5)


def test_on_a_plane_the_bound_in_the_sines_is_the_same_in_every_direction():
    keys = {"methods": [], "planar": True, "trials": 2}
    bounds = [compare(angles_deg=[a], elevations_deg=[e], **keys).bound_rmse_sine[0] for a, e in ((0, 0), (50, -35))]
    spread = np.var(np.arange(4) / 2)
    assert_allclose(bounds, np.sqrt(2 / (2 * 100 * 16 * spread)) / (2 * np.pi))


@pytest.mark.statistics
def test_the_ranges_rmse_is_at_its_bound():
    near = {"wavefront": "spherical", "range_min_m": 1, "range_max_m": 1.2, "snr_db": 30, "trials": 250}
    point = compare(methods=[{"name": "joint", "wavefront": "spherical"}], **near).iloc[0]
    assert point.rmse_range_lo < point.bound_rmse_range < point.rmse_range_hi < 1.5 * point.rmse_range_lo


def test_our_newer_columns_give_way_to_a_metric_of_their_name():
    metrics = [{"name": lambda true_deg, estimate: 7, "label": label} for label in ("rmse_sine", "variant")]
    results = masense.run(**LINE, methods=[peak], targets=1, snr_db=[0, 9], trials=5, metrics=metrics)
    assert results.curves.loc[0, ["rmse_sine", "rmse_sine_hi", "variant"]].tolist() == pytest.approx([7] * 3)
    assert results.curves.masense_rmse_sine[0] < 2
    assert metric_columns(results.curves.columns) == ["rmse_sine", "variant"]
    assert results.gain({"snr_db": 0}, {"snr_db": 9}, "rmse_sine").unit[0] == ""


@pytest.mark.statistics
@pytest.mark.parametrize("name", ["one source within ±60°", "two correlated sources"])
def test_intervals_hold_the_rmse_of_a_plain_loop(name, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(REPOSITORY), *sys.path])
    case = runpy.run_path(REPOSITORY / "benchmarks/intervals.py")["CASES"][name]
    case = case._replace(snrs_db=[case.snrs_db[0], 20])
    low, high = case.limits_deg(6)
    truths = np.array([[case.true_rmse_deg(snr_db, 30_000)] for snr_db in case.snrs_db])
    assert ((low <= truths) & (truths <= high)).sum() >= 10
    assert np.median(high[1] / low[1]) < 1.3
