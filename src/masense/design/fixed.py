"""Designs that no scene changes."""

from typing import Annotated

import numpy as np

from masense.aliases import Arrays
from masense.design.wide_array import wide_array
from masense.model.hardware import Hardware, uniform_arrays
from masense.options.declaring import Key
from masense.result import Estimate

Positions = Annotated[list[float], Key("positions in wavelengths, which also set the number of antennas")]


def ula(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    return uniform_arrays(hardware)


def sparse(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    return wide_array(hardware)


def fixed(so_far: Estimate | None, hardware: Hardware, *, tx: Positions, rx: Positions) -> Arrays:
    return np.sort(tx), np.sort(rx)
