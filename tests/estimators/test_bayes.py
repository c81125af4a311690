import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, degrees, echo, noise, random_sines

import masense
from masense.estimators.bayes import evidence, proposals
from masense.estimators.bayes.moves import Move
from masense.estimators.bayes.posterior import posterior_angles
from masense.estimators.bayes.prior import fill_powers, radar_of
from masense.model.scene_options import SceneOptions
from masense.model.scenes import echo_powers
from masense.options.declaring import defaults, options_of
from masense.result import Look
from masense.sources import source_hashes

TX, RX = ULA[:3], ULA[:4]


class Prior(dict):
    """The scene's options, also as attributes, with the cells written out."""

    __getattr__ = dict.__getitem__


def prior_with(cells=16, **changes):
    prior = Prior(defaults(options_of(SceneOptions)) | {"snr_db": 10.0, "cells": cells} | changes)
    even = np.linspace(-1, 1, 2 * cells + 1)
    points = np.sin(even * np.pi / 2) if prior.cell_spacing == "angle" else even
    return Prior(prior, edges=points[::2], centres=points[1::2])


def mean_powers(sines, ranges_m, prior):
    powers = echo_powers(sines, ranges_m, prior)
    return powers * 10 ** (prior.snr_db / 10) / powers.sum()


def look_at(rng, sines, prior, tx, rx):
    powers = mean_powers(sines, rng.uniform(prior.range_min_m, prior.range_max_m, len(sines)), prior)
    return Look(echo(sines, np.sqrt(powers) * noise(rng, *powers.shape), tx, rx) + noise(rng, len(rx), len(tx)), tx, rx)


def dense_costs(look, sines, powers):
    """-log p(y) for (scenes, K) sines and (scenes, K, K) powers, from the covariance of all of y."""
    arriving, departing = (np.exp(2j * np.pi * side[:, None] * sines[:, None]) for side in (look.rx, look.tx))
    paths = np.einsum("sni,smj,sij->snmij", arriving, departing, np.sqrt(powers)).reshape(len(sines), look.y.size, -1)
    covariance, y = np.eye(look.y.size) + paths @ paths.conj().swapaxes(1, 2), look.y.ravel()
    return (np.linalg.solve(covariance, y) @ y.conj()).real + np.linalg.slogdet(covariance)[1]


def rule(low, high, points):
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return list(zip(low + (high - low) * (nodes + 1) / 2, weights / 2, strict=True))


def by_quadrature(look, count, prior, points):
    """The posterior's mean and deviation, by a Gauss-Legendre rule in each allowed set of cells and in the ranges."""
    edges = np.clip(np.arcsin(prior.edges), *np.radians([-prior.fov_deg, prior.fov_deg]))
    widths, scenes = np.diff(edges), []
    ranges = rule(prior.range_min_m, prior.range_max_m, 1 if prior.range_min_m == prior.range_max_m else 5)
    for cells in itertools.combinations(np.flatnonzero(widths > 1e-9), count):
        if prior.adjacent and cells[-1] - cells[0] >= count:
            continue
        chance = 1 if prior.adjacent else widths[list(cells)].prod()
        rules = [
            [(np.arcsin(prior.centres[cell]), 1)] if prior.on_grid else rule(*edges[cell : cell + 2], points)
            for cell in cells
        ]
        for nodes in itertools.product(*rules, *[ranges] * count):
            values, weights = np.transpose(nodes)
            sines = np.sin(values[:count])
            scenes.append((sines, mean_powers(sines, values[count:], prior), chance * weights.prod()))
    sines, powers, weights = map(np.array, zip(*scenes, strict=True))
    costs = dense_costs(look, sines, powers)
    weights = weights * np.exp(costs.min() - costs)
    mean = np.average(degrees(sines), 0, weights)
    return mean, np.sqrt(np.average((degrees(sines) - mean) ** 2, 0, weights))


def assert_matches_quadrature(true_deg, prior, points, tx=TX, rx=RX):
    look = look_at(np.random.default_rng(900), np.sin(np.radians(true_deg)), prior, tx, rx)
    expected_mean, expected_std = by_quadrature(look, len(true_deg), prior, points)
    mean, std = posterior_angles(look, np.zeros(len(true_deg)), prior, steps=200_000)
    assert_allclose((mean - expected_mean) / expected_std, 0, atol=0.04)
    assert_allclose(std, expected_std, rtol=0.04)


@pytest.mark.parametrize("nlos_db", [None, -3.0])
def test_the_powers_are_those_that_scenes_are_drawn_with(nlos_db):
    prior = prior_with(nlos_db=nlos_db, rcs_dbsm=-7.0, bistatic_rcs_dbsm=2.0)
    angles, ranges_m, powers = np.array([-1.2, 0.1, 0.2, 0.9]), np.array([3.0, 5.5, 5.0, 4.0]), np.empty(16)
    fill_powers(radar_of(prior), np.sin(angles), np.cos(angles), ranges_m, powers)
    assert_allclose(powers, mean_powers(np.sin(angles), ranges_m, prior).ravel())


