"""Projected gradient descent with Armijo steps (Algorithm 1), for any objective and any projection."""

from collections.abc import Callable
from typing import Annotated, TypedDict

import numpy as np

from masense.aliases import Reals
from masense.options.declaring import Key

Objective = Callable[[Reals], tuple[float, Reals]]
Projection = Callable[[Reals], Reals]

_SUFFICIENT_DECREASE = 1e-4
_FIRST_MOVE, _LONGEST_MOVE = 0.25, 2.0  # wavelengths, of all antennas together, before the projection


class DescentOptions(TypedDict):
    descent_iterations: Annotated[int, Key("the most outer iterations", 1, 100_000, default=100)]
    descent_tolerance: Annotated[
        float, Key("T: the descent ends at a step shorter than this, in wavelengths", 0, 1, default=1e-3)
    ]


def descend(objective: Objective, project: Projection, start: Reals, options: DescentOptions) -> Reals:
    """Descend from a feasible `start`. Positions are the transmit ones followed by the receive ones.

    Each iteration projects once, from a step of Barzilai-Borwein length, and backtracks on the segment to that
    point, which is feasible because the set is convex (Birgin, Martínez and Raydan, 2000).
    """
    positions, (value, gradient), rate = start, objective(start), None
    for _ in range(options["descent_iterations"]):
        steepness = float(gradient @ gradient) ** 0.5
        if not steepness > 1e-300:
            break
        rate = _FIRST_MOVE / steepness if rate is None else min(rate, _LONGEST_MOVE / steepness)
        move = project(positions - rate * gradient) - positions
        while (length := float(move @ move)) > options["descent_tolerance"] ** 2 + 1e-24:
            next_value, next_gradient = objective(positions + move)
            if next_value <= value + _SUFFICIENT_DECREASE * float(gradient @ move):
                break
            move *= 0.4
        else:
            break
        bend = float((next_gradient - gradient) @ move)
        rate = length / bend if bend > 0 else np.inf
        positions, value, gradient = positions + move, next_value, next_gradient
    return positions
