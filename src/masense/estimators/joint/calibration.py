"""Allow for unknown errors in each antenna's gain and phase, of relative standard deviation `error`.

To first order such errors add a multiple of each row and of each column of the echo. These look just like indirect
paths to targets that do not exist, so they enter the evidence as further Gaussian paths. An antenna keeps its error
in every look, also when it moves: arrays with the same number of antennas are the same antennas, in the same order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.joint.derivatives import add_derivatives
from masense.estimators.joint.refine import Fit
from masense.estimators.likelihood import PairedView, Posterior, Stack, View, look_at, state_at
from masense.estimators.path_powers import path_powers, prior_cost
from masense.estimators.space import flat_prior
from masense.model.bounds import own_covariances
from masense.model.pairs import Pairs, path_columns
from masense.numerics.algebra import inverse_from

_NOISE_SHARES = (1e-4, 2.0)  # the range in which the noise is sought, over what the fit took for noise
_SECOND_ORDER = 4.0  # times error⁴: the product of two antennas' errors is left out, so it must pass for noise
_ZOOMS, _SAMPLES = 3, 9


class _Seen(NamedTuple):
    look: View
    state: Posterior
    paths: Complexes  # (elements, K²)
    antennas: Integers  # (receivers + transmitters,) which of all the errors are this look's
    errors: Complexes  # (elements, receivers + transmitters) what each adds to y


def _pairs_and_paths(look: View, state: Posterior) -> tuple[Pairs, Complexes]:
    if isinstance(look, PairedView):
        return look.pairs, path_columns(state.departing.T, state.arriving.T)
    arrays = (features[:, 0] if features.shape[1] - curved == 1 else features for features, curved in look[1:])
    return Pairs.of_arrays(*arrays), np.kron(state.arriving.T, state.departing.T).astype(np.complex128)


def _seen(looks: Stack, fit: Fit, error: float) -> Iterator[_Seen]:
    firsts: dict[tuple[int, int], int] = {}
    for index in range(len(looks.starts) - 1):
        look, state = look_at(looks, index), state_at(looks, index, fit.coordinates, fit.powers)
        pairs, paths = _pairs_and_paths(look, state)
        masks = [np.eye(side.antennas.max() + 1)[side.antennas] for side in (pairs.rx, pairs.tx)]
        antennas = [
            firsts.setdefault((side, mask.shape[1]), sum(count for _, count in firsts)) + np.arange(mask.shape[1])
            for side, mask in enumerate(masks)
        ]
        errors = error * (paths @ state.gains.ravel())[:, None] * np.hstack(masks)
        yield _Seen(look, state, paths, np.concatenate(antennas), errors)


def tolerant_cost(looks: Stack, fit: Fit, error: float) -> tuple[float, float]:
    """The fit's cost with the errors integrated out, and the share of its noise that is still noise then."""
    seen = list(_seen(looks, fit, error))
    count, terms = 1 + max(each.antennas.max() for each in seen), []
    for look, state, paths, antennas, errors in seen:
        noise = state.misfit / look.y.size
        basis, amplitudes, _ = np.linalg.svd(paths * np.sqrt(noise * path_powers(fit.powers)).ravel(), False)
        columns = np.zeros((look.y.size, count + 1), np.complex128)
        columns[:, antennas], columns[:, -1] = errors, paths @ state.gains.ravel() + state.residual.ravel()
        inside = basis.conj().T @ columns
        columns -= basis @ inside
        terms.append(
            (noise, state.weight, look.y.size - len(inside), amplitudes**2, inside, columns.conj().T @ columns)
        )

    noise_limits = np.maximum(looks.noise_limits, min(_SECOND_ORDER * error**4, error**2 / 4))

    def costs_at(shares: Reals) -> Reals:
        costs, gram = np.zeros(len(shares)), np.zeros((len(shares), count + 1, count + 1), np.complex128)
        for (noise, weight, spare, powers, inside, outside), limits in zip(terms, noise_limits, strict=True):
            noises = np.clip(noise * shares, *limits)
            variances = noises[:, None] + powers
            costs += weight * (spare * np.log(noises) + np.log(variances).sum(axis=1) - len(powers) - spare)
            gram += weight * (outside / noises[:, None, None] + (inside.conj().T / variances[:, None]) @ inside)
        # The last pivot is what the errors leave of y, and the others are their log-determinant.
        diagonal = np.arange(count + 1)
        gram[:, diagonal, diagonal] = gram[:, diagonal, diagonal] * (1 + 1e-13) + 1
        pivots = np.linalg.cholesky(gram)[:, diagonal, diagonal].real ** 2
        return costs + np.log(pivots[:, :-1]).sum(axis=1) + pivots[:, -1] - 1

    low, high = _NOISE_SHARES
    for _ in range(_ZOOMS):
        shares = low * (high / low) ** np.linspace(0, 1, _SAMPLES)
        best = int((costs := costs_at(shares)).argmin())
        low, high = shares[max(best - 1, 0)], shares[min(best + 1, _SAMPLES - 1)]
    kept = [
        np.clip(term[0] * shares[best], *limits) / term[0] for term, limits in zip(terms, noise_limits, strict=True)
    ]
    return float(costs[best] + prior_cost(fit.powers)), float(min(max(kept), 1))


def added_covariances(looks: Stack, fit: Fit, error: float) -> Reals:
    """(K, D, D) what the errors add to each target's: the fit follows whatever part of them looks like a move."""
    (count, size), seen = fit.coordinates.shape, list(_seen(looks, fit, error))
    pulls = np.zeros((count * size, 1 + max(each.antennas.max() for each in seen)), np.complex128)
    for look, state, paths, antennas, errors in seen:
        unused = np.zeros(count * size), np.zeros((count * size,) * 2)
        slopes = add_derivatives(look, fit.coordinates, state, inverse_from(state.white), *unused).T
        absorbed = paths @ state.white.conj().T
        slopes -= absorbed @ (absorbed.conj().T @ slopes)
        pulls[:, antennas] += slopes.conj().T @ errors * (state.weight * look.y.size / state.misfit)
    moves = np.linalg.solve(fit.curvature + np.diag(np.tile(flat_prior(looks.space), count)), pulls)
    covariances = 2 * own_covariances(moves.view(np.float64), count)
    return covariances / np.maximum(3 * covariances[:, :1, :1], 1)  # no wider than the whole field
