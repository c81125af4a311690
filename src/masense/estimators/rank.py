"""How many independent echoes a look holds, and its noise, from singular values alone.

Errors in the antennas' gains or positions change neither, so they can judge a fit that assumes a perfect array.
"""

import math
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes

ROUNDING = 1e-14  # of the energy
_TRACY_WIDOM = 1.3  # the largest eigenvalue of noise exceeds this about once in a thousand times
_STRONG = 9.0  # times the noise, which differs by less than this between a real array's channels
DYNAMIC_RANGE = 0.03  # a real array leaks less than this of an echo into further dimensions


class Spectrum(NamedTuple):
    """The squared singular values of a matrix of this `shape`, falling, as shares of its energy."""

    energies: tuple[float, ...]
    shape: tuple[int, int]

    def freedom(self, rank: int) -> int:
        return (self.shape[0] - rank) * (self.shape[1] - rank)

    def tail(self, rank: int) -> float:
        """What the best matrix of this rank leaves over."""
        return max(sum(self.energies[rank:]), ROUNDING)

    def noise(self, rank: int) -> float:
        return self.tail(rank) / self.freedom(rank)

    def rank(self, margin: float = 0.0) -> int:
        """How many stand out from the noise that the rest shows, by `margin` times its power. At least one is left."""
        tails = list(accumulate(reversed(self.energies)))
        for rank, tail in zip(range(len(tails) - 1, 0, -1), tails, strict=False):
            if self.energies[rank - 1] > _threshold(*self.shape, rank, margin) * max(tail, ROUNDING):
                return rank
        return 0

    def strong_rank(self) -> int:
        return self.rank(_STRONG)

    def certain_rank(self) -> int:
        """The echoes that neither uneven noise nor a stronger echo's leakage can explain."""
        return sum(energy >= DYNAMIC_RANGE * self.energies[0] for energy in self.energies[: self.strong_rank()])


def noise_edge(rows: int, columns: int) -> float:
    """The largest squared singular value that noise of unit power is likely to have (Johansson, 2000)."""
    roots = math.sqrt(rows) + math.sqrt(columns)
    return roots**2 + _TRACY_WIDOM * roots * (rows**-0.5 + columns**-0.5) ** (1 / 3)


def least_mean(freedom: float) -> float:
    """The mean power of this many samples of unit noise is under this about once in a thousand times."""
    cube_root = 1 - 1 / (9 * freedom) - 3.1 / (3 * math.sqrt(freedom))  # Wilson and Hilferty, for all but a few
    return max(cube_root**3, math.exp((math.lgamma(freedom + 1) + math.log(1e-3)) / freedom) / freedom)


def most_energy(freedom: float) -> float:
    """The energy of this many samples of unit noise is over this about once in ten thousand times."""
    return freedom + 4 * math.sqrt(freedom) + 3


@lru_cache(maxsize=4096)
def _threshold(rows: int, columns: int, rank: int, margin: float) -> float:
    freedom = (rows - rank) * (columns - rank)
    edge = noise_edge(rows - rank + 1, columns - rank + 1) / least_mean(freedom)
    return (edge + margin * max(rows, columns)) / freedom


def by_antenna(y: Complexes) -> Complexes:
    """Frames as a matrix of the larger array's antennas against all else."""
    larger = 1 if y.shape[1] >= y.shape[2] else 2
    return np.moveaxis(y, larger, 0).reshape(y.shape[larger], -1)


@lru_cache(maxsize=16)  # a look's are wanted again after each later look
def _eigenvalues(gram: bytes, size: int) -> tuple[float, ...]:
    return tuple(np.linalg.eigvalsh(np.frombuffer(gram, np.complex128).reshape(size, size)).tolist()[::-1])


def spectrum(y: Complexes) -> Spectrum:
    """Of a matrix to whose rank each target adds one. `y` has unit energy."""
    matrix = y if y.ndim == 2 else by_antenna(y)
    rows, columns = matrix.shape
    gram = matrix @ matrix.conj().T if rows <= columns else matrix.conj().T @ matrix
    return Spectrum(_eigenvalues(gram.astype(np.complex128, copy=False).tobytes(), len(gram)), (rows, columns))
