"""Projected gradient descent with Armijo steps (Algorithm 1), for any objective and any projection."""

from collections.abc import Callable
from typing import Annotated, TypedDict, TypeVar

import numpy as np

from masense.aliases import Options, Reals
from masense.numerics.algebra import dot
from masense.numerics.compiled import generic
from masense.options.declaring import Key

Problem = TypeVar("Problem")

_SUFFICIENT_DECREASE = 1e-4
_FIRST_MOVE, _LONGEST_MOVE = 0.25, 2.0  # wavelengths, of all antennas together, before the projection


class DescentOptions(TypedDict):
    descent_iterations: Annotated[int, Key("the most outer iterations", 1, 100_000, default=100)]
    descent_tolerance: Annotated[
        float, Key("T: the descent ends at a step shorter than this, in wavelengths", 0, 1, default=1e-3)
    ]


def limits_of(options: Options) -> tuple[int, float]:
    return options["descent_iterations"], float(options["descent_tolerance"])


@generic
def descend(
    objective: Callable[[Reals, Problem], tuple[float, Reals]],
    project: Callable[[Reals, Problem], Reals],
    problem: Problem,
    start: Reals,
    limits: tuple[int, float],
) -> Reals:
    """Descend from a feasible `start`. Positions are the transmit ones followed by the receive ones.

    Each iteration projects once, from a step of Barzilai-Borwein length, and backtracks on the segment to that
    point, which is feasible because the set is convex (Birgin, Martínez and Raydan, 2000).
    """
    positions, (value, gradient), (iterations, tolerance) = start, objective(start, problem), limits
    rate, shortest, next_value, next_gradient = np.inf, tolerance**2 + 1e-24, value, gradient
    for iteration in range(iterations):
        steepness = dot(gradient, gradient) ** 0.5
        if not steepness > 1e-300:
            break
        rate = min(rate, (_LONGEST_MOVE if iteration else _FIRST_MOVE) / steepness)
        move = project(positions - rate * gradient, problem) - positions
        while dot(move, move) > shortest:
            next_value, next_gradient = objective(positions + move, problem)
            if next_value <= value + _SUFFICIENT_DECREASE * dot(gradient, move):
                break
            move = 0.4 * move
        length, bend = dot(move, move), dot(next_gradient - gradient, move)
        if not length > shortest:
            break
        rate = length / bend if bend > 0 else np.inf
        positions, value, gradient = positions + move, next_value, next_gradient
    return positions
