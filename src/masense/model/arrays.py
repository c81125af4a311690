"""Linear arrays. Positions are in wavelengths throughout."""

import math

import numpy as np

from masense.aliases import Complexes, Reals

HALF_WAVELENGTH = 0.5


def steering(positions: Reals, sines: Reals) -> Complexes:
    """(antennas, directions) steering vectors a(θ) = exp(j2π x sin θ) (section II-A)."""
    return np.exp(2j * np.pi * np.outer(positions, sines))


def uniform_array(antennas: int, min_spacing: float = HALF_WAVELENGTH, aperture: float = math.inf) -> Reals:
    """The ULA: half a wavelength apart, or as near to that as the limits allow."""
    spacing = max(min(HALF_WAVELENGTH, aperture / max(antennas - 1, 1)), min_spacing)
    return spacing * np.arange(antennas, dtype=np.float64)


def uniform_arrays(
    transmitters: int, receivers: int, min_spacing: float, aperture: float = math.inf
) -> tuple[Reals, Reals]:
    return uniform_array(transmitters, min_spacing, aperture), uniform_array(receivers, min_spacing, aperture)


def check_room(antennas: int, aperture: float, min_spacing: float) -> None:
    if (antennas - 1) * min_spacing > aperture * (1 + 1e-12):
        raise ValueError(
            f"{antennas} antennas at min_spacing {min_spacing:g} do not fit in an aperture of {aperture:g} wavelengths"
        )


def span(positions: Reals) -> float:
    listed: list[float] = positions.tolist()  # quicker than NumPy for so few
    return max(listed) - min(listed)


def resolving_cells(tx: Reals, rx: Reals) -> int:
    """How many cells over -1 ≤ sin θ < 1 put two in the wider array's beamwidth: 16 for the paper's arrays."""
    return 2 * math.ceil(2 * (max(span(tx), span(rx)) + HALF_WAVELENGTH) - 1e-6)
