"""A link's channel and its rate."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import capacities, channels, random_link, random_precoder
from numpy.testing import assert_allclose
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, numerical_gradient

import masense
from masense.design.link_rate import capacity_of, channel_at, paths_of, rate_slopes
from masense.link.rician import rician

LINK = random_link(0)


@given(st.integers(0, 999), st.integers(1, 6), st.integers(1, 6), st.integers(1, 7), st.booleans(), st.floats(-30, 40))
def test_the_rate_is_that_of_water_filling_and_no_precoder_beats_it(seed, senders, receivers, paths, planar, snr_db):
    rng, link = np.random.default_rng(seed), random_link(seed, paths, planar)
    tx, rx = (rng.uniform(0, 4, (count, 1 + planar)) for count in (senders, receivers))
    given = (tx, rx) if planar else (tx[:, 0], rx[:, 0])
    channel, best = channels(link, tx, rx), masense.rate(link, *given, snr_db)
    assert_allclose(link.channel(*given), channel, atol=1e-9)
    assert best == pytest.approx(capacities(channel, snr_db), rel=1e-6)
    assert capacity_of(channel_at(paths_of(link, snr_db, *given), tx, rx)) == pytest.approx(best, rel=1e-6)

    precoder = random_precoder(rng, senders, 3)
    received = 10 ** (snr_db / 10) / senders * channel @ precoder @ (channel @ precoder).conj().T
    expected = np.log2(np.linalg.det(np.eye(receivers) + received).real)
    assert masense.rate(link, *given, snr_db, precoder) == pytest.approx(expected, rel=1e-6, abs=1e-12)
    assert expected <= best * (1 + 1e-9)


@pytest.mark.parametrize("snr_db", [-150, 0, 150])
def test_one_path_has_the_gain_of_both_arrays(snr_db):
    found = masense.rate(masense.Link(0.3, -0.5, 0.5j), IRREGULAR_TX, IRREGULAR_RX, snr_db)
    assert found == pytest.approx(np.log1p(10 ** (snr_db / 10) * 0.25 * 6 * 7) / np.log(2), rel=1e-9, abs=0)


def test_slots_share_the_time_as_they_share_the_energy():
    first, second = (random_precoder(np.random.default_rng(seed), 8, 2) for seed in (1, 2))
    rates = [masense.rate(LINK, ULA, [0], 10, each) for each in (first, second, [0.5 * first, 0.75**0.5 * second])]
    assert rates[2] == pytest.approx(0.25 * rates[0] + 0.75 * rates[1])


def test_a_line_sees_the_level_part_of_a_direction():
    link, level = random_link(1, planar=True), np.column_stack([ULA, 0 * ULA])
    assert_allclose(link.channel(ULA, ULA), link.channel(level, level))


@pytest.mark.parametrize("axes", [1, 2])
def test_the_slopes_are_those_of_finite_differences(axes):
    rng = np.random.default_rng(2)
    tx, rx, precoder = rng.uniform(0, 3, (4, axes)), rng.uniform(0, 3, (3, axes)), random_precoder(rng, 4, 2)
    paths = paths_of(random_link(2, planar=axes == 2), 10, *(each[:, 0] if axes == 1 else each for each in (tx, rx)))

    def slopes(flat):
        sending, receiving, rest = np.split(flat, [tx.size, tx.size + rx.size])
        return rate_slopes(paths, sending.reshape(4, -1), receiving.reshape(3, -1), rest.view(complex).reshape(4, 2))

    flat = np.concatenate([tx.ravel(), rx.ravel(), precoder.ravel().view(float)])
    found = slopes(flat)
    expected = numerical_gradient(lambda each: slopes(each).value, flat)
    assert_allclose(np.concatenate([found.tx, found.rx, found.precoder.ravel().view(float)]), expected, atol=1e-6)


def test_the_random_link_has_the_reference_powers_and_directions():
    rng = np.random.default_rng(3)
    links = [rician(rng, paths=5) for _ in range(2000)]
    assert_allclose(np.mean([abs(each.gains) ** 2 for each in links], axis=0), [0.5, *[0.125] * 4], rtol=0.08)
    cosines = np.concatenate([[each.departures, each.arrivals] for each in links]).reshape(-1, 2)
    assert_allclose((cosines**2).mean(axis=0), [0.25, 0.5], rtol=0.03)  # of sin θ cos φ and of cos θ


def test_lists_and_matlabs_columns_make_the_same_link():
    columns = masense.Link(LINK.departures[:, None], LINK.arrivals.tolist(), LINK.gains[None])
    assert_allclose(columns.channel(ULA, [0, 1]), LINK.channel(ULA, [0, 1]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: masense.Link([30, 10], [0, 0], [1, 1]), "if these are angles, take their sines"),
        (lambda: masense.Link([0.1], [0, 0], [1, 1]), r"departures has shape \(1,\), but gains lists 2"),
        (lambda: masense.Link([], [], []), "gains must list from 1 to 1,000 paths"),
        (lambda: masense.Link([0], [0], [np.nan]), "gains"),
        (lambda: masense.Link([0], [1j], [1]), "arrivals"),
        (lambda: masense.rate(np.eye(2), ULA, ULA, 0), r"link must be a masense.Link"),
        (lambda: masense.rate(LINK, ULA, ULA, np.inf), "snr_db"),
        (
            lambda: masense.rate(LINK, [[0, 0], [1, 0], [0, 1]], ULA, 0),
            "on a plane, but the link's departures are sines",
        ),
        (lambda: masense.rate(LINK, ULA, ULA, 0, 2 * np.eye(8)), "‖P‖² = 32, which must be above 0 and at most"),
        (lambda: masense.rate(LINK, ULA, ULA, 0, np.eye(7)), r"must be \(transmitters, streams\) with 8"),
        (lambda: masense.place(LINK, 0, "crb"), "crb plans for targets"),
        (lambda: masense.place(LINK, 0, tx_antennas=9, aperture=2), "aperture"),
        (lambda: masense.place(LINK, 0, link_snr_db=3), "leave out link_snr_db"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
