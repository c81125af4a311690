"""Estimators work at unit power about the arrays' centres, so neither the scale of y nor the origin matters."""

import math
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.result import Look


class Scaling(NamedTuple):
    """What `normalised` took out of a look."""

    amplitude: float
    tx_centre: float
    rx_centre: float

    def gains(self, gains: Complexes, departure: Reals, arrival: Reals) -> Complexes:
        """Gains fitted to the normalised look, for paths at these sines, as gains of the original."""
        return self.amplitude * gains * np.exp(-2j * np.pi * (self.tx_centre * departure + self.rx_centre * arrival))

    def power(self, power: float) -> float:
        return power * self.amplitude * self.amplitude


def _amplitude(y: Complexes) -> float:
    """The root mean square."""
    energy = float(np.vdot(y, y).real)
    if 1e-200 < energy < 1e200:
        return math.sqrt(energy / y.size)
    peak = float(np.abs(y.view(np.float64)).max())  # the squares are near the ends of double precision
    return peak * float(np.linalg.norm(y.view(np.float64) / peak)) / math.sqrt(y.size)


def unit_energy(y: Complexes) -> tuple[Complexes, float]:
    """`y` over its norm, and that norm."""
    y = np.ascontiguousarray(y)
    norm = _amplitude(y) * math.sqrt(y.size)
    return (y.view(np.float64) / norm).view(np.complex128), norm


def normalised(look: Look) -> tuple[Look, Scaling]:
    amplitude = _amplitude(look.y)
    tx_centre, rx_centre = math.fsum(look.tx.tolist()) / len(look.tx), math.fsum(look.rx.tolist()) / len(look.rx)
    y = (look.y.view(np.float64) / amplitude).view(np.complex128)
    return Look(y, look.tx - tx_centre, look.rx - rx_centre), Scaling(amplitude, tx_centre, rx_centre)
