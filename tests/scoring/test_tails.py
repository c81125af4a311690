"""The unseen trial, against tails whose laws are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from masense.scoring.tails import Rung, Stress, beyond_the_worst, fading_of

SIZE = 2500.0


def exact_stress(share_at, fading, snrs_db):
    """Of so many trials that the counts are the law's."""
    counts = [round(10**6 * share_at(10 ** (snr_db / 10))) for snr_db in snrs_db]
    return Stress(10**6, [Rung(*rung, SIZE * rung[1]) for rung in zip(snrs_db, counts, strict=True)], fading)


@pytest.mark.parametrize("order", [1, 2, 8, 10**6])
def test_errors_under_nakagami_fading_are_extended_by_its_law(order):
    def share_at(snr):
        return (1 + 3 * snr / order) ** -order

    snrs_db = 10 * np.log10(order / 3 * np.expm1(-np.log([1e-2, 1e-4, 2e-6, 1e-8]) / order))
    beyond_db = snrs_db[1] + 6
    found = exact_stress(share_at, 1 / order, snrs_db).gross_squared_deg(beyond_db)
    assert found == pytest.approx(SIZE * share_at(10 ** (beyond_db / 10)), rel=1e-3, abs=0)


def test_errors_that_outlast_a_steady_scenes_law_are_believed():
    def flips(snr):
        return 1e-5 * snr**-0.25

    stress = exact_stress(flips, 1e-6, [0, 2, 6, 14, 30, 62])
    assert 1 < stress.gross_squared_deg(40) / (SIZE * flips(1e4)) < 5


def test_it_says_nothing_below_its_rungs_or_if_nothing_failed_or_all_did():
    assert Stress(250, [Rung(0, 20, 1e4), Rung(1, 0, 0)], 1e-6).gross_squared_deg(-1) is None
    assert Stress(250, [Rung(-60, 0, 0)], 1e-6).gross_squared_deg(10) is None
    assert Stress(250, [Rung(0, 250, 1e4), Rung(100, 250, 1e4)], 1e-6).gross_squared_deg(100) is None


def test_the_spread_of_the_scenes_strengths_gives_their_fading():
    quantiles = np.linspace(0.0005, 0.9995, 1000)
    assert fading_of([2.0] * 9) < 1e-5
    assert fading_of(1 / stats.gamma.ppf(quantiles, 100)) == pytest.approx(0.01, rel=0.1)
    assert fading_of(1 / stats.ncx2.ppf(quantiles, 2, 20)) == fading_of([]) == 1  # Rician, with a factor of 10


@given(exponent=st.floats(0.3, 6), room=st.floats(2, 1e6))
def test_a_power_laws_next_value_is_not_underrated(exponent, room):
    worst = np.linspace(1, 1 / 11, 11) ** (-1 / exponent)
    next_ones = worst[-1] * np.linspace(1e-5, 1, 50_000) ** (-1 / exponent)
    largest = room * worst[-1]
    assert np.minimum(next_ones, largest).mean() <= beyond_the_worst(worst, largest) <= largest


def test_a_value_that_never_changes_is_not_exceeded():
    assert beyond_the_worst(np.full(2, 0.3), 100) == pytest.approx(0.3)
