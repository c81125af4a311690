"""The feasible set D of section IV-C."""

import math
from typing import NamedTuple

from masense.aliases import Options, Reals
from masense.model.grid import grid_size


class Limits(NamedTuple):
    """What each of the two arrays must keep to, in wavelengths."""

    aperture: float
    min_spacing: float
    max_std: float = math.inf


def mainlobe_limits(tx: Reals, rx: Reals, options: Options) -> Limits:
    """The limits with W_main ≥ 2√2/Q, which caps the positions' standard deviation. `tx`, `rx`: the first look's."""
    cells = grid_size(options["grid"], tx, rx)
    max_std = cells * math.sqrt((1 - 10**-0.6) / 2) / (2 * math.pi)
    antennas = max(len(tx), len(rx))
    if options["min_spacing"] * math.sqrt((antennas**2 - 1) / 12) >= max_std:
        raise ValueError(
            f"no array of {antennas} antennas at min_spacing {options['min_spacing']:g} has the mainlobe width that "
            f"a grid of {cells} cells asks for: raise grid, or use the design crb"
        )
    return Limits(options["aperture"], options["min_spacing"], max_std)
