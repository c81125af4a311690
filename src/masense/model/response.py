"""How an array responds to a target: its steering vector a, and the derivatives of that in the target's coordinates.

A target's coordinates p are u = cos φ sin θ, then v = sin φ if the array is planar, then the curvature κ = 1/range
if the waves are spherical. An antenna's features Φ are x, z and −(x² + z²)/2 likewise. Then a = exp(j2πt), where t is
ψ = Φ·p for a plane wave, and 2ψ / (1 + q) for a spherical one. q = √(1 − 2κψ) is the antenna's distance over the range.

Every scene, bound, method and design takes its steering vectors from here. `vectors` and `derivatives` serve NumPy
code, and take stacks of scenes in leading dimensions. The kernels give the same to compiled code, a target to a row.
"""

from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.numerics.algebra import phasor
from masense.numerics.compiled import interpreted_as, kernel


class Response(NamedTuple):
    """All that decides one array's steering vectors."""

    features: Reals  # (..., antennas, D) Φ
    curved: bool


def response_of(offsets: Reals, curved: bool) -> Response:
    """From (..., antennas, 1 or 2) positions about the origin."""
    if curved:
        offsets = np.concatenate([offsets, -0.5 * (offsets**2).sum(axis=-1, keepdims=True)], axis=-1)
    return Response(offsets, curved)


def _on_sphere(linear: Any, curvature: Any) -> tuple[Any, Any]:
    """t and q, from ψ and κ."""
    distance = np.sqrt(np.maximum(1 - 2 * curvature * linear, 1e-12))
    return 2 * linear / (1 + distance), distance


def turns(array: Response, coordinates: Reals) -> tuple[Reals, Any]:
    """(..., antennas, K) t, and q."""
    linear = array.features @ coordinates.mT
    return _on_sphere(linear, coordinates[..., None, :, -1]) if array.curved else (linear, 1.0)


def vectors(array: Response, coordinates: Reals) -> Complexes:
    """(..., antennas, K)."""
    return np.exp(2j * np.pi * turns(array, coordinates)[0])


def derivatives(array: Response, coordinates: Reals) -> Complexes:
    """(..., antennas, K, D) j2π a ∂t/∂p, where ∂t/∂p = Φ/q, with t²/2 added to Φ for the curvature."""
    phases, distances = turns(array, coordinates)
    rates = array.features[..., None, :] + np.zeros((*phases.shape, 1))
    if array.curved:
        rates[..., -1] += phases**2 / 2
    return 2j * np.pi * rates / np.expand_dims(distances, -1) * vectors(array, coordinates)[..., None]


def steering(positions: Reals, sines: Reals) -> Complexes:
    """(antennas, directions) for plane waves on a line: a(θ) = exp(j2π x sin θ) (section II-A)."""
    return vectors(Response(positions[:, None], False), sines[:, None])


_on_sphere_compiled = kernel(_on_sphere)


@kernel
def line(positions: Reals) -> Response:
    """Of antennas on a line, to plane waves."""
    return Response(positions.reshape(len(positions), 1), False)


@kernel
def _plane_turns(array: Response, antenna: int, place: Reals) -> float:
    """ψ."""
    linear = 0.0
    for d in range(len(place)):
        linear += array.features[antenna, d] * place[d]
    return linear


@kernel
def fill_row(array: Response, place: Reals, row: Complexes) -> None:
    """Write one target's steering vector."""
    if len(place) == 1:  # this loop vectorises
        for m in range(len(row)):
            row[m] = phasor(array.features[m, 0] * place[0])
        return
    for m in range(len(row)):
        linear = _plane_turns(array, m, place)
        row[m] = phasor(_on_sphere_compiled(linear, place[-1])[0] if array.curved else linear)


@interpreted_as(lambda array, coordinates: np.ascontiguousarray(vectors(array, coordinates).T))
@kernel
def vector_rows(array: Response, coordinates: Reals) -> Complexes:
    """(K, antennas)."""
    rows = np.empty((len(coordinates), len(array.features)), np.complex128)
    for k in range(len(coordinates)):
        fill_row(array, coordinates[k], rows[k])
    return rows


@kernel
def steering_rows(positions: Reals, sines: Reals) -> Complexes:
    """(directions, antennas) for plane waves on a line."""
    return vector_rows(line(positions), sines.reshape(len(sines), 1))


