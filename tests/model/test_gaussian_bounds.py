"""The bounds for Gaussian sources, against the Slepian-Bangs formula with finite differences."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import masense

KINDS = ["deterministic", "stochastic", "uncorrelated"]
LINE, NESTED = 0.5 * np.arange(6), 0.5 * np.array([0, 1, 2, 3, 7, 11])
PLANE = np.array([[0, 0], [0.5, 0.1], [1.2, 0], [0.1, 0.6], [0.7, 0.9], [1.4, 1.3]])


def responses(tx, rx, angles_deg):
    angles = np.radians(angles_deg)
    if angles.ndim == 1:
        return np.exp(2j * np.pi * np.outer(np.add.outer(rx, tx), np.sin(angles)))
    cosines = np.array([np.cos(angles[:, 1]) * np.sin(angles[:, 0]), np.sin(angles[:, 1])])
    return np.exp(2j * np.pi * (rx[:, None] + tx).reshape(-1, 2) @ cosines)


def slepian_bangs(tx, rx, angles_deg, covariance, frames, kind):
    angles_deg, count = np.array(angles_deg, float), len(angles_deg)

    def seen(sources, at=angles_deg):
        return responses(tx, rx, at) @ sources @ responses(tx, rx, at).conj().T

    steps = 1e-5 * np.eye(angles_deg.size).reshape(-1, *angles_deg.shape)
    changes = [(seen(covariance, angles_deg + step) - seen(covariance, angles_deg - step)) / 2e-5 for step in steps]
    for one, other in itertools.product(np.eye(count), repeat=2):
        if kind == "stochastic" or one @ other:
            entry = np.outer(one, other) * (1j if one.argmax() > other.argmax() else 1)
            changes.append(seen(entry + entry.conj().T))
    noise = np.eye(len(changes[0]))
    white = np.linalg.solve(seen(covariance) + noise, np.array([*changes, noise]))
    information = frames * np.einsum("aij,bji->ab", white, white).real
    return np.sqrt(np.linalg.inv(information).diagonal()[: angles_deg.size]).reshape(angles_deg.shape)


@given(seed=st.integers(0, 10**6), kind=st.sampled_from(["stochastic", "uncorrelated"]), planar=st.booleans())
def test_they_are_those_of_the_formula(seed, kind, planar):
    rng = np.random.default_rng(seed)
    tx, rx = (np.array([[0, 0], [0.3, 1.0]]), PLANE) if planar else (np.array([0, 1.7]), LINE)
    angles_deg = np.array([-30, 5, 40]) + rng.uniform(-8, 8, 3)
    angles_deg = np.column_stack([angles_deg, rng.uniform(-40, 40, 3)]) if planar else angles_deg
    powers_db, rows = rng.uniform(-15, 15, 3), rng.normal(size=(3, 4)) + 1j * rng.normal(size=(3, 4))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    correlation = rows @ rows.conj().T if kind == "stochastic" else np.eye(3)
    covariance = correlation * 10 ** (np.add.outer(powers_db, powers_db) / 20)
    options = {"powers_db": powers_db, "snr_per_source": True, "correlation": correlation, "kind": kind}
    found = masense.bound(tx, rx, angles_deg, 0, 30, **options)
    assert_allclose(found, slepian_bangs(tx, rx, angles_deg, covariance, 30, kind), rtol=1e-5)


def test_only_uncorrelated_sources_may_outnumber_the_antennas():
    angles_deg = np.linspace(-50, 55, 8)
    found = masense.bound([0], NESTED, angles_deg, 0, 500, snr_per_source=True, kind="uncorrelated")
    assert_allclose(found, slepian_bangs([0], NESTED, angles_deg, np.eye(8), 500, "uncorrelated"), rtol=1e-5)
    with pytest.raises(ValueError, match="Only the uncorrelated kind"):
        masense.bound([0], NESTED, angles_deg, kind="stochastic")
    with pytest.raises(ValueError, match="too few different distances for 8 sources"):
        masense.bound([0], LINE, angles_deg, kind="uncorrelated")


@pytest.mark.parametrize("correlation", [0, 0.9, 1, -1])
def test_the_stochastic_bound_falls_to_the_deterministic_one_as_the_snr_rises(correlation):
    def ratio(snr_db):
        bounds = (masense.bound([0], LINE, [0, 9], snr_db, correlation=correlation, kind=kind) for kind in KINDS[:2])
        return np.divide(*reversed(list(bounds)))

    assert (ratio(-10) > 1.05).all()
    assert_allclose(ratio(100), 1, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "hybrid"}, "one of deterministic, stochastic, uncorrelated"),
        ({"correlation": 1.1}, "from -1 to 1"),
        ({"correlation": np.nan}, "from -1 to 1"),
        ({"correlation": -0.9}, "negative eigenvalue"),
        ({"correlation": np.eye(2)}, "matrix of 3 by 3"),
        ({"correlation": "high"}, "must be a number"),
        ({"correlation": 2 * np.eye(3)}, "ones on its diagonal"),
        ({"correlation": np.tri(3)}, "conjugate transpose"),
        ({"correlation": 0.5, "kind": "uncorrelated"}, "use the stochastic one"),
    ],
)
def test_bad_sources_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        masense.bound([0], LINE, [-20, 0, 20], **options)


def curves(**keys):
    scene = {"scene": "sources", "symbols": "gaussian", "frames": 20, "snr_db": 0, "angles_deg": [25, -10]}
    keys = scene | {"methods": [], "tx_antennas": 1, "rx_antennas": 6, "trials": 3, "progress": False} | keys
    return masense.compare(**keys).iloc[0]


@pytest.mark.parametrize("coherence", ["none", "full"])
@pytest.mark.parametrize("kind", KINDS[1:])
def test_curves_have_them_exactly_and_resolved(kind, coherence):
    """Two looks from one place are twice the frames if they are independent, and twice the SNR if not."""
    sources = {"powers_db": [0, -7], "correlation": 0.6 * (kind == "stochastic")}
    point = curves(looks=2, coherence=coherence, **sources)
    snr_db, frames = (0, 40) if coherence == "none" else (10 * np.log10(2), 20)
    stds = np.radians(masense.bound([0], LINE, [25, -10], snr_db, frames, kind=kind, **sources))
    expected = np.sqrt(np.mean((stds * np.cos(np.radians([25, -10]))) ** 2))
    assert_allclose(point.filter(like=f"{kind}_bound_rmse_sine").to_numpy(float), [expected] * 3, rtol=1e-5)
    assert point[f"{kind}_bound_rmse_deg"] == pytest.approx(np.degrees(np.sqrt(np.mean(stds**2))), rel=2e-3)


def test_curves_leave_out_the_bounds_that_do_not_hold():
    def kinds(point):
        return point[["bound_rmse_deg", "stochastic_bound_rmse_deg", "uncorrelated_bound_rmse_deg"]].notna().tolist()

    assert kinds(curves(symbols="phase")) == [True, False, False]
    assert kinds(curves(correlation=0.1)) == [True, True, False]
    crowd = {"designs": [{"name": "fixed", "tx": [0], "rx": NESTED}], "looks": 1}
    assert kinds(curves(angles_deg=np.linspace(-50, 55, 8), **crowd)) == [False, False, True]


def test_a_pattern_weakens_the_sources_in_every_bound():
    weak = curves(angles_deg=[60], element_pattern=lambda angles_deg: 0.5 + 0 * angles_deg)
    plain = curves(angles_deg=[60], snr_db=40 * np.log10(0.5))
    assert_allclose(*(point.filter(like="bound_rmse_sine").to_numpy(float) for point in (weak, plain)), rtol=1e-9)
