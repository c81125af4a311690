"""Allow for unknown errors in each antenna's gain and phase, of relative standard deviation `error`.

To first order such errors add a multiple of each row and of each column of the echo. These look just like indirect
paths to targets that do not exist, so they enter the evidence as further Gaussian paths. An antenna keeps its error
in every look, also when it moves: arrays with the same number of antennas are the same antennas, in the same order.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.frames import Component
from masense.estimators.joint.derivatives import add_derivatives
from masense.estimators.joint.refine import Fit
from masense.estimators.likelihood import Posterior, posterior
from masense.estimators.path_powers import path_powers
from masense.estimators.space import flat_prior
from masense.estimators.views import Stack, View, look_at
from masense.model.bounds import own_covariances
from masense.model.looks import blocks_of
from masense.numerics.algebra import inverse_from

_NOISE_SHARES = (1e-4, 2.0)  # the range in which the noise is sought, over what the fit took for noise
_SECOND_ORDER = 4.0  # times error⁴: the product of two antennas' errors is left out, so it must pass for noise
_ZOOMS, _SAMPLES = 3, 9


class _Seen(NamedTuple):
    look: View
    state: Posterior
    paths: Complexes  # (elements, P) F
    antennas: Integers  # (receivers + transmitters,) which of all the errors are this look's
    errors: Complexes  # (elements, receivers + transmitters) what each adds to y


class _Reduced(NamedTuple):
    """One look's errors and, in the last column, its y: within the span of its paths, and outside that."""

    noise: float  # that the fit found
    limits: Reals  # of the noise
    weight: float
    powers: Reals  # of the echo, along each vector of the span
    spare: int  # dimensions outside it
    inside: Complexes  # (span, errors + 1)
    outside: Complexes  # (errors + 1, errors + 1) their Gram matrix


def _seen(parts: Sequence[Component], looks: Stack, fit: Fit, error: float) -> Iterator[_Seen]:
    """`parts` are the first of the `looks`."""
    firsts: dict[tuple[int, int], int] = {}  # where the errors of each side with each number of antennas begin
    for index, part in enumerate(parts):
        look, blocks = look_at(looks, index), blocks_of(part.look)
        state = posterior(look, fit.coordinates, path_powers(fit.powers))
        arrival, departure = state.paths.T
        paths = state.arriving[arrival, :, :, None] * state.departing[departure, :, None]
        antennas, masks = [], []
        for side, numbers in enumerate(blocks.by_value(blocks.tx.antennas, blocks.rx.antennas)):
            count = int(numbers.max()) + 1
            first = firsts.setdefault((side, count), sum(size for _, size in firsts))
            antennas.append(first + np.arange(count))
            masks.append(np.eye(count)[numbers])
        errors = error * state.echo.reshape(-1, 1) * np.hstack(masks)
        yield _Seen(look, state, paths.reshape(len(paths), -1).T, np.concatenate(antennas), errors)


def _reduced(seen: _Seen, fit: Fit, error: float, errors: int) -> _Reduced:
    look, state = seen.look, seen.state
    powers = state.noise * path_powers(fit.powers)[*state.paths.T]
    basis, amplitudes, _ = np.linalg.svd(seen.paths * np.sqrt(powers), full_matrices=False)
    columns = np.zeros((look.y.size, errors + 1), np.complex128)
    columns[:, seen.antennas] = seen.errors
    columns[:, -1] = (state.echo + state.residual).ravel()
    inside = basis.conj().T @ columns
    columns -= basis @ inside
    limits = np.maximum([look.least_noise, look.most_noise], min(_SECOND_ORDER * error**4, error**2 / 4))
    spare = look.y.size - len(inside)
    return _Reduced(state.noise, limits, look.weight, amplitudes**2, spare, inside, columns.conj().T @ columns)


def _costs_at(shares: Reals, looks: Sequence[_Reduced]) -> Reals:
    """For each share of the noise that the fit found."""
    size = len(looks[0].outside)
    costs = np.zeros(len(shares))
    gram = np.zeros((len(shares), size, size), np.complex128)
    for look in looks:
        noises = np.clip(look.noise * shares, *look.limits)
        variances = noises[:, None] + look.powers
        log_determinant = look.spare * np.log(noises) + np.log(variances).sum(axis=1)
        costs += look.weight * (log_determinant - len(look.powers) - look.spare)
        inside = (look.inside.conj().T / variances[:, None]) @ look.inside
        gram += look.weight * (inside + look.outside / noises[:, None, None])
    # The last pivot is what the errors leave of y, and the others are their log-determinant.
    diagonal = np.arange(size)
    gram[:, diagonal, diagonal] = gram[:, diagonal, diagonal] * (1 + 1e-13) + 1
    pivots = np.linalg.cholesky(gram)[:, diagonal, diagonal].real ** 2
    return costs + np.log(pivots[:, :-1]).sum(axis=1) + pivots[:, -1] - 1


def tolerant_cost(strong: Sequence[Component], looks: Stack, fit: Fit, error: float) -> tuple[float, float]:
    """The fit's cost with the errors integrated out, and the share of its noise that is still noise then.

    Errors go with an echo into its `strong` component, so the weak ones cost what they did.
    """
    seen = list(_seen(strong, looks, fit, error))
    errors = 1 + max(each.antennas.max() for each in seen)
    reduced = [_reduced(each, fit, error, errors) for each in seen]
    low, high = _NOISE_SHARES
    for _ in range(_ZOOMS):
        shares = low * (high / low) ** np.linspace(0, 1, _SAMPLES)
        costs = _costs_at(shares, reduced)
        best = int(costs.argmin())
        low = shares[max(best - 1, 0)]
        high = shares[min(best + 1, _SAMPLES - 1)]
    kept = max(np.clip(look.noise * shares[best], *look.limits) / look.noise for look in reduced)
    others = fit.cost - sum(each.state.cost for each in seen)
    return float(costs[best] + others), float(min(kept, 1))


def added_covariances(strong: Sequence[Component], looks: Stack, fit: Fit, error: float) -> Reals:
    """(K, D, D) what the errors add to each target's: the fit follows whatever part of them looks like a move."""
    count, size = fit.coordinates.shape
    seen = list(_seen(strong, looks, fit, error))
    gradients = np.zeros((count * size, 1 + max(each.antennas.max() for each in seen)), np.complex128)
    for look, state, paths, antennas, errors in seen:
        unused = np.zeros(count * size), np.zeros((count * size,) * 2)
        slopes = add_derivatives(look, fit.coordinates, state, inverse_from(state.white), *unused).T
        absorbed = paths @ state.white.conj().T
        slopes -= absorbed @ (absorbed.conj().T @ slopes)
        gradients[:, antennas] += slopes.conj().T @ errors * (look.weight / state.noise)
    moves = np.linalg.solve(fit.hessian + np.diag(np.tile(flat_prior(looks.space), count)), gradients)
    covariances = 2 * own_covariances(moves.view(np.float64), count)
    return covariances / np.maximum(3 * covariances[:, :1, :1], 1)  # no wider than the whole field
