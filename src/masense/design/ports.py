"""Planning on ports, where a descent cannot go."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from masense.aliases import Arrays, Reals
from masense.model.feasible import FeasibleSet
from masense.model.hardware import nearest_ports

_LONGEST_STRIDE = 1.0  # wavelengths, unless ports are further apart


def _strides(port_spacing: float) -> Iterator[float]:
    for doublings in range(max(int(math.log2(_LONGEST_STRIDE / port_spacing)), 0), -1, -1):
        yield port_spacing * 2**doublings


def best_on_ports(
    cost: Callable[[Reals, Reals], Any], planned: Arrays, feasible: FeasibleSet, sides: Sequence[int] = (0, 1)
) -> Arrays:
    """From the ports nearest to a plan, move one antenna of these `sides` at a time while that lowers the cost."""
    if feasible.hardware.port_spacing is None:
        return planned
    best = [feasible[side].near(positions) if side in sides else positions for side, positions in enumerate(planned)]
    least = cost(*best)
    for stride in _strides(feasible.hardware.port_spacing):
        improved = True
        while improved:
            improved = False
            for side in sides:
                for index, step in product(np.ndindex(best[side].shape), (-stride, stride)):
                    moved = [positions.copy() for positions in best]
                    moved[side][index] = nearest_ports(moved[side][index] + step, feasible.hardware)
                    if feasible[side].allows(moved[side]) and (value := cost(*moved)) < least:
                        best, least, improved = moved, value, True
    return best[0], best[1]
