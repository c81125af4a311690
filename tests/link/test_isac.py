"""`isac`: its objective, its precoder against a convex solver, and the rate that it promises."""

import clarabel
import numpy as np
import pytest
import scipy
from links import random_link, random_precoder
from numpy.testing import assert_allclose
from scenery import IRREGULAR_RX, IRREGULAR_TX, ULA, numerical_gradient

import masense
from masense.design.belief import belief_from
from masense.design.expected_error import RIDGE, expected_error
from masense.design.precoded_error import precoded_error

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLANE = {"planar": True, "aperture": 2, "tx_antennas": 4, "rx_antennas": 4}
HELD = {"tx": "uniform", "rx": "uniform"}


def first_look(snr_db, seed=0, targets=3, planar=False):
    tx, rx = masense.move(None, "upa", **PLANE) if planar else (IRREGULAR_TX, IRREGULAR_RX)
    y = masense.simulate(targets, snr_db, seed=seed, fov_deg=60, planar=planar).measure(tx, rx)
    return masense.estimate(y, tx, rx, targets)


@pytest.mark.parametrize("planar", [False, True])
def test_the_error_is_crbs_with_no_precoder_and_has_the_slopes_of_finite_differences(planar):
    rng, belief, axes = np.random.default_rng(0), belief_from(first_look(2, 1, 2, planar), 6), 1 + planar
    assert len(belief.rivals.weights)
    positions = rng.uniform(0, 5, 9 * axes)

    def error(flat):
        tx, rx, rest = np.split(flat, [4 * axes, 9 * axes])
        return precoded_error(tx.reshape(4, -1), rx.reshape(5, -1), rest.view(complex).reshape(4, -1), belief)

    plain = error(np.concatenate([positions, np.eye(4, dtype=complex).ravel().view(float)]))
    assert plain.value == pytest.approx(expected_error(positions, 4, belief)[0], abs=1e-3)
    flat = np.concatenate([positions, random_precoder(rng, 4, 4).ravel().view(float)])
    found, expected = error(flat), numerical_gradient(lambda each: error(each).value, flat)
    assert_allclose(np.concatenate([found.tx, found.rx, found.precoder.ravel().view(float)]), expected, atol=1e-5)


def as_triangle(hermitian):
    """As Clarabel takes a semidefinite matrix: real, by columns of its upper triangle."""
    real = np.block([[hermitian.real, -hermitian.imag], [hermitian.imag, hermitian.real]])
    return (real * np.where(np.eye(len(real)), 1, 2**0.5))[np.tril_indices(len(real))]


def least_error_by_clarabel(belief, tx, rx, channel, least_power):
    """Over R = conj(P) Pᵀ, each target's Schur complement, and the logarithm of its information."""
    count, size = len(belief.directions), len(tx)
    sending, receiving = (np.exp(2j * np.pi * np.outer(each, belief.directions)) for each in (tx, rx))
    tx_slopes = 2j * np.pi * (tx - tx.mean())[:, None] * sending
    rx_slopes = 2j * np.pi * (rx - rx.mean())[:, None] * receiving
    mixing = np.linalg.solve(receiving.conj().T @ receiving + RIDGE * len(rx) * np.eye(count), receiving.conj().T)
    rx_leverage = 2 * (rx_slopes.conj() * (rx_slopes - receiving @ mixing @ rx_slopes)).sum(axis=0).real

    def in_cones(x):
        square, (leverage, logarithms) = x[: size**2].reshape(size, size), x[size**2 :].reshape(2, count)
        covariance = square + square.T + 1j * (square - square.T)
        returning = belief.paths @ np.diag(sending.conj().T @ covariance @ sending).real
        gained = returning * rx_leverage + 2 * len(rx) * belief.powers[0] * 100 * leverage
        parts = [[size - np.trace(covariance).real, (channel.conj() @ covariance @ channel).real - least_power]]
        parts.append(as_triangle(covariance))
        for k in range(count):
            both = np.column_stack([sending, tx_slopes[:, k] / 10])  # for the solver, all entries are near 1
            parts.append(
                as_triangle(both.conj().T @ covariance @ both + np.diag([*[RIDGE * size] * count, -leverage[k]]))
            )
            parts.append([logarithms[k], 1, 1 + gained[k] / belief.information[k, 0]])
        return np.concatenate(parts)

    unknowns = size**2 + 2 * count
    offsets = in_cones(np.zeros(unknowns))
    matrix = scipy.sparse.csc_matrix(np.transpose([offsets - in_cones(unit) for unit in np.eye(unknowns)]))
    cones = [clarabel.NonnegativeConeT(2), clarabel.PSDTriangleConeT(2 * size)]
    cones += [clarabel.PSDTriangleConeT(2 * count + 2), clarabel.ExponentialConeT()] * count
    costs, settings = np.r_[np.zeros(unknowns - count), np.full(count, -0.5)], clarabel.DefaultSettings()
    settings.verbose = settings.equilibrate_enable = False
    no_square = scipy.sparse.csc_matrix((unknowns, unknowns))
    solution = clarabel.DefaultSolver(no_square, costs, matrix, offsets, cones, settings).solve()
    assert "Solved" in str(solution.status)
    return solution.obj_val - np.log(belief.information).sum() / 2


