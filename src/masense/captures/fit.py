"""How well given angles fit a look, by least squares over all K² gains, whichever method found them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.arrays import steering
from masense.model.bounds import bound_deg, fisher_information
from masense.model.channel import channel
from masense.result import Look

_ROUNDING = 1e-24


class Fit(NamedTuple):
    """Of a look scaled to unit energy: the (K, K) gains, the energy left over, and the real parameters spent.

    `noise_power` is the energy left over for each degree of freedom that the fit has not used.
    """

    gains: Complexes
    unexplained: float
    parameters: int
    noise_power: float


def unit_energy(y: Complexes) -> Complexes:
    scaled = y / np.abs(y).max()  # first, so that squaring cannot overflow
    return scaled / np.linalg.norm(scaled)


def fit(look: Look, sines: Reals) -> Fit:
    y, count = unit_energy(look.y), len(sines)
    gains = np.linalg.pinv(steering(look.rx, sines)) @ y @ np.linalg.pinv(steering(look.tx, sines)).T
    unexplained = max(float(np.linalg.norm(y - channel(sines, gains, look.tx, look.rx)) ** 2), _ROUNDING)
    parameters = count + 2 * min(count, len(look.tx)) * min(count, len(look.rx))
    return Fit(gains, unexplained, parameters, unexplained / max(y.size - parameters / 2, 0.5))


def information_criterion(look: Look, sines: Reals) -> float:
    """Schwarz's criterion (BIC): lower for the better account of a look, whatever the number of targets.

    It takes the unbiased noise power, or else on a small array many targets would seem to explain anything.
    """
    fitted, measurements = fit(look, sines), 2 * look.y.size
    return float(measurements * np.log(fitted.noise_power) + fitted.parameters * np.log(measurements))


def bound_at_estimate_deg(looks: Sequence[Look], sines: Reals) -> Reals:
    """(K,) the Cramér-Rao bound if the estimate were the truth, with each look's noise taken from its residual."""
    information = np.zeros((len(sines), len(sines)))
    for look in looks:
        fitted = fit(look, sines)
        information += fisher_information(sines, fitted.gains, look.tx, look.rx) / fitted.noise_power
    return bound_deg(sines, information)
