import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import batch
from numpy.testing import assert_array_equal
from scipy import stats
from scipy.optimize import linear_sum_assignment

from masense.scoring import bounds
from masense.scoring.columns import RATES
from masense.scoring.curves import score
from masense.scoring.goal import Goal
from masense.scoring.gospa import squared_gospa
from masense.scoring.paired import Scoring
from masense.scoring.tally import Tally


def summary_of(truths, estimates, weights=1.0, spacing="sine"):
    tally = Tally(Scoring(len(truths[0]), 16, spacing))
    rows = tally.add(batch(truths, estimates, weights, bound_deg=0.002), {})
    return score(tally, Goal(len(truths), None, 1)).summary | {"rows": rows}


def test_a_worked_example():
    # Cells end at 0°, 7.18°, 14.48°, 22.02° and 30°. The errors are 1, 2, 0 and 20. No estimate shares a cell with 25°.
    summary = summary_of([[2, 6], [10, 25]], [[3, 8], [10, 45]])
    expected = {
        "trials": 2,
        "rmse_deg": np.sqrt(405 / 4),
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


def test_a_stray_estimate_costs_only_its_own_interval_its_coverage():
    assert summary_of([[-30, 10, 89]], [[-89, -30, 10]])["coverage"] == pytest.approx(2 / 3)


def test_a_worked_example_with_wrong_counts():
    summary = summary_of([[2, 25], [2, 25], [2, 25]], [[26], [-50, 3, 24], []])
    rows = summary["rows"]
    assert_array_equal(rows["true_deg"], [2, 25, 2, 25, np.nan, 2, 25])
    assert_array_equal(rows["estimate_deg"], [np.nan, 26, 3, 24, -50, np.nan, np.nan])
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
    summary = summary_of([[2, 10, 25]], [[-70, 2.5, 10.5]])
    assert (summary["detection"], summary["outlier_rate"]) == pytest.approx((2 / 3, 1 / 3))
    assert summary_of([[2, 4]], [[-70, 3]])["outlier_rate"] == 0.5  # one estimate cannot stand for two targets
    # Cells of 11.25° hold 2° and 10° together, so either estimate detects both.
    assert summary_of([[2, 10]], [[-70, 3]], spacing="angle")["detection"] == 1


angle_sets = st.lists(st.floats(-25, 25), max_size=5)


@given(truths=angle_sets, estimates=angle_sets)
def test_gospa_is_that_of_the_best_assignment(truths, estimates):
    costs = np.minimum(np.subtract.outer(truths, estimates) ** 2, 100)
    expected = costs[linear_sum_assignment(costs)].sum() + 50 * abs(len(truths) - len(estimates))
    padded = (np.array([[np.nan, *each, *[np.nan] * (5 - len(each))]]) for each in (truths, estimates))
    assert squared_gospa(*padded).item() == pytest.approx(expected)


def test_counting_too_few_lowers_the_rmse_but_not_gospa():
    both, one = (summary_of([[0, 30]], [found]) for found in ([1, 34], [1]))
    assert one["rmse_deg"] < both["rmse_deg"]
    assert one["gospa_deg"] > both["gospa_deg"]


def test_empty_scenes_have_a_count_and_no_error():
    summary = summary_of([[], [], [], []], [[], [7], [], []])
    assert (summary["trials"], summary["count_right"], summary["false_alarm_rate"]) == (4, 0.75, 0.25)
    assert np.isnan([summary["rmse_deg"], summary["median_deg_hi"], summary["detection"]]).all()


@given(seed=st.integers(0, 99))
def test_a_trial_of_weight_three_counts_as_three_trials_in_every_statistic(seed):
    rng = np.random.default_rng(seed)
    truths, weights = np.sort(rng.uniform(-60, 60, (9, 2))), rng.integers(1, 5, 9)
    estimates = [np.sort(np.append(row + rng.normal(0, 5, 2), 0)[: rng.integers(1, 4)]) for row in truths]
    repeated = [estimates[trial] for trial in np.arange(9).repeat(weights)]
    weighted, plain = summary_of(truths, estimates, weights), summary_of(truths.repeat(weights, axis=0), repeated)
    names = [*RATES, "rmse_deg", "median_deg", "gospa_deg", "outlier_rate", "coverage", "bound_rmse_deg"]
    assert [weighted[name] for name in names] == pytest.approx([plain[name] for name in names])


@pytest.mark.parametrize("hits", [0, 3, 25, 50])
def test_a_shares_interval_is_clopper_and_pearsons(hits):
    summary = summary_of([[0]] * 50, [[0]] * hits + [[]] * (50 - hits))
    expected = stats.binomtest(hits, 50).proportion_ci(method="exact")
    assert (summary["count_right_lo"], summary["count_right_hi"]) == pytest.approx(tuple(expected), abs=0.012)


def test_the_bounds_statistics_are_those_of_simulated_efficient_errors():
    rng = np.random.default_rng(0)
    true_deg, stds = np.append(rng.uniform(-90, 90, 199), 89.9999), rng.lognormal(-5, 1.5, 200)
    sines = np.sin(np.radians(true_deg)) + stds * rng.standard_normal((5000, 200))
    errors = np.abs(np.degrees(np.arcsin(np.clip(sines, -1, 1))) - true_deg)
    bound_deg = np.degrees(stds / np.cos(np.radians(true_deg)))
    targets = {"true_deg": true_deg, "bound_deg": bound_deg, "true_elevation_deg": np.nan}
    found = np.sqrt(bounds.squared_errors(targets).mean()), bounds.median_error(targets, np.ones(200))
    assert found == pytest.approx((np.sqrt(np.mean(errors**2)), np.median(errors)), rel=0.01)
