"""The movable antennas, and the limits of their travel."""

from dataclasses import dataclass
from typing import Annotated

from masense.aliases import Arrays
from masense.model.arrays import MAX_ANTENNAS, MAX_APERTURE, uniform_array
from masense.options.declaring import Key

SHORTEST = 0.01  # wavelengths, for either limit


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """Two arrays. Each keeps within 0 to `aperture` wavelengths, with its antennas at least `min_spacing` apart."""

    tx_antennas: Annotated[int, Key("M_t", 1, MAX_ANTENNAS)] = 8
    rx_antennas: Annotated[int, Key("M_r", 1, MAX_ANTENNAS)] = 8
    aperture: Annotated[float, Key("D: the wavelengths within which each array moves", SHORTEST, MAX_APERTURE)] = 8.0
    min_spacing: Annotated[float, Key("x_min, in wavelengths", SHORTEST, MAX_APERTURE)] = 0.5


def uniform_arrays(hardware: Hardware) -> Arrays:
    limits = hardware.min_spacing, hardware.aperture
    return uniform_array(hardware.tx_antennas, *limits), uniform_array(hardware.rx_antennas, *limits)


def check_room(hardware: Hardware) -> None:
    antennas = max(hardware.tx_antennas, hardware.rx_antennas)
    if (antennas - 1) * hardware.min_spacing > hardware.aperture * (1 + 1e-12):
        raise ValueError(
            f"{antennas} antennas at min_spacing {hardware.min_spacing:g} do not fit in an aperture of "
            f"{hardware.aperture:g} wavelengths"
        )
