"""The one likelihood, scan and Fisher information, against the same with every path written out."""

import contextlib
import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenery import noise, numerical_gradient
from scipy.optimize import minimize, minimize_scalar
from waves import vectors

from masense import Look
from masense.estimators.frames import Component
from masense.estimators.joint.refine import cost_at, linearise
from masense.estimators.joint.scan import scan
from masense.estimators.least_squares import least_squares_gains
from masense.estimators.path_powers import Powers, path_powers, prior_cost
from masense.estimators.space import search_space
from masense.estimators.views import stack
from masense.model.blocks import Blocks
from masense.model.bounds import fisher_information
from masense.model.looks import virtual_look, with_blocks
from masense.model.places import Places
from masense.numerics.compiled import interpreted

POWERS = Powers(5.0, 0.4, np.array([[1, 3, 0.5], [3, 0.7, 2], [0.5, 2, 1.3]]))
PLACES = np.array([[-0.5, 0.2, 0.02], [0.1, -0.3, 0.01], [0.35, 0.4, 0.03]])


@dataclasses.dataclass
class Kind:
    sizes: list  # of each stop's transmitters and receivers
    matrices: str | None = None
    phased: bool = False
    planar: bool = False
    curved: bool = False


KINDS = {
    "plain": Kind([(4, 5)]),
    "coupled": Kind([(4, 5)], "square"),
    "precoded": Kind([(6, 5)], "three streams"),
    "stops": Kind([(2, 2)] * 7),
    "single stops": Kind([(1, 1)] * 25),
    "coupled stops with phases": Kind([(3, 3)] * 4, "square", phased=True),
    "stops of unlike sizes": Kind([(2, 3), (1, 2), (4, 4)]),
    "coupled stops of unlike sizes, with phases": Kind([(2, 3), (3, 2), (4, 4)], "square", phased=True),
    "planar": Kind([(5, 5)], planar=True),
    "near": Kind([(4, 5)], curved=True),
    "everything": Kind([(3, 3)] * 4, "square", phased=True, planar=True, curved=True),
}


class Dense:
    """A look of one kind, with its paths as columns."""

    def __init__(self, kind, frames=1):
        rng, self.kind = np.random.default_rng(0), kind
        self.origin = np.full(1 + kind.planar, 2.0) if kind.curved else None
        self.truth = PLACES[:, [True, kind.planar, kind.curved]].copy()
        self.stops = []
        for transmitters, receivers in kind.sizes:
            tx, rx = (rng.uniform(0, 4, (count, *[2] * kind.planar)) for count in (transmitters, receivers))
            matrices = [np.eye(count) + 0.3 * noise(rng, count, count) for count in (transmitters, receivers)]
            matrices[0] = matrices[0][: 3 if kind.matrices == "three streams" else None]
            self.stops.append((tx, rx, *(matrices if kind.matrices else (None, None))))
        each = [Blocks.of_arrays(*stop) for stop in self.stops]
        self.blocks = Blocks.joined(each, kind.phased)
        self.stop_of = np.repeat(np.arange(len(each)), [blocks.size for blocks in each])
        self.gains = 3 * np.sqrt(path_powers(POWERS)) * noise(rng, frames, 3, 3)
        self.echo = self.gains.reshape(frames, 9) @ self.paths(self.truth).T
        phases = rng.uniform(0, 6, len(each)) * kind.phased
        self.echo *= np.exp(1j * (phases - phases[-1]))[self.stop_of]
        self.y = self.echo + noise(rng, *self.echo.shape)
        self.y /= np.sqrt(np.mean(np.abs(self.y) ** 2))

    def paths(self, coordinates):
        places = Places(coordinates, self.origin)
        azimuths, *elevations = places.angles_deg.T
        named = {"elevations_deg": elevations[0]} if elevations else {}
        if self.kind.curved:
            named |= {"ranges": 1 / coordinates[:, -1], "origin": self.origin.squeeze()}

        def response(positions, matrix):
            return (np.eye(len(positions)) if matrix is None else matrix) @ vectors(positions, azimuths, **named)

        return np.vstack([np.kron(response(rx, c_r), response(tx, c_t)) for tx, rx, c_t, c_r in self.stops])

    def look(self, values):
        if len(self.stops) > 1:
            return virtual_look(values, self.blocks)
        return with_blocks(Look(values.reshape(-1, *self.blocks.shape[1:]), *self.stops[0][:2]), self.blocks)

    def stacked(self, **noise_keys):
        look = self.look(self.y)
        return stack([Component(look, **noise_keys)], self.origin, search_space([look], self.origin))

    def aligned(self, inverse):
        """y with the stops' phases that give it the least energy in this metric."""

        def turned(phases):
            return self.y[0] * np.exp(1j * np.append(phases, 0))[self.stop_of]

        def energy(phases):
            return np.vdot(turned(phases), inverse @ turned(phases)).real

        if not self.kind.phased:
            return self.y[0]
        return turned(minimize(energy, np.zeros(len(self.stops) - 1), tol=1e-12).x)

    def inverse_covariance(self, coordinates, powers):
        paths = self.paths(coordinates)
        return np.linalg.inv(np.eye(len(paths)) + paths * path_powers(powers).ravel() @ paths.conj().T)

    @property
    def weight(self):
        return 1 - self.kind.phased * (len(self.stops) - 1) / (2 * self.y.size)