@pytest.mark.parametrize(("seed", "share"), [(0, 0.0), (2, 0.8), (3, 0.97), (4, 0.9)])
def test_a_fixed_arrays_precoder_is_as_good_as_a_convex_solvers(seed, share):
    so_far, link, tx, rx = first_look(35, seed), random_link(seed), IRREGULAR_TX, np.sort(IRREGULAR_RX)
    belief, min_rate = belief_from(so_far, 10), share * masense.rate(link, tx, [0], 10)
    assert not len(belief.rivals.weights)
    best = least_error_by_clarabel(belief, tx, rx, link.channel(tx, [0])[0], (2**min_rate - 1) * len(tx) / 10)
    options = {"link": link, "link_snr_db": 10, "min_rate": min_rate, "tx": [*tx], "rx": [*rx], "aperture": 10}
    for effort, most_db in (({}, 0.2), ({"descent_iterations": 1000, "descent_tolerance": 1e-5}, 0.03)):
        *_, precoder = masense.move(so_far, "isac", **options, **effort)
        assert masense.rate(link, tx, [0], 10, precoder) >= min_rate - 1e-9
        excess = precoded_error(tx[:, None], rx[:, None], precoder, belief).value - best
        assert -1e-3 < 20 / np.log(10) * excess / 3 < most_db  # for each target


@pytest.mark.parametrize("design", ["isac", "time-sharing"])
@pytest.mark.parametrize(
    "limits", [{}, {"port_spacing": 0.25}, {"max_travel": 0.4}, PLANE, {"user_positions": [0, 0.5]}, {"rx": "uniform"}]
)
def test_every_later_look_gives_the_rate_within_the_limits(design, limits):
    planar, user = limits.get("planar", False), limits.get("user_positions", [0])
    scene, link = masense.simulate(2, 20, seed=3, fov_deg=60, planar=planar), random_link(5, planar=planar)
    sent = []

    def measure(tx, rx, *precoder):
        sent.extend(masense.rate(link, tx, user, 10, each) for each in precoder)
        return scene.measure(tx, rx, *precoder)

    result = masense.sense(measure, 2, "joint", design, looks=3, link=link, link_snr_db=10, min_rate=3.5, **limits)
    assert len(sent) == 2 and min(sent) >= 3.5 - 1e-7
    assert (abs(result.angles_deg - scene.angles_deg) < 4 * result.std_deg).all()
    positions = np.array([np.concatenate([look.tx, look.rx]) for look in result.looks])
    assert abs(np.diff(positions, axis=0)).max() <= limits.get("max_travel", np.inf) + 1e-6
    if "port_spacing" in limits:
        assert_allclose(4 * positions, np.round(4 * positions), atol=1e-6)


@pytest.mark.parametrize("design", ["isac", "time-sharing"])
def test_a_rate_out_of_reach_gets_the_best_that_the_user_can_have(design):
    link, so_far = random_link(1), masense.sense(masense.simulate(2).measure, 2, looks=1)
    tx, _, precoder = masense.move(so_far, design, link=link, link_snr_db=10, min_rate=50)
    best = masense.rate(link, *masense.place(link, 10, rx_antennas=1, rx=[0.0]), 10)
    assert masense.rate(link, tx, [0], 10, precoder) == pytest.approx(best, abs=0.01)


def test_more_rate_costs_more_error_and_least_if_the_antennas_move():
    link, so_far = random_link(2), masense.sense(masense.simulate(3, 25, fov_deg=60).measure, 3, looks=1)
    belief, most = belief_from(so_far, masense.Hardware().aperture), masense.rate(link, ULA, [0], 10)

    def error(design, share, **held):
        tx, rx, precoder = masense.move(so_far, design, link=link, link_snr_db=10, min_rate=share * most, **held)
        return precoded_error(tx[:, None], rx[:, None], np.hstack(precoder.reshape(-1, 8, 8)), belief).value

    held = [error("isac", share, **HELD) for share in (0, 0.9, 0.99)]
    assert held[0] < held[1] < held[2]
    assert error("isac", 0.9) < held[1] < error("time-sharing", 0.9, **HELD)


def test_with_no_target_found_it_serves_the_user_and_looks_everywhere():
    link, nothing = random_link(0), masense.sense(masense.simulate(0).measure, None, looks=1)
    tx, _, precoder = masense.move(nothing, "isac", link=link, link_snr_db=10, min_rate=4)
    assert not len(nothing.angles_deg) and masense.rate(link, tx, [0], 10, precoder) >= 4 - 1e-7
    assert np.linalg.matrix_rank(precoder, 1e-2) == 8


@pytest.mark.parametrize(
    ("method", "design", "options", "cause"),
    [
        ("joint", "isac", {}, "link"),
        ("joint", "isac", {"link": random_link(0)}, "link_snr_db"),
        ("joint", "isac", {"link": random_link(0), "link_snr_db": 0, "min_rate": -1}, "min_rate"),
        ("joint", "isac", {"link": [1, 2], "link_snr_db": 0}, "link must be a masense.Link"),
        ("msp", "isac", {"link": random_link(0), "link_snr_db": 0}, "msp cannot allow for a precoder"),
        ("joint", "rate", {"link": random_link(0), "link_snr_db": 0}, "senses nothing"),
    ],
)
def test_bad_input_is_refused_before_any_look(method, design, options, cause):
    with pytest.raises(ValueError, match=cause):
        masense.sense(lambda *_: pytest.fail("it measured"), 2, method, design, **options)
