"""The unit of positions, and the signs that it is not the stated one."""

from collections.abc import Sequence

import numpy as np

from masense.aliases import Reals
from masense.model.scene_options import HIGHEST_HZ, LOWEST_HZ
from masense.model.scenes import SPEED_OF_LIGHT
from masense.options.checking import unknown

METRES_PER_UNIT = {"m": 1.0, "mm": 1e-3}
UNIT_FIX = "give --unit m or --unit mm with --frequency in Hz"


def wavelength_in(unit: str | None, frequency_hz: float | None) -> float:
    """How many of `unit` make one wavelength."""
    if unit is None or unit == "wavelength":
        if frequency_hz is not None:
            raise ValueError("--frequency has no effect on positions in wavelengths: add --unit m or --unit mm")
        return 1.0
    if unit not in METRES_PER_UNIT:
        raise unknown("unit", unit, ["wavelength", *METRES_PER_UNIT])
    if frequency_hz is None:
        raise ValueError(f"--unit {unit} needs the carrier frequency in Hz, as in --frequency 77e9")
    if not LOWEST_HZ <= frequency_hz <= HIGHEST_HZ:
        raise ValueError(f"--frequency is in Hz, so {frequency_hz:g} cannot be right: write 77 GHz as 77e9")
    return SPEED_OF_LIGHT / frequency_hz / METRES_PER_UNIT[unit]


def spacings(arrays: Sequence[Reals]) -> list[Reals]:
    """The gaps between neighbours, for each array that has any."""
    return [np.diff(np.sort(positions)) for positions in arrays if len(positions) > 1]