@pytest.fixture(params=KINDS)
def dense(request):
    return Dense(KINDS[request.param])


@pytest.fixture(params=[contextlib.nullcontext, interpreted], ids=["compiled", "interpreted"])
def either_way(request):
    with request.param():
        yield


def test_the_cost_is_the_gaussian_likelihood(dense, either_way):
    inverse = dense.inverse_covariance(dense.truth, POWERS)
    y = dense.aligned(inverse)
    expected = y.size * np.log(np.vdot(y, inverse @ y).real / y.size) - np.linalg.slogdet(inverse)[1]
    found = cost_at(dense.stacked(), dense.truth, POWERS) - prior_cost(POWERS)
    assert found == pytest.approx(dense.weight * expected, abs=1e-4 if dense.kind.phased else 1e-9)


def test_the_gradient_matches_finite_differences(dense, either_way):
    def cost(flat):
        inverse = dense.inverse_covariance(flat.reshape(point.shape), POWERS)
        return y.size * np.log(np.vdot(y, inverse @ y).real) - np.linalg.slogdet(inverse)[1]

    point = 1.02 * dense.truth
    y = dense.aligned(dense.inverse_covariance(point, POWERS))  # at their best, the phases add nothing to a slope
    expected = dense.weight * numerical_gradient(cost, point.ravel())
    tolerance = (2e-3 if dense.kind.phased else 1e-7) * np.abs(expected).max()
    assert_allclose(linearise(dense.stacked(), point, POWERS, 0.0)[1], expected, atol=tolerance)


def test_the_scan_adds_up_what_each_new_path_would_gain_alone(dense, either_way):
    known, powers, data = dense.truth[:2].copy(), Powers(5.0, 0.4, np.ones((2, 2))), dense.stacked()
    data = data._replace(space=data.space._replace(starts=np.append(-1, dense.truth[2, 1:])[None], points=9))
    found = scan(data, known, powers, 5.0)[0]
    inverse = dense.inverse_covariance(known, powers)
    y = dense.aligned(inverse)
    noise_power = np.vdot(y, inverse @ y).real / y.size
    for point in (2, 3, 6):
        place = np.append(point / 4 - 1, data.space.starts[0, 1:])
        new, priors = dense.paths(np.vstack([known, place]))[:, [2, 5, 6, 7, 8]], np.array([0.4] * 4 + [5])
        growths = 1 + priors * np.einsum("np,nm,mp->p", new.conj(), inverse, new).real
        gains = priors * np.abs(new.conj().T @ inverse @ y) ** 2 / (noise_power * growths) - np.log(growths)
        assert found[point] == pytest.approx(dense.weight * gains.sum(), abs=0.02 if dense.kind.phased else 1e-8)


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("ghosts", [True, False])
def test_the_fisher_information_is_that_of_a_numerical_jacobian(name, ghosts):
    dense = Dense(KINDS[name], frames=2)
    used, size = np.eye(3, dtype=bool).ravel() | ghosts, dense.truth.size
    gains = dense.gains.reshape(2, 9) * used

    def values(parameters):
        coordinates, phases, parts = np.split(parameters, [size, size + len(dense.stops)])
        paths = dense.paths(coordinates.reshape(3, -1))[:, used]
        return (parts.view(complex).reshape(2, -1) @ paths.T * np.exp(1j * phases)[dense.stop_of]).ravel()

    point = np.concatenate([dense.truth.ravel(), np.zeros(len(dense.stops)), gains[:, used].ravel().view(float)])
    slopes = numerical_gradient(values, point)
    slopes = np.delete(slopes, size + np.arange(1 if dense.kind.phased else len(dense.stops)), axis=0)
    expected = np.linalg.inv(np.linalg.inv(2 * (slopes.conj() @ slopes.T).real)[:size, :size])
    found = fisher_information(Places(dense.truth, dense.origin), gains.reshape(2, 3, 3), dense.blocks)
    assert_allclose(found, expected, atol=1e-6 * expected.max())


