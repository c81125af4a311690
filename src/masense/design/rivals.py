"""Other directions that the last look leaves open for each target. A is 1 on a line and 2 on a plane."""

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.model.arrays import horizontal, resolving_cells
from masense.model.places import Places
from masense.model.response import Response, grid_columns
from masense.numerics.algebra import power, projected
from masense.numerics.compiled import kernel
from masense.result import Estimate

_MOST_RIVALS = 16
_POINTS_PER_CELL = 3
_RULED_OUT = -30.0  # log-odds


@kernel
def _fill_beams(y: Complexes, tx: Response, rx: Response, place: Reals, powers: Reals) -> None:
    """Write a direct path's matched power at the (rows, points) directions of a square grid, at this place's range."""
    (rows, points), start = powers.shape, place.copy()
    for row in range(rows):
        start[0] = -1.0
        if rows > 1:
            start[1] = 2 * row / (rows - 1) - 1
        arriving = grid_columns(rx, start, 2 / (points - 1), points)
        beams = projected(y, grid_columns(tx, start, 2 / (points - 1), points))
        for point in range(points):
            matched = 0j
            for n in range(len(y)):
                matched += arriving[n, point] * beams[n, point]
            powers[row, point] = power(matched)


@kernel
def _is_peak(values: Reals, row: int, point: int) -> bool:
    (rows, points), value = values.shape, values[row, point]
    if (point > 0 and value < values[row, point - 1]) or (point + 1 < points and value <= values[row, point + 1]):
        return False
    return (row == 0 or value >= values[row - 1, point]) and (row + 1 == rows or value > values[row + 1, point])


@kernel
def _likeliest(alone: Complexes, tx: Response, rx: Response, places: Reals, own: Reals, grid: tuple[int, int]) -> Reals:
    """Rows of target, log-odds and both offsets. Target k has the look `alone[k]`, and the matched power `own[k]`."""
    (rows, points), powers, found, lowest = grid, np.empty(grid), np.full((_MOST_RIVALS, 4), _RULED_OUT), 0
    across, up = 2 / (points - 1), 2 / max(rows - 1, 1)
    for k in range(len(places)):
        _fill_beams(alone[k], tx, rx, places[k], powers)
        for row in range(rows):
            for point in range(points):
                if powers[row, point] - own[k] <= found[lowest, 1] or not _is_peak(powers, row, point):
                    continue
                u, v = point * across - 1, row * up - 1 if rows > 1 else 0.0
                sideways, upwards = u - places[k, 0], v - places[k, 1] if rows > 1 else 0.0
                if (abs(sideways) > 2 * across or abs(upwards) > 2 * up) and u * u + v * v <= 1 + 1e-12:
                    rival = found[lowest]
                    rival[0], rival[1], rival[2], rival[3] = k, powers[row, point] - own[k], sideways, upwards
                    for index in range(len(found)):
                        lowest = index if found[index, 1] < found[lowest, 1] else lowest
    return found


def rivals(
    so_far: Estimate, places: Places, departure: Places, arrival: Places, noise: float
) -> tuple[Integers, Reals, Reals]:
    """Other peaks of each target's likelihood, with its range and the other paths held as fitted.

    Returns each one's target, its (R, A) offset from that, and its odds.
    """
    (y, tx, rx), count, gains = so_far.looks[-1], len(places), so_far.paths.view(np.ndarray)["gain"]
    size = len(tx) * len(rx)
    amplitude = np.sqrt(noise * size)
    arriving, departing = (arrival.steering(rx) * (gains / amplitude)).T, departure.steering(tx).T
    alone = np.ascontiguousarray(arriving[:count, :, None] * departing[:count, None])
    if y.ndim == 2:  # mean gains fit no single frame, so there only the pattern can speak for a rival
        alone += y / amplitude - arriving.T @ departing
    rows = 2 * resolving_cells(tx[:, 1], rx[:, 1]) + 1 if tx.ndim > 1 else 1
    grid = rows, _POINTS_PER_CELL * resolving_cells(horizontal(tx), horizontal(rx)) + 1
    own = np.abs(gains[:count] * (size / amplitude)) ** 2
    found = _likeliest(alone, places.response(tx), places.response(rx), places.coordinates, own, grid)
    found = found[found[:, 1] > _RULED_OUT]
    return found[:, 0].astype(np.int64), found[:, 2 : 2 + places.axes].copy(), np.exp(np.minimum(found[:, 1], 0))
