"""The movable antennas, and the limits of their travel."""

from dataclasses import dataclass
from typing import Annotated

from masense.aliases import Arrays, Reals
from masense.model.arrays import MAX_ANTENNAS, MAX_APERTURE, rectangular_array, row_length, uniform_array
from masense.options.declaring import Key

SHORTEST = 0.01  # wavelengths, for either limit

Planar = Annotated[
    bool,
    Key("arrays move within a square of side `aperture`, and directions fill the cap within `fov_deg`", default=False),
]


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """Two arrays. Each keeps within 0 to `aperture` wavelengths, with its antennas at least `min_spacing` apart.

    If they are `planar`, each keeps within a square of that side, and positions are (antennas, 2).
    """

    tx_antennas: Annotated[int, Key("M_t", 1, MAX_ANTENNAS)] = 8
    rx_antennas: Annotated[int, Key("M_r", 1, MAX_ANTENNAS)] = 8
    aperture: Annotated[float, Key("D: the wavelengths within which each array moves", SHORTEST, MAX_APERTURE)] = 8.0
    min_spacing: Annotated[float, Key("x_min, in wavelengths", SHORTEST, MAX_APERTURE)] = 0.5
    planar: Planar = False


def longest_row(antennas: int, hardware: Hardware) -> int:
    return row_length(antennas) if hardware.planar else antennas


def uniform_arrays(hardware: Hardware) -> Arrays:
    def uniform(antennas: int) -> Reals:
        row = uniform_array(longest_row(antennas, hardware), hardware.min_spacing, hardware.aperture)
        return rectangular_array(antennas, row) if hardware.planar else row

    return uniform(hardware.tx_antennas), uniform(hardware.rx_antennas)
