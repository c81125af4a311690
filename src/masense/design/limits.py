"""The feasible set D of section IV-C."""

import math
from typing import NamedTuple

from masense.model.ambiguity import SIX_DB
from masense.model.hardware import Hardware


class Limits(NamedTuple):
    """What each of the two arrays must keep to, in wavelengths."""

    aperture: float
    min_spacing: float
    max_std: float = math.inf


def mainlobe_limits(cells: int, hardware: Hardware) -> Limits:
    """The limits with W_main ≥ 2√2/Q, which caps the positions' standard deviation."""
    max_std = cells * math.sqrt((1 - SIX_DB) / 2) / (2 * math.pi)
    antennas = max(hardware.tx_antennas, hardware.rx_antennas)
    if hardware.min_spacing * math.sqrt((antennas**2 - 1) / 12) >= max_std:
        raise ValueError(
            f"no array of {antennas} antennas at min_spacing {hardware.min_spacing:g} has the mainlobe width that "
            f"a grid of {cells} cells asks for: raise grid, or use the design crb"
        )
    return Limits(hardware.aperture, hardware.min_spacing, max_std)
