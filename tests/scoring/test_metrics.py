import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import linear_sum_assignment

from masense.paper.claims import comparisons, verdicts
from masense.paper.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Measured
from masense.scoring import bootstrap
from masense.scoring.gospa import squared_gospa
from masense.scoring.metrics import errors_at_the_bound, summarise
from masense.scoring.pairing import pair


def rows_of(truths, estimates):
    true_deg, found = (
        (np.concatenate(each, dtype=float), np.cumsum([0, *map(len, each)])) for each in (truths, estimates)
    )
    rows = pair(true_deg, np.full(len(true_deg[0]), 0.002), found, np.ones(len(found[0])))
    return rows | {"estimate_s": rows["trial"] * 1.0, "design_s": rows["trial"] * 0.0}


def test_a_worked_example():
    # Cells end at 0°, 7.18°, 14.48°, 22.02° and 30°. The errors are 1, 2, 0 and 20. No estimate shares a cell with 25°.
    summary = summarise(rows_of([[2, 6], [10, 25]], [[3, 8], [10, 45]]), 2, 16)[0]
    expected = {
        "trials": 2,
        "rmse_deg": np.sqrt(405 / 4),
        "rmse_deg_lo": np.sqrt(5 / 2),
        "rmse_deg_hi": np.sqrt(400 / 2),
        "median_deg": 1.5,
        "detection": 0.75,
        "outlier_rate": 0.25,
        "coverage": 0.5,
        "count_right": 1,
        "bound_rmse_deg": 0.002,
        "bound_median_deg": 0.002 * stats.norm.ppf(0.75),
        "estimate_s": 0.5,
        "gospa_deg": np.sqrt((5 + 100) / 2),
        "rmse_trials": 1,
    }
    assert {name: summary[name] for name in expected} == pytest.approx(expected)


def test_a_worked_example_with_wrong_counts():
    rows = rows_of([[2, 25], [2, 25], [2, 25]], [[26], [-50, 3, 24], []])
    assert_array_equal(rows["true_deg"], [2, 25, 2, 25, np.nan, 2, 25])
    assert_array_equal(rows["estimate_deg"], [np.nan, 26, 3, 24, -50, np.nan, np.nan])
    summary = summarise(rows, 2, 16)[0]
    expected = {
        "trials": 3,
        "rmse_deg": 1,
        "detection": 0.5,
        "outlier_rate": 0.5,
        "count_right": 0,
        "false_alarm_rate": 1 / 3,
    }
    assert {name: summary[name] for name in expected} == pytest.approx(expected)


def test_a_stray_estimate_costs_one_target_and_not_all_that_it_displaces():
    rows = rows_of([[2, 10, 25]], [[-70, 3, 11]])
    assert summarise(rows, 3, 16)[0]["detection"] == pytest.approx(2 / 3)
    # Cells of 11.25° hold 2° and 10° together, so either estimate detects both.
    assert summarise(rows_of([[2, 10]], [[-70, 3]]), 2, 16, "angle")[0]["detection"] == 1


angle_sets = st.lists(st.floats(-25, 25), max_size=5)


@given(truths=angle_sets, estimates=angle_sets)
def test_gospa_is_that_of_the_best_assignment(truths, estimates):
    costs = np.minimum(np.subtract.outer(truths, estimates) ** 2, 100)
    expected = costs[linear_sum_assignment(costs)].sum() + 50 * abs(len(truths) - len(estimates))
    padded = (np.array([[np.nan, *each, *[np.nan] * (5 - len(each))]]) for each in (truths, estimates))
    assert squared_gospa(*padded).item() == pytest.approx(expected)


def test_counting_too_few_lowers_the_rmse_but_not_gospa():
    both, one = (summarise(rows_of([[0, 30]], [found]), 2, 16)[0] for found in ([1, 34], [1]))
    assert one["rmse_deg"] < both["rmse_deg"]
    assert one["gospa_deg"] > both["gospa_deg"]


def test_empty_scenes_have_a_count_and_no_error():
    summary = summarise(rows_of([[], [], [], []], [[], [7], [], []]), 0, 16)[0]
    assert (summary["trials"], summary["count_right"], summary["false_alarm_rate"]) == (4, 0.75, 0.25)
    assert np.isnan([summary["rmse_deg"], summary["median_deg_hi"], summary["detection"]]).all()


