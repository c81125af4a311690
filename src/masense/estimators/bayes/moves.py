"""Metropolis-Hastings proposals, made in place. Their randomness comes as dice: numbers uniform in [0, 1).

Each returns the density of the way back over that of the way there, which is zero for a move that cannot be made.
"""

from enum import IntEnum

import numpy as np

from masense.aliases import Reals
from masense.estimators.bayes.prior import cell_at
from masense.numerics.compiled import kernel

DICE = 7  # for each step: the last decides on acceptance
WIDEST_RAD = 0.3
_PAIR_RAD = 0.04  # the scale of the Cauchy density of the gap that a split opens


class Move(IntEnum):
    NUDGE = 0  # one target, by a little
    NUDGE_PAIR = 1
    STRIDE = 2  # all targets, along a ridge
    JUMP = 3  # one target, to anywhere
    REGROUP = 4  # merge a close pair, or split a target
    FLIP = 5  # θ to −θ, as the two ends look alike
    RANGE = 6
    ALIAS = 7  # to a grating lobe
    SLIDE = 8  # a whole run of adjacent cells, or one end of it to the other


@kernel
def _step(finest_rad: float, die: float) -> float:
    """A step of either sign and any order of size, as a target may be known to a sliver of a beam or not at all."""
    return np.copysign(finest_rad * (WIDEST_RAD / finest_rad) ** abs(2 * die - 1), die - 0.5)


@kernel
def _nearest(angles: Reals, angle: float, skipped: int) -> int:
    """The target nearest to `angle`, with the two ends taken to meet."""
    nearest, least = skipped, np.inf
    for k in range(len(angles)):
        gap = abs(angles[k] - angle)
        if k != skipped and min(gap, np.pi - gap) < least:
            nearest, least = k, min(gap, np.pi - gap)
    return nearest


@kernel
def _nudge_pair(angles: Reals, k: int, step: float, share: float) -> float:
    """Move k and its neighbour at once: the data fix a close pair's centre far better than either angle."""
    other = _nearest(angles, angles[k], k)
    angles[k] += step
    angles[other] += step * share
    return 1.0 if _nearest(angles, angles[k], k) == other else 0.0


@kernel
def _jump(angles: Reals, k: int, guide: Reals, die: float) -> float:
    """Draw k anew from one of the equally likely bins whose edges are the `guide`."""
    place = die * (len(guide) - 1)
    here, there = cell_at(guide, angles[k]), int(place)
    width = guide[there + 1] - guide[there]
    angles[k] = guide[there] + (place - there) * width
    return width / (guide[here + 1] - guide[here])


@kernel
def _stride(angles: Reals, history: Reals, one: float, other: float, scale: float) -> float:
    """Add part of the difference of two earlier samples, which lies along the posterior's ridges."""
    first, second = int(one * history.shape[1]), int(other * history.shape[1])
    taken, previous = 0, -np.inf
    for rank in range(len(angles)):  # the history is sorted, so the order must stay
        lowest = -1
        for k in range(len(angles)):
            if not taken >> k & 1 and (lowest < 0 or angles[k] < angles[lowest]):
                lowest = k
        angles[lowest] += scale * (history[rank, first] - history[rank, second])
        if angles[lowest] <= previous:
            return 0.0
        taken, previous = taken | 1 << lowest, angles[lowest]
    return 1.0


@kernel
def _split_density(gap: float, others: int) -> float:
    return _PAIR_RAD / (np.pi * (_PAIR_RAD * _PAIR_RAD + gap * gap) * others)


