"""Projections onto the feasible arrays. On a line they are Euclidean (section V-B)."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Arrays, Reals
from masense.numerics.algebra import joined
from masense.numerics.compiled import kernel

SLACK = 1e-6  # wavelengths by which positions may overstep a limit
_PUSHES = 50


class Track(NamedTuple):
    """The arrays on a line whose antenna m is at m × `min_spacing` plus a slack that never falls along the array."""

    least: Reals  # of each antenna's slack. Neither limit falls either
    most: Reals
    min_spacing: float


class Limits(NamedTuple):
    """All of one array's but the ports, on a line or on a plane. Its positions are (antennas, axes)."""

    antennas: int
    axes: int
    aperture: float
    min_spacing: float
    last: Reals  # where the antennas stand. It has no rows if their travel is free
    reach: float
    track: Track  # on a line


NO_TRACK = Track(np.empty(0), np.empty(0), 0.0)


def pinned(positions: Reals) -> Limits:
    """Those of an array that stands still."""
    return Limits(len(positions), positions.shape[1], np.inf, 0.0, positions, 0.0, NO_TRACK)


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
def _confine(positions: Reals, limits: Limits) -> None:
    """To the square, and to each antenna's reach."""
    for m in range(len(positions)):
        for along in range(2):
            positions[m, along] = min(max(positions[m, along], 0.0), limits.aperture)
        if len(limits.last):
            across, up = positions[m, 0] - limits.last[m, 0], positions[m, 1] - limits.last[m, 1]
            share = min(limits.reach / max(np.sqrt(across**2 + up**2), SLACK), 1.0)
            positions[m, 0] = limits.last[m, 0] + share * across
            positions[m, 1] = limits.last[m, 1] + share * up


@kernel
def _gap(positions: Reals, m: int, n: int) -> float:
    return float(np.sqrt((positions[m, 0] - positions[n, 0]) ** 2 + (positions[m, 1] - positions[n, 1]) ** 2))


@kernel
def _least_gap(positions: Reals) -> float:
    least = np.inf
    for m in range(len(positions)):
        for n in range(m):
            least = min(least, _gap(positions, m, n))
    return least


@kernel
def push_apart(positions: Reals, limits: Limits) -> Reals:
    """On a plane. Close pairs are only pushed apart, so a crowd may be left too close."""
    positions = positions.copy()
    _confine(positions, limits)
    for _ in range(_PUSHES):
        if _least_gap(positions) >= limits.min_spacing:
            break
        pushes = np.zeros(positions.shape)
        for m in range(len(positions)):
            for n in range(len(positions)):
                gap = _gap(positions, m, n)
                push = max(1.01 * limits.min_spacing - gap, 0.0) / max(2 * gap, 1e-9)
                for along in range(2):
                    pushes[m, along] += (positions[m, along] - positions[n, along]) * push
        for m in range(len(positions)):
            for along in range(2):
                positions[m, along] += pushes[m, along]
        _confine(positions, limits)
    return positions


@kernel
def are_spaced(positions: Reals, limits: Limits) -> bool:
    """For positions between allowed ones. A plane's allowed arrays are no convex set, so they may be too close."""
    return limits.axes == 1 or _least_gap(positions) >= limits.min_spacing - SLACK


@kernel
def split_positions(flat: Reals, tx: Limits, rx: Limits) -> Arrays:
    """`flat` begins with the transmitters' coordinates, and then has the receivers'."""
    middle = tx.antennas * tx.axes
    end = middle + rx.antennas * rx.axes
    return flat[:middle].reshape(tx.antennas, tx.axes), flat[middle:end].reshape(rx.antennas, rx.axes)


@kernel
def _onto_limits(positions: Reals, limits: Limits) -> Reals:
    """The result is flat."""
    if limits.reach == 0:
        return limits.last.ravel()
    if limits.axes == 1:
        return keep_spacing(positions.ravel(), limits.track)
    return push_apart(positions, limits).ravel()


@kernel
def onto_both(flat: Reals, tx: Limits, rx: Limits) -> Reals:
    sending, receiving = split_positions(flat, tx, rx)
    return joined(_onto_limits(sending, tx), _onto_limits(receiving, rx))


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