def test_without_a_prior_the_fits_hessian_is_the_fisher_information(dense, either_way):
    amplitude = np.sqrt(np.mean(np.abs(dense.echo) ** 2))
    dense.y, flat = dense.echo / amplitude, Powers(1e9, 1e9, np.ones((3, 3)))
    data = dense.stacked(least_noise=amplitude**-2, most_noise=amplitude**-2)
    expected = dense.weight * fisher_information(Places(dense.truth, dense.origin), dense.gains, dense.blocks)
    assert_allclose(linearise(data, dense.truth, flat, 0.0)[0].hessian, expected, atol=1e-4 * expected.max())


def test_least_squares_finds_the_gains_of_an_echo_without_noise(dense):
    gains, unexplained = least_squares_gains(dense.look(dense.echo), Places(dense.truth, dense.origin))
    assert_allclose(gains, dense.gains, atol=1e-3)
    assert unexplained < 1e-10


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if not kind.phased])
def test_weak_components_have_the_stochastic_likelihood(name, either_way):
    """Its covariance of the direct paths' gains is the nearest that has no negative power, at the best noise power."""
    dense, frames = Dense(KINDS[name], frames=2), 2
    sample = dense.y.T @ dense.y.conj() / frames

    def cost(flat):
        basis = np.linalg.qr(dense.paths(flat.reshape(3, -1))[:, ::4])[0]
        strengths, modes = np.linalg.eigh(basis.conj().T @ sample @ basis)

        def at(noise_power):
            signal = basis @ modes * np.sqrt(np.maximum(strengths - noise_power, 0))
            model = noise_power * np.eye(len(sample)) + signal @ signal.conj().T
            return 40 * (np.linalg.slogdet(model)[1] + np.trace(np.linalg.solve(model, sample)).real)

        return minimize_scalar(at, bounds=(1e-4, 1), options={"xatol": 1e-10}).fun

    data = dense.stacked(most_noise=1.0, weight=40 / frames, is_weak=True)
    here, there = 1.02 * dense.truth, 0.9 * dense.truth
    difference = cost_at(data, here, POWERS) - cost_at(data, there, POWERS)
    assert difference == pytest.approx(cost(here) - cost(there), rel=1e-8)
    assert_allclose(linearise(data, here, POWERS, 0.0)[1], numerical_gradient(cost, here.ravel()), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("gap", [1e-2, 1e-4])
def test_the_bound_stays_exact_for_targets_that_nearly_coincide(gap):
    """With all four paths unknown, the bound grows as one over the gap."""
    line, gains = np.arange(8) / 2, np.array([[[1, 0.3j], [-0.2, 1j]]])

    def variance(gap):
        information = fisher_information(Places.on_line(np.array([0, gap])), gains, Blocks.of_arrays(line, line))
        return np.linalg.inv(information)[0, 0]

    assert variance(gap / 10) / variance(gap) == pytest.approx(100, rel=0.2)