@kernel
def _regroup(angles: Reals, k: int, variant: float, place: float, host: float, old: float, new: float) -> float:
    """Merge k into its neighbour, or split it off another target, or both. One peak in y may be either.

    A pair's centre stays where it is, with k's share of it taken as `old` in a merge and as `new` in a split.
    If k is in no pair, it comes from or goes to anywhere, with the density 1/π.
    """
    others, ratio = len(angles) - 1, 1.0
    if variant < 0.75:
        partner = _nearest(angles, angles[k], k)
        ratio *= _split_density(angles[k] - angles[partner], others) * np.pi
        angles[partner] += old * (angles[k] - angles[partner])
    if variant < 0.25:
        angles[k] = np.pi * (place - 0.5)
        return ratio
    partner = (k + 1 + int(host * others)) % len(angles)
    gap = _PAIR_RAD * np.tan(np.pi * (place - 0.5))
    angles[partner] -= new * gap
    angles[k] = angles[partner] + gap
    return ratio / (_split_density(gap, others) * np.pi) if _nearest(angles, angles[k], k) == partner else 0.0


@kernel
def _shift(angles: Reals, chosen: int, offset: float) -> float:
    """Add `offset` to the sines of the targets whose bits are set in `chosen`."""
    ratio = 1.0
    for k in range(len(angles)):
        if not chosen >> k & 1:
            continue
        sine = np.sin(angles[k]) + offset
        if abs(sine) >= 1:
            return 0.0
        ratio *= np.cos(angles[k]) / np.sqrt(1 - sine * sine)
        angles[k] = np.arcsin(sine)
    return ratio


@kernel
def _slide(angles: Reals, first: int, stop: int, edges: Reals, cells: int) -> float:
    """Take some targets to the same place in the cell that is `cells` further on."""
    ratio = 1.0
    for k in range(first, stop):
        here = cell_at(edges, angles[k])
        there = here + cells
        if not 0 <= there < len(edges) - 1:
            return 0.0
        stretch = (edges[there + 1] - edges[there]) / (edges[here + 1] - edges[here])
        angles[k] = edges[there] + (angles[k] - edges[here]) * stretch
        ratio *= stretch
    return ratio


@kernel
def propose(
    move: int, k: int, angles: Reals, ranges: Reals, edges: Reals, guide: Reals, history: Reals, lobes: Reals,
    finest_rad: float, dice: Reals, step: int,
) -> float:  # fmt: skip
    """Make a `move`, as a rule of target k. `ranges` run from 0 to 1, and the dice are row `step`."""
    count = len(angles)
    size = dice[step, 0]
    variant = dice[step, 1]
    die = dice[step, 2]
    if move == Move.NUDGE:
        angles[k] += _step(finest_rad, size)
        return 1.0
    if move == Move.NUDGE_PAIR:
        return _nudge_pair(angles, k, _step(finest_rad, size), 2 * variant - 1)
    if move == Move.STRIDE:
        return _stride(angles, history, size, variant, die)
    if move == Move.RANGE:
        ranges[k] = (ranges[k] + (2 * size - 1) ** 3 / 2) % 1
        return 1.0
    if move == Move.FLIP and variant < 0.1:  # a run of adjacent cells can change ends only as a whole
        for j in range(count):
            angles[j] = -angles[j]
        return 1.0
    if move == Move.FLIP and variant < 0.7:  # the outermost target, which is still that after the flip
        k = _nearest(angles, np.pi / 2, -1)
    if die < 0.5:  # the range that suited a target's old neighbours may not suit its new ones
        ranges[k] = 2 * die
    if move == Move.JUMP:
        return _jump(angles, k, guide, size)
    if move == Move.REGROUP:
        return _regroup(angles, k, variant, size, dice[step, 3], dice[step, 4], dice[step, 5])
    if move == Move.FLIP:
        angles[k] = -angles[k] + (_step(finest_rad, size) if variant > 0.85 else 0.0)
        return 1.0
    if move == Move.ALIAS:  # the paths between targets may let them go only together
        others = int(dice[step, 3] * (1 << count)) if variant < 0.7 else 0
        return _shift(angles, 1 << k | others, lobes[int(size * len(lobes))])
    first, stop = (0, count) if variant < 0.3 else (k, k + 1)
    cells = 1 + int(abs(2 * size - 1) * (len(edges) - 1 - count)) if variant < 0.3 else count
    return _slide(angles, first, stop, edges, cells if size < 0.5 else -cells)
