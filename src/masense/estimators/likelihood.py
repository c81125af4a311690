"""The marginal likelihood of Y = A_r B A_tᵀ + N given the targets' places, with Gaussian gains B (docs/method.md).

Each look has its own gains and noise power.
Path (i, j), which leaves to target j and returns from target i, has the index iK + j.
The targets' coordinates are (K, D).

The kernels use that a look's paths are a Kronecker product. Those of a `PairedLook` are not, so it takes their general
forms, and all that is built on them serves both.
"""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.frames import Component
from masense.estimators.path_powers import Powers, path_power, path_powers
from masense.estimators.scaling import Scaling, normalised
from masense.estimators.space import Space
from masense.model.paired_looks import PairedLook
from masense.model.pairs import Pairs, path_columns
from masense.model.places import Places
from masense.model.response import Response, response_of, vector_rows
from masense.numerics.algebra import energy, gram_of, inner, power, product, solve_from, whitener
from masense.numerics.compiled import General, general_form, interpreted_as, kernel
from masense.result import Look

LEAST_NOISE = 1e-9  # of the power: without any, splitting a target in two would always seem to gain


class View(NamedTuple):
    """A normalised look, with each array's response in place of its positions."""

    y: Complexes
    tx: Response
    rx: Response


class PairedView(View, General):
    pairs: Pairs
    origin: Reals | None

    def places(self, coordinates: Reals) -> Places:
        return Places(coordinates, self.origin)


class Stack(NamedTuple):
    """Views of any sizes, end to end. Row l of `starts` says where look l begins in y, tx and rx."""

    y: Complexes
    tx: Reals  # the features
    rx: Reals
    starts: Integers
    noise_limits: Reals  # (looks, 2) the least and the most noise power that each can have
    weights: Reals  # (looks,) how many frames each stands for
    space: Space


class PairedStack(Stack, General):
    views: list[View]


class Posterior(NamedTuple):
    """The gains of one look, given the places."""

    cost: float  # the negative log marginal likelihood, with the best noise power, up to a constant
    misfit: float  # that noise power times the number of elements
    gains: Complexes  # (K, K) their mean
    white: Complexes  # (K², K²) W: their covariance is Wᴴ W times the noise power
    residual: Complexes  # (receivers, transmitters)
    departing: Complexes  # (K, transmitters) steering vectors
    arriving: Complexes  # (K, receivers)
    weight: float  # the look's, which the cost includes


def view(look: Look, origin: Reals | None) -> tuple[View, Scaling]:
    """The waves are spherical if there is an `origin`."""
    (y, tx, rx), scaling = normalised(look, origin)
    sending, receiving = (response_of(each.reshape(len(each), -1), origin is not None) for each in (tx, rx))
    if not isinstance(look, PairedLook):
        return View(y, sending, receiving), scaling
    paired, zero = PairedView(y, sending, receiving), np.zeros(tx.shape[1:])
    paired.pairs, paired.origin = look.pairs, origin
    return paired, Scaling(scaling.amplitude, zero, zero)


def _weight(part: Component) -> float:
    """Each phase that is fitted takes half a value from those that show the noise."""
    look = part.look
    phases = len(look.pairs.starts) - 1 if isinstance(look, PairedLook) and look.pairs.phased else 0
    return part.weight * (1 - phases / (2 * look.y.size))


def stack(parts: Sequence[Component], origin: Reals | None, space: Space) -> Stack:
    scaled = [view(part.look, origin)[0] for part in parts]
    join: Any = np.concatenate if len(scaled) > 1 else itemgetter(0)
    starts = [(0, 0, 0)]
    for look in scaled:
        starts.append((starts[-1][0] + look.y.size, starts[-1][1] + look.y.shape[1], starts[-1][2] + len(look.y)))
    stacked = (PairedStack if any(isinstance(look, PairedView) for look in scaled) else Stack)(
        join([look.y.ravel() for look in scaled]),
        join([look.tx.features for look in scaled]),
        join([look.rx.features for look in scaled]),
        np.array(starts, np.int64),
        np.array([(max(part.least_noise, LEAST_NOISE), max(part.most_noise, LEAST_NOISE)) for part in parts]),
        np.array([_weight(part) for part in parts]),
        space,
    )
    if isinstance(stacked, PairedStack):
        stacked.views = scaled
    return stacked


@general_form(lambda looks, index: looks.views[index])
@kernel
def look_at(looks: Stack, index: int) -> View:
    begin, end = looks.starts[index], looks.starts[index + 1]
    y = looks.y[begin[0] : end[0]].reshape(end[2] - begin[2], end[1] - begin[1])
    curved = looks.space.curvature > 0
    return View(y, Response(looks.tx[begin[1] : end[1]], curved), Response(looks.rx[begin[2] : end[2]], curved))


