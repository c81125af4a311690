"""Other starts for a fit that may have stopped at the wrong peak."""

import math
from collections import Counter
from functools import lru_cache
from itertools import combinations

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.problem import Problem
from masense.estimators.joint.refine import NO_REPULSION, Fit, cost_at
from masense.estimators.joint.scan import scan
from masense.estimators.joint.search import ROUGH, fit_from, grid_peaks, grow_to, polish, trade
from masense.estimators.likelihood import posterior
from masense.estimators.path_powers import path_powers, typical
from masense.estimators.rank import spectrum
from masense.estimators.scaling import unit_energy
from masense.estimators.views import Stack, look_at
from masense.model.arrays import MAX_ANTENNAS
from masense.model.blocks import Blocks
from masense.model.looks import blocks_of
from masense.numerics.algebra import energy
from masense.numerics.compiled import kernel

_FEW_VALUES = 6  # for each path
_STARTS = 4
_MISFIT = 2.0  # times what the best matrix of the same rank leaves
_SAME_PLACE = 0.3  # beamwidths


def better(one: Fit, other: Fit) -> Fit:
    return other if other.cost < one.cost else one


def fit_anew(problem: Problem, coordinates: Reals) -> Fit:
    """A rough fit from these places, with nothing known of their powers."""
    powers = typical(problem.nothing().powers, len(coordinates))
    return fit_from(problem.data, coordinates, powers, problem.effort, ROUGH, NO_REPULSION)


@kernel
def _left_over(looks: Stack, index: int, fit: Fit) -> float:
    """As a share of that component's energy."""
    residual = posterior(look_at(looks, index), fit.coordinates, path_powers(fit.powers)).residual
    return energy(residual) / residual.size


def leaves_echoes(problem: Problem, fit: Fit) -> bool:
    """Whether some look's strong components leave far more than the best matrix of rank K would."""
    count = len(fit.coordinates)
    for look, indices in zip(problem.looks, problem.strong_indices, strict=True):
        found = spectrum(unit_energy(look.y)[0])
        if min(found.shape) <= count:
            continue
        parts = [problem.strong[index].look.y for index in indices]
        norms = [unit_energy(part)[1] for part in parts]
        shares = [(norm / math.hypot(*norms)) ** 2 for norm in norms]
        left = sum(share * _left_over(problem.data, index, fit) for share, index in zip(shares, indices, strict=True))
        if left > _MISFIT * found.noise(count) * sum(part.size for part in parts):
            return True
    return False


def search_widely(problem: Problem, fit: Fit) -> Fit:
    """Start from the next peaks of the first scan, for as long as a target may be misplaced.

    One that is leaves its echo over. A synthetic aperture has no rank that could show this, and if its values are
    few, its highest peak is often no target at all.
    """
    data = problem.data
    effort = problem.effort
    nothing = problem.nothing()
    count = len(fit.coordinates)
    has_few_values = problem.is_virtual and count > 1 and problem.values < _FEW_VALUES * count**2
    if not (has_few_values or leaves_echoes(problem, fit)):
        return fit
    gains = scan(data, nothing.coordinates, nothing.powers, nothing.powers.direct)
    for first in grid_peaks(data.space, gains, _STARTS):
        other = grow_to(data, fit_anew(problem, first[None]), effort, count, np.inf)
        fit = better(fit, trade(data, other, effort))
        if not (has_few_values or leaves_echoes(problem, fit)):
            break
    return fit


@lru_cache(maxsize=16)
def _arms(blocks: Blocks) -> Reals:
    """(2, 2) the two directions in which antennas most often have their nearest neighbour, the more level one first."""
    angles: list[float] = []
    for positions in blocks.visited:
        places = positions[:MAX_ANTENNAS] @ [1, 1j]
        if len(places) > 1:
            offsets = places[:, None] - places
            nearest = offsets[np.arange(len(places)), np.abs(offsets).argsort(axis=1)[:, 1]]
            angles += (np.angle(nearest, deg=True).round() % 180).tolist()
    commonest = [angle for angle, _ in Counter(angles).most_common(2)]
    both = np.radians(sorted([*commonest, commonest[0] + 90][:2], key=lambda angle: min(angle % 180, -angle % 180)))
    return np.column_stack([np.cos(both), np.sin(both)])


def other_pairing(problem: Problem, fit: Fit) -> Fit | None:
    """The best final fit in which two targets have exchanged their directions along one arm, if it is another fit.

    Each arm of an L or a cross sees one component of the directions. Only the gains say which components belong
    together, and those of coherent sources may not.
    """
    arms = _arms(blocks_of(problem.looks[-1]))
    along_second = np.linalg.inv(arms)[:, 1]  # a move that only the second arm sees

    def exchanged(one: int, other: int) -> Reals:
        coordinates = fit.coordinates.copy()
        move = along_second * (arms[1] @ (coordinates[other, :2] - coordinates[one, :2]))
        coordinates[one, :2] += move
        coordinates[other, :2] -= move
        return coordinates

    starts = (exchanged(*pair) for pair in combinations(range(len(fit.coordinates)), 2))
    visible = [start for start in starts if np.hypot(start[:, 0], start[:, 1]).max() <= problem.space.edge]
    if not visible:
        return None
    start = min(visible, key=lambda each: cost_at(problem.data, each, fit.powers))
    other = polish(problem.data, fit._replace(coordinates=start), problem.effort)
    is_another = problem.beamwidths(other.coordinates, fit.coordinates).min(axis=1).max() > _SAME_PLACE
    return other if is_another else None
