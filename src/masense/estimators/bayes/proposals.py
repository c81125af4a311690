"""Fitting the proposals to the arrays, the prior and the samples so far. Only the speed of mixing depends on this."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Integers, Reals
from masense.estimators.bayes.evidence import Tables
from masense.estimators.bayes.moves import WIDEST_RAD, Move
from masense.estimators.bayes.prior import Placement, Radar
from masense.model.arrays import resolving_cells
from masense.model.response import steering

_TURN = (Move.NUDGE, Move.JUMP, Move.STRIDE, Move.FLIP, Move.NUDGE_PAIR, Move.REGROUP, Move.STRIDE, Move.JUMP)
_BINS = 128
_LEAST, _MOST = 0.3, 4.0  # of the guide's density: jumps must reach everywhere, and not only the strong targets
_HIGH_LOBE = 0.5  # of the main lobe's amplitude


class Proposals(NamedTuple):
    moves: Integers  # those that each target makes in its turn
    guide: Reals  # the edges, in radians, of the equally likely bins that jumps land in
    history: Reals  # (K, samples) earlier angles in radians, sorted
    lobes: Reals  # the offsets in sin θ, of both signs, at which the arrays may mistake a target
    finest_rad: float  # the least step


def first_proposals(tables: Tables, placement: Placement, radar: Radar) -> Proposals:
    count = len(tables.matched)
    edges = placement.edges_rad
    lobes = _high_lobes(tables.tx, tables.rx)
    moves = [*_TURN, Move.REGROUP]
    if count == 1:
        moves = [move for move in moves if move not in (Move.NUDGE_PAIR, Move.REGROUP)]
    elif radar.range_min_m < radar.range_max_m:
        moves.append(Move.RANGE)
    if len(lobes):
        moves += [Move.ALIAS] * 3
    if placement.adjacent:
        moves += [Move.SLIDE, Move.SLIDE]
    information = 8 * np.pi**2 * tables.y.size * radar.snr * (tables.tx.var() + tables.rx.var())  # of a lone target
    finest = np.diff(edges).min() / 2 if placement.on_grid else 2 / np.sqrt(1 + information)
    return Proposals(
        np.array(moves, np.int64), edges[[0, -1]], np.zeros((count, 1)), lobes, min(finest, WIDEST_RAD / 4)
    )


def informed(proposals: Proposals, history: Reals) -> Proposals:
    """The proposals that lean towards where the chain has been."""
    low, high = proposals.guide[[0, -1]]
    bins = ((history.ravel() - low) * (_BINS / (high - low))).astype(np.int64)
    visits = np.bincount(bins.clip(0, _BINS - 1), minlength=_BINS)
    below = np.append(0, np.cumsum(_LEAST + np.minimum(visits / visits.mean(), _MOST)))
    guide = np.interp(np.linspace(0, below[-1], 2 * _BINS + 1), below, np.linspace(low, high, _BINS + 1))
    return proposals._replace(guide=guide, history=history)


def _high_lobes(tx: Reals, rx: Reals) -> Reals:
    offsets = np.linspace(0, 2, 8 * resolving_cells(tx, rx) + 1)
    pattern = np.abs(steering(tx, offsets).mean(axis=0) * steering(rx, offsets).mean(axis=0))
    at = 1 + np.flatnonzero(pattern[1:-1] > np.maximum(np.maximum(pattern[:-2], pattern[2:]), _HIGH_LOBE))
    left = pattern[at] - pattern[at - 1]
    right = pattern[at] - pattern[at + 1]
    peaks = offsets[at] + offsets[1] * (left - right) / (2 * (left + right))  # the top of a parabola
    return np.concatenate([peaks, -peaks])
