"""Experiments with a user: the columns `rate` and `outage`, and users' own links, designs and metrics."""

import numpy as np
import pytest
import scipy
from links import random_link
from numpy.testing import assert_allclose
from scenery import ULA

import masense

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMALL = {"scene": "link", "antennas": 2, "aperture": 2}
ONE_PATH = {"scene": "link", "paths": 1, "antennas": 2, "designs": ["ula"], "snr_db": 0, "min_rate": 1}
ONE_PATH_RATE = np.exp(1 / 4) * scipy.special.exp1(1 / 4) / np.log(2)  # the mean of log₂(1 + 4 |g|²)
ONE_PATH_OUTAGE = 1 - np.exp(-1 / 4)


def test_a_curve_is_the_mean_over_the_links_that_simulate_draws():
    results = masense.run(**SMALL, designs=["ula", "rate"], snr_db=12, min_rate=7, trials=20, seed=4)
    links = [masense.simulate(scene="link", seed=4, trial=trial).link for trial in range(20)]
    hardware = {"tx_antennas": 2, "rx_antennas": 2, "aperture": 2}
    rates = np.array(
        [
            [masense.rate(each, *masense.place(each, 12, name, **hardware), 12) for each in links]
            for name in ("ula", "rate")
        ]
    )
    assert_allclose(results.curves.rate, rates.mean(axis=1))
    assert_allclose(results.curves.outage, (rates < 7).mean(axis=1))
    gain = results.gain("rate", "ula", "rate", percent=True).iloc[0]
    assert gain.gain == pytest.approx(100 * (rates[1].mean() / rates[0].mean() - 1))
    assert 0 < gain.gain_lo < gain.gain < gain.gain_hi


@pytest.mark.statistics
def test_the_intervals_hold_a_rayleigh_paths_rate_and_outage():
    rows = [masense.compare(**ONE_PATH, trials=100, seed=seed).iloc[0] for seed in range(150)]
    for name, truth in (("rate", ONE_PATH_RATE), ("outage", ONE_PATH_OUTAGE)):
        assert 0.9 <= np.mean([row[f"{name}_lo"] <= truth <= row[f"{name}_hi"] for row in rows]) < 1


def test_users_links_designs_and_metrics():
    def two_paths(rng, apart=0.5):
        return masense.Link([0, apart], [0, apart], np.exp(2j * np.pi * rng.random(2)))

    def orthogonal(so_far, hardware, link):
        return [np.array([0, 0.5 / link.departures[1]])] * 2

    def stronger_mode(trial):
        look = trial.looks[-1]
        return np.linalg.norm(trial.link.channel(look.tx, look.rx), 2) ** 2

    curves = masense.compare(
        **SMALL, link=two_paths, apart=[0.25, 0.5], designs=[orthogonal], metrics=[stronger_mode], snr_db=10, trials=3
    )
    assert_allclose(curves[["rate", "stronger_mode"]], [[2 * np.log2(21), 4]] * 2)


def test_beside_targets_the_rate_is_the_last_looks_and_no_trial_is_dropped():
    link = random_link(0)
    designs = ["ula", {"name": "isac", "tx": "uniform", "rx": "uniform"}]
    curves = masense.compare(
        methods=["joint"], designs=designs, targets=2, link=link, link_snr_db=10, min_rate=[4.5, 30], trials=4
    ).set_index(["design", "min_rate"])
    assert_allclose(curves.rate["ula"], masense.rate(link, ULA, [0], 10, np.eye(8)))
    assert curves.rate["isac", 4.5] >= 4.5 - 1e-7
    assert curves.rate["isac", 30] == pytest.approx(masense.rate(link, ULA, [0], 10))
    assert curves.outage["isac"].tolist() == [0, 1] and (curves.trials == 4).all()
    assert np.isfinite(curves[["rmse_deg", "bound_rmse_deg"]]).all(axis=None)


def test_a_user_changes_nothing_for_a_design_that_ignores_it():
    study = {"methods": ["joint"], "designs": ["crb"], "targets": 2, "trials": 4}
    alone, beside = masense.compare(**study), masense.compare(**study, link_snr_db=5)
    assert alone.rmse_deg[0] == beside.rmse_deg[0] and np.isnan(alone.rate[0]) and beside.rate[0] > 0


def test_a_users_design_may_give_a_precoder():
    def at_the_user(so_far, hardware, link):
        beam = link.channel(ULA, [0])[0].conj()
        return (ULA, ULA) if so_far is None else (ULA, ULA, beam * 8**0.5 / np.linalg.norm(beam))

    link = random_link(1)
    curves = masense.compare(methods=["joint"], designs=[at_the_user], targets=1, link=link, snr_db=7, trials=2)
    assert curves.rate[0] == pytest.approx(masense.rate(link, ULA, [0], 7))


def test_a_released_functions_options_keep_their_names():
    seen = set()

    def method(looks, targets, link=None, min_rate=0, paths=0):
        seen.add((link, min_rate, paths))
        return np.zeros(targets)

    curves = masense.compare(methods=[method], link="serial", min_rate=-3, paths=2.5, targets=1, trials=2)
    assert seen == {("serial", -3, 2.5)} and np.isnan(curves.rate[0])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"scene": "link", "methods": ["joint"]}, "the scene link has no targets to estimate"),
        ({"scene": "link", "designs": ["isac"]}, "isac plans for targets"),
        ({"scene": "link", "designs": ["rate"], "link_snr_db": 3}, "leave link_snr_db unset"),
        ({"scene": "link", "designs": ["rate"], "paths": 0}, "paths"),
        ({"scene": "link", "designs": ["rate"], "link": lambda rng: np.eye(2)}, "must return a masense.Link"),
        (
            {"scene": "link", "designs": ["rate"], "link": random_link(0), "planar": True},
            "^the antennas are on a plane, but",
        ),
        ({"methods": ["joint"], "designs": ["rate"]}, "senses nothing"),
        ({"methods": ["music"], "designs": ["isac"]}, "music cannot allow for a precoder"),
        ({"methods": ["joint"], "designs": ["isac"], "min_rate": "fast"}, "min_rate"),
    ],
)
def test_a_bad_experiment_is_refused_with_its_cause(keys, cause):
    with pytest.raises(ValueError, match=cause):
        masense.compare(**keys, trials=2)


def test_the_default_figure_shows_the_rate_and_the_outage():
    figure = masense.plot(masense.compare(**SMALL, designs=["ula", "rate"], snr_db=[0, 10], min_rate=3, trials=5))
    assert [panel.get_ylabel() for panel in figure.axes] == ["mean rate (bits/s/Hz)", "outage probability"]
