"""The search for a link's highest rate: each antenna in turn takes its best point, from many starts.

With the other array's precoder held, one antenna's best point has a closed form (Ma, Zhu and Zhang, 2024). A channel
and its transpose have the same capacity, so the same step serves both arrays. No step lowers the rate.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Arrays, Complexes, Reals
from masense.design.descent import descend
from masense.design.link_rate import Paths, best_precoder, capacity_of, channel_at, rate_slopes, weighted_rows
from masense.model.projections import Limits, are_spaced, onto_both, split_positions
from masense.model.response import Response, vector_rows
from masense.numerics.algebra import gram_of, joined, product, whitener
from masense.numerics.compiled import interpreted_as, kernel
from masense.numerics.split import add_row, entry, put, subtract_powers, whitened_rows

_MOST_SWEEPS = 30
_BETTER = 1 + 1e-9  # than its own place, a point must be by this factor, or rounding could move an antenna for ever
_SLACK = 1e-9  # wavelengths


class End(NamedTuple):
    """One of the link's two arrays."""

    points: Reals  # (G, axes) to which its antennas may go. There are none if it stands still
    start: Reals  # (antennas, axes) allowed positions
    limits: Limits


class _Table(NamedTuple):
    end: End
    directions: Reals
    responses: Reals  # (2, L, G) of each point to each path, split


class _Problem(NamedTuple):
    paths: Paths
    tx: Limits
    rx: Limits


def _responses_at_once(points: Reals, directions: Reals) -> Reals:
    rows = vector_rows(Response(points, False), directions)
    return np.array([rows.real, rows.imag])


@interpreted_as(_responses_at_once)
@kernel
def _responses(points: Reals, directions: Reals) -> Reals:
    rows = vector_rows(Response(points, False), directions)
    responses = np.empty((2, len(rows), len(points)))
    for path in range(len(rows)):
        for point in range(len(points)):
            put(responses, path, point, rows[path, point])
    return responses


@kernel
def _distance(one: Reals, row: int, other: Reals, other_row: int) -> float:
    square = 0.0
    for along in range(one.shape[1]):
        square += (one[row, along] - other[other_row, along]) ** 2
    return square**0.5


@kernel
def _is_free(end: End, point: int, positions: Reals, antenna: int, placed: int) -> bool:
    """Whether this antenna may go there, beside the first `placed` of the others."""
    limits = end.limits
    if len(limits.last) and _distance(end.points, point, limits.last, antenna) > limits.reach + _SLACK:
        return False
    for other in range(placed):
        if other != antenna and _distance(end.points, point, positions, other) < limits.min_spacing - _SLACK:
            return False
    return True


@kernel
def _move(positions: Reals, antenna: int, points: Reals, point: int) -> None:
    for along in range(points.shape[1]):
        positions[antenna, along] = points[point, along]


@kernel
def _scattered(end: End, luck: Reals) -> Reals:
    """Each antenna takes the first free point from a random one on. If one finds none, all stay at the start."""
    positions, count = end.start.copy(), len(end.points)
    for antenna in range(len(positions)):
        point, tried = int(luck[antenna] * count), 0
        while tried < count and not _is_free(end, point, positions, antenna, antenna):
            point = (point + 1) % count
            tried += 1
        if tried == count:
            return end.start.copy()
        _move(positions, antenna, end.points, point)
    return positions


@kernel
def _whitener_without(streams: Complexes, antenna: int) -> Complexes:
    """Of I + Σ w wᴴ over the rows w of all other antennas. One more row then adds log(1 + ‖W w‖²) to the rate."""
    others = np.empty((streams.shape[1], len(streams)), np.complex128)
    for stream in range(len(others)):
        for m in range(len(streams)):
            others[stream, m] = 0 if m == antenna else streams[m, stream].conjugate()
    matrix = gram_of(others)
    for stream in range(len(matrix)):
        matrix[stream, stream] += 1
    return whitener(matrix)


