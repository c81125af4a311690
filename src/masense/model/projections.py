"""Euclidean projections onto the feasible arrays (section V-B)."""

import numpy as np

from masense.aliases import Reals
from masense.numerics.compiled import kernel


@kernel
def pool_adjacent_violators(values: Reals) -> Reals:
    """The nearest non-decreasing sequence."""
    fitted, sizes, pools = np.empty(len(values)), np.empty(len(values), np.int64), 0
    for value in values:
        size = 1
        while pools and fitted[pools - 1] > value:
            pools -= 1
            value = (value * size + fitted[pools] * sizes[pools]) / (size + sizes[pools])
            size += sizes[pools]
        fitted[pools], sizes[pools] = value, size
        pools += 1
    for index in range(len(values) - 1, -1, -1):
        fitted[index] = fitted[pools - 1]
        sizes[pools - 1] -= 1
        pools -= sizes[pools - 1] == 0
    return fitted


@kernel
def keep_spacing(positions: Reals, aperture: float, min_spacing: float) -> Reals:
    """Project onto D_poly. Less the least spacing, positions need only be in order and in a box."""
    slack = np.empty(len(positions))
    for m in range(len(positions)):
        slack[m] = positions[m] - m * min_spacing
    fitted, room = pool_adjacent_violators(slack), aperture - (len(positions) - 1) * min_spacing
    for m in range(len(positions)):
        fitted[m] = max(min(fitted[m], room), 0.0) + m * min_spacing
    return fitted


@kernel
def limit_spread(positions: Reals, max_std: float) -> Reals:
    """Project onto D_quad, which limits the spread about the centroid only: so shrink towards the centroid."""
    centroid, variance, limited = 0.0, 0.0, positions.copy()
    for position in positions:
        centroid += position / len(positions)
    for position in positions:
        variance += (position - centroid) ** 2 / len(positions)
    if variance > max_std**2:
        for m in range(len(positions)):
            limited[m] = centroid + (positions[m] - centroid) * max_std / np.sqrt(variance)
    return limited


@kernel
def dykstra(
    positions: Reals, aperture: float, min_spacing: float, max_std: float, iterations: int, tolerance: float
) -> Reals:
    """Project onto both sets. If cut short, the result still keeps the limits that the hardware imposes."""
    count = len(positions)
    into_spacing, into_spread, spaced = positions.copy(), np.empty(count), positions
    correction = np.zeros(count)  # q; p is what `into_spacing` holds beyond the last iterate
    for _ in range(iterations):
        spaced, gap = keep_spacing(into_spacing, aperture, min_spacing), 0.0
        for m in range(count):
            into_spread[m] = spaced[m] + correction[m]
        limited = limit_spread(into_spread, max_std)
        for m in range(count):
            correction[m] = into_spread[m] - limited[m]
            into_spacing[m] += limited[m] - spaced[m]
            gap = max(gap, abs(limited[m] - spaced[m]))
        if gap <= tolerance:
            break
    return spaced
