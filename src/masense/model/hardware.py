"""The movable antennas, and the limits of their travel."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

import numpy as np

from masense.aliases import Arrays, Reals
from masense.model.arrays import (
    HALF_WAVELENGTH,
    MAX_ANTENNAS,
    MAX_APERTURE,
    rectangular_array,
    row_length,
    uniform_array,
)
from masense.options.declaring import Key

SHORTEST = 0.01  # wavelengths, for the aperture and either spacing
_ROUNDING = 1e-7  # wavelengths

Lengths = TypeVar("Lengths", float, Reals)
Layout = Literal["uniform", "row", "column"]  # on a plane: the squarest grid, a level line or an upright one

Planar = Annotated[
    bool,
    Key("arrays move within a square of side `aperture`, and directions fill the cap within `fov_deg`", default=False),
]


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """Two arrays. Each keeps within 0 to `aperture` wavelengths, with its antennas at least `min_spacing` apart.

    If they are `planar`, each keeps within a square of that side, and positions are (antennas, 2).
    Positions are multiples of `port_spacing`, and within `max_travel` of the last look's, unless those are None.
    """

    tx_antennas: Annotated[int, Key("the number of transmitters", 1, MAX_ANTENNAS)] = 8
    rx_antennas: Annotated[int, Key("the number of receivers", 1, MAX_ANTENNAS)] = 8
    aperture: Annotated[
        float, Key("the length within which each array moves, in wavelengths", SHORTEST, MAX_APERTURE)
    ] = 8.0
    min_spacing: Annotated[
        float, Key("the least distance between two antennas, in wavelengths", SHORTEST, MAX_APERTURE)
    ] = 0.5
    planar: Planar = False
    port_spacing: Annotated[
        float | None, Key("positions are multiples of this, in wavelengths. `null`: any", SHORTEST, MAX_APERTURE)
    ] = None
    max_travel: Annotated[
        float | None,
        Key("the most wavelengths that an antenna moves from one look to the next. `null`: any", 0, MAX_APERTURE),
    ] = None


def down_to_ports(lengths: Lengths, hardware: Hardware) -> Lengths:
    spacing = hardware.port_spacing
    return lengths if spacing is None else spacing * np.floor((lengths + _ROUNDING) / spacing)


def up_to_ports(lengths: Lengths, hardware: Hardware) -> Lengths:
    return -down_to_ports(-lengths, hardware)


def nearest_ports(positions: Lengths, hardware: Hardware) -> Lengths:
    """All ties go the same way, so that antennas a whole number of ports apart stay so."""
    return down_to_ports(positions + (hardware.port_spacing or 0) / 2, hardware)


def usable_lengths(hardware: Hardware) -> tuple[float, float]:
    """The aperture and the least spacing along a row of ports."""
    return float(down_to_ports(hardware.aperture, hardware)), float(up_to_ports(hardware.min_spacing, hardware))


def widest_offset(hardware: Hardware) -> float:
    """In sin θ, up to which a design can shape an array's pattern. On ports it then mirrors and repeats."""
    return min(2.0, 0.5 / hardware.port_spacing) if hardware.port_spacing else 2.0


def longest_row(antennas: int, hardware: Hardware) -> int:
    return row_length(antennas) if hardware.planar else antennas


def half_wavelength_step(hardware: Hardware) -> float:
    """Or what the ports and the least spacing allow instead."""
    return max(float(down_to_ports(HALF_WAVELENGTH, hardware)), usable_lengths(hardware)[1])


def laid_out(layout: Layout, antennas: int, hardware: Hardware) -> Reals:
    """Half a wavelength apart, or as near to that as the limits allow. Ports make it less rather than more."""
    aperture, min_spacing = usable_lengths(hardware)
    count = longest_row(antennas, hardware) if layout == "uniform" else antennas
    spacing = down_to_ports(min(HALF_WAVELENGTH, aperture / max(count - 1, 1)), hardware)
    row = uniform_array(count, max(spacing, min_spacing))
    if not hardware.planar:
        return row
    if layout == "uniform":
        return rectangular_array(antennas, row)
    return np.outer(row, [1.0, 0.0] if layout == "row" else [0.0, 1.0])


def uniform_arrays(hardware: Hardware) -> Arrays:
    return laid_out("uniform", hardware.tx_antennas, hardware), laid_out("uniform", hardware.rx_antennas, hardware)


def widest_row(antennas: int, hardware: Hardware) -> Reals:
    """Evenly spaced, over as much of the aperture as the ports allow."""
    gaps = max(antennas - 1, 1)
    length = gaps * down_to_ports(hardware.aperture / gaps, hardware) if hardware.port_spacing else hardware.aperture
    return np.linspace(0, length, antennas)
