"""Allow for unknown errors in each antenna's gain and phase, of relative standard deviation `error`.

To first order such errors add a multiple of each row and of each column of the echo. These look just like indirect
paths to targets that do not exist, so they enter the evidence as further Gaussian paths.
"""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.joint.refine import Fit
from masense.estimators.likelihood import Posterior, Stack, look_at, posterior
from masense.estimators.path_powers import Powers, prior_cost
from masense.result import Look


def _path_columns(state: Posterior, powers: Powers) -> Complexes:
    """(elements, K²) each path, times its prior amplitude over the noise."""
    amplitudes = np.sqrt(
        np.where(np.eye(len(state.gains), dtype=bool), powers.direct, powers.indirect * powers.excess)
    ).ravel()
    return np.kron(state.arriving.T, state.departing.T) * amplitudes


def _error_columns(look: Look, state: Posterior, error: float) -> Complexes:
    """(elements, receivers + transmitters) what an error in each antenna adds to y."""
    receivers, transmitters = look.y.shape
    masks = np.hstack([np.repeat(np.eye(receivers), transmitters, 0), np.tile(np.eye(transmitters), (receivers, 1))])
    return error * (look.y - state.residual).reshape(-1, 1) * masks


def _states(looks: Stack, fit: Fit) -> list[tuple[Look, Posterior]]:
    return [(look := look_at(looks, n), posterior(look, fit.sines, fit.powers)) for n in range(len(looks.starts) - 1)]


def tolerant_cost(looks: Stack, fit: Fit, error: float) -> float:
    """The fit's cost with the errors integrated out, and the noise power learned again without them."""
    cost = prior_cost(fit.powers)
    for look, state in _states(looks, fit):
        y, noise = look.y.ravel(), state.misfit / look.y.size
        columns = np.hstack([np.sqrt(noise) * _path_columns(state, fit.powers), _error_columns(look, state, error)])
        basis, amplitudes, _ = np.linalg.svd(columns, full_matrices=False)
        inside = basis.conj().T @ y
        outside = np.linalg.norm(y - basis @ inside) ** 2
        noises = noise * np.geomspace(1e-4, 2, 200)
        variances = noises[:, None] + amplitudes**2
        costs = (np.log(variances) + np.abs(inside) ** 2 / variances).sum(axis=1)
        cost += (costs + (len(y) - len(amplitudes)) * np.log(noises) + outside / noises).min() - len(y)
    return float(cost)


def added_variance(looks: Stack, fit: Fit, error: float) -> Reals:
    """(K,) the variance that the errors add to each sine: the fit follows whatever part of them looks like a turn."""
    count = len(fit.sines)
    scatter = np.zeros((count, count))
    for look, state in _states(looks, fit):
        from_rx = (look.rx * state.arriving)[:, :, None] * (state.gains @ state.departing)[:, None, :]
        from_tx = (state.gains.T @ state.arriving)[:, :, None] * (look.tx * state.departing)[:, None, :]
        slopes = 2j * np.pi * (from_rx + from_tx).reshape(count, -1).T
        absorbed = np.kron(state.arriving.T, state.departing.T) @ state.white.conj().T
        slopes -= absorbed @ (absorbed.conj().T @ slopes)
        pulls = slopes.conj().T @ _error_columns(look, state, error) * look.y.size / state.misfit
        scatter += 2 * (pulls @ pulls.conj().T).real
    response = np.linalg.inv(fit.curvature + 3 * np.eye(count))
    return np.clip(np.diag(response @ scatter @ response), 0, 1 / 3)
