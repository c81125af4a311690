"""The compiled steering vectors of `masense.model.places`, from antennas' features and targets' coordinates."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.numerics.compiled import kernel


@kernel
def _distance(linear: float, curvature: float) -> float:
    """The antenna's distance over the range, from the phase that a plane wave would have."""
    return float(np.sqrt(max(1 - curvature * linear / np.pi, 1e-12)))


@kernel
def wave_rows(antennas: Reals, coordinates: Reals, curved: bool) -> Complexes:
    """(K, antennas) steering vectors, one to a row."""
    rows = np.empty((len(coordinates), len(antennas)), np.complex128)
    for k in range(len(coordinates)):
        for m in range(len(antennas)):
            phase = 0.0
            for d in range(antennas.shape[1]):
                phase += 2 * np.pi * antennas[m, d] * coordinates[k, d]
            if curved:
                phase *= 2 / (1 + _distance(phase, coordinates[k, -1]))
            rows[k, m] = complex(np.cos(phase), np.sin(phase))
    return rows


@kernel
def wave_slopes(antennas: Reals, coordinates: Reals, curved: bool, rows: Complexes) -> Complexes:
    """(KD, antennas) the rows' derivatives in each coordinate, but for a turn that all antennas share.

    The gains absorb such a turn. Plane waves have none, as their antennas are centred.
    """
    size, dimensions = antennas.shape
    slopes, rates = np.empty((len(coordinates) * dimensions, size), np.complex128), np.empty(size)
    for index in range(len(slopes)):
        k, d, shared = index // dimensions, index % dimensions, 0.0
        for m in range(size):
            rates[m] = 2 * np.pi * antennas[m, d]
            if curved:
                linear = 0.0
                for e in range(dimensions):
                    linear += 2 * np.pi * antennas[m, e] * coordinates[k, e]
                distance = _distance(linear, coordinates[k, -1])
                rates[m] += (linear / (1 + distance)) ** 2 / np.pi if d == dimensions - 1 else 0.0
                rates[m] /= distance
                shared += rates[m] / size
        for m in range(size):
            slopes[index, m] = (rates[m] - shared) * complex(-rows[k, m].imag, rows[k, m].real)
    return slopes


@kernel
def wave_columns(antennas: Reals, start: Reals, step: float, points: int, curved: bool) -> Complexes:
    """(antennas, points) steering vectors from the coordinates `start` on, in even steps of the first."""
    columns = np.empty((len(antennas), points), np.complex128)
    for m in range(len(antennas)):
        first, stride = 0.0, 2 * np.pi * antennas[m, 0] * step
        for d in range(antennas.shape[1]):
            first += 2 * np.pi * antennas[m, d] * start[d]
        value, rotation = complex(np.cos(first), np.sin(first)), complex(np.cos(stride), np.sin(stride))
        for point in range(points):
            if curved:
                phase = 2 * (first + point * stride) / (1 + _distance(first + point * stride, start[-1]))
                value = complex(np.cos(phase), np.sin(phase))
            columns[m, point] = value
            value *= rotation  # for plane waves, far cheaper than sin and cos
    return columns