@kernel
def derivative_rows(array: Response, coordinates: Reals, rows: Complexes) -> Complexes:
    """(KD, antennas) of these `rows`, less a turn that all antennas share, which a path's gain absorbs.

    Plane waves have no such turn, as their arrays are centred. Coordinate d of target k has the index kD + d.
    """
    size, dimensions = array.features.shape
    slopes = np.empty((len(coordinates) * dimensions, size), np.complex128)
    rates = np.empty(size)
    for index in range(len(slopes)):
        k, d, shared = index // dimensions, index % dimensions, 0.0
        for m in range(size):
            rates[m] = 2 * np.pi * array.features[m, d]
            if array.curved:
                turn, distance = _on_sphere_compiled(_plane_turns(array, m, coordinates[k]), coordinates[k, -1])
                rates[m] = (rates[m] + (np.pi * turn**2 if d == dimensions - 1 else 0.0)) / distance
                shared += rates[m] / size
        for m in range(size):
            slopes[index, m] = (rates[m] - shared) * complex(-rows[k, m].imag, rows[k, m].real)
    return slopes


def grid_at_once(array: Response, start: Reals, step: float, points: int) -> Complexes:
    if array.curved:
        return vectors(array, start + np.outer(step * np.arange(points), np.eye(len(start))[0]))
    columns = np.exp(2j * np.pi * step * array.features[:, :1]).repeat(points, axis=1)
    columns[:, :1] = vectors(array, start[None])
    return columns.cumprod(axis=1)


@interpreted_as(grid_at_once)
@kernel
def grid_columns(array: Response, start: Reals, step: float, points: int) -> Complexes:
    """(antennas, points) from the coordinates `start` on, in even steps of u."""
    columns = np.empty((len(array.features), points), np.complex128)
    for m in range(len(columns)):
        first = _plane_turns(array, m, start)
        stride = array.features[m, 0] * step
        column = columns[m]
        if array.curved:
            for point in range(points):
                column[point] = phasor(_on_sphere_compiled(first + point * stride, start[-1])[0])
            continue
        column[0], rotation, done = phasor(first), phasor(stride), 1
        while done < points:  # a plane wave's next points are those so far, rotated
            for point in range(min(done, points - done)):
                column[done + point] = column[point] * rotation
            rotation, done = rotation * rotation, 2 * done
    return columns


class Channels(NamedTuple):
    """One side of a look's blocks (model/blocks.py), for compiled code."""

    antennas: Response  # of all blocks, end to end
    matrices: Complexes  # (blocks, channels, antennas) C. Ideal antennas have none, so its last axis is empty


@interpreted_as(lambda matrices, rows: np.einsum("sca,ksa->ksc", matrices, rows, order="C"))
@kernel
def _times_rows(matrices: Complexes, rows: Complexes) -> Complexes:
    blocks, channels, antennas = matrices.shape
    mixed = np.zeros((len(rows), blocks, channels), np.complex128)
    for k in range(len(rows)):
        for s in range(blocks):
            for c in range(channels):
                for a in range(antennas):
                    mixed[k, s, c] += matrices[s, c, a] * rows[k, s, a]
    return mixed


@interpreted_as(np.matmul)
@kernel
def _times_columns(matrices: Complexes, columns: Complexes) -> Complexes:
    blocks, channels, antennas = matrices.shape
    points = columns.shape[2]
    mixed = np.zeros((blocks, channels, points), np.complex128)
    for s in range(blocks):
        for c in range(channels):
            for a in range(antennas):
                weight = matrices[s, c, a]
                for point in range(points):
                    mixed[s, c, point] += weight * columns[s, a, point]
    return mixed


@kernel
def _by_channel(side: Channels, rows: Complexes) -> Complexes:
    blocks = len(side.matrices)
    by_block = rows.reshape(len(rows), blocks, rows.shape[1] // blocks)
    return _times_rows(side.matrices, by_block) if side.matrices.size else by_block


@kernel
def channel_rows(side: Channels, coordinates: Reals) -> Complexes:
    """(K, blocks, channels) C a."""
    return _by_channel(side, vector_rows(side.antennas, coordinates))


@kernel
def channel_slopes(side: Channels, coordinates: Reals, rows: Complexes) -> Complexes:
    """(KD, blocks, channels) the derivatives of these `channel_rows`, as `derivative_rows` has them."""
    antennas = side.antennas
    ideal = (
        vector_rows(antennas, coordinates) if side.matrices.size else rows.reshape(len(rows), len(antennas.features))
    )
    return _by_channel(side, derivative_rows(antennas, coordinates, ideal))


@kernel
def channel_grid(side: Channels, start: Reals, step: float, points: int) -> Complexes:
    """(blocks, channels, points) C times the `grid_columns`."""
    columns = grid_columns(side.antennas, start, step, points)
    blocks = len(side.matrices)
    by_block = columns.reshape(blocks, len(columns) // blocks, points)
    return _times_columns(side.matrices, by_block) if side.matrices.size else by_block