@given(seed=st.integers(0, 99), trials=st.integers(1, 400), targets=st.integers(1, 4))
def test_the_quick_bootstrap_equals_the_obvious_one(seed, trials, targets):
    rng = np.random.default_rng(seed)
    errors = rng.exponential(1, (trials, 1)) + 0.01 * rng.random((trials, targets))  # a trial's errors go together
    sums, medians = bootstrap.resampled(errors, errors.ravel(), np.arange(trials).repeat(targets))
    for index, counts in enumerate(np.concatenate(bootstrap._kept_counts(trials))[:40]):
        assert counts.sum() == trials
        assert_allclose(sums[index], errors.repeat(counts, axis=0).sum(axis=0))
        assert medians[index] == pytest.approx(np.median(errors.repeat(counts, axis=0)))


def test_the_interval_of_a_mean_is_the_normal_one():
    values = np.random.default_rng(0).standard_normal(2000)
    mean, low, high = comparisons.mean_of(values)
    assert [mean - low, high - mean] == pytest.approx([1.96 * stats.sem(values)] * 2, rel=0.15)


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_wilson_matches_scipy(hits):
    expected = stats.binomtest(hits, 50).proportion_ci(method="wilson")
    assert bootstrap.wilson(hits / 50, 50) == pytest.approx(tuple(expected), abs=1e-7)


def test_the_bounds_statistics_are_those_of_simulated_efficient_errors():
    rng = np.random.default_rng(0)
    true_deg, stds = np.append(rng.uniform(-90, 90, 199), 89.9999), rng.lognormal(-5, 1.5, 200)
    sines = np.sin(np.radians(true_deg)) + stds * rng.standard_normal((5000, 200))
    errors = np.abs(np.degrees(np.arcsin(np.clip(sines, -1, 1))) - true_deg)
    found = errors_at_the_bound(true_deg, np.degrees(stds / np.cos(np.radians(true_deg))))
    assert found == pytest.approx((np.sqrt(np.mean(errors**2)), np.median(errors)), rel=0.01)


def test_a_curve_shifted_by_3_db_gains_3_db_either_way_round():
    snr_db, chosen = np.arange(0.0, 31, 5), np.array([0, 1, 1, 1, 1, 1, 0], bool)
    slow, quick = 10 ** (-snr_db[None] / 20), 10 ** (-(snr_db[None] + 3) / 20)
    assert_allclose(comparisons.gain_db(slow, quick), 3)
    assert_allclose(comparisons.snr_gain_db(snr_db, np.log(slow), np.log(quick), chosen), 3)
    assert_allclose(comparisons.snr_gain_db(snr_db, np.log(quick), np.log(slow), chosen), -3)
    assert_allclose(comparisons.slope(snr_db, np.array([7 - 2 * snr_db])), -2)


@pytest.mark.parametrize(
    ("rule", "low", "high", "verdict"),
    [
        (verdicts.above(5), 5.1, 9, REPRODUCED),
        (verdicts.above(5), 4, 9, INCONCLUSIVE),
        (verdicts.above(5), 3, 4.9, NOT_REPRODUCED),
        (verdicts.about(3), 2.1, 2.5, REPRODUCED),
        (verdicts.about(3), 0.5, 1.9, NOT_REPRODUCED),
        (verdicts.above(0.5), 0.07, 0.39, NOT_REPRODUCED),
        (verdicts.above(0.5), -0.1, 0.8, INCONCLUSIVE),
        (verdicts.within(1), -0.9, 0.9, REPRODUCED),
        (verdicts.within(1), 0.5, 1.5, INCONCLUSIVE),
        (verdicts.within(1), 1.1, 1.5, NOT_REPRODUCED),
        (verdicts.within(1), np.nan, np.nan, INCONCLUSIVE),
    ],
)
def test_verdicts_follow_the_stated_rules(rule, low, high, verdict):
    assert rule.judge(Measured((low + high) / 2, low, high)) == verdict


@given(
    ends=st.lists(st.floats(-2, 2), min_size=4, max_size=4),
    rule=st.sampled_from([verdicts.above(0.5), verdicts.within(1)]),
)
def test_a_narrower_interval_never_changes_a_verdict_that_was_reached(ends, rule):
    low, inner_low, inner_high, high = sorted(ends)
    wide, narrow = rule.judge(Measured(0, low, high)), rule.judge(Measured(0, inner_low, inner_high))
    assert wide in (INCONCLUSIVE, narrow)


def test_a_claim_needs_all_its_parts_and_both_meanings_of_a_decibel():
    assert verdicts.all_of([REPRODUCED, INCONCLUSIVE]) == verdicts.agreed([NOT_REPRODUCED, REPRODUCED]) == INCONCLUSIVE
    assert verdicts.all_of([REPRODUCED, NOT_REPRODUCED]) == verdicts.agreed([NOT_REPRODUCED] * 2) == NOT_REPRODUCED
