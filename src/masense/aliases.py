"""Names for the array types."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Arrays = tuple[Reals, Reals]  # the transmit and the receive positions
Placement = Arrays | tuple[Reals, Reals, Complexes]  # what a design gives: those, and maybe a precoder
Options = Mapping[str, Any]  # checked values by name
Row = dict[str, Any]  # of one trial: numbers, and real one-dimensional arrays of any length