@pytest.mark.parametrize(("tx", "rx"), [(ULA, ULA[:5] + 3), (IRREGULAR_TX, IRREGULAR_RX)])
@pytest.mark.parametrize("count", [1, 4, 7])
def test_the_cost_is_the_dense_gaussian_likelihood(count, tx, rx):
    rng = np.random.default_rng(901)
    sines, powers = rng.uniform(-1, 1, count), 10 ** rng.uniform(-3, 5, (count, count))
    look = Look(noise(rng, len(rx), len(tx)), tx, rx)
    tables = evidence.tables_for(look, count)
    for k, sine in [*enumerate(-sines), *enumerate(sines)]:
        evidence.steer(tables.tx, k, sine, tables.departing, tables.gram_t)
        evidence.steer(tables.rx, k, sine, tables.arriving, tables.gram_r)
        evidence.match(tables.y, k, tables.departing, tables.arriving, tables.beams, tables.matched)
    evidence.fill_system(tables.gram_t, tables.gram_r, tables.matched, tables.factor)
    cost = evidence.eliminate(tables.factor, powers.ravel()) + np.vdot(look.y, look.y).real
    assert cost == pytest.approx(dense_costs(look, sines[None], powers[None])[0])


@pytest.mark.parametrize(
    ("true_deg", "snr_db", "tx", "rx"),
    [([30], -10, TX, RX), ([88], 20, TX, RX), ([20], 25, 2.3 * TX, 2.3 * RX), ([-50], -12, TX, IRREGULAR_RX)],
    ids=["faded", "at either end", "grating lobes", "irregular"],
)
@pytest.mark.statistics
def test_one_target_matches_quadrature(true_deg, snr_db, tx, rx):
    assert_matches_quadrature(true_deg, prior_with(snr_db=snr_db, range_max_m=10.0), 200, tx, rx)


@pytest.mark.parametrize(
    ("true_deg", "changes", "points"),
    [
        ([-20, 80], {"nlos_db": -10.0, "range_max_m": 10.0}, 12),
        ([15, 25], {"range_min_m": 3.0, "range_max_m": 6.0, "snr_db": 5.0, "fov_deg": 40.0}, 4),
        ([30, 60], {"adjacent": True, "snr_db": -10.0, "fov_deg": 70.0}, 5),
        ([-45, 15], {"on_grid": True, "snr_db": -3.0, "fov_deg": 70.0, "cell_spacing": "angle"}, 1),
        ([-10, 10, 30], {"on_grid": True, "adjacent": True, "snr_db": -3.0}, 1),
    ],
    ids=["nlos_db", "radar equation", "adjacent", "on a grid uniform in angle", "adjacent on the grid"],
)
@pytest.mark.statistics
def test_several_targets_match_quadrature(true_deg, changes, points):
    assert_matches_quadrature(true_deg, prior_with(cells=6, **changes), points)


@pytest.mark.parametrize("move", list(Move), ids=lambda move: move.name)
@pytest.mark.statistics
def test_with_no_signal_each_move_keeps_the_distribution_that_scenes_are_drawn_from(move, monkeypatch):
    """A wrong Hastings ratio could hide among the other moves, so here one makes most of the steps."""
    monkeypatch.setattr(proposals, "_TURN", (Move.JUMP, *[move] * 7))
    prior = prior_with(cells=8, snr_db=-100.0, fov_deg=80.0, adjacent=move == Move.SLIDE)
    rng = np.random.default_rng(902)
    drawn = degrees([random_sines(rng, 3, prior) for _ in range(4000)])
    mean, std = posterior_angles(Look(noise(rng, 4, 3), 3 * TX, 3 * RX), np.zeros(3), prior, steps=100_000)
    assert_allclose(mean, drawn.mean(axis=0), atol=2)
    assert_allclose(std, drawn.std(axis=0), rtol=0.04)


@pytest.mark.parametrize("changes", [{"snr_db": 0.0}, {"snr_db": 15.0, "adjacent": True, "fov_deg": 60.0}])
@pytest.mark.statistics
def test_the_mean_squared_error_is_the_mean_posterior_variance(changes):
    prior, rng, excess = prior_with(**changes), np.random.default_rng(903), []
    for _ in range(150):
        sines = random_sines(rng, 4, prior)
        look = look_at(rng, sines, prior, ULA, ULA)
        start = np.sin(np.radians(masense.estimate(*look, 4).angles_deg))
        mean, std = posterior_angles(look, start, prior, steps=4000)
        excess.append(np.mean((mean - degrees(sines)) ** 2 - std**2))
    assert abs(np.mean(excess)) < 3 * np.std(excess) / np.sqrt(len(excess))


def test_a_start_at_the_wrong_end_and_in_a_taken_cell_is_mended():
    true_deg, rng = np.array([-66.0, -15, -3, 87]), np.random.default_rng(904)
    y = echo(np.sin(np.radians(true_deg)), 15 * np.eye(4), ULA, ULA) + noise(rng, 8, 8)
    mean, _ = posterior_angles(Look(y, ULA, ULA), np.sin(np.radians([-86, -65, -15, -3])), prior_with(snr_db=30.0))
    assert_allclose(mean, true_deg, atol=3)


@pytest.mark.parametrize("adjacent", [False, True])
@pytest.mark.parametrize("count", [0, 1, 7])
def test_any_start_gives_the_same_ascending_angles_in_view_each_time(count, adjacent):
    look, prior = Look(noise(np.random.default_rng(905), 8, 8), ULA, ULA), prior_with(fov_deg=30.0, adjacent=adjacent)
    mean, std = posterior_angles(look, np.ones(count), prior, steps=200)
    assert_array_equal((mean, std), posterior_angles(look, np.ones(count), prior, steps=200))
    assert mean.shape == (count,) and (np.diff([-30, *mean, 30]) > 0).all()


def test_more_targets_than_cells_are_refused():
    with pytest.raises(ValueError, match="too many"):
        posterior_angles(Look(np.ones((4, 3), complex), TX, RX), np.zeros(3), prior_with(cells=2))


def test_the_floor_cannot_reach_a_scene():
    assert not {"masense.model.scenes", "masense.trials.draws"} & set(source_hashes([posterior_angles.__module__]))
