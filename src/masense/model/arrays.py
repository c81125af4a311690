"""Linear arrays. Positions are in wavelengths throughout."""

import math

import numpy as np

from masense.aliases import Complexes, Reals

HALF_WAVELENGTH = 0.5
MAX_TARGETS = 16
MAX_ANTENNAS = 256
MAX_APERTURE = 500.0


def steering(positions: Reals, sines: Reals) -> Complexes:
    """(antennas, directions) steering vectors a(θ) = exp(j2π x sin θ) (section II-A)."""
    return np.exp(2j * np.pi * np.outer(positions, sines))


def uniform_array(antennas: int, min_spacing: float = HALF_WAVELENGTH, aperture: float = math.inf) -> Reals:
    """The ULA: half a wavelength apart, or as near to that as the limits allow."""
    spacing = max(min(HALF_WAVELENGTH, aperture / max(antennas - 1, 1)), min_spacing)
    return spacing * np.arange(antennas, dtype=np.float64)


def span(positions: Reals) -> float:
    listed: list[float] = positions.tolist()  # quicker than NumPy for so few
    return max(listed) - min(listed)


def resolving_cells(tx: Reals, rx: Reals) -> int:
    """How many cells over -1 ≤ sin θ < 1 put two in the wider array's beamwidth: 16 for the paper's arrays."""
    return 2 * math.ceil(2 * (max(span(tx), span(rx)) + HALF_WAVELENGTH) - 1e-6)


def most_targets(tx_antennas: int, rx_antennas: int, frames: int = 1) -> int:
    """The largest K that leaves a spare dimension on the larger array, and fewer unknowns than measurements."""
    count = min(max(tx_antennas, rx_antennas) - 1, MAX_TARGETS)
    while count >= max(2 * frames * (tx_antennas * rx_antennas - min(count, tx_antennas) * min(count, rx_antennas)), 1):
        count -= 1
    return count
