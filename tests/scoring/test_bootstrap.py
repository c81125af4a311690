"""The streamed means and medians against the obvious ones, and the intervals against known truths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import batch
from numpy.testing import assert_allclose

from masense.scoring import bootstrap
from masense.scoring.bootstrap import GROUPS, Mean, Median, interval
from masense.scoring.curves import score
from masense.scoring.goal import CHECKS, Goal
from masense.scoring.paired import Scoring
from masense.scoring.tally import Tally
from masense.trials.keys import MAX_TRIALS


def filled(statistic, values, weights, size):
    for at in range(0, len(values), size):
        statistic.add(np.arange(len(values))[at : at + size], values[at : at + size], weights[at : at + size])
    return statistic


@given(seed=st.integers(0, 99), trials=st.integers(1, 1200), targets=st.integers(1, 4))
def test_the_quick_resamples_equal_the_obvious_ones(seed, trials, targets):
    rng = np.random.default_rng(seed)
    errors = rng.exponential(1, (trials, 1)) + 0.01 * rng.random((trials, targets))  # a trial's errors go together
    weights = rng.exponential(1, trials)
    means, medians = (filled(kind(), errors, weights, 250).resampled().plain for kind in (Mean, Median))
    for index, multipliers in enumerate(bootstrap._multipliers()[:20]):
        resampled = (weights * multipliers[np.arange(trials) % GROUPS]).repeat(targets)
        assert means[index] == pytest.approx(np.average(errors.ravel(), weights=resampled))
        assert medians[index] == np.quantile(errors.ravel(), 0.5, weights=resampled, method="inverted_cdf")


@pytest.mark.parametrize("zeros", [0, 0.4, 0.7])
def test_a_median_is_exact_in_bounded_memory(monkeypatch, zeros):
    rng = np.random.default_rng(0)
    errors = rng.exponential(1, (30_000, 2)) * (rng.random((30_000, 2)) > zeros)
    whole = filled(Median(), errors, np.ones(30_000), 30_000).resampled()
    monkeypatch.setattr(bootstrap, "_MOST_KEPT", 8000)
    median = filled(Median(), errors, np.ones(30_000), 700)
    assert median._kept.shape[1] <= 8000
    assert median.resampled().value == np.median(errors)
    assert_allclose(median.resampled().plain, whole.plain)


def test_no_bit_depends_on_the_batches():
    rng = np.random.default_rng(0)
    truths, weights = np.sort(rng.uniform(-80, 80, (1500, 3))), rng.exponential(1, 1500)
    estimates = [np.sort(rng.uniform(-90, 90, rng.integers(12))) for _ in truths]

    def summary(size):
        tally = Tally(Scoring(3, faded_weight=0.01))
        for part in (slice(at, at + size) for at in range(0, 1500, size)):
            tally.add(batch(truths[part], estimates[part], weights[part], bound_deg=0.1), {})
        return repr(score(tally, Goal(1, 1, 1)).summary | {"estimate_s": 0})

    assert summary(37) == summary(1500)


def rare_errors(rng, trials, chance, drawn_with):
    """One target, lost with this `chance` to a uniform guess. Its true RMSE, and a batch of trials."""
    lost = rng.random(trials) < drawn_with
    errors = np.where(lost, rng.uniform(-90, 90, trials), rng.normal(0, 0.05, trials))
    weights = np.where(lost, chance / drawn_with, (1 - chance) / (1 - drawn_with))
    return np.sqrt(chance * 2700 + (1 - chance) * 0.05**2), batch(np.zeros((trials, 1)), errors[:, None], weights)


@pytest.mark.parametrize("chance", [1e-5, 1e-3, 1e-2, 1e-1])
@pytest.mark.statistics
def test_plain_intervals_hold_an_rmse_however_rare_its_cause(chance):
    rng, held, held_by_the_bootstrap = np.random.default_rng(0), 0, 0
    for _ in range(100):
        truth, trials = rare_errors(rng, 500, chance, chance)
        (tally := Tally(Scoring(1, largest_error_deg=90))).add(trials, {})
        rmse = tally.resampled("rmse_deg")
        (low, high), (plain_low, plain_high) = rmse.interval, interval(rmse.plain)
        held += low <= truth <= high
        held_by_the_bootstrap += plain_low <= truth <= plain_high
    assert held >= 93
    assert held_by_the_bootstrap < 50 or chance > 1e-3


@pytest.mark.parametrize("drawn_with", [0.005, 0.05])
@pytest.mark.statistics
def test_intervals_hold_where_the_rule_stops_and_the_rmse_has_no_bias(drawn_with):
    rng, goal, held, ratios = np.random.default_rng(0), Goal(500, 1, 200_000), 0, []
    for _ in range(60):
        tally, stop = Tally(Scoring(1, largest_error_deg=90, faded_weight=1e-4 / drawn_with)), goal.first
        while tally.trials < stop:
            truth, trials = rare_errors(rng, stop - tally.trials, 1e-4, drawn_with)
            tally.add(trials, {})
            stop = goal.next(tally.trials, tally.precision_db())
        low, high = tally.resampled("rmse_deg").interval
        assert high / low <= 10**0.1
        held += low <= truth <= high
        ratios.append(tally.resampled("rmse_deg").value / truth)
    assert held >= 53
    assert np.mean(ratios) == pytest.approx(1, abs=0.025)


def test_the_rule_does_not_stop_before_it_has_met_a_gross_error():
    (tally := Tally(Scoring(1, faded_weight=1e-3))).add(rare_errors(np.random.default_rng(0), 2000, 0, 1e-9)[1], {})
    assert np.divide(*interval(tally.resampled("rmse_deg").plain)) > 0.9
    assert Goal(500, 1, 200_000).next(2000, tally.precision_db()) == 6000


@given(trials=st.integers(1, MAX_TRIALS), most=st.integers(1, MAX_TRIALS), reached_db=st.floats(0, 999))
def test_the_counts_rise_by_checks_and_end_at_the_limit(trials, most, reached_db):
    goal = Goal(trials, 1, most)
    after = goal.next(goal.first, reached_db)
    assert (after > goal.first) == (reached_db > 1 and goal.first < most)
    assert after <= min(most, 3 * goal.first)
    assert after in (goal.first, most, *CHECKS)


@pytest.mark.parametrize(("trials", "stopped"), [(500, "verdicts"), (2000, "max_trials")])
def test_the_audit_advises_the_one_key_that_its_readings_do_not_set(trials, stopped):
    outcome = Goal(500, 3, 2000, follows_verdicts=True).outcome(trials, 5)
    assert (outcome["stopped"], outcome["rmse_note"]) == (stopped, "not resolved to ±3 dB: raise trials")
