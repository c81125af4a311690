"""For `ml`: the energy that every set of one, two or three points of a grid explains, beside targets that are held."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.textbook.covariance import Covariance
from masense.model.response import steering

MOST_AT_ONCE = 3
_MOST_POINTS = {2: 1024, 3: 192}  # for pairs and triples. Of a longer grid, those that explain most alone are tried
_DEPENDENT = 1e-10  # a vector with no more than this share of its energy outside a span adds nothing to it


class _Candidates(NamedTuple):
    """Of one array."""

    scatter: Complexes  # Σ x xᴴ over its snapshots
    vectors: Complexes  # (antennas, points) what is new in each point's steering vector, of norm one or zero

    def beside(self, held: Complexes) -> Self:
        """Once a vector of norm one or zero is in the fit."""
        rest = self.vectors - np.outer(held, held.conj() @ self.vectors)
        energies = (np.abs(rest) ** 2).sum(axis=0)
        return self._replace(vectors=rest / np.sqrt(np.where(energies > _DEPENDENT, energies, np.inf)))

    def among(self, points: Integers | slice) -> Self:
        return self._replace(vectors=self.vectors[:, points])

    def singles(self) -> Reals:
        return np.asarray((self.vectors.conj() * (self.scatter @ self.vectors)).sum(axis=0).real)

    def pairs(self) -> Reals:
        """(points, points) tr(P R) = (uᴴRu + vᴴRv − 2 Re(uᴴv vᴴRu)) / (1 − |uᴴv|²) for the span of u and v."""
        adjoint = self.vectors.conj().T
        overlaps, shared = adjoint @ self.vectors, adjoint @ self.scatter @ self.vectors
        alone = shared.diagonal().real
        apart = 1 - overlaps.real**2 - overlaps.imag**2
        together = alone[:, None] + alone - 2 * (overlaps * shared.conj()).real
        return np.where(apart > _DEPENDENT, together / np.maximum(apart, _DEPENDENT), alone)


def _candidates(covariance: Covariance, grid: Reals, held: Reals) -> _Candidates:
    vectors = steering(covariance.positions, np.concatenate([held, grid])) / np.sqrt(covariance.antennas)
    candidates = _Candidates(covariance.snapshots * covariance.matrix, vectors)
    for _ in held:
        candidates = _after(candidates, 0)
    return candidates


def _after(candidates: _Candidates, point: int) -> _Candidates:
    """The later points, once this one is in the fit."""
    return candidates.among(slice(point + 1, None)).beside(candidates.vectors[:, point])


def _best_pairs(arrays: Sequence[_Candidates]) -> tuple[Reals, Integers]:
    """For each point, the most energy that a set with it explains, and that set."""
    energies = np.sum([each.pairs() for each in arrays], axis=0)
    points, partners = np.arange(len(energies)), energies.argmax(axis=1)
    return energies[points, partners], np.column_stack([points, partners])


def _best_triples(arrays: Sequence[_Candidates]) -> tuple[Reals, Integers]:
    """Likewise."""
    alone = np.sum([each.singles() for each in arrays], axis=0)
    best, sets = np.full(len(alone), -np.inf), np.zeros((len(alone), 3), np.int64)
    for first in range(len(alone) - 2):
        energies, pairs = _best_pairs([_after(each, first) for each in arrays])
        energies += alone[first]
        triples = np.column_stack([np.full(len(pairs), first), first + 1 + pairs])
        # The first point is in all these sets, and each later point is in its own.
        rows = np.append(energies.argmax(), np.arange(len(pairs)))
        better = np.flatnonzero(energies[rows] > best[first:])
        best[first + better], sets[first + better] = energies[rows[better]], triples[rows[better]]
    return best, sets


def completions(covariances: Sequence[Covariance], grid: Reals, held: Reals, new: int, most: int) -> Reals:
    """(at most `most`, held + new) sines: those `held`, and `new` points of the grid.

    Each row is the best set through a point that does better than its neighbours, so the rows lie in different valleys.
    """
    arrays = [_candidates(each, grid, held) for each in covariances]
    profile = np.sum([each.singles() for each in arrays], axis=0)
    sets = np.repeat(np.arange(len(grid))[:, None], new, axis=1)
    if new > 1:
        tried = np.sort(np.argsort(-profile)[: _MOST_POINTS[new]])
        energies, members = (_best_pairs if new == 2 else _best_triples)([each.among(tried) for each in arrays])
        profile = np.full(len(grid), -np.inf)
        profile[tried], sets[tried] = energies, np.sort(tried[members], axis=1)
    around = np.concatenate([[-np.inf], profile, [-np.inf]])
    peaks = np.flatnonzero((profile > around[:-2]) & (profile >= around[2:]))
    ranked = sets[peaks[np.argsort(-profile[peaks], kind="stable")]]
    distinct = list(dict.fromkeys(map(tuple, ranked.tolist())))[:most]
    return np.hstack([np.tile(held, (len(distinct), 1)), grid[np.array(distinct)]])
