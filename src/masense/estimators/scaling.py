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


def normalised(look: Look) -> tuple[Look, Scaling]:
    # Dividing by the peak first keeps the squares of very large or small values representable.
    parts = look.y.view(np.float64)
    peak = float(np.abs(parts).max())
    parts = parts / peak
    level = math.sqrt(float(np.vdot(parts, parts)) / look.y.size)
    tx_centre, rx_centre = (math.fsum(positions.tolist()) / len(positions) for positions in (look.tx, look.rx))
    scaled = Look((parts / level).view(np.complex128), look.tx - tx_centre, look.rx - rx_centre)
    return scaled, Scaling(peak * level, tx_centre, rx_centre)