@interpreted_as(np.kron)
@kernel
def _path_gram(gram_r: Complexes, gram_t: Complexes) -> Complexes:
    """The lower triangle of the K² paths' Gram matrix, G_r ⊗ G_t. So no path is ever formed."""
    count = len(gram_r)
    gram = np.empty((count * count, count * count), np.complex128)
    for i in range(count):
        for j in range(count):
            for k in range(i + 1):
                for m in range(count):
                    gram[i * count + j, k * count + m] = gram_r[i, k] * gram_t[j, m]
    return gram


@interpreted_as(lambda y, arriving, snapshots: y - arriving.T @ snapshots)
@kernel
def residual_of(y: Complexes, arriving: Complexes, snapshots: Complexes) -> Complexes:
    """Y − A_r S, where S = B A_tᵀ is what returns from each target."""
    residual = y.copy()
    for n in range(y.shape[0]):
        for m in range(y.shape[1]):
            for i in range(len(arriving)):
                residual[n, m] -= arriving[i, n] * snapshots[i, m]
    return residual


def _paired_posterior(look: PairedView, coordinates: Reals, powers: Powers) -> Posterior:
    """Its steering vectors have an entry for each value, and its residual has the stops' phases taken out."""
    departing, arriving = look.pairs.steering(look.places(coordinates))
    paths, prior = path_columns(departing, arriving), path_powers(powers).ravel()
    white = whitener(paths.conj().T @ paths + np.diag(1 / prior))
    y = look.pairs.aligned(look.y.ravel(), paths @ white.conj().T)
    gains = white.conj().T @ (white @ (y @ paths.conj()))
    residual = y - paths @ gains
    misfit = float(np.vdot(residual, residual).real + np.vdot(gains, gains / prior).real)
    cost = y.size * np.log(misfit / y.size) + np.log(prior / white.diagonal().real ** 2).sum()
    gains, residual = gains.reshape(powers.excess.shape), residual.reshape(look.y.shape)
    return Posterior(cost, misfit, gains, white, residual, departing.T, arriving.T, 1.0)


@general_form(_paired_posterior)
@kernel
def posterior(look: View, coordinates: Reals, powers: Powers) -> Posterior:
    """With the paths F and their prior powers Λ, the gains' mean is b = (FᴴF + Λ⁻¹)⁻¹ Fᴴy.

    Over n elements the cost is n log((‖y − Fb‖² + bᴴΛ⁻¹b) / n) + log det(Λ FᴴF + I).
    """
    count = len(coordinates)
    departing, arriving = vector_rows(look.tx, coordinates), vector_rows(look.rx, coordinates)
    precision = _path_gram(gram_of(arriving), gram_of(departing))
    for path in range(count * count):
        precision[path, path] += 1 / path_power(powers, path // count, path % count)
    white = whitener(precision)
    matched = inner(arriving, inner(departing, look.y))  # A_rᴴ Y A_t*
    gains = solve_from(white, matched.reshape(count * count)).reshape(count, count)
    residual = residual_of(look.y, arriving, product(gains, departing))
    misfit, log_volume = energy(residual), 0.0
    for i in range(count):
        volume = 1.0
        for j in range(count):
            misfit += power(gains[i, j]) / path_power(powers, i, j)
            volume *= path_power(powers, i, j) / white[i * count + j, i * count + j].real ** 2
        log_volume += np.log(volume)
    cost = look.y.size * np.log(misfit / look.y.size) + log_volume
    return Posterior(cost, misfit, gains, white, residual, departing, arriving, 1.0)


@kernel
def state_at(looks: Stack, index: int, coordinates: Reals, powers: Powers) -> Posterior:
    """The posterior of one of the looks, with the best noise power within its limits."""
    free = posterior(look_at(looks, index), coordinates, powers)
    size, (least, most), weight = free.residual.size, looks.noise_limits[index], looks.weights[index]
    misfit = min(max(free.misfit, size * least), size * most)
    cost = weight * (free.cost + size * (np.log(misfit / free.misfit) + free.misfit / misfit - 1))
    return Posterior(cost, misfit, free.gains, free.white, free.residual, free.departing, free.arriving, weight)


@kernel
def add_power_evidence(
    state: Posterior, covariance: Complexes, powers: Powers, energies: Reals, determined: Reals
) -> None:
    """Add each path's energy over the noise, and the share of its gain that the data and not the prior determine."""
    count = state.gains.shape[0]
    for i in range(count):
        for j in range(count):
            variance = covariance[i * count + j, i * count + j].real
            energies[i, j] += state.weight * power(state.gains[i, j]) * state.residual.size / state.misfit
            determined[i, j] += state.weight * (1 - variance / path_power(powers, i, j))
