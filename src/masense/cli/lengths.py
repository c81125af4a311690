"""Lengths as the user gives and reads them: in the file's unit, and on its axes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.captures.text_numbers import parse_positions
from masense.model.arrays import MAX_APERTURE
from masense.model.places import midpoint


class Lengths(NamedTuple):
    unit: str = "wavelength"
    scale: float = 1.0  # a length of 1 in a look, in that unit

    @property
    def label(self) -> str:
        return "wavelengths" if self.unit == "wavelength" else self.unit


def parse_origin(text: str, arrays: Iterable[Reals], lengths: Lengths) -> Reals:
    """(1 or 2,) on the scale of the looks, whose `arrays` these are."""
    middle, listed = midpoint(arrays), np.array(parse_positions("--origin", text))
    if len(listed) != 1 or listed.size != len(middle):
        form = "on a line is one number" if len(middle) == 1 else "on a plane is horizontal:vertical, such as 1:0.5"
        raise ValueError(f"--origin {form}, not {text!r}")
    origin = listed.ravel() / lengths.scale
    if not np.abs(origin - middle).max() <= MAX_APERTURE:
        raise ValueError(
            f"--origin must be within {MAX_APERTURE * lengths.scale:.4g} {lengths.label} of the antennas, not {text}"
        )
    return origin
