"""The comparisons behind a verdict, and the rules that judge them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from masense.paper.claims import comparisons, verdicts
from masense.paper.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Measured
from masense.scoring.results import gain_db


def test_the_interval_of_a_mean_is_the_normal_one():
    values = np.random.default_rng(0).standard_normal(2000)
    mean, low, high, _ = comparisons.mean_of(values)
    assert [mean - low, high - mean] == pytest.approx([1.96 * stats.sem(values)] * 2, rel=0.15)


def test_a_curve_shifted_by_3_db_gains_3_db_either_way_round():
    snr_db, chosen = np.arange(0.0, 31, 5), np.array([0, 1, 1, 1, 1, 1, 0], bool)
    slow, quick = (np.tile(10 ** (-(snr_db + shift) / 20), (2, 1, 1)) for shift in (0, 3))
    assert_allclose(gain_db(slow, quick), 3)
    assert_allclose(comparisons.snr_gain_db(snr_db, np.log(slow), np.log(quick), chosen), 3)
    assert_allclose(comparisons.snr_gain_db(snr_db, np.log(quick), np.log(slow), chosen), -3)
    assert_allclose(comparisons.slope(snr_db, np.tile(7 - 2 * snr_db, (2, 1, 1))), -2)


def test_each_side_of_a_comparison_takes_the_worse_side_of_each_curve():
    one_or_two = np.array([[[1.0, 1]], [[2, 2]]])
    assert_allclose(gain_db(one_or_two, one_or_two)[:, 0, 0], [-6.02, 6.02], atol=0.01)
    assert_allclose(comparisons.slope(np.array([0.0, 1]), one_or_two)[:, 0], [-1, 1])


@pytest.mark.parametrize(
    ("rule", "low", "high", "verdict"),
    [
        (verdicts.above(5), 5.1, 9, REPRODUCED),
        (verdicts.above(5), 4, 9, INCONCLUSIVE),
        (verdicts.above(5), 3, 4.9, NOT_REPRODUCED),
        (verdicts.about(3), 2.1, 2.5, REPRODUCED),
        (verdicts.about(3), 0.5, 1.9, NOT_REPRODUCED),
        (verdicts.ahead(0.5), 0.07, 0.39, REPRODUCED),
        (verdicts.ahead(0.5), -0.1, 0.8, INCONCLUSIVE),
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


def test_a_claim_needs_all_its_parts():
    assert verdicts.all_of([REPRODUCED, INCONCLUSIVE]) == INCONCLUSIVE
    assert verdicts.all_of([REPRODUCED, INCONCLUSIVE, NOT_REPRODUCED]) == NOT_REPRODUCED