@kernel
def _sweep(table: _Table, positions: Reals, opposite: Complexes, total: float) -> bool:
    """Give each antenna its best point, and say whether any has moved. `opposite` are the other end's weighted rows."""
    end, count = table.end, len(table.end.points)
    if not count:
        return False
    own = vector_rows(Response(positions, False), table.directions).T.copy()
    mixing = product(opposite, best_precoder(product(own, opposite), total))
    streams = product(own, mixing)
    at_points = np.zeros((2, mixing.shape[1], count))
    for path in range(len(mixing)):
        for stream in range(mixing.shape[1]):
            add_row(at_points, stream, mixing[path, stream], table.responses, path)

    has_moved = False
    for antenna in range(len(positions)):
        white = _whitener_without(streams, antenna)
        whitened, losses = whitened_rows(white, at_points, len(white)), np.zeros(count)
        least, best = 0.0, -1
        for stream in range(len(white)):
            subtract_powers(whitened, stream, losses)
            here = 0j
            for earlier in range(stream + 1):
                here += white[stream, earlier] * streams[antenna, earlier]
            least -= _BETTER * (here.real**2 + here.imag**2)
        for point in range(count):
            if losses[point] < least and _is_free(end, point, positions, antenna, len(positions)):
                least, best = losses[point], point
        if best >= 0:
            has_moved = True
            _move(positions, antenna, end.points, best)
            for stream in range(len(white)):
                streams[antenna, stream] = entry(at_points, stream, best)
    return has_moved


@kernel
def best_on_points(paths: Paths, sending: End, receiving: End, luck: Reals) -> tuple[Reals, Reals]:
    """From the ends' own start, and then from a random one for each row of (starts, all antennas) uniform `luck`."""
    tx_table = _Table(sending, paths.departures, _responses(sending.points, paths.departures))
    rx_table = _Table(receiving, paths.arrivals, _responses(receiving.points, paths.arrivals))
    transmitters = len(sending.start)
    highest, best = -1.0, (sending.start, receiving.start)
    for start in range(-1, len(luck)):
        tx = sending.start.copy() if start < 0 else _scattered(sending, luck[start, :transmitters])
        rx = receiving.start.copy() if start < 0 else _scattered(receiving, luck[start, transmitters:])
        for _ in range(_MOST_SWEEPS):
            rx_moved = _sweep(rx_table, rx, weighted_rows(tx, paths.departures, paths.gains), float(transmitters))
            tx_moved = _sweep(tx_table, tx, weighted_rows(rx, paths.arrivals, paths.gains), float(transmitters))
            if not (rx_moved or tx_moved):
                break
        bits = capacity_of(channel_at(paths, tx, rx))
        if bits > highest:
            highest, best = bits, (tx, rx)
    return best


@kernel
def _lost_rate(flat: Reals, problem: _Problem) -> tuple[float, Reals]:
    """At the best precoder, a change of that has no effect to first order."""
    tx, rx = split_positions(flat, problem.tx, problem.rx)
    if not (are_spaced(tx, problem.tx) and are_spaced(rx, problem.rx)):
        return np.inf, np.zeros(len(flat))
    precoder = best_precoder(channel_at(problem.paths, tx, rx), float(len(tx)))
    rate = rate_slopes(problem.paths, tx, rx, precoder)
    return -rate.value, -joined(rate.tx, rate.rx)


@kernel
def _allowed(flat: Reals, problem: _Problem) -> Reals:
    return onto_both(flat, problem.tx, problem.rx)


@kernel
def _ascend(problem: _Problem, start: Reals, effort: tuple[int, float]) -> Arrays:
    return split_positions(descend(_lost_rate, _allowed, problem, start, effort), problem.tx, problem.rx)


def polished(paths: Paths, arrays: Arrays, ends: tuple[End, End], effort: tuple[int, float]) -> Arrays:
    """Off the points, to the nearest peak of the rate. On a line the positions must ascend."""
    problem = _Problem(paths, ends[0].limits, ends[1].limits)
    return _ascend(problem, np.concatenate([each.ravel() for each in arrays]), effort)


@kernel
def capacities(paths: Paths, tx: Reals, rx: Reals) -> Reals:
    """Of stacks of arrays, pair by pair."""
    bits = np.empty(len(tx))
    for index in range(len(tx)):
        bits[index] = capacity_of(channel_at(paths, tx[index], rx[index]))
    return bits
