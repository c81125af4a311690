"""Designs that no scene changes."""

from typing import Annotated

import numpy as np

from masense.aliases import Arrays, Reals
from masense.design.wide_array import wide_array
from masense.model.hardware import Hardware, uniform_arrays
from masense.options.declaring import Key
from masense.result import Estimate

Positions = Annotated[list[float], Key("positions in wavelengths, which also set the number of antennas")]


def ula(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    return uniform_arrays(hardware)


def wide_ula(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    """Uniform over the whole aperture, grating lobes and all."""
    return np.linspace(0, hardware.aperture, hardware.tx_antennas), np.linspace(
        0, hardware.aperture, hardware.rx_antennas
    )


def two_cluster(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    """Half of the antennas packed at each end: the greatest spread, and so the least bound for one target."""

    def at_the_ends(antennas: int) -> Reals:
        packed = hardware.min_spacing * np.arange(antennas)
        return np.where(np.arange(antennas) < antennas / 2, packed, hardware.aperture - packed[::-1])

    return at_the_ends(hardware.tx_antennas), at_the_ends(hardware.rx_antennas)


def sparse(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    return wide_array(hardware)


def fixed(so_far: Estimate | None, hardware: Hardware, *, tx: Positions, rx: Positions) -> Arrays:
    return np.sort(tx), np.sort(rx)
