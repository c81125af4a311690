import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, echo, noise, numerical_gradient, steady_gains
from scipy import integrate, special, stats

import masense
from masense.estimators.turbo_vbi.evidence import node_weights, weigh
from masense.estimators.turbo_vbi.linear import Paths, admit, find_cavities, infer_gains
from masense.estimators.turbo_vbi.merging import merge_split_path
from masense.estimators.turbo_vbi.offsets import linearise
from masense.estimators.turbo_vbi.support import SupportPrior, learn_coupling, pass_messages
from masense.result import Look

NOISE = 0.3
LOOK = Look(noise(np.random.default_rng(0), 7, 6), IRREGULAR_TX, IRREGULAR_RX)
PATHS = Paths(
    np.array([[0, 1, 3], [0, 2, 1]]), np.array([[-0.7, -0.2, 0.8], [-0.7, 0.3, -0.3]]), np.array([1, 0.2, 3.0])
)


def enumerated(evidence, prior):
    """Each cell's posterior probability, from the paper's p(s) summed over every support."""
    cells = len(evidence)
    supports = np.array(list(itertools.product((0, 1), repeat=cells * cells))).reshape(-1, cells, cells)
    direct, indirect = supports.diagonal(axis1=1, axis2=2), supports * (1 - np.eye(cells))
    transitions = np.log([[1 - prior.rise, prior.rise], [prior.fall, 1 - prior.fall]])
    log_weights = (
        np.log(np.where(direct[:, 0], prior.start, 1 - prior.start))
        + transitions[direct[:, :-1], direct[:, 1:]].sum(axis=1)
        + prior.direct_field * direct.sum(axis=1)
        + (indirect * (prior.indirect_field + prior.coupling * (direct[:, :, None] + direct[:, None]))).sum(axis=(1, 2))
        + (supports * evidence).sum(axis=(1, 2))
    )
    return np.tensordot(special.softmax(log_weights), supports, 1)


def passed(evidence, prior):
    return special.expit(evidence + pass_messages(evidence, prior, np.ones(evidence.shape), 30))


@given(seed=st.integers(0, 999), graph=st.sampled_from([(2, 2.5), (3, 0.0)]))
def test_message_passing_is_exact_where_the_graph_has_no_loop(seed, graph):
    cells, coupling = graph
    evidence, prior = (
        np.random.default_rng(seed).normal(0, 3, (cells, cells)),
        SupportPrior(0.3, 0.1, 0.4, coupling, -3.0, -0.7),
    )
    assert_allclose(passed(evidence, prior), enumerated(evidence, prior), atol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_message_passing_is_close_to_enumeration_on_a_loopy_grid(seed):
    evidence, prior = np.random.default_rng(seed).normal(0, 2, (4, 4)), SupportPrior(0.3, 0.2, 0.5, 1.5, -3.0, -2.0)
    exact = enumerated(evidence, prior)
    assert_allclose(passed(evidence, prior), exact, atol=0.04)
    assert np.abs(exact - enumerated(evidence, prior._replace(coupling=0.0))).max() > 0.2


def test_the_coupling_is_learned_in_the_direction_of_the_data():
    prior = SupportPrior(0.25, 0.25, 0.75, 2.0, -4.0, 0.0)
    assert learn_coupling(np.eye(4), prior, 2.0) < 2 < learn_coupling(np.ones((4, 4)), prior, 2.0)


@pytest.mark.parametrize("energy", [0.5, 4.0, 40.0, 400.0])
def test_the_evidence_integrates_the_precision_out(energy):
    def integrand(precision):
        variance = 1 / precision
        return (
            stats.gamma.pdf(precision, 1.0)
            / (1 + 3 * variance)
            * np.exp(energy * (variance / (1 + 3 * variance) - 1 / 3))
        )

    expected = np.log(integrate.quad(integrand, 0, 30, points=[0.01, 0.1, 1])[0]) + energy / 3
    assert weigh(*np.array([[energy], [3.0], [1.0]]), node_weights(1.0))[0][0] == pytest.approx(expected, abs=0.15)


def atoms(arrivals, departures):
    pairs = zip(arrivals, departures, strict=True)
    return np.array([np.exp(2j * np.pi * np.add.outer(LOOK.rx * u, LOOK.tx * v)).ravel() for u, v in pairs]).T


def test_cavities_and_their_rank_one_update_match_dense_algebra():
    anchors = np.array([-0.75, -0.2, 0.25, 0.7])
    active, grid = atoms(*PATHS.sines), atoms(anchors.repeat(4), np.tile(anchors, 4))
    covariance = np.eye(42) + active * PATHS.variances / NOISE @ active.conj().T
    cavities = find_cavities(LOOK, infer_gains(LOOK, PATHS, NOISE), anchors, 2)
    for row, cell in ((3, 6), (4, 9)):
        admit(cavities, row, cell, 0.5)
        covariance += np.outer(grid[:, cell], grid[:, cell].conj()) / 0.5
    assert_allclose(cavities.matched, grid.conj().T @ np.linalg.solve(covariance, LOOK.y.ravel()), atol=1e-9)
    assert_allclose(cavities.free, np.diag(grid.conj().T @ np.linalg.solve(covariance, grid)).real, atol=1e-9)


def test_the_offsets_slope_matches_finite_differences():
    def cost(sines):
        return infer_gains(LOOK, PATHS._replace(sines=sines.reshape(2, 3)), NOISE).cost

    slope = linearise(LOOK, infer_gains(LOOK, PATHS, NOISE))[0]
    assert_allclose(-2 * slope, numerical_gradient(cost, PATHS.sines.ravel()), rtol=1e-5)


@pytest.mark.parametrize("method", ["ncsp", "csp", "msp"])
def test_the_support_is_indexed_by_arrival_then_departure_and_the_noise_is_learned(method):
    rng, sines = np.random.default_rng(3), np.array([-0.55, 0.3])
    gains = steady_gains(rng, 2, 10.0) * [[1, 2], [0, 1]]
    result = masense.estimate(echo(sines, gains, ULA, ULA) + 2 * noise(rng, 8, 8), ULA, ULA, 2, method)
    assert np.argwhere(result.support > 0.9).tolist() == [[3, 3], [3, 10], [10, 10]]
    assert result.noise_power == pytest.approx(4, rel=0.3)


def test_cross_sparsity_finds_a_target_from_its_indirect_paths_alone():
    rng, sines = np.random.default_rng(0), np.array([-0.55, 0.05, 0.7])
    gains = steady_gains(rng, 3, 3.0, 0.6)
    gains[1, 1] = 0
    y = echo(sines, gains, ULA, ULA) + noise(rng, 8, 8)
    chance = {method: masense.estimate(y, ULA, ULA, 3, method, coupling=3).support[8, 8] for method in ("ncsp", "csp")}
    assert chance["ncsp"] < 0.1 < 0.5 < chance["csp"]


@pytest.mark.parametrize(("sines", "left"), [([0.13, 0.13], 1), ([0.09, 0.16], 2)])
def test_a_split_path_is_merged_and_a_close_pair_is_not(sines, left):
    y = echo(np.array(sines), np.diag([10.0, 10.0]), ULA, ULA) + noise(np.random.default_rng(0), 8, 8)
    look, split = Look(y, ULA, ULA), Paths(np.array([[8, 9]] * 2), np.array([[0.1, 0.16]] * 2), np.full(2, 100.0))
    assert (
        len(
            merge_split_path(
                look, split, infer_gains(look, split, 1.0), np.zeros((16, 16)), 1.0, np.linspace(-1, 1, 17)
            ).variances
        )
        == left
    )
