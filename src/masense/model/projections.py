"""Euclidean projections onto the feasible arrays (section V-B)."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.numerics.compiled import kernel


class Track(NamedTuple):
    """The arrays on a line whose antenna m is at m × `min_spacing` plus a slack that never falls along the array."""

    least: Reals  # of each antenna's slack. Neither limit falls either
    most: Reals
    min_spacing: float


@kernel
def pool_adjacent_violators(values: Reals, least: Reals, most: Reals) -> Reals:
    """The nearest non-decreasing sequence that lies between two others."""
    means = np.empty(len(values))
    fitted = np.empty(len(values))
    sizes = np.empty(len(values), np.int64)
    pools = 0
    for end in range(len(values)):
        mean, size = values[end], 1
        level = max(min(mean, most[end]), least[end])
        while pools and means[pools - 1] > mean and fitted[pools - 1] >= level:
            pools -= 1
            mean = (mean * size + means[pools] * sizes[pools]) / (size + sizes[pools])
            size += sizes[pools]
            level = max(min(mean, most[end + 1 - size]), least[end])
        means[pools], fitted[pools], sizes[pools] = mean, level, size
        pools += 1
    for index in range(len(values) - 1, -1, -1):
        fitted[index] = fitted[pools - 1]
        sizes[pools - 1] -= 1
        pools -= sizes[pools - 1] == 0
    return fitted


@kernel
def keep_spacing(positions: Reals, track: Track) -> Reals:
    """Project onto D_poly, and within each antenna's reach."""
    slack = np.empty(len(positions))
    for m in range(len(positions)):
        slack[m] = positions[m] - m * track.min_spacing
    fitted = pool_adjacent_violators(slack, track.least, track.most)
    for m in range(len(positions)):
        fitted[m] += m * track.min_spacing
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
def dykstra(positions: Reals, track: Track, max_std: float, iterations: int, tolerance: float) -> Reals:
    """Project onto both sets. If cut short, the result still keeps the limits that the hardware imposes."""
    count = len(positions)
    into_spacing = positions.copy()
    into_spread = np.empty(count)
    spaced = positions
    correction = np.zeros(count)  # q; p is what `into_spacing` holds beyond the last iterate
    for _ in range(iterations):
        spaced, gap = keep_spacing(into_spacing, track), 0.0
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
