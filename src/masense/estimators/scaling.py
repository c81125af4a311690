"""Estimators work at unit power about the arrays' centres, so neither the scale of y nor the origin matters."""

import math
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.places import Places
from masense.result import Look


class Scaling(NamedTuple):
    """What `normalised` took out of a look."""

    amplitude: float
    tx_centre: float | Reals
    rx_centre: float | Reals

    def path_gains(self, gains: Complexes, departure: Reals, arrival: Reals) -> Complexes:
        """Gains fitted to the normalised look, for paths in these directions, as gains of the original."""
        turns = np.dot(departure, self.tx_centre) + np.dot(arrival, self.rx_centre)
        return self.amplitude * gains * np.exp(-2j * np.pi * turns)

    def gains(self, gains: Complexes, places: Places) -> Complexes:
        """The same for the (..., K, K) paths between these places."""
        directions = places.coordinates[:, 0] if places.axes == 1 else places.directions
        return self.path_gains(gains, directions, directions[:, None])

    def power(self, power: float) -> float:
        return power * self.amplitude * self.amplitude


def root_mean_square(y: Complexes) -> float:
    energy = float(np.vdot(y, y).real)
    if 1e-200 < energy < 1e200:
        return math.sqrt(energy / y.size)
    peak = float(np.abs(y.view(np.float64)).max())  # the squares are near the ends of double precision
    return peak * float(np.linalg.norm(y.view(np.float64) / peak)) / math.sqrt(y.size)


def unit_energy(y: Complexes) -> tuple[Complexes, float]:
    """`y` over its norm, and that norm."""
    y = np.ascontiguousarray(y)
    norm = root_mean_square(y) * math.sqrt(y.size)
    return (y.view(np.float64) / norm).view(np.complex128), norm


def centre_of(positions: Reals) -> float | Reals:
    return math.fsum(positions.tolist()) / len(positions) if positions.ndim == 1 else positions.mean(axis=0)


def normalised(look: Look) -> tuple[Look, Scaling]:
    amplitude = root_mean_square(look.y)
    y = (look.y.view(np.float64) / amplitude).view(np.complex128)
    tx_centre, rx_centre = centre_of(look.tx), centre_of(look.rx)
    return Look(y, look.tx - tx_centre, look.rx - rx_centre), Scaling(amplitude, tx_centre, rx_centre)
