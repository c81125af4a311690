"""Arrays. Positions are in wavelengths: (antennas,) on a line, and (antennas, 2) across and up a plane."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from masense.aliases import Integers, Reals
from masense.result import Look

HALF_WAVELENGTH = 0.5
MAX_TARGETS = 16
MAX_ANTENNAS = 256
MAX_LOOKS = 4096
MAX_APERTURE = 500.0
MAX_SIDE = 64.0  # of a planar array
THIN = 1e-3  # wavelengths: antennas that stray less than this from a line are on it


def uniform_array(antennas: int, spacing: float = HALF_WAVELENGTH) -> Reals:
    return spacing * np.arange(antennas, dtype=np.float64)


def rectangular_array(antennas: int, row: Reals) -> Reals:
    """The squarest grid, filled row by row. `row` holds the `row_length` positions along each side."""
    return row[np.column_stack(np.divmod(np.arange(antennas), len(row))[::-1])]


def row_length(antennas: int) -> int:
    return math.isqrt(antennas - 1) + 1


def as_rows(positions: Reals) -> Reals:
    """(antennas, axes), as compiled code takes them."""
    return np.ascontiguousarray(positions.reshape(len(positions), -1))


def from_rows(rows: Reals) -> Reals:
    return rows[:, 0] if rows.shape[1] == 1 else rows


def in_order(rows: Reals) -> Reals:
    """On a line, antennas ascend."""
    return np.sort(rows, axis=0) if rows.shape[1] == 1 else rows


def horizontal(positions: Reals) -> Reals:
    return positions if positions.ndim == 1 else positions[:, 0]


def identities(positions: Reals) -> Integers:
    """Which antenna each one is, wherever it has moved. On a line none can pass another; on a plane, its row says."""
    return positions.argsort().argsort() if positions.ndim == 1 else np.arange(len(positions))


def nearest_gaps(positions: Reals) -> Reals:
    """From each antenna of a plane to the next."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    return (distances + np.diag(np.full(len(positions), np.inf))).min(axis=1)


def breadth(arrays: Sequence[Reals]) -> float:
    """How far the antennas of planar arrays stray from parallel lines."""
    offsets = np.concatenate([positions - positions.mean(axis=0) for positions in arrays])
    return float(np.abs(offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, 0]).max())


def span(positions: Reals) -> float:
    """Its length, or its longer side."""
    if positions.ndim > 1:
        return float(np.ptp(positions, axis=0).max())
    listed: list[float] = positions.tolist()  # quicker than NumPy for so few
    return max(listed) - min(listed)


def span_limit(positions: Reals) -> float:
    return MAX_SIDE if positions.ndim > 1 else MAX_APERTURE


def longest_span(looks: Iterable[Look]) -> float:
    return max(span(positions) for look in looks for positions in (look.tx, look.rx))


def resolving_cells(tx: Reals, rx: Reals) -> int:
    """How many cells over -1 ≤ sin θ < 1 put two in the wider array's beamwidth: 16 for the paper's arrays."""
    return 2 * math.ceil(2 * (max(span(tx), span(rx)) + HALF_WAVELENGTH) - 1e-6)


@lru_cache(maxsize=256)  # every trial asks
def most_targets(
    tx_antennas: int, rx_antennas: int, frames: int = 1, coordinates: int = 1, values: float | None = None
) -> int:
    """The largest K that leaves a spare dimension on the larger array, and fewer unknowns than measurements.

    `values` is the number of those in a frame, if not every pair of antennas gives one.
    """
    count = min(max(tx_antennas, rx_antennas) - 1, MAX_TARGETS)
    values = tx_antennas * rx_antennas if values is None else values
    while count and count * coordinates >= 2 * frames * (values - min(count, tx_antennas) * min(count, rx_antennas)):
        count -= 1
    return count


def position_text(position: Reals | Sequence[float] | float, digits: int = 12) -> str:
    """As it is typed on the command line."""
    return ":".join(f"{each:z.{digits}g}" for each in np.atleast_1d(position))
